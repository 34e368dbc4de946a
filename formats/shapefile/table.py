"""The .dbf of a Shapefile, a column of many rows at a time.

Values are None, numbers, texts, and dates as ISO text, read and written as GDAL does.
"""

from __future__ import annotations

import struct
from collections.abc import Callable, Sequence
from datetime import date
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from ..layers.drivers import SHAPEFILE_TEXT_BYTES
from ..layers.spool import Spool

_SIZES = struct.Struct("<4xIHH")  # rows, bytes of the header, bytes a row
_ENTRY, _WIDTH = 32, 16  # a field's bytes in the header, and where among them its width is
_BLANK, _DELETED, _END = ord(" "), ord("*"), b"\x1a"
BYTES_AT_ONCE = 4 << 20
_IN_NUMBERS = b" *+-.0123456789Ee\0"


class Field(NamedTuple):
    """A column."""

    name: bytes
    kind: str  # C for texts, N or F for numbers, D for dates
    width: int
    decimals: int


class Header(NamedTuple):
    """What precedes the rows."""

    data: bytes
    rows: int
    row_bytes: int
    fields: list[Field]

    @classmethod
    def of(cls, path: Path) -> Header:
        """A file's. One that is cut short has no fields, or fewer."""
        with path.open("rb") as file:
            data = file.read(1 << 16)
        rows, size, row_bytes = _SIZES.unpack_from(data.ljust(_ENTRY, b"\0"))
        data, fields = data[:size], []
        for at in range(_ENTRY, len(data) - _ENTRY + 1, _ENTRY):
            if data[at] == ord("\r"):
                break
            name, kind = data[at : at + 11].partition(b"\0")[0], chr(data[at + 11])
            fields.append(Field(name, kind, data[at + _WIDTH], data[at + _WIDTH + 1]))
        return cls(data, rows, row_bytes, fields)

    def fits(self, size: int) -> bool:
        """Whether the fields fill a row, and a file of this size has all the rows."""
        widths = [field.width for field in self.fields]
        is_whole = len(self.data) + self.rows * self.row_bytes <= size
        return is_whole and all(widths) and 1 + sum(widths) == self.row_bytes


def read_rows(file: IO[bytes], header: Header, count: int, first: int) -> np.ndarray:
    """Rows from the index `first` on, as a matrix of bytes."""
    file.seek(len(header.data) + first * header.row_bytes)
    return np.frombuffer(file.read(count * header.row_bytes), np.uint8).reshape(count, -1)


def is_deleted(rows: np.ndarray) -> np.ndarray:
    """For each row, whether it is marked as deleted."""
    return np.asarray(rows[:, 0] == _DELETED)


def columns_of(
    rows: np.ndarray, fields: Sequence[Field], types: Sequence[type], encoding: str
) -> list[list[Any]]:
    """The values as str, int, float or date says. ValueError if a cell is not plainly such."""
    columns, at = [], 1
    for field, kind in zip(fields, types):
        block, at = rows[:, at : at + field.width], at + field.width
        if kind is str:  # Most of a wide field is blank in every row.
            used = np.flatnonzero((block != _BLANK).any(axis=0))
            block = block[:, : used.max(initial=0) + 1]
        data = block.tobytes()
        cells = np.frombuffer(data, f"S{block.shape[1]}").tolist()
        if kind is str:
            texts = b"\0".join(cells).decode(encoding).split("\0")
            column: list[Any] = [text.strip(" ") or None for text in texts]
        elif kind is date:
            column = list(map({cell: date_of(cell) for cell in set(cells)}.get, cells))
        elif data.translate(None, _IN_NUMBERS):
            raise ValueError(field.name)
        else:
            column = [kind(cell) if cell.strip(b" *") else None for cell in cells]
        if len(column) != len(rows):
            raise ValueError(field.name)
        columns.append(column)
    return columns


def date_of(cell: bytes) -> str | None:
    """A cell of a field of dates. ValueError if it holds neither a day nor nothing."""
    if cell in (b"00000000", b" " * 8):
        return None
    if len(cell) != 8 or not cell.isdigit():
        raise ValueError(cell)
    return date(int(cell[:4]), int(cell[4:6]), int(cell[6:])).isoformat()


