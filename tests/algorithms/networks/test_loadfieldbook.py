"""Load field book, and a field book all the way to coordinates."""

import numpy as np
import pytest
from field_books import GSI16, RW5, TDEF, saved
from qgis.core import QgsProcessingException

from qgis_support import Log, as_layer, column, coordinates, run
from support import ROOT

EXAMPLE = ROOT / "examples/field"
ALL = dict.fromkeys(("OUTPUT", "POINTS", "BASELINES"), "TEMPORARY_OUTPUT")


def places(output):
    return dict(zip(column(output, "point"), coordinates(output).T))


def test_the_tables_have_the_sights_and_the_points(tmp_path):
    log = Log()
    result = run("loadfieldbook", log, INPUT=saved(tmp_path, GSI16), **ALL)
    sights, points = result["OUTPUT"], result["POINTS"]
    fields = "from to set hz zenith slope distance from_dh to_dh code bearing line"
    assert as_layer(sights).fields().names() == fields.split()
    assert column(sights, "zenith") == pytest.approx([100, 200 / 3])
    assert (column(sights, "code")[1], column(sights, "line")) == ("strom", [4, 5])
    assert column(points, "fix") == ["xyz", "xyz"]
    assert places(points)["B"] == pytest.approx([1000, 2100, 300])
    assert not as_layer(points).crs().isValid()
    assert as_layer(result["BASELINES"]).featureCount() == 0
    assert log.said("Leica GSI")


def test_positive_y_and_x_become_a_layer_in_jtsk(tmp_path):
    text = RW5.replace("N 2", "N 1242").replace("E 1", "E 421")
    points = run("loadfieldbook", INPUT=saved(tmp_path, text), **ALL)["POINTS"]
    assert as_layer(points).crs().authid() == "EPSG:5514"
    assert places(points)["S"] == pytest.approx([-421_000, -1_242_000, 300])


def test_vectors_and_their_stations_go_to_reduce_baselines(tmp_path):
    tables = run("loadfieldbook", INPUT=saved(tmp_path, TDEF), **ALL)
    assert column(tables["BASELINES"], "c_YZ") == pytest.approx([-1e-5])
    reduced = run("reducebaselines", POINTS=tables["POINTS"], BASELINES=tables["BASELINES"])
    length = np.linalg.norm([-100.5, 200.25, 30.125])
    assert column(reduced["OUTPUT"], "slope") == pytest.approx([length], abs=1e-4)


def test_a_refused_file_leaves_no_output(tmp_path):
    book = saved(tmp_path, RW5.replace("LS,HR2", "LS,HRx"))
    with pytest.raises(QgsProcessingException, match="line 8"):
        run("loadfieldbook", INPUT=book, OUTPUT=tmp_path / "sights.gpkg")
    assert list(tmp_path.iterdir()) == [book]
