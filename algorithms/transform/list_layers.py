"""A coordinate list's points as a layer, and its rejected lines as a table."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsGeometry, QgsPoint, QgsWkbTypes

from ...engine.heights import Height
from ...engine.messages import tr
from ...formats.lists.reading import Rejected
from ...formats.values import as_text
from ...workflows.transform.lists import Part, TransformedList
from ..layers import styles
from ..layers.destinations import open_sink
from ..layers.fields import free_name, make_fields
from ..run.crs import as_used
from ..run.job import Job

_MOST_LABELLED = 10_000  # points; more would only slow the map down


def write_points(
    job: Job, result: TransformedList, crs: QgsCoordinateReferenceSystem, title: str
) -> None:
    """OUTPUT: the name, the coordinates as a list has them, the heights, and further columns."""
    first = next(result.parts())
    columns = _columns(job, result, first)
    kinds = {name: float if isinstance(c, np.ndarray) else str for name, c in columns.items()}
    count, total = _count_axes(job, result, first), result.point_count
    plan, notation = result.transformation, first.results.notation
    decimals = {name: 3 for name, kind in kinds.items() if kind is float}
    decimals.update(dict.fromkeys(notation.names, notation.decimals))

    def style(layer: Any) -> None:
        styles.show_decimals(layer, decimals)
        if total <= _MOST_LABELLED:
            styles.label(layer)

    sink = open_sink(
        job,
        "OUTPUT",
        make_fields(kinds),
        QgsWkbTypes.Type.Point if count == 2 else QgsWkbTypes.Type.PointZ,
        as_used(crs, plan.target),
        title=title,
        z_kind=None if plan.target.geocentric else plan.target_height or plan.source_height,
        style=style,
    )
    for part in result.parts():
        job.monitor.progress(0.7 + 0.28 * sink.count / max(total, 1))
        places = zip(*(axis.tolist() for axis in part.axes[:count]))
        columns = _columns(job, result, part)
        rows = zip(*(_values(job, "OUTPUT", column) for column in columns.values()))
        features = []
        for place, row in zip(places, rows):
            feature = QgsFeature(sink.layout.fields)
            feature.setGeometry(QgsGeometry(QgsPoint(*place, wkbType=sink.layout.wkb_type)))
            feature.setAttributes(list(row))
            features.append(feature)
        sink.add(features)


def _count_axes(job: Job, result: TransformedList, part: Part) -> int:
    """3 with Z. A missing height is NaN, for which most formats would drop or refuse a point."""
    if not result.lacks_heights or job.outputs.suffix("OUTPUT") in ("", ".gpkg"):
        return len(part.axes)
    job.monitor.info(
        tr("Some points have no height, so this file gets heights as fields only, without Z.")
    )
    return 2


def _columns(job: Job, result: TransformedList, part: Part) -> dict[str, Any]:
    layout, results, notation = result.plan.layout, part.results, part.results.notation
    further = dict(results.texts)
    names = further.pop(layout.name, None) if layout.name is not None else None
    columns: dict[str, Any] = {"point": names or [""] * len(part.lines)}
    limit = 10 if job.outputs.suffix("OUTPUT") == ".shp" else None

    def add(name: str, values: Any) -> None:
        columns[free_name(name, columns, limit)] = values

    for name, values in zip(notation.names, results.coordinates):
        add(name, values.round(notation.decimals))
    for kind, values in part.heights.items():
        is_written = kind is results.height_kind and results.heights is not None
        name = (job.string("BPV_FIELD").strip() if kind is Height.BPV else "") or kind.field
        add(name, results.heights if is_written else values)
    first = next((column for column in further if column > layout.numeric[-1]), None)
    for column, cells in further.items():
        unlabelled = "code" if column == first else f"column_{column + 1}"
        [name] = _values(job, "OUTPUT", [" ".join(layout.label(column).split()) or unlabelled])
        add(name, cells)
    return columns


def _values(job: Job, output: str, column: np.ndarray | Sequence[str]) -> list[Any]:
    """Attributes, with None for NULL. In a CSV file, text must not become a formula."""
    if isinstance(column, np.ndarray):
        return [value if value == value else None for value in column.tolist()]
    cells = map(as_text, column) if job.outputs.suffix(output) == ".csv" else column
    return [cell or None for cell in cells]


def write_rejected(job: Job, rejected: Iterable[Rejected], title: str) -> None:
    """REJECTED: the number, the text and the reason of each line."""
    sink = open_sink(
        job,
        "REJECTED",
        make_fields({"line": int, "text": str, "reason": str}),
        QgsWkbTypes.Type.NoGeometry,
        QgsCoordinateReferenceSystem(),
        title=title,
    )
    for line, text, reason in rejected:
        job.monitor.progress()
        sink.add_row(None, [line, *_values(job, "REJECTED", [text, reason])])
