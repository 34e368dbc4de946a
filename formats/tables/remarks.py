"""The lines of a table that are no rows: rules, comments, page headers and footers."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence

from ...engine.messages import tr

QUOTED = 10  # lines of one kind in the log
DECIMALS = re.compile(r"(?<![\d.,])\d+[.,]\d+(?!\d|\.\d|\. ?\d{4})")  # not a date
_RULE = re.compile(r"""[\s;,|"_=*+~:`─-╬-]*""")
_UNIT = re.compile(r"""\[.*\]|\(.*\)|[mc]?m|deg|m?gon|cc|min|sec|(?i:d+\.?m+s+[.s]*)|[°'"′″]""")
_GROMAS = re.compile(r";(?: |[^\W\d]+\s)[^;]*")
_NOTE = re.compile(r"\s*%|\W*[^\W\d][^:;|\t\d]*(?: \d+)? ?:(?!\w)")  # "Stanovisko: …"
# "Počet bodov: 4", "Strana 2", "- 2 -"
_REMARK = re.compile(
    r"\W*[^\W\d](?:[^:;,|\s\d]| (?! ))*[^\W\d]\.? ?:(?!\d\d)|\s*- ?\d+ ?-\s*$"
    r"|\W*(?:stran[ay]|str\.|page|po[cč]et|spolu|celk[eo]m|total|vyhotovil|vypracoval|spracoval"
    r"|zpracoval|overil|ov[eě][rř]il|kontroloval|koniec|konec|end of"
    r"|vytla[cč]en[eéyý]|vyti[sš]t[eě]no|printed|obvod|plocha|v[yý]m[eě]ra)a?(?![^\W\d])",
    re.IGNORECASE,
)
# "4 body", "12 points exported"
_COUNT = re.compile(
    r"""[\s"]*\d+ (?:[^\W\d]+ )?(?:bod(?:y|ov|[uů])|points|z[aá]znam\w+|records|riadk\w+|rows"""
    r"|meran[ií]a?|stan[ií]ce?|vektor\w+)\b\D*$",
    re.IGNORECASE,
)
# After a line break. Four capitals are a station's code, and "MAX1" or "MAX 1" is a point.
_SUMMARY = re.compile(
    r"""\n(?!\d)[ \t;,|│"]*(?![A-Z]{4}\b)"""
    r"""(?i:(?:[xyzh] ?)?(?:min|max)(?:imum|im[aá]ln[aeyií]|[xyzh])?"""
    r"|priemer(?:n[aáeéyý])?|pr[uů]m[eě]r|[tť]a[zž]isko|t[eě][zž]i[sš]t[eě]|rozsah|s[uú][cč]et"
    r"|sou[cč]et|suma?|spolu|celk[eo]m|total|mean|average|centroid|extents?)"
    r"(?i: (?:[xyzh]|bodov|bod[uů]|hodnota|s[uú]radn[ií]ce?))?\.?"
    r"""(?: ?[:=;,|│"\t]|$|  | [−-]?(?:\d{5}|\d{1,3} \d{3}\b|\d+[.,]\d+ |\d\d°))""",
    re.MULTILINE,
)


def is_blank(line: str) -> bool:
    """Whether a line holds nothing but separators or a rule."""
    return bool(_RULE.fullmatch(line))


def is_comment(line: str) -> bool:
    """Whether a line is marked as a comment. Groma's mark is a semicolon, which parts no cells."""
    text = line.lstrip(' \t"')
    return text.startswith(("#", "//", "%")) or (text[:1] == ";" and bool(_GROMAS.fullmatch(text)))


def is_remark(line: str) -> bool:
    """Whether a line is worded as those at the foot of a page are."""
    return bool(_REMARK.match(line)) or is_count(line)


def is_count(line: str) -> bool:
    """Whether a line says how many rows there are, though it begins as a point does."""
    return bool(_COUNT.match(line))


def has_summary(*lines: str) -> bool:
    """Whether any of the lines begins as one with the mean, the extent or a sum of the rows."""
    return bool(_SUMMARY.search("\n" + "\n".join(lines)))


def is_numbering(cells: Sequence[str]) -> bool:
    """Whether cells count their columns, as under the header of a printed form."""
    numbers = [cell.strip("().") for cell in cells if cell]
    return len(numbers) > 2 and numbers == [str(i + 1) for i in range(len(numbers))]


def is_note(line: str) -> bool:
    """Whether a line, though it may have coordinates, tells of something else than a point."""
    return bool(_NOTE.match(line))


def is_units(cells: Sequence[str]) -> bool:
    """Whether cells are the units of the labels above them."""
    return sum(bool(_UNIT.fullmatch(cell)) for cell in cells) >= max(2, sum(map(bool, cells)) - 2)


def wording(line: str) -> str:
    """What a page header keeps from page to page: all but its numbers and spacing."""
    return " ".join(re.sub(r"\d+", "0", line).split())


def may_be_point(line: str) -> bool:
    """Whether a line is a summary with values, as a point of such a name would be too."""
    return has_summary(line) and bool(DECIMALS.search(line) or re.search(r"\d{5}", line))


def summary_doubt(line: int, text: str) -> str:
    """The warning for a line that is left out though it `may_be_point`."""
    return tr(
        "Line {line} is taken for a summary of the others, and is left out: “{text}”. If it is a "
        "point, give it another name.",
        line=line,
        text=text.strip()[:100],
    )


def quotations(passed: Iterable[tuple[int, str]]) -> Iterator[str]:
    """For the log: the first of the numbered lines that were passed over."""
    for _, (line, text) in zip(range(QUOTED), passed):
        yield tr("Line {line} is passed over: {text}", line=line, text=text.strip()[:100])
