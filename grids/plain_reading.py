"""Grid files without GDAL: GeoTIFF through tifffile, and NTv2, NADCON and GTX by themselves.

Units and signs are those that `reading.py` gets from GDAL. A bad file raises ValueError.
"""

from __future__ import annotations

import re
import struct
import zlib
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from ..engine.grid import Grid
from ..engine.messages import tr

_GTX_NO_DATA = np.float32(-88.8888)
_DEFLATE, _FLOAT_PREDICTOR, _PIXEL_IS_POINT = (8, 32946), 3, 2


def can_read(path: Path) -> bool:
    """Whether the library for a file of this name is installed."""
    return path.suffix.lower() != ".tif" or find_spec("tifffile") is not None


def read(path: Path, most_nodes: int) -> tuple[Grid, str, str]:
    """The grid, the usual suffix of its format, and its description."""
    with path.open("rb") as file:
        head = file.read(64)
    if path.stat().st_size > 16 * most_nodes:
        raise ValueError(tr("it has more than {limit} nodes", limit=most_nodes))
    if head.startswith((b"II", b"MM")):
        return _geotiff(path, most_nodes)
    try:
        if head.startswith(b"NUM_OREC"):
            return _ntv2(path.read_bytes()), ".gsb", ""
        if head[56:62] in (b"NADGRD", b"GEOGRD"):
            return _nadcon(path.read_bytes()), ".las", ""
        if path.suffix.lower() == ".gtx":
            return _gtx(path.read_bytes()), ".gtx", ""
    except (struct.error, ValueError, OverflowError):
        raise ValueError(tr("its size is not what its header says")) from None
    raise ValueError(tr("it is not GeoTIFF, NTv2, NADCON or GTX"))


def _ntv2(data: bytes) -> Grid:
    """The first subgrid. Its longitudes grow to the west, and its rows start in the east."""
    order = "<" if data[8] else ">"
    south, north, east, west, dy, dx = struct.unpack_from(order + "8xd" * 6, data, 15 * 16)
    if not (dx > 0 and dy > 0):
        raise ValueError
    rows, columns = round((north - south) / dy) + 1, round((west - east) / dx) + 1
    nodes = np.frombuffer(data, order + "f4", rows * columns * 4, 22 * 16).astype(float)
    lat, lon = nodes.reshape(rows, columns, 4)[:, ::-1, :2].transpose(2, 0, 1)
    return Grid(-west / 3600, south / 3600, dx / 3600, dy / 3600, np.stack([-lon, lat]))


def _nadcon(data: bytes) -> Grid:
    """The header fills one row, and each row starts with a word that is no value."""
    columns, rows, _, west, dx, south, dy = struct.unpack_from("<3i4f", data, 64)
    words = np.frombuffer(data, "<f4", (rows + 1) * (columns + 1))
    return Grid(west, south, dx, dy, words.reshape(rows + 1, columns + 1)[1:, 1:].astype(float))


def _gtx(data: bytes) -> Grid:
    south, west, dy, dx, rows, columns = struct.unpack_from(">4d2i", data)
    values = np.frombuffer(data, ">f4", rows * columns, 40).reshape(rows, columns)
    return Grid(west, south, dx, dy, np.where(values == _GTX_NO_DATA, np.nan, values.astype(float)))


def _geotiff(path: Path, most_nodes: int) -> tuple[Grid, str, str]:
    try:
        import tifffile

        with tifffile.TiffFile(path) as file:
            page: Any = file.pages[0]
            if page.size > 4 * most_nodes:
                raise ValueError(tr("it has more than {limit} nodes", limit=most_nodes))
            tags = {tag.code: tag.value for tag in page.tags.values()}
            values = _samples(page, file.filehandle)
        (dx, dy, _), (column, row, _, west, north, _) = tags[33550], tags[33922]
        keys = {key[0]: key[3] for key in np.reshape(tags.get(34735, ()), (-1, 4))[1:]}
    except Exception as error:  # tifffile raises whatever a damaged file leads it to.
        raise ValueError(f"{type(error).__name__}: {error}") from None
    notes = tags.get(42112, "")
    is_missing = values == values.dtype.type(tags[42113]) if 42113 in tags else False
    values = np.where(is_missing, np.nan, values.astype(float))[:, ::-1]
    for band, scaled in enumerate(values):
        scaled *= float(_note(notes, "SCALE", band) or 1)
        scaled += float(_note(notes, "OFFSET", band) or 0)
    if len(values) > 1:
        sign = -1 if _note(notes, "positive_value", 1) == "west" else 1
        values = np.stack([sign * values[1], values[0]])
    half = 0.0 if keys.get(1025) == _PIXEL_IS_POINT else 0.5
    west, south = west + (half - column) * dx, north - (values.shape[1] - 1 + half - row) * dy
    return Grid(west, south, dx, dy, values), ".tif", str(tags.get(270, ""))


def _note(notes: str, name: str, band: int) -> str:
    found = re.search(rf'name="{name}" sample="{band}"[^>]*>([^<]*)<', notes)
    return found[1] if found else ""


def _samples(page: Any, file: Any) -> np.ndarray:
    """Bands, rows and columns.

    PROJ's grids use the floating-point predictor of TIFF Technical Note 3, for which tifffile
    would need a package of codecs larger than all else that we install.
    """
    bands, _, rows, columns, interleaved = page.shaped
    if page.predictor != _FLOAT_PREDICTOR or page.compression not in _DEFLATE or interleaved > 1:
        values = page.asarray().reshape(bands, rows, columns, interleaved)
        return np.moveaxis(values, 3, 1).reshape(-1, rows, columns)
    high, wide = (
        (page.tilelength, page.tilewidth) if page.is_tiled else (page.rowsperstrip, columns)
    )
    size, values = page.dtype.itemsize, np.empty((bands, rows, columns), page.dtype)
    corners = np.ndindex(bands, -(-rows // high), -(-columns // wide))
    for index, (band, down, across) in enumerate(corners):
        file.seek(page.dataoffsets[index])
        packed = file.read(page.databytecounts[index])
        data = np.frombuffer(zlib.decompressobj().decompress(packed, high * wide * size), np.uint8)
        planes = data.reshape(-1, size * wide).cumsum(axis=1, dtype=np.uint8)
        block = planes.reshape(-1, size, wide).transpose(0, 2, 1).copy().view(f">f{size}")[..., 0]
        part = values[band, down * high : (down + 1) * high, across * wide : (across + 1) * wide]
        part[:] = block[: len(part), : part.shape[1]]
    return values
