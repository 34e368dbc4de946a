"""Which column of a list holds the heights."""

from __future__ import annotations

import math
import re
from itertools import islice
from statistics import median

from ...engine.heights import Height
from ...engine.messages import tr
from ...engine.systems import System
from ..tables.headings import Heading
from ..tables.source import Source
from . import heading
from .dialect import LOWLAND, SUMMIT, Dialect, Place, columns_of, filled, has_decimals
from .layout import Layout

# A number with decimals, even if it has a unit or a slip of the finger.
_MEANT_AS_HEIGHT = re.compile(r"(?:[HZhz] ?[=:] ?)?[−+-]?\d[\w\s]{0,4}(?:[.,]\d{3})?[.,]\d\w* ?m?")


def find_heights(
    source: Source, rows: list[list[str]], dialect: Dialect, layout: Layout, kind: Height | None
) -> tuple[int | None, list[str]]:
    """The column, and what users should check. `rows` are the cells of a sample of the points.

    It is one that the header calls a height, or else the one after the coordinates if it looks
    like heights. `kind` is what the user says they are.
    """
    taken = columns_of(layout.place)
    labelled = [
        column
        for column, label in enumerate(layout.labels)
        if column not in taken and heading.names_height(label)
    ]
    likely = [column for column in labelled if _are_likely(filled(rows, column), dialect)]
    # Between spaces, a label of several words moves the next ones off their columns.
    is_shifted = dialect.is_spaced and _are_likely(filled(rows, taken[-1] + 1), dialect)
    if likely or (labelled and not is_shifted):
        column, doubts = _best_labelled(likely or labelled, layout, kind, dialect.notation.system)
        # A code with decimals beside a height without them: the labels may be in the wrong order.
        after = filled(rows, taken[-1] + 1)
        if (
            Heading.of(layout.label(taken[-1] + 1)).means("code", "note", "quality")
            and not any(map(has_decimals, filled(rows, column)))
            and all(map(has_decimals, after))
            and _are_likely(after, dialect)
        ):
            doubts.append(_not_taken(taken[-1] + 1, after))
        return column, doubts
    return _by_values(source, rows, dialect, layout)


def _best_labelled(
    columns: list[int], layout: Layout, chosen: Height | None, system: System
) -> tuple[int, list[str]]:
    """The column of the expected kind, or else the first after the coordinates."""
    expected, taken = chosen or system.default_height, columns_of(layout.place)
    kinds = {column: heading.height_kind(layout.label(column)) for column in columns}
    symbols = {layout.label(column).split()[0]: column for column in columns if not kinds[column]}
    if {"H", "h"} <= set(symbols):  # Only side by side can their case be trusted.
        kinds.update({symbols["H"]: Height.BPV, symbols["h"]: Height.ELLIPSOIDAL})
    ranks = {expected: 0, None: 1}
    column = min(columns, key=lambda i: (ranks.get(kinds[i], 2), i < taken[-1]))
    label = layout.label(column)
    follows_other_axes = column - 1 not in taken and heading.names_axis(layout.label(column - 1))
    is_doubtful = not chosen and (
        follows_other_axes or (expected is Height.ELLIPSOIDAL and heading.suggests_sea_level(label))
    )
    if heading.height_kind(label) or kinds[column] is expected:
        return column, []
    doubt = tr(
        "Column {column} ({label}) is taken as {kind} heights. If that is wrong, set the source "
        "heights or Columns.",
        column=column + 1,
        label=label,
        kind=expected.label,
    )
    return column, [doubt] if is_doubtful or len(columns) > 1 else []


def _by_values(
    source: Source, rows: list[list[str]], dialect: Dialect, layout: Layout
) -> tuple[int | None, list[str]]:
    taken = columns_of(layout.place)
    after = range(taken[-1] + 1, max(map(len, rows), default=0))
    columns = {column: filled(rows, column) for column in after}
    if not columns.get(after.start):
        columns = {**columns, after.start: _rare_cells(source, dialect, layout.place)}
    other_sets = {i for place in dialect.places(rows[0]) for i in columns_of(place)} if rows else ()
    used = sorted(column for column, cells in columns.items() if cells)
    for column in used:
        cells, label = columns[column], layout.label(column)
        is_likely = _are_likely(cells, dialect)
        # "Ref H" may be the points' own heights, if they differ as no base station's do.
        may_be_own = is_likely and len(set(cells)) > 1 and Heading.of(label).is_auxiliary
        if column in other_sets or (heading.names_something_else(label) and not may_be_own):
            continue
        if column == used[0] and not label and _are_decimal_heights(cells, dialect):
            return column, []
        if column == used[0] and is_likely and not any(cell[0] == "0" for cell in cells):
            is_sure = not label and not any(map(has_decimals, filled(rows, taken[-1])))
            doubt = tr(
                "Column {column} ({value}, …) is taken as heights. If it holds something else, "
                "set Columns.",
                column=column + 1,
                value=cells[0],
            )
            return column, [] if is_sure else [doubt]
        if is_likely or (column == used[0] and _numbers(cells, dialect)):
            return None, [_not_taken(column, cells)]
    before = taken[0] - 1
    cells = filled(rows, before) if before >= 0 and not layout.label(before) else []
    is_missed = all(map(has_decimals, cells)) and _are_likely(cells, dialect)
    return None, [_not_taken(before, cells)] if is_missed else []


def _not_taken(column: int, cells: list[str]) -> str:
    return tr(
        "Column {column} ({value}, …) is not taken as heights, and is kept as it is. If it "
        "holds heights, set Columns.",
        column=column + 1,
        value=cells[0],
    )


def _numbers(cells: list[str], dialect: Dialect) -> list[float]:
    """The numbers of a column; none if most of its cells are text."""
    numbers = [value for value in map(dialect.number, cells) if not math.isnan(value)]
    return numbers if 2 * len(numbers) >= len(cells) else []


def _are_likely(cells: list[str], dialect: Dialect) -> bool:
    """Whether a column holds numbers like the heights of Slovakia. 0 may stand for none."""
    numbers = list(filter(None, _numbers(cells, dialect)))
    return bool(numbers) and LOWLAND <= median(numbers) <= SUMMIT


def _are_decimal_heights(cells: list[str], dialect: Dialect) -> bool:
    """Whether some cells are heights with decimals, and the others no reason to doubt it."""
    decimal = list(filter(_MEANT_AS_HEIGHT.fullmatch, cells))
    numeric = [cell for cell in cells if cell in decimal or not math.isnan(dialect.number(cell))]
    is_likely = any(LOWLAND <= dialect.number(cell) <= SUMMIT for cell in decimal)
    return is_likely or (bool(decimal) and 2 * len(numeric) >= len(cells))


def _rare_cells(source: Source, dialect: Dialect, place: Place) -> list[str]:
    """Cells after the coordinates from the whole list, for when the sample has none."""
    column, separator = columns_of(place)[-1] + 1, None if dialect.is_spaced else dialect.separator
    longer = (
        dialect.split(line)
        for lines, _ in source.blocks()
        for line in lines
        if len(cells := line.split(separator)) > column and cells[column].strip()
    )
    return filled(
        [cells for cells in islice(longer, 1000) if place in dialect.places(cells)], column
    )
