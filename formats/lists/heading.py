"""What the labels of a header mean, by the vocabulary, and how spaces divide them."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ...engine.heights import Height
from ..tables.headings import Heading, best, plain_text
from ..tables.labels import joined
from .dialect import Dialect, Place, columns_of

# Words that give a kind of height even without a word for the height, as they do in a title.
_KINDS = {
    Height.EVRF2007: re.compile(r"evr[fs]"),
    Height.BPV: re.compile(r"bpv|\bnadm|\bbalt|\b(m ?n ?m|msl|ortho|orth?ometri\w+)\b"),
    Height.ELLIPSOIDAL: re.compile(r"\bh?ell?(\b|ip)"),
}
_ABOVE_SEA = re.compile(r"\b(kota|ele|elev|elevation|alt|altitude)\b")
# Topcon's "Header>> Delimiter(,) FileFormat(Name,Lat(North),Lon(East),Ht(G)) <<"
_WRAPPED = re.compile(r"Header>>.*?FileFormat\((.*)\)\s*<<")


def _heading(label: str) -> Heading:
    """Digits stand apart, since Y1 and Y03 are a Y too."""
    return Heading.of(re.sub(r"(?<=[^\W\d])(?=\d)", " ", label))


def _words(label: str) -> str:
    plain = re.sub(r"[\[(]m[\])]", "", plain_text(label))
    return " ".join(re.findall(r"[^\W\d_]+", plain))


def names_axis(label: str) -> bool:
    """Whether a label is that of a coordinate."""
    heading = _heading(label)
    return heading.mentions("x", "y", "lat", "lon", "east", "north") and not heading.means("point")


def names_height(label: str) -> bool:
    """Whether a label is that of a point's height."""
    heading, words = _heading(label), _words(label).split()
    if heading.is_auxiliary or heading.mentions("code"):
        return False
    # Amid other words, "z" and "v" are prepositions.
    ends = [word for word in words[:1] + words[-1:] if word != "v"]
    telling = [word for word in words if len(word) > 1 or word in ends]
    is_kind = heading.height_kind is not None and (len(words) > 1 or not _is_bare_kind(label))
    return is_kind or heading.means("height") or any(Heading.of(w).means("height") for w in telling)


def names_something_else(label: str) -> bool:
    """Whether a label is surely not that of a point's height."""
    heading = _heading(label)
    return heading.is_auxiliary or heading.mentions("code", "note", "quality", "type")


def height_kind(label: str) -> Height | None:
    """The kind of height that a label or a title names."""
    said = (kind for kind, words in _KINDS.items() if words.search(_words(label)))
    return next(said, None) or Heading.of(label).height_kind


def suggests_sea_level(label: str) -> bool:
    """Whether a label is mostly, but not always, that of heights above the sea."""
    return bool(_ABOVE_SEA.search(_words(label)))


def name_column(labels: Sequence[str]) -> int | None:
    """The column that is labelled as the points' names."""
    return next(iter(best(list(map(Heading.of, labels)), "point")), None)


def labels_of(header: str, dialect: Dialect) -> list[str]:
    """The labels in a header's line. Between spaces, one may have several words."""
    if wrapped := _WRAPPED.search(header):
        return (
            re.split(r"\s*[,;\t]\s*", wrapped[1])
            if dialect.is_spaced
            else dialect.split(wrapped[1])
        )
    cells = dialect.split(header) if header else []
    return joined(cells) if dialect.is_spaced else cells


def _is_bare_kind(label: str) -> bool:
    """Whether a label is a word such as "Ortho." or "Elips.", which a word for height follows."""
    return bool(re.fullmatch(r"(?!h|bpv)\w+", _words(label))) and height_kind(label) is not None


def spaced_labels(labels: list[str], place: Place) -> tuple[list[str], list[str], list[str]]:
    """The labels before those of the coordinates, theirs, and those after them."""
    first, last = columns_of(place)[0], columns_of(place)[-1]
    axes = [i for i, label in enumerate(labels) if names_axis(label)]
    if len(axes) < 2:
        return labels[:first], [], labels[last + 1 :]
    is_each_part_labelled = axes[1] - axes[0] > 1 or len(axes) >= len(columns_of(place))
    count = last + 1 - first if is_each_part_labelled else len(place)
    return labels[: axes[0]], labels[axes[0] : axes[0] + count], labels[axes[0] + count :]
