"""The PROJ strings, run by pyproj and compared with the official service."""

import pyproj
import pytest

from jtsk_toolbox.engine.heights import Height
from jtsk_toolbox.formats.crs import system
from jtsk_toolbox.grids.installed import InstalledModels
from jtsk_toolbox.workflows.monitor import Monitor
from jtsk_toolbox.workflows.transform.pipeline import proj_pipelines
from jtsk_toolbox.workflows.transform.request import Request
from support import TRNAVA


def test_both_strings_take_trnava_in_their_own_axis_order(tmp_path):
    request = Request(system(4258), system(8353), InstalledModels(), target_height=Height.BPV)
    wkts, monitor = [pyproj.CRS(code).to_wkt() for code in (4258, 8353)], Monitor()
    result = proj_pipelines(request, wkts, tmp_path, monitor)
    lon, lat = TRNAVA["lon"], TRNAVA["lat"]
    for string, place in ((result.plain, (lon, lat)), (result.for_gdal, (lat, lon))):
        found = pyproj.Transformer.from_pipeline(string).transform(*place, TRNAVA["h_ell"])
        assert found == pytest.approx((*TRNAVA["jtsk03"], TRNAVA["H_bpv"]), abs=0.001)
        assert any(string in info for info in monitor.infos)
    (grid,) = tmp_path.iterdir()
    assert result.notes[1:] == [f"The pipeline needs the grid {grid}"]
