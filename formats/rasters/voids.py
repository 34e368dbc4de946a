"""Every way in which a raster marks its voids, brought to one that GDAL's warper heeds.

Floating-point voids travel as NaN, the only marker that survives the rounding of a virtual
raster's text, and get the result's NoData at the end.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np
from osgeo import gdal

_USE_MASK = "<UseMaskBand>true</UseMaskBand>"


def number_type(data_type: int) -> Any:
    """numpy's type for one of GDAL's; None for complex numbers."""
    name = gdal.GetDataTypeName(data_type).lower().replace("byte", "uint8")
    return None if name.startswith("c") else np.dtype(name)


def markers(band: Any, more: Sequence[float] = ()) -> list[float]:
    """The stored numbers that a band's NoData and `more` stand for."""
    kind, found = number_type(band.DataType), []
    for value in (band.GetNoDataValue(), *more):
        if value is None:
            continue
        if kind is None:
            found.append(value)
        elif kind.kind == "f":
            largest = float(np.finfo(kind).max)
            stored = value if math.isinf(value) else kind.type(np.clip(value, -largest, largest))
            found.append(float(stored))
            if 0.99999 * largest < abs(value) < math.inf:  # as programs round it, or overflow
                found += [math.copysign(largest, value), math.copysign(math.inf, value)]
        elif np.iinfo(kind).min <= value <= np.iinfo(kind).max and value == int(value):
            found.append(value)
    return list(dict.fromkeys(found))


def has_mask(band: Any) -> bool:
    """Whether it has a mask, its own or the dataset's, or a colour key."""
    flags = band.GetMaskFlags()
    return flags in (0, gdal.GMF_PER_DATASET, gdal.GMF_PER_DATASET | gdal.GMF_NODATA)


def free_integer(bands: Sequence[Any], own: Sequence[list[float]], kind: Any) -> float | None:
    """A NoData value for all bands, whose `own` markers differ, that is data in none."""
    limits = np.iinfo(kind)
    ranges = [band.ComputeRasterMinMax(False) or (math.nan, math.nan) for band in bands]
    for value in (*(v for values in own for v in values), limits.max, limits.min):
        if all(value in mine or not low <= value <= high for mine, (low, high) in zip(own, ranges)):
            return value
    return None


def unified(source: Any, own: Sequence[list[float]], data_type: int, marker: float | None) -> str:
    """A virtual raster of `data_type`, in which every void holds `marker`.

    `own` has the markers of each band but a last one of alpha. A virtual band skips either a mask
    or one value, so there is a layer of them for each.
    """
    skips = [
        [_USE_MASK] * has_mask(source.GetRasterBand(number))
        + [f"<NODATA>{value!r}</NODATA>" for value in values if not math.isnan(value)]
        for number, values in enumerate(own, 1)
    ]
    name = source.GetDescription()
    nodata = "" if marker is None else f"<NoDataValue>{marker!r}</NoDataValue>"
    for layer in range(max(1, *map(len, skips))):
        bands = [
            nodata + _source(name, number, "".join(skip[layer : layer + 1]))
            for number, skip in enumerate(skips, 1)
        ]
        if len(own) < source.RasterCount:
            bands.append("<ColorInterp>Alpha</ColorInterp>" + _source(name, source.RasterCount))
            if layer == 0 and has_mask(source.GetRasterBand(1)):  # Its zeros go over the alpha.
                bands[-1] += _source(name, "mask,1", "<NODATA>255</NODATA>")
        kind = gdal.GetDataTypeName(data_type)
        name = (
            f'<VRTDataset rasterXSize="{source.RasterXSize}" rasterYSize="{source.RasterYSize}">'
            f"<GeoTransform>{','.join(map(repr, source.GetGeoTransform()))}</GeoTransform>"
            + "".join(f'<VRTRasterBand dataType="{kind}">{band}</VRTRasterBand>' for band in bands)
            + "</VRTDataset>"
        )
    return str(name)


def _source(name: str, band: int | str, skip: str = "") -> str:
    tag = "ComplexSource" if skip else "SimpleSource"
    return (
        f"<{tag}><SourceFilename>{escape(name)}</SourceFilename>"
        f"<SourceBand>{band}</SourceBand>{skip}</{tag}>"
    )