class TableWriter:
    """Fills a .dbf in UTF-8 that has only its header. Rows wait on disk, since fields may widen."""

    def __init__(self, path: Path, spool: Spool) -> None:
        self._path, self._spool, self._header = path, spool, Header.of(path)
        self._widths, self._count = [field.width for field in self._header.fields], 0

    def write(self, columns: Sequence[Sequence[Any]]) -> list[int]:
        """Append rows, at least one. The result is how many texts of each column were cut."""
        blocks, cut = [], []
        for field, values in zip(self._header.fields, columns):
            cells = _cells(field, values)
            sizes = np.fromiter(map(len, cells), np.int64, len(cells))
            long = np.flatnonzero(sizes > SHAPEFILE_TEXT_BYTES).tolist()
            for index in long:
                cells[index] = cells[index][:SHAPEFILE_TEXT_BYTES].decode(errors="ignore").encode()
            width = min(max(int(sizes.max()), 1), SHAPEFILE_TEXT_BYTES)
            if field.kind != "C" and width > field.width:
                cells = [cell.rjust(width) for cell in cells]
            block = np.array(cells, f"S{width}").view(np.uint8).reshape(-1, width)
            blocks.append(np.where(block, block, np.uint8(_BLANK)))
            cut.append(len(long))
        self._widths = [max(width, block.shape[1]) for width, block in zip(self._widths, blocks)]
        self._count += len(blocks[0])
        step = BYTES_AT_ONCE // sum(self._widths)
        for first in range(0, len(blocks[0]), step):
            self._spool.add([block[first : first + step] for block in blocks])
        return cut

    def finish(self, tick: Callable[[], None]) -> None:
        """Write the file. `tick` is called often, and may raise."""
        header, ends = bytearray(self._header.data), 1 + np.cumsum(self._widths)
        header[4 : _SIZES.size] = _SIZES.pack(self._count, len(header), ends[-1])[4:]
        header[_ENTRY + _WIDTH : _ENTRY * (len(ends) + 1) : _ENTRY] = bytes(self._widths)
        with self._path.open("wb") as file:
            file.write(header)
            for blocks in self._spool.batches():
                tick()
                rows = np.full((len(blocks[0]), ends[-1]), _BLANK, np.uint8)
                for field, block, width, end in zip(
                    self._header.fields, blocks, self._widths, ends
                ):
                    start = end - (width if field.kind == "C" else block.shape[1])
                    rows[:, start : start + block.shape[1]] = block
                file.write(rows.data)
            file.write(_END)


def _cells(field: Field, values: Sequence[Any]) -> list[bytes]:
    """Texts as they are, and the others at least as wide as their field."""
    if field.kind == "C":
        return [value.encode() if value else b"" for value in values]
    if field.kind == "D":
        return [value.replace("-", "").encode() if value else b"00000000" for value in values]
    width, null = field.width, b"*" * field.width
    form = b"%%%d.%df" % (width, field.decimals) if field.decimals else b"%%%dd" % width
    cells = [null if value is None or value != value else form % value for value in values]
    if field.decimals:
        if max(map(len, cells)) > width:
            cells = [cell[:width] for cell in cells]
        for index in np.flatnonzero(are_cut(values, width, field.decimals)).tolist():
            cells[index] = repr(values[index]).encode().rjust(width)
    return cells


def are_cut(values: Sequence[float | None], width: int, decimals: int) -> np.ndarray:
    """Which numbers lose more than their 14th digit in such a field, as GDAL writes them."""
    with np.errstate(all="ignore"):
        numbers = np.array(values, float)
        sizes = np.abs(numbers)
        whole = np.floor(np.log10(np.maximum(sizes, 1))) + 1 + (numbers < 0)
        scale = 10 ** np.clip(width - whole - 1, 0, decimals)
        errors = np.abs(np.rint(sizes * scale) / scale - sizes)
        return np.isfinite(numbers) & (
            (whole > width) | (errors > np.maximum(1e-13 * sizes, 1e-14))
        )
