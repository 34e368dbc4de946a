"""The short ways that read columns give what the way through QGIS gives, to the byte."""

import sqlite3
import struct
from contextlib import closing

import numpy as np
import pytest
from osgeo import gdal, ogr, osr
from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)

from jtsk_toolbox.algorithms.layers import features, streams
from jtsk_toolbox.algorithms.layers.attributes import plain
from jtsk_toolbox.algorithms.layers.column_stream import ColumnStream
from jtsk_toolbox.algorithms.run.field_types import make_field
from jtsk_toolbox.formats.layers import new_layer
from jtsk_toolbox.formats.shapefile.table import Header, are_cut
from jtsk_toolbox.grids.gdal_calls import gdal_failures
from qgis_support import Log, as_layer, column, make_layer, points_layer, run
from support import inland

OUTPUTS = pytest.mark.parametrize("suffix", ["shp", "gpkg", "memory"])
FIELDS = [("name", "C", 8, 0), ("code", "N", 4, 0), ("big", "N", 18, 0), ("area", "N", 12, 3)]
FIELDS += [("ratio", "F", 19, 11), ("day", "D", 8, 0), ("note", "C", 254, 0), ("fid", "N", 20, 0)]
CELLS = [
    ["Žďár", "ľščťžýáí", "", "  a b", "a\0\0\0\0\0\0\0", "'\";--", "12/1"],
    ["   1", "-999", "****", "", "7", "0012"],
    ["123456789012345678", "-1", "*" * 18],
    ["    1234.500", "-0.125", "*" * 12, "", "1.23", "123456789.25", "5"],
    ["1.23450000000e+003", "-7.00000000000e-005", "0.1"],
    ["20240229", "00000000", "", "19700101"],
    ["", "x", "y" * 254],
    ["3", "3", "12345678901234567"],
]


def ring(x, y, size, z):
    corners = [(0, 0), (0, 1), (1, 1.5), (1, 0), (0, 0)]
    return f"({', '.join(f'{x + size * a} {y + size * b} {z and z + a}' for a, b in corners)})"


def shapes(kind, count=40):
    """Plain ones among those of several parts, a NULL, and one abroad."""
    z = 300 if kind.endswith("Z") else ""
    for index, (x, y) in enumerate(zip(*(axis.tolist() for axis in inland(count)))):
        x = 5.0 if index == 17 else x
        outline, other = ring(x, y, 0.01, z), ring(x + 0.02, y, 0.01, z)
        hole = ring(x + 0.002, y + 0.002, 0.002, z)
        forms = {
            "POINT": [f"POINT ({x} {y} {z})"],
            "LINE": [f"LINESTRING {outline}"] * 3 + [f"MULTILINESTRING ({outline}, {other})"],
            "POLYGON": [f"POLYGON ({outline})"] * 3
            + [f"POLYGON ({outline}, {hole})", f"MULTIPOLYGON (({other}), ({outline}, {hole}))"],
        }[kind.rstrip("Z")]
        yield None if index == 6 else forms[index % len(forms)]


def shapefile(folder, kind, encoding="UTF-8", *, declared=True, cells=CELLS, deleted=(3, 39)):
    """GDAL writes the shapes, and the table is written cell by cell."""
    path, srs, wkts = folder / "in.shp", osr.SpatialReference(), list(shapes(kind))
    srs.ImportFromEPSG(4258)
    dataset = ogr.GetDriverByName("ESRI Shapefile").CreateDataSource(str(path))
    layer = dataset.CreateLayer("in", srs, ogr.CreateGeometryFromWkt(wkts[0]).GetGeometryType())
    for wkt in wkts:
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(wkt and ogr.CreateGeometryFromWkt(wkt))
        layer.CreateFeature(feature)
    del layer, dataset
    sizes = len(wkts), 33 + 32 * len(FIELDS), 1 + sum(field[2] for field in FIELDS)
    data = struct.pack("<4BIHH20x", 3, 124, 1, 1, *sizes)
    for name, letter, width, decimals in FIELDS:
        data += struct.pack("<11sc4xBB14x", name.encode(), letter.encode(), width, decimals)
    data += b"\r"
    for index in range(len(wkts)):
        data += b"*" if index in deleted else b" "
        for (_, _, width, _), texts in zip(FIELDS, cells):
            data += texts[index % len(texts)].encode(encoding)[:width].ljust(width)
    path.with_suffix(".dbf").write_bytes(data + b"\x1a")
    if declared:
        path.with_suffix(".cpg").write_text(encoding, "ascii")
    return path


