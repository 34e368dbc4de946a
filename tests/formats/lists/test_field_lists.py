"""Lists as controllers and offices write them. The expected values are those that were typed."""

import random
from pathlib import Path

import numpy as np
import pytest

from jtsk_toolbox.api import system
from jtsk_toolbox.engine.errors import InputError
from jtsk_toolbox.formats.lists import findings
from jtsk_toolbox.formats.lists.layout import Options
from jtsk_toolbox.formats.lists.notation import Notation
from jtsk_toolbox.formats.lists.points import plain_points, read_list
from jtsk_toolbox.formats.tables.source import typed_source

DATA = Path(__file__).with_name("data")
NAMES = ["101", "102", "103", "104"]
JTSK = [
    (420581.889, 1245848.672, 294.072),
    (420552.325, 1245829.957, 294.618),
    (420530.124, 1245863.189, 293.530),
    (420560.152, 1245882.038, 293.065),
]
ETRS = [
    (48.578214903, 19.125307416, 337.412),
    (48.578402551, 19.125688120, 337.958),
    (48.578119374, 19.126021733, 336.870),
    (48.577930218, 19.125634902, 336.405),
]


def read(given, crs=5514, **options):
    source = given if isinstance(given, Path) else typed_source("list", given)
    return read_list(source, Notation.of(system(crs)), Options(**options))


def check(points, crs=5514, rows=(0, 1, 2, 3), without_height=()):
    expected = np.array(JTSK if crs == 5514 else ETRS)
    expected[list(without_height), 2] = np.nan
    expected = expected[list(rows)].T
    tolerance = 0.0051 if crs == 5514 else 1e-8
    assert np.abs(points.coordinates) == pytest.approx(expected[:2], abs=tolerance, rel=0)
    heights = np.full(len(rows), np.nan) if points.heights is None else points.heights
    assert heights == pytest.approx(expected[2], abs=0.0051, nan_ok=True)
    assert len(points.rejected) == 4 - len(rows)


def said(points):
    return "\n".join([*findings.findings(points.tally), *findings.doubts(points.tally)])


@pytest.mark.parametrize(
    ("name", "crs", "differences"),
    [
        ("base-first.csv", 4258, {}),
        ("emlid-min-gap.csv", 5514, {"rows": [0, 2, 3]}),
        ("emlid-min-typo.csv", 5514, {"rows": [0, 2, 3]}),
        ("emlid-min-typo.csv", 4258, {}),
        ("fixed-blank-h-chainage.txt", 5514, {"without_height": [1]}),
        ("fixed-blank-h-header.txt", 5514, {"without_height": [1]}),
        ("kokes-mixed-quality.stx", 5514, {"without_height": [1]}),
        ("packed-dms-header.csv", 4258, {}),
        ("packed-ddmmss.csv", 4258, {}),
        ("footer.txt", 5514, {}),
        ("page-headers.txt", 5514, {}),
        ("rtklib-pos.pos", 4258, {}),
        ("title-with-base.txt", 5514, {}),
        ("boxed-dos.txt", 5514, {}),
        ("code-between.txt", 5514, {}),
        ("comma-comma.txt", 5514, {}),
        ("groma-xy-labels.txt", 5514, {"without_height": range(4)}),
        ("trimble-sk-S-V.csv", 4258, {}),
        ("unit-m.txt", 5514, {}),
        ("topcon-grid-numcode.csv", 5514, {}),
        ("topcon-real-grid.csv", 5514, {}),
        ("topcon-real.csv", 4258, {}),
    ],
)
def test_saved_lists(name, crs, differences):
    check(read(DATA / name, crs), crs, **differences)


def test_angles_that_fit_both_readings():
    path = DATA / "packed-dms.csv"
    log = said(read(path, 4258))
    assert "read as 48.344157365°, 19.073110670°" in log
    assert "as DD.MMSS it would be 48.578214903°, 19.125307417°" in log
    check(read(path, 4258, unit="dd.mmss"), 4258)
    assert "also fit" not in said(read(path, 4258, unit="deg"))
    assert "another notation" in said(read(DATA / "packed-dms-header.csv", 4258, unit="deg"))
    with pytest.raises(InputError, match=r"should be in DD\.MMSS, but their values do not fit"):
        read("bod;B [DD.MMSS];L [DD.MMSS]\n1;48.578214903;19.125307416", 4258)


def test_the_log_names_what_was_used_and_what_was_not():
    log = said(read(DATA / "fixed-blank-h-chainage.txt"))
    assert "Headings used: Bod, Y, X, Z." in log
    assert "not used, only copied: 5 (Stanicenie)." in log
    assert "Line 12 is passed over: Vyhotovil: geodet" in said(read(DATA / "footer.txt"))


