"""jtsk:combinesolutions on real and simulated solutions."""

import shutil
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from station_support import MARCH, by_name, campaign, local, vectors

from jtsk_toolbox.engine.frames import FRAMES
from jtsk_toolbox.engine.solutions import combination
from jtsk_toolbox.formats.bernese.coordinates import crd_text
from jtsk_toolbox.formats.sinex.reading import read_sinex
from jtsk_toolbox.tools.simulated_network import Network, Step, write
from qgis_support import Log, column, run
from support import shared


def refused(message, **parameters):
    with pytest.raises(QgsProcessingException, match=message):
        run("combinesolutions", **parameters)


def errors(result, network):
    found = vectors(result["OUTPUT"], names=network.truth.names)
    return found - network.positions(result["EPOCH"])


def test_a_real_solution_comes_back_under_its_own_minimum_constraints(tmp_path):
    path = shared("samples/sinex/linz_2016_331.snx")
    own = read_sinex(path)
    apriori = replace(own, estimates=own.apriori).stations
    (tmp_path / "A.CRD").write_text(crd_text(apriori, "IGS08", ""))
    (tmp_path / "fix").write_text("KAIK NLSN WGTN")
    files = {"SOLUTIONS": [str(path)], "REFERENCE": tmp_path / "A.CRD", "FIX": tmp_path / "fix"}
    output = run("combinesolutions", **files)["OUTPUT"]
    assert vectors(output) == pytest.approx(own.stations.xyz, abs=1e-4)


def test_three_real_days_without_covariances():
    paths, log = [shared(f"samples/sinex/F1_2316{day}0.SNX") for day in range(3)], Log()
    result = run("combinesolutions", log, SOLUTIONS=list(map(str, paths)))
    mean = np.mean([read_sinex(path).stations.xyz for path in paths], axis=0)
    assert vectors(result["OUTPUT"]) == pytest.approx(mean, abs=5e-4)
    assert result["FLAGGED_COUNT"] == 0
    assert log.warned("no covariance matrix")
    assert log.warned("No reference coordinates")


def test_repeatability_is_the_planted_noise(tmp_path):
    network = Network.of(10, 10)
    result = run("combinesolutions", **campaign(tmp_path, network, 28, noise=(0.001, 0.002, 0.003)))
    scatter = vectors(result["OUTPUT"], local("rep")).mean(axis=0)
    assert scatter == pytest.approx([0.001, 0.002, 0.003], rel=0.1)
    assert np.abs(errors(result, network)).max() < 0.002
    assert result["FLAGGED_COUNT"] == 0


def test_only_the_station_that_jumps_is_flagged(tmp_path):
    network, log = Network.of(5, 2), Log()
    network.steps.append(Step("SK02", 2023.17, (0, 0, 0.2)))
    result = run(
        "combinesolutions", log, REPORT=tmp_path / "r.html", **campaign(tmp_path, network, 7)
    )
    flags = by_name(result["OUTPUT"], "flagged")
    assert [name for name, flag in flags.items() if flag] == ["SK02"]
    assert log.warned("over 5 mm at SK02")


def test_minimum_constraints_do_not_bend_the_network(tmp_path):
    network, log = Network.of(5, 2), Log()
    network.steps.append(Step("REF1", 2020, (0, 0, 0.04)))
    result = run("combinesolutions", log, **campaign(tmp_path, network, noise=[1e-4] * 3))
    assert np.ptp(errors(result, network), axis=0).max() < 5e-4
    assert log.warned("shift the datum: REF1.")


def test_two_weeks_combined_equal_their_days_combined(tmp_path):
    files = campaign(tmp_path, Network.of(), 14, gaps=0.1, noise=(0.001, 0.001, 0.003))
    weeks = [str(tmp_path / "first.snx"), str(tmp_path / "second.snx.gz")]
    for week, days in zip(weeks, (files["SOLUTIONS"][:7], files["SOLUTIONS"][7:])):
        result = run("combinesolutions", **{**files, "SOLUTIONS": days}, SINEX=week)
    written = read_sinex(tmp_path / "second.snx.gz")
    assert written.stations.xyz == pytest.approx(vectors(result["OUTPUT"]), abs=1e-7)
    assert written.frame == "IGS20"
    direct, staged = (run("combinesolutions", **{**files, **p}) for p in ({}, {"SOLUTIONS": weeks}))
    assert vectors(staged["OUTPUT"]) == pytest.approx(vectors(direct["OUTPUT"]), abs=1e-4)


