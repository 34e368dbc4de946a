"""The whole chain, through `api.Transformer`, against the official service and PROJ."""

import itertools
import warnings

import numpy as np
import pyproj
import pytest

from jtsk_toolbox.api import (
    CrsError,
    GridError,
    InputError,
    JtskWarning,
    OutsideError,
    Transformer,
)
from support import TRNAVA, inland, metres_apart, needs_gdal, oracle, reference_table, shared

pytestmark = pytest.mark.filterwarnings("ignore::jtsk_toolbox.api.JtskWarning")
MM = 0.001


def over_the_grid():
    """ETRS89 degrees that fill the official grid to within 200 m of its rim."""
    lon, lat = np.meshgrid(np.linspace(16.401, 22.796, 401), np.linspace(47.601, 49.698, 203))
    return lon.ravel(), lat.ravel()


@pytest.mark.parametrize("name", ["official_service_points.csv", "official_service_heights.csv"])
@pytest.mark.parametrize(("code", "prefix"), [(5514, "jtsk"), (8353, "jtsk03")])
def test_positions_agree_with_the_official_service(official_grids, name, code, prefix):
    table = reference_table(name)
    x, y = Transformer.from_crs(4258, code).transform(table["lon"], table["lat"])
    assert np.hypot(x + table[f"{prefix}_Y"], y + table[f"{prefix}_X"]).max() < MM


def test_the_way_back_agrees_with_the_official_service(official_grids):
    table = reference_table("official_service_points.csv")
    place = Transformer.from_crs(5513, 4258).transform(table["back_jtsk_X"], table["back_jtsk_Y"])
    assert metres_apart(*place, table["back_lon"], table["back_lat"]).max() < MM


def test_heights_agree_with_the_official_service(official_grids):
    table = reference_table("official_service_heights.csv")
    given = -table["jtsk_Y"], -table["jtsk_X"], table["H_bpv"]
    lon, lat, h = Transformer.from_crs(5514, 4937).transform(*given)
    assert metres_apart(lon, lat, table["lon"], table["lat"]).max() < MM
    assert np.abs(h - table["h_ell"]).max() < MM
    x, y, _ = Transformer.from_crs(5514, 8353).transform(*given)
    assert np.hypot(x + table["jtsk03_Y"], y + table["jtsk03_X"]).max() < MM


def test_a_bare_clone_gives_trnava():
    transformer = Transformer.from_crs(4937, 5514, target_height="bpv")
    result = transformer.transform(TRNAVA["lon"], TRNAVA["lat"], TRNAVA["h_ell"])
    assert result == pytest.approx((*TRNAVA["jtsk"], TRNAVA["H_bpv"]), abs=MM)
    assert all(type(value) is float for value in result)


def test_jtsk03_agrees_with_proj_over_the_whole_grid():
    lon, lat = over_the_grid()
    ours = Transformer.from_crs(4258, 8353).transform(lon, lat)
    assert np.hypot(*np.subtract(ours, oracle().transform(lon, lat))).max() < 0.05 * MM


def test_jtsk_agrees_with_proj_over_the_whole_grid(official_grids):
    lon, lat = over_the_grid()
    proj = oracle(official_grids / "sk_gku_JTSK03_to_JTSK.tif")
    plane = proj.transform(lon, lat)
    ours = Transformer.from_crs(4258, 5514).transform(lon, lat)
    assert np.hypot(*np.subtract(ours, plane)).max() < 0.05 * MM
    back = Transformer.from_crs(5514, 4258).transform(*plane)
    assert metres_apart(*back, *proj.transform(*plane, direction="INVERSE")).max() < 0.05 * MM
    assert metres_apart(*Transformer.from_crs(5514, 4258).transform(*ours), lon, lat).max() < 1e-5


@pytest.mark.parametrize(("code", "grid"), [(8360, "Baltic1957"), (7423, "EVRF2007")])
def test_heights_agree_with_proj_over_the_whole_quasigeoid(official_grids, code, grid):
    lon, lat = np.random.default_rng(1).uniform((16.52, 47.51), (22.98, 49.99), (20_000, 2)).T
    path = official_grids / f"sk_gku_Slovakia_ETRS89h_to_{grid}.tif"
    proj = pyproj.Transformer.from_pipeline(f"+proj=vgridshift +grids={path}")
    h = np.full_like(lon, 500.0)
    ours = Transformer.from_crs(4937, code).transform(lon, lat, h)[2]
    assert np.abs(ours - proj.transform(lon, lat, h)[2]).max() < 0.05 * MM


SYSTEMS = (5514, 5513, 2065, 5221, 4156, 4818, 8353, 8352, 8351, 4258, 4937, 4936, 8360, 3046)


@pytest.mark.parametrize("model", ["official", "table"])
@needs_gdal
def test_any_to_any_closes_there_and_back(request, model):
    if model == "official":
        request.getfixturevalue("official_grids")
    lon, lat = inland(20)
    h = np.linspace(100, 2600, 20)
    heights = {"model": model, "source_height": "ellipsoidal"}
    start = {
        code: Transformer.from_crs(4937, code, **heights).transform(lon, lat, h) for code in SYSTEMS
    }
    for source, target in itertools.product(SYSTEMS, repeat=2):
        kind = "bpv" if source == 8360 else "ellipsoidal"
        result = Transformer.from_crs(
            source,
            target,
            model=model,
            source_height=kind,
            target_height=None if target == 8360 else "ellipsoidal",
        ).transform(*start[source])
        metre = 111_200 if np.abs(result[0]).max() < 90 else 1
        error = np.abs(np.subtract(result, start[target])) * [[metre], [metre], [1]]
        assert error.max() < 0.01 * MM, (source, target)


