"""Copying the one table of a GeoPackage into another, in place of any table of its name.

GDAL 3.6 cannot do that in one transaction: when the disk fills, the older table is lost.
"""

from __future__ import annotations

import re
import sqlite3
from itertools import chain, count
from typing import Any

from .new_table import rows_in
from .rtree import quoted

# The standard's tables, and one of GDAL's, with rows about each table.
_REGISTERS = (
    "gpkg_contents",
    "gpkg_geometry_columns",
    "gpkg_ogr_contents",
    "gpkg_data_columns",
    "gpkg_extensions",
)
_COLUMNS, _DOMAINS = "gpkg_data_columns", "gpkg_data_column_constraints"
_METADATA, _REFERENCES = "gpkg_metadata", "gpkg_metadata_reference"
_SHARED = (_DOMAINS, _METADATA, _REFERENCES)
WKT2 = "definition_12_063"
_SYSTEMS = "gpkg_spatial_ref_sys"
_FIRST_OWN_SRS_ID = 100_000

Row = dict[str, Any]


def copy_table(database: sqlite3.Connection, staged: str) -> None:
    """From the attached database `staged` into the main one. The caller holds the transaction."""
    (contents,) = rows_in(database, f"{staged}.gpkg_contents")
    name = contents["table_name"]
    _drop(database, name)
    srs_id = _srs_id(database, staged, contents["srs_id"])
    is_taken = bool(rows_in(database, "main.gpkg_contents WHERE identifier = ?", name))
    changes = {"srs_id": srs_id, "identifier": None if is_taken else name}
    schema = {row["name"]: row for row in rows_in(database, f"{staged}.sqlite_master")}
    for register in filter(schema.__contains__, (*_REGISTERS, *_SHARED)):
        if not _columns(database, register):
            database.execute(schema[register]["sql"])
    if _COLUMNS in schema:
        _let_aliases_repeat(database)
    domains = _copy_domains(database, staged) if _DOMAINS in schema else {}
    for register in filter(schema.__contains__, _REGISTERS):
        for row in rows_in(database, f"{staged}.{register}"):
            if row["table_name"] == name:
                domain = domains.get(row.get("constraint_name", ""))
                _insert(database, register, {**row, **changes, "constraint_name": domain})
            elif row["table_name"] in (_COLUMNS, *_SHARED) and not rows_in(
                database, f"main.{register} WHERE table_name = ?", row["table_name"]
            ):
                _insert(database, register, row)  # the extension that such a table belongs to
    for row in rows_in(database, f"{staged}.{_REFERENCES}") if _REFERENCES in schema else ():
        (text,) = rows_in(database, f"{staged}.{_METADATA} WHERE id = ?", row["md_file_id"])
        number = _insert(database, _METADATA, {**text, "id": None})
        _insert(database, _REFERENCES, {**row, "md_file_id": number})

    database.execute(schema[name]["sql"])
    columns = {column: quoted(column) for column in _columns(database, name)}
    geometries = [
        row["column_name"] for row in rows_in(database, f"{staged}.gpkg_geometry_columns")
    ]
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
    for register in (*_REGISTERS, _REFERENCES):
        if not _columns(database, register):
            continue
        about = f"main.{register} WHERE table_name = ? COLLATE NOCASE"
        for row in rows_in(database, about, name):
            if row.get("data_type", "features") not in ("features", "attributes", "aspatial"):
                raise sqlite3.OperationalError(f"{name}: {row['data_type']}")
            if register == "gpkg_geometry_columns":
                index = quoted(f"rtree_{name}_{row['column_name']}")
                database.execute(f"DROP TABLE IF EXISTS main.{index}")
        texts = [row.get("md_file_id") for row in rows_in(database, about, name)]
        database.execute(f"DELETE FROM {about}", [name])  # nosec B608
        for number in filter(None, texts):
            used = f"main.{_REFERENCES} WHERE ? IN (md_file_id, md_parent_id)"
            if not rows_in(database, used, number):
                database.execute(f"DELETE FROM main.{_METADATA} WHERE id = ?", [number])  # nosec
    database.execute(f"DROP TABLE IF EXISTS main.{quoted(name)}")


