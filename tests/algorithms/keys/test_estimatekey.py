"""jtsk:estimatekey."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from key_sites import apart, by_proj, site
from key_support import NORMALS, PLANE, SEVEN, TEMPORARY, TRANSLATIONS, applied, estimate, named
from numpy.testing import assert_allclose
from qgis.core import QgsApplication, QgsProcessingException

from jtsk_toolbox.api import Transformer
from qgis_support import Log, column, coordinates, make_layer, run
from support import inland, oracle, reference_table

MODELS = SEVEN, NORMALS, TRANSLATIONS, PLANE


def stored(result):
    return json.loads(Path(result["KEY"]).read_text(encoding="utf-8"))


@pytest.fixture
def official():
    """The official service's ETRS89 and JTSK03 coordinates."""
    table = reference_table("official_service_points.csv")
    return np.array([table["lon"], table["lat"], -table["jtsk03_Y"], -table["jtsk03_X"]])


@pytest.mark.parametrize("fix_scale", [False, True])
@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("model", [SEVEN, NORMALS])
def test_half_of_the_official_pairs_predict_the_other_half(official, model, first, fix_scale):
    known, other = official[:, first::2], official[:, 1 - first :: 2]
    result = estimate(named(4258, *known[:2]), named(8353, *known[2:]), model, FIX_SCALE=fix_scale)
    assert apart(applied(result["KEY"], named(4258, *other[:2])), other[2:]).max() < 0.004
    assert (stored(result)["parameters"]["scale"] == 0) == fix_scale


@pytest.mark.parametrize("fix_scale", [False, True])
@pytest.mark.parametrize("from_east", [False, True])
@pytest.mark.parametrize(("model", "limit"), [(SEVEN, 0.0021), (NORMALS, 0.012)])
def test_one_end_of_slovakia_predicts_the_other(official, model, limit, from_east, fix_scale):
    known, other = np.hsplit(official[:, ::-1] if from_east else official, 2)
    result = estimate(named(4258, *known[:2]), named(8353, *known[2:]), model, FIX_SCALE=fix_scale)
    assert apart(applied(result["KEY"], named(4258, *other[:2])), other[2:]).max() < limit


@pytest.mark.parametrize("model", [SEVEN, NORMALS])
@pytest.mark.parametrize("spoiled", [0, 6, 13])
def test_a_point_spoiled_by_40_cm_is_found(official, model, spoiled):
    lon, lat, x, y = official[:, ::2]
    x[spoiled] += 0.4
    layers, log = (named(4258, lon, lat), named(8353, x, y)), Log()
    estimate(*layers, model, log)
    assert log.warned(f"still in the key: P{spoiled}.")
    result = estimate(*layers, model, log, MAX_RESIDUAL=0.05, RESIDUALS=TEMPORARY)
    assert result["LEFT_OUT"] == f"P{spoiled}"
    size = column(result["RESIDUALS"], "v")[spoiled]
    assert log.warned(f"worst first, with the residual in metres: P{spoiled} ({size:.3f})")
    assert result["SIGMA0"] < 0.002
    assert column(result["RESIDUALS"], "used") == [row != spoiled for row in range(14)]
    assert column(result["RESIDUALS"], "v_Y")[spoiled] == pytest.approx(-0.4, abs=0.004)


def test_points_with_heights_give_the_national_key_back():
    lon, lat = inland(30)
    h = np.random.default_rng(1).uniform(150, 2000, 30)
    bpv = Transformer.from_crs(4937, 4258, target_height="bpv").transform(lon, lat, h)[2]
    # The real heights go through PROJ's Helmert step, as in the paper's method B.
    x, y, _ = oracle().transform(lon, lat, h)
    result = estimate(named(8353, x, y, bpv), named(4937, lon, lat, h), FIX_SCALE=True)
    # Droščák's report, §2.3.2.
    expected = [485.021, 169.465, 483.839, -7.786342, -4.397554, -4.102655, 0]
    values = list(stored(result)["bursa_wolf"].values())
    assert_allclose(values[:3], expected[:3], atol=0.001)
    assert_allclose(values[3:], expected[3:], atol=0.00003)
    back = applied(result["KEY"], named(4937, lon, lat, h), INVERSE=True)
    assert_allclose(back, [x, y, bpv], atol=1e-4, rtol=0)


GEOCENTRIC = "+proj=pipeline +step +proj=unitconvert +xy_in=deg +xy_out=rad +step +proj=cart"


