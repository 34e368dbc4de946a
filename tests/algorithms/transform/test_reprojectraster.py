"""jtsk:reprojectraster. A raster whose pixels hold their own coordinates shows where each went."""

from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, gdal_array, osr
from qgis.core import QgsProcessingException, QgsRasterLayer, QgsRasterRange

from jtsk_toolbox.api import Transformer
from qgis_support import Log, run
from support import TRNAVA, metres_apart, oracle

pytestmark = pytest.mark.filterwarnings("ignore::jtsk_toolbox.api.JtskWarning")

SHARPEST_BEND = (-478_000.0, -1_245_000.0)  # of the 1 km table
DEGREES = (TRNAVA["lon"], TRNAVA["lat"])


@pytest.fixture
def make(tmp_path):
    def make(values, crs=5514, centre=TRNAVA["jtsk"], size=1.0, nodata=None, edit=None, options=()):
        values = np.array(values, ndmin=3)
        bands, rows, columns = values.shape
        path = tmp_path / "input.tif"
        kind = gdal_array.NumericTypeCodeToGDALTypeCode(values.dtype)
        driver = gdal.GetDriverByName("GTiff")
        dataset = driver.Create(str(path), columns, rows, bands, kind, list(options))
        west, north = centre[0] - columns / 2 * size, centre[1] + rows / 2 * size
        dataset.SetGeoTransform((west, size, 0, north, 0, -size))
        if crs:
            reference = osr.SpatialReference()
            reference.SetFromUserInput(f"EPSG:{crs}")
            dataset.SetProjection(reference.ExportToWkt())
        if nodata is not None:
            dataset.GetRasterBand(1).SetNoDataValue(nodata)
        if edit:
            edit(dataset)
        dataset.WriteRaster(0, 0, columns, rows, values.tobytes())
        return path

    return make


def warp(path, target, log=None, name="output.tif", **parameters):
    output = path.with_name(name)
    run(
        "reprojectraster", log, INPUT=path, TARGET_CRS=f"EPSG:{target}", OUTPUT=output, **parameters
    )
    return gdal.Open(str(output))


def centres(dataset):
    west, dx, _, north, _, dy = dataset.GetGeoTransform()
    row, column = np.indices((dataset.RasterYSize, dataset.RasterXSize)) + 0.5
    return west + column * dx, north + row * dy


def own_coordinates(centre, size, count):
    row, column = np.indices((count, count)) + 0.5 - count / 2
    return np.array([centre[0] + column * size, centre[1] - row * size])


def where_pixels_came_from(make, source, target, centre, size, count=600, **parameters):
    """Source and target coordinates of the result's pixels, without the rim."""
    path = make(own_coordinates(centre, size, count), source, centre, size)
    result = warp(path, target, RESAMPLING=1, **parameters)
    x, y = result.ReadAsArray()
    inner = np.maximum(abs(x - centre[0]), abs(y - centre[1])) < (count / 2 - 3) * size
    assert inner.sum() > 0.85 * count**2
    return (x[inner], y[inner]), tuple(axis[inner] for axis in centres(result))


@pytest.mark.parametrize("size", [0.2, 1.0, 3.0, 20.0])
def test_every_pixel_is_within_a_millimetre_of_proj(make, official_grids, size):
    came, went = where_pixels_came_from(make, 5514, 4258, SHARPEST_BEND, size)
    expected = oracle(official_grids / "sk_gku_JTSK03_to_JTSK.tif").transform(*went)
    assert np.hypot(*np.subtract(came, expected)).max() < 0.0005


@pytest.mark.parametrize("target", [8353, 5513, 3046, 3857])
def test_with_only_the_embedded_table(make, target):
    came, went = where_pixels_came_from(make, 5514, target, SHARPEST_BEND, 1.0)
    expected = Transformer.from_crs(target, 5514).transform(*went)
    assert np.hypot(*np.subtract(came, expected)).max() < 0.0005


