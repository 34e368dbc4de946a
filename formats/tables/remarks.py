"""The lines of a table that are no rows: rules, comments, page headers and footers."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence

from ...engine.messages import tr

QUOTED = 10  # lines of one kind in the log
_RULE = re.compile(r"""[\s;,|"_=*+~:`─-╬-]*""")
_UNIT = re.compile(r"""\[.*\]|\(.*\)|[mc]?m|deg|m?gon|cc|min|sec|(?i:d+\.?m+s+[.s]*)|[°'"′″]""")
_NOTE = re.compile(r"\s*%|\W*[^\W\d][^:;|\t\d]*(?: \d+)? ?:(?!\w)")  # "Stanovisko: …"
# "Počet bodov: 4", "Strana 2", "- 2 -"
_REMARK = re.compile(
    r"\W*[^\W\d](?:[^:;,|\s\d]| (?! ))*[^\W\d]\.? ?:(?!\d\d)|\s*- ?\d+ ?-\s*$"
    r"|\W*(?:stran[ay]|str\.|page|po[cč]et|spolu|celk[eo]m|total|vyhotovil|vypracoval|spracoval"
    r"|zpracoval|overil|ov[eě][rř]il|kontroloval|koniec|konec|end of)a?(?![^\W\d])",
    re.IGNORECASE,
)


def is_blank(line: str) -> bool:
    """Whether a line holds nothing but separators or a rule."""
    return bool(_RULE.fullmatch(line))


def is_comment(line: str) -> bool:
    """Whether a line is marked as a comment."""
    return line.lstrip(' \t"').startswith(("#", "//", "%"))


def is_remark(line: str) -> bool:
    """Whether a line is worded as those at the foot of a page are."""
    return bool(_REMARK.match(line))


def is_note(line: str) -> bool:
    """Whether a line, though it may have coordinates, tells of something else than a point."""
    return bool(_NOTE.match(line))


def is_units(cells: Sequence[str]) -> bool:
    """Whether cells are the units of the labels above them."""
    return sum(bool(_UNIT.fullmatch(cell)) for cell in cells) >= max(2, sum(map(bool, cells)) - 2)


def wording(line: str) -> str:
    """What a page header keeps from page to page: all but its numbers and spacing."""
    return " ".join(re.sub(r"\d+", "0", line).split())


def quotations(passed: Iterable[tuple[int, str]]) -> Iterator[str]:
    """For the log: the first of the numbered lines that were passed over."""
    for _, (line, text) in zip(range(QUOTED), passed):
        yield tr("Line {line} is passed over: {text}", line=line, text=text.strip()[:100])
