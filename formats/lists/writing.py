"""Points as a text list, in the manner of the list that they came from."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from enum import Enum
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...engine.heights import Height
from ..angles import sexagesimal
from ..text import Text
from ..values import SPACES, as_text, in_quotes
from .layout import Options
from .notation import Notation
from .tally import Tally

_WIDEST_PADDING = 24


class Angles(Enum):
    """How degrees are written."""

    DECIMAL = "decimal"
    MARKS = "marks"
    COLUMNS = "columns"


class Style(NamedTuple):
    """How a list is written."""

    separator: str
    decimal: str
    angles: Angles
    saved: Text
    is_aligned: bool = False
    quotes_spaces: bool = False  # whether, between spaces, a text of several words is quoted

    @classmethod
    def following(cls, tally: Tally, options: Options, angles: Angles | None) -> Style:
        """That of the list that was read. A workbook gives what Excel saves in Slovakia."""
        source, dialect, _, layout, habits, *_ = tally.plan
        if angles is None and habits.is_sexagesimal:
            angles = Angles.COLUMNS if len(layout.place[0]) > 1 else Angles.MARKS
        angles = angles or Angles.DECIMAL
        if source.sheet is None:
            is_aligned = dialect.is_spaced and habits.is_aligned
            is_quoted = tally.counts["quoted"] > 0
            return cls(
                dialect.separator, habits.decimal, angles, source.saved, is_aligned, is_quoted
            )
        separator = options.separator or ";"
        decimal = options.decimal or ("," if separator == ";" else ".")
        return cls(separator, decimal, angles, source.saved, quotes_spaces=True)


class Results(NamedTuple):
    """Some points of a list, with their new coordinates."""

    notation: Notation
    coordinates: Sequence[np.ndarray]
    heights: np.ndarray | None
    height_kind: Height
    texts: dict[int, list[str]]  # a column for each of the tally's widths


def write_list(path: Path, tally: Tally, parts: Iterable[Results], style: Style) -> None:
    """Write the list with its new coordinates and height in the place of the old coordinates."""
    layout, first = tally.plan.layout, tally.plan.layout.place[0][0]
    before = sum(column < first for column in tally.widths)
    widths = [min(width, _WIDEST_PADDING) for width in tally.widths.values()]

    def lines(texts: list[list[str]], numbers: list[list[str]]) -> str:
        texts = [_texts(cells, style) for cells in texts]
        if style.is_aligned:
            texts = [[cell.ljust(width) for cell in cells] for cells, width in zip(texts, widths)]
        return _joined([*texts[:before], *numbers, *texts[before:]], style)

    with path.open("w", encoding=style.saved.encoding, newline=style.saved.line_end) as file:
        file.write("\ufeff" if style.saved.has_mark else "")
        for index, results in enumerate(parts):
            if index == 0 and tally.plan.heading.header is not None:
                labels = [[layout.label(column)] for column in tally.widths]
                file.write(lines(labels, [[label] for label in _labels(results, style)]))
            file.write(lines(list(results.texts.values()), list(_numbers(results, style))))


def write_points(path: Path, parts: Iterable[Results], style: Style, header: bool) -> None:
    """Write a list that follows no other. The texts are the names and perhaps the codes."""
    with path.open("w", encoding=style.saved.encoding, newline=style.saved.line_end) as file:
        for index, results in enumerate(parts):
            names, *codes = (_texts(cells, style) for cells in results.texts.values())
            if index == 0 and header:
                labels = ["point", *_labels(results, style), *["code"] * len(codes)]
                file.write(_joined([[label] for label in labels], style))
            file.write(_joined([names, *_numbers(results, style), *codes], style))


def _labels(results: Results, style: Style) -> list[str]:
    labels = results.notation.names
    if results.notation.is_angular and style.angles is Angles.COLUMNS:
        labels = [f"{axis}_{part}" for axis in labels for part in ("deg", "min", "sec")]
    labels += [] if results.heights is None else [results.height_kind.field]
    if style.is_aligned and len(results.coordinates[0]):
        return [
            label.rjust(len(cells[0])) for label, cells in zip(labels, _numbers(results, style))
        ]
    return labels


def _numbers(results: Results, style: Style) -> Iterator[list[str]]:
    notation = results.notation
    for values, hemisphere in zip(results.coordinates, "NE "):
        if not notation.is_angular or style.angles is Angles.DECIMAL:
            yield _printed(f"%.{notation.decimals}f", [values], style)
        elif style.angles is Angles.MARKS:
            yield _printed(f"%d°%02d'%09.6f\"{hemisphere}", sexagesimal(values), style)
        else:
            for pattern, column in zip(("%d", "%02d", "%09.6f"), sexagesimal(values)):
                yield _printed(pattern, [column], style)
    if results.heights is not None:
        heights = np.where(np.abs(results.heights) < 0.0005, 0.0, results.heights)  # never -0.000
        cells = _printed("%8.3f" if style.is_aligned else "%.3f", [heights], style)
        for row in np.flatnonzero(np.isnan(heights)).tolist():
            cells[row] = " " * 8 if style.is_aligned else ""
        yield cells


def _printed(pattern: str, parts: Sequence[np.ndarray], style: Style) -> list[str]:
    """Each row of `parts` in a printf pattern, all in one go."""
    has_comma = style.separator == style.decimal and "." in pattern
    if has_comma or ('"' in pattern and style.separator != SPACES):
        pattern = in_quotes(pattern)
    text = f"{pattern}\n" * len(parts[0]) % tuple(np.column_stack(parts).ravel().tolist())
    return text.replace(".", style.decimal).splitlines()


def _texts(cells: list[str], style: Style) -> list[str]:
    """Cells quoted and kept from being formulas. Most need neither, and are passed at speed."""
    if style.separator != SPACES:
        gap = f"[\n{style.separator}]"
    else:
        gap = r"\s" if style.quotes_spaces else r"[^\S ]|  "
    needs_care = re.compile(rf'"|{gap}|[=+@-](?<!\w.)').search
    if _are_plain(cells, style):
        return cells
    return [_text(cell, style) if needs_care(cell) else cell for cell in cells]


def _are_plain(cells: list[str], style: Style) -> bool:
    joined, is_loose = "x".join(cells), style.separator == SPACES and not style.quotes_spaces
    marks = ['"', *"=+@-", "  " if is_loose else style.separator[0]]
    return joined.isprintable() and not any(mark in joined for mark in marks)


def _text(cell: str, style: Style) -> str:
    if style.separator != SPACES:
        cell = as_text(cell)
        is_plain = style.separator not in cell and '"' not in cell and "\n" not in cell
        return cell if is_plain else in_quotes(cell)
    words = cell.split()
    if cell.startswith('"') or (style.quotes_spaces and len(words) > 1):
        return in_quotes(as_text(" ".join(words)))
    return " ".join(map(as_text, words))


def _joined(columns: list[list[str]], style: Style) -> str:
    gap = "  " if style.is_aligned else style.separator
    if style.separator != SPACES:
        lines = list(map(gap.join, zip(*columns)))
    elif all(all(map(str.strip, cells)) for cells in columns[:-1]):
        lines = list(map(str.rstrip, map(gap.join, zip(*columns))))
    else:
        lines = [gap.join(_without_gaps(list(cells))).rstrip() for cells in zip(*columns)]
    return "\n".join([*lines, ""])


def _without_gaps(cells: list[str]) -> list[str]:
    """Between spaces an empty cell would vanish, and the next would take its place."""
    while not cells[-1].strip():
        cells.pop()
    return [cell if cell.strip() else "-".rjust(len(cell)) for cell in cells]
