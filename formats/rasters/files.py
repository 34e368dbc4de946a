"""A raster file in, and a GeoTIFF with the same bands out. Use both inside `gdal_failures`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal

from ...engine.heights import Height
from ...engine.raster import Pixels, Window
from ...grids.gdal_calls import gdal_failures, gdal_option

_FLOATS: dict[int, Any] = {gdal.GDT_Float32: np.float32, gdal.GDT_Float64: np.float64}
_FLUSH_BYTES = 16 << 20


class Bands:
    """What a raster holds, and how the result stores it and marks its empty pixels."""

    def __init__(
        self, source: Any, height: Height | None, *, converts: bool, moves: bool, void: float | None
    ) -> None:
        """`height` is the result's kind, if known; `converts` says that the values change to it.

        `void` is a NoData value from outside the file. A floating-point result takes it if the
        file has no way of its own to mark empty pixels.
        """
        self.source, self.converts = source, converts
        self.all = [source.GetRasterBand(n + 1) for n in range(source.RasterCount)]
        self._unflushed = 0
        first = self.all[0]
        self.has_alpha = self.all[-1].GetColorInterpretation() == gdal.GCI_AlphaBand
        self.has_palette = first.GetColorTable() is not None
        self.is_single = len(self.all) - self.has_alpha == 1 and not self.has_palette
        self._height = height if converts or (self.is_single and not is_picture(source)) else None
        self.is_tiled = first.GetBlockSize()[0] < source.RasterXSize
        self.data_type = first.DataType
        for band in self.all[1:]:
            self.data_type = gdal.DataTypeUnion(self.data_type, band.DataType)
        if converts and self.data_type not in _FLOATS:
            self.data_type = gdal.GDT_Float32
        self.float_type = _FLOATS.get(self.data_type)

        flags = first.GetMaskFlags()
        # GDAL disregards a NoData value that the type cannot hold, such as -9999 in bytes.
        is_plain = flags == gdal.GMF_ALL_VALID
        self.void = void if is_plain and self.float_type and not self.has_alpha else None
        self.nodata = self.void if is_plain else first.GetNoDataValue()
        self.needs_mask = flags == gdal.GMF_PER_DATASET
        # GDAL takes no mask from an alpha band of floating-point numbers.
        is_marked = self.needs_mask or (self.has_alpha and not self.float_type)
        if self.float_type and self.nodata is not None and math.isfinite(self.nodata):
            largest = float(np.finfo(self.float_type).max)
            self.nodata = float(self.float_type(np.clip(self.nodata, -largest, largest)))
        elif self.nodata is None and not is_marked and (moves or converts):
            # Every integer may be a real value, so their empty pixels go into a mask.
            self.nodata, self.needs_mask = (math.nan, False) if self.float_type else (None, True)

    def create(self, path: Path, pixels: Pixels, wkt: str, options: Sequence[str]) -> Any:
        """An empty GeoTIFF for these bands; None if GDAL refused. `options` win over ours."""
        chosen = {**self._default_options(), **dict(_pair(option) for option in options)}
        if chosen.get("COMPRESS") not in ("DEFLATE", "LZW", "ZSTD"):
            chosen.pop("PREDICTOR", None)
        target = gdal.GetDriverByName("GTiff").Create(
            str(path),
            pixels.columns,
            pixels.rows,
            len(self.all),
            self.data_type,
            [f"{key}={value}" for key, value in chosen.items()],
        )
        if target is None:
            return None
        target.SetGeoTransform(pixels.geotransform)
        target.SetProjection(wkt)
        target.SetMetadata(self.source.GetMetadata())
        for number, band in enumerate(self.all, 1):
            self._describe(band, target.GetRasterBand(number), is_first=number == 1)
        if self.needs_mask:
            with gdal_option("GDAL_TIFF_INTERNAL_MASK", "YES"):
                target.CreateMaskBand(gdal.GMF_PER_DATASET)
        return target

    def read(self, window: Window) -> np.ndarray | None:
        """Bytes in the shape (bands, rows, bytes a row), with any mask as a further band."""
        bands = [*self.all, self.all[0].GetMaskBand()] if self.needs_mask else self.all
        contents = [band.ReadRaster(*window, buf_type=self.data_type) for band in bands]
        if None in contents:
            return None
        if self.is_tiled or window.column + window.columns == self.source.RasterXSize:
            self.source.FlushCache()
        return np.stack([np.frombuffer(c, np.uint8).reshape(window.rows, -1) for c in contents])

    def filled(self, side: int) -> np.ndarray:
        """Which of side × side samples hold data, row by row; none if GDAL cannot tell."""
        mask = None
        with gdal_failures():
            band = self.all[0].GetMaskBand()
            mask = band.ReadRaster(buf_xsize=side, buf_ysize=side, buf_type=gdal.GDT_Byte)
        return np.frombuffer(mask or bytes(side * side), np.uint8) > 0

    def write(self, target: Any, window: Window, content: np.ndarray) -> None:
        """Write what `read` gives."""
        target.WriteRaster(*window, content[: len(self.all)].tobytes())
        if self.needs_mask:
            valid = content[-1].view(f"u{content.shape[2] // window.columns}") != 0
            mask = valid.astype(np.uint8) * np.uint8(255)
            target.GetRasterBand(1).GetMaskBand().WriteRaster(*window, mask.tobytes())
        self._unflushed += content.size
        if self._unflushed > _FLUSH_BYTES:
            self._unflushed = 0
            target.FlushCache()
            target.GetRasterBand(1).GetMaskBand().FlushCache()

    def _default_options(self) -> dict[str, str]:
        options = {"TILED": "YES", "BIGTIFF": "IF_SAFER", "NUM_THREADS": "ALL_CPUS"}
        is_tiff = self.source.GetDriver().ShortName == "GTiff"
        if not is_tiff or self.source.GetMetadataItem("COMPRESSION", "IMAGE_STRUCTURE"):
            options["COMPRESS"] = "DEFLATE"
            if not self.has_palette and not gdal.DataTypeIsComplex(self.data_type):
                options["PREDICTOR"] = "3" if self.float_type else "2"
        if self.all[0].GetMetadataItem("PIXELTYPE", "IMAGE_STRUCTURE") and not self.converts:
            options["PIXELTYPE"] = "SIGNEDBYTE"  # before GDAL 3.7, which has Int8
        if not self.has_palette:  # GeoTIFF would take any four bytes for RGB and alpha.
            colours = [band.GetColorInterpretation() for band in self.all[:3]]
            is_rgb = colours == [gdal.GCI_RedBand, gdal.GCI_GreenBand, gdal.GCI_BlueBand]
            options["PHOTOMETRIC"] = "RGB" if is_rgb else "MINISBLACK"
        return options

    def _describe(self, source: Any, target: Any, *, is_first: bool) -> None:
        height, converts = self._height if is_first else None, self.converts and is_first
        if self.nodata is not None:
            target.SetNoDataValue(self.nodata)
        items = source.GetMetadata().items()
        target.SetMetadata({k: v for k, v in items if not k.startswith("STATISTICS_")})
        target.SetDescription(height.field if height else source.GetDescription())
        target.SetUnitType("m" if converts else source.GetUnitType())
        if source.GetColorTable() is not None:
            target.SetColorTable(source.GetColorTable())
        else:
            target.SetColorInterpretation(source.GetColorInterpretation())
        if source.GetCategoryNames():
            target.SetCategoryNames(source.GetCategoryNames())
        scale, offset = scaling(source)
        if not converts and (scale, offset) != (1, 0):
            target.SetScale(scale)
            target.SetOffset(offset)


def is_picture(source: Any) -> bool:
    """Whether a raster holds colours or classes, which no CRS makes into heights."""
    first = source.GetRasterBand(1)
    colours = (gdal.GCI_RedBand, gdal.GCI_PaletteIndex)
    is_bytes = first.DataType == gdal.GDT_Byte and scaling(first) == (1, 0)
    return is_bytes or first.GetColorInterpretation() in colours


def scaling(band: Any) -> tuple[float, float]:
    """What a band's stored numbers are multiplied by, and what is then added."""
    return band.GetScale() or 1.0, band.GetOffset() or 0.0


def _pair(option: str) -> tuple[str, str]:
    key, _, value = option.upper().partition("=")
    return key, value
