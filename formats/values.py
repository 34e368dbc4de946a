"""The cells of a line, and the numbers in them, as people type them."""

from __future__ import annotations

import csv
import math
import re
from collections.abc import Iterable
from functools import cache

SPACES = " "  # As a separator: any run of white space.
COMMA_AND_SPACE = ", "  # As a separator, it leaves decimal commas alone.
SEPARATORS = ("\t", ";", "|", "│", ",", SPACES)  # in the order of preference

_MINUSES = str.maketrans(dict.fromkeys("−–—‐‑", "-"))
_GROUPING = " \xa0\u202f\u2009'’"


@cache
def _number_pattern(decimal: str) -> re.Pattern[str]:
    other = {".": ",", ",": "."}[decimal]
    return re.compile(
        rf"([+-]?)([1-9]\d{{0,2}}(?P<group>[{_GROUPING}{other}])\d{{3}}(?:(?P=group)\d{{3}})*|\d*)"
        rf"(?:[{decimal}](\d*))?(?:[eEdD]([+-]?\d+))?",
        re.ASCII,
    )


def parse_number(text: str, decimal: str | None = None) -> float | None:
    """The finite number in `text`, or None: "−1 258 746,5", "1.5D-03" and the like.

    Thousands come in threes, set off by spaces, apostrophes or the mark that is not `decimal`.
    Without `decimal`, a single point or comma is the decimal mark: "1,234" is 1.234.
    """
    text = text.strip().translate(_MINUSES)
    for mark in decimal or (",." if text.rfind(",") > text.rfind(".") else ".,"):
        match = _number_pattern(mark).fullmatch(text)
        if match and (match[2] or match[4]):
            sign, whole, group, fraction, exponent = match.groups("")
            value = float(f"{sign}0{whole.replace(group, '')}.{fraction}e{exponent or 0}")
            return value if math.isfinite(value) else None
    return None


def split_line(line: str, separator: str) -> list[str]:
    """The cells of a line, trimmed and without their quotes. Plain spaces and tabs are SPACES."""
    if separator == SPACES:
        cells = re.findall(r'"((?:[^"]|"")*)"(?![^ \t])|([^ \t]+)', line.strip())
        return [bare or quoted.replace('""', '"') for quoted, bare in cells]
    if separator == COMMA_AND_SPACE and '"' in line:
        cells = split_line(line.replace(separator, "\x1f"), "\x1f")
        return [cell.replace("\x1f", separator) for cell in cells]
    cells = line.split(separator)
    if '"' in line and len(line) < csv.field_size_limit() and "\0" not in line:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def find_separator(lines: Iterable[str]) -> str:
    """The one of SEPARATORS that divides a table; give it some lines from the top.

    A separator must occur in most lines. Commas must also leave as many numbers as spaces do,
    since they may be decimal commas.
    """
    sample = [line for line in lines if line.strip()]
    sample = [line for line in sample if re.search(r"\d", line)] or sample

    def numbers(separator: str) -> int:
        cells = (cell for line in sample for cell in split_line(line, separator))
        return sum(parse_number(cell) is not None for cell in cells)

    for separator in SEPARATORS[:-1]:
        divided = sum(len(split_line(line.strip(), separator)) > 1 for line in sample)
        if 2 * divided > len(sample) and (separator != "," or numbers(",") >= numbers(SPACES)):
            return separator
    return SPACES


def in_quotes(cell: str) -> str:
    """The cell as `split_line` reads it back, whatever it holds."""
    return '"' + cell.replace('"', '""') + '"'


def as_text(cell: str) -> str:
    """The cell, behind an apostrophe if a spreadsheet would take it for a formula."""
    is_formula = cell.lstrip().startswith(("=", "+", "-", "@")) and len(cell) > 1
    return f"'{cell}" if is_formula and parse_number(cell) is None else cell


def may_be_guarded(text: str) -> bool:
    """Whether `unguarded` may change any of the cells in a text."""
    return "'" in text or '="' in text


def unguarded(cell: str) -> str:
    """The cell without the apostrophe that `as_text` gave it, or the ="…" that keeps its zeros."""
    if match := re.fullmatch(r'="([^"]*)"', cell):
        return match[1]
    return cell[1:] if cell[:1] == "'" and as_text(cell[1:]) == cell else cell
