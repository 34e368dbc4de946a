"""The geometries of one table of a GeoPackage, moved in place, with its index built anew."""

from __future__ import annotations

import sqlite3
import struct
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from osgeo import ogr

from ...grids.gdal_calls import gdal_failures
from .. import moving_layers as layers
from ..layers.record import Record
from ..moving import FileJob, Mover
from ..wkb import DamagedGeometry, Vertices
from .geometry import Geometries
from .rtree import RTree, quoted

_BATCH_ROWS, _BATCH_BYTES = 20_000, 4 << 20
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
# Where the WKB starts behind each header that `Geometries` takes.
_WKB_AT = {
    bytes([*b"GP\0", 1 | kind << 1 | empty]): 8 + size
    for kind, size in enumerate(_ENVELOPE_BYTES[:3])
    for empty in (0, 0x10)
}
_STRAIGHT = {struct.pack("<BI", 1, kind + 1000 * zm) for kind in range(1, 7) for zm in range(4)}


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
    job: FileJob, database: sqlite3.Connection, table: Table, srs_id: int, span: np.ndarray
) -> list[Any]:
    """Move a table's geometries, and give their extent."""
    # Those of the index call functions that SQLite lacks, and a user's would take this for an edit.
    triggers = database.execute(
        "SELECT name, sql FROM sqlite_master"
        " WHERE type = 'trigger' AND tbl_name = ? COLLATE NOCASE",
        [table.name],
    ).fetchall()
    for name, _ in triggers:
        database.execute(f"DROP TRIGGER {quoted(name)}")
    tree = _emptied_index(job, database, table)
    update = f"UPDATE {quoted(table.name)} SET {quoted(table.column)} = ? WHERE _rowid_ = ?"  # nosec B608
    extent, done, total = np.full(4, np.nan), 0, count_rows(database, table)
    job.count(table.name, 0)
    for keys, blobs in _batches(database, table):
        blobs, boxes = _move_batch(job, table, keys, blobs, srs_id)
        database.executemany(update, zip(blobs, keys))
        if tree:
            tree.add(np.array(keys), boxes)
        both = np.vstack([extent, boxes])
        extent[::2], extent[1::2] = np.fmin.reduce(both[:, ::2]), np.fmax.reduce(both[:, 1::2])
        done += len(keys)
        job.progress(float(span[0] + span[1] * done / total))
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


def _batches(database: sqlite3.Connection, table: Table) -> Iterator[tuple[Any, Any]]:
    column, start, count = quoted(table.column), -(2**63), 100
    query = (
        f"SELECT _rowid_, {column} FROM {quoted(table.name)}"  # nosec B608
        f" WHERE _rowid_ > ? AND {column} NOT NULL ORDER BY _rowid_ LIMIT ?"
    )
    while rows := database.execute(query, [start, count]).fetchall():
        keys, blobs = zip(*rows)
        if set(map(type, blobs)) != {bytes} or keys[-1] <= start:
            raise DamagedGeometry
        yield keys, blobs
        fitting = _BATCH_BYTES * len(rows) // (sum(map(len, blobs)) + 1)
        start, count = keys[-1], min(_BATCH_ROWS, 4 * count, fitting + 1)


def _move_batch(
    job: FileJob, table: Table, keys: list[int], blobs: list[bytes], srs_id: int
) -> tuple[list[bytes], np.ndarray]:
    blobs, mover = list(blobs), table.mover
    odd = [
        index
        for index, blob in enumerate(blobs)
        if not (at := _WKB_AT.get(blob[:4])) or blob[at : at + 5] not in _STRAIGHT
    ]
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
        if (at := _WKB_AT[blob[:4]]) > 8 and geometries.counts[index]:
            boxes[index] = _geometry(blob[at:]).GetEnvelope()
            blobs[index] = blob[:8] + struct.pack("<4d", *boxes[index]) + blob[40:]
    job.count(table.name, int(np.count_nonzero(~moved.failed)))
    return blobs, boxes


def _plain(blob: object) -> bytes:
    """Any geometry as one that `Geometries` takes: little-endian, and with a plane envelope."""
    if not (
        isinstance(blob, bytes) and len(blob) > 12 and blob[:2] == b"GP" and blob[3] >> 1 & 7 < 5
    ):
        raise DamagedGeometry
    geometry = _geometry(blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :])
    header = b"GP\0\x11" + bytes(4) if geometry.IsEmpty() else b"GP\0\x03" + bytes(36)
    return header + bytes(geometry.ExportToIsoWkb(ogr.wkbNDR))


def _geometry(wkb: bytes) -> Any:
    geometry = None
    with gdal_failures():
        geometry = ogr.CreateGeometryFromWkb(wkb)
    if geometry is None:
        raise DamagedGeometry
    return geometry
