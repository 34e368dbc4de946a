"""GeoPackages transformed whole, checked by GDAL's reading and its validator."""

import sqlite3
import struct
from contextlib import closing

import numpy as np
import pytest
from osgeo import gdal, ogr
from osgeo_utils.samples import validate_gpkg
from whole_files import (
    X,
    Y,
    add_layer,
    assert_moved,
    create,
    in_tm34,
    outcomes_of_damage,
    reference,
    transform,
    vertices,
    write,
)

from jtsk_toolbox.api import InputError

MIXED = [
    "CIRCULARSTRING (0 0,80 60,100 0)",
    "GEOMETRYCOLLECTION (POINT (1 1),LINESTRING (0 0,5 5))",
    None,
    "MULTIPOLYGON (((0 0,9 0,9 9,0 0)),((20 0,29 0,29 9,20 0)))",
]


def query(path, *statements):
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        return [database.execute(statement).fetchall() for statement in statements][-1]


@pytest.fixture
def package(tmp_path):
    path = tmp_path / "a.gpkg"
    dataset = create(path, "GPKG")
    add_layer(dataset, 'bo"dy', [f"POINT Z ({i} {i % 7} 200)" for i in range(300)])
    add_layer(dataset, "mixed", MIXED, kind=ogr.wkbUnknown)
    add_layer(dataset, "bare", ["LINESTRING M (0 0 1,9 9 2)"], options=["SPATIAL_INDEX=NO"])
    add_layer(dataset, "notes", [None], code=None, kind=ogr.wkbNone)
    del dataset
    query(
        path,
        "CREATE VIEW seen AS SELECT fid, geom FROM bare",
        "INSERT INTO gpkg_contents (table_name, data_type, srs_id) VALUES ('seen','features',8353)",
        "INSERT INTO gpkg_geometry_columns VALUES ('seen', 'geom', 'LINESTRING', 8353, 0, 1)",
        "CREATE TRIGGER log AFTER UPDATE ON bare BEGIN UPDATE notes SET popis = 'edited'; END",
    )
    return path


def test_all_layers_move_and_the_rest_stays(package):
    before, new = package.read_bytes(), package.with_name("b.gpkg")
    result = transform(package, new)
    assert package.read_bytes() == before
    assert result.files[0].counts == {'bo"dy': 300, "mixed": 3, "bare": 1}
    for name in ('bo"dy', "mixed", "bare", "seen"):
        assert_moved(package, new, name)
    for statement in ("SELECT name, sql FROM sqlite_master", "SELECT * FROM notes"):
        assert set(query(new, statement)) >= set(query(package, statement))
    assert query(new, "SELECT DISTINCT srs_id FROM gpkg_geometry_columns") == [(25834,)]
    assert query(new, """SELECT rtreecheck('rtree_bo"dy_geom')""") == [("ok",)]


@pytest.mark.parametrize("target", [5514, 4937, 8360, "EPSG:9000@2024.5"])
def test_the_result_is_valid_and_names_its_crs(tmp_path, target):
    old = write(tmp_path / "a.gpkg", "GPKG", ["POLYGON Z ((0 0 200,9 0 201,9 9 202,0 0 200))"])
    transform(old, tmp_path / "b.gpkg", crs_to=target)
    validate_gpkg.check(str(tmp_path / "b.gpkg"))
    dataset = ogr.Open(str(tmp_path / "b.gpkg"))
    crs = dataset.GetLayer(0).GetSpatialRef()
    assert crs.GetAuthorityCode(None) in str(target)
    assert crs.GetCoordinateEpoch() == (2024.5 if "@" in str(target) else 0)
    transform(tmp_path / "b.gpkg", tmp_path / "c.gpkg", crs_to=8353, target_height="bpv")
    assert vertices(tmp_path / "c.gpkg") == pytest.approx(vertices(old), abs=0.001)


@pytest.mark.parametrize(
    "edit",
    [
        "UPDATE a SET fid = fid - 1000",
        "UPDATE a SET fid = fid << 50",
        "DELETE FROM a WHERE fid % 150 = 0",
        "UPDATE a SET geom = NULL WHERE fid IN (1, 200, 600)",
    ],
)
def test_each_row_gets_its_own_geometry_whatever_the_keys(tmp_path, edit):
    points = [f"POINT ({i} {i % 7})" for i in range(600)]
    old = write(tmp_path / "a.gpkg", "GPKG", points, options=["SPATIAL_INDEX=NO"])
    query(old, edit)
    transform(old, new := tmp_path / "b.gpkg")
    assert_moved(old, new, "a")
    rows = "SELECT fid, length(geom) FROM a"
    assert query(new, rows) == query(old, rows)


def test_gdals_placeholder_for_a_layer_is_passed_over(tmp_path):
    old = write(tmp_path / "a.gpkg", "GPKG", ["POINT (0 0)"])
    query(
        old,
        "CREATE TABLE ogr_empty_table (fid INTEGER PRIMARY KEY, geom GEOMETRY)",
        "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('ogr_empty_table', 'features')",
        "INSERT INTO gpkg_geometry_columns VALUES ('ogr_empty_table', 'geom', 'GEOMETRY', 0, 0, 0)",
    )
    transform(old, tmp_path / "b.gpkg")
    assert_moved(old, tmp_path / "b.gpkg", "a")