def test_from_degrees(make):
    came, went = where_pixels_came_from(make, 4258, 8353, DEGREES, 1e-5)
    expected = oracle().transform(*went, direction="INVERSE")
    assert metres_apart(*came, *expected).max() < 0.0005


def test_true_wgs84_at_an_epoch(make):
    centre = (247_500.0, 5_363_500.0)
    came, went = where_pixels_came_from(make, 32634, 8353, centre, 0.5, 200, EPOCH=2025.5)
    expected = Transformer.from_crs(8353, 32634, epoch=2025.5).transform(*went)
    assert np.hypot(*np.subtract(came, expected)).max() < 0.0005


@pytest.mark.parametrize("size", [0.5, 30.0])
def test_heights_agree_with_the_official_service(make, size):
    result = warp(make(np.full((5, 5), TRNAVA["H_bpv"]), size=size), 5514, TARGET_HEIGHT=1)
    assert result.GetGeoTransform()[0] == TRNAVA["jtsk"][0] - 2.5 * size
    assert result.ReadAsArray()[2, 2] == pytest.approx(TRNAVA["h_ell"], abs=0.001)


@pytest.mark.parametrize(("kind", "index"), [("bpv", 2), ("evrf2007", 3)])
def test_heights_of_a_moved_dem(make, official_grids, kind, index):
    path = make(np.full((600, 600), 500, np.float32), 4258, DEGREES, 1e-5)
    result = warp(path, 5514, TARGET_HEIGHT=index)
    heights = result.ReadAsArray()
    known = np.isfinite(heights)
    engine = Transformer.from_crs(5514, 5514, source_height="ellipsoidal", target_height=kind)
    expected = engine.transform(*(axis[known] for axis in centres(result)), 500)[2]
    assert heights.dtype == np.float32
    assert 0.6 < known.mean() < 0.9
    np.testing.assert_allclose(heights[known], expected, rtol=0, atol=0.0003)


def test_an_integer_dem_becomes_float_and_keeps_its_nodata(make):
    def in_decimetres(dataset):
        dataset.GetRasterBand(1).SetScale(0.1)

    values = np.full((5, 5), 1403, np.int16)
    values[0, 0] = -32768
    result = warp(make(values, nodata=-32768, edit=in_decimetres), 5514, TARGET_HEIGHT=1)
    band = result.GetRasterBand(1)
    assert (band.DataType, band.GetNoDataValue()) == (gdal.GDT_Float32, -32768)
    assert band.GetScale() in (None, 1)
    assert band.ReadAsArray()[0, 0] == -32768
    assert band.ReadAsArray()[2, 2] == pytest.approx(TRNAVA["h_ell"], abs=0.001)


def with_a_void(marker, kind="f4"):
    values = np.full((20, 20), 140, kind)
    values[5:10, 5:10] = marker
    return values


@pytest.mark.parametrize("marker", [-9999, -999, 32767])
def test_an_undeclared_marker_stays_and_is_warned_of(make, marker):
    log = Log()
    result = warp(make(with_a_void(marker)), 5514, log, TARGET_HEIGHT=1)
    assert result.ReadAsArray()[7, 7] == marker
    assert log.warned("25 pixels are below")


def warp_with_nodata_of_the_layer(path, low, high, **parameters):
    layer, log = QgsRasterLayer(str(path)), Log()
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(low, high)])
    return gdal.Open(run("reprojectraster", log, INPUT=layer, **parameters)["OUTPUT"]), log


@pytest.mark.parametrize("target", ["EPSG:5514", "EPSG:4258"])
@pytest.mark.parametrize("kind", ["i2", "f4"])
def test_nodata_from_the_layers_properties_is_not_mixed_into_heights(make, target, kind):
    result, log = warp_with_nodata_of_the_layer(
        make(with_a_void(-999, kind)), -999, -999, TARGET_CRS=target, TARGET_HEIGHT=1, RESAMPLING=2
    )
    values = result.ReadAsArray()
    assert result.GetRasterBand(1).GetNoDataValue() == -999
    np.testing.assert_allclose(values[values != -999], 183.194, rtol=0, atol=0.002)
    assert not log.warned("NoData")