def lines(pattern, table=JTSK):
    return "\n".join(
        pattern.format(*row, n=name, mm=[value * 1000 for value in row])
        for name, row in zip(NAMES, table)
    )


@pytest.mark.parametrize(
    ("top", "pattern"),
    [
        ("bod;Y [mm];X [mm];H [mm]", "{n};{mm[0]:.0f};{mm[1]:.0f};{mm[2]:.0f}"),
        ("bod;Y;X;H\n;m;m;mm", "{n};{};{};{mm[2]:.0f}"),
        ("bod Y X H [mm] kód", "{n} {} {} {mm[2]:.0f} 12"),
        ("Point;Ref E;Ref N;Ref H;Code", "{n};{};{};{};411"),
        ("Základňa 420100.00 1245000.00 301.00\nBod Y X Z", "{n} {} {} {}"),
        ("Y;X;Z", "{n};{};{};{};411"),
        ("por.;bod;Y;X;Z;kód", "{n};{};{};{};411"),
        ("", "{n};420100.000;1245000.000;301.000;{};{};{}"),
        ("", "{n} 420100.000 1245000.000 301.000 {} {} {}"),
        ("Bod Base Y Base X Y X H", "{n} 420100.00 1245000.00 {} {} {}"),
        ("bod;Y st.;X st.;Y;X;Z", "{n};420100.00;1245000.00;{};{};{}"),
        ("Základňa: 420100.00 1245000.00 301.00", "{n} {} {} {}"),
        ("Báza;GNSS;420100.00;1245000.00\nbod;Y;X;Z", "{n};{};{};{}"),
        ("# 5001 420100.00 1245000.00\n# bod Y X Z", "{n} {} {} {}"),
        ("", "{n} Y= {} X= {} Z= {}"),
        ("", "Bod: {n} Y={} X={} H={}"),
        ("", "{n}  {:.3f} m  {:.3f} m  {:.3f} m  PLOT"),
        ("║ Bod │ Y │ X │ Z ║\n╟──┼──╢", "║ {n} │ {} │ {} │ {} ║"),
        ("| Bod | Y | X | Z |\n|:--|--:|--:|--:|", "| {n} | {} | {} | {} |"),
        ("Point Id\tEasting\tNorthing\tOrtho. Hgt.\tCQ 3D", "{n}\t-{}\t-{}\t{}\t0.012"),
        ("Číslo bodu;Souřadnice Y;Souřadnice X;Výška cíle;Výška", "{n};{};{};200.0;{}"),
        ("Header>> Delimiter(;) FileFormat(Name;North;East;Elev;Code) <<", "{n};{1};{0};{2};411"),
    ],
)
def test_typed_lists(top, pattern):
    check(read(f"{top}\n{lines(pattern)}"))


@pytest.mark.parametrize(
    ("top", "pattern"),
    [
        ("4", "{n} {} {} {}"),
        ("4 body", "{n} {} {} {}"),
        ("Bod Y proj. X proj. Y X H", "{n} 420{n}.0 1245{n}.0 {} {} {}"),
        ("Bod Y X Trieda presnosti Výška", "{n} {} {} 3 {}"),
        ("Bod Y X Výška antény Výška", "{n} {} {} 2.000 {}"),
        ("Bod Y X Stredná chyba H", "{n} {} {} 0.012 {}"),
        ("Bod Y X Elips. výška Výška Bpv", "{n} {} {} {n}.5 {}"),
        ("Bod Y X H RMS", "{n} {} {} {} 0.012"),
        ("Bod;Y;X;H\n1;2;3;4", "{n};{};{};{}"),
        ("Bod;Y proj.;X proj.;Y;X;H", "{n};420{n}.0;1245{n}.0;{};{};{}"),
        ("Bod;Y pôvodné;X pôvodné;H pôvodné;Y;X;H", "{n};420{n}.0;1245{n}.0;{n}.5;{};{};{}"),
        (";JTSK03;;JTSK;;Bpv\nBod;Y;X;Y;X;H", "{n};420{n}.0;1245{n}.0;{};{};{}"),
        ("Bod;S-JTSK (JTSK03);;S-JTSK;;Výška\n;Y;X;Y;X;", "{n};420{n}.0;1245{n}.0;{};{};{}"),
        ("P. č.;Číslo bodu;Súradnice;;Kód;Výška\n;;Y;X;;", "9{n};{n};{};{};411;{}"),
        ("Por.;Číslo;Súradnice;;Kód;Výška\nčíslo;bodu;Y;X;;[m]", "9{n};{n};{};{};411;{}"),
    ],
)
def test_tops_of_office_lists(top, pattern):
    points = read(f"{top}\n{lines(pattern)}")
    check(points)
    assert points.texts[points.plan.layout.name] == NAMES


