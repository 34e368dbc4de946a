"""What GDAL itself loses of a file is recovered or named. The expected values are the files'."""

import json

import pytest
from osgeo import gdal

from qgis_support import Log, as_layer, column, coordinates, run
from support import TRNAVA

AT = [TRNAVA["lon"], TRNAVA["lat"]]


def to_jtsk(path, log=None, **more):
    return run("reproject", log, INPUT=path, TARGET_CRS="EPSG:5514", **more)["OUTPUT"]


def geojson(folder, *members):
    plain = {"type": "Feature", "properties": {}, "geometry": point()}
    features = [{**plain, **own} for own in members]
    path = folder / "in.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def point(*more):
    return {"type": "Point", "coordinates": [*AT, *more]}


@pytest.mark.parametrize(
    ("ids", "expected"), [([77, 5, None], [77, 5, None]), ([7, "x"], ["7", "x"])]
)
def test_a_numeric_id_becomes_a_field(tmp_path, ids, expected):
    path = geojson(tmp_path, *({} if key is None else {"id": key} for key in ids))
    assert column(to_jtsk(path, OUTPUT=tmp_path / "out.gpkg"), "id") == expected


def test_an_id_that_a_property_repeats_adds_no_field(tmp_path):
    path = geojson(tmp_path, {"id": 7, "properties": {"OBJECTID": 7}})
    assert to_jtsk(path).fields().names() == ["OBJECTID"]


def test_an_id_beside_another_property_of_that_name(tmp_path):
    output = to_jtsk(geojson(tmp_path, {"id": 7, "properties": {"id": "a"}}))
    assert next(output.getFeatures()).attributes() == ["a", 7]


def test_long_integers_keep_their_digits(tmp_path):
    rows = [{"a": 10**23 + 1, "b": 2**53 + 1, "c": 2**62}, {"a": 1, "b": 1.5, "c": 1}]
    output = to_jtsk(geojson(tmp_path, *({"properties": row} for row in rows)))
    assert column(output, "a") == ["100000000000000000000001", "1"]
    assert column(output, "b") == ["9007199254740993", "1.5"]
    assert column(output, "c") == [2**62, 1]


def test_a_fourth_ordinate_is_named_and_z_is_used(tmp_path):
    output = to_jtsk(geojson(tmp_path, {"geometry": point(300, 55)}), log := Log(), SOURCE_HEIGHT=2)
    assert column(output, "H_bpv") == [300]
    assert log.warned("numbers after Z")


def test_a_flat_point_among_others_goes_into_a_shapefile(tmp_path):
    path = geojson(tmp_path, {"geometry": point(300)}, {})
    assert coordinates(to_jtsk(path, OUTPUT=tmp_path / "out.shp"))[2].tolist() == [300, 0]


@pytest.mark.parametrize("names", [["geometry", "referencePoint"], ["geometry"]])
def test_a_second_geometry_of_gml_without_a_schema_is_named(tmp_path, names):
    place = "<g:Point srsName='EPSG:8353'><g:pos>-420005 -1245002</g:pos></g:Point>"
    parts = "".join(f"<{name}>{place}</{name}>" for name in names)
    (path := tmp_path / "in.gml").write_text(
        "<Parcels xmlns='urn:x' xmlns:g='http://www.opengis.net/gml/3.2'>"
        f"<g:featureMember><Parcel g:id='p'>{parts}</Parcel></g:featureMember></Parcels>"
    )
    to_jtsk(path, log := Log())
    assert log.warned("left out") == log.warned("left out: referencePoint.") == (len(names) > 1)


def test_the_data_of_a_kml_are_kept_or_named(tmp_path):
    (path := tmp_path / "in.kml").write_text(
        "<kml xmlns='http://www.opengis.net/kml/2.2'><Document><Placemark><ExtendedData>"
        "<Data name='code'><value>007</value></Data></ExtendedData><Point>"
        f"<coordinates>{AT[0]},{AT[1]}</coordinates></Point></Placemark></Document></kml>"
    )
    is_kept = "code" in as_layer(to_jtsk(path, log := Log())).fields().names()
    assert is_kept == bool(gdal.GetDriverByName("LIBKML")) != log.warned("ExtendedData")
