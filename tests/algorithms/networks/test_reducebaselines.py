"""jtsk:reducebaselines. The tables are those of Alfrehat, Sabová and Mojzeš (2005)."""

from dataclasses import replace

import numpy as np
import pyproj
import pytest
from qgis.core import QgsProcessingException

from jtsk_toolbox.engine.area import Rectangle
from jtsk_toolbox.engine.ellipsoid import GRS80
from jtsk_toolbox.engine.heights import Height
from jtsk_toolbox.engine.helmert import JTSK03_TO_ETRS89
from jtsk_toolbox.engine.keys.key import End, Key
from jtsk_toolbox.engine.keys.models import KeyModel
from jtsk_toolbox.engine.systems import Datum
from jtsk_toolbox.formats.keys.files import write_key
from jtsk_toolbox.tools.simulated_survey import PAIRS, STATIONS, write_table
from qgis_support import Log, column, coordinates, make_layer, points_layer, run
from support import ROOT, oracle

EXAMPLE = ROOT / "examples" / "networks"
TAB_2 = {
    "slope": [11498.9835, 7766.2114, 7627.8611, 9226.2679, 6904.3884, 2941.7463],
    "chord": [11498.3362, 7765.6277, 7625.5918, 9224.2697, 6901.9254, 2941.5104],
    "arc": [11498.3377, 7765.6281, 7625.5922, 9224.2705, 6901.9257, 2941.5104],
    "plane": [11497.3666, 7764.9266, 7624.9194, 9223.4880, 6901.3334, 2941.2524],
    "plane_xy": [11497.3674, 7764.9267, 7624.9200, 9223.4883, 6901.3329, 2941.2523],
}
TAB_4_AND_6 = {
    "dX": [6442.4092, -1761.3033],
    "dY": [-9229.1923, -6631.4183],
    "dZ": [-2354.5689, 3638.1509],
    "north": [-3520.9495, 5448.6513],
    "east": [-10946.5763, -5533.8504],
    "up": [-44.7682, 52.3274],
}
TAB_5 = {
    "azimuth": [(252, 10, 10.89271), (314, 33, 19.88981)],
    "zenith": [(90, 13, 23.0388), (89, 36, 50.2130)],
}
BESSEL_XYZ = np.array(list(STATIONS.values()))[:, :3]
ETRS89_XYZ = np.column_stack(JTSK03_TO_ETRS89.apply(*BESSEL_XYZ.T))


def reduce(feedback=None, **parameters):
    given = {"POINTS": EXAMPLE / "stations.csv", "BASELINES": EXAMPLE / "pairs.csv", "DATUM": 1}
    return run("reducebaselines", feedback, **{**given, **parameters})["OUTPUT"]


def check_tables(layer, metres=0.0003):
    assert list(map(str.__add__, column(layer, "from"), column(layer, "to"))) == list(PAIRS)
    for name, values in {**TAB_2, **TAB_4_AND_6}.items():
        assert column(layer, name)[: len(values)] == pytest.approx(values, abs=metres), name
    for name, angles in TAB_5.items():
        seconds = np.array(angles) @ [3600, 60, 1]
        assert np.multiply(column(layer, name)[:2], 3600) == pytest.approx(seconds, abs=10 * metres)


@pytest.fixture
def table(tmp_path):
    def save(name, text):
        path = tmp_path / f"{name}.csv"
        path.write_text(text, encoding="utf-8")
        return path

    return save


@pytest.fixture
def in_etrs89(tmp_path):
    rows = [{"point": name, **dict(zip("XYZ", xyz))} for name, xyz in zip(STATIONS, ETRS89_XYZ)]
    return write_table(tmp_path / "etrs89.csv", rows)


