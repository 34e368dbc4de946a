"""Finishing a new GeoPackage in SQL: GDAL builds a spatial index slowly, and deaf to cancel."""

from __future__ import annotations

import os
import sqlite3
from collections.abc import Callable
from contextlib import closing
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, ogr

from ...grids.gdal_calls import gdal_failures
from . import geometry as gpkg
from .rtree import RTree, quoted

_EXTENSIONS = "gpkg_extensions"
_ROWS_AT_ONCE = 20_000
_VARIABLES = 500  # of a statement


def uri(path: Path, mode: str) -> str:
    """How SQLite names a file, on a Windows share too; `mode` is "ro" or "rw"."""
    address = path.absolute().as_uri()
    if not address.startswith("file:///"):
        address = address.replace("file://", "file:////", 1)
    return f"{address}?mode={mode}"


def connect(path: Path, mode: str) -> sqlite3.Connection:
    """Open a database that exists, with transactions left to the caller."""
    return sqlite3.connect(uri(path, mode), uri=True, isolation_level=None)


def rows_in(database: sqlite3.Connection, origin: str, *values: object) -> list[dict[str, Any]]:
    """The rows of a table, which a clause may follow, by the names of their columns."""
    cursor = database.execute(f"SELECT * FROM {origin}", values)  # nosec B608
    names = [column[0] for column in cursor.description]
    return [dict(zip(names, row)) for row in cursor]


def version_options(path: Path) -> list[str]:
    """GDAL's options for a GeoPackage of the same version as this one, if it can write that."""
    try:
        with closing(connect(path, "ro")) as database:
            (number,) = database.execute("PRAGMA user_version").fetchone()
    except sqlite3.Error:
        return []
    version = f"1.{max(number // 100 % 100, 2)}"
    known = gdal.GetDriverByName("GPKG").GetMetadataItem("DMD_CREATIONOPTIONLIST")
    return [f"VERSION={version}"] if f"<Value>{version}</Value>" in known else []


