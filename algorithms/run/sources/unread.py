"""Warnings of what a source holds and neither QGIS nor GDAL gives."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from xml.parsers import expat

from qgis.core import (
    QgsDataSourceUri,
    QgsProviderConnectionException,
    QgsProviderRegistry,
    QgsVectorLayer,
)

from ....engine.messages import listed, tr
from ....formats.layers.postgis import Table, columns_query
from ....formats.shapefile.faults import shapefile_faults
from ....workflows.monitor import Monitor
from .geojson import has_fourth_ordinate
from .ogr_file import OgrFile

_GML_GEOMETRY = re.compile(
    r"http://www\.opengis\.net/gml\S* (Multi|Composite)?(Point|LineString|Curve|Polygon|Surface"
    r"|Solid|Geometry)"
)


def unread_of_file(file: OgrFile, monitor: Monitor) -> Iterator[str]:
    """Further geometries and ordinates, a Shapefile's faults, and a KML's data."""
    name = file.path.name
    if others := _other_geometries(file):
        yield tr(
            "QGIS reads only the first geometry of each feature of {file}, so these are "
            "left out: {names}. Transform whole file (jtsk:transformfile) takes the file.",
            file=name,
            names=listed(others),
        )
    if file.driver == "GeoJSON" and (first := file.first_feature()) and has_fourth_ordinate(first):
        yield tr("The positions of {file} have numbers after Z, which are left out.", file=name)
    if file.driver == "ESRI Shapefile" and file.path.suffix.lower() == ".shp":
        yield from shapefile_faults(file.path, monitor.progress)
    if file.driver == "KML" and file.has_text(re.compile(b"<ExtendedData"), monitor.progress):
        yield tr(
            "This QGIS has no LIBKML driver, so the fields in the ExtendedData of {file} are left "
            "out. To keep them, use a QGIS that has it.",
            file=name,
        )


def _other_geometries(file: OgrFile) -> list[str]:
    definition = file.table.GetLayerDefn()
    columns = map(definition.GetGeomFieldDefn, range(definition.GetGeomFieldCount()))
    names = [column.GetName() for column in columns]
    if len(names) == 1 and file.driver == "GML":
        written = _gml_geometries(next(file.blocks(), b""), file.table.GetName())
        read = names[0] if names[0] in written else "".join(written[-1:])
        return [name for name in written if name != read]
    return names[1:]


def _gml_geometries(head: bytes, kind: str) -> list[str]:
    """The properties with a geometry, if a feature of this kind has several."""
    path: list[str] = []
    found: dict[str, None] = {}
    own: dict[str, None] = {}

    def start(name: str, attributes: object) -> None:
        if path[-2:-1] == [kind] and _GML_GEOMETRY.fullmatch(name):
            own[path[-1]] = None
            found.update(own if len(own) > 1 else {})
        path.append(name.rpartition(" ")[2])
        if path[-1] == kind:
            own.clear()

    parser = expat.ParserCreate(namespace_separator=" ")
    parser.StartElementHandler, parser.EndElementHandler = start, lambda name: path.pop()
    with suppress(expat.ExpatError, ValueError):
        parser.Parse(head, False)
    return list(found)


def unread_of_table(layer: QgsVectorLayer) -> Iterator[str]:
    """The columns of a PostGIS table that QGIS passes over, or gives as text."""
    uri, rows = QgsDataSourceUri(layer.source()), []
    if not uri.table().startswith("("):
        provider = QgsProviderRegistry.instance().providerMetadata("postgres")
        query = columns_query(Table("", uri.schema(), uri.table()))
        with suppress(QgsProviderConnectionException):
            rows = provider.createConnection(layer.source(), {}).executeSql(query)
    types = {name: kind for name, kind in rows if name != uri.geometryColumn()}
    given = layer.dataProvider().fields().names()
    if lost := [f"{name} ({kind})" for name, kind in types.items() if name not in given]:
        yield tr(
            "QGIS cannot read these columns of {table}, so they are left out: {names}. To keep "
            "them, cast them to text in a view.",
            table=uri.table(),
            names=listed(lost),
        )
    if others := [name for name in given if types.get(name) in ("geometry", "geography")]:
        yield tr(
            "Only one geometry column of {table} is transformed. These keep their old "
            "coordinates: {names}.",
            table=uri.table(),
            names=listed(others),
        )
