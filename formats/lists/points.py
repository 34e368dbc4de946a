"""A short list as a whole, for the algorithms that take plain points."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...engine.errors import InputError
from ...engine.heights import Height
from ...engine.messages import tr
from ...engine.systems import System
from ..tables.source import Source, sources
from . import findings
from .detection import Plan, plan_list
from .layout import Layout, Options
from .notation import Notation
from .reading import Progress, Rejected, read_batches
from .tally import Tally


class PointList(NamedTuple):
    """The points of a list, by column, and what became of its other lines."""

    plan: Plan
    tally: Tally
    lines: list[int]  # the number of each point's line
    coordinates: list[np.ndarray]  # in the order of the notation
    heights: np.ndarray | None  # NaN where a point has none
    texts: dict[int, list[str]]  # the names and further columns, by their index
    rejected: list[Rejected]


class PlainPoints(NamedTuple):
    """The points of a list in which every line could be read."""

    names: list[str]  # empty texts if the list has none
    coordinates: Sequence[np.ndarray]  # x, y and perhaps z, as a geometry in the system holds them
    heights: np.ndarray | None  # NaN where a point has none
    height_kind: Height | None  # what the header calls them
    further: dict[str, list[str]]  # the other columns, by their labels or as column_5
    lines: list[int]
    findings: list[str]  # for the log
    doubts: list[str]  # for warnings
    layout: Layout


def read_list(
    given: Path | Source, notation: Notation, options: Options, progress: Progress = lambda _: None
) -> PointList:
    """Read a text file, or the first sheet of a workbook that has points. Raises InputError."""
    if isinstance(given, Source):
        plan = plan_list(given.file, [given], notation, options)
    else:
        found = sources(given, options.encoding, options.sheet, lambda: progress(0))
        plan = plan_list(given.name, found, notation, options)
    tally, batches = Tally(plan), list(read_batches(plan, progress))
    for batch in batches:
        if options.is_zero_missing and batch.heights is not None:
            batch.heights[batch.heights == 0] = np.nan
        tally.add(batch)
    heights = [batch.heights for batch in batches if batch.heights is not None]
    return PointList(
        plan,
        tally,
        np.concatenate([batch.lines for batch in batches]).tolist(),
        list(np.concatenate([batch.coordinates for batch in batches], axis=1)),
        np.concatenate(heights) if heights else None,
        {i: [cell for batch in batches for cell in batch.column(i)] for i in tally.widths},
        [line for batch in batches for line in batch.rejected],
    )


def plain_points(
    given: Path | Source,
    system: System,
    options: Options = Options(),  # noqa: B008 - immutable
    progress: Progress = lambda _: None,
) -> PlainPoints:
    """The points of a file, or of `typed_source`'s text. Raises InputError for any bad line, and
    its kind NoPointsError if nothing is a point in the system."""
    notation = Notation.of(system)
    plan, tally, lines, coordinates, heights, texts, rejected = read_list(
        given, notation, options, progress
    )
    if rejected:
        line, _, reason = rejected[0]
        raise InputError(
            f"{plan.source.file}: {tr('Line {line}: {reason}', line=line, reason=reason)}"
        )
    layout = plan.layout
    further: dict[str, list[str]] = {}
    for column, cells in texts.items():
        label = layout.label(column)
        if column != layout.name:
            further[label if label and label not in further else f"column_{column + 1}"] = cells
    return PlainPoints(
        texts[layout.name] if layout.name in texts else [""] * len(lines),
        notation.to_system(coordinates),
        heights,
        layout.height_kind,
        further,
        lines,
        list(findings.findings(tally)),
        list(findings.doubts(tally)),
        layout,
    )