def test_a_range_of_nodata_in_the_layers_properties_is_warned_of(make):
    _, log = warp_with_nodata_of_the_layer(make(with_a_void(-9)), -9, 0, TARGET_CRS="EPSG:8353")
    assert log.warned("taken as data")


@pytest.mark.parametrize("target", [5514, 25834])
@pytest.mark.parametrize(("kind", "opaque"), [("u2", 65535), ("f4", 255)])
def test_the_transparent_pixels_of_a_dem_get_no_height(make, target, kind, opaque):
    values = with_a_void(0, kind)
    path = make([values, (values > 0).astype(kind) * opaque], options=["ALPHA=YES"])
    band = (result := warp(path, target, TARGET_HEIGHT=1)).GetRasterBand(1)
    heights = result.ReadAsArray()[0][band.GetMaskBand().ReadAsArray() > 0]
    assert heights.size == pytest.approx(375, abs=5)
    np.testing.assert_allclose(heights, 183.194, rtol=0, atol=0.002)


@pytest.mark.parametrize(
    ("crs", "centre", "parameters"),
    [
        (5514, TRNAVA["jtsk"], {"TARGET_HEIGHT": 2}),
        (5514, TRNAVA["jtsk"], {"SOURCE_HEIGHT": 2}),
        ("25834+8357", (247_500, 5_363_500), {}),
    ],
)
def test_bpv_heights_that_go_to_etrs89_unchanged_come_back_as_bpv(make, crs, centre, parameters):
    path = make(np.full((9, 9), 140.3), crs, centre)
    warp(path, 4258, **parameters)
    back = warp(path.with_name("output.tif"), 5514, name="back.tif", TARGET_HEIGHT=2)
    assert np.nanmax(abs(back.ReadAsArray() - 140.3)) < 1e-9


def test_source_heights_alone_are_warned_of(make):
    log = Log()
    warp(make(np.full((5, 5), 183.5), 4258, DEGREES, 1e-5), 5514, log, SOURCE_HEIGHT=1)
    assert log.warned("The heights stay ellipsoidal")


@pytest.mark.parametrize("bands", [1, 3])
def test_a_crs_with_heights_leaves_a_picture_alone(make, bands):
    log = Log()
    values = warp(make(np.full((bands, 9, 9), 140, np.uint8)), 4937, log).ReadAsArray()
    assert log.warned("taken for a picture")
    assert (values.dtype, values.max()) == (np.uint8, 140)


def test_the_unit_of_a_dem(make):
    def in_unit(unit):
        return make(np.full((5, 5), 140.3), edit=lambda d: d.GetRasterBand(1).SetUnitType(unit))

    height = warp(in_unit("m n. m."), 5514, TARGET_HEIGHT=1).ReadAsArray()[2, 2]
    assert height == pytest.approx(TRNAVA["h_ell"], abs=0.001)
    with pytest.raises(QgsProcessingException, match="in metres"):
        warp(in_unit("mm"), 5514, TARGET_HEIGHT=1)


def test_a_sheet_of_the_input_mosaic_is_not_overwritten(make, tmp_path):
    sheet = make(np.ones((9, 9), np.uint8))
    gdal.BuildVRT(str(tmp_path / "mosaic.vrt"), [str(sheet)]).FlushCache()
    before = sheet.read_bytes()
    with pytest.raises(QgsProcessingException, match="also an input"):
        warp(tmp_path / "mosaic.vrt", 8353, name=sheet.name)
    assert sheet.read_bytes() == before


def test_a_map_of_the_world(make):
    result = warp(make(np.ones((360, 720), "f4"), 4326, (0, 0), 0.5), 5514)
    assert np.nansum(result.ReadAsArray()) > 10


