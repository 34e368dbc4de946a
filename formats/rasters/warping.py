"""A raster as GDAL's warper moves it along our pipeline, read one window at a time."""

from __future__ import annotations

import re
from collections.abc import Callable
from html import escape

import numpy as np
from osgeo import gdal

from ...engine.raster import Pixels, Window
from ...grids.gdal_calls import gdal_option
from .files import Bands

WINDOW = 512  # pixels a side

# GDAL draws a straight line through a row of pixels if its middle is within the tolerance, and
# so can miss two bends of a grid that cancel there. In a row this short they stay under 1 mm.
_TOLERANCE_METRES, _ROW_METRES = 0.0001, 70.0
_NARROWEST = 16
# Given for both ends, so that GDAL neither swaps axes nor shifts heights on its own.
_NO_CRS = 'LOCAL_CS["pipeline",UNIT["metre",1]]'
_PLACEHOLDER = "jtsk-unified-voids"
_CACHE_BYTES = 64 << 20
_PIXELS_A_THREAD = "8192"  # With GDAL's 65,536, a narrow block gets only one.


def tolerance(metres: float) -> float:
    """The warper's error threshold, in source pixels that are `metres` wide."""
    return _TOLERANCE_METRES / metres


class Warped:
    """Make it and read it inside `gdal_failures`."""

    def __init__(
        self,
        bands: Bands,
        pipeline: str,
        target: Pixels,
        metres: float,
        coarsening: float,
        resampling: str,
    ) -> None:
        """`metres` is a source pixel on the ground; `coarsening` of them make a target pixel."""
        self._is_tiled = bands.is_tiled
        self._cache_before = gdal.GetCacheUsed()
        # A block's source pixels are all in memory at once.
        height = _block(4 * WINDOW / coarsening)
        straight = _ROW_METRES / (metres * coarsening)
        is_exact = straight < _NARROWEST
        self._width = height if is_exact else min(height, _block(straight))
        west, size, _, north, _, _ = target.geotransform
        # Left to itself, GDAL takes a turned block for a shrunken one and blurs it.
        scale = 1.0 if coarsening < 1.05 else 1 / coarsening
        source = gdal.Open(bands.virtual) if bands.virtual else bands.source
        if bands.virtual:
            source.SetDescription(_PLACEHOLDER)
        marker = "None" if bands.marker is None else repr(bands.marker)
        draft = gdal.Warp(
            "",
            source,
            options=["-ovr", "NONE"],
            format="VRT",
            srcSRS=_NO_CRS,
            dstSRS=_NO_CRS,
            coordinateOperation=pipeline,
            outputBounds=(west, north - target.rows * size, west + target.columns * size, north),
            width=target.columns,
            height=target.rows,
            errorThreshold=0 if is_exact else tolerance(metres),
            resampleAlg=resampling,
            outputType=bands.data_type,
            srcNodata=marker,
            dstNodata=marker,
            dstAlpha=bands.needs_mask,
            warpOptions=[
                f"XSCALE={scale}",
                f"YSCALE={scale}",
                "NUM_THREADS=ALL_CPUS",
                f"UNIFIED_SRC_NODATA={'YES' if bands.count == 1 else 'NO'}",
            ],
        )
        self._vrt = draft.GetMetadata("xml:VRT")[0] if draft else ""
        self._vrt = self._vrt.replace(_PLACEHOLDER, escape(bands.virtual))
        for axis, count in (("X", self._width), ("Y", height)):  # No option sets these.
            self._vrt = re.sub(rf"(<Block{axis}Size>)\d+", rf"\g<1>{count}", self._vrt)
        self._dataset = gdal.Open(self._vrt)

    def read(self, window: Window) -> np.ndarray | None:
        """A window of the result, as `Bands.read` gives one of the source."""
        strips = []
        for left in range(0, window.columns, self._width):
            width = min(self._width, window.columns - left)
            strip = window.column + left, window.row, width, window.rows
            with gdal_option("WARP_THREAD_CHUNK_SIZE", _PIXELS_A_THREAD):
                content = self._dataset.ReadRaster(*strip)
            if content is None:
                return None
            shape = self._dataset.RasterCount, window.rows, -1
            strips.append(np.frombuffer(content, np.uint8).reshape(shape))
        self._dataset.FlushCache()
        # Whole rows would be decoded again and again, so only tiles are let go early.
        if self._is_tiled and gdal.GetCacheUsed() > self._cache_before + _CACHE_BYTES:
            self._dataset = None
            self._dataset = gdal.Open(self._vrt)
        return np.concatenate(strips, axis=2)


class Resampled:
    """A `Warped` whose voids are those of the nearest neighbour, whatever the resampling."""

    def __init__(self, bands: Bands, warped: Callable[[str], Warped], resampling: str) -> None:
        self._bands, self._warped = bands, warped(resampling)
        # The others see to that themselves, if the bands share their voids.
        is_needed = resampling in ("lanczos", "average", "mode") or (
            resampling != "near" and bands.count > 1 and bands.marker is not None
        )
        self._nearest = warped("near") if is_needed and bands.number_type is not None else None

    def read(self, window: Window) -> np.ndarray | None:
        """As `Warped.read`."""
        bands, content = self._bands, self._warped.read(window)
        if content is None or self._nearest is None:
            return content
        if (nearest := self._nearest.read(window)) is None:
            return None
        wrong = bands.are_void(nearest) | bands.are_void(content)
        values, plain = content.view(bands.number_type), nearest.view(bands.number_type)
        np.copyto(values[: bands.count], plain[: bands.count], where=wrong)
        np.copyto(values[bands.count :], plain[bands.count :], where=wrong.all(axis=0))
        return content


def _block(most: float) -> int:
    """The largest side of a block, a power of two, that is at most `most` if there is one."""
    return int(np.clip(2 ** np.floor(np.log2(most)), _NARROWEST, WINDOW))
