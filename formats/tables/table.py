"""A table as columns, whatever types its file or layer gave them."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Protocol

import numpy as np

from ...engine.errors import InputError
from ...engine.messages import listed, tr
from ..values import parse_number
from .cells import Cells
from .header import Header
from .headings import METRES

MAX_ROWS = 1_000_000
_WITH_UNIT = re.compile(r"(.*\d) ?([cmk]?m)")


class Log(Protocol):
    """Where a table says how it was read."""

    @property
    def info(self) -> Callable[[str], None]: ...
    @property
    def warn(self) -> Callable[[str], None]: ...


def cell_text(value: Any) -> str:
    """A value as trimmed text; empty for NULL."""
    if value is None or (type(value).__name__ == "QVariant" and value.isNull()):
        return ""
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value)).removesuffix(".0")
    return unicodedata.normalize("NFC", str(value).strip())


class Table(Header):
    """Rows of values under their fields.

    A column is asked for by one or more names, of which the first that exists is taken.
    """

    has_geometry = False
    _has_read_geometry = False

    def __init__(
        self,
        title: str,
        fields: Sequence[str],
        rows: Iterable[tuple[int, list[Any]]],
        cells: Cells | None = None,
    ) -> None:
        """Each row comes with its number, which is that of its line if it is from `cells`."""
        super().__init__(title, fields)
        self.cells = cells
        self._rows: list[list[Any]] = []
        self.row_numbers: list[int] = []
        self._read: set[str] = set()
        for number, values in rows:
            self.row_numbers.append(number)
            self._rows.append(values)
        if not self._rows:
            raise InputError(
                tr("{table}: there are no rows. Choose another layer.", table=self.title)
            )

    def __len__(self) -> int:
        return len(self._rows)

    def where(self, row: int) -> str:
        """The table and a row, counted as QGIS shows it; under titles or in a sheet, its line."""
        number, cells = self.row_numbers[row], self.cells
        if cells and (cells.header_line != 1 or cells.sheet is not None):
            return tr("{table}, line {line}", table=self.title, line=number)
        return tr("{table}, row {row}", table=self.title, row=number - bool(cells))

    def peek(self, field: str) -> np.ndarray:
        """What is a number in a column, else NaN, without counting it as used."""
        return np.array(list(map(parse_number, self._texts(self.fields.index(field)))), float)

    def has_values(self, field: str) -> bool:
        """Whether any cell of a column is filled in."""
        return any(self._texts(self.fields.index(field)))

    def is_numeric(self, field: str) -> bool:
        """Whether a column holds nothing but numbers and NULL."""
        texts = self._texts(self.fields.index(field))
        return all(parse_number(text) is not None for text in texts if text)

    def _texts(self, column: int) -> list[str]:
        return [cell_text(row[column]) for row in self._rows]

    def _are_equal(self, first: int, second: int) -> bool:
        is_one_unit = self.headings[first].units == self.headings[second].units
        return is_one_unit and self._texts(first) == self._texts(second)

    def values(self, field: str) -> list[Any]:
        """The column of exactly this name, as its provider gave it."""
        self._read.add(field)
        index = self.fields.index(field)
        return [row[index] for row in self._rows]

    def unread(self) -> list[str]:
        """The fields that nothing has asked for so far."""
        return [field for field in self.fields if field not in self._read]

    def texts(self, *names: str) -> list[str]:
        """A column as trimmed text; empty for NULL, and throughout if there is no such field."""
        field = self.find(*names)
        return [""] * len(self) if field is None else list(map(cell_text, self.values(field)))

    def names(self, *names: str, needed: np.ndarray | bool = True) -> list[str]:
        """A column of text that must be there, and be filled in where it is `needed`."""
        field = self.require(*names)
        texts = self.texts(field)
        is_empty = np.array([not text for text in texts]) & needed
        self.refuse(is_empty, tr("{field} is empty. Fill it in.", field=field))
        self.refuse(
            ["\ufffd" in text for text in texts],
            tr(
                "{field} has letters that cannot be read. Save the file as UTF-8, or set the "
                "layer's encoding, such as windows-1250.",
                field=field,
            ),
        )
        return texts

    def numbers(self, *names: str, power: int = 1) -> np.ndarray:
        """A column in metres to that power; NaN for NULL, and throughout if there is none."""
        field = self.find(*names)
        if field is None:
            return np.full(len(self), np.nan)
        heading = self.heading(field)
        if heading.angle_unit or len(heading.units) > 1:
            raise self.wrong_unit(field)
        values = []
        for row, text in enumerate(self.texts(field)):
            own = _WITH_UNIT.fullmatch(text) if text.endswith("m") else None
            text, unit = own.groups() if own else (text, heading.length_unit or "m")
            values.append(self.number(row, text, (field,)) * METRES[unit] ** power)
        return np.array(values)

    def wrong_unit(self, field: str) -> InputError:
        """The error for a heading whose unit does not suit its values."""
        return InputError(
            tr(
                "{table}: the heading {field} names a unit that does not suit its values. "
                "Correct the heading.",
                table=self.title,
                field=field,
            )
        )

    def number(self, row: int, text: str, names: tuple[str, ...]) -> float:
        """The number in the text of a cell, with a decimal point or comma; NaN if it is empty."""
        if not text.strip("-–—"):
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

    def tell(self, log: Log, *harmless: str, is_quiet: bool = False) -> None:
        """Once all is read: say which headings were used, and which numbers were not.

        Unused numbers may be misnamed, and so are a warning, unless the table `is_quiet` or they
        are `harmless` by name.
        """
        for finding in self.cells.findings() if self.cells else ():
            log.info(finding)
        for doubt in self.cells.doubts() if self.cells else ():
            log.warn(doubt)
        read = [field for field in self.fields if field in self._read]
        used = listed([*read, tr("geometry")] if self._has_read_geometry else read, most=40)
        log.info(tr("{table}: the columns used are {names}.", table=self.title, names=used or "–"))
        unused = [
            field
            for column, field in enumerate(self.fields)
            if field not in self._read and any(map(parse_number, self._texts(column)))
        ]
        if unused:
            known = self.meaning("row", "code", "note", "quality", "date", "time", *harmless)
            (log.info if is_quiet or set(unused) <= set(known) else log.warn)(
                tr(
                    "{table}: these fields hold numbers that are not used: {names}. If they "
                    "should be, rename them as the help says.",
                    table=self.title,
                    names=listed(unused, most=40),
                )
            )

    def refuse(self, is_wrong: Any, problem: str, *, is_missing: bool = False) -> None:
        """Raise an error that names the first row for which `is_wrong` is true, if any is.

        What `is_missing` may stand under a heading that was not understood, so those are named.
        """
        wrong = np.flatnonzero(is_wrong)
        if wrong.size:
            hint = self.not_understood() if is_missing else ""
            raise InputError(f"{self.where(int(wrong[0]))}: {problem}{hint}")

    def sigmas(self, name: str) -> np.ndarray:
        """The standard deviations of the column `name`: the field s_name, or one like it."""
        values = self.numbers(f"s_{name}")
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
            pairs = (f"c_{short[i]}{short[j]}", f"c_{short[j]}{short[i]}")
            values = self.numbers(*pairs, power=2)
            if i == j:
                sigmas = np.fmax(self.sigmas(axes[i]), self.sigmas(short[i]))
                result[:, i, i] = np.where(np.isnan(values), sigmas**2, values)
            else:
                result[:, i, j] = result[:, j, i] = np.nan_to_num(values)
        return result

    def vertices(self) -> np.ndarray:
        """x, y and z of each row's one point, shape (rows, 3); NaN where there is none."""
        return np.full((len(self), 3), np.nan)
