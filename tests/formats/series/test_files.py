import gzip
from datetime import datetime

import numpy as np
import pytest
from workbooks import by_parts

from jtsk_toolbox.engine.epochs import date_text, to_datetime
from jtsk_toolbox.engine.errors import InputError
from jtsk_toolbox.formats.bernese.sta import parse_sta
from jtsk_toolbox.formats.series.files import read_history, read_series
from jtsk_toolbox.formats.series.text import parse_series_csv
from jtsk_toolbox.formats.sinex.tms import parse_tms
from jtsk_toolbox.tools.build_series_example import sta_text
from support import shared

CLEAN = "date,north,east,up\n2024-03-13,0.001,-0.002,0.003\n2024-03-14,0.002,-0.003,0.004\n"
TMS = """\
%=TMS 1.00 --- 2024:080:00000 --- 2024:073:43200 2024:074:43200 P GKU400SVK
+TIMESERIES/REF_COORDINATE
 GKU400SVK  A ---- P 2024:001:00000  4072810.0000  1258556.0000  4728707.0000  IGS20
-TIMESERIES/REF_COORDINATE
+TIMESERIES/COLUMNS
     1 YYYY-DDD                                  Date
     2 EAST                 mm                   East
     3 NORTH                mm                   North
     4 UP                   m                    Up
-TIMESERIES/COLUMNS
+TIMESERIES/DATA
* _YYYY-DDD _EAST _NORTH _UP
 2024-073 -2.0 1.0 0.003
 2024-074 -3.0 2.0 0.004
-TIMESERIES/DATA
%ENDTMS
"""


def assert_clean(series):
    assert list(map(to_datetime, series.epochs)) == [datetime(2024, 3, d, 12) for d in (13, 14)]
    assert series.neu.ravel() == pytest.approx([0.001, -0.002, 0.003, 0.002, -0.003, 0.004])


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        "Stanica GKU4\n\nDátum;Sever [mm];Východ [mm];Výška [mm];\n"
        "14. 3. 2024;2,0;−3,0;4;\n;;;;\n13.3.2024;1;-2;3;\n",
        "# MJD  dE (cm)  dN (cm)  dU (cm)\n60382.5 -.2 .1 .3\n# note\n60383.5 -.3 .2 .4",
        "year\tdoy\tn_mm\te_mm\tu_mm\n2024\t73\t1\t-2\t3\n2024\t74\t2\t-3\t4\n2024\t75\t\tNaN\t\n",
        "date,time,n,e,u\n3/13/2024,12:00 PM,.001,-.002,.003\n3/14/2024,12:00:00,.002,-.003,.004",
        CLEAN.replace("-13", "-13T13:00:00+01:00").replace("2024-03-14", "2024:074:43200"),
        CLEAN.replace("2024-03-", "202403").replace("\n20240314", "\ndate,north,east,up\n20240314"),
        CLEAN.replace("date", "gpsweek").replace("2024-03-1", "2305"),
        CLEAN.replace("2024-03-1", "202407").replace("up", "dH") + "2024075,-9999,-9999,-9999.0",
    ],
)
def test_a_table_as_people_write_it(text):
    (series,) = parse_series_csv(text, "GKU4_daily.csv")
    assert series.name == "GKU4"
    assert_clean(series)


@pytest.mark.parametrize(
    ("times", "last"), [("060 061 062", "2024-03-02"), ("060 063 066", "2024-01-25")]
)
def test_a_day_of_the_year_after_a_dot_is_no_decimal_year(times, last):
    text = "epoch,n,e,u\n" + "".join(f"2024.{time},0,0,0\n" for time in times.split())
    assert date_text(parse_series_csv(text, "s.csv")[0].epochs[-1]) == last


