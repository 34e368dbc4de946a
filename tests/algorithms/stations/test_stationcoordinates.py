"""jtsk:stationcoordinates on simulated networks, whose truth is known."""

from dataclasses import replace

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from station_support import EXAMPLE, MARCH, by_name, campaign, local, vectors

from jtsk_toolbox.engine.frames import ETRF2000, FRAMES
from jtsk_toolbox.formats.solution_files import read_coordinates
from jtsk_toolbox.tools import build_station_example
from jtsk_toolbox.tools.simulated_network import Network, Step, write
from qgis_support import Log, run
from support import oracle

EXAMPLE_FILES = {
    "SOLUTIONS": [str(EXAMPLE / "days")],
    "REFERENCE": EXAMPLE / "reference.snx",
    "FIX": EXAMPLE / "REFERENCE.FIX",
}


def miss(result, truth, name="SK01"):
    return np.linalg.norm(vectors(result["OUTPUT"], names=[name]) - truth.select([name]).xyz)


@pytest.mark.parametrize(
    "options", [{}, {"gaps": 0.1}, {"datum_size": 7}, {"tie": 0.001}, {"loose": 1.0}]
)
def test_28_days_give_a_new_station_within_2_mm_and_leave_the_disturbed_one_out(tmp_path, options):
    network = Network.of(10, 3, seed=7)
    network.steps.append(Step("REF4", 2022.0, (0.0, 0.0, 0.025)))
    result = run("stationcoordinates", **campaign(tmp_path, network, 28, **options))
    assert miss(result, network.truth) < 0.002
    assert result["EXCLUDED"] == "REF4"
    assert result["RMS"] < 0.001
    roles = by_name(result["OUTPUT"], "role")
    assert (roles["SK01"], roles["REF4"], roles["REF1"]) == ("new", "excluded", "reference")
    assert vectors(result["OUTPUT"], local("d"), ["REF4"])[0] == pytest.approx(
        [0, 0, 0.025], abs=0.002
    )


def test_the_example_and_its_report(tmp_path):
    result = run("stationcoordinates", REPORT=tmp_path / "r.html", **EXAMPLE_FILES)
    output = result["OUTPUT"]
    assert miss(result, read_coordinates(EXAMPLE / "TRUTH.CRD").stations) < 0.002
    assert by_name(output, "status")["SK01"] == "operative"
    assert (by_name(output, "epoch")["SK01"], output.crs().authid()) == (2008.5, "EPSG:4937")
    assert by_name(output, "Y_jtsk")["REF1"] is None
    report = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert f"{1000 * by_name(output, 'rep_U')['SK01']:.2f}" in report  # Tab. 4
    assert f"{1000 * by_name(output, 'd_U')['REF3']:.2f}" in report  # Tab. 5
    assert f"{by_name(output, 'X')['SK01']:.4f}" in report
    assert "left out" in report


def test_the_example_is_what_its_tool_makes(tmp_path):
    build_station_example.build(tmp_path)
    made = sorted(path.relative_to(tmp_path) for path in tmp_path.rglob("*.*"))
    assert made == sorted(path.relative_to(EXAMPLE) for path in EXAMPLE.rglob("*.*"))
    for name in ("TRUTH.CRD", "reference.snx", "days/SIM2023087.snx.gz"):
        ours, kept = (read_coordinates(f / name).stations.xyz for f in (tmp_path, EXAMPLE))
        assert ours == pytest.approx(kept, abs=1e-6)


def test_jtsk_and_bpv_are_those_of_proj(official_grids):
    import pyproj

    output = run("stationcoordinates", **EXAMPLE_FILES)["OUTPUT"]
    xyz = vectors(output, names=["SK01"])[0]
    lon, lat, h = pyproj.Transformer.from_crs(4936, 4937, always_xy=True).transform(*xyz)
    for suffix, grid in (("jtsk03", None), ("jtsk", official_grids / "sk_gku_JTSK03_to_JTSK.tif")):
        found = [-by_name(output, f"{axis}_{suffix}")["SK01"] for axis in "YX"]
        assert found == pytest.approx(oracle(grid).transform(lon, lat), abs=1e-4)
    geoid = official_grids / "sk_gku_Slovakia_ETRS89h_to_Baltic1957.tif"
    bpv = pyproj.Transformer.from_pipeline(f"+proj=vgridshift +grids={geoid}").transform(
        lon, lat, h
    )
    assert by_name(output, "H_bpv")["SK01"] == pytest.approx(bpv[2], abs=1e-4)


def test_crd_with_vel_gives_what_sinex_gives():
    pair = {"REFERENCE": EXAMPLE / "REFERENCE.CRD", "VELOCITIES": EXAMPLE / "REFERENCE.VEL"}
    first, second = (run("stationcoordinates", **{**EXAMPLE_FILES, **p}) for p in ({}, pair))
    new = [vectors(result["OUTPUT"], names=["SK01"]) for result in (first, second)]
    assert new[1] == pytest.approx(new[0], abs=1e-5)  # the five decimals of a CRD file


def test_crd_without_vel_is_refused():
    with pytest.raises(QgsProcessingException, match=r"no velocity for REF1.* 14\.7 years"):
        run("stationcoordinates", **{**EXAMPLE_FILES, "REFERENCE": EXAMPLE / "REFERENCE.CRD"})


