"""A field book as the three tables that an adjustment takes."""

from __future__ import annotations

from math import isnan
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...engine.area import WORK_AREA
from ...engine.ellipsoid import GRS80
from ...engine.network.fieldbook import FieldBook
from ...formats.fieldbooks.files import read_field_book
from ..monitor import Monitor

Columns = dict[str, Any]


class BookTables(NamedTuple):
    """Columns by their fields; NaN is an empty cell."""

    name: str
    sights: Columns
    points: Columns
    places: np.ndarray  # (points, 3), in `crs`
    crs: str  # empty for a local plane
    baselines: Columns


def load_field_book(path: Path, monitor: Monitor, applied_ppm: float | None = None) -> FieldBook:
    """Read a file, and say what was found in it."""
    book = read_field_book(path, lambda part: monitor.progress(part / 4), applied_ppm)
    for finding in book.findings:
        monitor.info(finding)
    for doubt in book.doubts:
        monitor.warn(doubt)
    return book


def book_tables(book: FieldBook) -> BookTables:
    """Sights in gons and metres, points with the known ones fixed, and vectors."""
    return BookTables(Path(book.file).stem, _sights(book), *_points(book), _baselines(book))


def _column(records: list[Any], field: str, kind: type = float) -> np.ndarray:
    values: np.ndarray = np.array([getattr(record, field) for record in records], dtype=kind)
    return values.round(9) if kind is float else values


def _sights(book: FieldBook) -> Columns:
    sights = book.sights
    numbers = ("hz", "zenith", "slope", "distance", "from_dh", "to_dh")
    turns = {orientation.set: orientation.angle for orientation in book.orientations}
    bearings = [s.hz + turns.get(s.set, np.nan) + 200 * (s.zenith > 200) for s in sights]
    is_levelled = any(not isnan(sight.dh) for sight in sights)
    return {
        "from": _column(sights, "station", str),
        "to": _column(sights, "target", str),
        "set": _column(sights, "set", int),
        **{field: _column(sights, field) for field in numbers},
        **{field: _column(sights, field) for field in ("dh", "length") if is_levelled},
        **({} if book.scale == 1 else {"scale": np.full(len(sights), book.scale)}),
        "code": _column(sights, "code", str),
        "bearing": np.array([round(bearing, 9) % 400 for bearing in bearings], dtype=float),
        "line": _column(sights, "line", int),
    }


def _points(book: FieldBook) -> tuple[Columns, np.ndarray, str]:
    points = book.points
    east, north, height, lon, lat = (
        _column(points, field) for field in ("east", "north", "height", "longitude", "latitude")
    )
    has_place = ~np.isnan(np.fmax(east, lon))
    parts = ["xy" * bool(xy) + "z" * (not isnan(z)) for xy, z in zip(has_place, height)]
    columns = {
        "point": _column(points, "name", str),
        "code": _column(points, "code", str),
        "fix": np.where(_column(points, "is_known", bool), np.array(parts, dtype=str), ""),
    }
    if np.isnan(lon).all():
        columns["H"] = height
        return columns, np.column_stack([east, north, height]), "EPSG:5514" * book.is_jtsk
    columns.update(zip("XYZ", np.round(GRS80.to_geocentric(lon, lat, height), 4)))
    is_here = WORK_AREA.contains(lon, lat).any()
    return columns, np.column_stack([lon, lat, height]), "EPSG:4937" if is_here else "EPSG:4979"


def _baselines(book: FieldBook) -> Columns:
    vectors = book.vectors
    components = _column(vectors, "components").reshape(-1, 3)
    covariances = np.array([vector.covariance for vector in vectors]).reshape(-1, 3, 3)
    sigmas = np.sqrt(covariances.diagonal(axis1=1, axis2=2))
    return {
        "from": _column(vectors, "station", str),
        "to": _column(vectors, "target", str),
        **dict(zip(("dX", "dY", "dZ"), components.T)),
        **dict(zip(("s_dX", "s_dY", "s_dZ"), sigmas.T)),
        **dict(zip(("c_XY", "c_XZ", "c_YZ"), covariances[:, [0, 0, 1], [1, 2, 2]].T)),
        "line": _column(vectors, "line", int),
    }
