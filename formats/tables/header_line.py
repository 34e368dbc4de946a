"""Which line of a table is its header, and what separates its cells."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import NamedTuple

from ..values import (
    SEPARATORS,
    SPACES,
    find_separator,
    parse_number,
    split_line,
)
from . import remarks
from .labels import joined, usual_width
from .source import Source

Understood = Callable[[list[str]], int]  # how many of a line's cells are headings that are known

TOP = 100  # lines in which the header must be


class HeaderLine(NamedTuple):
    rank: tuple[int, ...]
    at: int  # the index of its line
    separator: str
    labels: list[str]
    is_implied: bool = False  # whether the file has none, and `at` is its first row


def find_header(source: Source, understood: Understood) -> HeaderLine | None:
    """The line with most known headings; else the last one of words that is fuller than those
    above it; else the first."""
    top = source.lines[:TOP]
    is_sheet = source.sheet is not None and any("\t" in line for line in top)
    rows = [line for line in top if not remarks.is_comment(line) and not remarks.is_remark(line)]
    usual = "\t" if is_sheet else find_separator(rows or top)
    headers = []
    for separator in ["\t"] if is_sheet else SEPARATORS:
        if separator != usual and not any(separator in line for line in top):
            continue
        whole = source._replace(lines=top, numbers=range(len(top))).joined(separator)
        widest, columns = 0, usual_width(rows) if separator == SPACES else 0
        for line, index in zip(whole.lines, whole.numbers):
            if remarks.is_blank(line):
                continue
            labels = _labels(line, separator, understood, columns)
            width = sum(map(bool, labels))
            is_words = all(parse_number(label) is None for label in labels)
            known = understood(labels) if is_words or not widest else 0
            is_fuller = is_words and width > widest and not remarks.is_comment(line)
            # Spaces would make two known headings of "Na bod" between tabs.
            is_rival = separator in line and not (separator == SPACES and set(line) & set("\t;|"))
            if width and (separator == usual or (known > 1 and is_rival)):
                rank = (known, separator == usual, is_fuller, index if is_fuller else -index)
                headers.append(HeaderLine(rank, index, separator, labels))
            widest = widest if remarks.is_comment(line) else max(widest, width)
    best = max(headers, default=None)
    is_known = best is not None and best.rank[0] > 1
    implied = None if is_known else _implied_header(top, usual)
    # A header of unknown words may give the columns another order.
    if best and implied and best.at < implied.at and len(best.labels) == len(implied.labels):
        return best
    return implied or best


def _labels(line: str, separator: str, understood: Understood, columns: int) -> list[str]:
    """The cells of a line as a header, which may be marked as a comment.

    "Point ID" and the like are one if they stand apart, or if the rows have fewer `columns`.
    """
    line = re.sub(rf"^\s*(?:[#%*]+|//)(?! *{re.escape(separator.strip() or ';')})", "", line)
    if separator != ";" and remarks.is_comment(line):
        line = line.lstrip().removeprefix(";")
    if separator != SPACES:
        return trimmed(split_line(line, separator))
    labels: list[str] = []
    for group in re.split(r"\s\s+(?![\s(\[])", line.strip()) if '"' not in line else [line]:
        labels += joined(split_line(group, SPACES), may_be_columns=True)
    for repeats in (2, 1):  # In "X X RMS Y Y RMS", the repeated words show what belongs together.
        for index in reversed(range(len(labels) - 1)):
            both = " ".join(pair := labels[index : index + 2])
            is_apart = "  " in line.strip() and f"  {both}  " in f"  {line}  "
            is_due = any(labels.count(word) >= repeats and understood([word]) for word in pair)
            is_surplus = len(labels) > columns and (is_due or repeats == 1)
            if (is_surplus or is_apart) and both in line and understood([both]):
                labels[index : index + 2] = [both]
    return labels


def _implied_header(top: list[str], separator: str) -> HeaderLine | None:
    """For rows of a name and geocentric X Y Z, which can be nothing else."""
    rows = [split_line(line, separator) for line in top]
    for index, row in enumerate(rows):
        place = [parse_number(cell) or 0.0 for cell in row[1:4]]
        if len(place) == 3 and all(place) and 6.35e6 < math.hypot(*place) < 6.39e6:
            if remarks.is_comment(top[index]) or remarks.is_note(top[index]):
                continue
            further = [""] * (len(trimmed(row)) - 4)
            return HeaderLine((0,), index, separator, ["point", "X", "Y", "Z", *further], True)
        if len(row) > 3 and not remarks.is_comment(top[index]) and any(place[1:]):
            break  # A damaged row must not pass for a title.
    return None


def trimmed(cells: list[str]) -> list[str]:
    return cells[: max((index + 1 for index, cell in enumerate(cells) if cell), default=0)]
