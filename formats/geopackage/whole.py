"""A GeoPackage transformed whole: a copy in which geometries, extents, CRSs and indexes change."""

from __future__ import annotations

import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from typing import Any

from osgeo import gdal, ogr

from ...engine.messages import tr
from ...grids.gdal_calls import gdal_failures, gdal_option
from .. import moving_layers as layers
from ..crs_label import spatial_reference
from ..layers.record import Record
from ..moving import FileJob
from ..staging import cannot_write, damaged
from ..wkb import DamagedGeometry, Vertices
from .moving_rows import Table, count_rows, move_rows, sample_of
from .new_table import connect, rows_in
from .rtree import quoted

_SCRATCH_LAYER = "jtsk_scratch_layer"
_PLACEHOLDER = "ogr_empty_table"  # which GDAL registers in a file with no layer, and hides
_MADE_OF_NUMBERS = re.compile(r"(Make(Point|Circle)\w*|ST_Point\w*|From(Text|E?WK[TB]))\s*\(", re.I)


def transform(job: FileJob) -> None:
    """Write `job.target`."""
    for ending in ("", "-wal", "-journal"):  # SQLite folds a journal in when it opens the copy.
        if (part := job.source.with_name(job.source.name + ending)).is_file():
            layers.copy_file(job, part, job.target.with_name(job.target.name + ending))
    with _opened(job) as database:
        tables = _plan(job, database)
    ids = _define_systems(job, tables)
    with _opened(job) as database:
        database.execute("PRAGMA journal_mode = OFF")  # The copy is thrown away on any failure.
        database.execute("PRAGMA synchronous = OFF")
        database.execute("PRAGMA cache_size = -16000")  # kB, so that a batch is read only once
        database.execute("BEGIN")
        sizes = [0 if table.is_view else count_rows(database, table) for table in tables]
        for index, table in enumerate(tables):
            srs_id = _at_epoch(database, ids[index], table.record.epoch)
            progress = partial(_show_progress, job, sum(sizes[:index]), sum(sizes))
            extent = (
                [None] * 4 if table.is_view else move_rows(job, database, table, srs_id, progress)
            )
            _register(database, table, srs_id, extent)
        database.execute("COMMIT")


def _show_progress(job: FileJob, before: int, total: int, done: int) -> None:
    job.progress((before + done) / max(total, 1))


@contextmanager
def _opened(job: FileJob) -> Iterator[sqlite3.Connection]:
    try:
        with closing(connect(job.target, "rw")) as database:
            yield database
    except (sqlite3.Error, UnicodeDecodeError, DamagedGeometry) as error:
        if "disk is full" in str(error) or "disk I/O" in str(error):
            raise cannot_write(job.target.name, error) from error
        raise damaged(str(error) or tr("a geometry is cut short")) from error


def _plan(job: FileJob, database: sqlite3.Connection) -> list[Table]:
    """The tables and views with geometries. All that cannot be moved is named before the work."""
    kinds = dict(
        database.execute("SELECT lower(name), type FROM sqlite_master WHERE type != 'trigger'")
    )
    for name, kind in database.execute(
        "SELECT table_name, data_type FROM gpkg_contents"
    ).fetchall():
        if kind not in ("features", "attributes", "aspatial"):
            job.cannot_move(
                tr("the raster or tile table {name}", name=name),
                tr("Transform it by itself with Reproject raster (jtsk:reprojectraster)."),
            )
    if "qgis_projects" in kinds:
        job.warn(tr("The QGIS projects in the file still name the old CRS. Set it in them anew."))
    query = "SELECT table_name, column_name, srs_id, z FROM gpkg_geometry_columns"
    registered = database.execute(query).fetchall() if "gpkg_geometry_columns" in kinds else []
    _name_unregistered(job, database, {f"{row[0]}.{row[1]}".lower() for row in registered})
    tables = []
    for name, column, srs_id, z in registered:
        if name == _PLACEHOLDER:
            continue
        if not (isinstance(name, str) and isinstance(column, str) and name.lower() in kinds):
            raise damaged(tr("the table {name} is missing", name=name))
        is_view = kinds[name.lower()] == "view"
        if is_view and _is_made_of_numbers(database, name):
            job.cannot_move(
                tr("the view {name}", name=name),
                tr("It makes its geometries from attributes. Save it as a layer of its own."),
            )
            continue
        declared, epoch = _declared(database, srs_id)
        sample = Vertices([]) if is_view else sample_of(database, name, column)
        mover = layers.layer_mover(
            job, declared, sample.x, sample.y, epoch=epoch, table=name, path=job.target
        )
        if not mover.is_standard:
            layers.warn_unlabelled(job, mover)
        if not is_view:
            columns = database.execute(f"PRAGMA table_info({quoted(name)})").fetchall()
            layers.warn_of_fields(job, name, (row[1] for row in columns if row[1] != column))
        tables.append(Table(name, column, is_view, mover, layers.record_of(mover, has_z=bool(z))))
    return tables


def _is_made_of_numbers(database: sqlite3.Connection, view: str) -> bool:
    query = "SELECT sql FROM sqlite_master WHERE type = 'view' AND name = ? COLLATE NOCASE"
    return any(_MADE_OF_NUMBERS.search(sql) for (sql,) in database.execute(query, [view]))


