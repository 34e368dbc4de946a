"""jtsk:adjustnetwork on tables. The truth is that of a simulation in geocentric space."""

import filecmp

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from jtsk_toolbox.api import Transformer
from jtsk_toolbox.engine.ellipsoid import GRS80
from jtsk_toolbox.engine.helmert import JTSK03_TO_ETRS89
from jtsk_toolbox.tools.simulated_survey import (
    BLUNDER,
    STATIONS,
    Survey,
    grid,
    mixed,
    write_example,
    write_table,
)
from qgis_support import Log, column, coordinates, make_layer, points_layer, run
from support import ROOT, shared

EXAMPLE = ROOT / "examples" / "networks"
HEIGHTS, PLANE, ELLIPSOID, LOCAL_2D, LOCAL_3D = range(1, 6)
TRUTH = np.array(list(Survey(STATIONS).truth.values()))


@pytest.fixture
def adjust(tmp_path):
    """Tables may be lists of rows, or the text of a CSV file."""

    def call(feedback=None, **parameters):
        for name, value in parameters.items():
            path = tmp_path / f"{name}.csv"
            if isinstance(value, list):
                parameters[name] = write_table(path, value)
            elif isinstance(value, str) and "\n" in value:
                path.write_text(value, encoding="utf-8")
                parameters[name] = path
        return run("adjustnetwork", feedback, RESIDUALS="TEMPORARY_OUTPUT", **parameters)

    return call


def tables(survey, control="ABCD"):
    given = {"OBSERVATIONS": survey.observations, "BASELINES": survey.baselines}
    return {"POINTS": survey.points(control), "DATUM": 1, **{k: v for k, v in given.items() if v}}


def example(observations="observations"):
    names = {"POINTS": "points", "OBSERVATIONS": observations, "BASELINES": "baselines"}
    return {"DATUM": 1, **{key: EXAMPLE / f"{name}.csv" for key, name in names.items()}}


def values(result, fields="xyz"):
    return np.array([column(result["OUTPUT"], field) for field in fields], dtype=float).T


def test_the_example_is_what_its_tool_writes(tmp_path):
    write_example(tmp_path)
    names = [path.name for path in tmp_path.iterdir()]
    assert filecmp.cmpfiles(tmp_path, EXAMPLE, names, shallow=False)[0] == names


@pytest.mark.parametrize(("mode", "axes"), [(PLANE, "xy"), (ELLIPSOID, "xyz"), (0, "xyz")])
def test_exact_measurements_give_the_truth(adjust, mode, axes):
    survey = mixed(Survey(STATIONS, noise=0))
    survey.set_up("D", "HC", ("azimuth", "distance"))
    result = adjust(MODE=mode, **tables(survey))
    assert values(result, axes) == pytest.approx(TRUTH[:, : len(axes)], abs=1e-4)
    assert result["SIGMA0"] < 0.02
    assert result["SUSPECT_COUNT"] == 0
    assert pytest.approx(-TRUTH[:, 1::-1], abs=1e-4) == coordinates(result["OUTPUT"])[:2].T


@pytest.mark.parametrize(("mode", "axes"), [(PLANE, "xy"), (ELLIPSOID, "xyz")])
def test_the_example_and_its_blunder(adjust, tmp_path, mode, axes):
    log = Log()
    result = adjust(log, MODE=mode, **example())
    errors = (values(result, axes) - TRUTH[:, : len(axes)])[4:]
    assert np.abs(errors / values(result, [f"s_{axis}" for axis in axes])[4:]).max() < 3
    assert not log.warnings

    report = tmp_path / "report.html"
    result = adjust(log, MODE=mode, REPORT=report, **example("observations_with_blunder"))
    (suspect,) = result["RESIDUALS"].getFeatures("suspect")
    assert (suspect["from"], suspect["to"], suspect["type"]) == BLUNDER[:3]
    assert suspect["blunder"] == pytest.approx(BLUNDER[3], abs=0.025)
    assert log.warned("G → H")
    assert report.read_text(encoding="utf-8").count('<tr class="flagged">') == 2


@pytest.mark.parametrize("crs", ["EPSG:8353", "EPSG:5514"])
@pytest.mark.parametrize("mode", [PLANE, ELLIPSOID])
@pytest.mark.filterwarnings("ignore::jtsk_toolbox.api.JtskWarning")
def test_etrs89_gives_what_a_reprojection_gives(adjust, crs, mode):
    xyz = np.array(JTSK03_TO_ETRS89.apply(*np.array(list(STATIONS.values()))[:, :3].T))
    survey = Survey(dict(zip(STATIONS, xyz.T)), GRS80, noise=0)
    for pair in ("AF", "BG", "DH", "FG"):
        survey.receive(*pair)
    survey.set_up("H", "CG", ("slope",))
    truth = np.column_stack(Transformer.from_crs(4936, crs, target_height="bpv").transform(*xyz))
    rows = [
        ("PointZ({} {} {})".format(*place), name, "yes") if name < "E" else (None, name, "")
        for name, place in zip(STATIONS, truth)
    ]
    layer = make_layer("PointZ", crs, rows, point=str, fix=str)
    result = adjust(**{**tables(survey), "POINTS": layer, "DATUM": 0, "MODE": mode})
    axes = "xy" if mode == PLANE else "xyz"
    assert values(result, axes) == pytest.approx(truth[:, : len(axes)], abs=2e-4)
    assert result["OUTPUT"].crs().authid() == crs


