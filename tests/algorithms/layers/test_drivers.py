"""Every common format, in and out, with spaces and Slovak letters in its path."""

import json

import numpy as np
import pytest
from osgeo import ogr
from qgis.core import QgsProcessingException, QgsVectorLayer
from qgis.PyQt.QtCore import QUrl

from qgis_support import Log, as_layer, column, coordinates, make_layer, points_layer, run
from support import inland, metres_apart, oracle

NAMES = ["Ľubovňa", "007", "1+1", 'Žďár; "a", b']


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "môj priečinok #1 100%"


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson", ".fgb", ".dxf", ".csv"])
def test_there_and_back_through_a_file_keeps_a_hundredth_of_a_millimetre(folder, suffix):
    lon, lat = inland(len(NAMES))
    heights = np.array([183.494, 200.0001, 2000.5, 95.123])
    layer, log = points_layer(4258, lon, lat, heights, názov=NAMES), Log()
    there = run(
        "reproject",
        log,
        INPUT=layer,
        TARGET_CRS="EPSG:8353",
        OUTPUT=folder / f"čísla bodov{suffix}",
    )["OUTPUT"]
    expected = np.array([*oracle().transform(lon, lat), heights])
    assert coordinates(there) == pytest.approx(expected, abs=5e-5)
    assert log.warned("cannot store") == (suffix in (".dxf", ".csv"))

    back = run(
        "reproject",
        INPUT=there,
        SOURCE_CRS="EPSG:8353" if log.warned("its CRS") else None,
        SOURCE_HEIGHT=1,
        TARGET_CRS="EPSG:4258",
        OUTPUT=folder / f"späť{suffix}",
    )["OUTPUT"]
    assert metres_apart(*coordinates(back)[:2], lon, lat).max() < 1e-5
    if suffix != ".dxf":
        assert column(back, "názov") == NAMES
        assert np.array(column(back, "H_bpv"), float) == pytest.approx(heights - 41, abs=5)


def test_delimited_text_as_qgis_loads_it(folder):
    folder.mkdir()
    (folder / "body.csv").write_text("bod;x;y;h\nžaba;19,5;48,7;300,5\n", encoding="utf-8")
    url = QUrl.fromLocalFile(str(folder / "body.csv")).toEncoded().data().decode()
    options = "delimiter=;&decimalPoint=,&xField=x&yField=y&crs=EPSG:4258"
    layer = QgsVectorLayer(f"{url}?{options}", "body", "delimitedtext")
    output = run("reproject", INPUT=layer, TARGET_CRS="EPSG:8353", HEIGHT_FIELD="h")["OUTPUT"]
    assert coordinates(output)[:2, 0] == pytest.approx(oracle().transform(19.5, 48.7), abs=5e-5)
    assert column(output, "bod") == ["žaba"]


def test_a_shapefile_warns_of_cut_names_and_keeps_new_ones_apart(tmp_path):
    row = ("LineStringZ(19 48.7 300, 19.1 48.7 310)", 1)
    layer, log = make_layer("LineStringZ", 4258, [row], parcelne_cislo=int), Log()
    parameters = {"TARGET_CRS": "EPSG:8353", "BPV_FIELD": "nadmorska_vyska"}
    output = run("reproject", log, INPUT=layer, OUTPUT=tmp_path / "out.shp", **parameters)["OUTPUT"]
    assert as_layer(output).fields().names() == [
        "parcelne_c",
        "nadmorska_",
        "nadmor_min",
        "nadmor_max",
    ]
    assert log.warned("parcelne_cislo → parcelne_c")
    assert column(output, "nadmor_max")[0] > column(output, "nadmor_min")[0]


def test_a_format_without_arcs_warns(tmp_path):
    layer, log = (
        make_layer("CircularString", 4258, ["CircularString(19 48.7, 19.1 48.8, 19.2 48.7)"]),
        Log(),
    )
    run("reproject", log, INPUT=layer, TARGET_CRS="EPSG:8353", OUTPUT=tmp_path / "out.geojson")
    assert log.warned("arcs")


@pytest.mark.parametrize(("name", "words"), [("out.kml", "only WGS 84"), ("out.xyz1", "No vector")])
def test_a_format_that_would_move_the_points_or_is_unknown_is_refused(tmp_path, name, words):
    layer = points_layer(4258, *inland(2))
    with pytest.raises(QgsProcessingException, match=f"{words}|not supported"):
        run("reproject", INPUT=layer, TARGET_CRS="EPSG:8353", OUTPUT=tmp_path / name)
    assert list(tmp_path.iterdir()) == []


def written(layer, path, **more):
    """OUTPUT in JTSK03, and the log."""
    log, parameters = Log(), {"TARGET_CRS": "EPSG:8353", **more}
    return run("reproject", log, INPUT=layer, OUTPUT=path, **parameters)["OUTPUT"], log


def test_kml_is_refused_for_degrees_of_another_datum_too(tmp_path):
    with pytest.raises(QgsProcessingException, match="only WGS 84"):
        written(points_layer(4258, *inland(2)), tmp_path / "out.kml", TARGET_CRS="EPSG:4156")


