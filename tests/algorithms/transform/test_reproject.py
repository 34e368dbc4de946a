"""jtsk:reproject: positions, systems and models."""

import numpy as np
import pyproj
import pytest
from qgis.core import QgsProcessingException

from qgis_support import Log, column, coordinates, make_layer, points_layer, run
from support import TRNAVA, inland, metres_apart, oracle, reference_table, shared

GNSS = f"PointZ({TRNAVA['lon']} {TRNAVA['lat']} {TRNAVA['h_ell']})"


@pytest.mark.parametrize(("code", "prefix"), [(5514, "jtsk"), (8353, "jtsk03")])
def test_positions_agree_with_the_official_service(official_grids, through, code, prefix):
    table, log = reference_table("official_service_points.csv"), Log()
    layer = points_layer(4258, table["lon"], table["lat"], point=table["point"])
    result = through("reproject", layer, log, TARGET_CRS=f"EPSG:{code}")
    x, y, _ = coordinates(result["OUTPUT"])
    assert np.hypot(x + table[f"{prefix}_Y"], y + table[f"{prefix}_X"]).max() < 0.001
    assert column(result["OUTPUT"], "point") == table["point"]
    assert result["OUTPUT"].crs().authid() == f"EPSG:{code}"
    assert (result["TRANSFORMED_COUNT"], result["REJECTED_COUNT"]) == (28, 0)
    assert log.warnings == []


def test_the_way_back_with_heights_agrees_with_the_official_service(official_grids, through):
    table = reference_table("official_service_heights.csv")
    layer = points_layer(5513, table["jtsk_X"], table["jtsk_Y"], table["H_bpv"])
    output = through("reproject", layer, TARGET_CRS="EPSG:4937")["OUTPUT"]
    lon, lat, z = coordinates(output)
    assert metres_apart(lon, lat, table["lon"], table["lat"]).max() < 0.001
    assert z == pytest.approx(table["h_ell"], abs=0.001)
    assert column(output, "h_ell") == pytest.approx(table["h_ell"], abs=0.001)
    assert column(output, "H_bpv") == pytest.approx(table["H_bpv"], abs=1e-9)


def test_a_bare_clone_gives_trnava_and_says_how(through):
    log = Log()
    result = through("reproject", make_layer("PointZ", 4258, [GNSS]), log, TARGET_CRS="EPSG:5514")
    expected = (*TRNAVA["jtsk"], TRNAVA["h_ell"])
    assert coordinates(result["OUTPUT"])[:, 0] == pytest.approx(expected, abs=0.001)
    assert column(result["OUTPUT"], "H_bpv") == pytest.approx([TRNAVA["H_bpv"]], abs=0.001)
    assert log.warned("up to 14 mm off")
    assert log.warned("jtsk:installgrids")
    assert log.said("taken as ellipsoidal")
    assert log.said(result["OPERATION"])
    for words in ("Helmert", "1 km table", "Křovák", "DVRM05"):
        assert words in result["OPERATION"]


def test_the_model_can_be_chosen(official_grids):
    layer = make_layer("PointZ", 4258, [GNSS])
    used = [
        run("reproject", INPUT=layer, TARGET_CRS="EPSG:5514", JTSK_MODEL=choice)["OPERATION"]
        for choice in range(3)
    ]
    assert ["1 km table" in operation for operation in used] == [False, False, True]


@pytest.mark.parametrize("parameters", [{"JTSK_MODEL": 1}, {"TARGET_HEIGHT": 3}])
def test_a_step_is_never_skipped_for_want_of_its_grid(parameters):
    layer = make_layer("PointZ", 4258, [GNSS])
    with pytest.raises(QgsProcessingException, match=r"not installed.*jtsk:installgrids"):
        run("reproject", INPUT=layer, TARGET_CRS="EPSG:5514", **parameters)


@pytest.mark.parametrize("code", [3045, 3046, 25833, 25834, 3034, 3035, 3857, 32634])
def test_projections_of_etrs89_agree_with_proj(code):
    lon, lat = inland(30)
    base = pyproj.CRS(code).geodetic_crs
    projected = pyproj.Transformer.from_crs(base, code, always_xy=True).transform(lon, lat)
    log = Log()
    output = run("reproject", log, INPUT=points_layer(code, *projected), TARGET_CRS="EPSG:8353")
    # PROJ's own inverse of LAEA (3035) is good to 0.5 mm only, so the oracle starts from it too.
    back = pyproj.Transformer.from_crs(code, base, always_xy=True).transform(*projected)
    assert coordinates(output["OUTPUT"])[:2] == pytest.approx(
        np.array(oracle().transform(*back)), abs=5e-5
    )
    assert log.warned("nearly a metre off") == (code in (3857, 32634))