def _let_aliases_repeat(database: sqlite3.Connection) -> None:
    """Up to version 1.2.1 of the standard, no two tables could give a column the same alias."""
    (table,) = rows_in(database, "main.sqlite_master WHERE name = ?", _COLUMNS)
    unique = re.compile(r"(\bname\W? TEXT) UNIQUE", re.I)
    if unique.search(table["sql"]):
        rows = rows_in(database, f"main.{_COLUMNS}")
        database.execute(f"DROP TABLE main.{_COLUMNS}")
        database.execute(unique.sub(r"\1", table["sql"]))
        for row in rows:
            _insert(database, _COLUMNS, row)


def _copy_domains(database: sqlite3.Connection, staged: str) -> dict[str, str]:
    """The names of the domains in the main database, where a namesake that differs stays."""

    def rows(schema: str, name: str) -> list[Row]:
        found = rows_in(
            database, f"{schema}.{_DOMAINS} WHERE constraint_name = ? ORDER BY value", name
        )
        return [{**row, "constraint_name": ""} for row in found]

    names = {}
    for name in {row["constraint_name"] for row in rows_in(database, f"{staged}.{_DOMAINS}")}:
        wanted = rows(staged, name)
        numbered = chain([name], (f"{name}_{number}" for number in count(2)))
        names[name] = next(other for other in numbered if rows("main", other) in ([], wanted))
        for row in () if rows("main", names[name]) else wanted:
            _insert(database, _DOMAINS, {**row, "constraint_name": names[name]})
    return names


def _srs_id(database: sqlite3.Connection, staged: str, staged_id: int) -> int:
    """The id that the staged table's CRS has in the main database, where it is added if need be."""
    (wanted,) = rows_in(database, f"{staged}.{_SYSTEMS} WHERE srs_id = ?", staged_id or 0)
    known = rows_in(database, f"main.{_SYSTEMS}")
    for row in known:
        if _identity(row) == _identity(wanted):
            return int(row["srs_id"])
    taken = {row["srs_id"] for row in known}
    srs_id = wanted["srs_id"]
    if srs_id in taken:
        srs_id = max(*taken, _FIRST_OWN_SRS_ID) + 1
    _insert(database, _SYSTEMS, {WKT2: "undefined", **wanted, "srs_id": srs_id})
    return int(srs_id)


def _identity(system: Row) -> tuple[object, ...]:
    """What tells a CRS from another."""
    texts = (system["definition"], system.get(WKT2, "undefined"))
    text = next((text for text in texts if text != "undefined"), None)
    organisation = system["organization"].upper()
    if organisation == "NONE":
        return text or system["organization_coordsys_id"], system.get("epoch")
    return organisation, system["organization_coordsys_id"], bool(text), system.get("epoch")


def _columns(database: sqlite3.Connection, table: str) -> list[str]:
    return [row[1] for row in database.execute(f"PRAGMA main.table_info({quoted(table)})")]


def _insert(database: sqlite3.Connection, table: str, row: Row) -> int | None:
    """Those values for which the main database's table has columns. It gives the rowid."""
    columns = [column for column in _columns(database, table) if column in row]
    names, marks = ", ".join(map(quoted, columns)), ", ".join("?" * len(columns))
    statement = f"INSERT INTO main.{table} ({names}) VALUES ({marks})"  # nosec B608
    return database.execute(statement, [row[column] for column in columns]).lastrowid


def _copy_rows(database: sqlite3.Connection, staged: str, table: str, values: str = "*") -> None:
    name = quoted(table)
    database.execute(f"REPLACE INTO main.{name} SELECT {values} FROM {staged}.{name}")  # nosec B608
