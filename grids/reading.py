"""Grid files, through GDAL if it is installed: GeoTIFF, NTv2, NADCON (.las and .los) and GTX."""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..engine.errors import GridError
from ..engine.grid import Grid
from ..engine.messages import tr
from . import plain_reading
from .gdal_calls import gdal_failures, has_gdal

# Only these, so that a file cannot send GDAL on to other files or to the network.
_SUFFIX_OF_DRIVER = {"GTiff": ".tif", "NTv2": ".gsb", "LOSLAS": ".las", "GTX": ".gtx"}
MAX_NODES = 50_000_000


class GridFile(NamedTuple):
    """A grid in its file's units: metres, or seconds of longitude (east) and of latitude."""

    grid: Grid
    suffix: str  # the usual one of the format
    paths: tuple[Path, ...]  # the file, or the .las and the .los
    description: str = ""


def read_grid(path: Path) -> GridFile:
    """Read a quasigeoid (one band) or a shift of longitude and latitude (two)."""
    if path.suffix.lower() in (".las", ".los"):
        paths = (_companion(path, ".las"), _companion(path, ".los"))
        (north, suffix, _), (west, _, _) = map(_read, paths)
        if north.values.shape != west.values.shape:
            raise _unreadable(path, tr("the .las and the .los differ in size"))
        values = np.stack([-west.values[0], north.values[0]])
        return GridFile(Grid(north.x0, north.y0, north.dx, north.dy, values), suffix, paths)
    grid, suffix, description = _read(path)
    return GridFile(grid, suffix, (path,), description)


def can_read(path: Path) -> bool:
    """Whether the library for a file of this name is installed."""
    return has_gdal() or plain_reading.can_read(path)


def _companion(path: Path, suffix: str) -> Path:
    for candidate in (path.with_suffix(suffix), path.with_suffix(suffix.upper())):
        if candidate.is_file():
            return candidate
    raise _unreadable(path, tr("NADCON needs a {suffix} file beside it", suffix=suffix))


def _read(path: Path) -> tuple[Grid, str, str]:
    if not path.is_file():
        raise _unreadable(path, tr("there is no such file"))
    if has_gdal():
        return _read_by_gdal(path)
    try:
        with np.errstate(all="ignore"):  # Damage may leave any bits.
            found = plain_reading.read(path, MAX_NODES)
    except (OSError, ValueError) as error:
        raise _unreadable(path, str(error)) from None
    if not (found[0].dx > 0 and found[0].dy > 0) or min(found[0].values.shape[1:]) < 2:
        raise _unreadable(path, tr("it is not a north-up grid of at least 2 × 2 nodes"))
    return found


def _read_by_gdal(path: Path) -> tuple[Grid, str, str]:
    from osgeo import gdal

    result = None
    with gdal_failures() as failures:
        dataset = gdal.OpenEx(str(path), gdal.OF_RASTER, allowed_drivers=list(_SUFFIX_OF_DRIVER))
        if dataset is not None:
            suffix = _SUFFIX_OF_DRIVER[dataset.GetDriver().ShortName]
            description = dataset.GetMetadataItem("TIFFTAG_IMAGEDESCRIPTION") or ""
            result = _to_grid(dataset, path), suffix, description
    if failures or result is None:
        detail = failures[0] if failures else tr("it is not GeoTIFF, NTv2, NADCON or GTX")
        raise _unreadable(path, detail)
    return result


def _to_grid(dataset: Any, path: Path) -> Grid:
    west, dx, shear_x, north, shear_y, dy = dataset.GetGeoTransform()
    columns, rows = dataset.RasterXSize, dataset.RasterYSize
    if columns * rows > MAX_NODES:
        raise _unreadable(path, tr("it has more than {limit} nodes", limit=MAX_NODES))
    if shear_x or shear_y or dx <= 0 or dy >= 0 or min(columns, rows) < 2:
        raise _unreadable(path, tr("it is not a north-up grid of at least 2 × 2 nodes"))
    if dataset.RasterCount == 1:
        values = read_band(dataset.GetRasterBand(1), 0, 0, columns, rows)
    else:
        lat, lon = (read_band(dataset.GetRasterBand(n), 0, 0, columns, rows) for n in (1, 2))
        is_west = (
            dataset.GetDriver().ShortName == "NTv2"
            or dataset.GetRasterBand(2).GetMetadataItem("positive_value") == "west"
        )
        values = np.stack([-lon if is_west else lon, lat])
    return Grid(west + dx / 2, north + (rows - 0.5) * dy, dx, -dy, values[..., ::-1, :])


def read_band(band: Any, column: int, row: int, columns: int, rows: int) -> np.ndarray:
    """A window of a GDAL band, scaled, with NaN for no data. Call it inside `gdal_failures`."""
    from osgeo import gdal

    # ReadRaster, since ReadAsArray fails wherever GDAL was built against another numpy.
    content = band.ReadRaster(column, row, columns, rows, buf_type=gdal.GDT_Float64)
    if content is None:
        return np.full((rows, columns), np.nan)
    values = np.require(np.frombuffer(content), requirements="W").reshape(rows, columns)
    values *= band.GetScale() or 1.0
    values += band.GetOffset() or 0.0
    if band.GetMaskFlags() != gdal.GMF_ALL_VALID:
        mask = band.GetMaskBand().ReadRaster(column, row, columns, rows, buf_type=gdal.GDT_Byte)
        if mask is not None:
            values[np.frombuffer(mask, np.uint8).reshape(rows, columns) == 0] = np.nan
    return values


def _unreadable(path: Path, detail: str) -> GridError:
    return GridError(tr("The grid {path} cannot be read: {detail}.", path=path, detail=detail))
