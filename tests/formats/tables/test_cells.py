"""Each table is typed here, so the expected cells are those that were typed."""

import gzip
from pathlib import Path

import pytest
from workbooks import by_gdal

from jtsk_toolbox.engine.errors import InputError
from jtsk_toolbox.formats import text
from jtsk_toolbox.formats.tables.cells import cells_of, read_cells
from jtsk_toolbox.formats.tables.header import understood
from jtsk_toolbox.formats.tables.source import typed_source
from support import needs_gdal

KNOWN = {"číslo bodu", "bod", "y", "x", "z", "kód"}
HEADER = ["Číslo bodu", "Y", "Z", "kód"]
ROWS = [["A", "1.5", "100.25", "roh"], ["B", "2.5", "", "3"], ["C", "13.5", "7.00", "=x"]]


def known(labels):
    return sum(label.lower().partition(" [")[0] in KNOWN for label in labels)


@pytest.fixture
def read(tmp_path):
    def read(content, encoding="utf-8"):
        path = tmp_path / "table.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return read_cells(path, known)

    return read


def rows(cells):
    return [row for _, row in cells.rows()]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1250", "utf-16"])
@pytest.mark.parametrize("separator", [";", ",", "\t", "|", " "])
def test_a_protocol_of_two_pages(read, separator, encoding):
    def line(cells):
        if separator == " ":
            return "{:<12}{:>6}{:>9}  {}".format(*cells)
        return separator.join(cells).replace("=", "'=")

    def page(number, *rows):
        return [f"Zoznam súradníc, list {number}", "", line(HEADER), "-" * 30, *map(line, rows)]

    lines = [*page(1, *ROWS[:2]), "# druhý deň", *page(2, ROWS[2]), "Počet bodov: 3"]
    cells = read("\r\n".join(lines), encoding)
    assert (cells.header, cells.header_line) == (HEADER, 3)
    assert list(cells.rows()) == list(zip([5, 6, 12], ROWS))
    assert "Line 13 is passed over: Počet bodov: 3" in cells.findings()
    assert not list(cells.doubts())


@pytest.mark.parametrize(
    "content", ["bod,Y\nA,1.5\nB,2,5", "bod,Y,\nA,1.5,\nB,2,5", "bod    Y\nA    1.5\nB    2.5 3"]
)
def test_a_row_longer_than_its_header(read, content):
    with pytest.raises(InputError, match="line 3: there are 3 cells under 2 headings"):
        rows(read(content))


def test_a_short_row_is_no_footer(read):
    cells = read("bod,Y,kód\nA,1.5,\nB,,pozn: nový\nNové Mesto\nMeral geodet dňa 2.5.2024")
    assert [row[0] for row in rows(cells)] == ["A", "B", "Nové Mesto"]


def test_a_line_of_units_joins_the_header(read):
    cells = read("bod;Y;Z\n;[m];mm\nA;1;2")
    assert (cells.header, rows(cells)) == (["bod", "Y [m]", "Z [mm]"], [["A", "1", "2"]])


def test_a_row_marked_as_a_comment_is_warned_of(read):
    cells = read("# bod;Y\nA;1,5\n#B;2,5")
    assert (cells.header, rows(cells)) == (["bod", "Y"], [["A", "1,5"]])
    assert "the first is line 3" in next(cells.doubts())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1250"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_pieces_may_end_anywhere(read, monkeypatch, encoding, end):
    monkeypatch.setattr(text, "_PIECE", 46)
    lines = ["bod;kód", *(f'{i};"šachta{end}č. {i}"' for i in range(60))]
    cells = read(gzip.compress(end.join(lines).encode(encoding)))
    assert list(cells.rows()) == [(2 * i + 2, [str(i), f"šachta\nč. {i}"]) for i in range(60)]


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_workbooks(tmp_path, suffix):
    body = [("bod", "Y"), ("007", 1245848.672), ("Šaľa", 1.0)]
    cells = read_cells(by_gdal(tmp_path / f"a.{suffix}", info=[("a",), ("b",)], body=body), known)
    assert (cells.sheet, cells.header) == ("body", ["bod", "Y"])
    assert list(cells.rows()) == [(2, ["007", "1245848.672"]), (3, ["Šaľa", "1"])]


@needs_gdal
def test_an_xls_workbook():
    """xlwt wrote it: an empty sheet, then a title, the header and three points."""
    cells = read_cells(Path(__file__).with_name("data") / "points.xls", known)
    assert (cells.sheet, cells.header) == ("Body", ["Číslo bodu", "Y", "X", "Výška"])
    assert list(cells.rows()) == [
        (4, ["101", "420581.889", "1245848.672", "294.072"]),
        (6, ["0102", "420552.325", "1245829.957", ""]),
        (7, ["864790012340001", "420552.325", "1245829.957", "294"]),
    ]


def test_a_damaged_xls(read):
    with pytest.raises(InputError, match="cannot be read as an XLS workbook"):
        read(b"\xd0\xcf\x11\xe0" + bytes(600))


@pytest.mark.parametrize(
    "labels",
    [
        ["Číslo bodu", "Súradnica Y", "Súradnica X", "Výška Bpv"],
        ["point", "X", "Y", "Z", "RMS"],
        ["point", "X", "X RMS", "Y", "Y RMS"],
        ["point", "X", "sigma X", "Y", "sigma Y"],
        ["ID", "Bod", "B", "L", "h", "Bpv"],
        ["Point ID", "Y proj.", "Y", "Výška antény"],
        ["Base", "Rover", "dX [m]"],
        ["Z bodu", "Na bod", "Stredná chyba", "Výška cieľa"],
    ],
)
def test_labels_between_single_spaces(labels):
    source = typed_source("table", f"{' '.join(labels)}\n{'1.5 ' * len(labels)}")
    assert cells_of(source, understood).header == labels


def table(content):
    cells = cells_of(typed_source("t", content), understood)
    return cells, [row for _, row in cells.rows()]


def test_a_header_of_two_lines_between_spaces():
    cells, rows = table(
        "Stanovisko  Cieľ  Výška      Výška\n"
        "                  prístroja  cieľa\n"
        "A           B                1.505\n"
        "A           C     1.661      1.300\n"
    )
    assert cells.header == ["Stanovisko", "Cieľ", "Výška prístroja", "Výška cieľa"]
    assert rows == [["A", "B", "", "1.505"], ["A", "C", "1.661", "1.300"]]


@pytest.mark.parametrize("title", ["", "Stanice\n"])
@pytest.mark.parametrize("separator", " ,;")
def test_geocentric_stations_need_no_header(title, separator):
    given = [[name, "3919823.5905", "1541329.0165", "4773033.7567"] for name in "AB"]
    cells, rows = table(title + "\n".join(map(separator.join, given)))
    assert (cells.header, rows) == (["point", "X", "Y", "Z"], given)


def test_an_empty_last_column_does_not_hide_a_decimal_comma():
    top = "point,X,Z,note\nA,1.250,100.125,\nB,2.250,100.375,\n"
    with pytest.raises(InputError, match="line 4: there are 5 cells under 4"):
        table(top + "C,3.250,100,625,")
    assert "line 4: “100,625” is read as two" in next(table(top + "C,3.250,100,625")[0].doubts())


def test_a_name_kept_as_text_by_a_formula():
    assert table('point;X\n="0101";1.5')[1] == [["0101", "1.5"]]
