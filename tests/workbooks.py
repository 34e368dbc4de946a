"""XLSX workbooks for tests, written by GDAL or part by part as Excel writes them."""

import zipfile

import pytest

_MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
_RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def by_gdal(path, **sheets):
    """Each sheet is a header and rows; the first row's values give the columns' types."""
    ogr = pytest.importorskip("osgeo.ogr")
    dataset = ogr.GetDriverByName(path.suffix[1:].upper()).CreateDataSource(str(path))
    for name, (header, *rows) in sheets.items():
        layer = dataset.CreateLayer(name)
        for label, value in zip(header, rows[0]):
            kind = ogr.OFTString if isinstance(value, str) else ogr.OFTReal
            layer.CreateField(ogr.FieldDefn(label, kind))
        for row in rows:
            feature = ogr.Feature(layer.GetLayerDefn())
            for index, value in enumerate(row):
                feature.SetField(index, value)
            layer.CreateFeature(feature)
    del dataset
    return path


def by_parts(path, rows, strings="", prologue=""):
    """One sheet from the XML of its rows. Style 1 is the format 0000, and style 2 a date."""
    kinds = {"worksheet": "sheet.xml", "sharedStrings": "/xl/strings.xml", "styles": "styles.xml"}
    relations = "".join(
        f'<Relationship Id="{kind}" Type="{_RELATIONS}/{kind}" Target="{target}"/>'
        for kind, target in kinds.items()
    )
    parts = {
        "_rels/workbook.xml.rels": f"<Relationships>{relations}</Relationships>",
        "workbook.xml": f'<workbook {_MAIN} xmlns:r="{_RELATIONS}"><sheets>'
        '<sheet name="Hárok1" r:id="worksheet"/></sheets></workbook>',
        "strings.xml": f"<sst {_MAIN}>{strings}</sst>",
        "styles.xml": '<styleSheet><numFmts><numFmt numFmtId="164" formatCode="0000"/></numFmts>'
        '<cellXfs><xf numFmtId="0"/><xf numFmtId="164"/><xf numFmtId="14"/></cellXfs></styleSheet>',
        "sheet.xml": f"{prologue}<worksheet {_MAIN}><sheetData>{rows}</sheetData></worksheet>",
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(f"xl/{name}", content)
    return path
