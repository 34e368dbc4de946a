"""Loading and comparing files of coordinates, against planted differences."""

from dataclasses import replace

import numpy as np
import pytest
from station_support import EXAMPLE, warned

from jtsk_toolbox.engine.errors import InputError
from jtsk_toolbox.engine.frames import FRAMES
from jtsk_toolbox.tools.simulated_network import Network, write
from jtsk_toolbox.workflows.monitor import Monitor
from jtsk_toolbox.workflows.stations.comparing import compare_files
from jtsk_toolbox.workflows.stations.coordinates import CoordinateFile, load_stations


def saved(folder, solution, name):
    write(folder, replace(solution, name=name))
    return CoordinateFile(folder / name)


def test_a_chosen_frame_overrides_that_of_the_file_and_moves_nothing(tmp_path):
    solution, log = Network.of().reference(FRAMES["IGb14"], 2010.0), Monitor()
    file = saved(tmp_path, solution, "a.snx")._replace(frame=FRAMES["ETRF2000"])
    loaded = load_stations(file, log)
    assert loaded.frame.name == "ETRF2000"
    assert loaded.stations.xyz == pytest.approx(solution.stations.xyz, abs=1e-6)
    assert warned(log, "says that it is in IGb14")


def test_an_unknown_frame_can_be_loaded_but_not_compared(tmp_path):
    file, log = (
        saved(tmp_path, replace(Network.of().reference(), frame="NAD83"), "a.snx"),
        Monitor(),
    )
    assert load_stations(file, log).frame is None
    assert warned(log, "labelled WGS 84")
    with pytest.raises(InputError, match="not a frame known here"):
        compare_files(file, file, log)


def test_a_planted_difference_is_found_across_frames_and_epochs(tmp_path):
    network = Network.of(4, 0)
    offsets = np.zeros((4, 1, 3))
    offsets[1] = 0, 0, 0.006
    truth = replace(network.truth, xyz=network.truth.xyz + (offsets @ network.axes)[:, 0])
    first = saved(tmp_path, network.reference(), "a.snx")
    second = saved(
        tmp_path, replace(network, truth=truth).reference(FRAMES["IGb14"], 2010.0), "b.snx"
    )
    result = compare_files(first, second, Monitor())
    assert result.comparison.positions == pytest.approx(offsets[:, 0], abs=2e-6)
    assert (result.epoch, result.unmatched) == (2008.5, 0)
    assert result.far.tolist() == [False, True, False, False]
    assert not result.fast.any()
    assert not compare_files(first, second, Monitor(), max_position=0.007).far.any()


def test_stations_in_only_one_file_are_counted(tmp_path):
    other = tmp_path / "B.CRD"
    other.write_text((EXAMPLE / "REFERENCE.CRD").read_text().replace("REF1", "XYZ1"))
    files = CoordinateFile(EXAMPLE / "REFERENCE.CRD"), CoordinateFile(other)
    assert compare_files(*files, Monitor()).unmatched == 2
