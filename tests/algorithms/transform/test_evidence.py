"""What a layer shows of its epoch, its Z and its datum is used, and outputs pass it on."""

import math
from pathlib import Path

import pytest
from osgeo import gdal, ogr, osr
from qgis.core import QgsGeometry, QgsProcessingException

from jtsk_toolbox.api import transform_file
from qgis_support import Log, as_layer, column, coordinates, make_layer, points_layer, run
from support import TRNAVA

GNSS = Path(__file__).parents[3] / "examples" / "gnss_points.geojson"
KROVAK = (
    "+proj=krovak +lat_0=49.5 +lon_0=24.8333333333333 +alpha=30.2881397527778 +k=0.9999 +x_0=0"
    " +y_0=0 +ellps=bessel +units=m +no_defs"
)
PLACE = "POINT (-420000 -1245000)"


def reference(crs, epoch=0.0):
    result = osr.SpatialReference()
    result.SetFromUserInput(crs)
    result.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    result.SetCoordinateEpoch(epoch)
    return result


def write(path, crs, wkt, epoch=0.0):
    driver = {".gpkg": "GPKG", ".shp": "ESRI Shapefile", ".tab": "MapInfo File"}[path.suffix]
    dataset = ogr.GetDriverByName(driver).CreateDataSource(str(path))
    geometry = ogr.CreateGeometryFromWkt(wkt)
    layer = dataset.CreateLayer(path.stem, reference(crs, epoch), geometry.GetGeometryType())
    layer.CreateField(ogr.FieldDefn("name"))
    feature = ogr.Feature(layer.GetLayerDefn())
    feature.SetGeometry(geometry)
    feature["name"] = "A"
    layer.CreateFeature(feature)
    return path


def reproject(feedback=None, **parameters):
    return run("reproject", feedback, **{"TARGET_CRS": "EPSG:5514", **parameters})


def place(layer, **parameters):
    return coordinates(reproject(INPUT=layer, **parameters)["OUTPUT"])[:2, 0]


@pytest.fixture
def dated(tmp_path):
    return write(tmp_path / "dated.gpkg", "EPSG:4326", "POINT Z (19 48.7 400)", 2024.5)


def test_the_epoch_of_a_crs_is_used_as_epoch_is(dated):
    log, expected = Log(), place(points_layer(4326, [19], [48.7]), EPOCH=2024.5)
    # The value of the report that found the fault, within what the embedded table may be off.
    assert expected == pytest.approx([-428770.620, -1231650.830], abs=0.014)
    for parameters in ({"feedback": log}, {"EPOCH": 2024.5}, {"SOURCE_CRS": "EPSG:9989"}):
        assert place(dated, **parameters) == pytest.approx(expected, abs=1e-6)
    assert log.said("carries the epoch 2024.5")
    assert not log.warned("WGS 84 is taken")


def test_a_contradicting_epoch_is_refused_unless_the_crs_is_overridden(dated):
    with pytest.raises(QgsProcessingException, match=r"epoch 2024\.5, but EPOCH is 2010"):
        place(dated, EPOCH=2010)
    expected = place(points_layer(4326, [19], [48.7]), EPOCH=2010)
    assert place(dated, EPOCH=2010, SOURCE_CRS="EPSG:4326") == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("name", ["", "a.gpkg", "a.shp", "a.geojson"])
def test_an_output_carries_its_epoch(tmp_path, name):
    layer, output = points_layer(4258, [19], [48.7]), tmp_path / name if name else "memory:"
    there = reproject(INPUT=layer, TARGET_CRS="EPSG:4326", EPOCH=2024.5, OUTPUT=output)
    assert place(there["OUTPUT"], TARGET_CRS="EPSG:4258") == pytest.approx([19, 48.7], abs=1e-9)


def test_the_layer_of_a_list_records_its_epoch(tmp_path):
    path = tmp_path / "list.txt"
    path.write_text("1 48.700000000 19.000000000 400.000\n")
    crs = {"SOURCE_CRS": "EPSG:4937", "TARGET_CRS": "EPSG:7912"}
    there = run("transformlist", INPUT=path, EPOCH=2024.5, **crs)["OUTPUT"]
    assert place(there, TARGET_CRS="EPSG:4258") == pytest.approx([19, 48.7], abs=1e-9)


@pytest.mark.parametrize("epochs", [(2024.5, 2024.5), (2024.5, 2020.0)])
def test_stations_of_one_epoch_carry_it(epochs):
    rows = [(None, f"S{n}", 3987000.0, 1373000.0, 4769000.0, e) for n, e in enumerate(epochs)]
    table = make_layer("None", "", rows, point=str, X=float, Y=float, Z=float, epoch=float)
    frames = {"SOURCE_FRAME": "ITRF2014", "TARGET_FRAME": "ITRF2020"}
    epoch = run("changeframe", INPUT=table, **frames)["OUTPUT"].crs().coordinateEpoch()
    assert (epoch == 2024.5) if len(set(epochs)) == 1 else math.isnan(epoch)


