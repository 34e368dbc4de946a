"""File Geodatabase, FlatGeobuf, GeoJSON, MapInfo and DGN transformed whole. GDAL reads them."""

import json
import re
import shutil
import struct

import numpy as np
import pytest
from osgeo import gdal, ogr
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

from jtsk_toolbox.api import CrsError, InputError
from jtsk_toolbox.formats import geojson
from jtsk_toolbox.formats.dgn import elements
from support import shared

LINES = ["LINESTRING Z (0 0 200,30.123 5 201,40 50 202)", "LINESTRING Z (7 7 1,9 9 2)"]
EAST = np.diff(in_tm34([[X, Y], [X + 1, Y]]), axis=0)[0]
TURN = np.degrees(np.arctan2(EAST[1], EAST[0]))
MIF = f"""Version 300\r
Charset "WindowsLatin2"\r
CoordSys NonEarth Units "m" Bounds (-1000000,-1500000) (0,-1000000)\r
Columns 1\r
  id Integer\r
Data\r
Pline Multiple 2\r
  2\r
{X} {Y}\r
{X + 9} {Y}\r
  2\r
{X} {Y + 5}\r
{X + 9} {Y + 5}\r
    Pen (3,5,16711680)\r
Region 1\r
  4\r
{X} {Y}\r
{X + 9} {Y}\r
{X + 9} {Y + 9}\r
{X} {Y}\r
    Brush (2,16777215,16777215)\r
    Center {X + 6} {Y + 3}\r
Point {X} {Y}\r
    Symbol (35,0,12)\r
Text\r
  "Lúka č. 12 13"\r
  {X} {Y} {X + 10} {Y + 2}\r
  Font ("Arial CE",0,0,0)\r
Arc {X - 5} {Y - 5} {X + 5} {Y + 5}\r
  10 80\r
""".encode("cp1250")


def styles(path):
    dataset = ogr.Open(str(path))
    return [feature.GetStyleString() for feature in dataset.GetLayer(0)]


def mif(folder):
    (folder / "a.mif").write_bytes(MIF)
    (folder / "a.mid").write_bytes(b"1\r\n2\r\n3\r\n4\r\n5\r\n")
    return folder / "a.mif"


def test_a_geodatabase_keeps_ids_datasets_domains_and_relationships(tmp_path):
    dataset = create(old := tmp_path / "a.gdb", "OpenFileGDB")
    dataset.AddFieldDomain(ogr.CreateCodedFieldDomain("druhy", "", ogr.OFTInteger, 0, {5: "lúka"}))
    options = ["FEATURE_DATASET=siete", "LAYER_ALIAS=Ploty & múry"]
    add_layer(dataset, "ploty", LINES, options=options).DeleteFeature(1)
    add_layer(dataset, "notes", [None], code=None, kind=ogr.wkbNone)
    del dataset
    dataset = gdal.OpenEx(str(old), gdal.OF_UPDATE)
    link = gdal.Relationship("link", "ploty", "notes", gdal.GRC_ONE_TO_MANY)
    link.SetLeftTableFields(["popis"])
    link.SetRightTableFields(["popis"])
    assert dataset.AddRelationship(link)
    del dataset
    for _ in range(2):  # The second run replaces the first one's result.
        result = transform(old / "gdb", new := tmp_path / "b.gdb")
    assert result.warnings == []
    assert_moved(old, new, "ploty")
    dataset = gdal.OpenEx(str(new))
    assert (dataset.GetFieldDomainNames(), dataset.GetRelationshipNames()) == (["druhy"], ["link"])
    assert [(f.GetFID(), f["popis"]) for f in dataset.GetLayerByName("ploty")] == [(2, "lúka 1")]
    assert dataset.GetRootGroup().GetGroupNames() == ["siete"]
    assert "Ploty &amp; múry".encode() in (new / "a00000004.gdbtable").read_bytes()
    archive = shutil.make_archive(str(tmp_path / "a.gdb"), "zip", old)
    assert transform(archive, tmp_path / "b.zip").files[0].counts == {"ploty": 1}


@pytest.mark.parametrize(("name", "driver"), [("a.fgb", "FlatGeobuf"), ("a.geojson", "GeoJSON")])
def test_a_file_of_one_layer_moves_and_names_its_crs(tmp_path, name, driver):
    old, new = write(tmp_path / name, driver, LINES[:1]), tmp_path / "new" / name
    transform(old, new)
    assert_moved(old, new)
    dataset = ogr.Open(str(new))
    assert dataset.GetLayer(0).GetSpatialRef().GetAuthorityCode(None) == "25834"
    assert dataset.GetLayer(0).GetNextFeature()["popis"] == "lúka 0"


