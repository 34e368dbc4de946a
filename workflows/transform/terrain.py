"""Heights from a DEM."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from osgeo import gdal

from ...engine.errors import InputError
from ...engine.grid import Grid
from ...engine.heights import Height
from ...engine.messages import tr
from ...engine.raster import HIGHEST_TERRAIN, LOWEST_TERRAIN
from ...engine.systems import System
from ...engine.transformation import Transformation
from ...grids.gdal_calls import gdal_failures
from ...grids.reading import read_band
from ..monitor import Monitor

_TILE = 256  # pixels a side; only tiles that hold a point are read


class DemFile(NamedTuple):
    """A raster of heights."""

    name: str  # for messages
    path: str  # as GDAL opens it; empty for a raster that is no file
    system: System
    voids: Sequence[tuple[float, float]] = ()  # further ranges of no-data; an open end is NaN


class Dem:
    """Samples a raster's first band, bilinearly between pixel centres."""

    def __init__(self, file: DemFile, to_dem: Transformation, monitor: Monitor) -> None:
        """`to_dem` takes the points to the raster's system."""
        self._name, self._voids = file.name, file.voids
        self._to_dem, self._monitor = to_dem, monitor
        self._dataset = None
        with gdal_failures():
            if file.path:
                self._dataset = gdal.OpenEx(file.path, gdal.OF_RASTER)
        if self._dataset is None:
            raise self._unreadable(tr("it is not a raster file"))
        self._to_pixels = gdal.InvGeoTransform(self._dataset.GetGeoTransform())
        self._band = self._dataset.GetRasterBand(1)
        # The kind that the band is named for, as jtsk:reprojectraster names it.
        self.height = Height.of_field(self._band.GetDescription())
        if self._band.GetColorInterpretation() == gdal.GCI_RedBand:
            raise InputError(
                tr("{name} is a picture, not a DEM. Choose a raster of heights.", name=self._name)
            )

    def __call__(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The heights at the points; NaN outside the raster and beside a no-data pixel."""
        points = self._to_dem.apply(x, y)
        c0, cx, cy, r0, rx, ry = self._to_pixels
        column, row = c0 + cx * points.x + cy * points.y, r0 + rx * points.x + ry * points.y
        columns, rows = self._band.XSize, self._band.YSize
        inside = np.flatnonzero((column >= 0) & (column <= columns) & (row >= 0) & (row <= rows))
        column = np.clip(column[inside] - 0.5, 0, columns - 1)
        row = np.clip(row[inside] - 0.5, 0, rows - 1)

        heights = np.full(len(x), np.nan)
        tile = row // _TILE * columns + column // _TILE
        order = np.argsort(tile)
        for group in (
            np.split(order, np.flatnonzero(np.diff(tile[order])) + 1) if order.size else ()
        ):
            self._monitor.progress()
            heights[inside[group]] = self._sample(column[group], row[group])
        return heights

    def _sample(self, column: np.ndarray, row: np.ndarray) -> np.ndarray:
        left, top = int(column.min()), int(row.min())
        width = min(int(column.max()) + 2, self._band.XSize) - left
        height = min(int(row.max()) + 2, self._band.YSize) - top
        with gdal_failures() as failures:
            window = read_band(self._band, left, top, width, height)
        if failures:
            raise self._unreadable(failures[0])
        window[(window < LOWEST_TERRAIN) | (window > HIGHEST_TERRAIN)] = np.nan  # such as -999
        for low, high in self._voids:
            window[~((window < low) | (window > high))] = np.nan
        # No-data pixels spoil a point only if they have weight in it.
        window = np.pad(window, ((0, 1), (0, 1)), mode="edge")
        bands = np.stack([np.nan_to_num(window), np.isnan(window)])
        heights, void = Grid(left, top, 1, 1, bands).interpolate(column, row)
        return np.where(void < 1e-6, heights / np.maximum(1 - void, 0.5), np.nan)

    def _unreadable(self, cause: str) -> InputError:
        return InputError(
            tr(
                "The DEM {name} cannot be read: {cause}. Save it as a GeoTIFF and run again.",
                name=self._name,
                cause=cause,
            )
        )
