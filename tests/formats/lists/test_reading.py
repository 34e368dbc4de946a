"""Each list is typed here, so the expected values are those that were typed."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from workbooks import by_gdal, by_parts

from jtsk_toolbox.api import system
from jtsk_toolbox.engine.errors import InputError
from jtsk_toolbox.engine.heights import Height
from jtsk_toolbox.formats.lists import findings, reading
from jtsk_toolbox.formats.lists.layout import Options
from jtsk_toolbox.formats.lists.lines import LineError, read_line
from jtsk_toolbox.formats.lists.notation import Notation
from jtsk_toolbox.formats.lists.points import read_list
from support import needs_gdal

YX = (535523.5, 1258746.25)
DEGREES = (48.375, 17.5875)
GOOD = "1 382589.000 1276338.000 190.300\n2 262646.000 1208904.000 251.900\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("lists") / "list.txt"

    def read(text, crs=5514, **options):
        if isinstance(text, str):
            path.write_bytes(text.encode())
        source = path if isinstance(text, str) else text
        return read_list(source, Notation.of(system(crs)), Options(**options))

    return read


def rows(points):
    """Name, coordinates, height and the further cells that are not empty, for each point."""
    name, result = points.plan.layout.name, []
    for i in range(len(points.lines)):
        height = np.nan if points.heights is None else points.heights[i]
        result.append(
            (
                None if name is None else points.texts[name][i],
                tuple(round(abs(float(axis[i])), 10) for axis in points.coordinates),
                None if np.isnan(height) else height,
                *(cells[i] for at, cells in points.texts.items() if at != name and cells[i]),
            )
        )
    return result


def warned(points, words):
    return any(words in doubt for doubt in findings.doubts(points.tally))


@pytest.mark.parametrize(
    "line",
    [
        "007 535523.5 1258746.25 140.3",
        "  007\t\t535523,5   1258746,25\t140,3  ",
        "007 -1258746.25 -535523.5 140.3",
        "007 −535523.5 −1258746.25 +140.3",
        "007;535 523,5;1 258 746,25;140,3;;",
        ";007;;535\xa0523,5;;1\xa0258\xa0746,25;;140,3",
        "007 535 523,5 1 258 746,25 140,3",
        "007 1\xa0258\xa0746,25 535\xa0523,5 140,3",
        "007;535.523,5;1.258.746,25;140,3",
        '"007","535523,5","1258746,25","140,3"',
        '007,"535,523.5","1,258,746.25",140.3',
        "007, 535523.5, 1258746.25, 140.3",
        "007|535523.5|1258746.25|140.3",
        "007;5.355235E+05;1.25874625E+06;140.3",
    ],
)
@pytest.mark.parametrize("count", [1, 3])
def test_spellings_of_s_jtsk(read, line, count):
    assert rows(read(f"{line}\n" * count)) == [("007", YX, 140.3)] * count


@pytest.mark.parametrize(
    "line",
    [
        "17 48.375 17.5875 183.5",
        "17 17,5875 48,375 183,5",
        "17 48°22'30\"N 17°35'15\"E 183.5",
        "17 48° 22' 30.0\" N 17° 35' 15.0\" E 183.5",
        '17;"48°22\'30,0""";"17°35\'15,0""";183,5',
        "17;48 22 30,0;17 35 15,0;183,5",
        "17,N48:22:30,E17:35:15,183.5",
        "17 48 22 30 17 35 15 183.5",
        "17;17;35;15,0;48;22;30,0;183,5",
        "17 48 22 30 N 17 35 15 E 183.5",
        "17;N;48,375;E;17,5875;183,5 m",
        "17 48 22.5 17 35.25 183.5",
        "17\t48.375°\t17.5875°\t183.5",
    ],
)
def test_spellings_of_degrees(read, line):
    assert rows(read(line, 4258)) == [("17", DEGREES, 183.5)]