def content(path):
    if isinstance(path, QgsVectorLayer):
        rows = [(f.id(), f.geometry().asWkb(), f.attributes()) for f in path.getFeatures()]
        exact = [[(type(v), plain(v)) for v in row[2] if plain(v) is not None] for row in rows]
        return rows, exact, path.extent(), list(path.fields())
    if path.suffix == ".shp":
        files = [path.with_suffix(suffix).read_bytes() for suffix in (".shp", ".shx", ".dbf")]
        return files[0], files[1], files[2][4:]  # without the day of writing
    with closing(sqlite3.connect(path)) as database:
        tables = "out", "rtree_out_geom", "gpkg_ogr_contents", "gpkg_geometry_columns"
        queries = [f"SELECT * FROM {table} ORDER BY 1" for table in (*tables, "sqlite_sequence")]
        queries.append("SELECT sql FROM sqlite_master ORDER BY name")
        queries.append("SELECT min_x, max_x, min_y, max_y FROM gpkg_contents")
        return [repr(database.execute(query).fetchall()) for query in queries]


@pytest.fixture
def both_ways(tmp_path, monkeypatch):
    """Runs on either route and compares. Gives the output, and the values that QGIS had to read."""
    monkeypatch.setattr(streams, "BATCH_FEATURES", 16)
    stream, taken, fetched = ColumnStream, [], []
    write, fetch = stream.write, stream._fetched_values
    monkeypatch.setattr(stream, "write", lambda *a: taken.append(write(*a)))
    monkeypatch.setattr(stream, "_fetched_values", lambda s, k: fetched.extend(k) or fetch(s, k))

    def compare(source, suffix, algorithm="reproject", *, is_short=True, **parameters):
        results = []
        if algorithm == "reproject":
            parameters.setdefault("TARGET_CRS", "EPSG:5514")
        for route in ("short", "general"):
            path, log = tmp_path / route / f"out.{suffix}", Log()
            path.parent.mkdir()
            path = "memory:" if suffix == "memory" else path
            result = run(
                algorithm, log, INPUT=source, OUTPUT=path, REJECTED="memory:", **parameters
            )
            rejected = [
                (f.geometry().asWkt(), f.attributes()) for f in result["REJECTED"].getFeatures()
            ]
            path = result["OUTPUT"] if suffix == "memory" else path
            results.append((content(path), rejected, log.warnings))
            assert bool(taken) == (is_short and route == "short")
            taken.clear()
            monkeypatch.setattr(features, "plain_shapefile", lambda *_: None)
            monkeypatch.setattr(features, "plain_table", lambda *_: None)
        for short, general in zip(*results):
            assert short == general
        return path, fetched

    return compare


@OUTPUTS
@pytest.mark.parametrize("kind", ["POINT", "POINTZ", "LINEZ", "POLYGON", "POLYGONZ"])
def test_shapes_values_and_deleted_records(kind, suffix, tmp_path, both_ways):
    path, fetched = both_ways(shapefile(tmp_path, kind, "CP1250"), suffix)
    assert column(path, "name")[:3] == ["Žďár", "ľščťžýáí", None]
    assert as_layer(path).featureCount() == 40 - 2 - 1
    assert fetched == [0]  # to prove the encoding


