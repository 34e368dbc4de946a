"""The styles of an adjustment's layers."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsRuleBasedRenderer,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)

from ...engine.messages import tr
from ...reports.figures import BLUE, GREY, RED
from ..layers import styles


def _by_rules(layer: QgsVectorLayer, *rules: tuple[str, str, Any]) -> None:
    """Each rule is a label, a filter and a symbol; later ones are drawn on top."""
    root = QgsRuleBasedRenderer.Rule(None)
    for level, (title, condition, symbol) in enumerate(rules):
        symbol.symbolLayer(0).setRenderingPass(level)
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, filterExp=condition, label=title))
    layer.setRenderer(QgsRuleBasedRenderer(root))


def points(layer: QgsVectorLayer) -> None:
    """Labelled dots, and triangles for fixed points."""

    def marker(shape: str, colour: str, size: float) -> QgsMarkerSymbol:
        look = {"name": shape, "color": colour, "outline_color": "white", "size": size}
        return QgsMarkerSymbol.createSimple(look)

    is_fixed = "role_xy = 'fixed' OR (role_xy = 'unused' AND role_z = 'fixed')"
    _by_rules(
        layer,
        (tr("adjusted"), f"NOT ({is_fixed})", marker("circle", BLUE, 2)),
        (tr("fixed"), is_fixed, marker("equilateral_triangle", "black", 4)),
    )
    styles.label(layer)


def ellipses(layer: QgsVectorLayer) -> None:
    """Outlined, and nearly clear."""
    look = {"color": "0,114,178,40", "outline_color": BLUE, "outline_width": 0.3}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(look)))


def residuals(layer: QgsVectorLayer) -> None:
    """Thin lines, and thick red ones for suspects."""

    def line(colour: str, width: float) -> QgsLineSymbol:
        return QgsLineSymbol.createSimple({"color": colour, "width": width})

    _by_rules(
        layer,
        (tr("observation"), "NOT suspect", line(GREY, 0.15)),
        (tr("suspected blunder"), "suspect", line(RED, 0.8)),
    )
