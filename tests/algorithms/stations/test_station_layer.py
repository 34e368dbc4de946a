"""Station tables and point layers in, points out, through a small algorithm that copies them."""

import numpy as np
import processing
import pytest
from qgis.core import (
    QgsProcessing,
    QgsProcessingException,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
)

from jtsk_toolbox.algorithms.layers.table import LayerTable
from jtsk_toolbox.algorithms.layers.table_algorithm import TableAlgorithm
from jtsk_toolbox.algorithms.run.base import Group
from jtsk_toolbox.algorithms.stations.inputs import station_system
from jtsk_toolbox.algorithms.stations.station_layer import write_catalogue
from jtsk_toolbox.engine.solutions.catalogue import Catalogue
from jtsk_toolbox.workflows.station_table import read_stations
from qgis_support import as_layer, column, coordinates, make_layer, points_layer
from support import TRNAVA


class Copy(TableAlgorithm):
    GROUP = Group.STATIONS

    def displayName(self):
        return "Copy"

    def initAlgorithm(self, config=None):
        types = [QgsProcessing.SourceType.TypeVector]
        self.add(QgsProcessingParameterFeatureSource("INPUT", "Stations", types), "")
        self.add(QgsProcessingParameterFeatureSink("OUTPUT", "Copy"), "")

    def execute(self, job):
        table = LayerTable(job, "INPUT")
        stations = read_stations(table, job.monitor, lambda: station_system(table))
        count = len(stations.names)
        extra = {"days": np.arange(count), "ok": [True] * count}
        write_catalogue(job, Catalogue.of(epochs=2020, **stations._asdict()), None, extra, title="")
        return {}


def copy(source):
    return processing.run(Copy().create(), {"INPUT": source, "OUTPUT": "memory:"})["OUTPUT"]


def copy_text(tmp_path, text):
    path = tmp_path / "stations.csv"
    path.write_text(text, encoding="utf-8")
    return copy(str(path))


def xyz(layer):
    return np.array([column(layer, axis) for axis in "XYZ"]).T


def trnava_by_proj():
    import pyproj

    cart = pyproj.Transformer.from_pipeline("+proj=cart +ellps=GRS80")
    return cart.transform(TRNAVA["lon"], TRNAVA["lat"], TRNAVA["h_ell"])


def test_text_with_decimal_commas_and_other_spellings(tmp_path):
    layer = copy_text(
        tmp_path,
        "Point;x [m];y [m];z [m];vx;vy;vz;sigma_X;sY;s_Z\n"
        "007;3 925 071,5;1523792,25;4774512;−0,016;0,017;0,009;0,002;0,001;0,003\n"
        ";;;;;;;;;\n"
        "B;3930967;1518676;4771310;;;;;;\n",
    )
    assert column(layer, "point") == ["007", "B"]
    assert xyz(layer)[0].tolist() == [3925071.5, 1523792.25, 4774512]
    assert column(layer, "VX") == [-0.016, None]
    assert [column(layer, f"s_{axis}")[0] for axis in "XYZ"] == [0.002, 0.001, 0.003]
    assert (column(layer, "days"), column(layer, "ok")) == ([0, 1], [True, True])
    assert np.array_equal(xyz(copy(layer)), xyz(layer))


@pytest.mark.parametrize(
    ("crs", "place", "fields"),
    [
        (4937, (TRNAVA["lon"], TRNAVA["lat"], TRNAVA["h_ell"]), {}),
        (7912, (TRNAVA["lon"], TRNAVA["lat"], TRNAVA["h_ell"]), {}),
        (4258, (TRNAVA["lon"], TRNAVA["lat"]), {"h_ell": [TRNAVA["h_ell"]]}),
        (8353, (*TRNAVA["jtsk03"], TRNAVA["H_bpv"]), {"x": [1.0], "y": [2.0], "z": [3.0]}),
        (8353, TRNAVA["jtsk03"], {"H_bpv": [TRNAVA["H_bpv"]]}),
    ],
)
def test_point_layers(crs, place, fields):
    layer = copy(points_layer(crs, *([value] for value in place), point=["T"], **fields))
    assert xyz(layer)[0] == pytest.approx(trnava_by_proj(), abs=0.0015)
    assert coordinates(layer)[:2, 0] == pytest.approx([TRNAVA["lon"], TRNAVA["lat"]], abs=2e-8)


def test_a_station_abroad_needs_no_model():
    layer = copy(points_layer(4979, [133.9], [-23.7], [603.0], point=["ALIC"]))
    assert coordinates(layer)[:, 0] == pytest.approx([133.9, -23.7, 603.0], abs=1e-6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("point,X,Y\nA,1,2\n", "the field Z is missing"),
        ("point,X,Y,Z\n", "no rows"),
        ("", "is empty"),
        ("point X Y\nA  1  2\n", "the field Z is missing"),
        ("point,X,Y,Z\nA,3925071,abc,4774512\n", "row 1: Y is “abc”"),
        ("point,X,Y,Z\nA,3925.071,1523.792,4774.512\n", "row 1: X, Y and Z are not a place"),
        ("point,X,Y,Z\n,3925071,1523792,4774512\n", "row 1: point is empty"),
        ("point,X,Y,Z\n" + "A,3925071,1523792,4774512\n" * 2, "more than once: A"),
        ("point,X,Y,Z,VX,VY,VZ\nA,3925071,1523792,4774512,-16,17,9\n", "not in mm"),
        ("point,X,Y,Z,VX,VY,VZ\nA,3925071,1523792,4774512,0.01,,\n", "incomplete"),
    ],
)
def test_bad_tables(tmp_path, text, message):
    with pytest.raises(QgsProcessingException, match=message):
        copy_text(tmp_path, text)


SAVED = 'point;X;Y;Z;note\r\nŠaľa;3925071,5;1523792;4774512;"a;b"\r\n007;3930967;1518676;4771310'


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1250"])
@pytest.mark.parametrize(
    "title", ["", "Sieť Košice\r\n\r\n", "Košice, 2024\n", "Sieť;;;;\nRok;2024;;;\n"]
)
def test_csv_as_people_save_it(tmp_path, encoding, title):
    path = tmp_path / "stations.csv"
    path.write_bytes((title + SAVED).encode(encoding))
    layer = copy(str(path))
    assert column(layer, "point") == ["Šaľa", "007"]
    assert column(layer, "X") == [3925071.5, 3930967]


def test_a_filtered_layer_is_not_read_anew(tmp_path):
    path = tmp_path / "stations.csv"
    path.write_bytes(SAVED.encode("cp1250"))
    layer = as_layer(path)
    layer.setSubsetString("point = '007'")
    assert column(copy(layer), "point") == ["007"]
    layer.setSubsetString("point != '007'")
    assert column(copy(layer), "point") == ["Šaľa"]


def test_points_without_heights_are_refused():
    with pytest.raises(QgsProcessingException, match="row 1: the point has no height"):
        copy(make_layer("Point", 4258, [("Point(19 48.7)", "A")], point=str))
