"""Heights in jtsk:reproject and jtsk:addheights."""

import numpy as np
import pyproj
import pytest
from osgeo import gdal, osr
from qgis.core import QgsProcessingException, QgsRasterLayer, QgsRasterRange

from qgis_support import Log, as_layer, column, coordinates, make_layer, points_layer, run, save
from support import TRNAVA

ELLIPSOIDAL, BPV, EVRF2007 = 1, 2, 3
PLACE, IN_JTSK = f"{TRNAVA['lon']} {TRNAVA['lat']}", "{} {}".format(*TRNAVA["jtsk"])
H, ZETA = TRNAVA["h_ell"], TRNAVA["h_ell"] - TRNAVA["H_bpv"]


def near(*values):
    return pytest.approx(list(values), abs=0.001)


@pytest.fixture(params=["reproject", "addheights"])
def heights(request, through):
    """OUTPUT of either algorithm."""
    target = {"TARGET_CRS": "EPSG:8353"} if request.param == "reproject" else {}
    return lambda *given, **more: through(request.param, *given, **target, **more)["OUTPUT"]


@pytest.mark.parametrize(
    ("crs", "place", "parameters", "bpv", "kind"),
    [
        (4258, PLACE, {}, H - ZETA, "ellipsoidal"),
        (4937, PLACE, {}, H - ZETA, "ellipsoidal"),
        (4258, PLACE, {"SOURCE_HEIGHT": BPV}, H, "Bpv"),
        (5514, IN_JTSK, {}, H, "Bpv"),
        (5514, IN_JTSK, {"SOURCE_HEIGHT": ELLIPSOIDAL}, H - ZETA, "ellipsoidal"),
    ],
)
def test_what_z_means_and_that_it_stays(heights, crs, place, parameters, bpv, kind):
    log = Log()
    output = heights(make_layer("PointZ", crs, [f"PointZ({place} {H})"]), log, **parameters)
    assert column(output, "H_bpv") == near(bpv)
    assert coordinates(output)[2].tolist() == [H]
    assert log.said(f"taken as {kind}")


def test_z_changes_on_request(heights):
    output = heights(make_layer("PointZ", 4258, [f"PointZ({PLACE} {H})"]), TARGET_HEIGHT=BPV)
    assert coordinates(output)[2].tolist() == near(H - ZETA)


def test_z_changes_for_a_target_crs_that_declares_heights():
    layer = make_layer("PointZ", 4258, [f"PointZ({PLACE} {H})"])
    output = run("reproject", INPUT=layer, TARGET_CRS="EPSG:8360")["OUTPUT"]
    assert coordinates(output)[2].tolist() == near(H - ZETA)
    with pytest.raises(QgsProcessingException, match="are Bpv, but ellipsoidal was chosen"):
        run("reproject", INPUT=layer, TARGET_CRS="EPSG:8360", TARGET_HEIGHT=ELLIPSOIDAL)


def test_evrf2007_agrees_with_proj(official_grids, heights):
    grid = official_grids / "sk_gku_Slovakia_ETRS89h_to_EVRF2007.tif"
    by_proj = pyproj.Transformer.from_pipeline(f"+proj=vgridshift +grids={grid}")
    expected = by_proj.transform(TRNAVA["lon"], TRNAVA["lat"], H)[2]
    output = heights(make_layer("PointZ", 4258, [f"PointZ({PLACE} {H})"]), TARGET_HEIGHT=EVRF2007)
    assert column(output, "H_evrf07") == pytest.approx([expected], abs=5e-5)
    assert column(output, "H_bpv") == near(H - ZETA)


@pytest.mark.parametrize("suffix", [".gpkg", ".fgb", ".geojson"])
def test_the_heights_that_a_file_declares_are_honoured(tmp_path, suffix):
    path = tmp_path / f"compound{suffix}"
    plain = save(make_layer("PointZ", 4258, [f"PointZ({PLACE} {H})"]), tmp_path / "plain.gpkg")
    gdal.VectorTranslate(str(path), str(plain), options=["-a_srs", "EPSG:8360"])
    assert column(run("addheights", INPUT=path)["OUTPUT"], "H_bpv") == near(H)