@pytest.mark.parametrize(
    ("crs", "text", "row"),
    [
        (5514, "535523.5 1258746.25", (None, YX, None)),
        (5514, "535523.5 1258746.25 140.3", (None, YX, 140.3)),
        (5514, "A 535523.5 1258746.25 roh plota", ("A", YX, None, "roh plota")),
        (5514, "A 535523.5 1258746.25 140.3 0.02 roh 2", ("A", YX, 140.3, "0.02", "roh 2")),
        (5514, "200001 1258746.25 535523.5 140.3", ("200001", YX, 140.3)),
        (5514, "1200001 535523.5 1258746.25", ("1200001", YX, None)),
        (5514, "1 262 646,5 1 208 904,5 1 251,9", ("1", (262646.5, 1208904.5), 1251.9)),
        (5514, "Banská Bystrica 535523.5 1258746.25", ("Banská Bystrica", YX, None)),
        (5514, '"A 1" 535523.5 1258746.25 "a b"', ("A 1", YX, None, "a b")),
        (5514, "A;535523.5;0.01;1258746.25", ("A", YX, None, "0.01")),
        (5514, "A;535523.5;1258746.25;140.3;a,b c", ("A", YX, 140.3, "a,b c")),
        (5514, "A 535523.5 1258746.25 140.3 a;b", ("A", YX, 140.3, "a;b")),
        (5514, "'=A 535523.5 1258746.25 140.3 'b", ("=A", YX, 140.3, "'b")),
        (5513, "A 535523.5 1258746.25", ("A", YX, None)),
        (4258, "48 17.5875 48.375", ("48", DEGREES, None)),
        (4258, "Bod 17 48.375 17.5875", ("Bod 17", DEGREES, None)),
        (
            4936,
            "A 4046000.1 1282000.2 4744000.3 x",
            ("A", (4046000.1, 1282000.2, 4744000.3), None, "x"),
        ),
        pytest.param(
            25834,
            "A 5363000.5 247000.5 183.5",
            ("A", (247000.5, 5363000.5), 183.5),
            marks=needs_gdal,
        ),
    ],
)
def test_columns(read, crs, text, row):
    assert rows(read(text, crs)) == [row]


def test_lines_may_differ_between_spaces(read):
    points = read(
        "1 535523.5 1258746.25\n"
        "Nové Mesto 535523.5 1258746.25 140.3\n"
        "3\t535523.5\t1258746.25\t140.3\troh plota\n"
        "4 535523.5 1258746.25 šachta\n"
        "5 1258746.25 535523.5 - 12\n"
        "6 535523.5 1258746.25 -9999\n"
    )
    assert rows(points) == [
        ("1", YX, None),
        ("Nové Mesto", YX, 140.3),
        ("3", YX, 140.3, "roh plota"),
        ("4", YX, None, "šachta"),
        ("5", YX, None, "12"),
        ("6", YX, None),
    ]
    assert warned(points, "without a height: 4, the first on line 1")
    assert warned(points, "other order")


def test_an_empty_height_between_tabs_stays_empty(read):
    points = read("1\t535523.5\t1258746.25\t\t101\n2\t535523.5\t1258746.25\t140.3\t102\n")
    assert rows(points) == [("1", YX, None, "101"), ("2", YX, 140.3, "102")]


@pytest.mark.parametrize("separator", [" ", ";", ",", "\t"])
@pytest.mark.parametrize("place", [0, 1, 2])
@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("9 535523.0O0 1258746.000 140.300", "“535523.0O0” cannot be read as the coordinate Y"),
        ("P9 abc def 140.300", "cannot be read"),
        ("9 535523.000", "X is missing"),
        ("9", "Y is missing"),
        ("9 53552.000 1258746.000 140.300", "far outside"),
        ("9 -535523.000 1258746.000 140.300", "different signs"),
        ("9 nan inf 140.300", "cannot be read"),
        ("9 535523.000 1258746.000 14O.3", "“14O.3” is not a height"),
        ("9 535523.000 1258746.000 abc", "not a height"),
        ("9 535523.000 1258746.000 140300", "not a height"),
        ("535523.000 1258746.000 140.300", "other columns"),
        ("9 535523.000 1258746.000 140.30010 382589.000 1276338.000 190.3", "more than one point"),
    ],
)
def test_a_bad_line_is_named_wherever_it_stands(read, separator, place, line, reason):
    typed = GOOD.splitlines()
    typed.insert(place, line)
    points = read("\n".join(typed).replace(" ", separator))
    assert [row[0] for row in rows(points)] == ["1", "2"]
    [rejected] = points.rejected
    assert (rejected.line, rejected.text) == (place + 1, line.replace(" ", separator))
    assert reason in rejected.reason


