"""Series as the analysis centres publish them. The columns are those of NGL's README_tenv3 and
of the field description in a PBO file."""

from datetime import datetime

import pytest

from jtsk_toolbox.engine.ellipsoid import GRS80
from jtsk_toolbox.engine.epochs import to_datetime
from jtsk_toolbox.engine.errors import InputError
from jtsk_toolbox.formats.series.files import read_series

FIRST, SECOND = "TEST 20JAN01 2020.0000", "TEST 20JAN02 2020.0027"
REST = "0.0000 0.0006 0.0008 0.0026 0.0 0.0 0.0"
TENV = f"{FIRST} 58849 2086 3 0.0 0.0 0.0 {REST}\n{SECOND} 58850 2086 4 0.002 0.001 0.003 {REST}\n"
# The second row has the next whole metre.
TENV3 = (
    f"{FIRST} 58849 2086 3 19.5 0 0.5 5396000 0.9995 400 0.0 {REST} 48.7 -340.5 400.0\n"
    f"{SECOND} 58850 2086 4 19.5 0 0.502 5396001 0.0005 400 0.003 {REST} 48.7 -340.5 400.003\n"
)
HEADINGS = (
    "site YYMMMDD yyyy.yyyy __MJD week d reflon _e0(m) __east(m) ____n0(m) _north(m) u0(m) "
    "____up(m) _ant(m) sig_e(m) sig_n(m) sig_u(m) __corr_en __corr_eu __corr_nu "
    "_latitude(deg) _longitude(deg) __height(m)\n"
)
# On the equator at Greenwich, X is up, Y east and Z north.
TXYZ2 = (
    f"{FIRST} 6378137.000 0.000 0.000 0.0026 0.0006 0.0008 0.0 0.0 0.0 0.0\n"
    f"{SECOND} 0.6378137003E+07 0.002 0.001 0.0026 0.0006 0.0008 0.0 0.0 0.0 0.0\n"
)
TITLE = "PBO Station Position Time Series. Reference Frame : IGb14\n"
POS = f"""{TITLE}4-character ID: TEST
*YYYYMMDD HHMMSS JJJJJ.JJJJ X Y Z Sx Sy Sz dN dE dU Sn Se Su Soln
 20200101 120000 58849.5000 6378137.000 0.000 0.000 .1 .1 .1 0 0 0 .0008 .0006 .0026 final
 20200102 120000 58850.5000 6378137.003 0.002 0.001 .1 .1 .1 0 0 0 .0008 .0006 .0026 final
"""
PBO_CSV = f"""{TITLE}4-character ID,TEST
Reference position, 48.7 North Latitude, 19.5 East Longitude, 400.0 meters elevation,
Date, North (mm), East (mm), Vertical (mm), North Std. Deviation (mm), \
East Std. Deviation (mm), Vertical Std. Deviation (mm), Quality,
2020-01-01,0,0,0, 0.8, 0.6, 2.6, final,
2020-01-02,1,2,3, 0.8, 0.6, 2.6, final,
"""


def read(folder, name, text):
    (folder / name).write_text(text, encoding="ascii")
    return read_series(folder / name)


@pytest.mark.parametrize(
    ("name", "text", "place", "frame"),
    [
        ("a.tenv", TENV, None, ""),
        ("a.IGS14.tenv3", TENV3, (19.5, 48.7, 400), "IGS14"),
        ("a.tenv3", HEADINGS + TENV3, (19.5, 48.7, 400), ""),
        ("a.txyz2", TXYZ2, (0, 0, 0.0015), ""),
        ("a.pos", POS, (0, 0, 0.0015), "IGb14"),
        ("a.csv", PBO_CSV, (19.5, 48.7, 400), "IGb14"),
    ],
    ids=["tenv", "bare tenv3", "tenv3", "txyz2", "pos", "csv"],
)
def test_a_published_series_is_read_whole(tmp_path, name, text, place, frame):
    (series,) = read(tmp_path, name, text)
    assert (series.name, series.frame) == ("TEST", frame)
    assert list(map(to_datetime, series.epochs)) == [datetime(2020, 1, day, 12) for day in (1, 2)]
    assert series.neu[1] - series.neu[0] == pytest.approx([0.001, 0.002, 0.003], abs=1e-7)
    assert series.sigmas[0] == pytest.approx([0.0008, 0.0006, 0.0026])
    assert series.origin == (place and pytest.approx(GRS80.to_geocentric(*place), abs=0.002))


def test_joined_files_give_each_station_its_place(tmp_path):
    other = TENV3.replace("TEST", "ELSE").replace("48.7", "49.1")
    found = read(tmp_path, "all.tenv3", HEADINGS + TENV3 + HEADINGS + other)
    assert [GRS80.to_lon_lat(*s.origin)[1] for s in found] == pytest.approx([48.7, 49.1])


def test_a_cut_row_is_named(tmp_path):
    with pytest.raises(InputError, match="line 2"):
        read(tmp_path, "a.tenv", TENV[:-20])
