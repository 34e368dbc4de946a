"""The vector formats that we offer. tests/algorithms/formats proves each of them."""

# By suffix, OGR's drivers, the better one first.
DRIVERS = {
    "gpkg": ("GPKG",),
    "shp": ("ESRI Shapefile",),
    "csv": ("CSV",),
    "dxf": ("DXF",),
    "fgb": ("FlatGeobuf",),
    "gdb": ("OpenFileGDB",),
    "geojson": ("GeoJSON",),
    "geojsonl": ("GeoJSONSeq",),
    "gml": ("GML",),
    "gpx": ("GPX",),
    "json": ("GeoJSON",),
    "kml": ("LIBKML", "KML"),
    "mif": ("MapInfo File",),
    "ods": ("ODS",),
    "sqlite": ("SQLite",),
    "tab": ("MapInfo File",),
    "xlsx": ("XLSX",),
}
