"""Reducing baselines. The lengths are Tab. 2 of Alfrehat, Sabová and Mojzeš (2005)."""

import pytest

from jtsk_toolbox.formats.tables.text import table_of
from jtsk_toolbox.grids.installed import InstalledModels
from jtsk_toolbox.reports.networks.baselines import baselines_report
from jtsk_toolbox.workflows.monitor import Monitor
from jtsk_toolbox.workflows.networks.frames import Frames
from jtsk_toolbox.workflows.networks.reduction import reduce_to_plane
from support import ROOT


def test_the_papers_lengths_reach_the_columns_and_the_report(tmp_path):
    stations, pairs = (
        table_of(name, ROOT / "examples" / "networks" / f"{name}.csv")
        for name in ("stations", "pairs")
    )
    frames = Frames(InstalledModels(), on_bessel=True)
    result = reduce_to_plane(stations, None, pairs, None, frames, Monitor())
    assert result.columns()["plane"][:3] == pytest.approx(
        [11497.3666, 7764.9266, 7624.9194], abs=3e-4
    )
    assert result.crs == "EPSG:5514"

    baselines_report(result, ["Mind <this>"]).write(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("A → F", "11497.36", "Mind &lt;this&gt;"))