@pytest.mark.parametrize(
    ("model", "truth"),
    [
        (SEVEN, {"x": 100, "y": -50, "z": 20, "rx": 30, "ry": -45, "rz": 60, "s": 12}),
        (TRANSLATIONS, {"x": 100, "y": -50, "z": 20}),
    ],
)
def test_a_geocentric_key_of_proj_comes_back(model, truth):
    source = by_proj(GEOCENTRIC, *inland(8), np.linspace(200, 900, 8))
    terms = " ".join(f"+{name}={value}" for name, value in truth.items())
    target = by_proj(f"+proj=helmert {terms} +exact +convention=coordinate_frame", *source)
    result = estimate(named(4936, *source), named(4936, *target), model)
    values = list(stored(result)["bursa_wolf"].values())
    assert_allclose(values[: len(truth)], list(truth.values()), atol=1e-5)
    assert_allclose(applied(result["KEY"], named(4936, *source)), target, atol=1e-5, rtol=0)
    assert_allclose(by_proj(result["PIPELINE"], *source), target, atol=1e-5, rtol=0)


def test_some_points_may_lack_heights_and_a_bad_height_costs_no_position():
    lon, lat, x, y = site()
    h = np.linspace(300, 500, 12)
    other = h.copy()
    other[[1, 2]], other[5] = np.nan, other[5] + 0.5
    log = Log()
    result = estimate(
        named(4258, lon, lat, h_ell=h),
        named(8353, x, y, h_ell=other),
        log=log,
        MAX_RESIDUAL=0.05,
        RESIDUALS=TEMPORARY,
    )
    assert log.said("2 points lack a height")
    assert column(result["RESIDUALS"], "status")[4:7] == ["used", "height left out", "used"]
    up = column(result["RESIDUALS"], "v_up")
    assert (up[1], up[5]) == (None, pytest.approx(0.5, abs=0.002))


def test_z_that_reproject_left_unchanged_is_noticed():
    lon, lat, _, _ = site()
    source, log = named(4937, lon, lat, np.linspace(300, 500, 12)), Log()
    x, y, z = coordinates(run("reproject", INPUT=source, TARGET_CRS="EPSG:8353")["OUTPUT"])
    result = estimate(source, named(8353, x, y, z), log=log, FIX_SCALE=True)
    assert log.warned("both are taken as ellipsoidal")
    assert result["RMS"] < 0.0002


def test_z_in_etrs89_that_the_bpv_field_shows_to_be_levelled():
    lon, lat, x, y = site()
    bpv, log = np.linspace(300, 500, 12), Log()
    source = named(4258, lon, lat, bpv, H_bpv=bpv)
    result = estimate(source, named(8353, x, y, bpv), log=log)
    assert (stored(result)["source"]["heights"], log.warnings) == ("bpv", [])
    assert_allclose(applied(result["KEY"], source)[2], bpv, atol=0.001)


@pytest.mark.parametrize("angle", [0.3, 3.1, -2.0])
def test_a_site_grid_without_a_crs(angle):
    local = np.array([0, 80, 95 + 60j, 5 + 70j, 40 + 30j]) + 1000 + 5000j
    world = local * 1.0002 * np.exp(1j * angle) - 420_000 - 1_245_000j
    source = named("", local.real, local.imag)
    result = estimate(source, named(5513, -world.imag, -world.real), PLANE)
    values = stored(result)["parameters"]
    assert_allclose([values["rz"], values["scale"]], [-np.degrees(angle) * 3600, 200], atol=1e-3)
    assert apart(applied(result["KEY"], source), (-world.imag, -world.real)).max() < 1e-6
    back = applied(result["KEY"], named(5514, world.real, world.imag), INVERSE=True)
    assert apart(back, (local.real, local.imag)).max() < 1e-6


@pytest.mark.parametrize(
    "crs",
    ["EPSG:23700", "PROJ:+proj=tmerc +lon_0=19 +ellps=krass", "PROJ:+proj=tmerc +ellps=GRS80"],
)
def test_a_plane_key_from_a_foreign_or_custom_plane(crs):
    x, y = site()[2:]
    source = named(crs, x + 500e3, y + 1500e3)
    key = estimate(source, named(5514, x, y), PLANE)["KEY"]
    assert apart(applied(key, source), (x, y)).max() < 1e-6
    back = run("applykey", INPUT=named(5514, x, y), KEY=key, INVERSE=True)["OUTPUT"]
    assert back.crs() == source.crs()
    with pytest.raises(QgsProcessingException, match="wrong system"):
        applied(key, named(28404, x + 500e3, y + 1500e3))


def test_a_site_grid_that_its_format_labels_as_wgs84(tmp_path):
    x, y, log = np.array([0.0, 40, 45]), np.array([0.0, 5, 60]), Log()
    layers, report = (named(4326, x, y), named(5514, x - 420e3, y - 1245e3)), tmp_path / "r.html"
    key = estimate(*layers, PLANE, log, REPORT=report)["KEY"]
    assert log.warned("taken as local")
    assert "taken as local" in report.read_text(encoding="utf-8")
    assert apart(applied(key, named(4326, x, y)), (x - 420e3, y - 1245e3)).max() < 1e-6