def test_a_result_knows_its_heights_when_it_is_converted_back(make):
    path = make(np.full((5, 5), 140.3))
    warp(path, 5514, TARGET_HEIGHT=1)
    back = warp(path.with_name("output.tif"), 5514, name="back.tif", TARGET_HEIGHT=2)
    np.testing.assert_allclose(back.ReadAsArray(), 140.3, rtol=0, atol=1e-6)


def test_heights_that_a_compound_crs_declares_are_not_taken_as_ellipsoidal(make):
    path = make(np.full((9, 9), 140.3), "25834+8357", (247_500, 5_363_500))
    assert np.nanmax(abs(warp(path, 5514, TARGET_HEIGHT=2).ReadAsArray() - 140.3)) < 1e-9


@pytest.mark.parametrize("kind", ["u1", "i2", "u2", "i4", "f4", "f8"])
def test_bands_type_and_nodata_are_kept(make, kind):
    def describe(dataset):
        dataset.SetMetadataItem("FLIGHT", "2024")
        dataset.GetRasterBand(2).SetDescription("NIR")

    values = np.ones((2, 40, 40), kind) * np.array([3, 7], kind)[:, None, None]
    values[:, 15:25, 15:25] = 99
    result = warp(make(values, nodata=99, edit=describe), 25834, RESAMPLING=1)
    found = result.ReadAsArray()
    assert found.dtype == kind
    assert [set(np.unique(band.round(4))) for band in found] == [{3, 99}, {7, 99}]
    assert result.GetRasterBand(1).GetNoDataValue() == 99
    assert result.GetRasterBand(2).GetDescription() == "NIR"
    assert result.GetMetadataItem("FLIGHT") == "2024"
    assert result.GetGeoTransform()[1] == 1
    assert QgsRasterLayer(result.GetDescription()).crs().authid() == "EPSG:25834"


@pytest.mark.parametrize("options", ["", "COMPRESS=JPEG PHOTOMETRIC=YCBCR"])
def test_the_empty_corners_of_an_orthophoto_are_masked_and_its_black_is_not(make, options):
    result = warp(make(np.zeros((3, 100, 100), np.uint8)), 25834, CREATION_OPTIONS=options)
    mask = result.GetRasterBand(1).GetMaskBand().ReadAsArray()
    assert result.RasterCount == 3
    assert result.GetRasterBand(3).GetColorInterpretation() == gdal.GCI_BlueBand
    assert mask[0, 0] == 0
    assert np.count_nonzero(mask) == pytest.approx(100 * 100, rel=0.01)
    assert len(result.GetFileList()) == 1
    for target in (25834, 5514):
        again = warp(Path(result.GetDescription()), target, name=f"{target}.tif")
        kept = again.GetRasterBand(1).GetMaskBand().ReadAsArray()
        assert np.count_nonzero(kept) == pytest.approx(100 * 100, rel=0.01)


@pytest.mark.parametrize("is_alpha", [True, False])
def test_a_fourth_band_stays_what_it_was(make, is_alpha):
    options = ["PHOTOMETRIC=RGB", f"ALPHA={'YES' if is_alpha else 'UNSPECIFIED'}"]
    result = warp(make(np.full((4, 50, 50), 255, np.uint8), options=options), 25834)
    assert result.RasterCount == 4
    assert (result.GetRasterBand(4).GetColorInterpretation() == gdal.GCI_AlphaBand) == is_alpha
    assert set(np.unique(result.GetRasterBand(1).GetMaskBand().ReadAsArray())) == {0, 255}


def test_a_palette_is_kept_and_never_mixed(make):
    def paint(dataset):
        table = gdal.ColorTable()
        table.SetColorEntry(10, (1, 2, 3, 255))
        dataset.GetRasterBand(1).SetColorTable(table)

    log = Log()
    path = make(np.tile(np.uint8([10, 20]), (30, 15)), nodata=0, edit=paint)
    result = warp(path, 4258, log, RESAMPLING=2)
    assert result.GetRasterBand(1).GetColorTable().GetColorEntry(10) == (1, 2, 3, 255)
    assert set(np.unique(result.ReadAsArray())) == {0, 10, 20}
    assert log.warned("palette")


