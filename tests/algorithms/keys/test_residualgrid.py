"""jtsk:residualgrid, and its grid in applykey and in PROJ."""

import numpy as np
import pytest
from key_sites import apart, by_proj, site
from key_support import NORMALS, PLANE, SEVEN, TEMPORARY, applied, estimate, named
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
)
from qgis.core import QgsProcessingModelChildParameterSource as Source

from jtsk_toolbox.tools.benchmarks.keys import across_slovakia, like_a_network
from qgis_support import Log, coordinates, run
from support import ROOT, metres_apart, oracle


def krige(estimated, log=None, **parameters):
    return run(
        "residualgrid", log, INPUT=estimated["RESIDUALS"], KEY=estimated["KEY"], **parameters
    )


def deformed(count, seed=0):
    lon, lat, x, y = site(count, seed)
    return lon, lat, x + 0.1 * np.sin(y / 900), y + 0.1 * np.cos(x / 900)


def test_the_procedure_of_gku_replays(official_grids):
    official = oracle(official_grids / "sk_gku_JTSK03_to_JTSK.tif")
    known, other = like_a_network(684, seed=0), across_slovakia(2000, seed=1)
    source, target = named(4258, *known), named(5514, *official.transform(*known))
    key = estimate(source, target, NORMALS, FIX_SCALE=True, RESIDUALS=TEMPORARY)
    grid = krige(key)
    ours = applied(key["KEY"], named(4258, *other), RESIDUAL_GRID=grid["OUTPUT"])
    rms = np.sqrt((apart(ours, official.transform(*other)) ** 2).mean())
    assert rms < 0.015
    assert rms < grid["RMS"] < 0.03  # Leaving a point out doubles the gap that it fills.


@pytest.mark.parametrize("model", [SEVEN, NORMALS, PLANE])
def test_key_and_grid_follow_a_deformation_in_applykey_and_in_proj(model, tmp_path):
    lon, lat, x, y = deformed(80)
    x[7] += 3
    source, target = named(4258, lon, lat), named(5513, -y, -x)
    key = estimate(source, target, model, MAX_RESIDUAL=1, RESIDUALS=TEMPORARY)
    grid = krige(key, OUTPUT=tmp_path / "môj grid.tif", REPORT=tmp_path / "report.html")
    lon, lat, x, y = deformed(200, seed=1)
    options = {"KEY": key["KEY"], "RESIDUAL_GRID": grid["OUTPUT"]}
    there = run("applykey", log := Log(), INPUT=named(4258, lon, lat), **options)["OUTPUT"]
    assert log.said("residual grid môj grid.tif")
    assert np.median(apart(coordinates(there), (-y, -x))) < 0.002
    assert apart(coordinates(there), by_proj(grid["PIPELINE"], lon, lat)).max() < 1e-5
    back = coordinates(run("applykey", INPUT=there, INVERSE=True, **options)["OUTPUT"])
    assert metres_apart(*back[:2], lon, lat).max() < 1e-5
    assert "Leave-one-out" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_noise_is_smoothed_unless_the_grid_must_be_exact():
    lon, lat, x, y = site(40)
    x, y = np.array([x, y]) + np.random.default_rng(0).normal(0, 0.01, (2, 40))
    source, log = named(4258, lon, lat), Log()
    key = estimate(source, named(5514, x, y), RESIDUALS=TEMPORARY)
    smooth, exact = (
        apart(applied(key["KEY"], source, RESIDUAL_GRID=krige(key, log, **o)["OUTPUT"]), (x, y))
        for o in ({}, {"EXACT": True})
    )
    assert log.warned("no better than the key alone")
    assert np.median(exact) < 0.001 < 0.005 < np.median(smooth)


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson", ".csv"])
def test_residuals_come_from_files_too(suffix, tmp_path):
    lon, lat, x, y = deformed(12)
    layers = named(4258, lon, lat), named(5514, x, y)
    saved = krige(estimate(*layers, RESIDUALS=tmp_path / f"residuals{suffix}"))
    assert saved["RMS"] == pytest.approx(krige(estimate(*layers, RESIDUALS=TEMPORARY))["RMS"], 1e-4)