@pytest.mark.parametrize("crs", ["EPSG:25834+8357", "EPSG:5514+8357"])
def test_a_compound_crs_without_a_code_keeps_its_heights(tmp_path, crs):
    place = IN_JTSK if "5514" in crs else "400000 5400000"
    plain = save(make_layer("PointZ", 4258, [f"PointZ({place} {H})"]), tmp_path / "plain.gpkg")
    gdal.VectorTranslate(str(tmp_path / "compound.gpkg"), str(plain), options=["-a_srs", crs])
    assert column(run("addheights", INPUT=tmp_path / "compound.gpkg")["OUTPUT"], "H_bpv") == near(H)


def test_lines_and_polygons_get_mean_minimum_and_maximum(heights):
    ring = ", ".join(f"{PLACE} {H + rise}" for rise in (0, 3, 9, 0))
    output = heights(make_layer("PolygonZ", 4258, [f"PolygonZ(({ring}))", None]))
    for name, rise in (("H_bpv", 4), ("H_bpv_min", 0), ("H_bpv_max", 9)):
        assert column(output, name) == [pytest.approx(H - ZETA + rise, abs=0.001), None]


def test_a_height_field_as_people_fill_it(heights):
    texts = ["183.494", " 183,494 ", "1 183,494", "", None, "-9999"]
    layer, log = make_layer("Point", 4258, [(f"Point({PLACE})", t) for t in texts], h=str), Log()
    values = column(heights(layer, log, HEIGHT_FIELD="h"), "H_bpv")
    assert values[:3] == near(H - ZETA, H - ZETA, H - ZETA + 1000)
    assert values[3:] == [None] * 3
    assert log.warned("3 features lack a height")


def test_a_height_that_is_no_number_is_rejected(heights):
    layer = make_layer("Point", 4258, [(f"Point({PLACE})", "18e")], h=str)
    with pytest.raises(QgsProcessingException, match="h is not a number"):
        heights(layer, HEIGHT_FIELD="h")


def test_z_that_is_zero_throughout_is_warned_of(heights):
    log = Log()
    heights(make_layer("PointZ", 4258, [f"PointZ({PLACE} 0)"]), log)
    assert log.warned("0 throughout")


@pytest.mark.parametrize("odd", [0, -999, 9999])
def test_a_stand_in_among_real_heights_is_warned_of(heights, odd):
    log = Log()
    heights(make_layer("LineStringZ", 4258, [f"LineStringZ({PLACE} {odd}, {PLACE} {H})"]), log)
    assert log.warned("1 features have a height of exactly 0")


@pytest.mark.parametrize(("name", "is_warned"), [("h_ell", True), ("H_bpv", False), ("h", False)])
def test_a_field_whose_name_says_another_kind_is_warned_of(heights, name, is_warned):
    layer, log = make_layer("Point", 5514, [(f"Point({IN_JTSK})", H)], **{name: float}), Log()
    heights(layer, log, HEIGHT_FIELD=name, SOURCE_HEIGHT=BPV)
    assert log.warned("its name says that it is ellipsoidal") == is_warned


def test_an_existing_field_is_never_overwritten(heights):
    layer, log = make_layer("PointZ", 4258, [(f"PointZ({PLACE} {H})", 1.0)], h_BPV=float), Log()
    output = heights(layer, log)
    assert (column(output, "h_BPV"), column(output, "H_bpv_2")) == ([1.0], near(H - ZETA))
    assert log.warned("H_bpv_2")
    assert column(heights(layer, BPV_FIELD="výška"), "výška") == near(H - ZETA)


def test_a_geopackage_and_a_shapefile_keep_the_heights_of_their_crs(through, tmp_path):
    layer, path = make_layer("PointZ", 4258, [f"PointZ({PLACE} {H})"]), tmp_path / "out.shp"
    run("reproject", INPUT=layer, TARGET_CRS="EPSG:8360", OUTPUT=path)
    assert "Baltic_1957" in path.with_suffix(".prj").read_text()
    for output in (through("reproject", layer, TARGET_CRS="EPSG:8360")["OUTPUT"], path):
        again = run("addheights", INPUT=output, BPV_FIELD="again")["OUTPUT"]
        assert column(again, "again") == near(H - ZETA)


