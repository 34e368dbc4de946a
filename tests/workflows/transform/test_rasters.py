"""A raster from file to file, with GDAL alone."""

import numpy as np
import pytest
from osgeo import gdal, osr

from jtsk_toolbox.engine.errors import InputError
from jtsk_toolbox.engine.heights import Height
from jtsk_toolbox.formats.crs import system
from jtsk_toolbox.formats.rasters.source import open_raster
from jtsk_toolbox.grids.installed import InstalledModels
from jtsk_toolbox.workflows.monitor import Cancelled, Monitor
from jtsk_toolbox.workflows.transform.rasters import GeoTiff, Settings, reproject_raster
from jtsk_toolbox.workflows.transform.request import Request
from support import TRNAVA


def make(path, values):
    """Pixels of 1 m in JTSK03, with Trnava in the middle."""
    rows, columns = values.shape
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), columns, rows, 1, gdal.GDT_Float64)
    x, y = TRNAVA["jtsk03"]
    dataset.SetGeoTransform((x - columns / 2, 1, 0, y + rows / 2, 0, -1))
    dataset.WriteRaster(0, 0, columns, rows, values.astype(float).tobytes())
    return path


def reproject(path, target, heights=(), monitor=None, name="new.tif", **settings):
    reference = osr.SpatialReference()
    reference.ImportFromEPSG(target)
    output = GeoTiff(path.with_name(name), reference.ExportToWkt())
    request = Request(system(8353), system(target), InstalledModels(), *heights)
    monitor = monitor or Monitor()
    reproject_raster(open_raster(path), request, output, path.parent, monitor, Settings(**settings))
    dataset = gdal.Open(str(output.path))
    return dataset, np.frombuffer(dataset.ReadRaster()).reshape(dataset.RasterYSize, -1)


def test_trnava_lands_where_the_official_service_puts_it(tmp_path, official_grids):
    metres_east = np.indices((21, 21))[1] - 10
    dataset, values = reproject(make(tmp_path / "a.tif", metres_east), 5514, resampling="bilinear")
    west, size, *_ = dataset.GetGeoTransform()
    expected = west + 10.5 * size - TRNAVA["jtsk"][0]
    assert values[10, 10] == pytest.approx(expected, abs=0.001)


@pytest.mark.parametrize(("voids", "is_heeded"), [([(0, 0)], True), ([(0, 1)], False)])
def test_a_dem_changes_its_heights_but_not_its_voids(tmp_path, voids, is_heeded):
    path, monitor = make(tmp_path / "a.tif", np.array([[0, TRNAVA["h_ell"], 0]])), Monitor()
    dataset, values = reproject(path, 8353, (Height.ELLIPSOIDAL, Height.BPV), monitor, voids=voids)
    assert values[0, 1] == pytest.approx(TRNAVA["H_bpv"], abs=0.001)
    assert dataset.GetRasterBand(1).GetDescription() == "H_bpv"
    assert (values[0, 0] == 0) == is_heeded
    assert any("taken as data" in warning for warning in monitor.warnings) != is_heeded


def test_the_input_is_never_replaced(tmp_path):
    path = make(tmp_path / "a.tif", np.ones((2, 2)))
    before = path.read_bytes()
    with pytest.raises(InputError, match="a part of the input raster"):
        reproject(path, 4258, name="a.tif")
    assert path.read_bytes() == before


def test_a_file_that_is_no_raster_is_named(tmp_path):
    (tmp_path / "notes.tif").write_text("no raster")
    with pytest.raises(InputError, match=r"notes\.tif cannot be read"):
        open_raster(tmp_path / "notes.tif")


def test_cancel(tmp_path):
    monitor = Monitor()
    monitor.is_cancelled = lambda: True
    with pytest.raises(Cancelled):
        reproject(make(tmp_path / "a.tif", np.ones((2, 2))), 4258, monitor=monitor)