def test_the_regions_with_their_nameless_prj(official_grids):
    path = shared("samples/layers/hranice_krajov_simpl.shp")
    result = run("reproject", INPUT=path, TARGET_CRS="EPSG:4258")
    expected = oracle(official_grids / "sk_gku_JTSK03_to_JTSK.tif").transform(
        *coordinates(path)[:2], direction="INVERSE"
    )
    assert result["TRANSFORMED_COUNT"] == 8
    assert metres_apart(*coordinates(result["OUTPUT"])[:2], *expected).max() < 5e-5


@pytest.mark.parametrize("own", ["", "EPSG:32634"])
def test_source_crs_overrides_a_missing_or_wrong_one(own):
    layer = make_layer("Point", own, ["Point({} {})".format(*TRNAVA["jtsk"])])
    output = run("reproject", INPUT=layer, SOURCE_CRS="ESRI:102067", TARGET_CRS="EPSG:8353")
    assert coordinates(output["OUTPUT"])[:2, 0] == pytest.approx(TRNAVA["jtsk03"], abs=0.001)


@pytest.mark.parametrize(
    ("source", "target", "words"),
    [
        ("", "EPSG:5514", "has no CRS"),
        ("EPSG:4284", "EPSG:5514", "Pulkovo 1942"),
        ("EPSG:4258", "EPSG:23700", "Hungarian Datum 1972"),
        ("EPSG:4258", "EPSG:5516", "05"),
        ("EPSG:4258", "EPSG:4936", "need heights"),
    ],
)
def test_other_datums_and_missing_facts_are_refused_by_name(source, target, words):
    layer = make_layer("Point", source, ["Point(19 48.7)"])
    with pytest.raises(QgsProcessingException, match=words):
        run("reproject", INPUT=layer, TARGET_CRS=target)


@pytest.mark.parametrize(
    ("crs", "place", "words"),
    [
        (5514, "1258746 535523", "positive.*EPSG:5513"),
        (5514, "535523 1258746", r"positive \(Y, X\)"),
        (5513, "-535523 -1258746", "negative.*EPSG:5514"),
        (5514, "-1258746 -535523", "axes swapped"),
        (4258, "48.4 17.6", "axes swapped"),
        (5514, "17.6 48.4", "look like degrees"),
        (4258, "-535523 -1258746", "look like S-JTSK"),
        (4258, "400000 5400000", "look like metres"),
        (5514, "-742000 -1043000", "Czechia"),
        (4258, "2.35 48.85", "outside Slovakia"),
    ],
)
def test_the_likely_cause_is_named_and_nothing_written(tmp_path, crs, place, words):
    layer = make_layer("Point", crs, [f"Point({place})"] * 12)
    with pytest.raises(QgsProcessingException, match=f"12 of 12 features.*{words}"):
        run("reproject", INPUT=layer, TARGET_CRS="EPSG:8353", OUTPUT=tmp_path / "out.gpkg")
    assert list(tmp_path.iterdir()) == []


def test_rejected_features_come_out_unchanged_with_their_reason(through):
    lon, lat = inland(20)
    lon[[3, 7, 19]] = 2.0
    layer = points_layer(4258, lon, lat, number=range(20))
    result = through("reproject", layer, TARGET_CRS="EPSG:8353", REJECTED="TEMPORARY_OUTPUT")
    assert (result["TRANSFORMED_COUNT"], result["REJECTED_COUNT"]) == (17, 3)
    assert column(result["OUTPUT"], "number") == [n for n in range(20) if n not in (3, 7, 19)]
    assert column(result["REJECTED"], "number") == [3, 7, 19]
    assert coordinates(result["REJECTED"])[1].tolist() == lat[[3, 7, 19]].tolist()
    assert all("outside Slovakia" in reason for reason in column(result["REJECTED"], "reason"))
    with pytest.raises(QgsProcessingException, match="3 of 20 features"):
        through("reproject", layer, TARGET_CRS="EPSG:8353")


@pytest.mark.parametrize(("place", "is_abroad"), [("16.61 49.2", True), ("17.1 48.15", False)])
def test_brno_is_inside_the_grid_but_abroad(official_grids, place, is_abroad):
    layer, log = make_layer("Point", 4258, [f"Point({place})"]), Log()
    run("reproject", log, INPUT=layer, TARGET_CRS="EPSG:5514")
    assert log.warned("wholly abroad") == is_abroad