def test_a_key_gives_what_applying_it_gives(adjust, tmp_path):
    lon, lat, h = GRS80.to_geodetic(*JTSK03_TO_ETRS89.apply(*np.array([*STATIONS.values()]).T[:3]))
    names, key = list(STATIONS), tmp_path / "key.json"
    source = points_layer(4258, lon, lat, point=names)
    target = points_layer(5514, *(-TRUTH[:, 1::-1] * (1 + 5e-6)).T, point=names)
    run("estimatekey", SOURCE=source, TARGET=target, ID_FIELD="point", MODEL=1, KEY=key)
    truth = coordinates(run("applykey", INPUT=source, KEY=key)["OUTPUT"])[:2].T

    survey = Survey(
        dict(zip(names, np.column_stack(GRS80.to_geocentric(lon, lat, h)))), GRS80, noise=0
    )
    for other in names[1:]:
        survey.receive("A", other)
    first = {"point": "A", **dict(zip("XYZ", survey.xyz["A"])), "fix": "xyz"}
    points = [first, *({"point": name} for name in names[1:])]
    result = adjust(POINTS=points, BASELINES=survey.baselines, KEY=key)
    assert values(result, "xy") == pytest.approx(truth, abs=2e-4)


def test_a_station_table_as_weighted_and_as_free_control(adjust):
    survey = mixed(Survey(STATIONS, noise=0))
    fields = ("point", "X", "Y", "Z", "s_X", "s_Y", "s_Z", "fix")
    points = [dict(zip(fields, (name, *row, int(name < "E")))) for name, row in STATIONS.items()]
    fixed, weighted, free = (
        adjust(**{**tables(survey), "POINTS": points}, CONTROL=c, SIGMA0_KIND=1) for c in range(3)
    )
    for result in (fixed, weighted, free):
        assert values(result) == pytest.approx(TRUTH[:, [1, 0, 2]] * [-1, -1, 1], abs=2e-4)
    assert (weighted["DOF"], free["DOF"]) == (fixed["DOF"], fixed["DOF"] - 12 + 3)
    assert column(free["OUTPUT"], "role_xy") == ["constrained"] * 4 + ["adjusted"] * 3
    assert (values(weighted, ["s_x"])[4:] > values(fixed, ["s_x"])[4:]).all()


def test_weighted_heights_with_a_correlation(adjust):
    result = adjust(
        POINTS="point,z,s_z,fix\nA,100,0.01,z\nB,101,0.01,z\n",
        OBSERVATIONS="from,to,type,value,sigma\nA,B,dh,1.02,0.01\n",
        COVARIANCES="from,to,correlation\nA,B,0.5\n",
        CONTROL=1,
    )
    # The difference of the two heights has a sigma of 0.01 m too, so they meet half way.
    assert values(result, "z")[:, 0] == pytest.approx([99.995, 101.005])


def test_levelling_alone_and_its_default_sigma(adjust):
    result = adjust(
        POINTS="point;z;fix\nA;100,0;z\nB;;\n",
        OBSERVATIONS="from;to;type;value;length\nA;B;prevýšenie;1,000;1000\nB;A;dh;-1,005;4000\n",
    )
    assert values(result, "z")[1] == pytest.approx(101.001)
    assert column(result["RESIDUALS"], "sigma") == pytest.approx([0.002, 0.004])
    result = adjust(MODE=HEIGHTS, **tables(mixed(Survey(STATIONS, noise=0))))
    assert values(result, "z")[:, 0] == pytest.approx(TRUTH[:, 2], abs=1e-4)


LOCAL_POINTS = "point,x,y,z,fix\nA,0,0,10,xyz\nB,100,0,,xy\nP,,,,\n"


def test_distances_need_a_height(adjust):
    survey, corners = grid(3, 3, ("direction", "distance"), 36)
    given = tables(survey, corners)
    given["POINTS"] = [{**row, "z": "", "fix": row.get("fix", "")[:2]} for row in given["POINTS"]]
    with pytest.raises(QgsProcessingException, match="No point has a height"):
        adjust(**given)
    log = Log()
    result = adjust(log, MEAN_HEIGHT=425, **given)
    assert values(result, "xy") == pytest.approx(
        np.array([*survey.truth.values()])[:, :2], abs=0.005
    )
    assert log.warned("reduced from 425 m")


