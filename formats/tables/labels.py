"""The labels of a header whose words stand between spaces, or in two lines."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import zip_longest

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


def stacked(upper: Sequence[str], lower: Sequence[str]) -> list[str] | None:
    """The labels of a header of two lines; None unless they say more together than either alone.

    An upper cell also stands over the empty ones to its right, as a merged one does.
    """
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    is_data = any(re.match(r"[−+-]?\d|.*:$", cell) for cell in (*upper, *lower))
    if is_data or sum(map(bool, upper)) < 2 or all(all(pair) or not any(pair) for pair in pairs):
        return None
    labels, over = [], ""
    for top, label in pairs:
        over = top or (over if label else "")
        both = f"{over} {label}".strip()
        if label and not Heading.of(over).words:  # "Súradnice"
            both = label
        elif label and over and not understood([both]):
            both = f"{label} ({re.sub('[()]', '', over)})"
        labels.append(both)
    alone = max(understood(list(set(line))) for line in (upper, lower))
    return labels if understood(list(set(labels))) > alone else None