@pytest.mark.parametrize(
    ("base", "code"),
    [
        *((4258, code) for code in (3045, 3046, 25833, 25834, 3035, 3034)),
        *((4326, code) for code in (3857, 32633, 32634)),
        *((4156, code) for code in (5514, 5513, 2065, 5221, 4818)),
        *((8351, code) for code in (8353, 8352)),
    ],
)
@needs_gdal
def test_projections_and_axes_are_those_of_proj(base, code):
    lon, lat = inland(50)
    expected = pyproj.Transformer.from_crs(base, code, always_xy=True).transform(lon, lat)
    ours = Transformer.from_crs(base, code).transform(lon, lat)
    assert np.abs(np.subtract(ours, expected)).max() < (1e-10 if code == 4818 else 0.05 * MM)


def test_a_height_never_moves_a_point_and_z_changes_only_on_request():
    lon, lat = inland(10)
    transformer = Transformer.from_crs(4937, 5514)
    x, y, z = transformer.transform(lon, lat, 2600.0)
    assert np.array_equal((x, y), transformer.transform(lon, lat))
    assert (z == 2600).all()


def test_a_point_gives_the_same_bits_wherever_it_stands_in_the_array():
    lon, lat = inland(20_011)
    for transformer, given in (
        (Transformer.from_crs(4258, 5514), (lon, lat)),
        (Transformer.from_crs(5514, 4258), oracle().transform(lon, lat)),
    ):
        whole = np.array(transformer.transform(*given))
        for part in (slice(3, None), slice(None, None, -7), slice(8190, 8195), slice(17, 18)):
            assert np.array_equal(transformer.transform(*(a[part] for a in given)), whole[:, part])


def test_shapes_are_kept_and_inputs_untouched():
    lon, lat = (axis.reshape(2, 3) for axis in inland(6))
    before = lon.copy()
    transformer = Transformer.from_crs("EPSG:4258", "epsg:8353")
    assert transformer.transform(lon, lat)[0].shape == (2, 3)
    assert transformer.transform([], [])[0].shape == (0,)
    assert np.array_equal(lon, before)


def test_points_outside_give_nan_with_a_warning_or_an_error():
    transformer = Transformer.from_crs(4258, 8353)
    lon, lat = [19.0, 14.42, 379.0, np.nan], [48.7, 50.08, 48.7, 48.7]
    with pytest.warns(JtskWarning, match="3 of 4 points.*index 1.*Czechia"):
        x, _ = transformer.transform(lon, lat)
    assert np.isnan(x).tolist() == [False, True, True, True]
    with pytest.raises(OutsideError):
        transformer.transform(lon, lat, errcheck=True)


def test_the_border_tells_towns_apart():
    home = {
        "Záhorská Ves": (16.84, 48.38),
        "Nová Sedlica": (22.53, 49.05),
        "Patince": (18.29, 47.74),
    }
    abroad = {"Brno": (16.61, 49.2), "Miskolc": (20.78, 48.1), "Győr": (17.63, 47.68)}
    transformer = Transformer.from_crs(4258, 8353)
    assert transformer.in_slovakia(*zip(*home.values())).all()
    assert not transformer.in_slovakia(*zip(*abroad.values())).any()


def test_the_table_and_wgs84_are_warned_of_and_only_when_used():
    with pytest.warns(JtskWarning, match="14 mm.*jtsk:installgrids"):
        Transformer.from_crs(4258, 5514)
    with pytest.warns(JtskWarning, match="SKPOS.*nearly a metre"):
        Transformer.from_crs(4326, 8353)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        Transformer.from_crs(5513, 5514)
        Transformer.from_crs(4937, 8353, target_height="bpv")


@pytest.mark.parametrize(
    ("arguments", "options", "error", "words"),
    [
        ((4258, 5514), {"model": "official"}, GridError, "sk_gku_JTSK03_to_JTSK.tif.*installgrids"),
        ((4937, 7423), {}, GridError, "DMQSK2014-E"),
        ((4937, 8360), {"target_height": "ellipsoidal"}, InputError, "are Bpv"),
        ((4258, 5514), {"target_height": "adriatic"}, InputError, "'bpv'"),
        pytest.param((4258, 23700), {}, CrsError, "Hungarian Datum 1972", marks=needs_gdal),
        pytest.param((4258, 999_999), {}, CrsError, "does not know", marks=needs_gdal),
        pytest.param((4258, "/no/such/file.prj"), {}, CrsError, "does not know", marks=needs_gdal),
    ],
)
def test_what_cannot_be_right_is_refused(arguments, options, error, words):
    with pytest.raises(error, match=words):
        Transformer.from_crs(*arguments, **options)


def test_geocentric_coordinates_need_a_third():
    with pytest.raises(InputError, match="need heights"):
        Transformer.from_crs(4258, 4936).transform(19.0, 48.7)
    with pytest.raises(InputError, match="X, Y and Z"):
        Transformer.from_crs(4936, 4258).transform(4e6, 1.3e6)


@needs_gdal
def test_a_masked_height_is_missing_and_one_folder_needs_no_list():
    transformer = Transformer.from_crs(
        4258, 5514, target_height="bpv", grid_dirs=str(shared("grids"))
    )
    assert "the official grid" in transformer.description
    heights = np.ma.masked_equal([TRNAVA["h_ell"], 0], 0)
    z = transformer.transform(TRNAVA["lon"], TRNAVA["lat"], heights)[2]
    assert z == pytest.approx([TRNAVA["H_bpv"], np.nan], abs=0.001, nan_ok=True)
