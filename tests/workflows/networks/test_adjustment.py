"""Adjusting tables, as a script does. The truth is that of a simulation, or plain geometry."""

import numpy as np
import pytest
from gama_files import document, saved

from jtsk_toolbox.api import CrsError, InputError, JtskWarning, adjust_network
from jtsk_toolbox.tools.simulated_survey import STATIONS, Survey, mixed
from jtsk_toolbox.workflows.monitor import Cancelled, Monitor

TRUTH = np.array(list(Survey(STATIONS).truth.values()))
LOCAL_POINTS = "point,x,y,z,fix\nA,0,0,10,xyz\nB,100,0,,xy\nP,,,,\n"
LOOP = {"from": "AB", "to": "BA", "type": ["dh"] * 2, "value": np.array([1, -1.004])}
MARKS = [{"point": "A", "z": 100, "fix": "z"}, {}, {"point": "B"}]


@pytest.fixture
def adjust(tmp_path):
    """Tables may be the text of a CSV file too."""

    def call(**given):
        for name, value in given.items():
            if isinstance(value, str) and "\n" in value:
                given[name] = tmp_path / f"{name}.csv"
                given[name].write_text(value, encoding="utf-8")
        return adjust_network(monitor=Monitor(), **given)

    return call


def tables(survey):
    given = {"observations": survey.observations, "baselines": survey.baselines}
    return {"points": survey.points("ABCD"), "on_bessel": True, **given}


def values(result, fields="xyz"):
    return np.column_stack([result.points()[field] for field in fields])


@pytest.mark.parametrize(("mode", "axes"), [("plane", "xy"), ("automatic", "xyz")])
def test_exact_measurements_give_the_truth(adjust, mode, axes):
    result = adjust(mode=mode, **tables(mixed(Survey(STATIONS, noise=0))))
    assert values(result, axes) == pytest.approx(TRUTH[:, : len(axes)], abs=1e-4)
    assert result.crs == "EPSG:5514"


def test_rows_and_columns_and_a_warning():
    with pytest.warns(JtskWarning, match="not used: pole"):
        result = adjust_network(MARKS, {**LOOP, "pole": [1, 2], "stdev": [3, 3]})
    assert result.points()["z"] == pytest.approx([100, 101.002])
    assert result.observations()["residual"] == pytest.approx([0.002, 0.002])


def test_a_file_as_a_spreadsheet_saves_it(tmp_path):
    path = tmp_path / "body.csv"
    path.write_bytes("Nivelácia\r\nbod;z;pevny\r\nA;100,0;áno\r\n\r\nB\r\n".encode("cp1250"))
    result = adjust_network(str(path), {**LOOP, "stdev": [3, 3]})
    assert (result.name, result.points()["z"][1]) == ("body", pytest.approx(101.002))


def test_a_gama_file_is_taken_as_it_is(tmp_path):
    body = (
        '<point id="A" z="100" fix="z"/><point id="B" adj="z"/><height-differences>'
        '<dh from="A" to="B" val="1.5" stdev="2"/></height-differences>'
    )
    monitor = Monitor()
    result = adjust_network(gama=saved(tmp_path, document(body)), mode="plane", monitor=monitor)
    assert result.points()["z"] == pytest.approx([100, 101.5])
    assert "taken as it is" in monitor.warnings[0]


@pytest.mark.parametrize(
    ("given", "error", "message"),
    [
        ({"mode": "flat"}, InputError, "mode is “flat”, but must be automatic"),
        ({"local_axes": "xy"}, InputError, "must be ne"),
        ({"confidence": 95}, InputError, "must be 0.5 … 0.9999"),
        ({"crs": 4258}, CrsError, "not the S-JTSK plane"),
        ({"gama": "net.gkf"}, InputError, "Give either"),
        ({"sigma": 1}, TypeError, "sigma"),
    ],
)
def test_bad_options(given, error, message):
    with pytest.raises(error, match=message):
        adjust_network(MARKS, LOOP, **given)


def test_a_monitor_cancels():
    class Impatient(Monitor):
        def is_cancelled(self):
            return True

    with pytest.raises(Cancelled):
        adjust_network(monitor=Impatient(), **tables(mixed(Survey(STATIONS))))


