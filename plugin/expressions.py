"""Our functions in QGIS's expressions: their names, arguments and help."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, Optional

import qgis.core
from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionFunction,
    QgsFields,
    QgsProject,
    QgsVectorLayer,
)

from ..engine.errors import JtskError
from ..engine.messages import tr
from .provider import NAME

_Answer = tuple[Optional[float], str]  # a value, and an error


class _Help(NamedTuple):
    summary: str
    example: str  # what the function gives for _TRNAVA


_TRNAVA = "make_point(17.590843219, 48.375253425, 183.494), crs:='EPSG:4258'"


def _helps() -> dict[str, _Help]:
    westing = tr("The positive Y (westing) in metres.")
    southing = tr("The positive X (southing) in metres.")
    return {
        "jtsk_y": _Help(f"JTSK. {westing}", "535523.000"),
        "jtsk_x": _Help(f"JTSK. {southing}", "1258746.000"),
        "jtsk03_y": _Help(f"JTSK03. {westing}", "535523.814"),
        "jtsk03_x": _Help(f"JTSK03. {southing}", "1258745.909"),
        "etrs89_lat": _Help(tr("The ETRS89 latitude in degrees."), "48.375253425"),
        "etrs89_lon": _Help(tr("The ETRS89 longitude in degrees."), "17.590843219"),
        "bpv_height": _Help(
            tr("The Bpv height in metres, by DVRM05. It is NULL where there is no height."),
            "140.300",
        ),
        "krovak_scale": _Help(
            tr("Křovák's scale factor: a length in the plane over that on the ellipsoid."),
            "0.99996",
        ),
        "krovak_convergence": _Help(
            tr(
                "Křovák's meridian convergence in degrees: the azimuth of grid north, which is "
                "negative in Slovakia."
            ),
            "-5.42",
        ),
    }


def _arguments(name: str) -> dict[str, str]:
    """The arguments in their order, all optional, with their help."""
    geometry = tr("A point; the feature's by default. A line or a polygon counts by its centroid.")
    crs = tr(
        "The geometry's CRS, such as 'EPSG:5514'; the current layer's by default. Give it for "
        "another layer's geometry, in aggregate(…) too."
    )
    if name != "bpv_height":
        return {"geometry": geometry, "crs": crs}
    return {
        "geometry": geometry,
        "height": tr("The height in metres; the point's Z by default."),
        "kind": tr(
            "What that height is: 'ellipsoidal', 'bpv' or 'evrf2007'. By default it is what the "
            "CRS declares, else ellipsoidal for ETRS89 and Bpv for S-JTSK."
        ),
        "crs": crs,
    }


def _html(name: str, text: _Help) -> str:
    """In the classes that QGIS's own help is styled by."""
    arguments = _arguments(name)
    rows = "".join(
        f'<tr><td class="argument">{argument}</td><td>{meaning}</td></tr>'
        for argument, meaning in arguments.items()
    )
    outside = tr("A place outside Slovakia is an error; inside try(…) it gives NULL.")
    return (
        f'<h3>{name}</h3><div class="description"><p>{text.summary} {outside}</p>'
        f'</div><h4>{tr("Syntax")}</h4><div class="syntax"><code><span class="functionname">{name}'
        f'</span>(<span class="argument">[{"], [".join(arguments)}]</span>)</code></div>'
        f'<h4>{tr("Arguments")}</h4><div class="arguments"><table>{rows}</table></div>'
        f'<h4>{tr("Examples")}</h4><div class="examples"><ul><li><code>{name}()</code></li>'
        f"<li><code>{name}({_TRNAVA})</code> → <code>{text.example}</code></li></ul></div>"
    )


# The default of an argument, so that a NULL that was given is not taken for one left out.
# QGIS writes it out and parses it again, in aggregates for one, so it must be plain text.
_UNSET = "(default)"


def _evaluate(name: str, given: dict[str, Any], context: QgsExpressionContext) -> _Answer:
    from .expression_values import evaluate

    try:
        return evaluate(name, given, context), ""
    except JtskError as error:
        return None, str(error)


class Function(QgsExpressionFunction):
    """One function. It outlives this module, so it only passes calls on to the loaded plugin."""

    def __init__(self, name: str, text: _Help) -> None:
        self._arguments = list(_arguments(name))
        self.evaluate: Callable[..., _Answer] | None = None
        parameters = [QgsExpressionFunction.Parameter(a, True, _UNSET) for a in self._arguments]
        super().__init__(name, parameters, NAME, _html(name, text), False, True)

    def usesGeometry(self, node: Any) -> bool:
        return True

    def referencedColumns(self, node: Any) -> set[str]:
        return set()

    def isDeprecated(self) -> bool:
        """Which hides it in the expression builder."""
        return self.evaluate is None

    def func(
        self, values: list[Any], context: QgsExpressionContext | None, parent: Any, node: Any
    ) -> float | None:
        pairs, evaluate = zip(self._arguments, values), self.evaluate
        given = {name: v for name, v in pairs if not (isinstance(v, str) and v == _UNSET)}
        if evaluate is None:
            value, error = None, tr("JTSK Toolbox is switched off. Enable it under Plugins.")
        else:
            value, error = evaluate(self.name(), given, context or QgsExpressionContext())
        if error:
            parent.setEvalErrorString(f"{self.name()}: {error}")
        return value


def _registered() -> dict[str, Function]:
    """Our functions, kept where a reload of our modules does not reach.

    A parsed expression knows a function by its place in QGIS's list. Taking one out would make
    expressions call its neighbour, or crash, so ours stay until QGIS ends.
    """
    kept: dict[str, Function] = vars(qgis.core).setdefault("_jtsk_toolbox_functions", {})
    return kept


def switch_on() -> None:
    """Register the functions whose names are free, and let all of ours compute."""
    functions = _registered()
    for name, text in _helps().items():
        if name not in functions and QgsExpression.registerFunction(new := Function(name, text)):
            functions[name] = new
        if name in functions:
            functions[name].evaluate = _evaluate
    _parse_virtual_fields()


def switch_off() -> None:
    """Make the functions give an error."""
    for function in _registered().values():
        function.evaluate = None


def _parse_virtual_fields() -> None:
    """Anew, for they may date from before our functions, or from a release that took them out."""
    for layer in QgsProject.instance().mapLayers().values():
        if isinstance(layer, QgsVectorLayer):
            fields = layer.fields()
            for index in range(fields.count()):
                if fields.fieldOrigin(index) == QgsFields.FieldOrigin.OriginExpression:
                    layer.updateExpressionField(index, layer.expressionField(index))