@OUTPUTS
@pytest.mark.parametrize(
    ("encoding", "declared"),
    [("UTF-8", True), ("UTF-8", False), ("CP1250", False), ("CP852", True)],
)
def test_encodings(encoding, declared, suffix, tmp_path, both_ways):
    path, _ = both_ways(shapefile(tmp_path, "POINT", encoding, declared=declared), suffix)
    assert column(path, "name")[0] == "Žďár"


@OUTPUTS
def test_the_encoding_that_the_user_chose(suffix, tmp_path, both_ways):
    layer = QgsVectorLayer(str(shapefile(tmp_path, "POINT", "ISO-8859-2", declared=False)))
    layer.setProviderEncoding("ISO-8859-2")
    assert column(both_ways(layer, suffix)[0], "name")[0] == "Žďár"


@OUTPUTS
@pytest.mark.parametrize(
    ("field", "cell"),
    [(0, "a\0junk"), (1, "1.5"), (3, "1,5"), (3, "1_0"), (5, "20230231"), (6, "ž" * 200)],
)
def test_odd_cells(field, cell, suffix, tmp_path, both_ways):
    cells = [[*texts, cell] if index == field else texts for index, texts in enumerate(CELLS)]
    both_ways(shapefile(tmp_path, "POINT", "CP1250", cells=cells), suffix)


@OUTPUTS
@pytest.mark.parametrize(
    "parameters",
    [
        {"TARGET_CRS": "EPSG:2065"},
        {"TARGET_HEIGHT": 2},
        {"DENSIFY": 200},
        {"TARGET_CRS": "EPSG:4936"},
    ],
    ids=["mirror", "heights", "more vertices", "geocentric"],
)
def test_operations(parameters, suffix, tmp_path, both_ways):
    both_ways(shapefile(tmp_path, "POLYGONZ"), suffix, **parameters)


@OUTPUTS
def test_a_damaged_record_is_rejected(suffix, tmp_path, both_ways):
    path = shapefile(tmp_path, "POLYGON")
    start = 2 * int(np.fromfile(path.with_suffix(".shx"), ">u4", offset=100)[2 * 20])
    with path.open("r+b") as file:
        file.seek(start + 48)
        file.write(struct.pack("<I", 5000))  # vertices
    assert as_layer(both_ways(path, suffix)[0]).featureCount() == 40 - 2 - 2


@pytest.mark.parametrize("ending", [".shp", ".dbf"])
def test_a_file_that_is_cut_short_is_refused(ending, tmp_path):
    path = shapefile(tmp_path, "POLYGON")
    part = path.with_suffix(ending)
    part.write_bytes(part.read_bytes()[:-1000])
    with pytest.raises(QgsProcessingException, match="broke off"):
        run("reproject", INPUT=path, TARGET_CRS="EPSG:5514", OUTPUT=tmp_path / "out.shp")
    assert not list(tmp_path.glob("out*"))


@pytest.mark.parametrize("change", ["filter", "selection", "edit", "measures"])
def test_what_is_not_the_plain_file_goes_through_qgis(change, tmp_path, both_ways):
    path = shapefile(tmp_path, "POINT", deleted=())
    if change == "measures":
        gdal.VectorTranslate(str(tmp_path / "m.shp"), str(path), options="-dim XYM")
        path = tmp_path / "m.shp"
    source = layer = QgsProject.instance().addMapLayer(QgsVectorLayer(str(path)))
    if change == "filter":
        layer.setSubsetString("code = 7")
    elif change == "selection":
        layer.selectByIds([1, 2])
        source = QgsProcessingFeatureSourceDefinition(layer.id(), True)
    elif change == "edit":
        layer.startEditing()
        layer.deleteFeature(0)
    output, _ = both_ways(source, "gpkg", is_short=False)
    count = {"filter": 6, "selection": 2, "edit": 38, "measures": 39}[change]
    QgsProject.instance().removeMapLayer(layer)
    assert as_layer(output).featureCount() == count


