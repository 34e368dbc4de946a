"""A raster file in, and a GeoTIFF with the same bands out. Use both inside `gdal_failures`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, osr

from ...engine.heights import Height
from ...engine.raster import Pixels, Window
from ...grids.gdal_calls import gdal_failures, gdal_option
from . import voids

_FLOATS: dict[int, Any] = {gdal.GDT_Float32: np.float32, gdal.GDT_Float64: np.float64}
_FLUSH_BYTES = 16 << 20


class Bands:
    """What a raster holds, and how the result stores it and marks its empty pixels."""

    def __init__(
        self,
        source: Any,
        height: Height | None,
        *,
        converts: bool,
        moves: bool,
        more_voids: Sequence[float] = (),
    ) -> None:
        """`height` is the result's kind, if known; `converts` says that the values change to it.

        `more_voids` are NoData values from outside the file.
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
        self._plan_voids(more_voids, changes=moves or converts)

    def _plan_voids(self, more: Sequence[float], *, changes: bool) -> None:
        """Choose the result's NoData or mask, and the `virtual` source that has only that."""
        self.count = len(self.all) - self.has_alpha  # of the bands that hold data
        data = self.all[: self.count]
        own = [voids.markers(band, more) for band in data]
        masks = [voids.has_mask(band) for band in data]
        is_mask_shared = all(masks) and all(band.GetMaskFlags() for band in data)
        is_mixed = any(repr(values[:1]) != repr(own[0][:1]) for values in own)
        self.nodata = own[0][0] if own[0] and not is_mixed else None
        kind = voids.number_type(self.data_type)
        if self.nodata is None and (is_mixed or (any(masks) and not is_mask_shared)):
            # A GeoTIFF has one NoData value and one mask for all its bands.
            if kind is not None and kind.kind != "f":
                self.nodata = voids.free_integer(data, own, kind)
            if self.nodata is None:
                self.nodata = math.nan
                self.data_type = gdal.DataTypeUnion(self.data_type, gdal.GDT_Float32)
        self.number_type = voids.number_type(self.data_type)
        self.float_type = _FLOATS.get(self.data_type)
        self.needs_mask = self.nodata is None and is_mask_shared
        # GDAL takes no mask from an alpha band of floating-point numbers.
        is_marked = self.needs_mask or (self.has_alpha and not self.float_type)
        if self.nodata is None and not is_marked and changes:
            # Every integer may be a real value, so their empty pixels go into a mask.
            self.nodata, self.needs_mask = (math.nan, False) if self.float_type else (None, True)
        self.marker = math.nan if self.float_type else self.nodata  # of a void, on its way
        self.virtual = ""
        others = {repr(float(v)) for values in own for v in values}
        if self.marker is not None:
            others.discard(repr(float(self.marker)))
        # The warper heeds a mask only where there is neither NoData nor an alpha band.
        if others or (any(masks) and (self.marker is not None or self.has_alpha)):
            self.virtual = voids.unified(self.source, own, self.data_type, self.marker)
        self._unified: Any = None

    def create(
        self, path: Path, pixels: Pixels, wkt: str, epoch: float | None, options: Sequence[str]
    ) -> Any:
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
        reference = osr.SpatialReference(wkt)
        if epoch and hasattr(reference, "SetCoordinateEpoch"):  # GDAL 3.4
            reference.SetCoordinateEpoch(epoch)
        target.SetSpatialRef(reference)
        items = self.source.GetMetadata().items()
        target.SetMetadata({k: v for k, v in items if k != "NODATA_VALUES"})  # the colour key
        for number, band in enumerate(self.all, 1):
            self._describe(band, target.GetRasterBand(number), is_first=number == 1)
        if self.needs_mask:
            with gdal_option("GDAL_TIFF_INTERNAL_MASK", "YES"):
                target.CreateMaskBand(gdal.GMF_PER_DATASET)
        return target

    def read(self, window: Window) -> np.ndarray | None:
        """Bytes in the shape (bands, rows, bytes a row), with any mask as a further band."""
        if self._unified is None:
            self._unified = gdal.Open(self.virtual) if self.virtual else self.source
        bands = [self._unified.GetRasterBand(n + 1) for n in range(len(self.all))]
        bands += [self.all[0].GetMaskBand()] if self.needs_mask else []
        contents = [band.ReadRaster(*window, buf_type=self.data_type) for band in bands]
        if None in contents:
            return None
        if self.is_tiled or window.column + window.columns == self.source.RasterXSize:
            self.source.FlushCache()
            self._unified.FlushCache()
        return np.stack([np.frombuffer(c, np.uint8).reshape(window.rows, -1) for c in contents])

    def are_void(self, content: np.ndarray) -> np.ndarray:
        """Which pixels of each band of data are empty, in what `read` gives."""
        values = content.view(self.number_type)
        data = values[: self.count]
        empty = (
            np.isnan(data)
            if self.float_type
            else data == (math.nan if self.marker is None else self.marker)
        )
        return empty | (values[-1] == 0) if len(values) > self.count else empty

    def filled(self, side: int) -> np.ndarray:
        """Which of side × side samples hold data, row by row; none if GDAL cannot tell."""
        mask = None
        with gdal_failures():
            band = self.all[0].GetMaskBand()
            mask = band.ReadRaster(buf_xsize=side, buf_ysize=side, buf_type=gdal.GDT_Byte)
        return np.frombuffer(mask or bytes(side * side), np.uint8) > 0

    def write(self, target: Any, window: Window, content: np.ndarray) -> None:
        """Write what `read` gives."""
        if self.float_type and self.nodata is not None and not math.isnan(self.nodata):
            data = content[: self.count].view(self.float_type)
            data[np.isnan(data)] = self.nodata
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
