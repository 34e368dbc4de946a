"""jtsk:transformfile and jtsk:transformfolder. The formats are tested with their workflow."""

import shutil
from pathlib import Path

import pytest
from qgis.core import QgsProcessingException
from whole_files import X, Y, assert_moved, vertices, write

from jtsk_toolbox.api import estimate_key, write_key
from jtsk_toolbox.workflows.monitor import Monitor
from qgis_support import Log, run
from support import TRNAVA, shared


def test_a_temporary_output_gets_the_inputs_format(tmp_path):
    old = write(tmp_path / "a.shp", "ESRI Shapefile", ["POINT (1 2)"])
    results = run("transformfile", INPUT=old, TARGET_CRS="EPSG:25834")
    assert Path(results["OUTPUT"]).suffix == ".shp"
    assert_moved(old, results["OUTPUT"])
    assert (results["TRANSFORMED_COUNT"], results["COPIED_COUNT"]) == (1, 0)
    assert "JTSK03 → ETRS89" in results["OPERATION"]


def test_a_folder_stops_at_a_dwg_unless_that_is_let_through(tmp_path):
    old = write(tmp_path / "a.gpkg", "GPKG", ["POINT (1 2)"], code=None)
    (tmp_path / "b.dwg").write_bytes(b"AC1032\0\0")
    given = {"INPUT": tmp_path, "SOURCE_CRS": "EPSG:8353", "TARGET_CRS": "EPSG:25834"}
    with pytest.raises(QgsProcessingException, match=r"b\.dwg: .*DWG"):
        run("transformfolder", **given)
    results = run("transformfolder", log := Log(), KEEP_UNMOVABLE=True, **given)
    assert_moved(old, Path(results["OUTPUT"]) / "a.gpkg")
    assert log.warned("b.dwg: This stays in the old system")


def test_a_list_s_packed_angles_can_be_stated(tmp_path):
    (old := tmp_path / "a.txt").write_text("1 17.352703559 48.223091233\n")
    given = {"SOURCE_CRS": "EPSG:4258", "TARGET_CRS": "EPSG:8353", "INPUT_ANGLES": 2}
    cells = Path(run("transformfile", INPUT=old, **given)["OUTPUT"]).read_text().split()
    assert [-float(cell) for cell in cells[1:]] == pytest.approx(TRNAVA["jtsk03"], abs=0.0011)


def test_a_key_needs_no_target(tmp_path):
    points = {1: (X, Y), 2: (X + 900, Y), 3: (X, Y + 900)}
    shifted = {name: (x + 1, y - 2) for name, (x, y) in points.items()}
    key = estimate_key(points, shifted, 8353, 5514, model="plane_similarity", monitor=Monitor()).key
    write_key(tmp_path / "key.json", key)
    old = write(tmp_path / "a.gpkg", "GPKG", ["POINT (10 20)"])
    results = run("transformfile", INPUT=old, KEY=tmp_path / "key.json")
    assert vertices(results["OUTPUT"])[0, :2] == pytest.approx([X + 11, Y + 18], abs=1e-4)
    with pytest.raises(QgsProcessingException, match="target CRS"):
        run("transformfile", INPUT=old)


def test_the_shared_folder_goes_through_whole(tmp_path):
    folder = shutil.copytree(shared("cases/files"), tmp_path / "in", copy_function=shutil.copyfile)
    given = {"SOURCE_CRS": "EPSG:8353", "TARGET_CRS": "EPSG:5514", "OUTPUT": tmp_path / "out"}
    results = run("transformfolder", INPUT=folder, **given)
    assert {p.name for p in (tmp_path / "out").iterdir()} == {p.name for p in folder.iterdir()}
    assert results["TRANSFORMED_COUNT"] >= 14


def test_columns_name_the_heights_of_a_list(tmp_path):
    """Trnava, where the official service has Bpv 43.194 m under the ellipsoidal height."""
    (old := tmp_path / "a.txt").write_text("535523.814 1258745.909 7 140.300\n")
    given = {"SOURCE_CRS": "EPSG:8353", "TARGET_CRS": "EPSG:8353", "TARGET_HEIGHT": 1}
    results = run("transformfile", INPUT=old, COLUMNS="Y X code H", **given)
    *_, code, height = Path(results["OUTPUT"]).read_text().split()
    assert (code, float(height)) == ("7", pytest.approx(183.494, abs=0.01))


def test_a_geodatabase_is_chosen_by_a_file_without_a_suffix(tmp_path):
    old = write(tmp_path / "a.gdb", "OpenFileGDB", ["POINT (1 2)"])
    assert_moved(old, run("transformfile", INPUT=old / "gdb", TARGET_CRS="EPSG:25834")["OUTPUT"])
