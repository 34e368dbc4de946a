"""Every way of marking voids, with every resampling. The data are flat, so that any other value in
the result is a leak, and the voids' true places follow from the vector transformation."""

from typing import NamedTuple

import numpy as np
import pytest
from osgeo import gdal, gdal_array, osr

from jtsk_toolbox.api import Transformer
from jtsk_toolbox.engine import raster
from jtsk_toolbox.engine.heights import Height
from jtsk_toolbox.formats.crs import system
from jtsk_toolbox.formats.rasters.source import open_raster
from jtsk_toolbox.grids.installed import InstalledModels
from jtsk_toolbox.workflows.monitor import Monitor
from jtsk_toolbox.workflows.transform.rasters import GeoTiff, Settings, reproject_raster
from jtsk_toolbox.workflows.transform.request import Request
from support import TRNAVA

SIDE, LEVEL = 24, 100
WEST, NORTH = round(TRNAVA["jtsk03"][0]), round(TRNAVA["jtsk03"][1])
RESAMPLINGS = ("near", "bilinear", "cubic", "cubicspline", "lanczos", "average", "mode")
LARGEST = float(np.finfo("f4").max)


class Case(NamedTuple):
    kind: str
    stored: tuple  # in each band's voids
    nodata: tuple = ()  # as declared; a lone band's is taken from `stored` if `how` is empty
    how: str = ""


CASES = [
    *(Case(kind, (value,)) for kind, value in [("u1", 0), ("u1", 255), ("u2", 65535)]),
    *(
        Case(kind, (value,))
        for kind, value in [("i2", -32768), ("i4", 1 - 2**31), ("u4", 2**32 - 1)]
    ),
    *(Case("f4", (v,)) for v in (0, -9999, -9999.9, 3.4e38, -LARGEST, LARGEST, 1e-30, -np.inf)),
    *(Case("f8", (v,)) for v in (-9999.9, -LARGEST, float(np.finfo("f8").min), np.nan)),
    Case("f4", (-LARGEST,), (-3.4028235e38,)),
    Case("f4", (-LARGEST,), (-3.40282e38,)),
    Case("f4", (-LARGEST,), (float(np.finfo("f8").min),)),
    Case("f4", (np.nan,), (None,)),
    Case("f4", (np.nan,), (-9999,)),
    *(Case(kind, (0, 0, 0), (0, 0, 0)) for kind in ("u1", "f4")),
    *(Case(kind, (0, 255, 7), (0, 255, 7)) for kind in ("u1", "i2", "f4")),
    Case("u1", (LEVEL + 1, LEVEL), (LEVEL + 1, LEVEL)),  # Each one's NoData is the other's data.
    *(Case(kind, (255, 0, 255), (), "key") for kind in ("u1", "f4")),
    *(Case(k, (9,), (), how) for k in ("u1", "u2", "f4") for how in ("mask", "alpha", "layer")),
    *(Case("u1", (9, 9, 9), (), how) for how in ("mask", "alpha", "masks", "mask alpha")),
    *(Case(k, (9,), (3,), how) for k in ("u1", "f4") for how in ("mask", "alpha", "layer")),
]


