"""A coordinate list from one system to another, with every line accounted for."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...engine.diagnosis import explain
from ...engine.errors import InputError
from ...engine.heights import Height
from ...engine.messages import tr
from ...engine.transformation import Points, Transformation
from ...formats.lists import findings
from ...formats.lists.heading import height_kind
from ...formats.lists.layout import Options
from ...formats.lists.notation import Notation
from ...formats.lists.reading import PointList, Rejected, read_list
from ...formats.lists.writing import Angles, Results, Style, write_list
from ...grids import embedded
from ..monitor import Monitor
from .request import Request

_NAMED_LINES = 5


class TransformedList(NamedTuple):
    """A list as it was read, and what became of its points."""

    listed: PointList
    transformation: Transformation
    points: Points  # as geometries hold them
    results: Results  # as a list holds them
    style: Style
    rejected: list[Rejected]

    @property
    def point_count(self) -> int:
        """How many points were transformed."""
        return int(np.count_nonzero(self.results.kept))


def transform_list(
    path: Path,
    request: Request,
    monitor: Monitor,
    options: Options = Options(),  # noqa: B008 - immutable
    *,
    angles: Angles | None = None,
    may_reject: bool = False,
) -> TransformedList:
    """Read a text file or a workbook and transform its points. Progress goes up to 0.4.

    A line that gives no point is an InputError, unless `may_reject`.
    """
    source, target = request.source, request.target
    options = options._replace(height_kind=request.source_height)
    listed = read_list(path, Notation.of(source), options, lambda f: monitor.progress(0.4 * f))
    for finding in findings.findings(listed):
        monitor.info(finding)
    for doubt in findings.doubts(listed):
        monitor.warn(doubt)

    transformation = _plan(listed, request, monitor)
    given = [*listed.plan.dialect.notation.to_system(listed.coordinates)]
    given += [] if listed.heights is None else [listed.heights]
    points = transformation.apply(*given)
    kept, failed = ~points.failed, np.flatnonzero(points.failed)
    reasons = explain(transformation, *(axis[failed] for axis in given))
    rejected = sorted([*listed.rejected, *map(listed.reject, failed.tolist(), reasons)])
    notation = Notation.of(target)
    results = Results(
        notation,
        notation.from_system([a for a in (points.x, points.y, points.z) if a is not None]),
        None if target.geocentric else points.z,
        transformation.target_height or target.default_height,
        kept,
    )
    style = Style.following(listed, options, angles)
    result = TransformedList(listed, transformation, points, results, style, rejected)
    _tell_rejected(result, may_reject, monitor)
    _tell_abroad(listed, kept & ~embedded.border().contains(*source.locate(*given)), monitor)
    return result


def save_list(path: Path, result: TransformedList, monitor: Monitor) -> None:
    """Write the new list in the manner of the old one. Progress goes from 0.5 to 0.7."""
    write_list(
        path, result.listed, result.results, result.style, lambda f: monitor.progress(0.5 + 0.2 * f)
    )


def _plan(listed: PointList, request: Request, monitor: Monitor) -> Transformation:
    """The transformation. A list cannot hold two heights, so its own is always converted."""
    source, target, models, chosen, _ = request
    labelled = listed.plan.layout.height_kind
    source_height = chosen or labelled or source.default_height
    target_height = request.target_height or target.default_height
    transformation = Transformation(
        source,
        target,
        models,
        with_heights=listed.heights is not None,
        source_height=source_height,
        target_height=target_height,
        also=[Height.BPV, source_height],
    )
    monitor.info(transformation.describe())
    for warning in transformation.warnings:
        monitor.warn(warning)
    if not transformation.with_heights:
        monitor.info(tr("The list has no heights."))
        return transformation
    monitor.info(
        tr(
            "Heights are taken as {source}, and written as {target}.",
            source=source_height.label,
            target=target_height.label,
        )
    )
    declared = labelled or height_kind(findings.titles(listed))
    if declared and declared is not source_height:
        monitor.warn(
            tr(
                "The header or a title says {declared} heights, but they are taken as {asked}. "
                "Check the source heights.",
                declared=declared.label,
                asked=source_height.label,
            )
        )
    return transformation


def _tell_rejected(result: TransformedList, may_reject: bool, monitor: Monitor) -> None:
    """Name the first rejected lines, and stop unless they have an output."""
    listed, rejected = result.listed, result.rejected
    if not rejected:
        return
    parts = [
        tr(
            "{file}: {failed} of {total} lines cannot be transformed.",
            file=listed.plan.source.file,
            failed=len(rejected),
            total=len(rejected) + result.point_count,
        )
    ]
    for line, _, reason in rejected[:_NAMED_LINES]:
        parts.append(tr("Line {line}: {reason}", line=line, reason=reason))
    if listed.rejected and len(listed.indices) and listed.rejected[0].line < listed.line(0):
        parts.append(tr("If lines above the first point are titles, set Title lines."))
    if may_reject:
        monitor.warn("\n".join([*parts, tr("They are in the Rejected output.")]))
        return
    parts.append(
        tr("Nothing was written; set the Rejected output to get all these lines and the points.")
    )
    raise InputError("\n".join(parts))


def _tell_abroad(listed: PointList, abroad: np.ndarray, monitor: Monitor) -> None:
    if abroad.any():
        monitor.warn(
            tr(
                "Points that lie abroad, outside Slovakia, where the Slovak models mean nothing: "
                "{count}, the first on line {line}. Check them and the source CRS.",
                count=np.count_nonzero(abroad),
                line=listed.line(int(abroad.argmax())),
            )
        )
