"""Jobs as they are measured. The truth is plain geometry, a simulation, or an instrument's own."""

import math

import numpy as np
import pytest

from jtsk_toolbox.api import InputError, adjust_network
from jtsk_toolbox.engine.network import adjustment
from jtsk_toolbox.engine.network.model import CC, Kind, Observation
from jtsk_toolbox.tools.simulated_survey import STATIONS, Survey, mixed
from jtsk_toolbox.workflows.monitor import Monitor
from jtsk_toolbox.workflows.networks import adjustment as workflow
from jtsk_toolbox.workflows.networks.book_input import scaled

SIGHT = "from,to,hz,zenith,slope,code"
KNOWN = "point,x,y,z S,1000,1000,100 O,1200,1000,100"


def rows(text):
    """The rows of a table, from its lines divided by spaces."""
    fields, *lines = (line.split(",") for line in text.split())
    return [dict(zip(fields, line)) for line in lines]


def adjust(points, observations=None, **more):
    monitor = Monitor()
    tables = (rows(t) if isinstance(t, str) else t for t in (points, observations))
    result = adjust_network(*tables, **{"new_points": True, "monitor": monitor, **more})
    return result, " ".join(monitor.warnings)


def place(result, name, fields="xyz"):
    columns = result.points()
    return [columns[field][columns["point"].tolist().index(name)] for field in fields]


@pytest.mark.parametrize(
    "observations",
    [
        f"{SIGHT} S,O,0.001,100.002, S,P,100.001,100.002,50 S,P,299.999,300.002, "
        "S,O,199.999,300.002,",
        f"{SIGHT} S,P,299.999,300.002,50 S,O,0.001,100.002, S,O,199.999,300.002, "
        "S,P,100.001,100.002,",
        "from,to,type,value S,O,direction,0.001 S,O,zenith,100.002 S,P,direction,100.001 "
        "S,P,zenith,100.002 S,P,slope,50 S,P,direction,299.999 S,P,zenith,300.002 "
        "S,O,direction,199.999 S,O,zenith,300.002",
    ],
)
def test_two_faces_cancel_and_show_the_errors_of_the_axes(observations):
    result, _ = adjust(KNOWN, observations)
    assert place(result, "P") == pytest.approx([1000, 1050, 100], abs=1e-7)
    assert (result.sets[0].collimation, result.sets[0].index_error) == pytest.approx(
        (10 * CC, 20 * CC)
    )


def test_weights_follow_the_number_of_readings():
    rounds = "S,P,100.0002,100,50 S,P,299.9998,300,50 S,P,100.0006,100,50 S,P,299.9994,300,50"
    result, _ = adjust(KNOWN, f"{SIGHT} S,O,0,100, {rounds}")
    fields = result.observations()
    assert fields["sigma"] == pytest.approx([0.001, 0.0015, 0.0005, 0.00075, 0.00105])
    # Without the collimation error of 4 cc each reading is 2 cc off, with two degrees of freedom.
    assert result.sets[0].spreads[0] == pytest.approx(math.sqrt(16 / 2) * CC)


def test_a_reading_that_disagrees_is_not_averaged():
    observations = f"{SIGHT} S,O,0,100, S,P,100,100,50 S,P,300.05,300,50 S,O,200,300,"
    result, warnings = adjust(KNOWN, observations)
    assert "disagree with their partners" in warnings
    fields = result.observations()
    assert fields["observed"][fields["suspect"]] == pytest.approx([100, 100.05])
    assert "disagree" not in adjust(KNOWN, observations, face_tolerance=600)[1]


def test_new_points_their_names_and_their_fields():
    points = "point,x,y,fix,kod,owner 007,0,0,xy,PBPP,0123 B,100,0,xy,,"
    observations = "from,to,hz,distance,code 007,B,0,, 007,7,100,5,plot 007,b,200,5, 007,T,9,,"
    result, warnings = adjust(points, observations)
    assert all(text in warnings for text in ("007 ≠ 7", "B ≠ b", "no coordinates: T"))
    assert result.points()["code"].tolist() == ["PBPP", None, "plot", None]
    assert result.points()["owner"].tolist() == ["0123", None, None, None]
    with pytest.raises(InputError, match="not among the points: 7, b, T"):
        adjust(points, observations, new_points=False)


def test_a_job_without_control_is_local_and_says_so():
    result, warnings = adjust(None, f"{SIGHT} S,A,100,100,10 A,S,0,100,10 A,P,100,100,5")
    assert place(result, "P") == pytest.approx([5, 10, 0], abs=1e-7)
    assert "zero of the circle" in warnings