def geopackage(folder, kind, **columns):
    """A table with further columns, each given as its type and SQL for some of its values."""
    path = folder / "in.gpkg"
    options = "-select name,code,big,area,ratio,day,note" + " -nlt PROMOTE_TO_MULTI" * ("L" in kind)
    dataset = gdal.VectorTranslate(str(path), str(shapefile(folder, kind)), options=options)
    dataset.ExecuteSQL('DELETE FROM "in" WHERE fid = 10')
    for name, (declared, *values) in columns.items():
        dataset.ExecuteSQL(f'ALTER TABLE "in" ADD COLUMN {name} {declared}')
        for key, value in enumerate(values, 1):
            dataset.ExecuteSQL(f'UPDATE "in" SET {name} = {value} WHERE fid = {key}')
    return path


@pytest.mark.parametrize("suffix", ["shp", "memory"])
@pytest.mark.parametrize("kind", ["POINTZ", "LINE", "POLYGONZ"])
def test_from_a_geopackage(kind, suffix, tmp_path, both_ways):
    columns = {"small": ("SMALLINT", -32768), "large": ("INTEGER DEFAULT 7", 2**63 - 1, 1)}
    columns |= {"free": ("TEXT", "''", "' a '", "x'6162'"), "r": ("REAL", 1e15, 1 / 3, -1e-20)}
    if suffix == "memory":
        times = "12:00:00.250Z", "12:00:00+02:00", "00:00:00"
        columns["instant"] = "DATETIME", *(f"'2024-07-01T{time}'" for time in times)
        columns["flag"] = "BOOLEAN", 0, 1
    assert both_ways(geopackage(tmp_path, kind, **columns), suffix)[1] == []


@pytest.mark.parametrize(
    "odd",
    [
        ("TEXT", "CAST(x'61e862' AS TEXT)"),
        ("TEXT", "'a' || char(0) || 'b'"),
        ("DATE", "'2024/07/01'"),
        ("DATETIME", "'2024-07-01 12:00:00'"),
    ],
)
def test_odd_values_of_a_geopackage_come_through_qgis(odd, tmp_path, both_ways):
    assert both_ways(geopackage(tmp_path, "POINT", odd=odd), "memory")[1]


def test_a_number_that_is_too_large_for_its_field_keeps_its_value(tmp_path):
    source, path = geopackage(tmp_path, "POINT", r=("REAL", -1.5e300)), tmp_path / "out.shp"
    run("reproject", INPUT=source, TARGET_CRS="EPSG:5514", OUTPUT=path, REJECTED="memory:")
    assert column(path, "r")[:2] == [-1.5e300, None]


def to_shapefile(source, folder, *, is_short):
    """The output and the log. A filter that takes all sends a layer the general way."""
    layer, path, log = QgsVectorLayer(str(source)), folder / "out.shp", Log()
    layer.setSubsetString("" if is_short else "1 = 1")
    run("reproject", log, INPUT=layer, TARGET_CRS="EPSG:5514", OUTPUT=path, REJECTED="memory:")
    return path, log


@pytest.mark.parametrize("is_short", [True, False])
@pytest.mark.parametrize(
    ("cell", "fits"), [("12345678.125", True), ("0.1111049", False), ("-3.40282e+38", False)]
)
def test_a_number_in_any_row_is_kept_or_warned_of(cell, fits, is_short, tmp_path, monkeypatch):
    monkeypatch.setattr(new_layer, "SAMPLES", 1)
    cells = [["1.5", cell] if index == 3 else texts for index, texts in enumerate(CELLS)]
    path, log = to_shapefile(shapefile(tmp_path, "POINT", cells=cells), tmp_path, is_short=is_short)
    is_kept = fits or is_short
    assert (column(path, "area")[1] == float(cell)) == is_kept
    assert bool(log.warned("some values of area")) != is_kept
    assert Header.of(path.with_suffix(".dbf")).fields[3] == (b"area", "N", 12, 3)


