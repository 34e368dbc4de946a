"""Windows moves and deletes no open file. Whole files must get by without that."""

import os
import shutil
from pathlib import Path

import pytest
from osgeo import gdal
from whole_files import X, Y, reference, transform, write

from jtsk_toolbox.workflows.monitor import Cancelled, Monitor

pytestmark = pytest.mark.usefixtures("as_on_windows")

VECTORS = {
    "a.shp": "ESRI Shapefile",
    "a.gpkg": "GPKG",
    "a.fgb": "FlatGeobuf",
    "a.geojson": "GeoJSON",
    "a.tab": "MapInfo File",
    "a.mif": "MapInfo File",
    "a.gml": "GML",
    "a.gdb": "OpenFileGDB",
}
RASTERS = {"a.tif": "GTiff", "a.asc": "AAIGrid"}


class Impatient(Monitor):
    def __init__(self, questions):
        super().__init__()
        self.questions = questions

    def is_cancelled(self):
        self.questions -= 1
        return self.questions < 0


def image(path, x=X):
    memory = gdal.GetDriverByName("MEM").Create("", 40, 30)
    memory.SetSpatialRef(reference(8353))
    memory.SetGeoTransform([x, 1, 0, Y, 0, -1])
    gdal.GetDriverByName(RASTERS[path.name]).CreateCopy(str(path), memory)
    return path


def archive_of(tmp_path, name, x=X):
    (folder := tmp_path / "in").mkdir()
    if name in RASTERS:
        image(folder / name, x)
    elif name == "a.gdb" and not gdal.GetDriverByName(VECTORS[name]).GetMetadataItem("DCAP_CREATE"):
        pytest.skip("needs GDAL 3.6")
    else:
        write(folder / name, VECTORS[name], [f"LINESTRING ({x - X} 0,{x - X + 30} 5)"])
    (folder / "b.txt").write_text(f"1 {-X} {-Y}\n", "ascii")
    return Path(shutil.make_archive(tmp_path / "zákazka", "zip", folder))


@pytest.mark.parametrize("name", [*VECTORS, *RASTERS])
def test_a_cancel_early_or_late_leaves_nothing(tmp_path, name):
    source, folder = archive_of(tmp_path, name), tmp_path / "Ľubeľa"
    transform(source, folder / "b.zip", 8353, monitor=(patient := Impatient(1000)))
    questions = 1000 - patient.questions
    for moment in range(1, questions, 1 + questions // 8):
        with pytest.raises(Cancelled):
            transform(source, folder / "c.zip", 8353, monitor=Impatient(moment))
        assert os.listdir(folder) == ["b.zip"]


@pytest.mark.parametrize("name", [*VECTORS, *RASTERS])
def test_a_file_that_fails_can_be_taken_back(tmp_path, name):
    source, folder = archive_of(tmp_path, name, x=-2e6), tmp_path / "out"
    result = transform(source, folder / "b.zip", 8353, keep_unmovable=True)
    assert result.warnings
    assert os.listdir(folder) == ["b.zip"]


def test_a_grid_that_proj_keeps_open_fails_no_run(tmp_path):
    transform(image(tmp_path / "a.tif"), tmp_path / "b.tif", 5514)
    assert sorted(os.listdir(tmp_path)) == ["a.tif", "b.tif"]