def test_a_site_grid_with_the_label_of_jtsk_is_warned_of():
    x, y, log = *site()[2:], Log()
    estimate(named(5514, x + 421e3, y + 1250e3), named(5514, x, y), PLANE, log)
    assert [text[:52] for text in log.warnings] == [
        "Source points: As EPSG:5514 the points lie far from "
    ]


@pytest.mark.parametrize("field", ["sigma", "m_xy"])
def test_sigmas_weight_the_points(field):
    x, y = np.array([[0.0, 100, 100, 0, 50], [0, 0, 100, 100, 50]])
    sigmas = np.array([0.01, 0.01, 0.01, 0.01, 0.1])
    target = named("", x + np.array([0, 0, 0, 0, 0.2]), y, **{field: sigmas})
    chosen = {} if field == "sigma" else {"TARGET_SIGMA": field}
    key = stored(estimate(named("", x, y), target, PLANE, **chosen))
    assert key["parameters"]["tx"] == pytest.approx(0.2 * 100 / 40_100)  # the weighted mean


@pytest.mark.parametrize("with_heights", [False, True])
@pytest.mark.parametrize("model", MODELS)
def test_proj_agrees_with_applykey(model, with_heights):
    lon, lat, x, y = site()
    noise = np.random.default_rng(model).normal(0, 0.03, (3, 12))
    h = np.linspace(600, 900, 12)
    heights = ([h], [h - 43 + noise[2]]) if with_heights else ([], [])
    source = named(4258, lon, lat, *heights[0])
    result = estimate(source, named(5513, noise[0] - y, noise[1] - x, *heights[1]), model)
    ours = applied(result["KEY"], named(4258, lon, lat))
    assert apart(ours, by_proj(result["PIPELINE"], lon, lat)).max() < 1e-5