def test_addheights_leaves_the_layer_where_it_is(through):
    layer = make_layer("PointZ", 5514, [f"PointZ({IN_JTSK} {H - ZETA})"])
    output = through("addheights", layer, TARGET_HEIGHT=ELLIPSOIDAL)["OUTPUT"]
    assert coordinates(output)[:2].tolist() == coordinates(layer)[:2].tolist()
    assert output.crs() == layer.crs()
    assert column(output, "h_ell") == near(H)


def test_addheights_relabels_a_crs_whose_heights_it_changed():
    layer = make_layer("PointZ", 4937, [f"PointZ({PLACE} {H})"])
    assert run("addheights", INPUT=layer, TARGET_HEIGHT=BPV)["OUTPUT"].crs().authid() == "EPSG:8360"


def test_a_flat_layer_gets_no_field_from_reproject_and_an_error_from_addheights():
    layer = make_layer("Point", 4258, [f"Point({PLACE})"])
    assert run("reproject", INPUT=layer, TARGET_CRS="EPSG:8353")["OUTPUT"].fields().names() == []
    with pytest.raises(QgsProcessingException, match="no Z"):
        run("addheights", INPUT=layer)


@pytest.fixture
def dem(tmp_path):
    """A plane in JTSK03 that has Trnava's Bpv height there, with a hole 100 m east of it."""
    x, y = TRNAVA["jtsk03"]
    row, col = np.indices((600, 600))
    values = TRNAVA["H_bpv"] + 0.1 * (col + 0.5 - 255.8) - 0.05 * (row + 0.5 - 256.2)
    values[250:260, 350:360] = -9999
    values[250:260, 450:460] = 32767
    raster = gdal.GetDriverByName("GTiff").Create(str(tmp_path / "dem.tif"), 600, 600, 1, 7)
    raster.SetGeoTransform((x - 255.8, 1, 0, y + 256.2, 0, -1))
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(8353)
    raster.SetSpatialRef(crs)
    raster.GetRasterBand(1).SetNoDataValue(-9999)
    raster.WriteRaster(0, 0, 600, 600, values.tobytes())
    return tmp_path / "dem.tif"


def test_heights_from_a_dem_in_another_system(dem, through):
    x, y = TRNAVA["jtsk"]
    layer = points_layer(5514, [x, x + 50, x + 100, x + 5000], [y, y + 20, y, y])
    output = through("addheights", layer, DEM=dem, TARGET_HEIGHT=ELLIPSOIDAL)["OUTPUT"]
    assert column(output, "H_bpv")[:2] == near(TRNAVA["H_bpv"], TRNAVA["H_bpv"] + 6)
    assert column(output, "H_bpv")[2:] == [None, None]
    assert column(output, "h_ell")[:1] == near(H)
    assert as_layer(output).wkbType() == layer.wkbType()


def test_no_data_that_is_set_in_qgis_or_not_at_all(dem):
    raster, (x, y) = QgsRasterLayer(str(dem)), TRNAVA["jtsk03"]
    raster.dataProvider().setUserNoDataValue(1, [QgsRasterRange(140, 141)])
    layer = points_layer(8353, [x, x + 200, x + 50], [y] * 3)
    heights = column(run("addheights", INPUT=layer, DEM=raster)["OUTPUT"], "H_bpv")
    assert heights == [None, None, pytest.approx(TRNAVA["H_bpv"] + 5)]


def test_a_dem_that_reprojectraster_made_ellipsoidal_is_taken_so(dem, tmp_path):
    parameters = {"TARGET_CRS": "EPSG:8353", "TARGET_HEIGHT": ELLIPSOIDAL, "RESAMPLING": 1}
    raster = run("reprojectraster", INPUT=dem, OUTPUT=tmp_path / "h.tif", **parameters)["OUTPUT"]
    output = run("addheights", INPUT=make_layer("Point", 4258, [f"Point({PLACE})"]), DEM=raster)
    assert column(output["OUTPUT"], "H_bpv") == near(TRNAVA["H_bpv"])