@pytest.mark.parametrize("resolution", [0.5, 10])
def test_the_resolution_and_the_alignment(make, resolution):
    path = make(np.full((600, 600), 7, np.float32))
    result = warp(path, 25834, TARGET_RESOLUTION=resolution, RESAMPLING=5)
    west, dx, _, north, _, dy = result.GetGeoTransform()
    assert (dx, dy, west % dx, north % dx) == (resolution, -resolution, 0, 0)
    assert np.nansum(result.ReadAsArray()) * dx**2 == pytest.approx(7 * 600**2, rel=0.06)


def test_a_raster_across_the_end_of_the_table_says_what_is_missing(make):
    log = Log()
    result = warp(
        make(np.ones((300, 300), "f4"), centre=(-575_000, -1_283_000), size=100), 8353, log
    )
    assert log.warned("may be missing")
    assert log.warned("jtsk:installgrids")
    assert 0.3 < np.nansum(result.ReadAsArray()) / 300**2 < 0.9


def test_a_raster_far_larger_than_slovakia_is_cut_to_the_models(make, official_grids):
    log = Log()
    result = warp(make(np.ones((400, 600), "f4"), 4258, (15, 50), 0.05), 5514, log)
    area = np.nansum(result.ReadAsArray()) * result.GetGeoTransform()[1] ** 2
    assert area == pytest.approx(6.4 * 73_700 * 2.1 * 111_200, rel=0.03)  # the grid's rectangle
    assert log.warned("may be missing")


@pytest.mark.parametrize(
    ("raster", "parameters", "words"),
    [
        ({"crs": None}, {}, "has no CRS"),
        ({"centre": (1_258_746, 535_523)}, {}, "EPSG:5513"),
        ({"crs": 31467}, {}, "31467"),
        ({}, {"target": 4936}, "geocentric"),
        ({}, {"TARGET_HEIGHT": 1}, "one band of heights"),
        ({}, {"TARGET_RESOLUTION": 1}, "units of EPSG:4258"),
        ({}, {"TARGET_RESOLUTION": 1e-12}, "units of EPSG:4258"),
        ({}, {"name": "output.gpkg"}, "GeoTIFF"),
        ({}, {"name": "input.tif"}, "also an input"),
        ({}, {"CREATION_OPTIONS": "BLOCKXSIZE=7"}, "cannot be written"),
    ],
)
def test_refusals_leave_nothing(make, tmp_path, raster, parameters, words):
    path = make(np.ones((3, 20, 20), np.uint8), **raster)
    with pytest.raises(QgsProcessingException, match=words):
        warp(path, **{"target": 4258, **parameters})
    assert [file.name for file in tmp_path.iterdir()] == ["input.tif"]


def test_a_raster_without_a_place_is_refused(tmp_path):
    gdal.GetDriverByName("GTiff").Create(str(tmp_path / "scan.tif"), 9, 9).FlushCache()
    with pytest.raises(QgsProcessingException, match="not georeferenced"):
        warp(tmp_path / "scan.tif", 4258, SOURCE_CRS="EPSG:5514")


@pytest.mark.parametrize("target", [5514, 4258])
def test_a_truncated_file_is_an_error(make, tmp_path, target):
    path = make(np.ones((600, 600), np.uint8))
    path.write_bytes(path.read_bytes()[:200_000])
    with pytest.raises(QgsProcessingException, match="cannot be read"):
        warp(path, target)
    assert not (tmp_path / "output.tif").exists()


def test_cancelling_leaves_the_older_file(make, tmp_path):
    (tmp_path / "output.tif").write_text("older")
    log = Log()
    log.progressChanged.connect(lambda percent: percent > 0 and log.cancel())
    with pytest.raises(QgsProcessingException, match="cancelled"):
        warp(make(np.ones((600, 600), np.uint8)), 4258, log)
    assert (tmp_path / "output.tif").read_text() == "older"
    assert not list(tmp_path.glob(".jtsk*"))