def test_what_does_not_belong_together_is_refused():
    lon, lat, x, y = deformed(12)
    layers = named(4258, lon, lat), named(5514, x, y)
    seven, four = (estimate(*layers, model, RESIDUALS=TEMPORARY) for model in (SEVEN, NORMALS))
    with pytest.raises(QgsProcessingException, match="not the residuals of this key"):
        krige({**seven, "KEY": four["KEY"]})
    with pytest.raises(QgsProcessingException, match="longer step"):
        krige(seven, STEP=0.01)
    grid = krige(seven)["OUTPUT"]
    with pytest.raises(QgsProcessingException, match="not a residual grid of this key"):
        applied(four["KEY"], layers[0], RESIDUAL_GRID=grid)
    with pytest.raises(QgsProcessingException, match="outside the residual grid"):
        applied(seven["KEY"], named(4258, [19.19], [48.58]), RESIDUAL_GRID=grid)


def test_three_points_are_too_few():
    lon, lat, x, y = deformed(3)
    with pytest.raises(QgsProcessingException, match=r"there are 3 \(P0, P1, P2\)"):
        krige(estimate(named(4258, lon, lat), named(5514, x, y), PLANE, RESIDUALS=TEMPORARY))


def test_the_example_of_the_manual():
    gnss, jtsk = (ROOT / "examples" / "keys" / f"{name}.geojson" for name in ("gnss", "jtsk"))
    key = estimate(gnss, jtsk, MAX_RESIDUAL=0.1, RESIDUALS=TEMPORARY)
    assert key["LEFT_OUT"] == "4007"
    assert krige(key)["RMS"] < key["RMS"] / 2
    fitted = run("fitquasigeoid", INPUT=gnss, LEVELLED_FIELD="H_levelled", METHOD=1)
    assert fitted["RMS"] == pytest.approx(0.005, abs=0.001)  # the simulated noise


def test_only_points_that_were_left_out():
    lon, lat, x, y = deformed(12)
    x[0] += 5
    key = estimate(named(4258, lon, lat), named(5514, x, y), MAX_RESIDUAL=1, RESIDUALS=TEMPORARY)
    key["RESIDUALS"].setSubsetString("status = 'left out'")
    with pytest.raises(QgsProcessingException, match="there are 0"):
        krige(key)


def test_the_three_steps_chain_in_a_model():
    lon, lat, x, y = deformed(30)
    value, output = Source.fromStaticValue, Source.fromChildOutput
    source, target, key = named(4258, lon, lat), named(5514, x, y), output("estimatekey", "KEY")
    steps = {
        "estimatekey": {
            "SOURCE": value(source),
            "TARGET": value(target),
            "ID_FIELD": value("point"),
        },
        "residualgrid": {"INPUT": output("estimatekey", "RESIDUALS"), "KEY": key},
        "applykey": {
            "INPUT": value(source),
            "KEY": key,
            "RESIDUAL_GRID": output("residualgrid", "OUTPUT"),
        },
    }
    model = QgsProcessingModelAlgorithm("model", "tests")
    for name, sources in steps.items():
        child = QgsProcessingModelChildAlgorithm(f"jtsk:{name}")
        child.setChildId(name)
        for parameter, origin in sources.items():
            child.addParameterSources(parameter, [origin])
        model.addChildAlgorithm(child)
    context = QgsProcessingContext()
    results, succeeded = model.run({}, context, Log(), catchExceptions=False)
    assert succeeded
    layer = context.getMapLayer(results["CHILD_RESULTS"]["applykey"]["OUTPUT"])
    assert apart(coordinates(layer), (x, y)).max() < 0.001


def test_a_path_that_proj_cannot_take_costs_only_the_pipeline(tmp_path):
    lon, lat, x, y = deformed(30)
    source, log = named(4258, lon, lat), Log()
    key = estimate(source, named(5514, x, y), RESIDUALS=TEMPORARY)
    grid = krige(key, log, OUTPUT=tmp_path / "a,b.tif")
    assert grid["PIPELINE"] == ""
    assert log.warned("PROJ cannot use the grid")
    assert apart(applied(key["KEY"], source, RESIDUAL_GRID=grid["OUTPUT"]), (x, y)).max() < 0.001