def make(folder, case):
    """The file, and each band's voids."""
    count = len(case.stored)
    empty = np.zeros((count, SIDE, SIDE), bool)
    for band in range(count):
        shift = band if case.how in ("", "masks") else 0
        empty[band, 4 + 3 * shift : 11 + 3 * shift, 5:12] = empty[band, 18, 15 + 2 * shift] = True
    levels = LEVEL + np.arange(count)[:, None, None]
    values = np.where(empty, np.array(case.stored)[:, None, None], levels).astype(case.kind)
    shown = np.where(empty, 0, 255).astype("u1")
    if "alpha" in case.how:
        values = np.vstack(
            [values, shown[:1].astype(case.kind) * (257 if case.kind == "u2" else 1)]
        )
    if case.how == "mask alpha":  # Each hides a part.
        values[-1, :8], shown[:, 8:] = 255, 255
    if case.how and case.nodata:  # two ways at once
        values[:count, 2, 20], empty[:, 2, 20] = case.nodata[0], True
    kind = gdal_array.NumericTypeCodeToGDALTypeCode(values.dtype)
    tiff = gdal.GetDriverByName("GTiff").Create(
        str(folder / "a.tif"), SIDE, SIDE, len(values), kind, ["ALPHA=YES"] * ("alpha" in case.how)
    )
    tiff.SetGeoTransform((WEST, 1, 0, NORTH, 0, -1))
    tiff.WriteRaster(0, 0, SIDE, SIDE, values.tobytes())
    if case.how == "key":
        tiff.SetMetadataItem("NODATA_VALUES", " ".join(map(str, case.stored)))
    masks = count if case.how == "masks" else "mask" in case.how
    for band in range(masks):
        tiff.GetRasterBand(band + 1).CreateMaskBand(gdal.GMF_PER_DATASET * (case.how != "masks"))
    for band in range(masks):
        mask = tiff.GetRasterBand(band + 1).GetMaskBand()
        mask.WriteRaster(0, 0, SIDE, SIDE, shown[band].tobytes())
    # Beside the file, where it is not rounded and may differ between bands.
    tiff = mask = None
    declared = enumerate(case.nodata or (() if case.how else case.stored), 1)
    rows = "".join(
        f'<PAMRasterBand band="{band}"><NoDataValue>{value!r}</NoDataValue></PAMRasterBand>'
        for band, value in declared
        if value is not None
    )
    (folder / "a.tif.aux.xml").write_text(f"<PAMDataset>{rows}</PAMDataset>")
    return folder / "a.tif", empty


def check(path, empty, case, target, resampling, heights=()):
    reference = osr.SpatialReference()
    reference.ImportFromEPSG(target)
    output = GeoTiff(
        path.with_name(f"{target}{resampling}{len(heights)}.tif"), reference.ExportToWkt()
    )
    request = Request(system(8353), system(target), InstalledModels(), *heights)
    settings = Settings(resampling, voids=[(9, 9)] * (case.how == "layer"))
    reproject_raster(open_raster(path), request, output, path.parent, Monitor(), settings)

    result = gdal.Open(str(output.path))
    west, size, _, north, _, _ = result.GetGeoTransform()
    row, column = np.indices((result.RasterYSize, result.RasterXSize)) + 0.5
    x, y = Transformer.from_crs(target, 8353).transform(west + column * size, north - row * size)
    places = np.array([NORTH - y, x - WEST])
    is_clear = (abs(places - places.round()) > 0.001).all(axis=0)
    rows, columns = np.clip(np.floor(places).astype(int) + 1, 0, SIDE + 1)
    for index, voids in enumerate(empty):
        band = result.GetRasterBand(index + 1)
        values = band.ReadAsArray()
        is_void = (band.GetMaskBand().ReadAsArray() == 0) | np.isnan(values)
        if "alpha" in case.how:
            is_void |= result.GetRasterBand(result.RasterCount).ReadAsArray() == 0
        expected = np.pad(voids, 1, constant_values=True)[rows, columns]
        assert (is_void == expected)[is_clear].all(), (target, resampling, heights)
        level = LEVEL + index + (TRNAVA["h_ell"] - TRNAVA["H_bpv"] if heights else 0)
        assert abs(values[~is_void] - level).max() < 0.003, (target, resampling, heights)


@pytest.mark.filterwarnings("ignore::jtsk_toolbox.api.JtskWarning")
@pytest.mark.parametrize("case", CASES, ids=lambda case: " ".join(map(str, filter(None, case))))
def test_no_void_becomes_a_value_and_none_leaks(tmp_path, monkeypatch, case):
    monkeypatch.setattr(raster, "SAMPLES", 5)  # Finding the outline would take most of the time.
    path, empty = make(tmp_path, case)
    for resampling in RESAMPLINGS:
        check(path, empty, case, 25834, resampling)
    check(path, empty, case, 8353, "near")
    for target in (8353, 25834) if len(empty) == 1 else ():
        check(path, empty, case, target, "cubic", (Height.BPV, Height.ELLIPSOIDAL))