@pytest.mark.parametrize("target", [5514, 4258])
def test_a_mosaic_works_until_a_sheet_is_missing(make, tmp_path, target):
    sheet = make(np.full((50, 50), 9, np.uint8))
    gdal.BuildVRT(str(tmp_path / "mosaic.vrt"), [str(sheet)]).FlushCache()
    assert warp(tmp_path / "mosaic.vrt", target).ReadAsArray().max() == 9
    (tmp_path / "broken.vrt").write_text(
        (tmp_path / "mosaic.vrt").read_text().replace("input.tif", "gone.tif")
    )
    with pytest.raises(QgsProcessingException, match="cannot be read"):
        warp(tmp_path / "broken.vrt", target)


@pytest.mark.parametrize("target", [5514, 8353])
def test_the_mask_of_a_dem_survives_a_change_of_heights(make, target):
    def mask_the_top(dataset):
        dataset.CreateMaskBand(gdal.GMF_PER_DATASET)
        mask = bytes(200) + b"\xff" * 200
        dataset.GetRasterBand(1).GetMaskBand().WriteRaster(0, 0, 20, 20, mask)

    path = make(np.full((20, 20), 140, np.int16), edit=mask_the_top)
    result = warp(path, target, TARGET_HEIGHT=1)
    valid = result.GetRasterBand(1).GetMaskBand().ReadAsArray() > 0
    assert valid.sum() == 200
    np.testing.assert_allclose(result.ReadAsArray()[valid], 183.194, rtol=0, atol=0.002)


def test_a_nodata_value_that_the_type_cannot_hold_does_not_fill_the_corners(make):
    result = warp(make(np.zeros((50, 50), np.uint8), nodata=-9999), 25834)
    mask = result.GetRasterBand(1).GetMaskBand().ReadAsArray()
    assert np.count_nonzero(mask) == pytest.approx(2500, rel=0.01)


@pytest.mark.parametrize("target", [5514, 8353])
def test_a_turned_raster_of_point_samples(make, target):
    geotransform = (-535_500.0, 0.8, 0.6, -1_258_700.0, -0.6, 0.8)

    def turn(dataset):
        dataset.SetMetadataItem("AREA_OR_POINT", "Point")
        dataset.SetGeoTransform(geotransform)

    row, column = np.indices((60, 60)) + 0.5
    own = [-535_500 + 0.8 * column + 0.6 * row, -1_258_700 - 0.6 * column + 0.8 * row]
    result = warp(make(own, edit=turn), target, RESAMPLING=1, TARGET_RESOLUTION=0.5)
    middle = np.s_[60:100, 60:100]
    x, y = (axis[middle] for axis in centres(result))
    expected = Transformer.from_crs(target, 5514).transform(x, y)
    found = [band[middle] for band in result.ReadAsArray()]
    np.testing.assert_allclose(found, expected, rtol=0, atol=0.0005)


def test_a_full_disk_leaves_nothing(make, tmp_path):
    resource = pytest.importorskip("resource")
    path = make(np.ones((900, 900), np.uint8))
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (500_000, limits[1]))
    try:
        with pytest.raises(QgsProcessingException, match="cannot be written"):
            warp(path, 8353)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [file.name for file in tmp_path.iterdir()] == ["input.tif"]


@pytest.mark.parametrize(
    ("crs", "centre", "size", "words"),
    [(5514, TRNAVA["jtsk"], 1, "Bpv already"), (4326, DEGREES, 1e-5, "SRTM")],
)
def test_a_doubtful_kind_of_height_is_warned_of_until_it_is_chosen(make, crs, centre, size, words):
    path, assumed, chosen = make(np.full((5, 5), 140.3), crs, centre, size), Log(), Log()
    warp(path, 5514, assumed, TARGET_HEIGHT=2)
    warp(path, 5514, chosen, TARGET_HEIGHT=2, SOURCE_HEIGHT=1)
    assert assumed.warned(words)
    assert not chosen.warned(words)
