"""What QGIS's providers lose is fetched from the source, or its feature is rejected by name.

The expected values are those that each test writes into its file.
"""

import json
import sqlite3
import zipfile
from contextlib import closing

import pytest
from osgeo import gdal, ogr, osr
from qgis.core import (
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)

from qgis_support import Log, as_layer, column, coordinates, run
from support import TRNAVA

LON, LAT = TRNAVA["lon"], TRNAVA["lat"]
POINT, AT = {"type": "Point", "coordinates": [LON, LAT]}, f"{LON} {LAT}"
COLLECTION = f"GEOMETRYCOLLECTION Z (POINT Z ({AT} 200), LINESTRING Z ({AT} 200, {AT} 210))"


def to_jtsk(source, log=None, **parameters):
    return run("reproject", log, INPUT=source, TARGET_CRS="EPSG:5514", **parameters)


def rejecting(source, log=None):
    return to_jtsk(source, log, SOURCE_CRS="EPSG:4258", REJECTED="TEMPORARY_OUTPUT")


def geojson(path, rows):
    features = [{"type": "Feature", "geometry": g, "properties": p} for g, p in rows]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def written(path, driver, wkts, kind=ogr.wkbUnknown, tables=("t",)):
    dataset, crs = ogr.GetDriverByName(driver).CreateDataSource(str(path)), osr.SpatialReference()
    crs.ImportFromEPSG(4258)
    crs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    for name in tables:
        table = dataset.CreateLayer(name, crs, kind)
        if driver != "DXF":
            table.CreateField(ogr.FieldDefn("n", ogr.OFTInteger))
        for number, wkt in enumerate(wkts):
            feature = ogr.Feature(table.GetLayerDefn())
            feature.SetGeometry(wkt and ogr.CreateGeometryFromWkt(wkt))
            if driver != "DXF":
                feature["n"] = number
            table.CreateFeature(feature)
    return path


def altered(path, *statements):
    with closing(sqlite3.connect(path)) as database, database:
        for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type='trigger'"):
            statements = (f'DROP TRIGGER "{name}"', *statements)
        for statement in statements:
            database.execute(statement)
    return path


def delimited(path, options):
    return QgsVectorLayer(f"{path.as_uri()}?crs=EPSG:4258&{options}", "list", "delimitedtext")


def selected(layer, keys):
    QgsProject.instance().addMapLayer(layer)
    layer.selectByIds(keys)
    return QgsProcessingFeatureSourceDefinition(layer.id(), True)


@pytest.fixture(autouse=True)
def empty_project():
    yield
    QgsProject.instance().removeAllMapLayers()


@pytest.mark.parametrize(
    ("driver", "suffix"),
    [("GeoJSON", "geojson"), ("GPKG", "gpkg"), ("GML", "gml"), ("KML", "kml"), ("SQLite", "db")],
)
def test_a_3d_collection_is_transformed(tmp_path, driver, suffix):
    path = written(tmp_path / f"in.{suffix}", driver, [f"POINT Z ({AT} 200)", COLLECTION] * 2)
    x, y, _ = coordinates(to_jtsk(path)["OUTPUT"])
    assert [*x, *y] == pytest.approx([TRNAVA["jtsk"][0]] * 8 + [TRNAVA["jtsk"][1]] * 8, abs=0.001)


def test_a_3d_collection_reaches_a_file_through_every_algorithm(tmp_path):
    path = written(tmp_path / "in.gpkg", "GPKG", [f"POINT Z ({AT} 200)", COLLECTION])
    for name, more in (("reproject", {"TARGET_CRS": "EPSG:5514"}), ("addheights", {})):
        dataset = ogr.Open(
            run(name, INPUT=path, OUTPUT=tmp_path / f"{name}.gpkg", **more)["OUTPUT"]
        )
        kinds = [feature.GetGeometryRef().GetGeometryType() for feature in dataset.GetLayer(0)]
        assert kinds == [ogr.wkbPoint25D, ogr.wkbGeometryCollection25D]


