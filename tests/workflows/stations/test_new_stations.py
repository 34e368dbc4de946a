"""A new station on a simulated network, whose truth is known."""

import numpy as np
import pytest
from station_support import campaign, read_simulated, warned

from jtsk_toolbox.grids.installed import InstalledModels
from jtsk_toolbox.tools.simulated_network import Network, Step
from jtsk_toolbox.workflows.monitor import Monitor
from jtsk_toolbox.workflows.stations.new_stations import new_stations


@pytest.mark.parametrize(("days", "is_operative"), [(3, False), (28, True)])
def test_the_new_station_is_found_and_a_disturbed_reference_left_out(tmp_path, days, is_operative):
    network, log = Network.of(6, 1, drift=0), Monitor()
    network.steps.append(Step("REF4", 2022.0, (0.0, 0.0, 0.025)))
    files = campaign(tmp_path, network, days, noise=[1e-4] * 3)
    result = new_stations(read_simulated(files, log), 2008.5, InstalledModels(), log)
    found, truth = (each.select(["SK01"]).xyz for each in (result.stations, network.truth))
    assert found == pytest.approx(truth, abs=5e-4)
    assert result.excluded == ["REF4"]
    assert result.differences[result.roles == "excluded"][0] == pytest.approx(
        [0, 0, 0.025], abs=5e-4
    )
    assert np.isnan(result.differences[result.roles == "new"]).all()
    assert set(result.operative) == {is_operative}
    assert warned(log, "SK01 are only approximate") != is_operative