@pytest.mark.parametrize(
    ("crs", "text", "reason"),
    [
        (5514, GOOD + "9 535523.000 1258746.000 12", "a height or a code"),
        (5514, GOOD + "9 535523.000 1258746.000 1,234", "thousands or decimals"),
        (5514, GOOD.replace(" ", ",") + "9,535523.000,1258746.000,140,3", "one number or two"),
        (5514, GOOD.replace(" ", "\t") + "9\tasi 535523.0\t1258746.0\t140.3", "cannot be read"),
        (5514, GOOD + "9 535523.000 1258746.000 140. 300", "one number or two"),
        (5514, GOOD + "Nové Mesto 535523.000 1258746.000 140. 300", "one number or two"),
        (4258, "1 48 22 30 17 35 15\n" * 2 + "3 48 52 5 6.6 18 01 26.8", "other columns"),
        (5514, GOOD.replace("\n", " 112\n") + "9 535523.000 1258746.000 120", "a height or a code"),
        (5514, GOOD + "9 5,36E+05 1,26E+06 140.300", "“5,36E+05” cannot be read"),
        (5514, GOOD + "9;535523.000;1258746.000", "another separator"),
        (4258, "1 48.1 17.2\n2 48.1 17.2\n3 48 22 30.5 17 35 15.5", "more columns"),
        (4258, "1 48 22 30 17 35 15\n2 48 22 30 17 35 15\n3 48 22 60.5 17 35 15", "cannot be read"),
        (4258, "1 48.1N 17.2E\n2 48.1N 17.2E\n3 48.1E 17.2N", "cannot be read"),
        (4258, "1 48.1N 17.2E\n2 48.1N 17.2E\n3 48.1S 17.2E", "far outside"),
    ],
)
def test_what_is_ambiguous_is_rejected(read, crs, text, reason):
    [rejected] = read(text, crs).rejected
    assert rejected.line == 3
    assert reason in rejected.reason


@pytest.mark.parametrize("separator", [" ", ";", ","])
def test_titles_header_comments_and_empty_rows(read, separator):
    table = (
        "\nbod Y X H kód\n [m] [m] [m] \n---------\n1 535523.5 1258746.25 140.3 a\n   \n"
        "# druhý deň\nbod Y X H kód\n2 535523.5 1258746.25 140.3 b\n"
    )
    titles = "Zoznam súradníc a výšok\nZákazka 202401, meranie 17.12.2024 10:30\n# verzia 1.2\n"
    points = read(titles + table.replace(" ", separator))
    assert rows(points) == [("1", YX, 140.3, "a"), ("2", YX, 140.3, "b")]
    assert not points.rejected
    assert [*points.lines, points.plan.layout.label(4)] == [8, 12, "kód"]
    said = "\n".join(findings.findings(points.tally))
    assert "Line 2 is a title: Zákazka" in said
    assert "Line 5 is the header" in said
    assert "empty rows: 3, comments: 1, repeated headers: 1" in said


@pytest.mark.parametrize(
    ("text", "row"),
    [
        ("Číslo bodu Y [m] X [m] Z [m] Kód\n7 535523.5 1258746.25 140 a b", ("7", YX, 140, "a b")),
        (
            "fid;Y;X;výška antény;Výška;bod\n1;535523.5;1258746.25;2.0;140.3;A",
            ("A", YX, 140.3, "1", "2.0"),
        ),
        ("bod;Y;X;kód\nA;535523.5;1258746.25;140.3", ("A", YX, None, "140.3")),
        ("bod;Y;X;mxy\nA;535523.5;1258746.25;0.03", ("A", YX, None, "0.03")),
        ("bod;Y;X;h_ell;H_bpv\nA;535523.5;1258746.25;183.5;140.3", ("A", YX, 140.3, "183.5")),
        ('bod;Y;X;"pozn\námka"\nA;535523.5;1258746.25;"a\nb"', ("A", YX, None, "a\nb")),
    ],
)
def test_the_header_gives_roles(read, text, row):
    points = read(text)
    assert (rows(points), points.rejected) == ([row], [])


