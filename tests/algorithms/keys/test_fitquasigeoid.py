"""jtsk:fitquasigeoid, and its grid in addheights and in PROJ."""

import numpy as np
import pytest
from key_sites import by_proj, site
from key_support import TEMPORARY, named
from numpy.testing import assert_allclose
from qgis.core import QgsProcessingException

from jtsk_toolbox.api import Transformer
from qgis_support import Log, column, run

OFFSET, PLANE, KRIGING = range(3)
# How the simulated levelling differs from DVRM05, which each method should learn.
TRUTHS = {
    OFFSET: lambda lon, lat: 0.05 + 0 * lon,
    PLANE: lambda lon, lat: 0.05 + 0.4 * (lon - 19.13) - 0.7 * (lat - 48.58),
    KRIGING: lambda lon, lat: 0.05 + 0.4 * (lon - 19.13) + 0.03 * np.sin(120 * lat),
}


def levelled(method, count=60, seed=0, size=0.02):
    lon, lat, _, _ = site(count, seed, size)
    h = np.linspace(300, 600, count)
    bpv = Transformer.from_crs(4937, 4258, target_height="bpv").transform(lon, lat, h)[2]
    return lon, lat, h, bpv - TRUTHS[method](lon, lat)


def fit(lon, lat, h, normal, log=None, **parameters):
    return run("fitquasigeoid", log, INPUT=named(4937, lon, lat, h, H_bpv=normal), **parameters)


@pytest.mark.parametrize(("method", "tolerance"), [(OFFSET, 1e-5), (PLANE, 2e-5), (KRIGING, 0.001)])
def test_addheights_and_proj_give_levelled_heights_at_new_points(method, tolerance, tmp_path):
    result = fit(*levelled(method), METHOD=method, REPORT=tmp_path / "report.html")
    lon, lat, h, expected = levelled(method, seed=1, size=0.015)
    output = run("addheights", INPUT=named(4937, lon, lat, h), QUASIGEOID=result["OUTPUT"])[
        "OUTPUT"
    ]
    assert_allclose(column(output, "H_bpv"), expected, atol=tolerance, rtol=0)
    assert_allclose(by_proj(result["PIPELINE"], lon, lat, h)[2], column(output, "H_bpv"), 0, 1e-5)
    assert "Leave-one-out" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("method", [OFFSET, PLANE])
def test_leave_one_out_is_what_a_fit_without_the_point_gives(method):
    points = np.array(levelled(KRIGING, 8))
    result = fit(*points, METHOD=method, RESIDUALS=TEMPORARY)
    without = fit(*points[:, 1:], METHOD=method, MARGIN=3000)
    predicted = by_proj(without["PIPELINE"], *points[:3, :1])[2, 0]
    errors = np.array(column(result["RESIDUALS"], "v_loo"))
    assert errors[0] == pytest.approx(predicted - points[3, 0], abs=1e-5)
    assert result["RMS"] == pytest.approx(np.sqrt((errors**2).mean()))


def test_points_in_jtsk_with_fields_and_a_model_of_the_users():
    lon, lat, h, normal = levelled(PLANE, 10)
    first = fit(lon, lat, h, normal, METHOD=PLANE)
    h[3], log = np.nan, Log()
    layer = named(8353, *site(10)[2:], gnss=h, nivel=normal - 0.02)
    second = run(
        "fitquasigeoid",
        log,
        INPUT=layer,
        HEIGHT_FIELD="gnss",
        LEVELLED_FIELD="nivel",
        QUASIGEOID=first["OUTPUT"],
        RESIDUALS=TEMPORARY,
    )
    assert log.warned("lack a height and are not used: P3")
    assert_allclose(column(second["RESIDUALS"], "v_model"), 0.02, atol=1e-5)


@pytest.mark.parametrize("method", [OFFSET, PLANE, KRIGING])
def test_a_bad_benchmark_is_named(method):
    lon, lat, h, normal = levelled(method, 30)
    normal[11] += 0.2
    log = Log()
    fit(lon, lat, h, normal, log, METHOD=method)
    assert log.warned("still in the grid: P11")


def test_heights_computed_from_the_model_are_noticed():
    lon, lat, h, normal = levelled(OFFSET, 5)
    log = Log()
    fit(lon, lat, h, normal + 0.05, log)
    assert log.warned("not levelled")


def test_bad_sets_are_refused():
    lon, lat, h, normal = levelled(PLANE, 5)
    for points, method, message in (
        ((lon, lat, h, normal), KRIGING, "there are 5 .* from 6"),
        ((lon, np.full(5, 48.58), h, normal), PLANE, "collinear"),
        ((lon[[0, 0, 1, 2, 3]], lat[[0, 0, 1, 2, 3]], h, normal), OFFSET, "coincident: P0 = P1"),
        ((lon, lat, normal, h), OFFSET, "Check that h is the ellipsoidal"),
        ((lon, lat, h, normal * np.nan), OFFSET, "No point has both"),
    ):
        with pytest.raises(QgsProcessingException, match=message):
            fit(*points, METHOD=method)


def test_all_of_slovakia_stays_within_the_model():
    lon, lat = np.array([[16.9, 22.5, 19.4, 18.3], [48.4, 49.0, 49.6, 47.8]])
    h = np.full(4, 500.0)
    normal = Transformer.from_crs(4937, 4258, target_height="bpv").transform(lon, lat, h)[2] - 0.03
    result = fit(lon, lat, h, normal, METHOD=PLANE, MARGIN=200_000)
    assert_allclose(by_proj(result["PIPELINE"], lon, lat, h)[2], normal, atol=1e-5, rtol=0)


def test_z_is_the_height_that_no_field_gives_and_zero_is_none():
    lon, lat, h, normal = levelled(OFFSET, 6)
    normal[2], log = 0, Log()
    layer = named(8353, *site(6)[2:], normal, h_ell=h)
    result = run("fitquasigeoid", log, INPUT=layer, RESIDUALS=TEMPORARY)
    assert_allclose(column(result["RESIDUALS"], "v_model"), [0.05] * 5, atol=1e-4)
    assert log.warned("lack a height and are not used: P2")
    with pytest.raises(QgsProcessingException, match="No point has both heights"):
        run("fitquasigeoid", INPUT=named(4937, lon, lat, h))