@pytest.mark.parametrize("separator", [" ", ";", ","])
@pytest.mark.parametrize("name", ["Min:", "MAX", "Priemer", "Ťažisko", "Těžiště bodů", "Spolu"])
def test_a_summary_is_no_point(name, separator):
    text = f"{lines('{n}|{}|{}|{}')}\n{name}|420556.123|1245855.964|293.821"
    points = read(text.replace("|", separator))
    check(points)
    assert "Line 5 is taken for a summary" in said(points)


@pytest.mark.parametrize("separator", [" ", ";", ","])
@pytest.mark.parametrize("name", ["MAX1", "Max 1", "SUMA", "Mince", "Total station", "Stred"])
def test_a_point_may_begin_like_a_summary(name, separator):
    points = read(lines("{n}|{}|{}|{}").replace("104", name).replace("|", separator))
    check(points)
    assert points.texts[0][-1] == name


@pytest.mark.parametrize(
    ("footer", "rejected"), [("4 body", 0), ("4 points exported", 0), ("4", 0), ("5", 1)]
)
def test_a_count_below_the_points(footer, rejected):
    points = read(f"{lines('{n} {} {} {}')}\n{footer}")
    assert (len(points.lines), len(points.rejected)) == (4, rejected)


@pytest.mark.parametrize(
    ("second", "rejected"),
    [("BOD;Y;X;H;KÓD;", []), ("Bod;Y;X;Kód;H", [6]), ("Bod;Y JTSK03;X JTSK03;H;Kód", [6])],
)
def test_joined_lists_need_one_header(second, rejected):
    rows = lines("{n};{};{};{};411")
    points = read(f"Bod;Y;X;H;Kód\n{rows}\n{second}\n{rows}")
    assert [line.line for line in points.rejected] == rejected


def test_a_row_without_a_name_is_warned_of():
    text = f"{lines('{n};{};{};{}')}\n;420546.123;1245855.964;293.821"
    assert "Points without a name: 1, the first on line 5." in said(read(text))


def test_labels_beside_their_columns_are_not_trusted():
    assert "do not stand over" in said(read("Y;X;Z\n" + lines("{n};{};{};{};411")))


def test_a_base_station_never_stands_in():
    with pytest.raises(InputError, match="Base easting, Base northing, and are the same"):
        read("Name,Easting,Northing,Base easting,Base northing\n" + lines("{n},,,420100,1245000"))


def test_most_rows_of_the_right_set_may_be_bad():
    good = "bod;Y;X;Z;Y2;X2\n" + lines("{n};{};{};{};420{n}.0;1245{n}.0")
    check(read(good.replace("4205", "x").replace("x81", "420581")), rows=[0])


def test_heights_that_are_blank_throughout():
    header = "Bod           Y            X        Z  Stanicenie\n"
    check(
        read(header + lines("{n} {:11.3f} {:12.3f}               {n}.00")), 5514, range(4), range(4)
    )


def test_blank_cells_before_the_coordinates():
    typed = lines("{n}  411 {:11.3f} {:12.3f} {:8.3f}").replace("102  411", "102     ")
    points = read("Bod  Kód           Y            X        Z\n" + typed.replace("103", "   "))
    check(points)
    assert points.texts == {0: ["101", "102", "", "104"], 1: ["411", "", "411", "411"]}


@pytest.mark.parametrize(
    "text",
    [
        "Name Lat_DMS Lon_DMS\n101 48.344157365N 19.073110670E",
        "bod;B;L\n;dd.mmss;dd.mmss\n101;48,344157365;19,073110670",
        "bod;Šírka (st.mmss);Dĺžka (st.mmss)\n101;48,344157365;19,073110670",
        "101,N483441.57365,E0190731.10670",
        "bod;B [gon];L [gon]\n101;53.975794337;21.250341573",
    ],
)
def test_notations_of_angles(text):
    assert np.ravel(read(text, 4258).coordinates) == pytest.approx(ETRS[0][:2], abs=1e-8, rel=0)


def test_a_row_with_more_cells_than_its_header():
    header = "bod,Y,X,H,kód\n"
    points = read(header + lines("{n},{},{},{},a").replace("618,a", "618,a,b"))
    assert [(line.line, "more cells" in line.reason) for line in points.rejected] == [(3, True)]
    assert len(read(header + lines("{n},{},{},294,072,a")).rejected) == 4