def _name_unregistered(job: FileJob, database: sqlite3.Connection, registered: set[str]) -> None:
    """SQL can copy geometries to a table or a column that is no layer, and names no CRS."""
    query = "SELECT name FROM sqlite_master WHERE type = 'table' AND sql LIKE 'CREATE TABLE%'"
    for (table,) in database.execute(query).fetchall():
        for _, column, *_ in database.execute(f"PRAGMA table_info({quoted(table)})").fetchall():
            starts = f"SELECT substr({quoted(column)}, 1, 3) AS start FROM {quoted(table)}"  # nosec B608
            probe = f"SELECT 1 FROM ({starts} LIMIT 1000) WHERE start = x'475000'"  # nosec B608
            name = f"{table}.{column}"
            if name.lower() not in registered and database.execute(probe).fetchall():
                job.cannot_move(
                    tr("the geometries in {name}", name=name),
                    tr("That column is no layer of the file. Save it as one, or remove it."),
                )


def _declared(database: sqlite3.Connection, srs_id: int) -> tuple[str | None, float | None]:
    for row in rows_in(database, "gpkg_spatial_ref_sys WHERE srs_id = ?", srs_id):
        code, epoch = row.get("organization_coordsys_id"), row.get("epoch")
        if str(row.get("organization")).upper() == "EPSG" and isinstance(code, int) and code > 0:
            return f"EPSG:{code}", epoch
        for text in map(str, (row.get("definition_12_063"), row.get("definition"))):
            if "[" in text and not text.startswith(("LOCAL_CS", "ENGCRS")):
                return text, epoch
    return None, None


def _define_systems(job: FileJob, tables: list[Table]) -> list[int]:
    """Each table's new srs_id. GDAL adds the CRS, with the extensions that it may need."""
    ids: dict[tuple[str, float | None], int] = {}
    wanted = [(t.mover.target.text if t.mover.is_standard else "", t.record.epoch) for t in tables]
    with gdal_failures() as failures, gdal_option("OGR_SQLITE_SYNCHRONOUS", "OFF"):
        dataset = gdal.OpenEx(str(job.target), gdal.OF_VECTOR | gdal.OF_UPDATE, ["GPKG"])
        try:
            for crs in dict.fromkeys(wanted) if dataset else ():
                ids[crs] = _define(dataset, *crs) if crs[0] else -1
            for table in tables if dataset else ():
                _write_record(dataset.GetLayerByName(table.name), table.record)
        finally:
            dataset = None  # GDAL finishes the file on closing it
    if set(wanted) - set(ids):
        raise damaged(failures[0] if failures else "GDAL")
    return [ids[crs] for crs in wanted]


def _define(dataset: Any, crs: str, epoch: float | None) -> int:
    reference = spatial_reference(crs, epoch)
    layer = dataset.CreateLayer(_SCRATCH_LAYER, reference, ogr.wkbPoint, ["SPATIAL_INDEX=NO"])
    if layer is None or layer.SyncToDisk():
        raise RuntimeError("GDAL")
    result = dataset.ExecuteSQL(
        f"SELECT srs_id + 0 FROM gpkg_geometry_columns WHERE table_name = '{_SCRATCH_LAYER}'"  # nosec B608
    )
    if result is None:
        raise RuntimeError("GDAL")
    srs_id = int(result.GetNextFeature().GetField(0))
    dataset.ReleaseResultSet(result)
    dataset.DeleteLayer(_SCRATCH_LAYER)
    return srs_id


def _write_record(layer: Any, record: Record) -> None:
    items = layer.GetMetadata() if layer is not None else {}
    if layer is not None and (old := Record.of(items)) != record:
        layer.SetMetadata(
            {**{k: v for k, v in items.items() if k not in old.items()}, **record.items()}
        )


def _at_epoch(database: sqlite3.Connection, srs_id: int, epoch: float | None) -> int:
    """GDAL may answer with the same CRS at another epoch; then the row gets a twin."""
    rows = rows_in(database, "gpkg_spatial_ref_sys ORDER BY srs_id")
    own = next((row for row in rows if row["srs_id"] == srs_id), {})
    if own.get("epoch", epoch) == epoch:
        return srs_id
    twin = {**own, "epoch": epoch}
    for row in rows:
        if {**row, "srs_id": srs_id} == twin:
            return int(row["srs_id"])
    twin["srs_id"] = max(rows[-1]["srs_id"], 100_000) + 1
    marks = ", ".join("?" * len(twin))
    database.execute(f"INSERT INTO gpkg_spatial_ref_sys VALUES ({marks})", list(twin.values()))  # nosec B608
    return int(twin["srs_id"])


def _register(database: sqlite3.Connection, table: Table, srs_id: int, extent: list[Any]) -> None:
    where = "WHERE table_name = ? COLLATE NOCASE"
    database.execute(f"UPDATE gpkg_geometry_columns SET srs_id = ? {where}", [srs_id, table.name])  # nosec B608
    database.execute(
        "UPDATE gpkg_contents SET srs_id = ?, min_x = ?, max_x = ?, min_y = ?, max_y = ?,"  # nosec B608
        f" last_change = strftime('%Y-%m-%dT%H:%M:%fZ', 'now') {where}",
        [srs_id, *extent, table.name],
    )
