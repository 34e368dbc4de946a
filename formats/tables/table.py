"""A table as columns, whatever types its file or layer gave them."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from ...engine.errors import InputError
from ...engine.messages import listed, tr
from ..text import parse_number

MAX_ROWS = 1_000_000
_OTHER_UNIT = re.compile(r"[\[(] *(mm|cm|km|cc|mgon|″|\")", re.IGNORECASE)


def _key(name: str) -> str:
    """A field's name without letter case, spaces, underscores and a unit in brackets."""
    for bracket in "[(":
        name = name.partition(bracket)[0]
    return "".join(letter for letter in name.casefold() if letter.isalnum())


def cell_text(value: Any) -> str:
    """A value as trimmed text; empty for NULL."""
    if value is None or (type(value).__name__ == "QVariant" and value.isNull()):
        return ""
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value)).removesuffix(".0")
    return unicodedata.normalize("NFC", str(value).strip())


class Table:
    """Rows of values under their fields.

    A column is asked for by one or more names, of which the first that exists is taken.
    """

    has_geometry = False

    def __init__(
        self,
        title: str,
        fields: Sequence[str],
        rows: Iterable[tuple[int, list[Any]]],
    ) -> None:
        """`title` names the table in messages. Each row comes with its number."""
        self.title, self.fields = title, list(fields)
        self._rows: list[list[Any]] = []
        self._numbers: list[int] = []
        self._read: set[str] = set()
        for number, values in rows:
            self._numbers.append(number)
            self._rows.append(values)
        if not self._rows:
            raise InputError(
                tr("{table}: there are no rows. Choose another layer.", table=self.title)
            )

    def __len__(self) -> int:
        return len(self._rows)

    def where(self, row: int) -> str:
        """The table and the number of a row, for a message."""
        return tr("{table}, row {row}", table=self.title, row=self._numbers[row])

    def find(self, *names: str) -> str | None:
        """The field that has one of the names; an exact match wins over one in another case."""
        for name in names:
            if name in self.fields:
                return name
            for field in self.fields:
                if _key(field) == _key(name):
                    return field
        return None

    def require(self, *names: str) -> str:
        """As `find`, but a missing field is an error."""
        field = self.find(*names)
        if field is None:
            raise InputError(
                tr(
                    "{table}: the field {name} is missing; there are only {fields}. Rename a "
                    "field, or check the delimiter and the header row of the file.",
                    table=self.title,
                    name=names[0],
                    fields=", ".join(self.fields) or "–",
                )
            )
        return field

    def values(self, field: str) -> list[Any]:
        """The column of exactly this name, as its provider gave it."""
        self._read.add(field)
        index = self.fields.index(field)
        return [row[index] for row in self._rows]

    def texts(self, *names: str) -> list[str]:
        """A column as trimmed text; empty for NULL, and throughout if there is no such field."""
        field = self.find(*names)
        return [""] * len(self) if field is None else list(map(cell_text, self.values(field)))

    def names(self, *names: str) -> list[str]:
        """A column of text that must be there and be filled in."""
        field = self.require(*names)
        texts = self.texts(field)
        self.refuse([not text for text in texts], tr("{field} is empty. Fill it in.", field=field))
        self.refuse(
            ["\ufffd" in text for text in texts],
            tr(
                "{field} has letters that cannot be read. Save the file as UTF-8, or set the "
                "layer's encoding, such as windows-1250.",
                field=field,
            ),
        )
        return texts

    def numbers(self, *names: str, in_metres: bool = True) -> np.ndarray:
        """A column as floats; NaN for NULL, and throughout if there is no such field."""
        field = self.find(*names) or ""
        if in_metres and _OTHER_UNIT.search(field):
            raise InputError(
                tr(
                    "{table}: the heading {field} names a unit that this field cannot have. "
                    "Convert it: lengths are in metres.",
                    table=self.title,
                    field=field,
                )
            )
        return np.array(
            [self.number(row, text, names) for row, text in enumerate(self.texts(*names))]
        )

    def number(self, row: int, text: str, names: tuple[str, ...]) -> float:
        """The number in the text of a cell, with a decimal point or comma; NaN if it is empty."""
        if not text:
            return math.nan
        value = parse_number(text)
        if value is None:
            raise InputError(
                tr(
                    "{where}: {field} is “{text}”, which is not a number. Correct it.",
                    where=self.where(row),
                    field=self.find(*names),
                    text=text[:40],
                )
            )
        return value

    def warn_of_unread(self, warn: Callable[[str], None], *harmless: str) -> None:
        """Name the fields with numbers that nothing asked for, as they may be misnamed."""
        known = self._read | {self.find(name) for name in ("fid", "id", *harmless)}
        unread = [
            field
            for field in self.fields
            if field not in known and any(map(parse_number, self.texts(field)))
        ]
        if unread:
            warn(
                tr(
                    "{table}: these fields hold numbers that are not used: {names}. If they "
                    "should be, rename them as the help says.",
                    table=self.title,
                    names=listed(unread),
                )
            )

    def refuse(self, is_wrong: Any, problem: str) -> None:
        """Raise an error that names the first row for which `is_wrong` is true, if any is."""
        wrong = np.flatnonzero(is_wrong)
        if wrong.size:
            raise InputError(f"{self.where(int(wrong[0]))}: {problem}")

    def sigmas(self, name: str) -> np.ndarray:
        """The standard deviations of the column `name`: the field s_name, or one like it."""
        spellings = [f"{prefix}_{name}" for prefix in ("s", "sigma", "sig", "std", "sd")]
        values = self.numbers(*spellings)
        self.refuse(values < 0, tr("the sigma of {field} is negative. Correct it.", field=name))
        return values

    def covariances(self, *axes: str) -> np.ndarray:
        """A matrix a row for columns such as X, Y, Z, or dX, dY, dZ.

        The diagonal comes from the sigmas or from c_XX…, and is NaN without them. The rest comes
        from c_XY…, and is 0 without them.
        """
        result = np.zeros((len(self), len(axes), len(axes)))
        short = [axis.removeprefix("d") for axis in axes]
        for i, j in zip(*np.triu_indices(len(axes))):
            pairs = (short[i] + short[j], short[j] + short[i], axes[i] + axes[j])
            values = self.numbers(*(f"{p}_{pair}" for p in ("c", "cov", "q") for pair in pairs))
            if i == j:
                sigmas = np.fmax(self.sigmas(axes[i]), self.sigmas(short[i]))
                result[:, i, i] = np.where(np.isnan(values), sigmas**2, values)
            else:
                result[:, i, j] = result[:, j, i] = np.nan_to_num(values)
        return result

    def vertices(self) -> np.ndarray:
        """x, y and z of each row's one point, shape (rows, 3); NaN where there is none."""
        return np.full((len(self), 3), np.nan)