def test_the_header_gives_the_kind_of_height(read):
    for label, kind in (
        ("H_bpv", Height.BPV),
        ("Elipsoidická výška", Height.ELLIPSOIDAL),
        ("Ortho. Hgt.", Height.BPV),
        ("H [m n. m.]", Height.BPV),
        ("normálna výška", Height.BPV),
        ("Ellip. Hgt.", Height.ELLIPSOIDAL),
        ("Helips", Height.ELLIPSOIDAL),
        ("h ETRS89", Height.ELLIPSOIDAL),
        ("H", None),
    ):
        assert read(f"bod;B;L;{label}\n1;48.3;17.5;140.3", 4258).plan.layout.height_kind is kind


@pytest.mark.parametrize(
    "text",
    [
        "P1 abc def\nP2 535523.5 1258746.25",
        "P1;abc;def\nP2;535523.5;1258746.25",
        "A;53552x,0;12587x6,0\nB;535523,5;1258746,25",
        "1;535523.5;1258746.25;14O.1",
        "Trnava 53552x 12587y\nB 535523.5 1258746.25",
        "Trnava;;;140,3\nB;535523,5;1258746,25;140,3",
    ],
)
def test_a_damaged_first_line_is_no_title(read, text):
    assert [rejected.line for rejected in read(text).rejected] == [1]


@pytest.mark.parametrize(
    ("header", "cells", "is_sure"),
    [
        ("Y;X;h;H", "{};183.5;140.3", True),
        ("B;L;h;Y;X;H", "48.3;17.5;183.5;{};140.3", True),
        ("B;L;H;Y;X;Z", "48.3;17.5;183.5;{};140.3", False),
        ("Y;X;m_z;Z", "{};0.02;140.3", True),
        ("Y;X;Výška stromu;Výška", "{};18.0;140.3", True),
        ("Y;X;Z;Výška", "{};;140.3", True),
        ("Y;X;Ellip. Hgt.;Ortho. Hgt.", "{};183.5;140.3", True),
        ("B;L;Výška;Y;X", "48.3;17.5;140.3;{}", False),
    ],
)
def test_the_height_among_several(read, header, cells, is_sure):
    points = read(f"bod;{header}\nA;" + cells.format("535523.5;1258746.25"))
    assert rows(points)[0][:3] == ("A", YX, 140.3)
    assert warned(points, "is taken as Bpv heights") != is_sure


def test_an_elevation_beside_degrees(read):
    text = "Name,Latitude,Longitude,Elevation\n1,48.375,17.5875,140.3"
    assert warned(read(text, 4258), "(Elevation) is taken as ellipsoidal")
    assert not warned(read(text, 4258, height_kind=Height.BPV), "Elevation")


@pytest.mark.parametrize(
    ("header", "kind"),
    [
        ("Číslo bodu Súradnica Y Súradnica X Nadmorská výška Kód", Height.BPV),
        ("Bod Y JTSK X JTSK H [m n. m.] Kód", Height.BPV),
        ("Bod Y X Elips. výška Kód", Height.ELLIPSOIDAL),
        ("Bod Y X h ell Kód", Height.ELLIPSOIDAL),
        ("Point Id Easting Northing Ortho. Hgt. Kód", Height.BPV),
    ],
)
def test_labels_of_several_words_between_spaces(read, header, kind):
    points = read(f"{header}\nA 535523.5 1258746.25 140.3 12")
    assert rows(points) == [("A", YX, 140.3, "12")]
    assert (points.plan.layout.height_kind, points.plan.layout.label(4)) == (kind, "Kód")


def test_an_unknown_label_of_several_words_loses_no_height(read):
    points = read("Bod Y X Meraná výška\nA 535523.5 1258746.25 140.3")
    assert rows(points) == [("A", YX, 140.3)]


def test_columns_give_the_kind_of_height(read):
    points = read("bod B L H\n1 48.3 17.5 140.3", 4258, columns="point lat lon H_bpv")
    assert (points.heights[0], points.plan.layout.height_kind) == (140.3, Height.BPV)


@pytest.mark.parametrize("mark", ["?", "<null>", "-----", "#N/A"])
def test_marks_for_no_height(read, mark):
    assert rows(read(f"{GOOD}9 535523.5 1258746.25 {mark} a"))[2] == ("9", YX, None, "a")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (GOOD + "9 535523.5 1258746.25 14030.0", "above any ground in Slovakia: 1, the first on"),
        (GOOD + "#9 535523.5 1258746.25", "hold a point: 1, the first is line 3"),
        ("1,01E+11;535523,5;1258746,25", "1,01E+11 looks like a long number"),
        ("Výšky: Jadran\n" + GOOD, "Adriatic"),
        ("A;140.3;535523.5;1258746.25", "Column 2 (140.3, …) is not taken as heights"),
    ],
)
def test_doubts(read, text, words):
    assert warned(read(text), words)
    assert not list(findings.doubts(read(GOOD).tally))


