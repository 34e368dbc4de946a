"""Copying the one table of a GeoPackage into another, in place of any table of its name.

GDAL 3.6 cannot do that in one transaction: when the disk fills, the older table is lost.
"""

from __future__ import annotations

import sqlite3
from typing import Any

from .rtree import quoted

# The standard's tables, and one of GDAL's, with rows about each table.
_REGISTERS = (
    "gpkg_contents",
    "gpkg_geometry_columns",
    "gpkg_ogr_contents",
    "gpkg_data_columns",
    "gpkg_extensions",
)
_SYSTEMS = "gpkg_spatial_ref_sys"
_FIRST_OWN_SRS_ID = 100_000

Row = dict[str, Any]


def copy_table(database: sqlite3.Connection, staged: str) -> None:
    """From the attached database `staged` into the main one. The caller holds the transaction."""
    (contents,) = _rows(database, f"{staged}.gpkg_contents")
    name = contents["table_name"]
    _drop(database, name)
    srs_id = _srs_id(database, staged, contents["srs_id"])
    is_taken = bool(_rows(database, "main.gpkg_contents WHERE identifier = ?", name))
    changes = {"srs_id": srs_id, "identifier": None if is_taken else name}
    schema = {row["name"]: row for row in _rows(database, f"{staged}.sqlite_master")}
    for register in filter(schema.__contains__, _REGISTERS):
        if not _columns(database, register):
            database.execute(schema[register]["sql"])
        for row in _rows(database, f"{staged}.{register}"):
            if row["table_name"] == name:
                _insert(database, register, {**row, **changes})

    database.execute(schema[name]["sql"])
    columns = {column: quoted(column) for column in _columns(database, name)}
    geometries = [row["column_name"] for row in _rows(database, f"{staged}.gpkg_geometry_columns")]
    for geometry in geometries if srs_id != contents["srs_id"] else ():
        blob, code = quoted(geometry), srs_id.to_bytes(4, "little", signed=True).hex()
        columns[geometry] = f"CAST(substr({blob}, 1, 4) || x'{code}' || substr({blob}, 9) AS BLOB)"
    _copy_rows(database, staged, name, ", ".join(columns.values()))
    for index in (f"rtree_{name}_{geometry}" for geometry in geometries):
        database.execute(schema[index]["sql"])
        try:
            for ending in ("_node", "_parent", "_rowid"):
                _copy_rows(database, staged, index + ending)
        except sqlite3.OperationalError as error:
            if "may not be modified" not in str(error):  # SQLite in its defensive mode
                raise
            _copy_rows(database, staged, index)
    for row in schema.values():
        if row["type"] == "trigger" and row["tbl_name"] == name:
            database.execute(row["sql"])


def _drop(database: sqlite3.Connection, name: str) -> None:
    """Remove a table, named in any letter case, with its index and all that is recorded of it."""
    for register in (*_REGISTERS, "gpkg_metadata_reference"):
        if not _columns(database, register):
            continue
        about = f"main.{register} WHERE table_name = ? COLLATE NOCASE"
        for row in _rows(database, about, name):
            if row.get("data_type", "features") not in ("features", "attributes", "aspatial"):
                raise sqlite3.OperationalError(f"{name}: {row['data_type']}")
            if register == "gpkg_geometry_columns":
                index = quoted(f"rtree_{name}_{row['column_name']}")
                database.execute(f"DROP TABLE IF EXISTS main.{index}")
        database.execute(f"DELETE FROM {about}", [name])  # nosec B608
    database.execute(f"DROP TABLE IF EXISTS main.{quoted(name)}")


def _srs_id(database: sqlite3.Connection, staged: str, staged_id: int) -> int:
    """The id that the staged table's CRS has in the main database, where it is added if need be."""
    (wanted,) = _rows(database, f"{staged}.{_SYSTEMS} WHERE srs_id = ?", staged_id)
    has_code = wanted["organization"].upper() != "NONE" or staged_id <= 0
    identity = ("organization", "organization_coordsys_id") if has_code else ("definition",)
    known = _rows(database, f"main.{_SYSTEMS}")
    for row in known:
        if all(row[column] == wanted[column] for column in identity):
            return int(row["srs_id"])
    taken = {row["srs_id"] for row in known}
    srs_id = wanted["organization_coordsys_id"]
    if srs_id in taken:
        srs_id = max(*taken, _FIRST_OWN_SRS_ID) + 1
    _insert(database, _SYSTEMS, {"definition_12_063": "undefined", **wanted, "srs_id": srs_id})
    return int(srs_id)


def _rows(database: sqlite3.Connection, origin: str, *values: object) -> list[Row]:
    cursor = database.execute(f"SELECT * FROM {origin}", values)  # nosec B608
    names = [column[0] for column in cursor.description]
    return [dict(zip(names, row)) for row in cursor]


def _columns(database: sqlite3.Connection, table: str) -> list[str]:
    return [row[1] for row in database.execute(f"PRAGMA main.table_info({quoted(table)})")]


def _insert(database: sqlite3.Connection, table: str, row: Row) -> None:
    """Those values of the row for which the main database's table has columns."""
    columns = [column for column in _columns(database, table) if column in row]
    names, marks = ", ".join(map(quoted, columns)), ", ".join("?" * len(columns))
    statement = f"INSERT INTO main.{table} ({names}) VALUES ({marks})"  # nosec B608
    database.execute(statement, [row[column] for column in columns])


def _copy_rows(database: sqlite3.Connection, staged: str, table: str, values: str = "*") -> None:
    name = quoted(table)
    database.execute(f"REPLACE INTO main.{name} SELECT {values} FROM {staged}.{name}")  # nosec B608