def test_the_order_of_the_files_does_not_matter(tmp_path):
    files = campaign(tmp_path, Network.of(), gaps=0.2)
    turned = {**files, "SOLUTIONS": files["SOLUTIONS"][::-1]}
    first, second = (vectors(run("combinesolutions", **p)["OUTPUT"]) for p in (files, turned))
    assert np.array_equal(first, second)


@pytest.mark.parametrize(("size", "option"), [(3, 0), (7, 3)])
def test_crd_files_whose_datums_differ_without_saying_so(tmp_path, size, option):
    network = Network.of(drift=0)
    files = {**campaign(tmp_path, network, 0), "CONSTRAINTS": option}
    for day in network.sessions(MARCH, 5, gaps=0.2, noise=[1e-4] * 3, datum_size=size):
        files["SOLUTIONS"].append(str(path := tmp_path / f"{day.name}.CRD"))
        path.write_text(crd_text(day.stations, "IGS20", ""))
    assert np.abs(errors(run("combinesolutions", **files), network)).max() < 3e-4


def test_days_that_are_turned_without_saying_so_get_a_hint(tmp_path):
    network, log = Network.of(), Log()
    files = campaign(tmp_path, network, 0)
    for day in network.sessions(MARCH, 3, datum_size=6):
        files["SOLUTIONS"].append(write(tmp_path, replace(day, matrix=None, sigmas=None)))
    run("combinesolutions", log, **files)
    assert log.warned("minimum constraints on rotations too")


@pytest.mark.parametrize(
    ("tie", "is_listed", "warned"), [(1e-4, True, False), (1e-4, False, True), (1e-7, True, True)]
)
def test_stations_held_fixed_for_good_are_warned_of(tmp_path, tie, is_listed, warned):
    day, log = Network.of().session(MARCH, tie=tie), Log()
    day = replace(day, parameters=tuple(p._replace(constraint="0") for p in day.parameters))
    if not is_listed:
        day = replace(day, apriori=None, constraints=None)
    run("combinesolutions", log, SOLUTIONS=[write(tmp_path, day)])
    assert log.warned("hold several stations fixed") == warned


def test_an_antenna_change_among_the_days_is_warned_of(tmp_path):
    paths, log = [shared(f"samples/sinex/F1_2316{day}0.SNX") for day in range(2)], Log()
    changed = tmp_path / "changed.snx"
    changed.write_text(paths[1].read_text().replace("TRM29659.00", "TRM59800.00"))
    run("combinesolutions", log, SOLUTIONS=[str(paths[0]), str(changed)])
    assert log.warned("antenna changes within these solutions at ZIMM,")


def test_subnetworks_of_one_day_are_joined(tmp_path):
    network = Network.of(8, 3)
    files = campaign(tmp_path, network, 0)
    for name, absent in (("a.snx", network.references[:4]), ("b.snx", network.references[4:])):
        part = network.session(MARCH, absent=absent, noise=[1e-4] * 3)
        files["SOLUTIONS"].append(write(tmp_path, replace(part, name=name)))
    result = run("combinesolutions", **files)
    assert np.abs(errors(result, network)).max() < 5e-4
    assert set(column(result["OUTPUT"], "days")) == {1}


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


def test_the_files_own_frame_wins_with_a_warning(tmp_path):
    log, files = Log(), campaign(tmp_path, replace(Network.of(), frame=FRAMES["IGb14"]))
    assert set(column(run("combinesolutions", log, **files)["OUTPUT"], "frame")) == {"IGb14"}
    assert log.warned("they are in IGb14")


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


def test_the_output_never_replaces_a_solution_in_a_folder(tmp_path):
    path = write(tmp_path, Network.of().session(MARCH))
    refused("is also an input", SOLUTIONS=[str(tmp_path)], SINEX=path)
    assert "Simulated" in (tmp_path / "SIM2023060.snx").read_text()


def test_the_limit_of_size(tmp_path, monkeypatch):
    monkeypatch.setattr(combination, "MAX_STATIONS", 11)
    refused("pass the limit of 11 stations", **campaign(tmp_path, Network.of()))


def test_cancelling_leaves_nothing(tmp_path):
    log = Log()
    log.progressChanged.connect(lambda percent: percent > 30 and log.cancel())
    refused("cancelled", feedback=log, SINEX=tmp_path / "a.snx", **campaign(tmp_path, Network.of()))
    assert not (tmp_path / "a.snx").exists()
