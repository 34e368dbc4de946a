"""Which of a layer's fields hold names, codes and heights, by what they are called."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...engine.heights import Height
from ...formats.tables.headings import Heading, best


def named(fields: Sequence[str], term: str) -> str:
    """The field that spells a term of the vocabulary best, such as point; empty if none does."""
    return next((fields[i] for i in best(list(map(Heading.of, fields)), term)), "")


def is_telling(field: str) -> bool:
    """Whether a field's name says what kind of height it holds."""
    heading = Heading.of(field)
    is_extreme = {"min", "max"}.intersection(heading.words)
    return bool(heading.height_kind) and not (heading.is_auxiliary or is_extreme)


def obvious_height(fields: Sequence[str], preferred: Height | None = None) -> str:
    """The field whose name says its kind of height, as h_ell does; empty if none or in doubt.

    Among several kinds `preferred` comes first, and then the ellipsoidal one.
    """
    kinds = {field: Heading.of(field).height_kind for field in fields if is_telling(field)}
    for kind in (preferred, *Height):
        if found := [field for field in kinds if kinds[field] is kind]:
            return found[0] if len(found) == 1 else ""
    return ""


def unconverted_height(fields: Sequence[str]) -> str:
    """The obvious field, unless the layer has its Bpv heights already."""
    found = obvious_height(fields, Height.BPV)
    return "" if Heading.of(found).height_kind is Height.BPV else found


def as_label(value: Any) -> str:
    """A plain attribute as a point's name or code: on one line, and 12 for 12.0."""
    if isinstance(value, float):
        return f"{value:.15g}" if value == value else ""
    return "" if value is None else " ".join(str(value).split())
