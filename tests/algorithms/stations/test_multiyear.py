"""Truth comes from the simulated network."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from series_support import EXAMPLE, QUIET, misses, small
from station_support import by_name, local, vectors

from jtsk_toolbox.engine.frames import ETRF2000, FRAMES
from jtsk_toolbox.engine.solutions.catalogue import Discontinuity
from jtsk_toolbox.engine.solutions.solution import Solution
from jtsk_toolbox.formats.bernese import coordinates as bernese
from jtsk_toolbox.formats.sinex.discontinuities import discontinuity_lines, read_discontinuities
from jtsk_toolbox.formats.sinex.reading import read_sinex
from jtsk_toolbox.tools.simulated_network import Step, write
from jtsk_toolbox.tools.simulated_series import LivelyNetwork, skpos, write_inputs
from qgis_support import Log, column, run


def errors(output, network, *frame_and_epoch):
    rows = column(output, "point"), vectors(output), vectors(output, ("VX", "VY", "VZ"))
    return misses(network, *rows, *frame_and_epoch)


def known_steps(folder, steps):
    (folder / "steps.snx").write_text("\n".join(discontinuity_lines(steps)))
    return [str(folder / "steps.snx")]


def test_fourteen_years_of_fifty_stations(tmp_path):
    network, solutions = skpos()
    result = run("multiyear", STEPS="memory:", **write_inputs(tmp_path, network, solutions))
    shutil.rmtree(tmp_path / "solutions")
    output, steps = result["OUTPUT"], result["STEPS"]
    positions, velocities = errors(output, network)
    assert np.abs(velocities).max() < 0.0002
    assert np.abs(positions[np.array(column(output, "solution")) == 1]).max() < 0.001
    planted = sorted(network.steps)
    assert column(steps, "point") == [step.station for step in planted]
    assert column(steps, "epoch") == pytest.approx([step.epoch for step in planted], abs=3 / 52)
    assert np.abs(vectors(steps, local("d")) - [step.offset for step in planted]).max() < 0.0015
    assert sum(column(output, "latest")) == 50
    assert "excluded" not in column(output, "role")


def test_sigmas_are_true_under_flicker_noise(tmp_path):
    network = LivelyNetwork.of(10, 20, drift=0.0005)
    inputs = small(
        tmp_path, network, 130, noise=(0.0005, 0.0005, 0.001), wander=(6e-4, 6e-4, 15e-4)
    )
    output = run("multiyear", **inputs)["OUTPUT"]
    ratios = errors(output, network)[1] / vectors(output, local("s_V"))
    assert np.sqrt((ratios**2).mean()) == pytest.approx(1, abs=0.25)
    truth = network.truth.select(column(output, "point"))
    ratios = (vectors(output) - truth.xyz) / vectors(output, ("s_X", "s_Y", "s_Z"))
    assert np.sqrt((ratios**2).mean()) == pytest.approx(1, abs=0.25)


def test_a_wrong_reference_velocity_is_named_in_the_report(tmp_path):
    network = LivelyNetwork.of(6, 1)
    inputs, known = small(tmp_path, network), network.reference(ETRF2000).stations
    velocities = known.velocities.copy()
    velocities[1] += 0.001 * network.axes[1, 0]
    inputs["REFERENCE"] = write(
        tmp_path, Solution.of("a.snx", replace(known, velocities=velocities))
    )
    run("multiyear", REFERENCE_FRAME="ETRF2000", REPORT=tmp_path / "r.html", **inputs)
    assert "on to all stations: REF2." in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_the_example_and_its_sinex_as_a_reference(tmp_path):
    inputs = {"SOLUTIONS": [str(EXAMPLE / "solutions")], "FIX": EXAMPLE / "reference.txt"}
    result = run(
        "multiyear",
        REFERENCE=EXAMPLE / "reference.snx",
        DISCONTINUITIES=[str(EXAMPLE / "network.sta")],
        SINEX=tmp_path / "all.snx",
        REPORT=tmp_path / "r.html",
        **inputs,
    )
    output, solution = result["OUTPUT"], read_sinex(tmp_path / "all.snx")
    assert solution.apriori.tolist() == solution.estimates.tolist()
    assert column(output, "point")[-4:] == ["SK01", "SK01", "SK02", "SK02"]
    assert solution.frame == "ETRF2000"
    assert solution.stations.xyz == pytest.approx(vectors(output), abs=1e-6)
    assert solution.matrix.values.diagonal() ** 0.5 == pytest.approx(solution.sigmas, rel=1e-4)
    assert [s.station for s in read_discontinuities(tmp_path / "all.snx")] == ["SK01", "SK02"]
    assert (tmp_path / "r.html").read_text(encoding="utf-8").count("<img") == 6
    (tmp_path / "fix").write_text("REF1 REF3 SK01 SK02")
    inputs.update(FIX=tmp_path / "fix", DISCONTINUITIES=[result["SINEX"]])
    again = run("multiyear", REFERENCE=result["SINEX"], **inputs)["OUTPUT"]
    assert vectors(again) == pytest.approx(vectors(output), abs=0.0001, rel=0)


@pytest.mark.parametrize("size", [3, 6, 7])
def test_a_loose_datum_in_another_frame_and_epoch(tmp_path, size):
    network = LivelyNetwork.of(6, 3, drift=0.0005)
    inputs = small(tmp_path, network, datum_size=size, gaps=0.05, blunders=0.01)
    output = run("multiyear", TARGET_FRAME="IGb14", TARGET_EPOCH=2010, **inputs)["OUTPUT"]
    assert len(column(output, "point")) == 9
    assert np.abs(errors(output, network, FRAMES["IGb14"], 2010)).max() < 0.0003


def test_the_reference_holds_on_one_side_of_a_step_and_a_wrong_one_is_left_out(tmp_path):
    network, log = LivelyNetwork.of(6, 2), Log()
    network.steps += [Step("REF1", 2008.0, (0, 0.03, 0)), Step("REF2", 2000.0, (0.02, 0, 0))]
    output = run("multiyear", log, **small(tmp_path, network))["OUTPUT"]
    assert log.warned("left out of the datum: REF2.")
    assert by_name(output, "role")["REF1"] == "reference"
    expected = np.zeros((9, 3))
    expected[1, 1], expected[2, 0] = 0.03, 0.02
    assert errors(output, network)[0] == pytest.approx(expected, abs=0.0003)


def test_a_step_of_all_stations_and_a_change_of_velocity(tmp_path):
    network, log = LivelyNetwork.of(5, 2), Log()
    steps = [Discontinuity(name, 2009.0) for name in network.truth.names]
    known = known_steps(tmp_path, [*steps, Discontinuity("SK01", 2009.0, "", True)])
    output = run("multiyear", log, DISCONTINUITIES=known, **small(tmp_path, network))["OUTPUT"]
    assert log.warned("All stations step at once on 2009-01-01")
    assert np.abs(errors(output, network)).max() < 0.0005
    assert len(set(column(output, "V_N"))) == 8


def test_bernese_files_throughout(tmp_path):
    network, days = LivelyNetwork.of(5, 2), tmp_path / "days"
    days.mkdir()
    for index, solution in enumerate(network.years(45, 28, noise=QUIET)):
        (days / f"{index}.CRD").write_text(bernese.crd_text(solution.stations, "IGS20", "WEEK"))
    known = network.reference(ETRF2000).stations
    (tmp_path / "A.CRD").write_text(bernese.crd_text(known, "ETRF2000", "KNOWN"))
    (tmp_path / "A.VEL").write_text(bernese.vel_text(known, "ETRF2000", "KNOWN"))
    (tmp_path / "A.FIX").write_text(bernese.fix_text(network.references, "KNOWN"))
    files = {"REFERENCE": "A.CRD", "VELOCITIES": "A.VEL", "FIX": "A.FIX"}
    inputs = {name: tmp_path / file for name, file in files.items()}
    output = run("multiyear", SOLUTIONS=[str(days)], **inputs)["OUTPUT"]
    assert np.abs(errors(output, network)).max() < 0.0003


def test_errors_leave_nothing(tmp_path):
    inputs = small(tmp_path, count=12)
    solution = next((tmp_path / "solutions").iterdir())
    for change, message in (
        ({"TARGET_EPOCH": 8.5}, "8.5 is not an epoch"),
        ({"OUTLIER_LIMIT": 0.01}, "counts in sigmas"),
        ({"SINEX": solution}, "is also an input"),
    ):
        with pytest.raises(QgsProcessingException, match=message):
            run("multiyear", OUTPUT=tmp_path / "out.gpkg", **inputs, **change)
    assert not list(tmp_path.glob("*out*"))
