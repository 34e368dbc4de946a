"""Rasters transformed whole: by their world file, or by new pixels."""

import numpy as np
import pytest
from osgeo import gdal
from whole_files import X, Y, in_tm34, reference, transform

from jtsk_toolbox.api import InputError, estimate_key
from jtsk_toolbox.workflows.monitor import Monitor


def image(path, driver, size=1.0, code=None, columns=40):
    memory = gdal.GetDriverByName("MEM").Create("", columns, 30)
    memory.GetRasterBand(1).Fill(7)
    if code:
        memory.SetSpatialRef(reference(code))
        memory.SetGeoTransform([X, size, 0, Y, 0, -size])
    else:
        terms = (size, 0, 0, -size, X + size / 2, Y - size / 2)
        path.with_suffix(".wld").write_text("".join(f"{term}\n" for term in terms))
    gdal.GetDriverByName(driver).CreateCopy(str(path), memory)
    return path


@pytest.mark.parametrize(("name", "driver"), [("a.jpg", "JPEG"), ("a.tif", "GTiff")])
def test_only_the_world_file_of_a_small_image_changes(tmp_path, name, driver):
    old, new = image(tmp_path / name, driver), tmp_path / "new" / name
    transform(old, new, 8353)
    assert new.read_bytes() == old.read_bytes()
    corners = [
        gdal.ApplyGeoTransform(gdal.Open(str(new)).GetGeoTransform(), 40, r) for r in (0, 30)
    ]
    assert np.abs(corners - in_tm34([[X + 40, Y], [X + 40, Y - 30]])).max() < 0.001


def test_a_world_file_that_would_err_gives_way_to_new_pixels(tmp_path):
    old = image(tmp_path / "a.png", "PNG", 30, columns=1500)
    result = transform(old, tmp_path / "b.png", 8353, 4258)
    assert [path.name for path in tmp_path.glob("b.*")] == [result.output.name] == ["b.tif"]
    assert "GeoTIFF b.tif" in result.warnings[-1]
    with pytest.raises(InputError, match="that exists"):  # It was not asked to replace that.
        transform(old, tmp_path / "b.png", 8353, 4258)


@pytest.mark.parametrize(("name", "driver"), [("a.tif", "GTiff"), ("a.asc", "AAIGrid")])
def test_a_raster_with_its_own_place_is_resampled_in_its_format(tmp_path, name, driver):
    old, new = image(tmp_path / name, driver, code=8353), tmp_path / "new" / name
    result = transform(old, new)
    dataset = gdal.Open(str(new))
    assert (dataset.GetDriver().ShortName, len(result.steps)) == (driver, 1)
    assert dataset.GetSpatialRef().GetUTMZone() == 34
    middle = dataset.RasterXSize / 2, dataset.RasterYSize / 2
    centre = gdal.ApplyGeoTransform(dataset.GetGeoTransform(), *middle)
    assert np.abs(centre - in_tm34([X + 20, Y - 15])).max() < 1
    assert dataset.GetRasterBand(1).ComputeRasterMinMax()[1] == 7


def test_a_key_changes_only_the_tags_of_a_geotiff(tmp_path):
    old, new = image(tmp_path / "a.tif", "GTiff", code=8353), tmp_path / "b.tif"
    known = {"a": (X, Y), "b": (X + 40, Y), "c": (X, Y - 30)}
    turned = {"a": (X + 3, Y), "b": (X + 3, Y + 40), "c": (X + 33, Y)}
    key = estimate_key(known, turned, 8353, 5514, model="plane_similarity", monitor=Monitor()).key
    transform(old, new, crs_to=None, key=key)
    dataset = gdal.Open(str(new))
    assert dataset.GetGeoTransform() == pytest.approx([X + 3, 0, 1, Y, 1, 0], abs=1e-6)
    assert dataset.GetSpatialRef().GetAuthorityCode(None) == "5514"
    assert dataset.ReadRaster() == gdal.Open(str(old)).ReadRaster()


def test_a_photograph_is_copied(tmp_path):
    (folder := tmp_path / "in").mkdir()
    image(folder / "orto.jpg", "JPEG")
    image(folder / "scan.tif", "GTiff").with_suffix(".wld").unlink()
    result = transform(folder, tmp_path / "out", 8353)
    fates = {file.name: file.fate.value for file in result.files}
    assert fates == {"orto.jpg": "transformed", "scan.tif": "copied"}


def test_a_geotiff_keeps_its_world_file_and_prj(tmp_path):
    old, new = image(tmp_path / "a.tif", "GTiff", code=8353), tmp_path / "b.tif"
    old.with_suffix(".tfw").write_text(f"1\n0\n0\n-1\n{X + 0.5}\n{Y - 0.5}\n")
    old.with_suffix(".prj").write_text(reference(8353).ExportToWkt())
    transform(old, new)
    by_world_file = gdal.OpenEx(str(new), open_options=["GEOREF_SOURCES=WORLDFILE"])
    assert by_world_file.GetGeoTransform() == pytest.approx(gdal.Open(str(new)).GetGeoTransform())
    assert "UTM_Zone_34N" in new.with_suffix(".prj").read_text()


def test_pixels_outside_the_models_stop_the_run_unless_let_through(tmp_path):
    old, new = image(tmp_path / "a.tif", "GTiff", 6000, 8353), tmp_path / "b.tif"
    with pytest.raises(InputError, match=r"% of the raster's data.*KEEP_UNMOVABLE"):
        transform(old, new, crs_to=5514)
    assert not new.exists()
    result = transform(old, new, crs_to=5514, keep_unmovable=True)
    assert result.files[0].fate.value == "transformed" and "missing" in result.warnings[-1]


def test_control_points_are_not_called_no_georeferencing(tmp_path):
    dataset = gdal.GetDriverByName("GTiff").Create(str(tmp_path / "a.tif"), 9, 9)
    places = ((0, 0), (9, 0), (0, 9))
    dataset.SetGCPs([gdal.GCP(X + a, Y - b, 0, a, b) for a, b in places], reference(8353))
    del dataset
    with pytest.raises(InputError, match="only by control points"):
        transform(tmp_path / "a.tif", tmp_path / "b.tif")


def test_a_world_file_that_gdal_cannot_read_is_named(tmp_path):
    world = image(tmp_path / "a.jpg", "JPEG").with_suffix(".wld")
    world.write_text(world.read_text(), "utf-16")
    with pytest.raises(InputError, match=r"world file a\.wld cannot be read"):
        transform(tmp_path / "a.jpg", tmp_path / "b.jpg", 8353)


def test_the_sidecars_of_an_image_follow_its_world_file(tmp_path):
    old, new = image(tmp_path / "a.png", "PNG"), tmp_path / "new" / "b.png"
    dataset = gdal.Open(str(old))
    dataset.SetSpatialRef(reference(8353))
    dataset.SetGeoTransform(dataset.GetGeoTransform())
    dataset.BuildOverviews("NEAREST", [2])
    del dataset
    transform(old, new)
    dataset = gdal.Open(str(new))
    assert dataset.GetSpatialRef().GetUTMZone() == 34
    assert dataset.GetRasterBand(1).GetOverviewCount() == 1
    assert np.abs(dataset.GetGeoTransform()[::3] - in_tm34([X, Y])).max() < 0.001