def test_a_dxf_block_is_transformed(tmp_path):
    point = f"0\nPOINT\n8\n0\n10\n{LON}\n20\n{LAT}\n30\n200\n"
    line = point.replace("POINT", "LINE") + f"11\n{LON}\n21\n{LAT}\n31\n210\n"
    block = f"0\nSECTION\n2\nBLOCKS\n0\nBLOCK\n2\nB\n{point}{line}0\nENDBLK\n0\nENDSEC\n"
    insert = "0\nINSERT\n2\nB\n10\n0\n20\n0\n30\n0\n"
    path = tmp_path / "in.dxf"
    head = "0\nSECTION\n2\nHEADER\n0\nENDSEC\n"
    path.write_text(f"{head}{block}0\nSECTION\n2\nENTITIES\n{line}{insert * 2}0\nENDSEC\n0\nEOF\n")
    output = to_jtsk(path, SOURCE_CRS="EPSG:4258")["OUTPUT"]
    assert coordinates(output)[0] == pytest.approx([TRNAVA["jtsk"][0]] * 8, abs=0.001)


@pytest.mark.parametrize("subset", ["n > 0", "SELECT * FROM t WHERE n > 0"])
def test_a_filter_still_holds(tmp_path, subset):
    layer = as_layer(written(tmp_path / "in.gpkg", "GPKG", [COLLECTION, None, COLLECTION]))
    assert layer.setSubsetString(subset)
    output = to_jtsk(layer)["OUTPUT"]
    assert [(f["n"], f.hasGeometry()) for f in output.getFeatures()] == [(1, False), (2, True)]


def test_a_selection_and_edits_win_over_the_file(tmp_path):
    shape = json.loads(ogr.CreateGeometryFromWkt(COLLECTION).ExportToJson())
    rows = [(shape, {"gone": 0, "parcel": value}) for value in (11, 12, "12/1", 13)]
    layer = as_layer(geojson(tmp_path / "in.geojson", [(POINT, rows[0][1]), *rows[1:]]))
    layer.startEditing()
    assert layer.deleteAttribute(0) and layer.changeAttributeValue(1, 0, "12/2")
    assert layer.changeGeometry(3, QgsGeometry())
    found = to_jtsk(selected(layer, [1, 2, 3]))["OUTPUT"].getFeatures()
    assert {f["parcel"]: len([*f.geometry().vertices()]) for f in found} == {
        "12/2": 3,
        "12/1": 3,
        "13": 0,
    }
    layer.rollBack()


def test_a_property_of_mixed_types_is_text(tmp_path):
    rows = [(POINT, {"parcel": value}) for value in (12, "12/1", None, 1.5)]
    output = to_jtsk(geojson(tmp_path / "in.geojson", rows))["OUTPUT"]
    assert column(output, "parcel") == ["12", "12/1", None, "1.5"]


def test_features_that_share_an_id_keep_their_own_values(tmp_path):
    path = geojson(tmp_path / "in.geojson", [(POINT, {"p": value}) for value in (1, "b", "c")])
    path.write_text(path.read_text().replace('"Feature",', '"Feature", "id": 1,'))
    assert sorted(column(to_jtsk(path)["OUTPUT"], "p")) == ["1", "b", "c"]


@pytest.mark.parametrize("suffix", ["geojson", "gpkg"])
def test_a_time_keeps_its_zone_and_milliseconds(tmp_path, suffix):
    path, text = tmp_path / f"in.{suffix}", "2024-07-01T12:00:00.123+05:45"
    if suffix == "gpkg":
        written(path, "GPKG", [f"POINT ({AT})"], ogr.wkbPoint)
        altered(path, "ALTER TABLE t ADD at DATETIME", f"UPDATE t SET at = '{text}'")
    else:
        geojson(path, [(POINT, {"at": text})])
    (moment,) = column(to_jtsk(path)["OUTPUT"], "at")
    assert (moment.toString("HH:mm:ss.zzz"), moment.offsetFromUtc()) == ("12:00:00.123", 20_700)


@pytest.mark.parametrize("provider", ["ogr", "delimitedtext"])
@pytest.mark.parametrize("encoding", ["cp1250", "utf-8"])
def test_a_csv_keeps_its_letters(tmp_path, provider, encoding):
    path = tmp_path / "in.csv"
    text = f"WKT;číslo;popis\nPOINT ({AT});Č1;šachta pri stĺpe\nPOINT ({AT});2;ľavý múr\n"
    path.write_text(text, encoding=encoding)
    layer = path if provider == "ogr" else delimited(path, "delimiter=;&wktField=WKT")
    output = rejecting(layer)["OUTPUT"]
    assert column(output, "číslo") == ["Č1", "2"]
    assert column(output, "popis") == ["šachta pri stĺpe", "ľavý múr"]