def test_the_report_gives_keys_that_work_in_both_conventions(tmp_path):
    lon, lat, x, y = site(size=0.002)
    names = ["<script>", "$a_$", *map(str, range(10))]
    x += (y - y.mean()) * 2e-4
    y -= (x - x.mean()) * 2e-4
    source, target = named(4258, lon, lat, point=names), named(8353, x, y, point=names)
    estimate(source, target, REPORT=tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<script>" not in page
    assert "&lt;script&gt;" in page
    assert "http" not in page.replace("http-equiv", "")
    table = page.split("<caption>ETRS89")[1].partition("</table>")[0]
    forms = np.array(re.findall(r'<td class="number">([^<]*)', table)).reshape(7, 5).T
    kinds = [f"{c}{e}" for e in (" +exact", "") for c in ("coordinate_frame", "position_vector")]
    for values, kind in zip(forms, kinds):
        terms = " ".join(map("+{}={}".format, ("x", "y", "z", "rx", "ry", "rz", "s"), values))
        typed = f"{GEOCENTRIC} +step +proj=helmert {terms} +convention={kind}"
        typed += " +step +inv +proj=cart +ellps=bessel +step +proj=krovak +ellps=bessel"
        assert apart(by_proj(typed, lon, lat), (x, y)).max() < 0.0002, kind


def test_the_report_lists_the_points_as_they_were_given(tmp_path):
    lon, lat, x, y = site(5)
    h = np.linspace(300, 500, 5)
    layers = named(4937, lon, lat, h), named(8352, -y, -x, H_bpv=h - 43)
    estimate(*layers, REPORT=tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    table = page.split("<h2>Identical points")[1].partition("</table>")[0]
    listed = np.array(re.findall(r'<td class="number">([^<]*)', table)).reshape(5, 6).T
    parts = np.array([[re.findall(r"[\d.]+", cell) for cell in row] for row in listed[:2]], float)
    assert_allclose(parts @ [1, 1 / 60, 1 / 3600], [lat, lon], atol=1e-9, rtol=0)
    assert_allclose(listed[2:].astype(float), [h, -x, -y, h - 43], atol=1e-4, rtol=0)
    assert "changes no height" in page


def test_every_report_has_a_label_of_its_own():
    algorithms = QgsApplication.processingRegistry().providerById("jtsk").algorithms()
    reports = [algorithm.outputDefinition("REPORT") for algorithm in algorithms]
    labels = [report.description() for report in reports if report]
    assert "Report – Estimate key" in labels
    assert len(set(labels)) == len(labels)


def pair(lon, lat, **fields):
    x, y = oracle().transform(np.array(lon), np.array(lat))
    return named(4258, lon, lat, **fields), named(8353, x, y, **fields)


SQUARE = [19.1, 19.12, 19.12, 19.1], [48.6, 48.6, 48.61, 48.61]
LINE = np.linspace(19.1, 19.2, 5), np.linspace(48.6, 48.65, 5)


@pytest.mark.parametrize(
    ("layers", "parameters", "message"),
    [
        (lambda: pair([19.1, 19.2], [48.6, 48.7]), {}, r"Too few identical points: 2 \(P0, P1\)"),
        (lambda: pair([19.1], [48.6]), {"MODEL": PLANE}, "needs at least 2"),
        (lambda: pair(*LINE), {}, "P0, P1, P2, P3, P4 are collinear"),
        (lambda: pair(np.linspace(17.5, 22, 6), [48.8] * 6), {}, "are collinear"),
        (lambda: pair([19.1, 19.1, 19.2], [48.6, 48.6, 48.7]), {}, r"Coincident points \(P0 = P1"),
        (lambda: pair([19.1] * 4, [48.6] * 4), {"MODEL": PLANE}, "Coincident"),
        (lambda: pair(*site(size=1e-6)[:2]), {"FIX_SCALE": True}, "all lie within 0.2"),
        (lambda: (named("", *SQUARE), pair(*SQUARE)[1]), {"MODEL": PLANE}, "these are degrees"),
        (lambda: pair(*SQUARE, point=list("ABCA")), {}, "more than once in the source points: A"),
        (lambda: (pair(*SQUARE)[0], pair(*SQUARE, point=list("ABCD"))[1]), {}, "No names match"),
        (lambda: pair(*SQUARE, point=["A", "B", "", "D"]), {}, "row 3: point is empty"),
        (lambda: pair(*SQUARE, sigma=[0.0, 1, 1, 1]), {}, "sigma of P0 is 0"),
        (lambda: pair(*SQUARE, sigma=[1, np.nan, 1, 1]), {}, "row 2: sigma is empty"),
        (lambda: pair(*SQUARE), {"TARGET_CRS": "EPSG:8352"}, "P0, .* set the source CRS to EPSG"),
        (lambda: (named("", *SQUARE), pair(*SQUARE)[1]), {}, "has no CRS"),
        (lambda: pair(*SQUARE), {"TARGET_ID_FIELD": "name"}, "field name is missing"),
        (
            lambda: (named("", [0, 0, 90], [0, 50, 0]), named("", [0, 50, 0], [0, 0, 90])),
            {"MODEL": PLANE},
            "mirror image",
        ),
        (
            lambda: (pair(*site()[:2])[0], pair(*site(seed=1)[:2])[1]),
            {},
            "not of one shape|No key fits",
        ),
        (
            lambda: (pair(*site()[:2])[0], named(8353, *np.round(site()[2:]))),
            {"MAX_RESIDUAL": 0.001},
            "do not come under 0.001 m",
        ),
        (
            lambda: (make_layer("Point", 4258, [(None, "P0")], point=str), pair(*SQUARE)[1]),
            {"MODEL": TRANSLATIONS},
            "P0 cannot be used",
        ),
    ],
)
def test_a_degenerate_set_gives_a_message_and_no_key(layers, parameters, message, tmp_path):
    with pytest.raises(QgsProcessingException, match=message):
        estimate(*layers(), KEY=tmp_path / "key.json", **parameters)
    assert not list(tmp_path.iterdir())


def test_weak_sets_are_warned_of():
    log = Log()
    estimate(*pair(*LINE), NORMALS, log)
    assert log.warned("nothing checks the key away from their line")
    estimate(*pair(SQUARE[0] * 2, SQUARE[1] * 2), SEVEN, log)
    assert log.warned("P0 = P4")
    result = estimate(pair(*SQUARE)[0], pair(*SQUARE, point=["P0", "P1", "X", "Y"])[1], PLANE, log)
    assert log.warned("only in the source layer and are not used: P2, P3")
    assert log.warned("only in the target layer and are not used: X, Y")
    assert log.warned("too few points to check the key")
    assert (result["SIGMA0"], stored(result)["covariance"]) == (None, None)


def test_a_repeated_name_without_a_partner_does_no_harm():
    lon, lat, _, _ = site(6)
    source, log = pair(lon, lat, point=[*"ABCD", "fence", "fence"])[0], Log()
    estimate(source, pair(lon[:4], lat[:4], point=list("ABCD"))[1], log=log)
    assert log.warned("are not used: fence")


def test_numbers_match_the_same_names_as_text():
    source = pair(*SQUARE, point=[1.0, 2.0, 3.0, 4.0])[0]
    target = pair(*SQUARE, point=["1", " 2", "3 ", "4"])[1]
    assert stored(estimate(source, target))["quality"]["points"] == 4


def test_cancelling_writes_nothing(tmp_path):
    log = Log()
    log.cancel()
    with pytest.raises(QgsProcessingException, match="cancelled"):
        estimate(*pair(*SQUARE), log=log, KEY=tmp_path / "key.json")
    assert not list(tmp_path.iterdir())