class NewTable:
    """The one table of a staged GeoPackage, which GDAL has made without an index and closed."""

    def __init__(self, path: Path, tick: Callable[[], None]) -> None:
        """`tick` is called often, and may raise to stop the work."""
        self.database = connect(path, "rw")
        self._tick, self._options = tick, version_options(path)
        self._extent = np.full(4, np.nan)

    def begin(self) -> None:
        """Prepare for rows and their boxes. Attach any other database before this."""
        run = self.database.execute
        # No journal and no waiting for the disk: a staged file is thrown away on any failure.
        run("PRAGMA main.journal_mode = OFF")
        run("PRAGMA main.synchronous = OFF")
        run("BEGIN")
        self.name, self.geometry, self.srs_id = run(
            "SELECT table_name, column_name, srs_id FROM main.gpkg_geometry_columns"
        ).fetchone()
        self.key = primary_key(self.database, "main", self.name)
        tables, self._triggers, extension = _index_schema(
            self.name, self.geometry, self.key, self._options
        )
        for statement in tables:
            run(statement)
        run("INSERT INTO main.gpkg_extensions VALUES (?, ?, ?, ?, ?)", extension)
        counters = (
            "SELECT name, sql FROM main.sqlite_master WHERE type = 'trigger' AND tbl_name = ?"
        )
        for name, statement in run(counters, [self.name]).fetchall():
            run(f"DROP TRIGGER main.{quoted(name)}")
            self._triggers.append(statement)
        self._tree = RTree(self.database, f"rtree_{self.name}_{self.geometry}", self._tick)

    def insert(self, columns: dict[str, list[Any]]) -> None:
        """Add rows, many with each statement. NaN becomes NULL."""
        width = len(columns)
        values: list[Any] = [None] * sum(map(len, columns.values()))
        for index, column in enumerate(columns.values()):
            values[index::width] = column
        start = f"INSERT INTO main.{quoted(self.name)} ({', '.join(map(quoted, columns))}) VALUES "  # nosec B608
        many, row = max(_VARIABLES // width, 1) * width, f"({', '.join('?' * width)})"
        whole = len(values) - len(values) % many
        for first, last, size in ((0, whole, many), (whole, len(values), width)):
            self.database.executemany(
                start + ", ".join([row] * (size // width)),
                (values[at : at + size] for at in range(first, last, size)),
            )

    def index(self, keys: np.ndarray, boxes: np.ndarray) -> None:
        """Add rows to the index and the extent."""
        self._tree.add(keys, boxes)
        gpkg.widen(self._extent, boxes)

    def index_stored_rows(self) -> None:
        """Index what GDAL wrote."""
        geometry = quoted(self.geometry)
        cursor = self.database.execute(
            f"SELECT {quoted(self.key)}, substr({geometry}, 1, {gpkg.HEAD_BYTES})"  # nosec B608
            f" FROM main.{quoted(self.name)} WHERE {geometry} NOT NULL"
        )
        with closing(cursor):  # or Windows would keep the file open after a cancel
            while rows := cursor.fetchmany(_ROWS_AT_ONCE):
                self._tick()
                keys, heads = (list(map(itemgetter(index), rows)) for index in (0, 1))
                self.index(np.array(keys), gpkg.boxes_of(heads))

    def clear_geometries(self, keys: list[int]) -> None:
        """Make these rows' geometries NULL."""
        self.database.executemany(
            f"UPDATE main.{quoted(self.name)} SET {quoted(self.geometry)} = NULL"  # nosec B608
            f" WHERE {quoted(self.key)} = ?",
            zip(keys),
        )

    def finish(self, count: int) -> None:
        """Complete the index, record the extent and the count, and commit."""
        self._tree.finish()
        run = self.database.execute
        for statement in self._triggers:
            run(statement)
        run(
            "UPDATE main.gpkg_contents SET min_x = ?, max_x = ?, min_y = ?, max_y = ?",
            self._extent.tolist(),
        )
        run("UPDATE main.gpkg_ogr_contents SET feature_count = ?", [count])
        run("COMMIT")

    def close(self) -> None:
        """Let go of the file."""
        self.database.close()


def primary_key(database: sqlite3.Connection, schema: str, table: str) -> str:
    """The name of a table's INTEGER PRIMARY KEY; empty if it has none, as a view has not."""
    columns = database.execute(f"PRAGMA {schema}.table_info({quoted(table)})")
    keys = [(name, kind.upper()) for _, name, kind, _, _, is_key in columns if is_key]
    return str(keys[0][0]) if len(keys) == 1 and keys[0][1] == "INTEGER" else ""


def _index_schema(
    table: str, geometry: str, key: str, file_options: list[str]
) -> tuple[list[str], list[str], list[str]]:
    """The tables, triggers and extension row of an index, as GDAL makes them for an empty twin.

    They differ between versions of the standard, and GDAL knows which one it wrote.
    """
    path = f"/vsimem/jtsk-{os.urandom(8).hex()}.gpkg"
    schema: list[list[str]] = []
    with gdal_failures() as failures:
        twin = gdal.GetDriverByName("GPKG").Create(path, 0, 0, 0, gdal.GDT_Unknown, file_options)
        options = [f"GEOMETRY_NAME={geometry}", f"FID={key}"]
        twin.CreateLayer(table, None, ogr.wkbPoint, options).SyncToDisk()
        schema = _select(twin, "SELECT type, name, sql FROM sqlite_master WHERE sql NOT NULL")
        (extension,) = _select(
            twin, "SELECT * FROM gpkg_extensions WHERE extension_name = 'gpkg_rtree_index'"
        )
        del twin
        gdal.Unlink(path)
    if not schema:
        raise sqlite3.OperationalError(*failures[:1])
    index = f"rtree_{table}_{geometry}"
    tables = [
        sql.replace(" TABLE ", " TABLE IF NOT EXISTS ", 1)
        for _, name, sql in schema
        if name in (index, _EXTENSIONS)
    ]
    triggers = [sql for kind, name, sql in schema if kind == "trigger" and name.startswith(index)]
    return tables, triggers, extension


def _select(dataset: gdal.Dataset, query: str) -> list[list[str]]:
    result = dataset.ExecuteSQL(query)
    rows = [[row.GetField(index) for index in range(row.GetFieldCount())] for row in result]
    dataset.ReleaseResultSet(result)
    return rows
