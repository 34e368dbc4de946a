"""Looks for output layers, to be passed to `open_sink` as `style`."""

from __future__ import annotations

import math
from collections.abc import Mapping

from qgis.core import (
    QgsEditorWidgetSetup,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsSingleSymbolRenderer,
    QgsSymbolLayer,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)

from ...reports.figures import BLUE, RED
from ..run.outputs import Style

_LONGEST_ARROW = 20.0  # millimetres on the screen


def label(layer: QgsVectorLayer, field: str = "point") -> None:
    """Label the features with a field, in small type with a halo."""
    text = QgsTextFormat()
    text.setSize(8)
    halo = text.buffer()
    halo.setEnabled(True)
    halo.setSize(0.6)
    text.setBuffer(halo)
    settings = QgsPalLayerSettings()
    settings.fieldName, settings.dist = field, 1.5
    settings.setFormat(text)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


def show_decimals(layer: QgsVectorLayer, decimals: Mapping[str, int]) -> None:
    """Show fields with so many decimals in tables and forms. Their values stay as they are."""
    for name, count in decimals.items():
        if (index := layer.fields().lookupField(name)) >= 0:
            limits = {"Min": -1e9, "Max": 1e9, "Step": 10.0**-count, "Precision": count}
            setup = {**limits, "AllowNull": True, "Style": "SpinBox"}
            layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup("Range", setup))


def arrows(east: str, north: str, longest: float, flagged: str = "false") -> Style:
    """Labelled points with arrows of the expressions `east` and `north`, at any map scale.

    A vector of the length `longest` is 20 mm long; none is drawn longer than twice that. Points
    for which the expression `flagged` holds are red.
    """
    right, up = f"({east})", f"({north})"
    scale = _LONGEST_ARROW / longest if math.isfinite(longest) and longest > 1e-6 else 1.0
    length = f"min({scale:.6g} * sqrt({right}^2 + {up}^2), {2 * _LONGEST_ARROW})"
    angle = f"degrees(atan2({right}, {up}))"
    colour = f"if({flagged}, '{RED}', '{BLUE}')"

    def style(layer: QgsVectorLayer) -> None:
        keys = QgsSymbolLayer.Property
        colours = {keys.PropertyFillColor: colour, keys.PropertyStrokeColor: colour}
        parts: tuple[tuple[str, float, dict], ...] = (
            ("circle", 1.6, {}),
            (
                "line",
                1,
                {
                    keys.PropertySize: length,
                    keys.PropertyAngle: angle,
                    keys.PropertyOffset: f"array(0, -{length} / 2)",
                },
            ),
            (
                "filled_arrowhead",
                3,
                {
                    keys.PropertySize: f"min(3, {length})",
                    keys.PropertyAngle: f"{angle} - 90",
                    keys.PropertyOffset: f"array({length}, 0)",
                },
            ),
        )
        symbol = QgsMarkerSymbol([])
        symbol.deleteSymbolLayer(0)
        for shape, size, expressions in parts:
            look = {"name": shape, "size": size, "color": BLUE, "outline_color": BLUE}
            marker = QgsMarkerSymbol.createSimple({**look, "outline_width": 0.3})
            part = marker.symbolLayer(0).clone()
            for key, expression in {**colours, **expressions}.items():
                part.setDataDefinedProperty(key, QgsProperty.fromExpression(expression))
            symbol.appendSymbolLayer(part)
        layer.setRenderer(QgsSingleSymbolRenderer(symbol))
        label(layer)

    return style
