"""jtsk:exportlist."""

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from qgis_support import Log, column, coordinates, make_layer, points_layer, run

ROWS = [
    ("PointZ(-418000.1234 -1246000.5 300.25)", 4001.0, "roh plota"),
    ("PointZ(-418010 -1246010 301)", 4002.0, None),
]


@pytest.fixture
def export(tmp_path):
    def lines(layer, log=None, name="list.txt", **parameters):
        run("exportlist", log, INPUT=layer, OUTPUT_LIST=tmp_path / name, **parameters)
        return (tmp_path / name).read_bytes().decode().split("\r\n")[:-1]

    return lines


def stakes(rows=ROWS):
    return make_layer("PointZ", 5514, rows, **{"Číslo bodu": float, "kód": str})


def test_a_controller_gets_positive_y_x_without_a_header(export):
    assert export(stakes(), name="list.csv") == [
        "4001,418000.123,1246000.500,300.250,roh plota",
        "4002,418010.000,1246010.000,301.000,",
    ]
    assert export(stakes())[1] == "4002 418010.000 1246010.000 301.000"
    assert export(stakes(), name="a.csv", DECIMAL_MARK=2, HEADER=True)[::2] == [
        "point;Y;X;H_bpv;code",
        "4002;418010,000;1246010,000;301,000;",
    ]


@pytest.mark.parametrize(
    ("crs", "name", "manner"),
    [
        (5514, "a.txt", {}),
        (5513, "a.csv", {"DECIMAL_MARK": 2, "ENCODING": 3}),
        (8353, "a.tsv", {"HEADER": True, "TARGET_HEIGHT": 1}),
        (4258, "a.csv", {}),
        (4258, "a.txt", {"ANGLE_FORMAT": 2, "ENCODING": 2}),
        (4258, "a.txt", {"ANGLE_FORMAT": 3}),
        (4936, "a.txt", {}),
        (25834, "a.csv", {"HEADER": True}),
    ],
)
def test_the_list_comes_back_through_transformlist(tmp_path, crs, name, manner):
    random = np.random.default_rng(crs)
    given = random.uniform((-430e3, -1250e3, 200), (-410e3, -1230e3, 900), (12, 3)).T
    names = ["007", "Žľab 2", "=A1", "1;2", *map(str, range(101, 109))]
    codes = ["roh plota", "a,b", "12", "ťažisko"] * 3
    layer, path = points_layer(5514, *given, point=names, code=codes), tmp_path / name
    run("exportlist", INPUT=layer, TARGET_CRS=f"EPSG:{crs}", OUTPUT_LIST=path, **manner)
    back = run("transformlist", INPUT=path, SOURCE_CRS=f"EPSG:{crs}", TARGET_CRS="EPSG:5514")
    assert coordinates(back["OUTPUT"]) == pytest.approx(given, abs=0.0008)
    assert column(back["OUTPUT"], "point") == names
    assert column(back["OUTPUT"], "code") == codes


def test_heights_come_from_an_obvious_field_and_may_be_missing(export):
    rows = [("Point(-418000 -1246000)", 344.0, 300.0), ("Point(-418001 -1246001)", None, None)]
    log, layer = (
        Log(),
        make_layer("Point", 5514, [*rows, (None, 1.0, 1.0)], h_ell=float, H_bpv=float),
    )
    assert export(layer, log) == ["1 418000.000 1246000.000 300.000", "2 418001.000 1246001.000"]
    assert log.warned("without geometry")
    assert log.warned("without a name")


def test_repeated_names_are_warned_of(export):
    export(stakes(ROWS * 2), log := Log())
    assert log.warned("4001, 4002")


@pytest.mark.parametrize(
    ("layer", "parameters", "words"),
    [
        (("LineString", 5514, ["LineString(0 0, 1 1)"]), {}, "Extract vertices"),
        (("Point", 5514, []), {}, "no points"),
        (("Point", 5514, ["Point(418000 1246000)"]), {}, "Point 1: "),
        (("Point", 5514, []), {"ID_FIELD": "no"}, "no field no"),
        (("Point", 5514, []), {"name": "a.xlsx"}, "plain text"),
    ],
)
def test_refusals_leave_no_file(export, tmp_path, layer, parameters, words):
    with pytest.raises(QgsProcessingException, match=words):
        export(make_layer(*layer), **parameters)
    assert not list(tmp_path.iterdir())