def test_sigmas_on_the_ellipsoid_hold_by_monte_carlo(adjust):
    results = [adjust(a_priori=True, **tables(mixed(Survey(STATIONS, seed=s)))) for s in range(25)]
    errors = np.array([values(result) - TRUTH for result in results])[:, 4:]
    sigmas = values(results[0], ["s_x", "s_y", "s_z"])[4:]
    assert np.sqrt(np.mean((errors / sigmas) ** 2)) == pytest.approx(1, abs=0.15)
    assert np.mean([result.adjustment.sigma0 for result in results]) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(
    ("unit", "right", "steep"), [(False, "100", "50"), (True, "90°00′00″", "45-0-0")]
)
def test_a_local_frame_in_gons_and_degrees(adjust, unit, right, steep):
    observations = (
        "from,to,type,value,back,from_dh,to_dh\n"
        f"A,P,angle,{right},B,,\nA,P,zenith,{steep},,1.5,2\nA,P,slope,{50 * 2**0.5},,1.5,2\n"
    )
    given = {"points": LOCAL_POINTS, "observations": observations, "in_degrees": unit}
    assert values(adjust(**given))[2] == pytest.approx([0, 50, 59.5])
    assert values(adjust(mode="local_2d", local_axes="en", **given), "xy")[2] == pytest.approx(
        [0, -50]
    )


def test_sets_are_told_by_their_labels_or_their_order(adjust):
    rows = [
        ("A", "B", 0),
        ("A", "P", 50),
        ("B", "P", 0),
        ("B", "A", 50),
        ("A", "B", 7),
        ("A", "P", 57),
    ]
    rows = [{"from": a, "to": b, "type": "direction", "value": value} for a, b, value in rows]
    labelled = [{**rows[index], "set": index // 2} for index in (0, 4, 2, 1, 5, 3)]
    for observations in (rows, labelled):
        result = adjust(points=LOCAL_POINTS, observations=observations)
        assert (result.adjustment.dof, values(result, "xy")[2]) == (1, pytest.approx([50, 50]))


def test_a_free_network_with_one_point_or_none(adjust):
    survey = mixed(Survey(STATIONS))
    one, full = (
        adjust(points=rows, observations=survey.observations, control="free")
        for rows in ([{**row, "fix": ""} for row in survey.points(c)] for c in ("A", STATIONS))
    )
    assert (one.adjustment.dof, one.adjustment.sigma0) == (
        full.adjustment.dof,
        pytest.approx(full.adjustment.sigma0, rel=0.01),
    )
    bare = values(adjust(points=survey.points(""), baselines=survey.baselines, control="free"))
    assert bare[4] - bare[0] == pytest.approx(survey.xyz["F"] - survey.xyz["A"], abs=0.03)


def test_a_northing_of_the_earths_radius_is_not_geocentric(adjust):
    result = adjust(
        points="point,x,y,z,fix\nA,6378000,0,9,xy\nB,6378030,40,9,xy\n",
        observations="from,to,type,value,stdev\nA,B,distance,50.004,2\n",
    )
    assert result.adjustment.sigma0 == pytest.approx(2)


def test_a_short_sight_is_weighed_from_instrument_to_target(adjust):
    result = adjust(
        points="point,x,y,z,fix\nA,0,0,10,xyz\nP,,,,\n",
        observations="from,to,type,value,stdev,from_dh\n"
        "A,P,azimuth,0,10,\nA,P,zenith,100,10,1.5\nA,P,slope,2,1,1.5\n",
    )
    # The sight is level, so the distance alone gives x, and the zenith angle alone z.
    assert values(result, ["s_x", "s_z"])[1] == pytest.approx([0.001, 2 * 0.001 * np.pi / 200])


@pytest.mark.parametrize(
    ("rows", "is_refused"),
    [
        ("B,direction,0, P,direction,100, P,direction,300, P,zenith,100,", False),
        ("B,direction,0, P,zenith,300, P,direction,300,", True),
        ("B,direction,0,1 P,direction,100,1 B,direction,200,2 P,direction,300,2", False),
        ("B,direction,200, B,zenith,300, P,direction,300, P,zenith,300,", False),
        ("B,direction,0, P,direction,100, P,zenith,100, P,zenith,300,", False),
    ],
)
def test_the_face_of_a_direction_must_be_known(adjust, rows, is_refused):
    lines = "".join(f"A,{row}\n" for row in [*rows.split(), "P,distance,50,"])
    given = {"points": LOCAL_POINTS, "observations": f"from,to,type,value,set\n{lines}"}
    if is_refused:
        with pytest.raises(InputError, match=r"row 1: the direction .* another face"):
            adjust(mode="local_2d", **given)
    else:
        assert values(adjust(mode="local_2d", **given), "xy")[2] == pytest.approx([0, 50], abs=1e-6)
