"""jtsk:conversiontable."""

import numpy as np
import pytest
from key_sites import site
from key_support import NORMALS, PLANE, SEVEN, estimate, named
from numpy.testing import assert_allclose
from qgis.core import QgsProcessingException

from jtsk_toolbox.grids import embedded
from qgis_support import Log, run
from support import TRNAVA, oracle

AROUND_TRNAVA = "-535900,-535100,-1258900,-1258100 [EPSG:5514]"


def test_the_table_of_slovakia_is_gkus_own(official_grids):
    result = run("conversiontable")
    y, x, *ours = np.loadtxt(result["OUTPUT"]).T
    theirs = embedded.conversion_table()
    assert len(y) == result["NODE_COUNT"] > 50_000
    assert np.nanmax(np.abs(np.subtract(ours, theirs.interpolate(y, x)))) < 0.00025
    assert 0.005 < result["MAX_ERROR"] < 0.02


def test_a_fine_table_agrees_with_proj(official_grids):
    y, x, by_y, by_x = np.loadtxt(
        run("conversiontable", EXTENT=AROUND_TRNAVA, STEP=100)["OUTPUT"]
    ).T
    assert (len(y), y.min(), y.max(), x.min(), x.max()) == (81, 535100, 535900, 1258100, 1258900)
    place = oracle().transform(-y, -x, direction="INVERSE")
    expected = oracle(official_grids / "sk_gku_JTSK03_to_JTSK.tif").transform(*place)
    assert_allclose([-y - by_y, -x - by_x], expected, atol=1e-4, rtol=0)


def test_a_csv_with_x_first_for_an_area_in_degrees(tmp_path):
    path, area = tmp_path / "table.csv", "17.590,17.591,48.375,48.376 [EPSG:4258]"
    run("conversiontable", EXTENT=area, COLUMNS=1, OUTPUT=path)
    header, first, *rest = path.read_bytes().split(b"\r\n")
    assert (header, first[:15], len(rest)) == (b"X,Y,dX,dY", b"1258000,535000,", 4)
    shifts = np.loadtxt(path, delimiter=",", skiprows=1)[:, :1:-1].mean(axis=0)
    assert_allclose(shifts, np.subtract(TRNAVA["jtsk03"], TRNAVA["jtsk"]), atol=0.01)


@pytest.mark.parametrize(("model", "reverse"), [(SEVEN, False), (NORMALS, True), (PLANE, True)])
def test_the_table_of_an_own_key(model, reverse):
    lon, lat, x, y = site()
    layers = named(4258, lon, lat), named(5514, x + 0.3, y - 0.2)
    key = estimate(*(layers[::-1] if reverse else layers), model)["KEY"]
    table = np.loadtxt(run("conversiontable", KEY=key, STEP=500)["OUTPUT"])
    assert table[:, 0].min() < -x.max() < -x.min() < table[:, 0].max()
    assert_allclose(table[:, 2:] - [-0.3, 0.2], 0, atol=0.0002)


def test_nodes_abroad_are_left_out():
    log = Log()
    run("conversiontable", log, EXTENT="16.5,17.5,48.1,48.2 [EPSG:4258]")
    assert log.warned("outside the model and are left out")


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"STEP": 10}, "longer step"),
        ({"EXTENT": "14,15,50,50.5 [EPSG:4258]"}, "No whole cell"),
        ({"EXTENT": "17,18,48,49"}, "far from Slovakia"),
    ],
)
def test_a_bad_area_or_step_is_refused(parameters, message):
    with pytest.raises(QgsProcessingException, match=message):
        run("conversiontable", **parameters)