def test_which_numbers_a_field_cuts_is_what_gdal_reads_back(tmp_path):
    chance = np.random.default_rng(0)
    values = [
        round(float(chance.normal() * 10.0 ** chance.integers(-3, 12)), int(chance.integers(0, 5)))
        for _ in range(500)
    ]
    dataset = ogr.GetDriverByName("ESRI Shapefile").CreateDataSource(str(tmp_path / "a.shp"))
    layer, field = dataset.CreateLayer("a"), ogr.FieldDefn("r", ogr.OFTReal)
    field.SetWidth(9)
    field.SetPrecision(3)
    layer.CreateField(field)
    with gdal_failures():
        for value in values:
            feature = ogr.Feature(layer.GetLayerDefn())
            feature["r"] = value
            layer.CreateFeature(feature)
    assert are_cut(values, 9, 3).tolist() == [f["r"] != value for f, value in zip(layer, values)]


def test_an_outline_that_crosses_itself_does_not_become_a_hole(tmp_path):
    """Its area has one sign, and the turn at its lowest vertex, which GDAL reads, the other."""
    corners = [(0, 0), (2, 0.1), (-9, 9), (9, 9), (0, 0)]
    crossed = ", ".join(f"{19.01 + x / 1e4} {48.71 + y / 1e4}" for x, y in corners)
    wkt = f"MULTIPOLYGON (({ring(19, 48.7, 0.005, '')}), (({crossed})))"
    source, layer = tmp_path / "a.gpkg", make_layer("MultiPolygon", 4258, [wkt])
    run("reproject", INPUT=layer, TARGET_CRS="EPSG:4258", OUTPUT=source)
    dataset = ogr.Open(str(to_shapefile(source, tmp_path, is_short=True)[0]))
    feature = dataset[0].GetNextFeature()
    assert [part.GetGeometryCount() for part in feature.geometry()] == [1, 1]


@pytest.mark.parametrize("rows", [38, 42])
def test_shapes_or_rows_without_a_partner_are_warned_of(rows, tmp_path):
    table = shapefile(tmp_path, "POINT", deleted=()).with_suffix(".dbf")
    header = Header.of(table)
    data = bytearray(table.read_bytes()[:-1] + b" " * 2 * header.row_bytes)
    data[4:8] = struct.pack("<I", rows)
    table.write_bytes(data[: len(header.data) + rows * header.row_bytes])
    _, log = to_shapefile(table.with_suffix(".shp"), tmp_path, is_short=True)
    assert log.warned(f"has 40 shapes but {rows} rows")


def test_a_day_that_no_calendar_has_is_named(tmp_path):
    cells = [[*texts, "20230229"] if index == 5 else texts for index, texts in enumerate(CELLS)]
    _, log = to_shapefile(shapefile(tmp_path, "POINT", cells=cells), tmp_path, is_short=True)
    assert log.warned("are left empty: 20230229.")


@pytest.mark.parametrize(("kind", "text"), [("DATE", "2023-02-30"), ("TEXT(5)", "Bratislava")])
def test_a_geopackages_value_that_misfits_its_column_reaches_a_temporary_layer(
    kind, text, tmp_path
):
    source = geopackage(tmp_path, "POINT", odd=(kind, f"'{text}'"))
    result = run(
        "reproject", INPUT=source, TARGET_CRS="EPSG:5514", OUTPUT="memory:", REJECTED="memory:"
    )
    assert column(result["OUTPUT"], "odd")[0] == text


def test_a_letter_cut_in_two_does_not_overrule_the_declared_utf8(tmp_path):
    source = shapefile(tmp_path, "POINT", cells=[["Nitra", "Novák Šála"], *CELLS[1:]])
    path, _ = to_shapefile(source, tmp_path, is_short=True)
    assert column(path, "name")[1].startswith("Novák")


