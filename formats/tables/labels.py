"""The labels of a header whose words stand between spaces, or in two lines."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import zip_longest

from ..values import parse_number
from .aligned import Span, spans_of
from .header import understood
from .headings import Heading, plain_text
from .vocabulary import FIRST_WORD, LAST_WORD, SIGMA


def joined(words: Sequence[str], *, may_be_columns: bool = False) -> list[str]:
    """Words as labels, of which "Y [m]" and "Nadmorská výška" are one each.

    If the words `may_be_columns`, two that are each a heading stay apart, as in "h Bpv".
    """
    labels: list[str] = []
    for word, following in zip(words, [*words[1:], ""]):
        is_apart = not labels or (may_be_columns and understood([labels[-1], word]) == 2)
        if not is_apart and _continues(labels[-1], word, following):
            labels[-1] += f" {word}"
        else:
            labels.append(word)
    return labels


def _continues(label: str, word: str, following: str) -> bool:
    if word[:1] in "[(" or label in ("#", "%", "//") or label.count("[") > label.count("]"):
        return True
    first, last = (" ".join(re.findall(r"[^\W\d_]+", plain_text(text))) for text in (label, word))
    if re.fullmatch(FIRST_WORD, first):
        return True
    is_sigma = re.fullmatch(SIGMA, first) or re.fullmatch(SIGMA, last)
    if is_sigma or not (first and last and Heading.of(word).words):
        return False  # "Z RMS" are more often two columns than one.
    both = Heading.of(f"{label} {word}")
    if both.is_understood:
        is_open = understood([label, word]) == 2 and not re.fullmatch(LAST_WORD, last)
        return not is_open or both.means("point", "row", "code")
    return bool(re.fullmatch(LAST_WORD, last)) and not (
        following and Heading.of(f"{word} {following}").means("h_bpv", "h_ell", "h_evrf07")
    )


def stacked(upper: Sequence[str], lower: Sequence[str], spreads: bool = True) -> list[str] | None:
    """The labels of a header of two lines; None unless they say more together than either alone.

    If it `spreads`, an upper cell also stands over the empty ones to its right, as if merged.
    """
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    is_data = any(re.match(r"[−+-]?\d|.*:$", cell) for cell in (*upper, *lower))
    if is_data or sum(map(bool, upper)) < 2:
        return None
    is_merged = any(any(pair) and not all(pair) for pair in pairs)
    labels, over = [], ""
    for top, label in pairs:
        over = top or (over if label and spreads else "")
        both = f"{over} {label}".strip()
        if label and not Heading.of(over).words:  # "Súradnice"
            both = label
        elif is_merged and label and over and not understood([both]):
            both = f"{label} ({re.sub('[()]', '', over)})"
        labels.append(both)
    alone = max(understood(list(set(line))) for line in (upper, lower))
    return labels if understood(list(set(labels))) > alone else None


def located(labels: Sequence[str], line: str) -> list[Span] | None:
    """Where each label stands in its line; None if one does not."""
    spans: list[Span] = []
    for label in labels:
        pattern = re.compile(r"\s*".join(map(re.escape, label.split())))
        found = pattern.search(line, spans[-1][1] if spans else 0)
        if not found:
            return None
        spans.append(found.span())
    return spans


def stacked_by_position(upper: str, lower: str, rows: Sequence[str]) -> dict[Span, str] | None:
    """As `stacked`, for lines between spaces above aligned `rows`: the labels by their stretch."""
    tops, lows = _placed(upper), _placed(lower)
    if "  " not in upper.strip() or "  " not in lower.strip() or "\t" in upper + lower:
        return None
    words = [span for row in rows for span in spans_of(row)]
    columns = {span: ["", label] for span, label in lows.items()}
    for span, top in tops.items():
        under = [low for low in lows if _overlap(span, low)]
        axes = [low for low in lows if Heading.of(lows[low]).means("x", "y", "lat", "lon")]
        pairs = [(a, b) for a, b in zip(axes[::2], axes[1::2]) if _overlap(span, (a[0], b[1]))]
        if pairs and not understood([top]) and list(tops.values()).count(top) == 1:
            under = list(pairs[0])  # "JTSK03" over Y and X
        if not under:
            if not any(_overlap(span, word) for word in words):
                return None  # It is a title.
            columns[span] = [top, ""]
        for low in under:
            columns[low][0] = f"{columns[low][0]} {top}".strip()
    spans = sorted(columns)
    above, below = zip(*(columns[span] for span in spans))
    labels = stacked(above, below, spreads=False)
    return dict(zip(spans, labels)) if labels and len(labels) <= usual_width(rows) else None


def usual_width(lines: Sequence[str]) -> int:
    """The most words in a line with a number."""
    rows = map(str.split, lines)
    return max((len(row) for row in rows if any(map(parse_number, row[1:]))), default=0)


def _placed(line: str) -> dict[Span, str]:
    labels = [label for group in re.split(r"\s\s+", line) for label in joined(group.split())]
    return dict(zip(located(labels, line) or (), labels))


def _overlap(first: Span, second: Span) -> bool:
    return first[0] < second[1] and second[0] < first[1]
