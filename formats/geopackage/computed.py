"""What Python has computed for a batch of rows, as values in one SQL statement on them all."""

from __future__ import annotations

import sqlite3
from collections.abc import Sequence
from typing import Any


class Computed:
    """Gives the SQL for each column of a batch. The statement then takes `bound`."""

    def __init__(self, database: sqlite3.Connection, key: str, columns: int) -> None:
        """`key` is the SQL for a row's key. Make this while no statement is under way."""
        self._key, self._used = key, 0
        self._keys: Sequence[int] = ()
        self.bound: list[Any] = []
        self.rows = f"{key} BETWEEN ?1 AND ?2"
        self._columns: list[dict[int, Any]] = [{} for _ in range(columns)]
        for index, by_key in enumerate(self._columns):
            database.create_function(f"new_{index}", 1, by_key.get)

    def begin(self, keys: Sequence[int]) -> None:
        """Turn to the rows with these keys, which ascend."""
        self._keys, self._used, self.bound = keys, 0, [keys[0], keys[-1]]

    def values(self, values: Sequence[Any]) -> str:
        """A value for each row. SQLite stores NaN as NULL."""
        by_key = self._columns[self._used]
        by_key.clear()
        by_key.update(zip(self._keys, values))
        self._used += 1
        return f"new_{self._used - 1}({self._key})"

    def geometries(self, blobs: Sequence[bytes]) -> str:
        """A geometry for each row; an empty blob is NULL."""
        keys, size = self._keys, len(blobs[0])
        if not (size and keys[-1] - keys[0] == len(keys) - 1 and set(map(len, blobs)) == {size}):
            return self.values([blob or None for blob in blobs])
        # As with points: SQLite finds each geometry by itself, which spares it a call.
        self.bound.append(b"".join(blobs))
        return f"substr(?{len(self.bound)}, ({self._key} - ?1) * {size} + 1, {size})"