@pytest.mark.parametrize("charset", ["Neutral", "WindowsLatin2"])
def test_a_mapinfo_file_keeps_its_letters(tmp_path, charset):
    head = f'Version 300\nCharset "{charset}"\nDelimiter ","\nColumns 1\n  popis Char(40)\n'
    (tmp_path / "in.mif").write_text(f"{head}Data\n\nPoint {AT}\n")
    (tmp_path / "in.mid").write_text('"šachta pri stĺpe"\n', encoding="cp1250")
    assert column(rejecting(tmp_path / "in.mif")["OUTPUT"], "popis") == ["šachta pri stĺpe"]


@pytest.mark.parametrize("output", ["memory:", "out.gpkg"])
@pytest.mark.parametrize(("encoding", "mark"), [("CP1250", 0), ("CP1250", 87), ("UTF-8", 87)])
def test_a_shapefile_that_names_no_code_page_keeps_its_letters(tmp_path, encoding, mark, output):
    source = geojson(tmp_path / "in.geojson", [(POINT, {"popis": "šachta pri stĺpe"})])
    gdal.VectorTranslate(
        str(tmp_path / "in.shp"), source.as_posix(), options=f"-lco ENCODING={encoding}"
    )
    (tmp_path / "in.cpg").unlink()
    with (tmp_path / "in.dbf").open("r+b") as table:
        table.seek(29)  # dBase's language driver
        table.write(bytes([mark]))
    result = to_jtsk(tmp_path / "in.shp", OUTPUT=tmp_path / output if "." in output else output)
    assert column(result["OUTPUT"], "popis") == ["šachta pri stĺpe"]


@pytest.mark.parametrize("output", ["memory:", "out.gpkg"])
@pytest.mark.parametrize(
    "columns",
    [
        {"VARCHAR(10)": "x", "NUMERIC(10,2)": 1.25, "BIGINT": 2**53 + 1, "TIMESTAMP": "1 July"},
        {"INTEGER": "12/1", "DATE": "1.7.2024", "MEDIUMINT": 5 * 10**9, "REAL": "1,5", "INT": 1.5},
    ],
)
def test_a_geopackage_keeps_odd_types_and_values_that_misfit(tmp_path, columns, output):
    path = written(tmp_path / "in.gpkg", "GPKG", [f"POINT ({AT})"] * 2, ogr.wkbPoint)
    for index, (kind, value) in enumerate(columns.items()):
        add = f"ALTER TABLE t ADD c{index} {kind}"
        altered(path, add, f"UPDATE t SET c{index} = {value!r} WHERE n = 1")
    result = to_jtsk(path, OUTPUT=output if ":" in output else tmp_path / output)["OUTPUT"]
    found = [column(result, f"c{index}") for index in range(len(columns))]
    assert found == [[None, value] for value in columns.values()]


def test_z_in_a_table_that_declares_none_is_kept(tmp_path):
    path = written(tmp_path / "in.gpkg", "GPKG", [f"POINT Z ({AT} 200)"], ogr.wkbPoint)
    output = to_jtsk(path, OUTPUT=tmp_path / "out.gpkg")["OUTPUT"]
    assert coordinates(output)[2] == pytest.approx([200])


@pytest.mark.parametrize(
    "bad", [{"type": "Point", "coordinates": ["19", "48"]}, {"type": "Circle", "radius": 1}]
)
def test_a_geometry_that_nothing_reads_is_rejected_by_name(tmp_path, bad):
    path = geojson(
        tmp_path / "in.geojson", [(g, {"n": n}) for n, g in enumerate([POINT, bad, None])]
    )
    result = rejecting(path)
    assert (column(result["OUTPUT"], "n"), column(result["REJECTED"], "n")) == ([0, 2], [1])
    with pytest.raises(QgsProcessingException, match="geometry of feature 1 cannot be read"):
        to_jtsk(path)


def test_a_damaged_geometry_of_a_geopackage_is_rejected(tmp_path):
    path = written(tmp_path / "in.gpkg", "GPKG", [f"POINT ({AT})"] * 3, ogr.wkbPoint)
    cut = "UPDATE t SET geom = substr(geom, 1, 9) WHERE n = 1"
    result = rejecting(altered(path, "ALTER TABLE t ADD at DATETIME", cut))
    assert (column(result["OUTPUT"], "n"), column(result["REJECTED"], "n")) == ([0, 2], [1])


def test_a_table_that_breaks_off_does_not_pass_for_a_shorter_one(tmp_path):
    path = written(tmp_path / "in.shp", "ESRI Shapefile", [f"POINT ({AT})"] * 5, ogr.wkbPoint)
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(QgsProcessingException, match="broke off"):
        run("changeframe", INPUT=path)


