"""The reports on solutions show a planted step and the warnings of the run."""

import re

import pytest
from station_support import EXAMPLE, campaign, read_simulated

from jtsk_toolbox.grids.installed import InstalledModels
from jtsk_toolbox.reports.stations.combination import combination_report
from jtsk_toolbox.reports.stations.comparison import comparison_report
from jtsk_toolbox.reports.stations.new_stations import new_stations_report
from jtsk_toolbox.tools.simulated_network import Network, Step
from jtsk_toolbox.workflows.monitor import Monitor
from jtsk_toolbox.workflows.stations.combining import combine
from jtsk_toolbox.workflows.stations.comparing import compare_files
from jtsk_toolbox.workflows.stations.coordinates import CoordinateFile
from jtsk_toolbox.workflows.stations.new_stations import new_stations


@pytest.fixture
def stepped(tmp_path):
    """Five reference stations, of which REF4 has risen by 25 mm."""
    network = Network.of(5, 1, drift=0)
    network.steps.append(Step("REF4", 2022.0, (0.0, 0.0, 0.025)))
    return read_simulated(campaign(tmp_path, network, noise=[1e-5] * 3), Monitor())


def words(report, folder):
    report.write(folder / "r.html")
    return " ".join(re.sub("<[^>]*>", " ", (folder / "r.html").read_text("utf-8")).split())


def height_of_ref4(text):
    return float(re.search(r"REF4 \S+ \S+ (\S+)", text)[1])


def test_a_combination_shares_the_step_among_the_reference_stations(stepped, tmp_path):
    log = Monitor()
    text = words(combination_report(combine(stepped, log), log.warnings), tmp_path)
    assert "shift the datum: REF4." in text
    assert height_of_ref4(text.split("Computed minus known")[1]) == pytest.approx(20, abs=0.1)


def test_the_two_stages_show_the_whole_step(stepped, tmp_path):
    result = new_stations(stepped, 2008.5, InstalledModels(), Monitor())
    text = words(new_stations_report(result, []), tmp_path)
    assert "Reference stations used 4 / 5" in text
    assert height_of_ref4(text.split("Helmert transformation")[1]) == pytest.approx(25, abs=0.1)


def test_a_comparison_without_velocities_has_no_columns_for_them(tmp_path):
    files = CoordinateFile(EXAMPLE / "REFERENCE.CRD"), CoordinateFile(EXAMPLE / "REFERENCE.CRD")
    text = words(comparison_report(compare_files(*files, Monitor()), ["Mind <this>."]), tmp_path)
    assert "not compared" in text
    assert "[mm/yr]" not in text
    assert "Mind &lt;this&gt;." in text