def test_packed_degrees_are_noticed(read):
    packed = "1 48.223091 17.352703\n2 48.194415 19.400099\n3 48.594581 21.142543\n"
    assert warned(read(packed, 4258), "kilometres off")
    assert not warned(read(packed + "4 48.375253 17.590843\n5 48.996060 21.240397", 4258), "off")


def test_a_stray_quote_swallows_no_point(read):
    points = read('1;535523.5;1258746.25;"a\n2;535523.5;1258746.25;b\n3;535523.5;1258746.25;5"')
    assert [row[0] for row in rows(points)] == ["1", "2", "3"]


def test_whole_numbers_after_the_coordinates(read):
    quality = read("1 535523.5 1258746.25 3")
    assert rows(quality) == [("1", YX, None, "3")]
    assert warned(quality, "is not taken as heights")
    assert warned(read("1;535523.5;1258746.25;roh;140.3"), "Column 5 (140.3, …) is not taken")
    height = read("1 535523.5 1258746.25 140")
    assert rows(height) == [("1", YX, 140)]
    assert warned(height, "is taken as heights")
    assert warned(read("1 535523.5 1258746.25 0.00"), "below any ground")


def test_several_sets_of_coordinates(read):
    text = "A;535523.5;1258746.25;535524.5;1258747.25"
    points = read(text)
    assert rows(points) == [("A", YX, None, "535524.5", "1258747.25")]
    assert warned(points, "several sets")
    assert rows(read(text, columns="point - - Y X"))[0][1] == (535524.5, 1258747.25)
    text = "bod;jtsk_Y;jtsk_X;jtsk03_Y;jtsk03_X\n" + text
    assert rows(read(text))[0][1] == YX
    assert rows(read(text, 8353))[0][1] == (535524.5, 1258747.25)


@pytest.mark.parametrize("separator", [" ", ";"])
def test_a_column_that_may_only_count_the_lines_is_named(read, separator):
    def lines(*seconds):
        numbered = (f"{n} {second} 535523.5 1258746.25" for n, second in enumerate(seconds, 1))
        return "\n".join(numbered).replace(" ", separator)

    text = lines("5001", "5007", "12-3")
    assert warned(read(text), "set Columns to “- point Y X H code”")
    told = read(text, columns="- point Y X H code")
    assert [row[:2] for row in rows(told)] == [("5001", YX), ("5007", YX), ("12-3", YX)]
    for codes in (("roh", "plot", "strom"), ("12", "12", "7")):
        assert not warned(read(lines(*codes)), "only counts")


def test_a_semicolon_marks_a_comment_as_in_groma(read):
    lines = ["; Dané body", "; 4001 a 4002 z GNSS", "4001 535523.5 1258746.25 140.30"]
    assert rows(read("\n".join(lines))) == [("4001", YX, 140.3)]
    aligned = "{}      {}   535523.5   1258746.25   140.30"
    lines = [";Číslo bodu   Y          X            Z"]
    lines += [aligned.format(mark, name) for mark, name in zip(" ; ", (4001, 4002, 4003))]
    points = read("\n".join(lines))
    assert [row[0] for row in rows(points)] == ["4001", "; 4002", "4003"]
    assert warned(points, "marked as comments")
    assert rows(read("A;535523.5;1258746.25\n; 535523.5;1258746.25"))[1][:2] == ("", YX)


def test_whole_metres_beside_a_number_in_their_range(read):
    points = read("A;535523;1258746;200001")
    assert rows(points) == [("A", (535523, 1258746), None, "200001")]
    assert warned(points, "Columns 2, 3 are transformed")
    points = read("id;bod;X;Y\n1;200001;1258746;535523")
    assert rows(points) == [("200001", (535523, 1258746), None, "1")]
    assert not warned(points, "several sets")