def test_the_papers_tables(tmp_path):
    layer = reduce(REPORT=tmp_path / "report.html")
    check_tables(layer)
    # Tab. 3 is turned by 0.2″ against Křovák's projection, which is 11 mm here.
    assert column(layer, "plane_dX")[:2] == pytest.approx([3036.9112, -5692.1382], abs=0.012)
    assert column(layer, "plane_dY")[:2] == pytest.approx([11089.0319, 5281.4437], abs=0.012)
    assert column(layer, "s_dX")[0] == pytest.approx(np.hypot(0.014, 0.012))
    assert layer.crs().authid() == "EPSG:5514"
    assert "252° 10′ 10.89" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_etrs89_through_the_national_key(in_etrs89):
    layer = reduce(POINTS=in_etrs89, DATUM=0)
    check_tables(layer, metres=0.001)  # The official steps take every point at h = 0.
    assert layer.crs().authid() == "EPSG:8353"
    assert column(layer, "s_slope") == [None] * 6


def test_jtsk_agrees_with_proj(in_etrs89, official_grids):
    layer = reduce(POINTS=in_etrs89, DATUM=0, TARGET_CRS="EPSG:5514")
    proj = oracle(official_grids / "sk_gku_JTSK03_to_JTSK.tif")
    x, y = proj.transform(*GRS80.to_lon_lat(*ETRS89_XYZ[[0, 4]].T))
    assert coordinates(layer)[:2, :2] == pytest.approx(np.array([x, y]), abs=1e-4)
    assert column(layer, "plane_dY")[0] == pytest.approx(x[0] - x[1], abs=1e-4)
    assert column(layer, "plane_dX")[0] == pytest.approx(y[0] - y[1], abs=1e-4)


def test_a_key_of_the_users(tmp_path):
    shift = np.array([-570.0, -85.0, -462.0])
    rows = [{"point": n, **dict(zip("XYZ", xyz))} for n, xyz in zip(STATIONS, BESSEL_XYZ - shift)]
    points, key = write_table(tmp_path / "points.csv", rows), tmp_path / "key.json"
    ends = (
        End("EPSG:4937", Datum.ETRS89, Height.ELLIPSOIDAL),
        End("EPSG:5514", Datum.JTSK, Height.BPV),
    )
    near = Key(
        KeyModel.TRANSLATIONS,
        *ends,
        BESSEL_XYZ[0] - shift,
        shift,
        Rectangle(21.1, 48.6, 21.5, 48.8),
    )
    write_key(key, near)
    layer = reduce(POINTS=points, DATUM=0, KEY=key)
    check_tables(layer)
    assert layer.crs().authid() == "EPSG:5514"
    with pytest.raises(QgsProcessingException, match="The key leads to JTSK"):
        reduce(POINTS=points, DATUM=0, KEY=key, TARGET_CRS="EPSG:8353")
    with pytest.raises(QgsProcessingException, match="need no key"):
        reduce(KEY=key)
    write_key(key, replace(near, area=Rectangle(17.1, 48.1, 17.2, 48.2)))
    with pytest.raises(QgsProcessingException, match="too far from the key's identical points: A"):
        reduce(POINTS=points, DATUM=0, KEY=key)


def test_point_layers():
    lon, lat, h = GRS80.to_geodetic(*ETRS89_XYZ.T)
    check_tables(
        reduce(POINTS=points_layer(4937, lon, lat, h, point=list(STATIONS)), DATUM=0), 0.001
    )
    plane = pyproj.Transformer.from_pipeline(
        "+proj=pipeline +step +inv +proj=cart +ellps=bessel +step +proj=krovak +lat_0=49.5 "
        "+lon_0=24.8333333333333333 +alpha=30.2881397527778 +k=0.9999 +ellps=bessel"
    )
    check_tables(
        reduce(POINTS=points_layer(5514, *plane.transform(*BESSEL_XYZ.T), point=list(STATIONS)))
    )


