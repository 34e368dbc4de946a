"""Arrays and texts put aside on the disk, so that memory does not grow with a file."""

from __future__ import annotations

import json
import tempfile
import weakref
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .staging import cannot_write
from .text import MEGABYTE


def packed(cells: list[str]) -> np.ndarray:
    """Texts as an array, which is put aside much faster than JSON. A zero character is lost."""
    joined = "\0".join([*cells, ""])
    if joined.count("\0") > len(cells):
        joined = "".join(cell.replace("\0", "") + "\0" for cell in cells)
    return np.frombuffer(joined.encode(), np.uint8)


def cells_in(array: np.ndarray) -> list[str]:
    """The texts that were `packed`."""
    return array.tobytes().decode().split("\0")[:-1]


class Spool:
    """Records that can be read back any number of times. A few megabytes stay in memory."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(8 * MEGABYTE)  # noqa: SIM115 - closed below
        self._sizes: list[int] = []
        weakref.finalize(self, self._file.close)

    def add(self, texts: Any, arrays: Sequence[np.ndarray] = ()) -> None:
        """Append a record: what JSON can hold, and arrays of one dimension."""
        kinds = [(array.dtype.str, array.nbytes) for array in arrays]
        data = json.dumps([texts, kinds]).encode()
        try:
            self._file.seek(0, 2)
            self._file.write(b"".join([data, *(array.tobytes() for array in arrays)]))
        except OSError as error:
            raise cannot_write(tempfile.gettempdir(), error) from error
        self._sizes.append(len(data))

    def __len__(self) -> int:
        return len(self._sizes)

    def __iter__(self) -> Iterator[tuple[Any, list[np.ndarray]]]:
        position = 0
        for size in self._sizes:
            self._file.seek(position)
            texts, kinds = json.loads(self._file.read(size))
            arrays = [np.frombuffer(self._file.read(count), kind) for kind, count in kinds]
            position = self._file.tell()
            yield texts, arrays
