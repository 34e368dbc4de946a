"""The GeoPackages that we finish in SQL are as sound as GDAL's own."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
from osgeo import gdal, ogr, osr
from qgis.core import QgsFeatureRequest, QgsRectangle

from jtsk_toolbox.algorithms.layers import table_stream
from qgis_support import as_layer, column, coordinates, make_layer, points_layer, run, save
from support import inland


def triangles(count):
    rows = [
        f"PolygonZ(({x} {y} 300, {x + 0.01} {y} 310, {x} {y + 0.01} 320, {x} {y} 300))"
        for x, y in zip(*(axis.tolist() for axis in inland(count)))
    ]
    return make_layer("PolygonZ", 4258, [*rows, None, "PolygonZ EMPTY"])


def query(path, sql):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(sql).fetchall()


@pytest.fixture(params=["features", "table"])
def output(request, tmp_path, monkeypatch):
    """300 triangles, a NULL and an empty one, in JTSK03 with Bpv as Z."""
    layer, taken = triangles(300), []
    if request.param == "table":
        layer = save(layer, tmp_path / "in.gpkg")
    write = table_stream.TableStream.write
    monkeypatch.setattr(table_stream.TableStream, "write", lambda *a: taken.append(write(*a)))
    path = tmp_path / "out.gpkg"
    run("reproject", INPUT=layer, TARGET_CRS="EPSG:8353", TARGET_HEIGHT=2, OUTPUT=path)
    assert bool(taken) == (request.param == "table")
    return path


def test_schema_and_records_are_those_of_a_copy_by_gdal(output, tmp_path):
    copy = tmp_path / "copy.gpkg"
    gdal.VectorTranslate(str(copy), str(output))
    for sql in (
        "SELECT type, name FROM sqlite_master WHERE name NOT LIKE '%metadata%' ORDER BY name",
        "SELECT * FROM gpkg_extensions WHERE table_name = 'out'",
        "SELECT * FROM gpkg_ogr_contents",
        "SELECT * FROM gpkg_geometry_columns",
        "SELECT * FROM sqlite_sequence",
        "SELECT fid, geom FROM out",
    ):
        assert query(output, sql) == query(copy, sql)
    for sql in (
        "SELECT min_x, max_x, min_y, max_y FROM gpkg_contents",
        "SELECT * FROM rtree_out_geom ORDER BY id",
    ):
        assert np.array(query(output, sql)) == pytest.approx(np.array(query(copy, sql)), abs=0.3)
    assert query(output, "SELECT rtreecheck('rtree_out_geom')") == [("ok",)]


def test_the_index_finds_features_and_follows_edits(output):
    layer, box = as_layer(output), QgsRectangle(-400_000, -1_230_000, -300_000, -1_200_000)
    expected = {f.id() for f in layer.getFeatures() if f.geometry().intersects(box)}
    request = QgsFeatureRequest(box).setFlags(QgsFeatureRequest.Flag.ExactIntersect)
    assert {feature.id() for feature in layer.getFeatures(request)} == expected != set()
    assert layer.dataProvider().deleteFeatures(list(expected))
    assert query(output, "SELECT count(*) FROM rtree_out_geom") == [(300 - len(expected),)]
    assert query(output, "SELECT rtreecheck('rtree_out_geom')") == [("ok",)]


def test_a_key_of_another_name_and_an_off_type_geometry(tmp_path):
    path = tmp_path / "in.gpkg"
    dataset = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    crs = osr.SpatialReference(osr.GetUserInputAsWKT("EPSG:4258"))
    table = dataset.CreateLayer('bod\'s "1"', crs, ogr.wkbPoint, ["FID=OBJECTID"])
    for key in (5, 9, 12):
        feature = ogr.Feature(table.GetLayerDefn())
        feature.SetFID(key)
        feature.SetGeometry(ogr.CreateGeometryFromWkt("POINT(19 48.7)"))
        table.CreateFeature(feature)
    del feature, table, dataset
    output = run("reproject", INPUT=path, TARGET_CRS="EPSG:8353", OUTPUT=tmp_path / "out.gpkg")
    assert column(output["OUTPUT"], "OBJECTID") == [5, 9, 12]

    dataset = ogr.Open(str(path), 1)
    feature = dataset.GetLayer(0).GetFeature(9)
    feature.SetGeometry(ogr.CreateGeometryFromWkt("CIRCULARSTRING(19 48.7,19.1 48.8,19.2 48.7)"))
    dataset.GetLayer(0).SetFeature(feature)
    del dataset
    output = run("reproject", INPUT=path, TARGET_CRS="EPSG:8353", OUTPUT=tmp_path / "mixed.gpkg")
    assert coordinates(output["OUTPUT"]).shape == coordinates(path).shape


@pytest.mark.parametrize(
    ("code", "before"), [(8353, 4258), (8353, 8353), (8360, 4258), (4937, 4258), (5514, 4937)]
)
def test_a_table_in_an_older_geopackage_equals_a_file_of_its_own(tmp_path, code, before):
    path, layer = tmp_path / "old.gpkg", triangles(60)
    for name in ("other", "OUT"):
        save(points_layer(before, *inland(3), [1, 2, 3], kept=[1, 2, 3]), path, name)
    for output in (tmp_path / "out.gpkg", f"ogr:dbname='{path}' table=\"out\" (geom)"):
        result = run("reproject", INPUT=layer, TARGET_CRS=f"EPSG:{code}", OUTPUT=output)["OUTPUT"]
    assert np.array_equal(coordinates(result), coordinates(tmp_path / "out.gpkg"))
    dataset = ogr.Open(str(path))
    assert [table.GetName() for table in dataset] == ["other", "out"]
    assert dataset.GetLayer("out").GetSpatialRef().GetAuthorityCode(None) == str(code)
    assert dataset.GetLayer("other").GetSpatialRef().GetAuthorityCode(None) == str(before)
    assert dataset.GetLayer("out").GetFeatureCount() == 62
    ((srs_id,),) = query(path, "SELECT srs_id FROM gpkg_contents WHERE table_name = 'out'")
    in_blobs = query(path, "SELECT DISTINCT substr(geom, 5, 4) FROM out WHERE geom NOT NULL")
    assert in_blobs == [(srs_id.to_bytes(4, "little"),)]
    assert query(path, "SELECT rtreecheck('rtree_out_geom'), count(*) FROM rtree_out_geom") == [
        ("ok", 60)
    ]
    assert query(path, "PRAGMA foreign_key_check") == []


def test_a_table_of_mixed_types_stays_one(tmp_path):
    path = tmp_path / "in.gpkg"
    dataset = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    table = dataset.CreateLayer("in", osr.SpatialReference(osr.GetUserInputAsWKT("EPSG:4258")))
    for key, wkt in ((4, "POINT(19 48.7)"), (7, None), (9, "LINESTRING Z(19 48.7 1,19 48.8 2)")):
        feature = ogr.Feature(table.GetLayerDefn())
        feature.SetFID(key)
        feature.SetGeometry(wkt and ogr.CreateGeometryFromWkt(wkt))
        table.CreateFeature(feature)
    del feature, table, dataset
    output = tmp_path / "out.gpkg"
    run("reproject", INPUT=path, TARGET_CRS="EPSG:8353", SOURCE_HEIGHT=2, OUTPUT=output)
    assert query(output, "SELECT geometry_type_name FROM gpkg_geometry_columns") == [("GEOMETRY",)]
    rows = query(output, "SELECT fid, geom NOT NULL, H_bpv FROM out")
    assert rows == [(4, 1, None), (7, 0, None), (9, 1, 1.5)]
    assert coordinates(output)[2, 1:].tolist() == [1, 2]
