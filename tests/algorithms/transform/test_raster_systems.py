"""jtsk:reprojectraster with epochs, and with grids in awkward folders."""

import shutil

import numpy as np
import pytest
from osgeo import gdal, osr
from qgis.core import QgsProcessingException

from jtsk_toolbox.api import Transformer
from qgis_support import Log, run
from support import TRNAVA

pytestmark = pytest.mark.filterwarnings("ignore::jtsk_toolbox.api.JtskWarning")
UTM = (247_500.0, 5_363_500.0)


def make(folder, crs, corner, epoch=None):
    """Pixels of 1 m that hold their own easting."""
    dataset = gdal.GetDriverByName("GTiff").Create(
        str(folder / "a.tif"), 20, 20, 1, gdal.GDT_Float64
    )
    dataset.SetGeoTransform((corner[0], 1, 0, corner[1], 0, -1))
    reference = osr.SpatialReference()
    reference.SetFromUserInput(crs)
    if epoch:
        reference.SetCoordinateEpoch(epoch)
    dataset.SetSpatialRef(reference)
    dataset.WriteRaster(0, 0, 20, 20, np.tile(corner[0] + np.arange(20) + 0.5, 20).tobytes())
    return folder / "a.tif"


def warp(path, target, back, log=None, **parameters):
    """The result, whose middle pixel must come from where the vector transformation `back` says."""
    output = path.with_name("b.tif")
    parameters.update(INPUT=path, TARGET_CRS=f"EPSG:{target}", RESAMPLING=1, OUTPUT=output)
    run("reprojectraster", log, **parameters)
    result = gdal.Open(str(output))
    expected = back.transform(*gdal.ApplyGeoTransform(result.GetGeoTransform(), 10.5, 10.5))[0]
    assert result.ReadAsArray()[10, 10] == pytest.approx(expected, abs=0.0005)
    return result


def test_the_epoch_of_a_raster_is_used_and_not_contradicted(tmp_path):
    path, back = (
        make(tmp_path, "EPSG:32634", UTM, 2024.5),
        Transformer.from_crs(5514, 32634, epoch=2024.5),
    )
    with pytest.raises(QgsProcessingException, match=r"2024\.5"):
        warp(path, 5514, back, EPOCH=2010)
    assert warp(path, 5514, back).GetSpatialRef().GetCoordinateEpoch() == 0


def test_a_result_carries_its_epoch(tmp_path):
    back = Transformer.from_crs(32634, 5514, epoch=2024.5)
    result = warp(make(tmp_path, "EPSG:5514", TRNAVA["jtsk"]), 32634, back, EPOCH=2024.5)
    assert result.GetSpatialRef().GetCoordinateEpoch() == 2024.5
    assert result.GetSpatialRef().GetAuthorityCode(None) == "32634"


def test_grids_in_a_folder_whose_name_proj_cannot_take(tmp_path, official_grids, monkeypatch):
    back, log = Transformer.from_crs(8353, 5514), Log()
    folder = tmp_path / "OneDrive - Geo, s.r.o"
    folder.mkdir()
    shutil.copy(official_grids / "sk_gku_JTSK03_to_JTSK.tif", folder)
    monkeypatch.setenv("JTSK_GRID_DIR", str(folder))
    warp(make(tmp_path, "EPSG:5514", TRNAVA["jtsk"]), 8353, back, log)
    assert not log.warned("table")