@pytest.fixture
def collection(tmp_path):
    def feature(x):
        line = {"type": "LineString", "coordinates": [[X + x, Y, 200.5], [X + x + 9, Y + 9, 7]]}
        own = {"coordinates": [1, 2], "geometry": {"bbox": "{"}, "text": 'a "crs": }'}
        return {"type": "Feature", "bbox": [0, 0, 1, 1], "properties": own, "geometry": line}

    features = [feature(x) for x in (0, 50, 100)]
    whole = {"type": "FeatureCollection", "bbox": [0, 0, 1, 1], "own": 1.10, "features": features}
    (tmp_path / "a.json").write_text(json.dumps(whole, indent=1))
    return tmp_path / "a.json"


@pytest.mark.parametrize("batch", [50, 10**6])
def test_geojson_keeps_properties_and_renews_boxes(collection, monkeypatch, batch):
    monkeypatch.setattr(geojson, "_BATCH_BYTES", batch)
    with pytest.raises(CrsError, match="SOURCE_CRS"):
        transform(collection, collection.with_name("b.json"))
    transform(collection, collection.with_name("b.json"), 8353)
    old, new = (json.loads(collection.with_name(name).read_text()) for name in ("a.json", "b.json"))
    everything = []
    for before, after in zip(old["features"], new["features"]):
        rows = np.array(after["geometry"]["coordinates"])
        assert np.abs(rows[:, :2] - in_tm34(before["geometry"]["coordinates"])).max() < 0.001
        assert (after["properties"], list(rows[:, 2])) == (before["properties"], [200.5, 7])
        assert after["bbox"] == [*rows.min(axis=0)[:2], *rows.max(axis=0)[:2]]
        everything += list(rows[:, :2])
    assert new["bbox"] == [*np.min(everything, axis=0), *np.max(everything, axis=0)]
    assert new["crs"]["properties"]["name"] == "urn:ogc:def:crs:EPSG::25834"


def test_a_mif_changes_only_in_its_numbers(tmp_path):
    old, new = mif(tmp_path), tmp_path / "b.mif"
    transform(old, new, 8353)
    assert np.abs(vertices(new)[:9, :2] - in_tm34(vertices(old)[:9])).max() < 0.001
    assert np.abs(vertices(new)[[10, -1], :2] - in_tm34(vertices(old)[[10, -1]])).max() < 0.001
    text = new.read_bytes()
    angle = re.search(rb"\r\n +Angle (\S+)", text)
    assert float(angle[1]) == pytest.approx(TURN, abs=1e-4)
    numbers = re.compile(rb"-?\d+\.\d+|Bounds.*|10(?= 80)|80(?=\r)")
    assert numbers.sub(b"", text.replace(angle[0], b"")) == numbers.sub(b"", MIF)
    assert new.with_suffix(".mid").read_bytes() == old.with_suffix(".mid").read_bytes()


def test_a_tab_keeps_millimetres_texts_and_pens(tmp_path):
    old, new = tmp_path / "a.tab", tmp_path / "b.tab"
    options = ["ENCODING=CP1250", "BOUNDS=-500000,-1300000,-400000,-1200000"]
    source = str(mif(tmp_path))
    gdal.VectorTranslate(str(old), source, format="MapInfo File", layerCreationOptions=options)
    transform(old, new, 8353)
    assert np.abs(vertices(new)[:10, :2] - in_tm34(vertices(old)[:10])).max() < 0.002
    assert styles(new)[:3] == styles(old)[:3]
    assert f'LABEL(t:"Lúka č. 12 13",a:{TURN:.1f}' in styles(new)[3]
    transform(new, tmp_path / "c.tab", crs_to=8353)  # It names its CRS.
    with pytest.raises(CrsError, match="SOURCE_CRS"):  # JTSK03 is not passed off as another.
        transform(tmp_path / "c.tab", tmp_path / "d.tab")


def test_a_tab_named_in_capitals_keeps_them(tmp_path):
    gdal.VectorTranslate(str(tmp_path / "a.tab"), str(mif(tmp_path)), format="MapInfo File")
    transform(tmp_path / "a.tab", tmp_path / "new" / "B.TAB", 8353)
    names = sorted(path.name for path in (tmp_path / "new").iterdir())
    assert names == ["B.DAT", "B.ID", "B.MAP", "B.TAB"]


