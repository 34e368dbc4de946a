"""EPOCH: ITRF and true WGS 84 go to ETRF2000 before anything else."""

import numpy as np
import pyproj
import pytest
from qgis.core import QgsProcessingException

from qgis_support import Log, column, coordinates, points_layer, run
from support import inland

EPOCH = 2024.5
# EPSG:8405, ITRF2014 → ETRF2000, computed by PROJ.
BY_PROJ = (
    "+proj=pipeline +step +proj=unitconvert +xy_in=deg +xy_out=rad +step +proj=cart +ellps=GRS80"
    " +step +proj=helmert +x=0.0547 +y=0.0522 +z=-0.0741 +rx=0.001701 +ry=0.01029 +rz=-0.016632"
    " +s=0.00212 +dx=0.0001 +dy=0.0001 +dz=-0.0019 +drx=8.1e-05 +dry=0.00049 +drz=-0.000792"
    " +ds=0.00011 +t_epoch=2010 +convention=position_vector"
    " +step +inv +proj=cart +ellps=GRS80 +step +proj=unitconvert +xy_in=rad +xy_out=deg"
)


@pytest.fixture
def places():
    """The same points in ITRF2014 at EPOCH and in ETRF2000."""
    itrf = (*inland(20), np.linspace(100, 2600, 20))
    return itrf, pyproj.Transformer.from_pipeline(BY_PROJ).transform(*itrf, [EPOCH] * 20)[:3]


def test_itrf_gives_the_jtsk_and_bpv_of_its_etrf2000(places):
    itrf, etrf = places
    result = run("reproject", INPUT=points_layer(7912, *itrf), TARGET_CRS="EPSG:5514", EPOCH=EPOCH)
    expected = run("reproject", INPUT=points_layer(4937, *etrf), TARGET_CRS="EPSG:5514")["OUTPUT"]
    assert coordinates(result["OUTPUT"])[:2] == pytest.approx(coordinates(expected)[:2], abs=1e-4)
    assert column(result["OUTPUT"], "H_bpv") == pytest.approx(column(expected, "H_bpv"), abs=1e-4)
    assert "ITRF2014 → ETRF2000 at the epoch 2024.5" in result["OPERATION"]


def test_geocentric_itrf_both_ways(places):
    itrf, etrf = places
    geocentric = np.array(pyproj.Transformer.from_crs(7912, 7789, always_xy=True).transform(*itrf))
    there = run("reproject", INPUT=points_layer(4937, *etrf), TARGET_CRS="EPSG:7789", EPOCH=EPOCH)
    assert coordinates(there["OUTPUT"]) == pytest.approx(geocentric, abs=1e-4)
    back = run("reproject", INPUT=there["OUTPUT"], TARGET_CRS="EPSG:4937", EPOCH=EPOCH)["OUTPUT"]
    assert coordinates(back)[:2] == pytest.approx(np.array(etrf[:2]), abs=1e-9)
    assert coordinates(back)[2] == pytest.approx(etrf[2], abs=1e-4)


def test_true_wgs84_moves_by_nearly_a_metre_and_is_not_warned_of(places):
    itrf, etrf = places
    log, layer = Log(), points_layer(4326, *itrf[:2])
    moved = run("reproject", log, INPUT=layer, TARGET_CRS="EPSG:4258", EPOCH=EPOCH)["OUTPUT"]
    # WGS 84 is taken as ITRF2020, which is within 5 mm of ITRF2014.
    assert coordinates(moved)[:2] == pytest.approx(np.array(etrf[:2]), abs=5e-8)
    assert log.warnings == []


def test_itrf_without_an_epoch_is_refused(places):
    with pytest.raises(QgsProcessingException, match=r"ITRF2014.*Give the epoch"):
        run("reproject", INPUT=points_layer(7912, *places[0]), TARGET_CRS="EPSG:5514")


def test_an_epoch_that_is_no_year_or_has_no_use(places):
    layer, log = points_layer(4937, *places[1]), Log()
    with pytest.raises(QgsProcessingException, match=r"24\.5 is not an epoch"):
        run("reproject", INPUT=layer, TARGET_CRS="EPSG:4326", EPOCH=24.5)
    run("reproject", log, INPUT=layer, TARGET_CRS="EPSG:8353", EPOCH=EPOCH)
    assert log.warned("The epoch is not used")