def test_a_mistyped_backsight_does_not_make_a_north_of_its_own():
    with pytest.raises(InputError, match="datum defect"):
        adjust(KNOWN, f"{SIGHT} S,0,30,100,200 S,P,100,100,10")


def test_a_jobs_scale_leaves_the_heights():
    kinds = (Kind.ZENITH, math.degrees(math.atan2(4, 3))), (Kind.SLOPE, 5.0), (Kind.DISTANCE, 4.0)
    zenith, slope, level = scaled([Observation(k, "S", "P", v, 1, "") for k, v in kinds], 0.75)
    assert (zenith.value, slope.value, level.value) == pytest.approx((45, 3 * 2**0.5, 3))


def test_a_bearing_orients_only_a_set_that_needs_it():
    point = "point,y,x,z S,420000,1240000,0"
    sights = "from,to,hz,distance,bearing S,P,7,100,0"
    result, _ = adjust(point, sights)
    assert place(result, "P", "xy") == pytest.approx([1239900.01, 420000], abs=2e-3)
    result, _ = adjust(f"{point} O,420000,1240500,0", f"{sights} S,O,7,,0")
    assert place(result, "P", "x") == pytest.approx([1240099.99], abs=2e-3)
    with pytest.raises(InputError, match="datum defect"):
        adjust(point, "from,to,hz,distance S,P,7,100 S,Q,9,50")


def test_a_station_without_a_height_still_gives_positions():
    points = "point,x,y,z S,0,0, O,100,0,7"
    result, warnings = adjust(points, f"{SIGHT} S,O,0,, S,P,100,50,{10 * 2**0.5}")
    assert place(result, "P") == pytest.approx([0, 10, math.nan], nan_ok=True)
    assert "No known height reaches" in warnings


@pytest.mark.parametrize("mode", ["plane", "ellipsoid", "local_3d"])
@pytest.mark.parametrize("control", ["fixed", "free"])
def test_side_shots_give_what_the_joint_adjustment_gives(monkeypatch, mode, control):
    random = np.random.default_rng(3)
    shots = {
        f"{s}{n}": np.add(STATIONS[s][:3], random.uniform(-900, 900, 3))
        for s in "FGA"
        for n in range(4)
    }
    survey = mixed(Survey({**STATIONS, **shots}))
    for station, back in ("FA", "GH", "AF"):
        survey.set_up(station, [back, *(f"{station}{n}" for n in range(3))])
        survey.set_up(station, [back, f"{station}3"], ("direction", "distance"))
        survey.level("C", "H")
    given = survey.points("ABCD"), survey.observations
    after, _ = adjust(*given, mode=mode, control=control)

    def jointly(network, settings, *more):
        return adjustment.adjust(network, settings._replace(side_shots=False), *more)

    monkeypatch.setattr(workflow, "adjust", jointly)
    joint, _ = adjust(*given, mode=mode, control=control)
    ours, theirs = after.adjustment, joint.adjustment
    assert (ours.side_shots.sum(), theirs.side_shots.sum()) == (12, 0)
    assert (ours.dof, ours.unknowns) == (theirs.dof, theirs.unknowns)
    assert ours.xyz == pytest.approx(theirs.xyz, abs=1e-5, nan_ok=True)
    assert ours.covariances == pytest.approx(theirs.covariances, rel=1e-4, abs=1e-10, nan_ok=True)
    assert ours.residuals == pytest.approx(theirs.residuals, abs=1e-5, nan_ok=True)


def test_side_shots_do_not_count_towards_the_limit(monkeypatch):
    monkeypatch.setattr(adjustment, "MAX_UNKNOWNS", 1)
    result, _ = adjust(KNOWN, f"{SIGHT} S,O,0,, S,1,100,100,5 S,2,200,100,6")
    assert place(result, "2") == pytest.approx([994, 1000, 100])


TRAVERSE = "point,x,y A0,-100,0 A,0,0 B,200,100 B0,300,100"


@pytest.mark.parametrize(
    ("angle", "length", "expected"),
    [(300, 100.08, (0, 0, 0.08)), (300.05, 100, (500, None, None)), (300, 100, (0, 0, 0))],
)
def test_a_traverse(angle, length, expected):
    result, warnings = adjust(
        TRAVERSE,
        f"from,to,hz,distance A,A0,0, A,1,200,100 1,A,0, 1,2,{angle},{length} "
        "2,1,0, 2,B,100,100 B,2,0, B,B0,200,",
    )
    (traverse,) = result.checks.traverses
    sense = 1 if result.measured.names[traverse.points[0]] == "A" else -1
    assert sense * traverse.angle / CC == pytest.approx(expected[0], abs=1e-4)
    if expected[1] is not None:
        assert sense * np.array(traverse.xyz[:2]) == pytest.approx(expected[1:], abs=1e-9)
    assert ("Traverses: the tolerance" in warnings) == any(expected)