@pytest.mark.parametrize(
    ("name", "code", "loss"),
    [
        ("a.tab", 8353, "Z values; its CRS"),
        ("a.mif", 8353, "Z values"),
        ("a.SHP", 4936, "its CRS"),
    ],
)
def test_a_format_that_loses_the_crs_warns(tmp_path, name, code, loss):
    layer = points_layer(4258, *inland(2), [200, 300])
    output, log = written(layer, tmp_path / name, TARGET_CRS=f"EPSG:{code}")
    assert as_layer(output).featureCount() == 2
    assert log.warned(f"cannot store {loss}")


def test_a_formula_stays_text_in_a_csv(tmp_path):
    output, log = written(points_layer(4258, *inland(2), note=["=1+1", "-5"]), tmp_path / "a.csv")
    assert column(output, "note") == ["'=1+1", "-5"]
    assert log.warned("1 texts of note begin with an apostrophe")


def test_a_shapefile_warns_of_cut_texts(tmp_path):
    _, log = written(points_layer(4258, *inland(2), note=["ž" * 200, "a"]), tmp_path / "a.shp")
    assert log.warned("cuts 1 texts of note")


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".fgb", ".geojson", ".csv"])
def test_fields_h_and_capital_h_both_come_through(tmp_path, suffix):
    output, log = written(points_layer(4258, *inland(1), h=["a"], H=["b"]), tmp_path / f"a{suffix}")
    assert (column(output, "h"), column(output, "H_2")) == (["a"], ["b"])
    assert log.warned("H → H_2")


def test_json_values_come_through(tmp_path):
    tags = {"č": [1, 2]}
    geometry = {"type": "Point", "coordinates": [19, 48.7]}
    feature = {"type": "Feature", "geometry": geometry, "properties": {"tags": tags}}
    (tmp_path / "in.geojson").write_text(json.dumps(feature))
    output, _ = written(tmp_path / "in.geojson", tmp_path / "out.gpkg")
    assert column(output, "tags") in ([tags], [json.dumps(tags, ensure_ascii=False)])
    output, _ = written(tmp_path / "in.geojson", tmp_path / "out.geojson")
    assert column(output, "tags") == [tags]


def test_a_drawing_keeps_its_layers(tmp_path):
    layer = points_layer(4258, *inland(2), note=["a", "b"], Layer=["plot", "cesta"])
    output, log = written(layer, tmp_path / "a.dxf")
    assert column(output, "Layer") == ["plot", "cesta"]
    assert log.warned("the fields note;")


@pytest.mark.parametrize("suffix", [".geojson", ".shp", ".csv", ".dxf"])
def test_a_missing_z_never_costs_a_feature_its_geometry(tmp_path, suffix):
    layer = make_layer("PointZ", 4258, [("PointZ(19 48.7 300)", None)], h=float)
    with pytest.raises(QgsProcessingException, match=r"1 of 1 features.*no value in Z"):
        written(layer, tmp_path / f"a{suffix}", HEIGHT_FIELD="h", TARGET_HEIGHT=2)


def test_a_table_without_geometry_is_sent_to_transformlist(tmp_path):
    (tmp_path / "in.csv").write_text("bod;Y;X\n1;535523;1258746\n")
    with pytest.raises(QgsProcessingException, match="jtsk:transformlist"):
        written(tmp_path / "in.csv", tmp_path / "a.gpkg", SOURCE_CRS="EPSG:5514")


@pytest.mark.parametrize("output", ["out.geojson", "out.gpkg"])
@pytest.mark.parametrize("first", ["LINESTRING(19 48.7,19.1 48.7)", "POINT(19 48.7)"])
def test_a_drawing_whose_first_entity_is_flat_keeps_the_others_z(tmp_path, first, output):
    drawing = ogr.GetDriverByName("DXF").CreateDataSource(str(tmp_path / "in.dxf"))
    table = drawing.CreateLayer("entities")
    for wkt in (first, "LINESTRING Z(19 48.7 200,19.1 48.7 300)"):
        feature = ogr.Feature(table.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromWkt(wkt))
        table.CreateFeature(feature)
    del table, drawing
    path = tmp_path / output
    result, _ = written(tmp_path / "in.dxf", path, SOURCE_CRS="EPSG:4258", SOURCE_HEIGHT=2)
    assert coordinates(result)[2, -2:].tolist() == [200, 300]
    assert column(result, "H_bpv")[1] == 250
    assert column(result, "Layer") == ["0", "0"]
    if first.startswith("POINT"):
        result, log = written(tmp_path / "in.dxf", "TEMPORARY_OUTPUT", SOURCE_CRS="EPSG:4258")
        assert [f.geometry().asWkt()[:4] for f in result.getFeatures()] == ["Poin", "Line"]
        assert log.warned("mixes kinds of geometry")


@pytest.mark.parametrize("name", ["gpkg_out.gpkg", "(1).gpkg"])
def test_a_file_name_that_no_table_may_have(tmp_path, name):
    output, _ = written(points_layer(4258, *inland(2)), tmp_path / name)
    assert as_layer(output).featureCount() == 2


def test_waypoints_for_a_handheld_keep_their_fields(tmp_path):
    layer = points_layer(8353, [-4e5], [-12.2e5], [300.0])
    output, _ = written(layer, tmp_path / "a.gpx", TARGET_CRS="EPSG:4326")
    assert column(f"{output}|layername=waypoints", "ogr_H_bpv") == [300]