def test_bad_wkt_in_a_csv_is_rejected(tmp_path):
    (tmp_path / "in.csv").write_text(f"WKT,n\nPOINT ({AT}),a\nPOINT (19 x),b\n,c\n")
    (reason,) = column(rejecting(tmp_path / "in.csv")["REJECTED"], "reason")
    assert "POINT (19 x)" in reason


def test_rows_that_the_delimited_text_provider_drops_are_rejected(tmp_path):
    path, log = tmp_path / "in.csv", Log()
    rows = [f'1,{LON},{LAT},"two\nlines 2"', f"2,17.5x,{LAT},", "", f'3,{LON},{LAT},a 12" pipe']
    path.write_text("\n".join(["n,x,y,note", *rows, f"4,{LON},{LAT},\n"]))
    layer = delimited(path, "xField=x&yField=y")
    result = rejecting(layer, log)
    assert (column(result["OUTPUT"], "n"), column(result["REJECTED"], "n")) == ([1, 4], [2, None])
    assert "17.5x" in column(result["REJECTED"], "reason")[0]
    assert log.warned("does not show them: 4, 6")
    assert column(to_jtsk(selected(layer, [7]))["OUTPUT"], "n") == [4]


def test_delimited_codes_keep_their_digits(tmp_path):
    path, long = tmp_path / "in.csv", "12345678901234567890123"
    path.write_text(f"n,id,q,x,y\n007,{long},0,{LON},{LAT}\n12,1,105,{LON},{LAT}\n")
    output = to_jtsk(delimited(path, "xField=x&yField=y"))["OUTPUT"]
    found = [column(output, name) for name in ("n", "id", "q")]
    assert found == [["007", "12"], [long, "1"], [0, 105]]


def test_delimited_geometries_of_another_kind_are_transformed(tmp_path):
    path = tmp_path / "in.csv"
    path.write_text(f"n;g\n1;POINT ({AT})\n2;LINESTRING ({AT}, {AT})\n3;POINT (x)\n")
    layer = delimited(path, "delimiter=;&wktField=g")
    assert layer.setSubsetString("n < 3")
    output = to_jtsk(layer, OUTPUT=tmp_path / "out.gpkg")["OUTPUT"]
    assert coordinates(output)[0] == pytest.approx([TRNAVA["jtsk"][0]] * 3, abs=0.001)


@pytest.mark.parametrize("suffix", ["gpkg", "gml", "gdb", "zip"])
def test_the_other_layers_of_a_container_are_named(tmp_path, suffix):
    driver = {"gpkg": "GPKG", "gml": "GML", "gdb": "OpenFileGDB"}.get(suffix, "ESRI Shapefile")
    path, log = tmp_path / f"in.{suffix}", Log()
    made = tmp_path / "folder" if suffix == "zip" else path
    written(made, driver, [f"POINT ({AT})"], ogr.wkbPoint, ("a", "b"))
    if suffix == "zip":
        with zipfile.ZipFile(path, "w") as archive:
            for file in sorted(made.iterdir()):
                archive.write(file, file.name)
    to_jtsk(path, log)
    assert log.warned("and not: b.") and log.warned("jtsk:transformfile")
    to_jtsk(
        as_layer(f"/vsizip/{path}/a.shp") if suffix == "zip" else f"{path}|layername=a",
        log := Log(),
    )
    assert not log.warned("and not")


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("list.txt", "1 420581.889 1245848.672\n", "jtsk:transformlist"),
        ("week.snx", "%=SNX 2.02\n", "jtsk:loadstations"),
        (
            "dem.asc",
            "ncols 1\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n5\n",
            "reprojectraster",
        ),
        ("cut.gpkg", "SQLite", "damaged"),
        ("none.gpkg", "", "is empty"),
    ],
)
def test_a_file_that_is_no_layer_is_told_so(tmp_path, name, content, words):
    (tmp_path / name).write_text(content)
    with pytest.raises(QgsProcessingException, match=words):
        to_jtsk(tmp_path / name)


def test_a_layer_given_as_a_raster_and_a_wrong_layer_name(tmp_path):
    path = written(tmp_path / "in.gpkg", "GPKG", [f"POINT ({AT})"])
    with pytest.raises(QgsProcessingException, match=r"not a raster.*\(jtsk:reproject\)"):
        run("reprojectraster", INPUT=path, TARGET_CRS="EPSG:5514")
    with pytest.raises(QgsProcessingException, match="Choose one of: t"):
        to_jtsk(f"{path}|layername=other")