def test_a_closed_traverse():
    sights = "A,1,0,100.02 A,3,100, 1,A,0, 1,2,300,100 2,1,0, 2,3,300,100 3,2,0, 3,A,300,100"
    result, warnings = adjust(None, f"from,to,hz,distance {sights}", traverse_tolerance=15)
    (loop,) = result.checks.traverses
    assert (loop.angle, *np.abs(loop.xyz[:2])) == pytest.approx((0, 0.02, 0), abs=1e-5)
    assert "Traverses: the tolerance" in warnings


def test_orientations_two_determinations_and_there_and_back():
    result, warnings = adjust(
        "point,x,y,z A,0,0,0 B,100,0,0 C,0,500,0",
        f"{SIGHT} A,B,0,100,100.004 A,C,100.002,, A,P,50.001,100,{100 * 2**0.5} "
        "B,A,0,100,100 B,P,300,100,100.07",
    )
    (both_ways,), (twice,) = result.checks.distances, result.checks.repetitions
    assert (both_ways.there, both_ways.back) == pytest.approx((100.004, 100))
    assert twice.xyz == pytest.approx((0, 0.07, 0), abs=1e-6)
    assert "Points determined twice: the tolerance is exceeded at A – P – B" in warnings
    to_b, to_c, _ = result.checks.orientations
    assert (to_b.residual - to_c.residual, to_b.along) == pytest.approx((20 * CC, -0.004))


def test_levelling_loops_and_lines():
    sections = "A,1,dh,1,2000 2,1,dh,-1,1000 2,A,dh,0.012,1000 1,B,dh,4.003,500"
    given = "point,z A,100 B,105", f"from,to,type,value,length {sections}"
    result, warnings = adjust(*given, levelling_tolerance=5)
    loop, line, *_ = result.checks.levelling
    assert (loop.size, loop.limit, loop.length) == pytest.approx((2.012, 0.01, 4000))
    assert line.size == pytest.approx(0.003)
    assert "Levelling loops and lines" in warnings


@pytest.mark.parametrize("second", ["A,Q,1", "Q,A,-1"])
def test_vectors_of_a_session_are_correlated(second):
    *ends, sense = second.split(",")
    vectors = rows(
        "from,to,dX,dY,dZ,s_dX,s_dY,s_dZ A,P,10,0,0,1,1,1 A,Q,0,10,0,1,1,1 P,Q,-9.7,10,0,1,1,1"
    )
    between = {f"c_{a}{b}": 0.5 * int(sense) * (a == b) for a in "XYZ" for b in "XYZ"}
    between = [{"from": "A", "to": "P", "from2": ends[0], "to2": ends[1], **between}]
    result, _ = adjust("point,x,y,z A,0,0,0", baselines=vectors, vector_covariances=between)
    # Q − P has a variance of 1 + 1 − 2 · 0.5, like the third vector: they meet half way.
    assert place(result, "Q")[0] - place(result, "P")[0] == pytest.approx(-9.85)
    assert result.checks.vectors[0].size == pytest.approx(0.3)
    with pytest.raises(InputError, match="row 1: the number of baselines A → P is 2"):
        adjust("point,x,y,z A,0,0,0", baselines=vectors * 2, vector_covariances=between)


def test_a_session_in_s_jtsk_gives_the_geocentric_solution():
    survey = Survey(STATIONS, seed=2)
    for pair in ("AF", "AG", "FG"):
        survey.receive(*pair)
    cross = np.array([[6, 2, 0], [-1, 5, 1], [3, 0, 9]]) * 1e-6
    cells = {f"c_{a}{b}": cross[i, j] for i, a in enumerate("XYZ") for j, b in enumerate("XYZ")}
    between = [{"from": "A", "to": "F", "from2": "A", "to2": "G", **cells}]
    given = {"baselines": survey.baselines, "vector_covariances": between}
    plane, _ = adjust(survey.points("A")[:1], on_bessel=True, **given)
    space, _ = adjust("point,x,y,z A,0,0,0", **given)
    assert plane.adjustment.sigma0 == pytest.approx(space.adjustment.sigma0, rel=1e-4)
