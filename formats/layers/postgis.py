"""A PostGIS table, which replaces any of its name in one transaction.

It is filled under another name, so the older table stays readable until the end.
"""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, NoReturn

from osgeo import gdal, ogr

from ...engine.errors import OutputError
from ...engine.messages import tr
from ...grids.gdal_calls import gdal_failures
from ..geopackage.rtree import quoted
from .drivers import POSTGIS, Driver
from .new_layer import NewLayer
from .schema import Schema
from .spool import Spool
from .writing import Refused

_LONGEST_NAME = 63


class Table(NamedTuple):
    """Where a table is. An empty schema is the connection's first."""

    connection: str  # libpq's
    schema: str
    name: str

    @property
    def sql(self) -> str:
        """Its name in a statement."""
        return ".".join(quoted(part) for part in (self.schema, self.name) if part)

    def open(self) -> gdal.Dataset | None:
        """Its database."""
        driver = ogr.GetDriverByName(POSTGIS)
        return driver and driver.Open(f"PG:{self.connection}", 1)

    def lacks_password(self) -> bool:
        """Whether the server refuses the connection for its password."""
        with gdal_failures() as failures:
            if self.open() is not None:
                return False
        return any("password" in failure for failure in failures)

    def identity(self) -> tuple[str, ...] | None:
        """The same for one table under all names of its server; None if there is no table."""
        with gdal_failures():
            dataset = self.open()
            found = dataset and _select(
                dataset,
                "SELECT extract(epoch FROM pg_postmaster_start_time())::text AS a,"  # nosec B608
                f" current_database()::text AS b, to_regclass({_text(self.sql)})::oid::text AS c",
            )
            return tuple(found[0]) if found and found[0][2] else None
        return None


class NewTable(NewLayer):
    """Nobody else sees it before `commit`."""

    def __init__(
        self,
        place: Table,
        schema: Schema,
        options: dict[str, str],
        tick: Callable[[], None],
        spool: Spool,
    ) -> None:
        name, driver = f"jtsk_{os.urandom(6).hex()}", Driver(POSTGIS, Path(place.name))
        super().__init__(driver, name, schema, options, tick, spool)
        self.place = place
        if len(place.name.encode()) > _LONGEST_NAME:
            self.fail(tr("its name is longer than 63 bytes"))
        self.create()

    @property
    def key_and_geometry(self) -> tuple[str, str]:
        """The names of these columns."""
        return self.options["FID"], self.options["GEOMETRY_NAME"] * self.schema.is_spatial

    def _open(self) -> gdal.Dataset | None:
        dataset = self.place.open()
        if dataset is None or dataset.StartTransaction() != ogr.OGRERR_NONE:
            return None
        schema = self.place.schema or _select(dataset, "SELECT current_schema()::text")[0][0]
        self.place = self.place._replace(schema=schema)
        self.options = {**self.options, "SCHEMA": schema}
        dataset.ExecuteSQL("SET LOCAL lock_timeout = '20s'")
        return dataset

    def fail(self, cause: str) -> NoReturn:
        lines = [line for line in cause.splitlines() if line.strip()]
        said = [line for line in lines if "ERROR:" in line or "DETAIL:" in line] or lines
        raise OutputError(
            tr(
                "The database does not take the table {table}: {cause}. What was there before is "
                "unchanged.",
                table=self.place.sql,
                cause=" ".join(" ".join(said).split()).rstrip(".")[:400],
            )
        )

    def finish(self) -> list[str]:
        """Give the table its name. The result is warnings of what it has lost."""
        dataset, place, layer = self._dataset, self.place, self.create().layer
        assert dataset is not None  # nosec B101
        with self._calling(is_strict=True):
            layer.SyncToDisk()
            layer.ResetReading()  # ends the COPY
        with self._calling(is_strict=True):
            warnings = self._compare(layer)
            layer.ResetReading()
        staged = place._replace(name=self.table).sql
        self._copy_grants(dataset, staged)
        self._run(f"DROP TABLE IF EXISTS {place.sql}")  # not what depends on it
        self._run(f"ALTER TABLE {staged} RENAME TO {quoted(place.name)}")
        if text := self.schema.record.text():
            self._run(f"COMMENT ON TABLE {place.sql} IS {_text(text)}")
        self._rename_parts(dataset)
        return warnings

    def _copy_grants(self, dataset: gdal.Dataset, staged: str) -> None:
        """Whoever may use the older table may use the new one, and its sequence to insert."""
        key = _text(self.options["FID"])
        with self._calling(is_strict=True):
            grants = _select(
                dataset,
                "SELECT privilege_type AS a, CASE grantee WHEN 0 THEN 'PUBLIC'"  # nosec B608
                " ELSE grantee::regrole::text END"
                " || CASE WHEN is_grantable THEN ' WITH GRANT OPTION' ELSE '' END AS b,"
                f" pg_get_serial_sequence({_text(staged)}, {key}) AS c FROM pg_class,"
                f" aclexplode(relacl) WHERE oid = to_regclass({_text(self.place.sql)})",
            )
        for privilege, role, sequence in grants:
            self._run(f"GRANT {privilege} ON {staged} TO {role}")
            if privilege == "INSERT" and sequence:
                self._run(f"GRANT USAGE ON SEQUENCE {sequence} TO {role}")

    def _rename_parts(self, dataset: gdal.Dataset) -> None:
        """Name the indexes and the sequence after the table, where such names are free."""
        schema = _text(quoted(self.place.schema))
        new = f"({_text(self.place.name)} || substr(relname, {len(self.table) + 1}))::name"
        with self._calling(is_strict=True):
            parts = _select(
                dataset,
                f"SELECT relname::text AS a, {new}::text AS b FROM pg_class"  # nosec B608
                f" WHERE relname LIKE '{self.table}%' AND {new} NOT IN (SELECT relname"
                f" FROM pg_class WHERE relnamespace = to_regnamespace({schema}))",
            )
        for name, old in {name: old for old, name in parts}.items():
            self._run(f"ALTER TABLE {self.place._replace(name=old).sql} RENAME TO {quoted(name)}")

    def _run(self, statement: str) -> None:
        with self._calling(is_strict=True):
            if self._dataset is not None:
                self._dataset.ExecuteSQL(statement)

    def commit(self) -> None:
        """Let it appear."""
        with self._calling(is_strict=True):
            if self._dataset is None or self._dataset.CommitTransaction() != ogr.OGRERR_NONE:
                raise Refused
        self._dataset, dataset = None, self._dataset
        super().discard()
        del dataset

    def discard(self) -> None:
        with gdal_failures():
            if self._dataset is not None:  # GDAL would commit as it closes.
                self._dataset.RollbackTransaction()
        super().discard()


def columns_query(table: Table) -> str:
    """A query for the names and types of its columns."""
    return (
        "SELECT attname::text, format_type(atttypid, NULL) FROM pg_attribute"  # nosec B608
        f" WHERE attrelid = to_regclass({_text(table.sql)}) AND attnum > 0 AND NOT attisdropped"
    )


def _text(value: str) -> str:
    return "E'" + value.replace("\\", "\\\\").replace("'", "''") + "'"


def _select(dataset: gdal.Dataset, query: str) -> list[list[str]]:
    result = dataset.ExecuteSQL(query)
    if result is None:
        return []
    rows = [[row.GetField(index) for index in range(row.GetFieldCount())] for row in result]
    dataset.ReleaseResultSet(result)
    return rows
