"""Keys through `api`. The truth is PROJ's national key, or a similarity made here."""

import re

import numpy as np
import pytest
from key_sites import Log, apart, by_name, site
from numpy.testing import assert_allclose

from jtsk_toolbox import api
from support import ROOT

SQUARE = {"A": (0, 0), "B": (100, 0), "C": (100, 100), "D": (0, 100)}


def national(*heights, **settings):
    lon, lat, x, y = site()
    source, target = by_name(lon, lat, *heights[:1]), by_name(x, y, *heights[1:])
    return api.estimate_key(source, target, 4258, "epsg:8353", **settings).key


@pytest.mark.parametrize("model", ["7_parameters", "4_parameters", "plane_similarity"])
def test_a_saved_key_predicts_new_points_both_ways(model, tmp_path):
    path = str(tmp_path / "kľúč.json")
    api.write_key(path, national(model=model))
    assert [file.name for file in tmp_path.iterdir()] == ["kľúč.json"]
    assert api.read_key(path).target.crs == "EPSG:8353"
    lon, lat, x, y = site(seed=1, size=0.01)
    assert apart(api.apply_key(path, lon, lat), (x, y)).max() < 0.001
    assert apart(api.apply_key(path, lon, lat, crs_to=8352), (-y, -x)).max() < 0.001
    assert_allclose(api.apply_key(path, x, y, inverse=True), [lon, lat], atol=1e-8, rtol=0)


def test_heights_and_shapes():
    lon, lat, _, _ = site()
    h = np.linspace(300, 500, 12)
    bpv = api.Transformer.from_crs(4937, 4258, target_height="bpv").transform(lon, lat, h)[2]
    key = national(h, bpv)
    z = api.apply_key(key, *(axis.reshape(3, 4) for axis in (lon, lat, h)))[2]
    assert_allclose(z, bpv.reshape(3, 4), atol=0.002, rtol=0)
    assert [type(value) for value in api.apply_key(key, lon[0], lat[0])] == [float, float]
    with pytest.raises(api.InputError, match="all of X, Y and Z"):
        api.apply_key(key, 4e6, 1.4e6, crs_from=4936)


def test_a_far_point_gives_nan_and_a_warning_at_the_scripts_line():
    key, script = national(), {"api": api}
    script["key"] = key
    code = compile("x, y = api.apply_key(key, [19.13, 21.0], 48.58)", "script.py", "exec")
    with pytest.warns(api.JtskWarning, match="1 of 2 points.*index 1.*too far") as caught:
        exec(code, script)
    assert (np.isnan(script["x"]).tolist(), caught[0].filename) == ([False, True], "script.py")
    with pytest.raises(api.OutsideError):
        api.apply_key(key, 21.0, 48.58, errcheck=True)
    log = Log()
    api.apply_key(key, 21.0, 48.58, max_distance=200_000, monitor=log)
    assert log.warned("extrapolated")


def test_sigmas_weight_the_points():
    source, target = {**SQUARE, 5: (50, 50)}, {**SQUARE, 5: (50.2, 50)}
    sigmas = {**dict.fromkeys(SQUARE, np.float64(0.01)), 5: 0.1}
    settings = {"model": "plane_similarity", "sigmas": sigmas, "monitor": Log()}
    key = api.estimate_key(source, target, None, None, **settings).key
    assert key.values[0] == pytest.approx(0.2 * 100 / 40_100)  # the weighted mean


@pytest.mark.parametrize(
    ("source", "model", "message"),
    [
        ({**SQUARE, "B": (1,)}, "plane_similarity", "row 2: give the point as two or three"),
        ({**SQUARE, "B": ("a", 1)}, "plane_similarity", "row 2: give the point as two or three"),
        (SQUARE, "affine", "Use one of '7_parameters'"),
        (SQUARE, "7_parameters", "has no CRS"),
    ],
)
def test_bad_input_is_explained(source, model, message):
    with pytest.raises(api.JtskError, match=message):
        api.estimate_key(source, SQUARE, None, None, model=model)


def test_the_example_of_the_manual(tmp_path, monkeypatch):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text("utf-8"), re.S)
    monkeypatch.chdir(tmp_path)
    script = {}
    exec(next(block for block in blocks if "estimate_key" in block), script)
    # The middle of B and C, but for their residuals.
    assert_allclose([script["x"], script["y"]], [-419990.0, -1244930.005], atol=0.002, rtol=0)