@pytest.mark.parametrize("seed", range(40))
def test_protocols_in_any_mixture(seed):
    chance = random.Random(seed)
    separator, mark = chance.choice(["  ", "\t", ";", " | ", ", "]), chance.choice(".,")
    blank = chance.sample(range(4), chance.randrange(3))
    code = chance.choice(["3", "411", "210.00", "roh plota"])

    def line(*cells):
        widths = (10, 12, 13, 9, 10) if separator == "  " else (0,) * 5
        return separator.join(cell.rjust(width) for cell, width in zip(cells, widths))

    top = chance.sample(
        [
            "ZOZNAM SÚRADNÍC",
            "Zákazka: 12/2024",
            "Stanovisko: 420100.00 1245000.00",
            "",
            "Strana {}",
        ],
        chance.randrange(5),
    )
    top += [line("Číslo bodu", "Y", "X", "Výška", "Údaj"), "-" * chance.choice([0, 50])]
    typed = []
    for row, (name, values) in enumerate(zip(NAMES, JTSK)):
        typed += [text.format(row) for text in top] if row in (0, seed % 5) else []
        y, x, h = (f"{value:.3f}".replace(".", mark) for value in values)
        typed.append(line(name, y, x, "" if row in blank else h, code))
    typed += chance.sample(["Počet bodov: 4", "Vo Zvolene 2.5.2024", "- 2 -", "# koniec"], 2)
    points = read("\n".join(typed))
    check(points, without_height=blank)
    assert [points.texts[0], points.texts[4]] == [NAMES, [code] * 4]


def test_plain_points():
    points = plain_points(typed_source("line", "A 420581,889 1245848,672 294,072"), system(5514))
    assert (points.names, points.heights.tolist()) == (["A"], [294.072])
    assert np.ravel(points.coordinates).tolist() == [-420581.889, -1245848.672]
    with pytest.raises(InputError, match="Line 3: The coordinate Y is missing"):
        plain_points(DATA / "emlid-min-gap.csv", system(5514))


def typed(form):
    rows = enumerate(zip(NAMES, JTSK), 1)
    return "".join(form.format(name, *point, i=i) + "\n" for i, (name, point) in rows)


TWO_SETS = "{0}   42058{i}.000  124584{i}.000  {1:.3f}  {2:.3f}  {3:.3f}"


@pytest.mark.parametrize(
    "content",
    [
        "Bod Y projekt X projekt Y merané X merané H\n" + typed(TWO_SETS),
        "Bod Y proj. X proj. Y skut. X skut. H\n" + typed(TWO_SETS),
        "Point,Station E,Station N,Point E,Point N,Z\n"
        + typed("{0},42058{i}.5,124584{i}.5,{1},{2},{3}"),
        "              JTSK03                    JTSK\n"
        "Bod        Y           X            Y           X         H\n" + typed(TWO_SETS),
        "  Číslo         Súradnice        Kód    Výška\n"
        "   bodu       Y           X              [m]\n"
        + typed("{0:>7} {1:.3f} {2:.3f}   411  {3:.3f}"),
        "Por.   Číslo  Súradnica   Súradnica    Kód   Nadmorská\n"
        "číslo  bodu       Y           X        bodu  výška\n"
        + typed("{i:<6} {0:<6} {1:.3f}  {2:.3f}  411   {3:.3f}"),
        "Zoznam   bodov                        S-JTSK   Bpv\n"
        "Bod      Y          X          Z\n" + typed("{0} {1:.3f} {2:.3f} {3:.3f}"),
        typed('="{0}";{1};{2};{3}'),
        typed("{0} {1} {2} {3}") + "Plocha 1523.12 m2\nVytlačené 12.3.2024 verziou 15.62\n",
    ],
)
def test_headers_names_and_footers_of_offices(content):
    points = plain_points(typed_source("list", content), system(5514))
    assert points.names == NAMES
    check(read(content))


def test_a_nameless_last_row_is_left_out_only_if_it_is_the_mean():
    rows = typed("{0};{1};{2};{3}")
    points = read(rows + ";420556,12;1245855,96;293,82\n")
    check(points)
    assert "Line 5 is taken for a summary" in " ".join(findings.doubts(points.tally))
    assert len(read(rows + ";420556,15;1245855,96;293,82\n").lines) == 5


def test_a_code_with_decimals_beside_whole_heights_is_doubted():
    points = read("Bod;Y;X;Kód;Z\n" + typed("{0};{1};{2};{3};411"))
    assert "Column 4 (294.072, …) is not taken" in " ".join(findings.doubts(points.tally))


def test_zero_may_stand_for_no_height():
    points = read(typed("{0} {1} {2} 0.000"), is_zero_missing=True)
    check(points, without_height=range(4))
    assert "converted" not in " ".join(findings.doubts(points.tally))
