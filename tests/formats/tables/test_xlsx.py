import pytest
from workbooks import by_gdal, by_parts

from jtsk_toolbox.engine.errors import InputError
from jtsk_toolbox.formats.tables import xlsx


def rows(path, sheet="Hárok1"):
    return list(xlsx.Workbook(path.read_bytes(), path.name).rows(sheet))


def test_a_workbook_from_gdal(tmp_path):
    path = by_gdal(tmp_path / "a.xlsx", body=[("bod", "Y"), ("007", 535523.125), ("Šaľa", 1.0)])
    assert rows(path, "body") == [(1, ["bod", "Y"]), (2, ["007", "535523.125"]), (3, ["Šaľa", "1"])]
    with pytest.raises(InputError, match=r"no sheet Hárok1\. Choose one of: body"):
        rows(path)


def test_cells_are_what_excel_shows(tmp_path):
    path = by_parts(
        tmp_path / "a.xlsx",
        '<row r="2"><c r="A2" s="1"/></row><row r="7"><c r="B7" s="1"><v>12</v></c>'
        '<c><v>140.30000000000001</v></c><c t="s"><v>0</v></c><c s="2"><v>45292</v></c>'
        '<c t="inlineStr"><is><t>a</t></is></c><c><f>1+1</f><v>2</v></c><c><f>A1</f></c>'
        '<c t="e"><v>#REF!</v></c><c t="b"><v>1</v></c></row>',
        "<si><r><t>roh </t></r><r><t>plota</t></r><rPh><t>x</t></rPh></si>",
    )
    shown = ["", "0012", "140.3", "roh plota", "2024-01-01", "a", "2", "=A1", "#REF!", "TRUE"]
    assert rows(path) == [(7, shown)]


@pytest.mark.parametrize(
    ("xml", "prologue"),
    [
        ("<row><c><v>1</v></row>", ""),
        ('<row><c t="s"><v>5</v></c></row>', ""),
        ("<row><c><v>abc</v></c></row>", ""),
        ("", '<!DOCTYPE worksheet [<!ENTITY a "b">]>'),
    ],
)
def test_a_damaged_sheet(tmp_path, xml, prologue):
    with pytest.raises(InputError, match="not an XLSX workbook, or is damaged"):
        rows(by_parts(tmp_path / "a.xlsx", xml, prologue=prologue))


def test_a_cut_off_workbook(tmp_path):
    data = by_parts(tmp_path / "a.xlsx", "").read_bytes()
    with pytest.raises(InputError, match="is damaged"):
        xlsx.Workbook(data[:-40], "a.xlsx")


def test_limits(tmp_path, monkeypatch):
    path = by_parts(tmp_path / "a.xlsx", '<row><c r="XFD1"><v>1</v></c></row>' * 100)
    with pytest.raises(InputError, match="more than 256 columns"):
        rows(path)
    monkeypatch.setattr(xlsx, "UNPACKED_LIMIT", 2000)
    with pytest.raises(InputError, match="unpacks to more than"):
        rows(path)