@pytest.mark.parametrize("separator", [" ", ";"])
def test_what_only_one_line_of_a_long_list_has(read, separator):
    lines = [f"{number} 535523.5 1258746.25" for number in range(12_000)]
    lines[10_001] += " 140.3 roh"
    lines[11_002] = "7"
    points = read("\n".join(lines).replace(" ", separator))
    assert rows(points)[10_000:10_002] == [("10000", YX, None), ("10001", YX, 140.3, "roh")]
    assert [rejected.line for rejected in points.rejected] == [11_003]


@pytest.mark.parametrize(
    ("text", "options", "row"),
    [
        ("1 535523.5 1258746.25 3", {"columns": "point Y X H"}, ("1", YX, 3)),
        ("1 535523.5 1258746.25 140.3", {"columns": "bod y x plocha"}, ("1", YX, None, "140.3")),
        ("1 535523.5 1258746.25 140.3", {"columns": "číslo Y X výška"}, ("1", YX, 140.3)),
        ("1258746.25;535523.5;A", {"columns": "X, Y, point"}, ("A", YX, None)),
        ("1;535,523;1,258,746", {"decimal": "."}, ("1", (535523, 1258746), None)),
        ("1\t535523.5\t1258746.25\t\t140.3\ta b", {"separator": " "}, ("1", YX, 140.3, "a b")),
        ("6\n\n1 535523.5 1258746.25", {"title_lines": 2}, ("1", YX, None)),
        ("1;2;3\n1;535523.5;1258746.25", {"header": True}, ("1", YX, None)),
        ("é 535523.5 1258746.25", {"encoding": "Windows-1250"}, ("Ă©", YX, None)),
    ],
)
def test_overrides(read, text, options, row):
    points = read(text, **options)
    assert (rows(points), points.rejected) == ([row], [])


def test_overrides_that_forbid(read):
    text = "bod;Y;X\n1;535523.5;1258746.25\n2;535 523.5;1258746.25"
    points = read(text, header=False, title_lines=0, thousands=False)
    assert [rejected.line for rejected in points.rejected] == [3]
    assert "Line 1 is passed over: bod;Y;X" in findings.findings(points.tally)


@pytest.mark.parametrize(
    ("text", "crs", "options", "message"),
    [
        ("", 5514, {}, "is empty"),
        ("\n \n", 5514, {"columns": "Y X"}, "is empty"),
        ("bod;Y;X\n# nič\n", 5514, {"columns": "point Y X"}, "is empty"),
        ("bod;Y;X\n", 5514, {"columns": "point Y X"}, "is empty"),
        ("1 48 22 60.0 17 35 27.0 183.5", 4258, {}, "No line"),
        ("17,48,375253,17,590843,183,494", 4258, {}, "No line"),
        ("bod;Y;X\n", 5514, {}, "No line of list.txt holds a point"),
        ("1,535523,000,1258746,000", 5514, {}, "line 1 reads “1,535523,000,1258746,000”"),
        (GOOD, 4258, {}, "look like S-JTSK metres.*EPSG:5514"),
        ("1 48.3 17.5", 5514, {}, "look like degrees.*EPSG:4258"),
        ("A 4046000.1 1282000.2 4744000.3", 4258, {}, "look like geocentric.*EPSG:4936"),
        (GOOD, 5514, {"columns": "point lat lon"}, "do not fit EPSG:5514.*point Y X H code"),
        (GOOD + "x" * 20_000, 5514, {}, "line 3: it is longer"),
    ],
)
def test_lists_that_cannot_be_read(read, text, crs, options, message):
    with pytest.raises(InputError, match=message):
        read(text, crs, **options)


def test_the_sheet_with_points(read, tmp_path):
    header = ("bod", "Y", "X", "H", "kód")
    path = by_gdal(
        tmp_path / "a.xlsx",
        info=[("Zákazka",), ("12/2024",)],
        body=[header, ("007", *YX, 140.3, '"a"\tb')],
        ine=[header, ("8", *YX, 140.3, "c")],
    )
    points = read(path)
    assert rows(points) == [("007", YX, 140.3, '"a"\tb')]
    assert warned(points, "Only the sheet body was read")
    assert rows(read(path, sheet="ine")) == [("8", YX, 140.3, "c")]


