"""Truth comes from the simulated network."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from series_support import QUIET, misses, small
from station_support import warned

from jtsk_toolbox.engine.errors import InputError
from jtsk_toolbox.engine.frames import FRAMES
from jtsk_toolbox.engine.series.series import History
from jtsk_toolbox.engine.solutions.catalogue import Discontinuity
from jtsk_toolbox.engine.solutions.solution import Solution
from jtsk_toolbox.tools.simulated_network import Step, write
from jtsk_toolbox.tools.simulated_series import FIRST_WEEK, LivelyNetwork, write_inputs
from jtsk_toolbox.workflows.monitor import Monitor
from jtsk_toolbox.workflows.stations.coordinates import CoordinateFile
from jtsk_toolbox.workflows.stations.multiyear import Settings, compute_multiyear


def solve(inputs, log=None, history=None):
    paths = list(map(Path, inputs["SOLUTIONS"]))
    files = paths, CoordinateFile(Path(inputs["REFERENCE"])), Path(inputs["FIX"])
    settings = Settings(FRAMES["IGS20"])
    return compute_multiyear(*files, history or History(), settings, log or Monitor()).solution


def errors(result, network):
    stations = result.stations
    return misses(network, list(stations.names), stations.xyz, stations.velocities)


def test_flicker_noise_drops_no_sound_reference_station(tmp_path):
    network = LivelyNetwork.of(10, 2, drift=0.0005)
    network.plant_steps(2008, 2013)
    inputs = small(tmp_path, network, 90, noise=(5e-4, 5e-4, 1e-3), wander=(8e-4, 8e-4, 22e-4))
    assert solve(inputs).tie.is_used.all()


def test_a_new_reference_station_spoils_no_velocity(tmp_path):
    network, log = LivelyNetwork.of(5, 2), Monitor()
    noise = (0.0005, 0.0005, 0.001)
    solutions = [
        *network.sessions(FIRST_WEEK, 60, 28, noise=noise, absent={"REF1"}),
        *network.sessions(datetime(2012, 1, 1), 7, 1, noise=noise),
    ]
    result = solve(write_inputs(tmp_path, network, solutions), log)
    assert warned(log, "and are left out of the datum: REF1.")
    assert np.abs(errors(result, network)[1, 1:]).max() < 0.0003


def test_most_stations_step_at_once(tmp_path):
    network, log = LivelyNetwork.of(4, 8), Monitor()
    others = [name for name in network.truth.names if name not in network.references]
    network.steps += [Step(name, 2009.0, (0, 0, 0.015)) for name in others]
    inputs = small(tmp_path, network)
    solve(inputs, log)
    assert warned(log, "Most reference stations seem to step at once")
    known = History([Discontinuity(name, 2009.0) for name in others])
    fits = solve(inputs, history=known).trajectories
    assert [up for fit in fits for up in fit.jumps[0][:, 2]] == pytest.approx(
        [0.015] * 8, abs=0.0005
    )


@pytest.mark.parametrize("week", [0, 25])
def test_a_station_that_is_once_far_off_harms_no_other(tmp_path, week):
    network = LivelyNetwork.of(4, 2)
    solutions = list(network.years(50, 28, noise=QUIET, blunders=0))
    solutions[week].estimates[:3] += (60, -80, 30)
    solutions[week].apriori[:3] += (60, -80, 30)
    result = solve(write_inputs(tmp_path, network, solutions))
    assert not any(fit.model.steps for fit in result.trajectories)
    assert np.abs(errors(result, network)).max() < 0.0003


def test_subnetworks_and_a_station_seen_twice(tmp_path):
    network, log = LivelyNetwork.of(6, 5), Monitor()
    west, east = {"REF1", "REF2", "SK01", "SK02"}, {"REF3", "REF4", "SK03", "SK04"}
    parts = [
        replace(solution, name=f"{index}{solution.name}")
        for index, absent in enumerate((west, east))
        for solution in network.sessions(FIRST_WEEK, 40, 28, noise=QUIET, absent={*absent, "SK05"})
    ]
    parts += network.sessions(datetime(2011, 1, 1), 2, 28, noise=QUIET)
    result = solve(write_inputs(tmp_path, network, parts), log)
    assert warned(log, "are left out: SK05.")
    assert {len(fit.series.epochs) for fit in result.trajectories} == {42}
    assert np.abs(errors(result, network)).max() < 0.0003


def test_networks_that_meet_only_once_have_no_common_velocity(tmp_path):
    network = LivelyNetwork.of(5, 3)
    inner = {"SK01", "SK02", "SK03"}
    solutions = [
        *network.sessions(FIRST_WEEK, 10, 28, absent=inner),
        network.session(datetime(2008, 1, 1), 28),
        *network.sessions(datetime(2009, 1, 1), 10, 28, absent=network.references),
    ]
    with pytest.raises(InputError, match=r"share too few solutions .*: SK0"):
        solve(write_inputs(tmp_path, network, solutions))


def test_it_warns_under_three_years(tmp_path):
    for count, is_short in ((26, True), (40, False)):
        log = Monitor()
        solve(small(tmp_path, count=count), log)
        assert warned(log, "under three years") == is_short


def test_clear_messages(tmp_path):
    network = LivelyNetwork.of(5, 2)
    inputs = small(tmp_path, network, 12)
    day, names = datetime(2012, 1, 1), set(network.truth.names)
    strangers = LivelyNetwork.of(2, 6).session(day, absent=names)
    twice = replace(network.session(FIRST_WEEK, 28), name="copy.snx")
    other = replace(network.session(datetime(2013, 1, 1)), frame="IGb14")
    (tmp_path / "two").write_text("REF1 REF2 GRAZ")
    known = network.reference().stations
    still = Solution.of("still.snx", replace(known, velocities=known.velocities * np.nan))
    wrong = Solution.of("wrong.snx", replace(known, xyz=known.xyz + np.arange(5)[:, None] / 10))

    def adding(solution):
        return {"SOLUTIONS": [*inputs["SOLUTIONS"], write(tmp_path, solution)]}

    for change, message in (
        (adding(strangers), "share no station"),
        (adding(twice), "The day 2007-01-07 is given twice"),
        (adding(other), "The frames are mixed"),
        ({"FIX": tmp_path / "two"}, "too few reference stations: 2 can be used"),
        ({"REFERENCE": write(tmp_path, wrong)}, "too few reference stations: . of 5 .* agree"),
        ({"REFERENCE": write(tmp_path, still)}, "still.snx has no velocity for REF1"),
        ({"SOLUTIONS": [write(tmp_path, twice)]}, "each in 6 solutions or more"),
    ):
        with pytest.raises(InputError, match=message):
            solve({**inputs, **change})


def test_too_many_solutions_are_refused_at_the_first(tmp_path):
    network = LivelyNetwork.of(10, 90)
    inputs = small(tmp_path, network, 1)
    inputs["SOLUTIONS"] *= 2000
    with pytest.raises(InputError, match="2000 solutions of 100 stations are too many"):
        solve(inputs)
