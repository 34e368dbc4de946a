"""What the columns of a list are, and what users may say about them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from ...engine.errors import InputError
from ...engine.heights import Height
from ...engine.messages import tr
from . import heading
from .dialect import Place, columns_of
from .notation import Notation

_SYNONYMS = {"b": "lat", "l": "lon", "φ": "lat", "λ": "lon", "bod": "point", "z": "h"}


class Options(NamedTuple):
    """What the user says about a list. What is None or empty is worked out."""

    separator: str | None = None
    decimal: str | None = None
    thousands: bool = True  # whether spaces may stand inside a number
    encoding: str | None = None
    title_lines: int | None = None
    header: bool | None = None
    columns: str = ""  # such as "point Y X H code"
    sheet: str = ""
    unit: str = ""  # of angles that are plain numbers: deg, dd.mmss or ddmmss
    height_kind: Height | None = None  # chooses among several columns of heights
    is_zero_missing: bool = False  # whether a height of 0 stands for none


class Layout(NamedTuple):
    """The roles of the columns, counted from 0. All others are further columns."""

    place: Place
    name: int | None = None
    height: int | None = None
    labels: Sequence[str] = ()
    height_kind: Height | None = None  # what the header calls the heights
    height_unit: str = "m"

    @property
    def numeric(self) -> list[int]:
        """The columns of the coordinates and the height, from the left."""
        return sorted([*columns_of(self.place), *([] if self.height is None else [self.height])])

    def label(self, column: int) -> str:
        """What the header or the user calls a column; empty if nothing."""
        return self.labels[column] if 0 <= column < len(self.labels) else ""


def parse_columns(text: str, notation: Notation) -> Layout:
    """The layout from a word for each column, such as "point Y X H code"."""
    words = [word for word in re.split(r"[\s,;]+", text) if word]
    axes = [name.lower() for name in notation.names]
    roles = [w if w in axes else _SYNONYMS.get(w, w) for w in map(str.lower, words)]

    def columns(role: str) -> tuple[int, ...]:
        return tuple(column for column, other in enumerate(roles) if other == role)

    place, names, heights = tuple(map(columns, axes)), columns("point"), columns("h")
    if not (heights or notation.system.geocentric):
        heights = tuple(i for i, word in enumerate(words) if heading.names_height(word))
    parts = {len(axis) for axis in place}
    if (
        parts not in (({1}, {2}, {3}, {4}) if notation.is_angular else ({1},))
        or len(names) > 1
        or len(heights) > (0 if notation.system.geocentric else 1)
    ):
        raise InputError(
            tr(
                "The columns “{columns}” do not fit {crs}. Give a word for each column, and each "
                "role once, as in “{example}”.",
                columns=text,
                crs=notation.system.name,
                example=example_columns(notation),
            )
        )
    labels = ["" if word == "-" else word for word in words]
    name = names[0] if names else heading.name_column(words)
    if not heights:
        return Layout(place, name, labels=labels)
    return Layout(place, name, heights[0], labels, heading.height_kind(words[heights[0]]))


def example_columns(notation: Notation) -> str:
    """The usual columns of a list in this notation."""
    return " ".join(
        ["point", *notation.names, *([] if notation.system.geocentric else ["H"]), "code"]
    )
