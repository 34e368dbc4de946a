"""A coordinate list from one system to another, with every line accounted for."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import compress, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...engine.diagnosis import explain
from ...engine.errors import InputError
from ...engine.heights import Height
from ...engine.messages import tr
from ...engine.transformation import Transformation
from ...formats.lists import findings
from ...formats.lists.detection import Plan, plan_list
from ...formats.lists.heading import height_kind
from ...formats.lists.layout import Options
from ...formats.lists.notation import Notation
from ...formats.lists.reading import Batch, Rejected, read_batches
from ...formats.lists.tally import Lines, Tally
from ...formats.lists.writing import Angles, Results, Style, write_list
from ...formats.spool import Spool, cells_in, packed
from ...formats.tables.source import sources
from ...grids import embedded
from ..monitor import Monitor
from .request import Request

_NAMED_LINES = 5


class Part(NamedTuple):
    """Some of the points that were transformed, in the order of their lines."""

    lines: np.ndarray
    given: list[np.ndarray]  # x, y and perhaps z, as geometries in the source CRS hold them
    axes: list[np.ndarray]  # the same in the target CRS
    heights: dict[Height, np.ndarray]  # of each kind that was computed
    results: Results  # as a list holds them


class TransformedList:
    """What became of a list. Its points wait on the disk, so it may be of any length."""

    style: Style

    def __init__(self, plan: Plan, transformation: Transformation) -> None:
        self.plan, self.transformation, self.tally = plan, transformation, Tally(plan)
        self.point_count = self.rejected_count = 0
        self.abroad, self.lacks_heights = Lines(), False
        self._points, self._rejected = Spool(), Spool()

    def add(self, batch: Batch) -> None:
        """Transform a batch, and put its points and its rejected lines aside."""
        self.tally.add(batch)
        given = [*self.plan.dialect.notation.to_system(batch.coordinates)]
        given += [] if batch.heights is None else [batch.heights]
        points = self.transformation.apply(*given)
        kept, failed = ~points.failed, np.flatnonzero(points.failed)
        reasons = explain(self.transformation, *(a[failed] for a in given)) if failed.size else []
        if rejected := sorted([*batch.rejected, *map(batch.reject, failed.tolist(), reasons)]):
            self._rejected.add(rejected)
        is_inside = embedded.border().contains(*self.transformation.source.locate(*given))
        self.abroad.add(batch.lines[kept & ~is_inside])
        self.point_count += int(np.count_nonzero(kept))
        self.rejected_count += len(rejected)
        self.lacks_heights |= points.z is not None and bool(np.isnan(points.z[kept]).any())
        axes = [axis for axis in (points.x, points.y, points.z) if axis is not None]
        texts = [
            packed(list(compress(cells, kept.tolist())) if failed.size else cells)
            for cells in batch.texts.values()
        ]
        arrays = [batch.lines, *given, *axes, *points.heights.values()]
        self._points.add(
            [list(batch.texts), len(given), len(axes), [kind.name for kind in points.heights]],
            [*(array[kept] for array in arrays), *texts],
        )

    def parts(self) -> Iterator[Part]:
        """All points, in one part at least."""
        target = self.transformation.target
        notation = Notation.of(target)
        for (texts, given, new, kinds), (lines, *arrays) in self._points:
            axes = arrays[given : given + new]
            columns = dict(zip(texts, map(cells_in, arrays[given + new + len(kinds) :])))
            results = Results(
                notation,
                notation.from_system(axes),
                None if target.geocentric or new < 3 else axes[2],
                self.transformation.target_height or target.default_height,
                {column: columns.get(column) or [""] * len(lines) for column in self.tally.widths},
            )
            heights = {Height[kind]: values for kind, values in zip(kinds, arrays[given + new :])}
            yield Part(lines, arrays[:given], axes, heights, results)

    def rejected(self) -> Iterator[Rejected]:
        """The lines that gave no point, in their order."""
        return (Rejected(*line) for lines, _ in self._rejected for line in lines)


def transform_list(
    path: Path,
    request: Request,
    monitor: Monitor,
    options: Options = Options(),  # noqa: B008 - immutable
    *,
    angles: Angles | None = None,
    may_reject: bool = False,
) -> TransformedList:
    """Read a text file or a workbook and transform its points. Progress goes up to 0.5.

    A line that gives no point is an InputError, unless `may_reject`.
    """
    options = options._replace(height_kind=request.source_height)
    found = sources(path, options.encoding, options.sheet, monitor.progress)
    plan = plan_list(path.name, found, Notation.of(request.source), options)
    result = TransformedList(plan, _transformation(plan, request))
    for batch in read_batches(plan, lambda fraction: monitor.progress(0.5 * fraction)):
        result.add(batch)
    result.style = Style.following(result.tally, options, angles)
    for finding in findings.findings(result.tally):
        monitor.info(finding)
    for doubt in findings.doubts(result.tally):
        monitor.warn(doubt)
    _tell_steps(plan, result.transformation, request, monitor)
    _tell_rejected(result, may_reject, monitor)
    _tell_abroad(result.abroad, monitor)
    return result


def save_list(path: Path, result: TransformedList, monitor: Monitor) -> None:
    """Write the new list in the manner of the old one. Progress goes from 0.5 to 0.7."""

    def parts() -> Iterator[Results]:
        for part in result.parts():
            yield part.results
            if len(part.lines):
                monitor.progress(0.5 + 0.2 * min(part.lines[-1] / result.plan.source.length, 1))

    write_list(path, result.tally, parts(), result.style)


def _heights(plan: Plan, request: Request) -> tuple[Height, Height]:
    """The kinds of the source and target heights."""
    return (
        request.source_height or plan.layout.height_kind or request.source.default_height,
        request.target_height or request.target.default_height,
    )


def _transformation(plan: Plan, request: Request) -> Transformation:
    """A list cannot hold two heights, so its own is always converted."""
    source_height, target_height = _heights(plan, request)
    return Transformation(
        request.source,
        request.target,
        request.models,
        with_heights=plan.layout.height is not None,
        source_height=source_height,
        target_height=target_height,
        also=[Height.BPV, source_height],
    )


def _tell_steps(
    plan: Plan, transformation: Transformation, request: Request, monitor: Monitor
) -> None:
    source_height, target_height = _heights(plan, request)
    monitor.info(transformation.describe())
    for warning in transformation.warnings:
        monitor.warn(warning)
    if not transformation.with_heights:
        monitor.info(tr("The list has no heights."))
        return
    monitor.info(
        tr(
            "Heights are taken as {source}, and written as {target}.",
            source=source_height.label,
            target=target_height.label,
        )
    )
    declared = plan.layout.height_kind or height_kind(findings.titles(plan))
    if declared and declared is not source_height:
        monitor.warn(
            tr(
                "The header or a title says {declared} heights, but they are taken as {asked}. "
                "Check the source heights.",
                declared=declared.label,
                asked=source_height.label,
            )
        )


def _tell_rejected(result: TransformedList, may_reject: bool, monitor: Monitor) -> None:
    """Name the first rejected lines, and stop unless they have an output."""
    rejected = list(islice(result.rejected(), _NAMED_LINES))
    if not rejected:
        return
    parts = [
        tr(
            "{file}: {failed} of {total} lines cannot be transformed.",
            file=result.plan.source.file,
            failed=result.rejected_count,
            total=result.rejected_count + result.point_count,
        )
    ]
    for line, _, reason in rejected:
        parts.append(tr("Line {line}: {reason}", line=line, reason=reason))
    if rejected[0].line < result.tally.points.first:
        parts.append(tr("If lines above the first point are titles, set Title lines."))
    if may_reject:
        monitor.warn("\n".join([*parts, tr("They are in the Rejected output.")]))
        return
    parts.append(
        tr("Nothing was written; set the Rejected output to get all these lines and the points.")
    )
    raise InputError("\n".join(parts))


def _tell_abroad(abroad: Lines, monitor: Monitor) -> None:
    if abroad:
        monitor.warn(
            tr(
                "Points that lie abroad, outside Slovakia, where the Slovak models mean nothing: "
                "{count}, the first on line {line}. Check them and the source CRS.",
                count=abroad.count,
                line=abroad.first,
            )
        )
