"""The residual grid, the fitted quasigeoid and the conversion table, against known truths."""

import numpy as np
import pytest
from key_sites import Log, estimated, points, site
from numpy.testing import assert_allclose

from jtsk_toolbox.api import Transformer, system, write_key
from jtsk_toolbox.engine.area import Rectangle
from jtsk_toolbox.engine.errors import InputError
from jtsk_toolbox.engine.keys.models import Correction, KeyModel
from jtsk_toolbox.grids.installed import InstalledModels
from jtsk_toolbox.reports.keys import grids
from jtsk_toolbox.reports.keys.grids import quasigeoid_report, residual_grid_report
from jtsk_toolbox.reports.page import Report
from jtsk_toolbox.workflows.keys.conversion_table import TableSettings, conversion_table
from jtsk_toolbox.workflows.keys.quasigeoid import (
    LevelledPoints,
    QuasigeoidSettings,
    local_quasigeoid,
)
from jtsk_toolbox.workflows.keys.residual_grid import GridSettings, residual_grid
from support import TRNAVA


def page(report, folder):
    report.write(folder / "report.html")
    return (folder / "report.html").read_text(encoding="utf-8")


def test_the_grid_takes_up_a_smooth_deformation(tmp_path):
    x, y = site(60)[2:]
    bent = x + 0.05 * np.sin(y / 700)
    result = estimated(points(None, x, y), points(8353, bent, y), KeyModel.PLANE)
    columns = {name: result.residuals[name] for name in ("status", "key")}
    columns.update({name: result.residuals[name].tolist() for name in ("v_east", "v_north")})
    table, rest = points(8353, bent, y, **columns).table, (GridSettings(), InstalledModels(), Log())
    kriged = residual_grid(result.key, table, "", *rest)
    assert kriged.rms < result.key.quality.rms / 5
    assert "grid.tif" in kriged.pipeline("grid.tif")
    report = residual_grid_report(
        kriged.fit, result.key, kriged.names, kriged.targets, "", ["<mind>"]
    )
    assert "&lt;mind&gt;" in page(report, tmp_path)
    assert ">Y</td>" in page(report, tmp_path)
    assert ">east<" not in page(report, tmp_path)
    kriging, swap = kriged.fit.kriging, np.array([[0, -1], [1, 0]])
    assert_allclose(kriging.mixed(swap).variogram.variances, kriging.variogram.variances[::-1])
    other = estimated(points(None, x, y), points(8353, x, y), KeyModel.PLANE).key
    with pytest.raises(InputError, match="not the residuals of this key"):
        residual_grid(other, table, "", *rest)


def test_an_offset_of_the_benchmarks_is_found(tmp_path, monkeypatch):
    lon, lat, x, y = site(6)
    h, log = np.linspace(300, 600, 6), Log()
    bpv = Transformer.from_crs(4937, 4258, target_height="bpv").transform(lon, lat, h)[2] - 0.05
    bpv[2] = np.nan
    given = LevelledPoints(points(4937, lon, lat, h, H_bpv=bpv.tolist()).table, system(4937))
    result = local_quasigeoid(given, QuasigeoidSettings(Correction.OFFSET), InstalledModels(), log)
    assert result.rows == [0, 1, 3, 4, 5]
    assert log.warned("are not used: P2")
    assert_allclose(result.residuals["v_model"], 0.05, atol=1e-6)
    figures = []
    monkeypatch.setattr(Report, "figure", lambda _, draw, caption: figures.append(draw))
    monkeypatch.setattr(grids, "draw_arrows", lambda *given, is_krovak: is_krovak and given[2])
    report = quasigeoid_report(result.fit, result.model, result.names, "", [])
    assert "50.00 ± 0.00" in page(report, tmp_path)
    assert_allclose(figures[0](None), np.column_stack([x, y])[result.rows], atol=2)


def test_the_table_gives_the_official_shift_at_trnava():
    area = Rectangle(535_000, 1_258_000, 537_000, 1_260_000)
    table = conversion_table(TableSettings(area=area), InstalledModels(), Log())
    assert table.written == 9
    shifted = table.grid.shift(*-np.array([TRNAVA["jtsk03"]]).T)
    assert_allclose(np.ravel(shifted), np.negative(TRNAVA["jtsk"]), atol=0.002, rtol=0)


def test_the_table_of_an_own_key(tmp_path):
    x, y = site()[2:]
    key = estimated(points(8353, x, y), points(5514, x - 0.3, y + 0.2), KeyModel.PLANE).key
    write_key(tmp_path / "key.json", key)
    table = conversion_table(TableSettings(key=tmp_path / "key.json"), InstalledModels(), Log())
    assert_allclose(table.grid.values[:, 1, 1], [0.3, -0.2], atol=1e-6)
