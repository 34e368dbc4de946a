"""jtsk:applykey."""

import numpy as np
import pytest
from key_sites import apart, site
from key_support import NORMALS, PLANE, SEVEN, TEMPORARY, TRANSLATIONS, applied, estimate, named
from numpy.testing import assert_allclose
from qgis.core import QgsProcessingException

from qgis_support import Log, as_layer, column, coordinates, make_layer, run
from support import metres_apart, oracle, reference_table, shared


def noisy_key(model=SEVEN, with_heights=False):
    lon, lat, x, y = site()
    noise = np.random.default_rng(3).normal(0, 0.05, (3, 12))
    h = np.linspace(300, 700, 12)
    heights = ([h], [h - 43 + noise[2]]) if with_heights else ([], [])
    target = named(8353, x + noise[0], y + noise[1], *heights[1])
    return estimate(named(4258, lon, lat, *heights[0]), target, model)["KEY"]


@pytest.mark.parametrize("with_heights", [False, True])
@pytest.mark.parametrize("model", [SEVEN, NORMALS, TRANSLATIONS, PLANE])
def test_there_and_back_closes(model, with_heights):
    key = noisy_key(model, with_heights)
    lon, lat, _, _ = site(seed=4)
    z = np.linspace(200, 900, 12)
    for axes in ((lon, lat), (lon, lat, z)):
        there = run("applykey", INPUT=named(4258, *axes), KEY=key)["OUTPUT"]
        assert there.crs().authid() == "EPSG:8353"
        back = applied(key, there, INVERSE=True)
        assert metres_apart(*back[:2], lon, lat).max() < 1e-5
    assert_allclose(back[2], z, atol=1e-5, rtol=0)
    drop = 43 if with_heights and model in (SEVEN, TRANSLATIONS) else 0
    assert_allclose(coordinates(there)[2], z - drop, atol=0.1 if drop else 0, rtol=0)


@pytest.mark.parametrize("model", [SEVEN, PLANE])
def test_any_crs_of_the_keys_datums_will_do(model):
    key = noisy_key(model)
    layer = named(4258, *site(seed=4)[:2])
    x, y, _ = applied(key, layer)
    projected = run("reproject", INPUT=layer, TARGET_CRS="EPSG:3046")["OUTPUT"]
    assert apart(applied(key, projected, TARGET_CRS="EPSG:8352"), (-y, -x)).max() < 1e-5


def test_z_of_zero_is_no_height_and_stays(through):
    key, (lon, lat, _, _) = noisy_key(with_heights=True), site(2)
    x, y, z = coordinates(through("applykey", named(4258, lon, lat, [0, 443]), KEY=key)["OUTPUT"])
    assert (z[0], z[1]) == (0, pytest.approx(400, abs=0.1))
    assert apart((x, y), applied(key, named(4258, lon, lat)))[0] < 1e-6
    with pytest.raises(QgsProcessingException, match="height is missing"):
        applied(key, named(8353, x, y, z), INVERSE=True, TARGET_CRS="EPSG:4936")


def test_z_that_reproject_left_ellipsoidal_beside_its_bpv_field():
    h = np.linspace(300, 500, 12)
    gnss = named(4937, *site()[:2], h)
    jtsk03 = run("reproject", INPUT=gnss, TARGET_CRS="EPSG:8353")["OUTPUT"]
    key = estimate(jtsk03, gnss)["KEY"]
    assert_allclose(applied(key, jtsk03)[2], h, atol=0.001)
    assert_allclose(applied(key, jtsk03, SOURCE_HEIGHT=2)[2], h + 43.3, atol=0.2)


def test_polygons_and_null_geometries(through):
    key = noisy_key()
    ring = "19.12 48.57, 19.14 48.57, 19.14 48.59, 19.12 48.57"
    layer = make_layer("Polygon", 4258, [(f"Polygon(({ring}))", "a"), (None, "b")], name=str)
    output = through("applykey", layer, KEY=key, SIGMAS=True)["OUTPUT"]
    corners = named(4258, [19.12, 19.14, 19.14, 19.12], [48.57, 48.57, 48.59, 48.57])
    each = run("applykey", INPUT=corners, KEY=key, SIGMAS=True)["OUTPUT"]
    assert_allclose(coordinates(output)[:2], coordinates(each)[:2], rtol=0)
    assert column(output, "name") == ["a", "b"]
    assert column(output, "s_east") == [pytest.approx(max(column(each, "s_east"))), None]


@pytest.mark.parametrize("inverse", [False, True])
def test_the_sigmas_of_a_plane_similarity_are_the_textbooks(inverse):
    x, y = np.random.default_rng(0).uniform(0, 500, (2, 8))
    noise = np.random.default_rng(1).normal(0, 0.02, (2, 8))
    result = estimate(named("", x, y), named("", x + noise[0], y + noise[1]), PLANE)
    layer = named("", [250, 700], [250, -100])
    output = run("applykey", INPUT=layer, KEY=result["KEY"], SIGMAS=True, INVERSE=inverse)["OUTPUT"]
    # σ₀²·(1/n + r²/Σr²), with r from the centroid.
    squares = (np.array([250, 700]) - x.mean()) ** 2 + (np.array([250, -100]) - y.mean()) ** 2
    expected = result["SIGMA0"] * np.sqrt((1 + squares / (x.var() + y.var())) / 8)
    assert_allclose([column(output, "s_north"), column(output, "s_east")], [expected] * 2, 1e-3)


