"""Jobs as surveyors type and record them. The truth is plain geometry: P is 50 m east of S."""

import pytest
from field_books import saved

from jtsk_toolbox.api import InputError, adjust_network
from jtsk_toolbox.workflows.monitor import Monitor

KNOWN = "point,x,y,z,fix S,1000,1000,100,xyz O,1200,1000,100,xyz P,,,,-"
P = [1000, 1050, 100]


def rows(text):
    fields, *lines = (line.split(",") for line in text.split())
    return [dict(zip(fields, line)) for line in lines]


def adjust(points, observations=None, **more):
    monitor = Monitor()
    tables = (rows(t) if isinstance(t, str) else t for t in (points, observations))
    found = adjust_network(*tables, new_points=True, monitor=monitor, **more).points()
    places = {name: xyz for name, *xyz in zip(*(found[f] for f in ("point", "x", "y", "z")))}
    return places, " ".join(monitor.warnings)


def gsi(tmp_path, sights, height=0, unit="0"):
    """From S, with the target's height at 0."""
    lines = [f"410001+00000002 42....+0000000S 43....+{height:08d}"] + [
        f"110002+{name:0>8} 21.322+{hz * 100_000:08d} 22.322+10000000 "
        f"31..0{unit}+{round(slope * 1000):08d}"
        for name, hz, slope in sights
    ]
    return saved(tmp_path, "\n".join(lines) + "\n")


@pytest.mark.parametrize(
    "sights",
    [
        "from,to,hz,zenith,slope,from_dh,to_dh S,O,0,100,200,1.5,1.5 S,P,100,100,50,,1.5",
        "from,to,set,hz,zenith,slope,from_dh,to_dh S,O,a,0,100,200,1.5,1.5 ,P,,100,100,50,,1.5",
        "from,from_dh,to,to_dh,hz,zenith,slope S,1,,,,, ,,O,1,9,100,200 "
        "S,1.5,,,,, ,,O,1.5,0,100,200 ,,P,1.5,100,100,50",
        "stanovisko,bod,Hz,Z,šikmá S,O,0,100,200 ,P,100,100,50",
    ],
)
def test_what_is_written_once_holds_and_slovak_headings_do(sights):
    places, warnings = adjust(KNOWN, sights)
    assert places["P"] == pytest.approx(P, abs=1e-6)
    assert "empty" not in warnings


@pytest.mark.parametrize(
    ("sights", "warned"),
    [
        ("from,to,hz,zenith,slope,to_dh S,O,0,100,,1.5 S,P,100,100,50,", "to_dh is empty"),
        ("from,to,hz,zenith,dĺžka S,O,0,100, S,P,100,100,50", "taken as the horizontal"),
        ("from,to,hz,zenith,slope,dh S,O,0,100,, S,P,100,100,50,7", "is not used"),
    ],
)
def test_what_has_two_readings_is_warned_of(sights, warned):
    places, warnings = adjust(KNOWN, sights)
    assert places["P"] == pytest.approx(P, abs=1e-6)
    assert warned in warnings


def test_a_table_of_levelled_differences_is_weighted_by_its_lengths():
    places, _ = adjust("point,z A,100 B,101", "from,to,dh,dĺžka A,C,0.5,100 C,B,0.504,300")
    assert places["C"][2] == pytest.approx(100.499)


def test_rounds_with_a_shifted_circle_are_sets(tmp_path):
    sights = [("O", 0, 200), ("P", 100, 50), ("O", 67, 200), ("P", 167, 50), ("Q", 267, 10)]
    places, warnings = adjust(KNOWN, field_book=gsi(tmp_path, sights))
    assert places["P"] + places["Q"] == pytest.approx([*P, 990, 1000, 100], abs=1e-6)
    assert "new set begins at" in warnings


def test_one_reading_that_moves_is_a_blunder_and_both_lines_are_named():
    sights = "from,to,hz,distance S,O,0,200 S,P,100,50 S,P,101,50 S,O,0,200"
    _, warnings = adjust(KNOWN, sights)
    assert "row 2 ≠ Observations, row 3" in warnings
    assert "new set" not in warnings


def test_a_number_used_twice_in_a_set_and_a_reading_of_400_gon(tmp_path):
    book = gsi(tmp_path, [("O", 400, 200), ("P", 100, 50), ("P", 200, 10)])
    places, warnings = adjust(KNOWN, field_book=book)
    assert places["P"] + places["P_2"] == pytest.approx([*P, 990, 1000, 100], abs=1e-6)
    assert "garbled" not in warnings


def test_a_typed_height_is_in_feet_where_the_distances_are(tmp_path):
    places, _ = adjust(None, field_book=gsi(tmp_path, [("P", 0, 100)], height=5000, unit="1"))
    assert places["P"] == pytest.approx([30.48, 0, 1.524], abs=1e-6)


def test_a_known_scale_is_taken_out_of_a_book(tmp_path):
    book = gsi(tmp_path, [("O", 0, 0), ("P", 100, 49.99)])
    assert adjust(KNOWN, field_book=book, applied_ppm=-200)[0]["P"] == pytest.approx(P, abs=1e-6)


def test_a_table_s_scale_leads_to_its_local_plane():
    places, _ = adjust(KNOWN, "from,to,hz,distance,scale S,O,0,,0.9996 S,P,100,50,0.9996")
    assert places["P"][:2] == pytest.approx([1000, 1049.98], abs=1e-6)


def test_a_plain_list_is_control_and_its_zero_is_no_height(tmp_path):
    control = tmp_path / "control.txt"
    control.write_text("S  420000.00  1245000.00  300.00\nO  420000.00  1245020.00    0.00\n")
    places, warnings = adjust(control, "from,to,hz,zenith,slope S,O,0,100, S,P,100,100,10")
    # Křovák's scale and the height shorten 10 m by 1.5 mm.
    assert places["P"] == pytest.approx([1245000, 420009.9985, 300], abs=2e-4)
    assert "a height of 0 is taken as none: O" in warnings


def test_control_that_no_sight_names_is_refused():
    with pytest.raises(InputError, match="No measurement names any of the points 01, 02"):
        adjust("point,x,y 01,0,0 02,9,9", "from,to,hz,distance 1,2,0,9 1,P,100,5")
