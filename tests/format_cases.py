"""Layers with everything that a format can lose, in ETRS89 degrees, made with OGR alone."""

from typing import NamedTuple

from osgeo import gdal, ogr, osr

A, B, C = "19.123456789 48.712345678", "19.133456789 48.712345678", "19.133456789 48.722345678"
A3, B3, C3 = f"{A} 301.125", f"{B} 302.5", f"{C} 310.75"
RING, RING3 = f"({A},{B},{C},{A})", f"({A3},{B3},{C3},{A3})"
POINT = f"POINT ({A})"


class Field(NamedTuple):
    name: str
    type: int
    value: object
    subtype: int = ogr.OFSTNone
    has_rules: bool = False


class Case(NamedTuple):
    geometries: list
    target: str = "EPSG:8353"
    fields: tuple = (Field("n", ogr.OFTInteger, 5),)


def _custom():
    srs = osr.SpatialReference()
    srs.ImportFromEPSG(4258)
    srs.SetProjCS("Site")
    srs.SetTM(0, 19.5, 1, 300_000, 0)
    return "WKT:" + srs.ExportToWkt()


TYPES = (
    Field("flag", ogr.OFTInteger, 1, ogr.OFSTBoolean),
    Field("small", ogr.OFTInteger, -7, ogr.OFSTInt16),
    Field("big", ogr.OFTInteger64, 2**53 + 1),
    Field("real", ogr.OFTReal, -1234567.123456789),
    Field("text", ogr.OFTString, 'Ľubovňa; "007", ß'),
    Field("long", ogr.OFTString, "ž" * 300),
    Field("day", ogr.OFTDate, "2024-07-01"),
    Field("clock", ogr.OFTTime, "10:11:12.345"),
    Field("instant", ogr.OFTDateTime, "2024-07-01T12:00:00.250+02:00"),
    Field("bytes", ogr.OFTBinary, b"\x00\xff'"),
    Field("words", ogr.OFTStringList, ["a", "č,d"]),
    Field("numbers", ogr.OFTIntegerList, [1, 2]),
    Field("nested", ogr.OFTString, '{"a": [1, "č"]}', ogr.OFSTJSON),
)
NAMES = ("číslo bodu", "parcelne_cislo", "parcelne_cislo2", 'a"b', "1st", "select", "geom", "WKT")
CASES = {
    "heights": Case([f"POINT Z ({C3})"], "EPSG:8360"),
    "geocentric": Case([f"POINT Z ({A3})"], "EPSG:4936"),
    "multipoints": Case([f"MULTIPOINT Z (({A3}),({B3}))"], "EPSG:4937"),
    "lines": Case([f"MULTILINESTRING (({A},{B}),({B},{C}))"], "EPSG:25834"),
    "measures": Case([f"LINESTRING ZM ({A3} 1,{B3} 2.5)"], _custom()),
    "polygons": Case([f"POLYGON Z ({RING3})"]),
    "arcs": Case([f"CURVEPOLYGON (COMPOUNDCURVE (CIRCULARSTRING ({A},{B},{C}),({C},{A})))"]),
    "mixed": Case([f"POINT Z ({A3})", f"GEOMETRYCOLLECTION Z (LINESTRING Z ({A3},{B3}))"]),
    "multipatch": Case([f"TIN Z (({RING3}))"]),
    "no geometry": Case([POINT, None]),
    "types": Case([POINT], "EPSG:4258", TYPES),
    "names": Case([POINT], fields=tuple(Field(n, ogr.OFTString, f"v{len(n)}") for n in NAMES)),
    "constraints": Case([POINT], "EPSG:8352", (Field("use", ogr.OFTInteger, 5, has_rules=True),)),
}


def dataset_of(case):
    """In memory. Each geometry comes twice, and only the last feature has values."""
    dataset = gdal.GetDriverByName("Memory").Create("", 0, 0, 0, gdal.GDT_Unknown)
    srs = osr.SpatialReference()
    srs.ImportFromEPSG(4258)
    srs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    geometries = [wkt and ogr.CreateGeometryFromWkt(wkt) for wkt in case.geometries * 2]
    kinds = {geometry.GetGeometryType() for geometry in geometries if geometry}
    layer = dataset.CreateLayer("in", srs, kinds.pop() if len(kinds) == 1 else ogr.wkbUnknown)
    for field in case.fields:
        definition = ogr.FieldDefn(field.name, field.type)
        definition.SetSubType(field.subtype)
        if field.has_rules:
            codes = {"2": "orná pôda", "5": "záhrada"}
            dataset.AddFieldDomain(ogr.CreateCodedFieldDomain("use", "", field.type, 0, codes))
            definition.SetDomainName("use")
            definition.SetNullable(False)
            definition.SetUnique(True)
            definition.SetDefault("2")
        layer.CreateField(definition)
    for number, geometry in enumerate(geometries, 1):
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(geometry)
        for index, field in enumerate(case.fields):
            if number < len(geometries):
                feature[field.name] = 2 if field.has_rules else None
            elif isinstance(field.value, bytes):
                feature.SetFieldBinaryFromHexString(index, field.value.hex())
            else:
                feature[field.name] = field.value
        layer.CreateFeature(feature)
    return dataset
