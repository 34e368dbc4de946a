"""The geometries of one table of a GeoPackage, moved in place, with its index built anew."""

from __future__ import annotations

import sqlite3
import struct
from collections.abc import Callable, Iterator
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from osgeo import ogr

from ...grids.gdal_calls import gdal_failures
from .. import moving_layers as layers
from ..layers.record import Record
from ..moving import FileJob, Mover
from ..wkb import DamagedGeometry, Vertices
from .computed import Computed
from .geometry import EMPTY_HEADER, Geometries, blank_header, widen
from .new_table import primary_key
from .rtree import RTree, quoted

_BATCH_ROWS, _BATCH_BYTES = 20_000, 2 << 20
_ENVELOPE_BYTES = np.array([0, 32, 48, 48, 64])  # by their kind; `Geometries` takes the first three


class Table(NamedTuple):
    """A table or a view with geometries, and how they move."""

    name: str
    column: str
    is_view: bool
    mover: Mover
    record: Record


def count_rows(database: sqlite3.Connection, table: Table) -> int:
    """How many rows a table has."""
    query = f"SELECT count(*) FROM {quoted(table.name)}"  # nosec B608
    return int(database.execute(query).fetchone()[0])


def sample_of(database: sqlite3.Connection, name: str, column: str) -> Vertices:
    """The first geometries of a table."""
    query = f"SELECT {quoted(column)} FROM {quoted(name)} WHERE {quoted(column)} NOT NULL LIMIT 50"  # nosec B608
    return Geometries([_plain(blob) for (blob,) in database.execute(query).fetchall()], 0)


def move_rows(
    job: FileJob,
    database: sqlite3.Connection,
    table: Table,
    srs_id: int,
    progress: Callable[[int], None],
) -> list[Any]:
    """Move a table's geometries, and give their extent. `progress` gets the rows done."""
    # Those of the index call functions that SQLite lacks, and a user's would take this for an edit.
    triggers = database.execute(
        "SELECT name, sql FROM sqlite_master"
        " WHERE type = 'trigger' AND tbl_name = ? COLLATE NOCASE",
        [table.name],
    ).fetchall()
    for name, _ in triggers:
        database.execute(f"DROP TRIGGER {quoted(name)}")
    tree = _emptied_index(job, database, table)
    column, key = quoted(table.column), _key(database, table.name)
    computed = Computed(database, key, 1)
    extent, done = np.full(4, np.nan), 0
    job.count(table.name, 0)
    for keys, blobs in _batches(database, table, key):
        blobs, boxes = _move_batch(job, table, keys, blobs, srs_id)
        computed.begin(keys)
        database.execute(
            f"UPDATE {quoted(table.name)} SET {column} = {computed.geometries(blobs)}"  # nosec B608
            f" WHERE {computed.rows} AND {column} NOT NULL",
            computed.bound,
        )
        if tree:
            tree.add(np.array(keys), boxes)
        widen(extent, boxes)
        done += len(keys)
        progress(done)
    if tree:
        tree.finish()
    for _, statement in triggers:
        database.execute(statement)
    return list(extent.tolist())


def _emptied_index(job: FileJob, database: sqlite3.Connection, table: Table) -> RTree | None:
    query = "SELECT name, sql FROM sqlite_master WHERE type = 'table' AND name = ? COLLATE NOCASE"
    for name, statement in database.execute(
        query, [f"rtree_{table.name}_{table.column}"]
    ).fetchall():
        database.execute(f"DROP TABLE {quoted(name)}")
        database.execute(statement)
        return RTree(database, name, job.progress)
    return None


def _key(database: sqlite3.Connection, table: str) -> str:
    """SQL for a row's number: the standard's key, or else SQLite's by a name that is free."""
    if key := primary_key(database, "main", table):
        return quoted(key)
    taken = {row[1].lower() for row in database.execute(f"PRAGMA table_info({quoted(table)})")}
    if free := {"_rowid_", "rowid", "oid"} - taken:
        return min(free)
    raise sqlite3.OperationalError(f"{table}: PRIMARY KEY")


def _batches(database: sqlite3.Connection, table: Table, key: str) -> Iterator[tuple[Any, Any]]:
    column, start, count = quoted(table.column), -(2**63), 100
    query = (
        f"SELECT {key}, {column} FROM {quoted(table.name)}"  # nosec B608
        f" WHERE {key} > ? AND {column} NOT NULL ORDER BY 1 LIMIT ?"
    )
    while rows := database.execute(query, [start, count]).fetchall():
        keys, blobs = (list(map(itemgetter(index), rows)) for index in (0, 1))
        if set(map(type, blobs)) != {bytes} or keys[-1] <= start:
            raise DamagedGeometry
        yield keys, blobs
        fitting = _BATCH_BYTES * len(rows) // (sum(map(len, blobs)) + 1)
        start, count = keys[-1], min(_BATCH_ROWS, 4 * count, fitting + 1)


def _move_batch(
    job: FileJob, table: Table, keys: list[int], blobs: list[bytes], srs_id: int
) -> tuple[list[bytes], np.ndarray]:
    mover, odd = table.mover, _odd(blobs)
    for index in odd:
        blobs[index] = _plain(blobs[index])
    geometries = Geometries(blobs, srs_id)
    moved = layers.move_features(
        mover,
        geometries.x,
        geometries.y,
        geometries.z if geometries.has_z.any() else None,
        geometries.counts,
        lambda index: layers.feature_name(table.name, keys[index]),
    )
    blobs = geometries.moved(moved.x, moved.y, moved.z if mover.changes_z else None)
    boxes = geometries.boxes
    for index in odd:  # An arc bulges beyond its vertices.
        blob = blobs[index]
        if geometries.counts[index]:
            boxes[index] = _geometry(blob[40:]).GetEnvelope()
            blobs[index] = blob[:8] + struct.pack("<4d", *boxes[index]) + blob[40:]
    job.count(table.name, int(np.count_nonzero(~moved.failed)))
    return blobs, boxes


def _odd(blobs: list[bytes]) -> list[int]:
    """The geometries that `Geometries` does not take as they are, or that may have arcs."""
    heads = np.array(blobs, "S64").view(np.uint8).reshape(-1, 64)
    flags = heads[:, 3] & ~np.uint8(0x10)  # without that of an empty one
    is_plain = (heads[:, :3] == list(b"GP\0")).all(axis=1) & np.isin(flags, (1, 3, 5))
    at = 8 + _ENVELOPE_BYTES[np.where(is_plain, flags >> 1, 0)]
    order, low, high, *rest = (heads[np.arange(len(heads)), at + i].astype(int) for i in range(5))
    is_straight = (order == 1) & ((low + 256 * high) % 1000 < 7) & (sum(rest) == 0)
    return list(np.flatnonzero(~(is_plain & is_straight)).tolist())


def _plain(blob: object) -> bytes:
    """Any geometry as one that `Geometries` takes: little-endian, and with a plane envelope."""
    if not (
        isinstance(blob, bytes) and len(blob) > 12 and blob[:2] == b"GP" and blob[3] >> 1 & 7 < 5
    ):
        raise DamagedGeometry
    geometry = _geometry(blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :])
    header = EMPTY_HEADER if geometry.IsEmpty() else blank_header(1)
    return header + bytes(geometry.ExportToIsoWkb(ogr.wkbNDR))


def _geometry(wkb: bytes) -> Any:
    geometry = None
    with gdal_failures():
        geometry = ogr.CreateGeometryFromWkb(wkb)
    if geometry is None:
        raise DamagedGeometry
    return geometry