def test_a_change_of_frame_takes_the_epoch_of_the_crs(dated):
    frames = {"INPUT": dated, "SOURCE_FRAME": "ITRF2020", "TARGET_FRAME": "ETRF2000"}
    assert column(run("changeframe", **frames)["OUTPUT"], "epoch") == [2024.5]
    with pytest.raises(QgsProcessingException, match=r"epoch 2024\.5, but the source epoch"):
        run("changeframe", SOURCE_EPOCH=2010, **frames)


@pytest.mark.filterwarnings("ignore:.*embedded 1 km table")
def test_a_whole_file_follows_its_epoch_too(dated, tmp_path):
    transform_file(dated, tmp_path / "moved.gpkg", crs_to=5514)
    assert coordinates(tmp_path / "moved.gpkg")[:2, 0] == pytest.approx(place(dated), abs=1e-4)
    with pytest.raises(ValueError, match=r"epoch 2024\.5"):
        transform_file(dated, tmp_path / "other.gpkg", crs_to=5514, epoch=2010)


def test_a_key_warns_of_the_epoch_that_it_does_not_apply(tmp_path):
    lon, lat, names = [19, 19.01, 19, 19.01], [48.7, 48.7, 48.71, 48.71], list("abcd")
    source, log = points_layer(4326, lon, lat, point=names), Log()
    target, crs = reproject(INPUT=source)["OUTPUT"], source.crs()
    crs.setCoordinateEpoch(2024.5)
    source.setCrs(crs)
    run("estimatekey", log, SOURCE=source, TARGET=target, ID_FIELD="point", KEY=tmp_path / "k.json")
    assert log.warned("2024.5, which this algorithm does not apply")


def test_only_a_moving_frame_keeps_the_epoch(dated):
    assert run("addheights", INPUT=dated)["OUTPUT"].crs().coordinateEpoch() == 2024.5
    assert math.isnan(reproject(INPUT=dated)["OUTPUT"].crs().coordinateEpoch())


def test_a_raster_brings_and_keeps_its_epoch(tmp_path):
    raster = gdal.GetDriverByName("GTiff").Create(str(tmp_path / "in.tif"), 4, 4)
    raster.SetGeoTransform((19, 1e-4, 0, 48.7, 0, -1e-4))
    raster.SetSpatialRef(reference("EPSG:9000", 2024.5))
    del raster
    paths = {"INPUT": tmp_path / "in.tif", "OUTPUT": tmp_path / "out.tif"}
    output = gdal.Open(run("reprojectraster", TARGET_CRS="EPSG:32634", **paths)["OUTPUT"])
    assert output.GetSpatialRef().GetCoordinateEpoch() == 2024.5


def test_foreign_heights_stop_a_raster_only_if_they_are_to_be_converted(tmp_path):
    raster = gdal.GetDriverByName("GTiff").Create(str(tmp_path / "in.tif"), 4, 4, 1, 6)
    raster.SetGeoTransform((-420000, 10, 0, -1245000, 0, -10))
    raster.SetSpatialRef(reference("EPSG:5514+5705"))  # Baltic 1977
    raster.GetRasterBand(1).Fill(300)
    del raster
    given = {"INPUT": tmp_path / "in.tif", "TARGET_CRS": "EPSG:25834"}
    log, asked = Log(), {**given, "TARGET_HEIGHT": 1}
    assert gdal.Open(run("reprojectraster", log, **given)["OUTPUT"]).ReadAsArray()[2, 2] == 300
    assert log.warned("declares heights other than")
    with pytest.raises(QgsProcessingException, match="Baltic 1977"):
        run("reprojectraster", **asked)
    for way_out in ({"SOURCE_CRS": "EPSG:5514"}, {"SOURCE_HEIGHT": 2}):
        output = gdal.Open(run("reprojectraster", **asked, **way_out)["OUTPUT"])
        assert output.ReadAsArray()[2, 2] == pytest.approx(343.34, abs=0.1)


@pytest.mark.parametrize("name", ["", "a.gpkg", "a.shp"])
@pytest.mark.parametrize("field", ["H_bpv", "other"])  # The second leaves only the record.
def test_gnss_points_keep_their_z_there_and_back(tmp_path, name, field):
    log, output = Log(), tmp_path / name if name else "memory:"
    there = reproject(INPUT=GNSS, BPV_FIELD=field, OUTPUT=output)["OUTPUT"]
    back = reproject(log, INPUT=there, TARGET_CRS="EPSG:4937")["OUTPUT"]
    assert coordinates(back)[2] == pytest.approx(coordinates(GNSS)[2], abs=1e-6)
    assert log.said("Z is ellipsoidal")
    assert not log.warned("Yet Z")


