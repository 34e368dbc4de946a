"""jtsk:comparesolutions against planted differences."""

from dataclasses import replace

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from station_support import EXAMPLE, MARCH, local, vectors

from jtsk_toolbox.engine.frames import FRAMES
from jtsk_toolbox.tools.simulated_network import Network, write
from qgis_support import Log, column, run


def test_planted_differences_are_counted_across_frames_and_epochs(tmp_path):
    network = Network.of(6, 0)
    offsets, rates = np.zeros((6, 1, 3)), np.zeros((6, 1, 3))
    offsets[0], offsets[1], rates[2], rates[3] = (0, 0, 0.006), 0.0045, (0, -0.0006, 0), 0.0004
    truth = replace(
        network.truth,
        xyz=network.truth.xyz + (offsets @ network.axes)[:, 0],
        velocities=network.truth.velocities + (rates @ network.axes)[:, 0],
    )
    other = replace(network, truth=truth).reference(FRAMES["IGb14"], 2010.0)
    result = run(
        "comparesolutions",
        FIRST=write(tmp_path, network.reference()),
        SECOND=write(tmp_path, replace(other, name="other.snx")),
        REPORT=tmp_path / "r.html",
    )
    assert [result[f"{n}_COUNT"] for n in ("STATION", "POSITION", "VELOCITY")] == [6, 1, 1]
    assert vectors(result["OUTPUT"], local("d")) == pytest.approx(offsets[:, 0], abs=2e-6)
    assert vectors(result["OUTPUT"], local("dV")) == pytest.approx(rates[:, 0], abs=1e-7)
    assert column(result["OUTPUT"], "flagged") == [True, False, True, False, False, False]
    assert "Positions over 5 mm" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_a_solution_without_velocities_is_compared_at_its_own_epoch(tmp_path):
    network, log = Network.of(), Log()
    day = write(tmp_path, network.session(MARCH, noise=[1e-5] * 3, loose=0))
    files = {"FIRST": write(tmp_path, network.reference()), "SECOND": day}
    output = run("comparesolutions", log, **files)["OUTPUT"]
    assert np.abs(vectors(output, local("d"))).max() < 1e-4
    assert log.said("not compared")
    assert not log.warnings
    assert run("comparesolutions", log, EPOCH=2008.5, **files)["POSITION_COUNT"] == 8
    assert log.warned("taken as still in ETRF2000")


def test_solutions_that_share_no_station(tmp_path):
    other = tmp_path / "B.CRD"
    other.write_text((EXAMPLE / "REFERENCE.CRD").read_text().replace("REF", "XYZ"))
    with pytest.raises(QgsProcessingException, match=r"B\.CRD share no station"):
        run("comparesolutions", FIRST=EXAMPLE / "reference.snx", SECOND=other)
