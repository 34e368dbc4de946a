"""What the pip package reads and projects without GDAL, against checksums, GDAL and PROJ."""

import random
import sys

import numpy as np
import pytest

from jtsk_toolbox.api import CrsError, GridError, Transformer
from jtsk_toolbox.engine.grid import Grid
from jtsk_toolbox.formats import crs
from jtsk_toolbox.formats.crs_label import Label
from jtsk_toolbox.grids import catalogue, reading, writing
from support import inland, needs_gdal, shared

FILES = [
    (grid, grid.file_name(suffix))
    for grid in catalogue.OFFICIAL_GRIDS
    for suffix in (".tif", ".gsb" if grid is catalogue.SHIFT else ".gtx")
]


@pytest.fixture
def hide_gdal(monkeypatch):
    yield lambda: (monkeypatch.setitem(sys.modules, "osgeo", None), crs._recognise.cache_clear())
    crs._recognise.cache_clear()


@pytest.mark.parametrize(("grid", "name"), FILES, ids=[name for _, name in FILES])
def test_the_official_grids_are_read_bit_for_bit(hide_gdal, grid, name):
    hide_gdal()
    assert grid.is_in(reading.read_grid(shared(f"grids/{name}")))


@needs_gdal
def test_our_geotiff_and_nadcon_are_read_as_gdal_reads_them(tmp_path, hide_gdal):
    values = np.random.default_rng(0).normal(0, 1e-5, (2, 70, 90))
    values[:, 3, 4] = np.nan
    writing.write_shift(tmp_path / "a.tif", Grid(17, 48, 0.02, 0.01, values), 4258, "popis")
    header = b"grid".ljust(56) + b"NADGRD  " + np.array([90, 70, 1], "<i4").tobytes()
    header += np.array([17, 0.02, 48, 0.01, 0], "<f4").tobytes()
    for suffix, band in zip((".las", ".los"), np.nan_to_num(values)):
        rows = np.pad(band, ((0, 0), (1, 0))).astype("<f4").tobytes()
        (tmp_path / f"a{suffix}").write_bytes(header.ljust(91 * 4, b"\0") + rows)
    expected = [reading.read_grid(tmp_path / name) for name in ("a.tif", "a.las")]
    hide_gdal()
    for old in expected:
        new = reading.read_grid(old.paths[0])
        assert new[1:] == old[1:] and np.allclose(new.grid.nodes(), old.grid.nodes(), 0, 1e-6)
        assert np.array_equal(new.grid.values, old.grid.values, equal_nan=True)


@pytest.mark.parametrize("name", [name for _, name in FILES[:2] + FILES[3:4]])
def test_a_damaged_grid_ends_in_a_grid_or_a_clear_error(tmp_path, hide_gdal, name):
    hide_gdal()
    chance, whole, errors = random.Random(0), shared(f"grids/{name}").read_bytes(), 0
    for _ in range(40):
        data = bytearray(whole[: chance.choice([len(whole)] * 5 + [30, 3000])])
        data[chance.randrange(min(len(data), 400))] = chance.choice(b"\0\1\x7f\xff")
        (tmp_path / name).write_bytes(data)
        try:
            reading.read_grid(tmp_path / name)
        except GridError:
            errors += 1
    assert errors


@pytest.mark.parametrize(("code", "zone"), [(25833, 33), (25834, 34), (3045, 33), (3046, 34)])
def test_tm33_and_tm34_are_proj_s(hide_gdal, code, zone):
    import pyproj

    hide_gdal()
    lon, lat = inland(20)
    expected = pyproj.Proj(f"+proj=utm +zone={zone} +ellps=GRS80")(lon, lat)
    assert np.allclose(Transformer.from_crs(4258, code).transform(lon, lat), expected, 0, 1e-5)
    assert Transformer.from_crs(code, 4258).transform(*np.array(expected)[:, 0]) == pytest.approx(
        (lon[0], lat[0]), abs=1e-10
    )


@pytest.mark.parametrize("dialect", ["WKT1", "WKT1_ESRI", "WKT2_2019"])
@pytest.mark.parametrize("code", ["EPSG:5514", "EPSG:8353", "EPSG:25834"])
def test_a_definition_is_written_and_recognised_again(hide_gdal, code, dialect):
    hide_gdal()
    known = crs.system(code)
    again = crs.system(Label(code, known).wkt(dialect))
    assert (again.datum, again.form) == (known.datum, known.form)
    with pytest.raises(CrsError, match="does not know"):
        crs.system(999_999)
