"""Simulated layers in ETRS89, as GeoPackages, for the benchmarks."""

from __future__ import annotations

import sqlite3
import struct
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np
from osgeo import ogr, osr

_CORNERS = 19  # and the closing vertex


def places(count: int, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Longitudes and latitudes inside Slovakia, in random order."""
    random = np.random.default_rng(seed)
    return random.uniform(18.2, 21.8, count), random.uniform(48.65, 49.05, count)


def points(folder: Path, count: int) -> Path:
    """PointZ with ellipsoidal heights."""
    heights = np.random.default_rng(1).uniform(150, 1500, count)
    rows = np.column_stack([*places(count), heights])
    header = struct.pack("<3sBiBI", b"GP", 1, 4258, 1, 1001)
    blobs = (header + row.tobytes() for row in rows)
    return _write(folder / f"points{count}.gpkg", ogr.wkbPoint25D, blobs)


def parcels(folder: Path, count: int) -> Path:
    """Polygons of 20 vertices, some 40 m across."""
    return _write(folder / f"parcels{count}.gpkg", ogr.wkbPolygon, _rings(count))


def _rings(count: int) -> Iterator[bytes]:
    angles = np.append(np.arange(_CORNERS), 0) * (2 * np.pi / _CORNERS)
    outline = np.column_stack([3e-4 * np.cos(angles), 2e-4 * np.sin(angles)])
    box = np.array([outline.min(axis=0), outline.max(axis=0)]).T
    start = struct.pack("<3sBi", b"GP", 3, 4258)
    header = struct.pack("<BIII", 1, 3, 1, _CORNERS + 1)
    for centre in np.column_stack(places(count)):
        yield start + (centre[:, None] + box).tobytes() + header + (centre + outline).tobytes()


def _write(path: Path, kind: int, blobs: Iterator[bytes]) -> Path:
    if path.exists():
        return path
    dataset = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(4258)
    layer = dataset.CreateLayer(path.stem, crs, kind, ["SPATIAL_INDEX=NO"])
    for name, field_kind in (
        ("name", ogr.OFTString),
        ("code", ogr.OFTInteger),
        ("area", ogr.OFTReal),
    ):
        layer.CreateField(ogr.FieldDefn(name, field_kind))
    layer.SyncToDisk()
    del layer, dataset
    rows = ((blob, f"{index}/1", index % 14, index / 8) for index, blob in enumerate(blobs))
    with closing(sqlite3.connect(path)) as database, database:  # many times as fast as OGR
        database.executemany(
            f"INSERT INTO {path.stem} (geom, name, code, area) VALUES (?, ?, ?, ?)", rows
        )
    return path
