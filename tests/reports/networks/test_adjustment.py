"""The report of the simulated example, which has one known blunder."""

import csv
import re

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
    assert page.count('<tr class="flagged">') == 2  # among the distances, and there and back
    assert all(text in page for text in ("G → H", "Fixed points", "Orientations of the sets"))


def test_s_jtsk_is_positive_y_then_x_in_any_axes():
    folder = ROOT / "examples" / "networks"
    rows = list(csv.DictReader((folder / "points.csv").read_text(encoding="utf-8").splitlines()))
    negative = [{**r, "x": r["y"] and f"-{r['y']}", "y": r["x"] and f"-{r['x']}"} for r in rows]
    pages = []
    for points in (rows, negative):
        tables = folder / "observations.csv", folder / "baselines.csv"
        result = adjust_network(points, *tables, on_bessel=True, monitor=Monitor())
        pages.append(re.findall(r"<t[dh][^>]*>([^<]*)", adjustment_report(result, []).html()))
    assert pages[0] == pages[1]
    cells = " ".join(pages[0])
    assert f"Point Y [m] X [m] H [m] A {rows[0]['y']} {rows[0]['x']}" in cells
    # A vector is shown as it was measured, and in the plane only as reduced.
    assert "From To dX [m] dY [m] dZ [m]" in cells
    assert cells.count("From To Reduced [m]") == 3