HEAD = "from,to,type,value\n"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"OBSERVATIONS": HEAD + "A,Q,distance,5\n"}, r"points: Q\. See Observations, row 1"),
        ({"OBSERVATIONS": HEAD + "A,P,gravity,5\n"}, "row 1: “gravity” is no type"),
        ({"OBSERVATIONS": HEAD + "A,P,distance,far\n"}, "row 1: value is “far”"),
        ({"OBSERVATIONS": HEAD + "A,P,angle,5\n"}, "row 1: an angle needs its backsight"),
        ({"OBSERVATIONS": HEAD + "A,P,azimuth,5-1-1\n"}, "Choose degrees"),
        ({"OBSERVATIONS": "from,to,type,value,sigma [cc]\nA,P,dh,5,2\n"}, "names a unit"),
        ({"BASELINES": "from,to,dX,dY,dZ\nA,P,1,2,3\n"}, "row 1: the vector has no sigmas"),
        ({"POINTS": LOCAL_POINTS + "Q,1,1,,xyz\n"}, "row 4: the point is fixed in a coordinate"),
        ({"POINTS": LOCAL_POINTS + "Q,1,1,,maybe\n"}, "row 4: fix must be"),
        ({"POINTS": "point,x,y\nA,0,0\nP,0,5\n"}, "datum defect of 2"),
        ({"POINTS": "point,x,y\nA,500000,1250000\n"}, "the two swapped"),
        ({"CONTROL": 1}, "no control point has sigmas"),
        ({"MODE": PLANE}, "not in S-JTSK"),
        ({"CRS": "EPSG:5514"}, "row 1: the point is not in EPSG:5514"),
        ({"CRS": "EPSG:4258"}, "must be in metres"),
    ],
)
def test_bad_tables(adjust, changes, message):
    given = {"POINTS": LOCAL_POINTS, "OBSERVATIONS": HEAD + "A,P,distance,5\nA,P,azimuth,100\n"}
    with pytest.raises(QgsProcessingException, match=message):
        adjust(**{**given, **changes})


def test_weighted_control_is_what_has_sigmas_if_none_is_marked(adjust):
    result = adjust(**{**example(), "POINTS": EXAMPLE / "stations.csv"}, CONTROL=1)
    assert column(result["RESIDUALS"], "type").count("x") == len(STATIONS)
    assert values(result, "yxz") * [-1, -1, 1] == pytest.approx(TRUTH, abs=0.02)


def test_a_misnamed_field_and_idle_levelling_are_named(adjust, tmp_path):
    log, report = Log(), tmp_path / "report.html"
    adjust(
        log,
        POINTS="point,x,y,fix\nA,0,0,xy\nB,30,40,xy\n",
        OBSERVATIONS="from,to,type,value,pole,note\nA,B,distance,50,1.5,wet\nA,B,dh,1,,\n",
        REPORT=report,
    )
    for words in ("numbers that are not used: pole.", "levelled differences are not adjusted"):
        assert log.warned(words)
        assert words in report.read_text(encoding="utf-8")


def test_new_points_get_their_codes_and_listed_ones_keep_their_fields(adjust):
    rows = [("Point(0 0)", "A", "PBPP", 7), ("Point(0 100)", "B", None, None)]
    result = adjust(
        POINTS=make_layer("Point", "EPSG:2056", rows, point=str, kod=str, sheet=int),
        OBSERVATIONS="stanovisko;cieľ;Hz;dĺžka;kód\nA;B;0;;\nA;1;100;30,5;plot\n",
        NEW_POINTS=True,
    )
    assert values(result, "xy")[2] == pytest.approx([30.5, 0], abs=1e-9)
    assert column(result["OUTPUT"], "code") == ["PBPP", None, "plot"]
    assert column(result["OUTPUT"], "sheet") == [7, None, None]


@pytest.mark.parametrize(("name", "count"), [("180416-1.m5", 19), ("leica_gsi8_ertola.gsi", 680)])
def test_a_field_book_gives_the_instruments_own_coordinates(adjust, name, count):
    book = shared(f"samples/field/{name}")
    loaded = run("loadfieldbook", INPUT=book, POINTS="TEMPORARY_OUTPUT")

    def places(layer):
        found = (f for f in layer.getFeatures() if f.hasGeometry())
        return {f["point"]: f.geometry().vertexAt(0) for f in found}

    own = places(loaded["POINTS"])
    by_table = {"OBSERVATIONS": loaded["OUTPUT"], "POINTS": loaded["POINTS"], "NEW_POINTS": True}
    for given in ({"FIELD_BOOK": book}, by_table):
        ours = places(adjust(**given)["OUTPUT"])
        gaps = [place.distance(own[point]) for point, place in ours.items() if point in own]
        assert len(gaps) >= count
        assert max(gaps) < 0.002
