"""jtsk:combinesolutions on real and simulated solutions."""

from dataclasses import replace

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from station_support import MARCH, by_name, campaign, vectors

from jtsk_toolbox.engine.frames import FRAMES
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


def test_only_the_station_that_jumps_is_flagged(tmp_path):
    network, log = Network.of(5, 2), Log()
    network.steps.append(Step("SK02", 2023.17, (0, 0, 0.2)))
    result = run(
        "combinesolutions", log, REPORT=tmp_path / "r.html", **campaign(tmp_path, network, 7)
    )
    flags = by_name(result["OUTPUT"], "flagged")
    assert [name for name, flag in flags.items() if flag] == ["SK02"]
    assert log.warned("over 5 mm at SK02")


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


@pytest.mark.parametrize(("size", "option"), [(3, 0), (7, 3)])
def test_crd_files_whose_datums_differ_without_saying_so(tmp_path, size, option):
    network = Network.of(drift=0)
    files = {**campaign(tmp_path, network, 0), "CONSTRAINTS": option}
    for day in network.sessions(MARCH, 5, gaps=0.2, noise=[1e-4] * 3, datum_size=size):
        files["SOLUTIONS"].append(str(path := tmp_path / f"{day.name}.CRD"))
        path.write_text(crd_text(day.stations, "IGS20", ""))
    assert np.abs(errors(run("combinesolutions", **files), network)).max() < 3e-4


def test_the_files_own_frame_wins_with_a_warning(tmp_path):
    log, files = Log(), campaign(tmp_path, replace(Network.of(), frame=FRAMES["IGb14"]))
    assert set(column(run("combinesolutions", log, **files)["OUTPUT"], "frame")) == {"IGb14"}
    assert log.warned("they are in IGb14")


def test_the_output_never_replaces_a_solution_in_a_folder(tmp_path):
    path = write(tmp_path, Network.of().session(MARCH))
    refused("is also an input", SOLUTIONS=[str(tmp_path)], SINEX=path)
    assert "Simulated" in (tmp_path / "SIM2023060.snx").read_text()


def test_cancelling_leaves_nothing(tmp_path):
    log = Log()
    log.progressChanged.connect(lambda percent: percent > 30 and log.cancel())
    refused("cancelled", feedback=log, SINEX=tmp_path / "a.snx", **campaign(tmp_path, Network.of()))
    assert not (tmp_path / "a.snx").exists()
