"""Finding and reading the official grids, and the embedded models against them."""

import shutil
import struct

import numpy as np
import pytest

from jtsk_toolbox.api import GridError, JtskWarning, Transformer
from jtsk_toolbox.engine import krovak
from jtsk_toolbox.grids import embedded, search
from jtsk_toolbox.grids.catalogue import DVRM05, SHIFT
from jtsk_toolbox.grids.reading import read_grid
from support import inland, needs_gdal, oracle, shared

pytestmark = pytest.mark.filterwarnings("error::jtsk_toolbox.api.JtskWarning")


def test_the_embedded_dvrm05_is_the_official_one():
    official, ours = DVRM05.read(shared("grids") / DVRM05.geotiff), embedded.dvrm05()
    assert np.abs(ours.values - official.values).max() < 0.000055  # its last digit is 0.1 mm
    lon, lat = inland(10_000)
    assert ours.interpolate(lon, lat)[0] == pytest.approx(
        official.interpolate(lon, lat)[0], abs=1e-4
    )


def test_the_embedded_table_is_as_near_the_official_grid_as_its_warning_says():
    shift, table = SHIFT.read(shared("grids") / SHIFT.geotiff), embedded.conversion_table()

    def gap(y, x):
        with np.errstate(invalid="ignore"):  # Some C libraries flag the NaN outside the grid.
            by_grid = krovak.forward(*shift.shift(*krovak.inverse(y, x)))
        gaps = np.hypot(*(np.array(table.shift(y, x)) - by_grid))
        return gaps[np.isfinite(gaps)]

    assert np.isfinite(table.values[0]).sum() == 50_520
    assert gap(*(axis.ravel() for axis in table.nodes())).max() < 0.00025
    random = np.random.default_rng(0)
    y, x = random.uniform(165e3, 592e3, 200_000), random.uniform(1132e3, 1335e3, 200_000)
    inside = np.zeros(len(y), dtype=bool)
    ogr, paths = pytest.importorskip("osgeo.ogr"), pytest.importorskip("matplotlib.path")
    regions = ogr.Open(str(shared("samples/layers/hranice_krajov_simpl.shp")))
    for region in regions.GetLayer():
        outline = paths.Path(-np.array(region.geometry().GetGeometryRef(0).GetPoints())[:, :2])
        inside |= outline.contains_points(np.column_stack([y, x]))
    between = gap(y[inside], x[inside])
    assert np.quantile(between, 0.99) < 0.0021
    assert between.max() < 0.0145


def write_nadcon(folder):
    """The official shift as NADCON: a header record, then rows from the south; west is positive."""
    grid = read_grid(shared("grids") / SHIFT.geotiff).grid
    header = struct.pack(
        "<56s8s3i5f",
        b"JTSK03",
        b"NADGRD  ",
        grid.columns,
        grid.rows,
        1,
        grid.x0,
        grid.dx,
        grid.y0,
        grid.dy,
        0,
    )
    for suffix, values in ((".las", grid.values[1]), (".los", -grid.values[0])):
        rows = np.pad(values, ((0, 0), (1, 0))).astype("<f4")
        content = header.ljust(rows[0].nbytes, b"\0") + rows.tobytes()
        (folder / SHIFT.file_name(suffix)).write_bytes(content)


@pytest.mark.parametrize("suffix", [".tif", ".gsb", ".las"])
@needs_gdal
def test_every_format_of_the_shift_agrees_with_proj(tmp_path, suffix):
    if suffix == ".las":
        write_nadcon(tmp_path)
    else:
        shutil.copy(shared("grids") / SHIFT.file_name(suffix), tmp_path)
    transformer = Transformer.from_crs(4258, 5514, grid_dirs=[tmp_path])
    expected = oracle(shared("grids") / SHIFT.geotiff).transform(*inland(500))
    assert np.array(transformer.transform(*inland(500))) == pytest.approx(
        np.array(expected), abs=5e-5
    )
    assert SHIFT.file_name(suffix) in transformer.description


@pytest.mark.parametrize("place", ["JTSK_GRID_DIR", "PROJ_DATA", "plugin"])
@needs_gdal
def test_the_places_that_are_searched(tmp_path, monkeypatch, place):
    shutil.copy(shared("grids") / SHIFT.geotiff, tmp_path / SHIFT.geotiff.upper())
    if place == "plugin":
        monkeypatch.setattr(search, "_PLUGIN", tmp_path)
    else:
        monkeypatch.setenv(place, str(tmp_path))
    assert "the official grid" in Transformer.from_crs(8353, 5514).description


@pytest.mark.parametrize("damage", ["empty", "cut", "changed"])
@pytest.mark.parametrize("name", [SHIFT.geotiff, SHIFT.file_name(".gsb"), DVRM05.file_name(".gtx")])
@needs_gdal
def test_a_damaged_grid_is_an_error_and_never_the_embedded_model(tmp_path, name, damage):
    content = b"" if damage == "empty" else bytearray((shared("grids") / name).read_bytes())
    if damage == "cut":
        del content[len(content) // 2 :]
    elif damage == "changed":
        content[len(content) // 2 : len(content) // 2 + 16] = bytes(16)
    (tmp_path / name).write_bytes(content)
    with pytest.raises(GridError, match="damaged: delete it"):
        Transformer.from_crs(4937, 5514, target_height="bpv", grid_dirs=[tmp_path])


def test_a_grid_folder_that_does_not_exist_is_named(monkeypatch, tmp_path):
    monkeypatch.setenv("JTSK_GRID_DIR", str(tmp_path / "typo"))
    with pytest.warns(JtskWarning) as told:
        Transformer.from_crs(8353, 5514)
    assert any("typo, which is not a folder" in str(warning.message) for warning in told)
