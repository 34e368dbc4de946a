"""A georeferenced raster file, opened for reading."""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple

from osgeo import gdal

from ...engine.errors import InputError
from ...engine.messages import tr
from ...engine.raster import Pixels
from ...grids.gdal_calls import gdal_failures


class Raster(NamedTuple):
    """GDAL's dataset, with its name for messages."""

    dataset: Any
    name: str
    pixels: Pixels

    def is_made_of(self, path: Path) -> bool:
        """Whether a file is a part of the raster, as a sheet is of a mosaic."""
        files = map(Path, self.dataset.GetFileList() or ())
        return path.is_file() and any(file.is_file() and file.samefile(path) for file in files)


def open_raster(path: Path | str, name: str = "") -> Raster:
    """Open a file, or anything else that GDAL has a name for. Raises InputError."""
    dataset, name = None, name or Path(path).name
    with gdal_failures():
        dataset = gdal.OpenEx(str(path), gdal.OF_RASTER)
    if dataset is None or not dataset.RasterCount:
        raise unreadable(name, tr("it is not a raster file"))
    geotransform = dataset.GetGeoTransform(can_return_null=True)
    if not geotransform and dataset.GetGCPCount():
        raise InputError(
            tr(
                "The raster {name} is placed only by control points. Rectify it first, with "
                "GDAL's Warp or the Georeferencer.",
                name=name,
            )
        )
    if not geotransform or not Pixels(geotransform, 1, 1).size > 0:
        raise InputError(
            tr(
                "The raster {name} is not georeferenced. Put its world file beside it, or "
                "run the Georeferencer first.",
                name=name,
            )
        )
    return Raster(dataset, name, Pixels(geotransform, dataset.RasterXSize, dataset.RasterYSize))


def unreadable(name: str, cause: str) -> InputError:
    """The error for a raster that GDAL cannot read."""
    return InputError(
        tr(
            "The raster {name} cannot be read: {cause}. Check that its file is whole, or save "
            "it as a GeoTIFF, and run again.",
            name=name,
            cause=cause.rstrip(". \n"),
        )
    )