def test_a_field_that_gdal_renames_in_a_geodatabase_is_named(tmp_path):
    old = write(tmp_path / "a.gdb", "OpenFileGDB", LINES)
    for path in old.glob("*.gdbtable"):  # GDAL would not write a word of SQL itself.
        names = (name.encode("utf-16-le") for name in ("popis", "order"))
        path.write_bytes(path.read_bytes().replace(*names))
    result = transform(old, tmp_path / "b.gdb")
    assert result.warnings == ["a.gdb: GDAL changes these names in a: order → order_."]


def design(path, is_3d):
    """Two lines and a text by GDAL, and then an arc of 10 m around (X, Y)."""
    units = ["MASTER_UNIT_NAME=m", "SUB_UNITS_PER_MASTER_UNIT=1000", "UOR_PER_SUB_UNIT=1"]
    options = [*units, "ORIGIN=0,0,0", f"3D={'YES' if is_3d else 'NO'}"]
    dataset = ogr.GetDriverByName("DGN").CreateDataSource(str(path), options)
    layer = dataset.CreateLayer("elements")
    for shape in (f"LINESTRING ({X} {Y} 200,{X + 30} {Y + 5} 201)", f"POINT ({X} {Y} 200)"):
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromWkt(shape))
        feature["Text"] = "Luka" if "POINT" in shape else None
        layer.CreateFeature(feature)
    del layer, dataset
    if not is_3d:
        arc = bytearray(struct.pack("<BBH", 1, 16, 38) + bytes(76))
        elements.put(arc, 40, 90 * 360_000)
        for at, value in zip(range(44, 80, 8), (10, 10)):
            elements.put(arc, at, value * 1000, True)
        elements.put(arc, 64, X * 1000, True)
        elements.put(arc, 72, Y * 1000, True)
        path.write_bytes(path.read_bytes()[:-2] + arc + b"\xff\xff")
    return path


@pytest.mark.parametrize("is_3d", [False, True])
def test_a_dgn_moves_with_its_arcs_and_texts(tmp_path, is_3d):
    old, new = design(tmp_path / "a.dgn", is_3d), tmp_path / "b.dgn"
    result = transform(old, new, 8353)
    assert_moved(old, new)
    assert is_3d or tuple(vertices(old)[-1, :2]) == pytest.approx((X, Y + 10))
    assert is_3d or "a:3" in styles(new)[1]
    assert new.stat().st_size == old.stat().st_size
    assert "global origin" in result.files[0].notes[0]
    with pytest.raises(CrsError, match="degrees"):
        transform(old, new, 8353, 4258, keep_unmovable=True)


def test_a_dgn_names_the_elements_that_it_cannot_move(tmp_path):
    old = design(tmp_path / "a.dgn", False)
    old.write_bytes(old.read_bytes()[:-2] + struct.pack("<BBH", 1, 33, 20) + bytes(40))
    with pytest.raises(InputError, match="1× dimension"):
        transform(old, tmp_path / "b.dgn", 8353)


def test_the_shared_dgn_gives_its_known_point(tmp_path, official_grids):
    old = shutil.copy(shared("cases/files/plot.dgn"), tmp_path)
    transform(old, tmp_path / "b.dgn", 8353, 5514)
    # cases/README.md
    assert vertices(tmp_path / "b.dgn")[0, :2] == pytest.approx(
        [-420500.155, -1245800.203], abs=1e-3
    )


def test_damage_ends_in_a_result_or_an_error(tmp_path, collection):
    dgn = design(tmp_path / "a.dgn", False)
    size = dgn.stat().st_size
    for path, span in ((collection, None), (mif(tmp_path), None), (dgn, (size - 250, size))):
        assert outcomes_of_damage(path, path, 60, span, crs_from=8353) == {"result", "error"}


def test_a_prj_beside_a_drawing_names_its_crs_and_is_renewed(tmp_path):
    old, new = design(tmp_path / "a.dgn", False), tmp_path / "b.dgn"
    old.with_suffix(".prj").write_text(reference(8353).ExportToWkt(["FORMAT=WKT1_ESRI"]))
    transform(old, new)
    assert_moved(old, new)
    assert "UTM_Zone_34N" in new.with_suffix(".prj").read_text()


def test_a_cell_and_a_text_in_space_turn_as_a_text_in_the_plane_does(tmp_path):
    """The conventions are those of GDAL's DGNCreateCellHeaderElem and DGNRotationToQuaternion."""
    old, new = design(tmp_path / "a.dgn", True), tmp_path / "b.dgn"
    cell = bytearray(struct.pack("<BBH", 1, elements.CELL, 60) + bytes(120))
    for at, value in {76: 214748, 92: 214748, 108: 214748, 112: X * 1000, 116: Y * 1000}.items():
        elements.put(cell, at, value)
    old.write_bytes(old.read_bytes()[:-2] + cell + b"\xff\xff")
    transform(old, new, 8353)
    data = bytearray(new.read_bytes())
    *_, text, cell = (each.start + each.layout.turn for each in elements.elements(data, 3))
    w, z, a, b = (elements.get(data, at) for at in (text, text + 12, cell, cell + 4))
    assert np.degrees([-2 * np.arctan2(z, w), np.arctan2(-b, a)]) == pytest.approx(TURN, abs=1e-3)