def test_a_choice_wins_over_the_evidence_with_a_warning():
    log, there = Log(), reproject(INPUT=GNSS)["OUTPUT"]
    output = run("addheights", log, INPUT=there, SOURCE_HEIGHT=2)["OUTPUT"]
    assert column(output, "H_bpv_2") == pytest.approx(coordinates(GNSS)[2])
    assert log.warned("By the field H_bpv, Z is ellipsoidal. Yet Z is taken as Bpv")


def test_bpv_in_a_geojson_is_not_taken_for_the_ellipsoidal_that_gdal_assumes(tmp_path):
    layer = points_layer(5514, *([value] for value in (*TRNAVA["jtsk"], TRNAVA["H_bpv"])))
    there = reproject(INPUT=layer, TARGET_CRS="EPSG:4326", OUTPUT=tmp_path / "a.geojson")
    back = reproject(INPUT=there["OUTPUT"], TARGET_CRS="EPSG:4937")["OUTPUT"]
    assert coordinates(back)[2] == pytest.approx([TRNAVA["h_ell"]], abs=0.001)


@pytest.mark.parametrize("code", [4258, 4937])
def test_the_name_of_a_height_field_gives_its_kind(code):
    layer = points_layer(code, [TRNAVA["lon"]], [TRNAVA["lat"]], vyska_bpv=[TRNAVA["H_bpv"]])
    output = run("addheights", INPUT=layer, HEIGHT_FIELD="vyska_bpv", TARGET_HEIGHT=1)["OUTPUT"]
    assert column(output, "h_ell") == pytest.approx([TRNAVA["h_ell"]], abs=0.001)


@pytest.mark.parametrize("kind", [0, 1])
def test_the_elevation_of_a_gpx_is_warned_of_until_its_kind_is_chosen(tmp_path, kind):
    log, path = Log(), tmp_path / "mark.gpx"
    path.write_text('<gpx version="1.1"><wpt lat="48.73" lon="19.15"><ele>362.5</ele></wpt></gpx>')
    source = f"{path}|layername=waypoints"
    reproject(log, INPUT=source, HEIGHT_FIELD="ele", SOURCE_HEIGHT=kind)
    assert log.warned("above sea level") == (kind == 0)


@pytest.mark.parametrize("code", [8353, 5514])
def test_a_mapinfo_file_that_lost_its_datum_needs_source_crs(tmp_path, code):
    path, target = write(tmp_path / "a.tab", f"EPSG:{code}", PLACE), f"EPSG:{code}"
    with pytest.raises(QgsProcessingException, match="SOURCE_CRS"):
        place(path, TARGET_CRS="EPSG:4258")
    found = place(path, SOURCE_CRS=target, TARGET_CRS=target)
    assert found == pytest.approx([-420000, -1245000], abs=0.02)


def test_a_prj_named_jtsk03_on_the_datum_of_jtsk_is_warned_of(tmp_path):
    path, log, quiet = write(tmp_path / "a.shp", "EPSG:5514", PLACE), Log(), Log()
    place(path, feedback=quiet, TARGET_CRS="EPSG:5513")
    prj = path.with_suffix(".prj").read_text()
    path = write(tmp_path / "b.shp", "EPSG:5514", PLACE)
    path.with_suffix(".prj").write_text(prj.replace("S-JTSK_Krovak", "S-JTSK_[JTSK03]_Krovak"))
    place(path, feedback=log, TARGET_CRS="EPSG:4258")
    place(path, feedback=quiet, SOURCE_CRS="EPSG:5514", TARGET_CRS="EPSG:5513")
    assert log.warned("disagree")
    assert quiet.warnings == []


def test_a_proj_string_is_never_silently_jtsk03(tmp_path):
    typed, stored = Log(), Log()
    place(make_layer("Point", 5514, [PLACE]), feedback=typed, SOURCE_CRS=f"PROJ:{KROVAK}")
    place(write(tmp_path / "a.gpkg", KROVAK, PLACE), feedback=stored)
    for log in (typed, stored):
        assert log.warned("disagree") or log.warned("names no datum")


def test_densify_closes_the_gap_beside_a_neighbours_vertex(through):
    west, middle, east = (f"{y} -1245000" for y in (-425000, -422500, -420000))
    north = f"Polygon(({west}, {east}, -422500 -1244000, {west}))"
    south = f"Polygon(({east}, {middle}, {west}, -422500 -1246000, {east}))"
    layer, gaps, logs = make_layer("Polygon", 5514, [north, south]), [], [Log(), Log()]
    for log, limit in zip(logs, (None, 0.005)):
        output = through("reproject", layer, log, TARGET_CRS="EPSG:4258", DENSIFY=limit)["OUTPUT"]
        a, b = (feature.geometry() for feature in as_layer(output).getFeatures())
        assert a.isGeosValid()
        whole = QgsGeometry.unaryUnion([a, b])
        gaps.append((whole.constGet().ringCount() - 1, a.intersection(b).area()))
    assert logs[0].warned("bows by up to 0.5")
    assert gaps[0] != (0, 0)
    assert gaps[1] == (0, 0)
    assert not logs[1].warned("bows")