def test_the_label_follows_each_stations_own_data(tmp_path):
    network, log = Network.of(4, 2), Log()
    files = campaign(tmp_path, network, 4, days=7)
    write(tmp_path, network.session(MARCH, 7, absent=["SK02"]))
    output = run("stationcoordinates", log, **files)["OUTPUT"]
    assert [by_name(output, "days")[name] for name in ("SK01", "SK02")] == [28, 21]
    assert [by_name(output, "status")[n] for n in ("SK01", "SK02")] == ["operative", "approximate"]
    assert log.warned("SK02 are only approximate")


def test_a_station_that_joins_late_in_a_long_solution_counts_its_own_days(tmp_path):
    network = Network.of(4, 2)
    files = campaign(tmp_path, network, 0)
    month = network.session(MARCH, 28)
    late = {("SK01", "A", "1"): 0.5, ("SK02", "A", "1"): 23}
    spans = {marker: (month.start + days / 365, month.end) for marker, days in late.items()}
    files["SOLUTIONS"] = [write(tmp_path, replace(month, spans=spans))]
    output = run("stationcoordinates", **files)["OUTPUT"]
    assert [by_name(output, "days")[name] for name in ("SK01", "SK02")] == [28, 5]
    assert by_name(output, "status")["SK02"] == "approximate"


def test_days_in_etrf2000_that_do_not_say_so_are_refused(tmp_path):
    network = Network.of(10, 2)
    files = campaign(tmp_path, network, 0)
    day = replace(network, frame=ETRF2000).session(MARCH, noise=[1e-4] * 3)
    files["SOLUTIONS"] = [write(tmp_path, replace(day, frame=""))]
    with pytest.raises(QgsProcessingException, match=r"5 are needed\. Check the frame of the sol"):
        run("stationcoordinates", **files)


def test_one_day_is_approximate_and_has_no_repeatability(tmp_path):
    network = Network.of()
    result = run("stationcoordinates", REPORT=tmp_path / "r.html", **campaign(tmp_path, network, 1))
    assert miss(result, network.truth) < 0.01
    assert by_name(result["OUTPUT"], "status")["SK01"] == "approximate"
    assert by_name(result["OUTPUT"], "rep_N")["SK01"] is None


@pytest.mark.parametrize("frame", ["IGb14", "ETRF2000"])
def test_reference_coordinates_in_another_frame_are_transformed(tmp_path, frame):
    network, log = Network.of(drift=0), Log()
    files = campaign(tmp_path, network, 1, noise=[1e-5] * 3, loose=0.001)
    write(tmp_path, network.reference(FRAMES[frame], 2010.0))
    result = run("stationcoordinates", log, TARGET_EPOCH=2020, REPORT=tmp_path / "r.html", **files)
    assert miss(result, network.truth.moved(ETRF2000, ETRF2000, 2020)) < 1e-4
    assert log.warned(f"transformed from {frame} to IGS20")
    assert (tmp_path / "r.html").read_text(encoding="utf-8").count(f"from {frame} to IGS20") == 1


def test_etrf2000_coordinates_that_do_not_say_so_are_refused_until_it_is_set(tmp_path):
    network = Network.of()
    files = campaign(tmp_path, network)
    write(tmp_path, replace(network.reference(ETRF2000), frame=""))
    with pytest.raises(QgsProcessingException, match=r"velocities in reference\.snx do not fit"):
        run("stationcoordinates", **files)
    result = run("stationcoordinates", REFERENCE_FRAME="ETRF2000", **files)
    assert miss(result, network.truth) < 0.005


def test_after_an_antenna_change_the_old_coordinates_are_compared(tmp_path):
    network = Network.of(drift=0)
    network.steps.append(Step("SK01", 2023.0, (0.003, 0.0, -0.012)))
    files = campaign(tmp_path, network, 2, noise=[1e-4] * 3)
    write(tmp_path, replace(network, references=list(network.truth.names)).reference())
    output = run("stationcoordinates", REPORT=tmp_path / "r.html", **files)["OUTPUT"]
    assert by_name(output, "role")["SK01"] == "known"
    assert vectors(output, local("d"), ["SK01"])[0] == pytest.approx([0.003, 0, -0.012], abs=3e-4)


def test_a_far_off_station_does_not_take_good_ones_with_it(tmp_path):
    network = Network.of()
    network.steps += [Step("REF2", 2020, (0.5, 0, 0)), Step("REF7", 2020, (0, -0.02, 0))]
    assert run("stationcoordinates", **campaign(tmp_path, network))["EXCLUDED"] == "REF2,REF7"


def test_too_few_stations_left_is_an_error_and_leaves_nothing(tmp_path):
    network, out = Network.of(3, 1), tmp_path / "out"
    network.steps.append(Step("REF2", 2020, (0.05, 0, 0)))
    out.mkdir()
    outputs = {"OUTPUT": out / "a.gpkg", "REPORT": out / "r.html", "SINEX": out / "a.snx"}
    with pytest.raises(QgsProcessingException, match="Too few reference stations remain: REF2"):
        run("stationcoordinates", **campaign(tmp_path, network), **outputs)
    assert not list(out.iterdir())
