"""Combining real and simulated solutions."""

import shutil
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from station_support import MARCH, campaign, read_simulated, warned

from jtsk_toolbox.engine.errors import InputError
from jtsk_toolbox.engine.frames import FRAMES
from jtsk_toolbox.engine.solutions import combination
from jtsk_toolbox.formats.sinex.reading import read_sinex
from jtsk_toolbox.tools.simulated_network import Network, Step, write
from jtsk_toolbox.workflows.monitor import Monitor
from jtsk_toolbox.workflows.stations.combining import combine, save_sinex
from support import shared


def combined(log=None, **files):
    log = log or Monitor()
    return combine(read_simulated(files, log), log)


def refused(message, **files):
    with pytest.raises(InputError, match=message):
        combined(**files)


def errors(result, network):
    found = result.combination.stations.select(network.truth.names).xyz
    return found - network.positions(result.campaign.stack.epoch)


def test_three_real_days_without_covariances():
    paths, log = [shared(f"samples/sinex/F1_2316{day}0.SNX") for day in range(3)], Monitor()
    result = combined(log, SOLUTIONS=list(map(str, paths)))
    mean = np.mean([read_sinex(path).stations.xyz for path in paths], axis=0)
    assert result.combination.stations.xyz == pytest.approx(mean, abs=5e-4)
    assert not result.flagged.any()
    assert warned(log, "no covariance matrix")
    assert warned(log, "No reference coordinates")


def test_repeatability_is_the_planted_noise(tmp_path):
    network = Network.of(10, 10)
    result = combined(**campaign(tmp_path, network, 28, noise=(0.001, 0.002, 0.003)))
    scatter = result.combination.repeatability.mean(axis=0)
    assert scatter == pytest.approx([0.001, 0.002, 0.003], rel=0.1)
    assert np.abs(errors(result, network)).max() < 0.002
    assert not result.flagged.any()


def test_minimum_constraints_do_not_bend_the_network(tmp_path):
    network, log = Network.of(5, 2), Monitor()
    network.steps.append(Step("REF1", 2020, (0, 0, 0.04)))
    result = combined(log, **campaign(tmp_path, network, noise=[1e-4] * 3))
    assert np.ptp(errors(result, network), axis=0).max() < 5e-4
    assert warned(log, "shift the datum: REF1.")


def test_the_order_of_the_files_does_not_matter(tmp_path):
    files = campaign(tmp_path, Network.of(), gaps=0.2)
    turned = {**files, "SOLUTIONS": files["SOLUTIONS"][::-1]}
    first, second = (combined(**p).combination.stations.xyz for p in (files, turned))
    assert np.array_equal(first, second)


def test_days_that_are_turned_without_saying_so_get_a_hint(tmp_path):
    network, log = Network.of(), Monitor()
    files = campaign(tmp_path, network, 0)
    for day in network.sessions(MARCH, 3, datum_size=6):
        files["SOLUTIONS"].append(write(tmp_path, replace(day, matrix=None, sigmas=None)))
    combined(log, **files)
    assert warned(log, "minimum constraints on rotations too")


@pytest.mark.parametrize(
    ("tie", "is_listed", "is_warned"),
    [(1e-4, True, False), (1e-4, False, True), (1e-7, True, True)],
)
def test_stations_held_fixed_for_good_are_warned_of(tmp_path, tie, is_listed, is_warned):
    day, log = Network.of().session(MARCH, tie=tie), Monitor()
    day = replace(day, parameters=tuple(p._replace(constraint="0") for p in day.parameters))
    if not is_listed:
        day = replace(day, apriori=None, constraints=None)
    combined(log, SOLUTIONS=[write(tmp_path, day)])
    assert warned(log, "hold several stations fixed") == is_warned


def test_an_antenna_change_among_the_days_is_warned_of(tmp_path):
    paths, log = [shared(f"samples/sinex/F1_2316{day}0.SNX") for day in range(2)], Monitor()
    changed = tmp_path / "changed.snx"
    changed.write_text(paths[1].read_text().replace("TRM29659.00", "TRM59800.00"))
    combined(log, SOLUTIONS=[str(paths[0]), str(changed)])
    assert warned(log, "antenna changes within these solutions at ZIMM,")


def test_subnetworks_of_one_day_are_joined(tmp_path):
    network = Network.of(8, 3)
    files = campaign(tmp_path, network, 0)
    for name, absent in (("a.snx", network.references[:4]), ("b.snx", network.references[4:])):
        part = network.session(MARCH, absent=absent, noise=[1e-4] * 3)
        files["SOLUTIONS"].append(write(tmp_path, replace(part, name=name)))
    result = combined(**files)
    assert np.abs(errors(result, network)).max() < 5e-4
    assert set(result.campaign.stack.days) == {1}


def test_solutions_that_share_no_station(tmp_path):
    network = Network.of(4, 4)
    files = campaign(tmp_path, network, 2, absent=network.truth.names[4:])
    other = network.session(MARCH + timedelta(2), absent=network.references)
    files["SOLUTIONS"].append(write(tmp_path, other))
    refused(r"SIM2023062\.snx share no station with those in SIM2023060", **files)


def test_too_few_reference_stations(tmp_path):
    files = campaign(tmp_path, Network.of())
    (tmp_path / "fix.txt").write_text("REF1 REF2 GRAZ SK01")
    message = "too few reference stations: 2 .*In no solution: GRAZ. Without reference .*: SK01"
    refused(message, **files)


def test_mixed_frames(tmp_path):
    network = Network.of()
    files = campaign(tmp_path, network)
    write(tmp_path, replace(network, frame=FRAMES["IGb14"]).session(MARCH))
    refused(r"mixed: SIM2023060\.snx is in IGb14, and SIM2023061\.snx in IGS20", **files)


def test_a_day_given_twice(tmp_path):
    network = Network.of()
    files = campaign(tmp_path, network)
    copy = str(shutil.copy(files["SOLUTIONS"][1], tmp_path / "copy.snx"))
    week = write(tmp_path, network.session(MARCH - timedelta(5), 7))
    for extra, day in ((copy, "03-02"), (files["SOLUTIONS"][2], "03-03"), (week, "03-01")):
        twice = {**files, "SOLUTIONS": [*files["SOLUTIONS"], extra]}
        refused(f"The day 2023-{day} is given twice", **twice)


def test_the_reference_among_the_solutions(tmp_path):
    campaign(tmp_path, Network.of())
    refused(r"reference\.snx has velocities", SOLUTIONS=[str(tmp_path)])


def test_the_limit_of_size(tmp_path, monkeypatch):
    monkeypatch.setattr(combination, "MAX_STATIONS", 11)
    refused("pass the limit of 11 stations", **campaign(tmp_path, Network.of()))


def test_the_saved_sinex_holds_the_true_positions(tmp_path):
    network = Network.of()
    result = combined(**campaign(tmp_path, network, noise=[1e-4] * 3))
    save_sinex(tmp_path / "week.snx", result)
    saved = read_sinex(tmp_path / "week.snx")
    truth = network.positions(result.campaign.stack.epoch)
    assert saved.stations.select(network.truth.names).xyz == pytest.approx(truth, abs=5e-4)
    assert saved.frame == "IGS20"