def test_geocentric_and_geodetic_rows_of_several_stations():
    # On the equator at longitude 0, X is up, Y is east and Z is north.
    text = "point,epoch,X,Y,Z,s_X,s_Y,s_Z\n"
    text += (
        "a,2020.0,6378137.00,0,0,3,2,1\nb,2020.0,0,6378137,0,,,\na,2020.1,6378137.03,.02,.01,3,2,1"
    )
    first, second = parse_series_csv(text, "two.csv")
    assert (first.name, second.name) == ("A", "B")
    assert np.diff(first.neu, axis=0)[0] == pytest.approx([0.01, 0.02, 0.03], abs=1e-8)
    assert first.sigmas[0] == pytest.approx([1, 2, 3])
    (third,) = parse_series_csv("epoch,lat,lon,h_ell\n2020,0,0,5\n2021,0,0,5.02", "c.csv")
    assert np.diff(third.neu, axis=0)[0] == pytest.approx([0, 0, 0.02], abs=1e-8)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "needs a line that names its columns"),
        ("date,north,east,up\n", "no rows of data"),
        (CLEAN[:-9], "s.csv, line 3: there are 3 values for 4 columns"),
        (CLEAN.replace("0.004", "O.004"), "line 3: “O.004” in the column up is not a number"),
        (CLEAN.replace("-14", "-13"), "2024-03-13 is given twice"),
        (CLEAN.replace("03-14", "02-30"), "line 3: “2024-02-30” is not a time"),
        (CLEAN.replace("2024-03-13", "01/02/2024"), "line 2: .* can be read in two ways"),
        (CLEAN.replace("0.00", ""), "If its values are millimetres"),
        (CLEAN.replace("up", "up [inch]"), "Give it in m, cm or mm"),
        (CLEAN.replace("north,east,up", "X,Y,Z"), "line 2: this is not a place on the Earth"),
        ("epoch,n,e,u,frame\n2020,0,0,0,IGb14\n2023,0,0,0,IGS20", "frames are mixed"),
        ("epoch,N,E,h\n2020,48.1,17.1,200\n2021,48.1000001,17.1,200.01", "look like degrees"),
        ("epoch,n,e,u,u\n2020,0,0,0,0", "could be up: u, u"),
    ],
)
def test_a_wrong_table_is_named(text, message):
    with pytest.raises(InputError, match=message):
        parse_series_csv(text, "s.csv")


def test_tms_follows_its_own_columns(tmp_path):
    path = tmp_path / "any.gz"
    path.write_bytes(gzip.compress(TMS.replace("\n", "\r\n").encode()))
    (series,) = read_series(path)
    assert_clean(series)
    assert (series.name, series.frame, series.origin[0]) == ("GKU4", "IGS20", 4072810)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TMS[: TMS.index(" 0.004")], "line 14: the file ends inside the block TIMESERIES/DATA"),
        (TMS[: TMS.index("+TIMESERIES/DATA")], "line 10: the file ends without"),
        (TMS.replace("-3.0 ", ""), "line 14: this is not a row of TIMESERIES/DATA"),
        (TMS.replace("4072810.", "40728."), "line 3: this is not a row"),
    ],
)
def test_damaged_tms_is_named_with_its_line(text, message):
    with pytest.raises(InputError, match=message):
        parse_tms(text, "s.tms")


def test_zimm_opens():
    (series,) = read_series(shared("samples/timeseries/ZIMM_2000-2024.tms"))
    assert (series.name, series.frame, len(series.epochs)) == ("ZIMM", "IGb14", 7776)
    assert date_text(series.epochs[-1]) == "2024-01-30"
    assert series.neu[-1].tolist() == [0.0667, 0.0817, 0.0023]


def test_the_euref_sta_and_the_igs_discontinuities_agree_on_zimm():
    for name in ("bernese/EUREF_FULL.STA", "sinex/disconts20201205.snx"):
        history = read_history([shared(f"samples/{name}")])
        assert [date_text(step.epoch) for step in history.steps("ZIMM")] == ["1998-11-06"]
        assert len({step.station for step in history.discontinuities}) > 200


