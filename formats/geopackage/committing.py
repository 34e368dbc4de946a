"""Staged tables into the GeoPackages that they are meant for."""

from __future__ import annotations

import os
import sqlite3
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from pathlib import Path

from osgeo import gdal, ogr

from ...grids.gdal_calls import gdal_failures
from ..staging import StagedFile, cannot_write
from .copying import WKT2, copy_table
from .new_table import connect, uri


def commit_tables(
    tables: Sequence[StagedFile], is_cancelled: Callable[[], bool], progress: Callable[[], None]
) -> None:
    """Put tables in their GeoPackages, with one transaction for each file, all ended together."""
    databases: dict[Path, sqlite3.Connection] = {}
    with ExitStack() as stack:  # Closing without COMMIT takes everything back.
        try:
            for table in tables:
                target = table.target
                if target.exists() and target.stat().st_size:
                    _make_room_for_crs(table)
            for number, table in enumerate(tables):
                target = table.target
                if not (target.exists() and target.stat().st_size):
                    table.commit()
                    continue
                if target not in databases:
                    databases[target] = stack.enter_context(closing(connect(target, "rw")))
                    databases[target].set_progress_handler(is_cancelled, 10_000)
                    databases[target].execute("BEGIN")
                staged = f"staged{number}"
                databases[target].execute(f"ATTACH ? AS {staged}", [uri(table.path, "ro")])
                copy_table(databases[target], staged)
            for target in databases:
                databases[target].execute("COMMIT")
        except sqlite3.Error as error:
            progress()
            raise cannot_write(target, error) from error


def _make_room_for_crs(table: StagedFile) -> None:
    """Have GDAL add the columns for WKT 2 and for epochs, if the table's CRS needs them."""
    columns = []
    for path in (table.path, table.target):
        with closing(connect(path, "ro")) as database:
            rows = database.execute("PRAGMA table_info(gpkg_spatial_ref_sys)").fetchall()
        columns.append({row[1] for row in rows} & {WKT2, "epoch"})
    if columns[0] <= columns[1]:
        return
    with gdal_failures() as failures:
        staged = gdal.OpenEx(str(table.path), gdal.OF_VECTOR)
        target = gdal.OpenEx(str(table.target), gdal.OF_VECTOR | gdal.OF_UPDATE)
        if target is not None and target.StartTransaction() == ogr.OGRERR_NONE:
            name, srs = f"jtsk_{os.urandom(6).hex()}", staged.GetLayer(0).GetSpatialRef()
            if target.CreateLayer(name, srs, ogr.wkbPoint, ["SPATIAL_INDEX=NO"]) is not None:
                target.GetLayerByName(name).SyncToDisk()
                target.DeleteLayer(name)
            failures[:] = [text for text in failures if not text.startswith("PROJ")]
            (target.RollbackTransaction if failures else target.CommitTransaction)()
        del staged, target
    if failures:
        raise sqlite3.OperationalError(failures[0])