@pytest.fixture
def published(tmp_path):
    """Tab. 1 and 2 of the paper as files, with all the damage of copying from a PDF."""
    text = next(shared("papers").glob("002_*")).read_text(encoding="utf-8")
    paths = []
    for part in text.split("<Transformacia>")[1:]:
        paths.append(tmp_path / f"{len(paths)}.xml")
        paths[-1].write_text("<Transformacia>" + part, encoding="utf-8")
    return paths


def test_the_published_keys(published):
    table, log = reference_table("official_service_points.csv"), Log()
    etrs89 = named(4258, table["lon"], table["lat"])
    jtsk, jtsk03 = ((-table[f"{name}_Y"], -table[f"{name}_X"]) for name in ("jtsk", "jtsk03"))
    four, seven = published
    assert apart(applied(seven, etrs89, log, INVERSE=True), jtsk03).max() < 0.001
    assert log.warned("0.500 m off")  # The paper misprints its Burša–Wolf tZ.
    misses = apart(applied(four, etrs89, INVERSE=True), jtsk)
    assert np.sqrt((misses**2).mean() / 2) == pytest.approx(0.28, abs=0.005)  # of one coordinate
    four.write_text(four.read_text(encoding="utf-8").replace("5,847230", "0"), encoding="utf-8")
    assert apart(applied(four, etrs89, INVERSE=True), jtsk03).max() < 0.00275
    with pytest.raises(QgsProcessingException, match="no covariance matrix"):
        applied(seven, etrs89, INVERSE=True, SIGMAS=True)


@pytest.mark.parametrize(
    ("layer", "parameters", "message"),
    [
        (lambda: named(8353, *site()[2:]), {}, "wrong system .* Switch Inverse"),
        (lambda: named(5514, *site()[2:]), {"INVERSE": True}, r"JTSK \(EPSG:5514\).* Reproject"),
        (lambda: named(4258, *site()[:2]), {"TARGET_CRS": "EPSG:5514"}, "cannot give JTSK "),
        (lambda: named(4258, [21.2], [48.7]), {}, "too far from the key's identical points"),
        (lambda: named(8353, [-262e3], [-1209e3]), {"INVERSE": True}, "too far from the key"),
        (lambda: named(4258, [48.58], [19.13]), {}, "axes swapped"),
        (lambda: named("", *site()[:2]), {}, "no CRS"),
    ],
)
def test_the_wrong_system_or_place_is_refused(layer, parameters, message):
    with pytest.raises(QgsProcessingException, match=message):
        applied(noisy_key(), layer(), **parameters)


def test_extrapolation_is_warned_of_and_far_features_are_set_aside(through):
    key, layer, log = noisy_key(), named(4258, [19.13, 19.19, 21.2], [48.58, 48.58, 48.7]), Log()
    result = through("applykey", layer, log, KEY=key, REJECTED=TEMPORARY)
    assert column(result["REJECTED"], "point") == ["P2"]
    assert log.warned("1 features lie up to 2")
    assert run("applykey", INPUT=layer, KEY=key, MAX_DISTANCE=200_000)["TRANSFORMED_COUNT"] == 3


def test_a_local_key_used_the_wrong_way_round():
    x, y = site()[2:]
    key = estimate(named("", x + 420e3, y + 1245e3), named(5514, x, y), PLANE)["KEY"]
    with pytest.raises(QgsProcessingException, match="switch Inverse"):
        applied(key, named(5514, x, y))
    with pytest.raises(QgsProcessingException, match="Reproject the layer first"):
        applied(key, named(4258, *site()[:2]), INVERSE=True)
    output = run("applykey", INPUT=named(5514, x, y), KEY=key, INVERSE=True)["OUTPUT"]
    assert not as_layer(output).crs().isValid()


def test_a_list_in_degrees_makes_a_plane_key_and_gets_its_coordinates_as_fields(tmp_path):
    """The places in JTSK03 are PROJ's."""
    lon, lat = np.array([19.1253074, 19.1269, 19.1275]), np.array([48.5782149, 48.5791, 48.5775])
    x, y = oracle().transform(lon, lat)
    for name, rows in (("a", zip("ABC", lat, lon, [300.5] * 3)), ("b", zip("ABC", -x, -y))):
        lines = (" ".join(map(str, row)) for row in rows)
        (tmp_path / f"{name}.txt").write_text("\n".join(lines), "utf-8")
    key, lists = tmp_path / "key.json", {"SOURCE": tmp_path / "a.txt", "TARGET": tmp_path / "b.txt"}
    run("estimatekey", **lists, TARGET_CRS="EPSG:8353", MODEL=3, KEY=key)
    output = run("applykey", INPUT=lists["SOURCE"], KEY=key)["OUTPUT"]
    assert column(output, "Y") == pytest.approx(-x, abs=0.001)
    assert column(output, "X") == pytest.approx(-y, abs=0.001)
    assert column(output, "H") == [300.5] * 3


def test_a_table_without_geometry_is_taken_as_a_list():
    lon, lat, x, y = site()
    key = estimate(named(4258, lon, lat), named(8353, x, y), SEVEN)["KEY"]
    rows = [
        (None, 'a;"1"', float(lat[0]), float(lon[0])),
        (None, "b", float(lat[1]), float(lon[1])),
    ]
    table = make_layer("None", 4258, rows, bod=str, B=float, L=float)
    output = run("applykey", INPUT=table, KEY=key)["OUTPUT"]
    assert column(output, "point") == ['a;"1"', "b"]
    assert_allclose(coordinates(output)[:2], [x[:2], y[:2]], atol=0.001, rtol=0)