def test_vectors_place_new_points_and_bring_their_own_sigmas(table):
    baselines = table(
        "vectors",
        "from;to;dX;dY;dZ;s_dX;s_dY;s_dZ\n"
        "N;M;2301,0094;-1008,8001;-1530,2124;0,002;0,002;0,002\n"
        "A;N;6442,4092;-9229,1923;-2354,5689;0,003;0,003;0,003\n"
        "F;A;6442,4092;-9229,1923;-2354,5689;;;\n",
    )
    log = Log()
    layer = reduce(log, BASELINES=baselines)
    assert column(layer, "plane")[:2] == pytest.approx([2941.2524, 11497.3666], abs=0.0003)
    assert column(layer, "s_slope") == [pytest.approx(0.002), pytest.approx(0.003), None]
    assert log.said("placed by their vectors: N, M")
    assert log.warned("over 10 m: F → A")


def test_correlations_between_stations(table):
    explicit = reduce(COVARIANCES=table("c", "from,to,c_XX,c_XY\nF,A,0.0001,0.00002\n"))
    assert column(explicit, "s_dX")[0] ** 2 == pytest.approx(0.014**2 + 0.012**2 - 0.0002)
    assert column(explicit, "c_XY")[0] == pytest.approx(-0.00002)
    layer = reduce(COVARIANCES=table("r", "from,to,correlation\nA,F,0.8\n"))
    assert column(layer, "s_dZ")[0] ** 2 == pytest.approx(0.016**2 + 0.014**2 - 1.6 * 0.016 * 0.014)


def test_the_wrong_datum_is_noticed():
    log = Log()
    reduce(log, DATUM=0)
    assert log.warned("far below or above the ground")
    with pytest.raises(QgsProcessingException, match="row 1: the vector is already on Bessel"):
        reduce(BASELINES=EXAMPLE / "baselines.csv", DATUM=0)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("BASELINES", "from,to\nA,F\nA,Q\n", "row 2: the point Q is not among"),
        ("BASELINES", "from,to\nA,A\n", "row 1: the baseline has no length"),
        ("BASELINES", "from,to,dX,dY\nA,F,1,2\n", "row 1: the vector is incomplete"),
        (
            "BASELINES",
            "from,to,dX,dY,dZ,s_dX,s_dY,c_XY\nA,N,1,2,3,1,1,2\n",
            "row 1: the covariance",
        ),
        ("COVARIANCES", "from,to,c_XX\nA,F,1\n", "row 1: the covariance matrix is not positive"),
        ("COVARIANCES", "from,to,correlation\nA,F,0.5\nF,A,0.5\n", "row 2: give each pair once"),
        ("POINTS", "point,X,Y,Z\nA,1,2,3\n", "neither geocentric nor in S-JTSK"),
    ],
)
def test_bad_tables(table, tmp_path, name, text, message):
    with pytest.raises(QgsProcessingException, match=message):
        reduce(OUTPUT=tmp_path / "out.gpkg", **{name: table("bad", text)})
    assert not (tmp_path / "out.gpkg").exists()


def test_the_target_must_be_the_plane():
    with pytest.raises(QgsProcessingException, match="EPSG:4258 is not the S-JTSK plane"):
        reduce(TARGET_CRS="EPSG:4258")


def test_geocentric_geometries_may_be_on_bessel():
    layer = points_layer(4936, *np.array([STATIONS[name][:3] for name in "AF"]).T, point=list("AF"))
    pair = make_layer("None", "", [(None, "A", "F")], **{"from": str, "to": str})
    result = run("reducebaselines", POINTS=layer, BASELINES=pair, DATUM=1)
    assert column(result["OUTPUT"], "plane") == pytest.approx([11497.3666], abs=3e-4)  # Tab. 2


def test_a_table_in_jtsk_stays_in_jtsk():
    result = run("reducebaselines", POINTS=EXAMPLE / "truth.csv", BASELINES=EXAMPLE / "pairs.csv")
    assert result["OUTPUT"].crs().authid() == "EPSG:5514"
    assert column(result["OUTPUT"], "plane_xy")[0] == pytest.approx(11497.3674, abs=3e-4)  # Tab. 2