def test_mapinfos_krovak_needs_the_source_crs_and_is_kept(tmp_path):
    (folder := tmp_path / "in").mkdir()
    for name in ("a.mif", "b.tab"):
        write(folder / name, "MapInfo File", ["POINT (1 2)"], code=5514)
        with pytest.raises(CrsError, match="does not say which CRS"):
            transform(folder / name, tmp_path / name)
    transform(folder, tmp_path / "tm34", 8353)
    for name in ("a.mif", "b.tab"):
        assert_moved(folder / name, tmp_path / "tm34" / name)
    transform(folder / "a.mif", tmp_path / "c.mif", 8353, 5514)
    clause = re.search("CoordSys.*", (folder / "a.mif").read_text())[0]
    assert f"{clause} Bounds" in (tmp_path / "c.mif").read_text()


@pytest.mark.parametrize(
    ("content", "named"),
    [
        ({"type": "Feature", "place": {"type": "Point", "coordinates": [X, Y]}}, "JSON-FG"),
        ({"geometryType": "esriGeometryPoint", "features": [{"geometry": {"x": X}}]}, "Esri JSON"),
    ],
)
def test_other_kinds_of_json_are_not_passed_off_as_moved(tmp_path, content, named):
    (folder := tmp_path / "in").mkdir()
    (folder / "a.json").write_text(json.dumps(content))
    with pytest.raises(InputError, match=named):
        transform(folder, tmp_path / "out", 8353)


def test_a_sequence_of_geojson_is_refused(tmp_path):
    """Only its first feature could name the new CRS."""
    (tmp_path / "a.json").write_text('{"type": "Point", "coordinates": [19.1, 48.6]}\n' * 2)
    with pytest.raises(InputError, match="GeoJSONSeq"):
        transform(tmp_path / "a.json", tmp_path / "b.json")


def test_a_text_node_moves_and_turns(tmp_path):
    """The offsets are those at which GDAL's DGNProcessElement reads one."""
    old, new = design(tmp_path / "a.dgn", False), tmp_path / "b.dgn"
    node = bytearray(struct.pack("<BBH", 1, 7, 33) + bytes(66))
    for at, value in {50: 10**6, 54: 10**6, 58: 30 * 360_000, 62: X * 1000, 66: Y * 1000}.items():
        elements.put(node, at, value)
    old.write_bytes(old.read_bytes()[:-2] + node + b"\xff\xff")
    transform(old, new, 8353)
    data = bytearray(new.read_bytes())
    *_, text, _, node = (each.start for each in elements.elements(data, 2))
    *sizes, turn, x, y = (elements.get(data, node + at) for at in range(50, 70, 4))
    assert sizes == pytest.approx([np.hypot(*EAST) * 10**6] * 2, abs=1)
    assert turn / 360_000 == pytest.approx(30 + TURN, abs=1e-4)
    assert [x, y] == [elements.get(data, text + at) for at in (50, 54)]  # as GDAL's text there


@pytest.mark.parametrize(
    ("old_text", "new_text", "said"),
    [
        (b"<HasM>false</HasM>", b"<Subtype a='bcd'/>", r"lacks them: a \(Subtype\)"),
        (b"DEFeatureClassInfo", b"DETopologyAAAAAAAA", r"lacks them: a \(DETopology"),
        (b"DEFeatureClassInfo", b"DERasterDatasetAAA", "old system: the raster"),
        (b"esriFTSimple", b"esriFTAnnota", "old system: the texts and symbols of a"),
    ],
)
def test_what_a_geodatabase_loses_is_named(tmp_path, old_text, new_text, said):
    """GDAL writes none of these, so their names are put into its catalogue."""
    dataset = create(old := tmp_path / "a.gdb", "OpenFileGDB")
    add_layer(dataset, "a", LINES)
    add_layer(dataset, "notes", [None], code=None, kind=ogr.wkbNone)
    del dataset
    catalogue = old / "a00000004.gdbtable"
    catalogue.write_bytes(catalogue.read_bytes().replace(old_text, new_text))
    result = transform(old, tmp_path / "b.gdb", keep_unmovable=True)
    assert re.search(said, "\n".join(result.warnings))
