"""Shapefiles transformed whole. GDAL writes and reads them."""

import struct

import numpy as np
import pytest
from osgeo import gdal, ogr
from whole_files import X, Y, assert_moved, outcomes_of_damage, transform, vertices, write

from jtsk_toolbox.api import CrsError, InputError, Transformer
from jtsk_toolbox.formats.shapefile import streams

HOLED = "((0 0 1 5,0 90 1 6,90 90 1 7,90 0 1 8,0 0 1 5),(9 9 1 1,50 9 1 2,50 50 1 3,9 9 1 1))"
SHAPES = {
    "point": ["POINT (1 2)", None, "POINT (300 4)"],
    "pointzm": ["POINT ZM (1 2 300 4)"],
    "multipoint": ["MULTIPOINT Z (1 2 3,40 50 60)", None],
    "line": ["MULTILINESTRING ((0 0,10 10),(20 0,30 5,40 0))", "MULTILINESTRING ((0 9,9 0))"],
    "linem": ["LINESTRING M (0 0 1,10 10 2)"],
    "polygon": [f"POLYGON ZM {HOLED}", None, "POLYGON ZM ((0 0 1 5,0 9 2 6,9 9 3 7,0 0 1 5))"],
    "patch": ["TIN Z (((0 0 1,0 9 2,9 9 3,0 0 1)))"],
}


def shapefile(folder, kind="polygon", **more):
    return write(folder / "a.shp", "ESRI Shapefile", SHAPES[kind], **more)


@pytest.mark.parametrize("kind", SHAPES)
def test_every_type_moves_and_its_boxes_follow(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(streams, "_BATCH_BYTES", 200)
    old, new = shapefile(tmp_path, kind), tmp_path / "b.shp"
    transform(old, new)
    assert_moved(old, new)
    assert new.with_suffix(".dbf").read_bytes() == old.with_suffix(".dbf").read_bytes()
    assert "UTM_Zone_34N" in new.with_suffix(".prj").read_text()
    # GDAL, writing the moved shapes itself, gives the same bytes.
    gdal.VectorTranslate(str(tmp_path / "c.shp"), str(new))
    for suffix in (".shp", ".shx"):
        assert new.with_suffix(suffix).read_bytes() == (tmp_path / f"c{suffix}").read_bytes()


def test_heights_and_their_ranges_change_if_asked(tmp_path):
    old, new = shapefile(tmp_path), tmp_path / "b.shp"
    transform(old, new, crs_to=4937)
    expected = Transformer.from_crs(8353, 4937).transform(*vertices(old).T[:3])[2]
    assert vertices(new)[:, 2] == pytest.approx(expected, abs=1e-6)
    assert struct.unpack_from("<2d", new.read_bytes(), 68) == (expected.min(), expected.max())


def test_outlines_stay_outlines_where_the_axes_mirror(tmp_path):
    old, new = shapefile(tmp_path), tmp_path / "b.shp"
    transform(old, new, crs_to=8352)
    dataset = ogr.Open(str(new))
    feature = dataset.GetLayer(0).GetNextFeature()
    assert feature.GetGeometryRef().GetArea() == pytest.approx(90 * 90 - 41 * 41 / 2)
    assert {(-y, -x, z, m) for x, y, z, m in vertices(new)} == set(map(tuple, vertices(old)))
    transform(new, tmp_path / "c.shp", crs_to=8353)
    assert (tmp_path / "c.shp").read_bytes() == old.read_bytes()


def test_an_edited_file_is_read_by_its_index(tmp_path):
    old = shapefile(tmp_path, "point")
    index = old.with_suffix(".shx").read_bytes()
    old.with_suffix(".shx").write_bytes(index[:100] + index[116:] + index[108:116] + index[100:108])
    transform(old, tmp_path / "b.shp")
    assert vertices(old)[0, 0] == X + 300
    assert_moved(old, tmp_path / "b.shp")


def test_stale_indexes_go_and_a_missing_one_is_made(tmp_path):
    old = shapefile(tmp_path)
    old.with_suffix(".shx").unlink()
    for name in ("a.qix", "a.sbn", "b.qix"):
        (tmp_path / name).write_bytes(b"old")
    result = transform(old, tmp_path / "b.shp", crs_to=5514)
    assert sorted(path.suffix for path in tmp_path.glob("b.*")) == [".dbf", ".prj", ".shp", ".shx"]
    assert "a.qix, a.sbn" in result.files[0].notes[-1]
    assert len(vertices(tmp_path / "b.shp")) == 13


def test_without_a_prj_positive_coordinates_stay_positive_and_unlabelled(tmp_path):
    shape = [f"POINT ({-2 * X} {-2 * Y})"]
    old, new = write(tmp_path / "a.shp", "ESRI Shapefile", shape, code=None), tmp_path / "b.shp"
    with pytest.raises(CrsError, match="SOURCE_CRS"):
        transform(old, new, crs_to=5514)
    result = transform(old, new, 8353, 5514)
    # As the first point of the VGI among the shared cases
    assert vertices(new)[0, :2] == pytest.approx([420500.03, 1245799.75], abs=0.005)
    assert not new.with_suffix(".prj").exists()
    assert "cannot say that it is in EPSG:5514" in result.warnings[-1]


def test_a_feature_outside_stops_the_run_or_stays_whole(tmp_path):
    shapes = ["LINESTRING (0 0,9 9)", "LINESTRING (0 0,900000 0)"]
    old, new = write(tmp_path / "a.shp", "ESRI Shapefile", shapes), tmp_path / "b.shp"
    with pytest.raises(InputError, match=r"a\.shp: .*feature 1 of a.*outside Slovakia"):
        transform(old, new)
    result = transform(old, new, keep_unmovable=True)
    assert np.array_equal(vertices(new)[2:], vertices(old)[2:])
    assert (result.files[0].counts, len(result.files[0].unmoved)) == ({"a": 1}, 1)


@pytest.mark.parametrize("suffix", [".shp", ".shx", ".prj"])
def test_damage_ends_in_a_result_or_an_error(tmp_path, suffix):
    old = shapefile(tmp_path)
    assert outcomes_of_damage(old, old.with_suffix(suffix), crs_to=8352) == {"result", "error"}
