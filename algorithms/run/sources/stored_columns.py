"""Columns of a GeoPackage table that GDAL passes over, or whose values do not fit their type."""

from __future__ import annotations

import re
import sqlite3
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

from ....formats.geopackage.geometry import is_plain_sql
from ....formats.geopackage.new_table import connect
from ....formats.geopackage.rtree import quoted

_DAY = "replace(substr({0}, 1, 10), '/', '-')"
_NO_DATE = f"{_DAY} != ifnull(date({_DAY}, '+0 days'), 0)"  # as 30 February is none
# SQLite keeps any value in any column, and sorts texts and blobs after all numbers.
_MISFITS = {
    "BOOLEAN": "{0} NOT IN (0, 1)",
    "TINYINT|SMALLINT": "{0} NOT BETWEEN -32768 AND 32767 OR {0} != CAST({0} AS INTEGER)",
    "MEDIUMINT": "{0} NOT BETWEEN -2147483648 AND 2147483647 OR {0} != CAST({0} AS INTEGER)",
    "INT|INTEGER": "{0} != CAST({0} AS INTEGER)",
    "REAL|DOUBLE|FLOAT": "{0} > 9e999",
    "DATE": _NO_DATE + " OR length({0}) > 10",
    "DATETIME": _NO_DATE,
    r"TEXT\s*\(([1-9]\d*)\)": "length({0}) > {1}",
}
_STANDARD = re.compile("|".join([*_MISFITS, r"(TEXT|BLOB)\s*(\(\d+\))?"]))
_WINDOW = 2000  # rows that are read at once


class StoredColumns:
    """`kinds` has the type that holds all values of each such column: int, float, str or bytes."""

    def __init__(
        self, path: Path, table: str, key: str, geometry: str, code: int, stop: Callable[[], bool]
    ) -> None:
        """`code` is the declared WKB type, which `has_odd_geometries` tells to be untrue."""
        self._path, self._table, self._key = path, quoted(table), quoted(key)
        self._rows: dict[int, tuple[Any, ...]] = {}
        with closing(connect(path, "ro")) as database:
            database.set_progress_handler(stop, 100_000)
            columns = database.execute(f"PRAGMA table_info({self._table})")
            declared = {c[1]: c[2].upper() for c in columns if c[1] not in (key, geometry)}
            tests = {
                name: test.format(quoted(name), *found.groups())
                for name, kind in declared.items()
                for pattern, test in _MISFITS.items()
                if (found := re.fullmatch(pattern, kind))
            }
            odd = "0"
            if geometry:
                query = "SELECT srs_id | 0 FROM gpkg_geometry_columns WHERE table_name = ?"
                (srs_id,) = database.execute(query, [table]).fetchone() or (0,)
                odd = f"NOT {is_plain_sql(quoted(geometry), code, srs_id or 0)}"
            if not self._any(database, " OR ".join([odd, *tests.values()])):  # The usual one pass.
                odd, tests = "", {}
            self.has_odd_geometries = bool(odd) and self._any(database, odd)
            self.kinds = {
                name: self._kind(database, name)
                for name, kind in declared.items()
                if not _STANDARD.fullmatch(kind)
                or (name in tests and self._any(database, tests[name]))
            }

    def _any(self, database: sqlite3.Connection, test: str) -> bool:
        query = f"SELECT 1 FROM {self._table} WHERE {test} LIMIT 1"  # nosec B608
        return database.execute(query).fetchone() is not None

    def _kind(self, database: sqlite3.Connection, name: str) -> type:
        query = f"SELECT DISTINCT typeof({quoted(name)}) FROM {self._table}"  # nosec B608
        found = {kind for (kind,) in database.execute(query)} - {"null"}
        if found and found <= {"integer", "real"}:
            return float if "real" in found else int
        return bytes if found == {"blob"} else str

    def row(self, key: int) -> tuple[Any, ...]:
        """A row's values, in the order of `kinds`. No connection stays open."""
        if key not in self._rows:
            query = (
                f"SELECT {self._key}, {', '.join(map(quoted, self.kinds))}"  # nosec B608
                f" FROM {self._table} WHERE {self._key} >= ? ORDER BY 1 LIMIT {_WINDOW}"
            )
            with closing(connect(self._path, "ro")) as database:
                database.text_factory = lambda data: data.decode(errors="replace")
                self._rows = {row[0]: row[1:] for row in database.execute(query, [key])}
        return self._rows.get(key, ())
