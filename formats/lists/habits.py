"""What the usual line of a list looks like."""

from __future__ import annotations

import math
import re
from collections import Counter
from statistics import mode
from typing import NamedTuple

from .dialect import Dialect, columns_of, count_decimals, filled, has_decimals
from .layout import Layout
from .retyping import fewest_decimals
from .sample import Sampled

_CENTIMETRE = {"ddmmss": 3, "cm": 0, "mm": 0}  # the decimals that give one, in unusual units


class Habits(NamedTuple):
    """What the usual line of a list looks like. One that differs is read with more care."""

    decimal: str
    cells: int
    most_cells: int | None  # a line with more has more than its header
    places: int  # how many sets of coordinates
    width: int  # between spaces, the number of columns; the last takes the rest of the line
    has_codes: bool  # whether text follows the heights
    may_confuse_codes: bool  # whether, between spaces, whole numbers follow decimal heights
    has_long_names: bool  # whether, between spaces, names have several words
    has_decimal_heights: bool
    height_decimals: int
    fewest_decimals: tuple[int, int]  # that a new coordinate and a new height need
    is_coarse: bool  # whether coordinates have too few decimals for centimetres
    is_spread: bool  # whether coordinates have spaces inside
    is_sexagesimal: bool
    is_aligned: bool  # whether several spaces stand between columns


def find_habits(
    dialect: Dialect, layout: Layout, points: list[Sampled], rows: list[list[str]], has_header: bool
) -> Habits:
    """From the sample's points, and the `rows` of those that are in the usual columns."""
    coordinates = [cell for column in columns_of(layout.place) for cell in filled(rows, column)]
    heights = [] if layout.height is None else filled(rows, layout.height)
    marks = Counter(m[1] for c in coordinates + heights if (m := re.search(r"([.,])\d*\D*$", c)))
    usual_mark = "," if dialect.separator == ";" else "."

    def are_numbers(column: int) -> bool:
        cells = filled(rows, column)
        is_everywhere = bool(cells) and all(column < len(row) for row in rows)
        return is_everywhere and not any(math.isnan(dialect.number(cell)) for cell in cells)

    width = layout.numeric[-1] + 1
    has_codes = any(len(c) > width and not math.isnan(dialect.number(c[width - 1])) for c in rows)
    has_numeric_codes = dialect.is_spaced and any(map(str.isdigit, filled(rows, width)))
    starts = {columns_of(point.places[0])[0] for point in points}
    while are_numbers(width):
        width += 1
    is_angular = dialect.notation.is_angular
    has_labelled_codes = len(layout.labels) > layout.numeric[-1] + 1
    latitudes = (" ".join(cells[i] for i in layout.place[0] if i < len(cells)) for cells in rows)
    mark = dialect.decimal or (marks.most_common(1)[0][0] if marks else usual_mark)
    is_sexagesimal = is_angular and any(re.search(r"\d[^\d.,eE+]+\d", text) for text in latitudes)
    enough = _CENTIMETRE.get(dialect.quirks.unit, 3 if is_sexagesimal else 7 if is_angular else 2)
    fewest = fewest_decimals(coordinates, mark, enough)
    return Habits(
        decimal=mark,
        cells=mode(map(len, rows)) if rows else 0,
        most_cells=_most_cells(dialect, layout, rows) if has_header else None,
        places=mode(len(point.places) for point in points) if points else 1,
        width=max(len(layout.labels), layout.numeric[-1] + 2)
        if len(layout.labels) > width
        else width + 1,
        has_codes=has_codes or has_labelled_codes,
        may_confuse_codes=has_numeric_codes and any(map(has_decimals, heights)),
        has_long_names=(layout.name, layout.numeric[0]) == (0, 1) and max(starts, default=0) > 1,
        has_decimal_heights=any(map(has_decimals, heights + coordinates * has_labelled_codes)),
        height_decimals=mode(map(count_decimals, heights)) if heights else 0,
        fewest_decimals=(fewest, fewest_decimals(heights, mark, 2)),
        is_coarse=fewest < enough,
        is_spread=any(len(p.line.split()) > len(dialect.closed_up(p.line).split()) for p in points)
        or (not is_angular and any(len(cell.split()) > 1 for cell in coordinates)),
        is_sexagesimal=is_sexagesimal,
        is_aligned=any("  " in point.line.strip() for point in points),
    )


def _most_cells(dialect: Dialect, layout: Layout, rows: list[list[str]]) -> int | None:
    """The header's, unless it is simply short: as most lines have further columns, and no decimal
    comma can have made them."""
    count, last = len(layout.labels), layout.numeric[-1]
    if dialect.is_spaced or not count:
        return None
    longer = [cells for cells in rows if any(cells[count:])]
    is_cut = dialect.separator == "," and any(
        re.fullmatch(r"-?\d+,\d+", ",".join(cells[last : last + 2])) for cells in longer
    )
    return count if is_cut or 2 * len(longer) <= len(rows) else None
