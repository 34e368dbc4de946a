"""Bernese CRD, VEL and FIX files."""

from datetime import datetime

import numpy as np
import pytest
from station_support import EXAMPLE

from jtsk_toolbox.engine.epochs import to_datetime
from jtsk_toolbox.engine.errors import InputError
from jtsk_toolbox.formats.bernese import coordinates as bernese
from jtsk_toolbox.formats.solution_files import read_coordinates, read_session, read_station_list
from support import shared

CRD = (EXAMPLE / "REFERENCE.CRD").read_text()


def test_a_real_crd_file():
    path = shared("samples/bernese/WEEK.CRD")
    solution = read_coordinates(path)
    assert solution.frame == "IGS14"
    assert to_datetime(solution.stations.epochs[0]) == datetime(2018, 10, 3, 12)
    reyz = solution.stations.select(["REYZ"]).xyz[0]
    assert reyz.tolist() == [2587383.61728, -1043032.73718, 5716564.50521]
    # It has no flag, so it was not estimated.
    assert set(solution.stations.names) - set(read_session(path).stations.names) == {"REYZ"}


def test_written_rows_have_the_columns_of_bernese():
    path = shared("samples/bernese/WEEK.CRD")
    ours = bernese.crd_text(read_coordinates(path).stations, "IGS14", "").splitlines()
    theirs = path.read_text().splitlines()
    assert [row[:71] for row in ours[1:8]] == [row[:71] for row in theirs[1:8]]


def test_crd_with_vel_is_the_same_as_sinex():
    pair = read_coordinates(EXAMPLE / "REFERENCE.CRD", EXAMPLE / "REFERENCE.VEL").stations
    sinex = read_coordinates(EXAMPLE / "reference.snx").stations
    assert pair.velocities == pytest.approx(sinex.velocities, abs=6e-6)
    assert pair.xyz == pytest.approx(sinex.xyz - 6.5 * sinex.velocities, abs=1e-5)


def test_domes_numbers_are_dropped_unless_they_tell_stations_apart():
    text = CRD.replace("REF1          ", "GRAZ 11001M002").replace("REF2     ", "BBYS00SVK")
    text = text.replace("REF3          ", "JOZE 12204M001").replace("REF4     ", "JOZE 12204M002")
    names = bernese.parse_crd(text + "\nA remark at the end.\n", "x").names
    assert names[:4] == ["GRAZ", "BBYS", "JOZE 12204M001", "JOZE 12204M002"]


def test_a_file_copied_from_a_web_page():
    copied, plain = (bernese.parse_crd(text, "x") for text in (CRD.replace(" ", "\xa0"), CRD))
    assert copied[:3] == plain[:3]
    assert np.array_equal(copied.values, plain.values)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CRD[:-9], "line 12: this is not a number, a name"),
        (CRD[:-30], "line 12: this is not a number, a name"),
        (CRD.replace("REF2", "REF1"), "line 8: REF1 is there twice"),
        (CRD.replace("\n  3", "\n\n  3"), "line 10: a station follows an empty line"),
        (CRD.replace("  3746", "   746"), "line 8: REF2 is not a place"),
        (CRD.replace("2008-07", "2008-17"), "line 3: there is no epoch"),
        (CRD[: CRD.index("  1  ")], "line 5: no station follows"),
    ],
)
def test_damage_is_named_with_its_line(text, message):
    with pytest.raises(InputError, match=f"A.CRD, {message}"):
        bernese.parse_crd(text, "A.CRD")


def test_a_station_that_the_vel_file_lacks_has_no_velocity(tmp_path):
    vel = (EXAMPLE / "REFERENCE.VEL").read_text()
    (tmp_path / "A.VEL").write_text(vel.replace("REF2", "ELSE"))
    stations = read_coordinates(EXAMPLE / "REFERENCE.CRD", tmp_path / "A.VEL").stations
    assert np.flatnonzero(~stations.has_velocity).tolist() == [1]
    (tmp_path / "A.VEL").write_text(vel.replace("IGS20", "ETRF2000"))
    with pytest.raises(InputError, match="frames are mixed"):
        read_coordinates(EXAMPLE / "REFERENCE.CRD", tmp_path / "A.VEL")
    with pytest.raises(InputError, match="not a Bernese VEL file"):
        read_coordinates(EXAMPLE / "REFERENCE.CRD", EXAMPLE / "TRUTH.CRD")


@pytest.mark.parametrize(
    "text",
    [
        "Title   01-MAR-23 12:00\n-----\n\nSTATION NAME\n****************\n"
        "GRAZ 11001M002\nBOR1 12205M002\nPENC\n\nA remark\n",
        "graz\nbor1\n\npenc",
        "# EPN\nGRAZ00AUT, BOR100POL; PENC00HUN\n",
        "GRAZ BOR1 PENC GRAZ",
        "GRAZ 11001M002  # Graz\nBOR1\t12205M002\n'PENC'\n",
    ],
)
def test_lists_of_stations(text):
    assert bernese.parse_fix(text, "x") == ["GRAZ", "BOR1", "PENC"]


def test_other_files_are_no_list_of_stations():
    for name in ("REFERENCE.CRD", "reference.snx"):
        with pytest.raises(InputError, match=r"line \d: this is not a station's name"):
            read_station_list(EXAMPLE / name)
    with pytest.raises(InputError, match="names no station"):
        bernese.parse_fix("\n", "x")
