"""The report of the simulated example, which has one known blunder."""

from jtsk_toolbox.api import adjust_network
from jtsk_toolbox.reports.networks.adjustment import adjustment_report
from jtsk_toolbox.workflows.monitor import Monitor
from support import ROOT


def test_the_blunder_is_flagged_and_named(tmp_path):
    names, monitor = ("points", "observations_with_blunder", "baselines"), Monitor()
    tables = (ROOT / "examples" / "networks" / f"{name}.csv" for name in names)
    result = adjust_network(*tables, on_bessel=True, monitor=monitor)
    adjustment_report(result, monitor.warnings).write(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.count('<tr class="flagged">') == 1
    assert all(text in page for text in ("G → H", "Fixed points", "Orientations of the sets"))