@pytest.mark.parametrize(
    "table",
    [
        "(fid INTEGER PRIMARY KEY, geom POINT, _rowid_ INT DEFAULT 1)",
        "(fid INTEGER PRIMARY KEY, geom POINT) WITHOUT ROWID",
        "(fid INTEGER PRIMARY KEY DESC, geom POINT)",
        "(fid INT, geom POINT, _ROWID_ INT DEFAULT 1)",
    ],
)
def test_rows_are_told_apart_whatever_their_table_is_like(tmp_path, table):
    points = [f"POINT ({i} 0)" for i in range(3)]
    old = write(tmp_path / "a.gpkg", "GPKG", points, options=["SPATIAL_INDEX=NO"])
    query(
        old,
        f"CREATE TABLE b {table}",
        "INSERT INTO b (fid, geom) SELECT 10 * fid, geom FROM a",
        "DROP TABLE a",
        "ALTER TABLE b RENAME TO a",
    )
    transform(old, tmp_path / "b.gpkg")
    assert_moved(old, tmp_path / "b.gpkg", "a")


def test_the_index_holds_the_bulge_of_an_arc(package):
    transform(package, new := package.with_name("b.gpkg"))
    dataset = ogr.Open(str(new))
    feature = dataset.GetLayerByName("mixed").GetFeature(1)
    (box,) = query(new, "SELECT minx, maxx, miny, maxy FROM rtree_mixed_geom WHERE id = 1")
    assert box == pytest.approx(feature.GetGeometryRef().GetEnvelope(), abs=0.51)
    assert box[3] > vertices(new, "mixed")[:3, 1].max() + 3


def test_big_endian_geometries_and_a_live_journal_are_read(tmp_path):
    old = write(tmp_path / "a.gpkg", "GPKG", ["POINT (0 0)"], options=["SPATIAL_INDEX=NO"])
    blob = b"GP\0\0" + struct.pack(">iBIdd", 8353, 0, 1, X + 5, Y)
    with closing(sqlite3.connect(old, isolation_level=None)) as editor:
        editor.execute("PRAGMA journal_mode = WAL")
        editor.execute("UPDATE a SET geom = ?", [blob])
        transform(old, tmp_path / "b.gpkg")
    assert [path.name for path in tmp_path.glob("b.*")] == ["b.gpkg"]
    assert np.abs(vertices(tmp_path / "b.gpkg")[:, :2] - in_tm34([X + 5, Y])).max() < 0.001


def test_z_is_what_the_layers_own_field_shows(tmp_path):
    dataset = create(old := tmp_path / "a.gpkg", "GPKG")
    layer = add_layer(dataset, "a", ["POINT Z (0 0 343.3)"])
    layer.CreateField(ogr.FieldDefn("H_bpv", ogr.OFTReal))
    dataset.ExecuteSQL("UPDATE a SET H_bpv = 300")
    del layer, dataset
    transform(old, tmp_path / "b.gpkg", crs_to=4937)
    assert vertices(tmp_path / "b.gpkg")[0, 2] == pytest.approx(343.3)


def test_a_raster_table_is_named(package):
    options = ["APPEND_SUBDATASET=YES", "RASTER_TABLE=orto"]
    raster = gdal.GetDriverByName("GPKG").Create(str(package), 4, 4, 1, options=options)
    raster.SetGeoTransform([X, 1, 0, Y, 0, -1])
    raster.SetSpatialRef(reference(8353))
    del raster
    with pytest.raises(InputError, match="table orto"):
        transform(package, package.with_name("b.gpkg"))
    result = transform(package, package.with_name("b.gpkg"), keep_unmovable=True)
    assert result.files[0].unmoved == ["the raster or tile table orto"]


def test_damage_ends_in_a_result_or_an_error(tmp_path):
    old = write(tmp_path / "a.gpkg", "GPKG", MIXED, kind=ogr.wkbUnknown)
    data = old.read_bytes()
    span = data.index(b"GP\0\x03"), data.rindex(b"GP\0\x03") + 90
    assert outcomes_of_damage(old, old, 25, span) == {"result", "error"}


def test_layers_may_be_in_several_systems(tmp_path):
    dataset = create(old := tmp_path / "a.gpkg", "GPKG")
    for code in (8353, 5514):
        add_layer(dataset, f"in{code}", ["POINT (0 0)"], code)
    del dataset
    assert len(transform(old, new := tmp_path / "b.gpkg", crs_to=5514).steps) == 2
    assert vertices(new, "in5514")[0, :2] == pytest.approx([X, Y], abs=1e-6)
    assert vertices(new, "in8353")[0, :2] == pytest.approx([-420500.03, -1245799.75], abs=0.005)
    assert any("different CRSs" in text for text in transform(old, new, 8353).warnings)


@pytest.mark.parametrize(
    ("statements", "named"),
    [
        (["CREATE TABLE old AS SELECT * FROM mixed"], "geometries in old.geom"),
        (["ALTER TABLE bare ADD label POINT", "UPDATE bare SET label = geom"], "in bare.label"),
        (
            ["DROP VIEW seen", "CREATE VIEW seen AS SELECT fid, MakePoint(1, 2) geom FROM notes"],
            "the view seen",
        ),
    ],
)
def test_geometries_outside_the_layers_are_named(package, statements, named):
    query(package, *statements)
    with pytest.raises(InputError, match=named):
        transform(package, new := package.with_name("b.gpkg"))
    assert named in transform(package, new, keep_unmovable=True).files[0].unmoved[0]
    label = query(new, "SELECT srs_id FROM gpkg_geometry_columns WHERE table_name = 'seen'")
    assert label == [(8353 if "view" in named else 25834,)]


def test_a_crs_that_the_file_has_at_another_epoch_gets_the_new_one(tmp_path):
    old = write(tmp_path / "a.gpkg", "GPKG", ["POINT (0 0)"])
    for name, epoch in (("b", 2010.0), ("c", 2024.5), ("d", 2010.0)):
        transform(old, old := tmp_path / f"{name}.gpkg", crs_to=f"EPSG:9000@{epoch}")
        dataset = ogr.Open(str(old))
        assert dataset.GetLayer(0).GetSpatialRef().GetCoordinateEpoch() == epoch