def test_sta_gives_renamings_antennas_and_problems():
    one, two, three = (datetime(year, 5, 1) for year in (2010, 2012, 2014))
    text = sta_text(
        [
            ("BBYS", None, one, "A"),
            ("BBYS", one, two, "A               NONE"),
            ("BBYS", two, None, "B"),
        ],
        [("GANP 11515M001A", None, three, "GANP*"), ("GANP 11515M001B", three, None, "GANP*")],
        [("GANP 11515M001", one, two, "snow")],
    )
    steps, problems = parse_sta(text, "a.sta")
    assert [(s.station, to_datetime(s.epoch), s.reason) for s in steps] == [
        ("BBYS", two, "new antenna B"),
        ("GANP", three, "renamed to GANP 11515M001B"),
    ]
    assert [(p.station, to_datetime(p.start), to_datetime(p.end)) for p in problems] == [
        ("GANP", one, two)
    ]


def test_sta_1_03_has_an_azimuth():
    text = sta_text([("BBYS", None, None, "A"), ("BBYS", datetime(2012, 5, 1), None, "A")])
    text = text.replace("***.****\n", "***.****  ****.*\n")
    assert not parse_sta(text, "a.sta").discontinuities
    turned = text.replace("0.0000\n", "0.0000    90.0\n", 1)
    assert [step.reason for step in parse_sta(turned, "a.sta").discontinuities] == ["antenna moved"]


def test_damaged_sta_is_named_with_its_line(tmp_path):
    text = sta_text([("BBYS", datetime(2012, 5, 1), None, "A")])
    for damaged, message in (
        (text.replace("2012 05", "2012 15"), "line 18: this is not a row of TYPE 002"),
        (text.replace("BBYS ", "BBYS"), "line 18: this is not a row"),
        (text[: text.index("TRIMBLE")], "line 18: this is not a row"),
        (text[: text.index("TYPE 003")], "line 18: the file ends before"),
        (CLEAN, "neither a Bernese STA file nor"),
    ):
        (tmp_path / "a.sta").write_text(damaged)
        with pytest.raises(InputError, match=message):
            read_history([tmp_path / "a.sta"])


def test_a_workbook_with_slovak_headings_and_dates(tmp_path):
    labels = ("Dátum", "Sever [mm]", "Východ [mm]", "Výška [mm]")
    rows = "".join(f'<c t="inlineStr"><is><t>{label}</t></is></c>' for label in labels)
    rows = f"<row>{rows}</row>"
    for day, *values in ((45364, 1, -2, 3), (45365, 2, -3, 4)):  # 2024-03-13 and 14
        cells = "".join(f"<c><v>{value}</v></c>" for value in values)
        rows += f'<row><c s="2"><v>{day}</v></c>{cells}</row>'
    (series,) = read_series(by_parts(tmp_path / "s.xlsx", rows))
    (clean,) = parse_series_csv(CLEAN, "s.csv")
    assert series.epochs == pytest.approx(clean.epochs, abs=1e-9)
    assert series.neu == pytest.approx(clean.neu)


@pytest.mark.parametrize(
    "days",
    [
        ("30.03.24", "31.03.24", "1.4.24"),
        ("24-03-30", "24-03-31", "24-04-01"),
        ("3/30/24", "3/31/24", "4/1/24"),
        ("24MAR30", "24MAR31", "24APR01"),
        ("30-Mar-2024", "31-Mar-2024", "01-Apr-2024"),
        ("45381", "45382", "45383"),  # In a spreadsheet, 45292 is 1 January 2024.
    ],
)
def test_short_years_and_spreadsheet_days(days):
    [series] = parse_series_csv("date;n;e;u\n" + "".join(f"{d};0;0;0\n" for d in days), "s.csv")
    assert list(map(date_text, series.epochs)) == ["2024-03-30", "2024-03-31", "2024-04-01"]


def test_short_years_that_fit_two_orders_are_refused():
    with pytest.raises(InputError, match="can be read in two ways"):
        parse_series_csv(CLEAN.replace("2024-", "24-"), "s.csv")