@OUTPUTS
def test_heights_from_a_field_become_z(suffix, tmp_path, both_ways):
    source = shapefile(tmp_path, "LINE")
    path, _ = both_ways(source, suffix, TARGET_CRS="EPSG:4936", HEIGHT_FIELD="area")
    assert as_layer(path).featureCount() > 10


@pytest.mark.parametrize("target", ["EPSG:5514", "EPSG:5513", "EPSG:4936"])
@pytest.mark.parametrize("kind", ["Z", "ZM"])
def test_a_hole_at_another_height_stays_a_hole(kind, target, tmp_path):
    m, path = " 7" * (kind == "ZM"), tmp_path / "out.shp"
    outline, hole = ring(19, 48.7, 0.01, 300), ring(19.002, 48.702, 0.002, 320)
    wkt = f"POLYGON {kind} ({outline}, {hole})".replace("),", f"{m});").replace("))", f"{m}))")
    wkt = wkt.replace(",", f"{m},").replace(";", ",")
    source = make_layer(f"Polygon{kind}", 4937, [wkt, wkt, None])
    run("reproject", INPUT=source, TARGET_CRS=target, OUTPUT=path)
    dataset = ogr.Open(str(path))
    *polygons, nothing = (
        feature.geometry() and feature.geometry().Clone() for feature in dataset[0]
    )
    assert [(p.GetGeometryName(), p.GetGeometryCount()) for p in polygons] == [("POLYGON", 2)] * 2
    assert nothing is None


def test_fields_beyond_the_room_of_a_row_are_named(tmp_path):
    source, path, log = geopackage(tmp_path, "POINT"), tmp_path / "out.shp", Log()
    with closing(sqlite3.connect(source)) as database:
        for number in range(260):
            database.execute(f"ALTER TABLE 'in' ADD t{number} TEXT DEFAULT 'text'")
        database.execute("ALTER TABLE 'in' ADD last MEDIUMINT DEFAULT 7")
    run("reproject", log, INPUT=source, TARGET_CRS="EPSG:5514", OUTPUT=path, REJECTED="memory:")
    assert log.warned("t259")
    assert set(column(path, "last")) == {7}


def test_a_ring_whose_lowest_vertex_is_doubled_is_turned_by_its_area(tmp_path):
    wkt = "POLYGON ((19 48.7, 19 48.7, 19.01 48.71, 18.99 48.71, 19 48.7))"
    source, layer = tmp_path / "a.gpkg", make_layer("Polygon", 4258, [wkt])
    run("reproject", INPUT=layer, TARGET_CRS="EPSG:4258", OUTPUT=source)
    dataset = ogr.Open(str(to_shapefile(source, tmp_path, is_short=True)[0]))
    feature = dataset[0].GetNextFeature()
    x, y = np.array(feature.geometry().GetGeometryRef(0).GetPoints()).T
    assert x[:-1] @ y[1:] < y[:-1] @ x[1:]  # clockwise


@pytest.mark.parametrize("change", ["none", "filter", "selection", "edit", "expression"])
def test_a_temporary_layer_is_read_as_qgis_shows_it(change):
    source = layer = QgsProject.instance().addMapLayer(points_layer(4258, *inland(3), n=[1, 2, 3]))
    if change == "filter":
        layer.setSubsetString("n > 1")
    elif change == "selection":
        layer.selectByIds([2, 3])
        source = QgsProcessingFeatureSourceDefinition(layer.id(), True)
    elif change == "edit":
        layer.startEditing()
        layer.deleteFeature(1)
    elif change == "expression":
        layer.addExpressionField("2 * n", make_field("twice", int))
    output = run("reproject", INPUT=source, TARGET_CRS="EPSG:5514")["OUTPUT"]
    QgsProject.instance().removeMapLayer(layer)
    rows = {"none": [[1], [2], [3]], "expression": [[1, 2], [2, 4], [3, 6]]}
    assert sorted(f.attributes() for f in output.getFeatures()) == rows.get(change, [[2], [3]])