def test_a_list_pasted_into_one_column(read, tmp_path):
    cell = '<row r="{}"><c t="inlineStr"><is><t>{}</t></is></c></row>'.format
    points = read(by_parts(tmp_path / "a.xlsx", cell(3, "1 535523.5 1258746.25") + cell(9, "2")))
    assert rows(points) == [("1", YX, None)]
    assert points.rejected[0].line == 9


_NAMES = st.from_regex(r"[0-9]{1,7}|[A-Zš][a-z0-9/.-]{0,5}", fullmatch=True)
_POINTS = st.tuples(
    _NAMES,
    st.integers(160_000_000, 600_000_000),
    st.integers(1_130_000_000, 1_340_000_000),
    st.integers(94_000, 2_655_000),
)


@given(
    st.lists(_POINTS, min_size=1, max_size=5),
    st.sampled_from([" ", "   ", "\t", ";", "|"]),
    st.sampled_from(".,"),
    st.sampled_from(["", " ", "\xa0"]),
    st.sampled_from([1, -1]),
    st.booleans(),
)
def test_any_mixture_of_habits(read, typed, separator, mark, gap, sign, x_first):
    def line(name, y, x, h):
        values = (sign * x, sign * y, h) if x_first else (sign * y, sign * x, h)
        cells = (f"{v / 1000:_.3f}".replace("_", gap).replace(".", mark) for v in values)
        return separator.join([name, *cells])

    points = read("\n".join(line(*point) for point in typed))
    assert rows(points) == [(name, (y / 1000, x / 1000), h / 1000) for name, y, x, h in typed]


@given(st.lists(st.text('0123456789 .,;-"#a\t', max_size=30), max_size=4), st.sampled_from(" ;,"))
def test_every_line_is_accounted_for(read, noise, separator):
    lines = [*GOOD.replace(" ", separator).splitlines() * 3, *noise, ""]
    points = read("\n".join(lines))
    passed = sum(points.tally.counts[kind] for kind in ("blank", "comment", "remark"))
    assert len(points.lines) + len(points.rejected) + passed == len(points.plan.source.lines)
    assert [row[0] for row in rows(points)[:6]] == ["1", "2"] * 3


_NUMBERS = ["7", "48", "120", "400123", "140.3", "140.", "300", "0", "535523.5"]
_TEXTS = ["-", "?", "roh", "DN300", "12a", '"a b"']
_WORDS = st.lists(st.sampled_from(_NUMBERS + _TEXTS), max_size=3).map(" ".join)


@settings(max_examples=300)
@given(
    st.sampled_from(
        [(5514, "535523.5 1258746.25"), (4258, "48.375 17.5875"), (4258, "48 22 30.0 17 35 15.0")]
    ),
    st.sampled_from(["", " 140.300", " 140.300 roh plota", " 140.300 12"]),
    _WORDS,
    _WORDS,
)
def test_the_quick_way_gives_what_the_careful_one_does(read, place, usual, before, after):
    crs, axes = place
    line = f"{before} {axes} {after}"
    points = read(f"1 {axes}{usual}\nNové Mesto {axes}{usual}\n" * 2 + line, crs)
    try:
        careful = read_line(line, points.plan)
    except LineError:
        assert [rejected.line for rejected in points.rejected] == [5]
    else:
        assert points.lines[-1] == 5
        assert [axis[-1] for axis in points.coordinates] == pytest.approx(careful.coordinates)
        if points.heights is not None:
            assert points.heights[-1] == pytest.approx(careful.height, nan_ok=True)
        cells = dict(enumerate(careful.cells))
        assert all(texts[-1].strip() == cells.get(at, "") for at, texts in points.texts.items())


def test_usual_lines_between_spaces_are_read_the_quick_way(read, monkeypatch):
    monkeypatch.delattr(reading, "read_line")
    points = read(
        "Nové Mesto 2 535523.5 1258746.25 140.3 DN 300 x 2\n"
        "864790 1234 0001 535523.5 1258746.25 roh plota\n"
        "Bod 200001 535523.5 1258746.25 - 12\n"
        '"A 1" 535523.5 1258746.25 140.3\n'
    )
    assert rows(points) == [
        ("Nové Mesto 2", YX, 140.3, "DN 300 x 2"),
        ("864790 1234 0001", YX, None, "roh plota"),
        ("Bod 200001", YX, None, "12"),
        ("A 1", YX, 140.3),
    ]
