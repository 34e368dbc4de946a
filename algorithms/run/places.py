"""The files and tables that a run reads, so that it writes over none of them."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from osgeo import gdal
from qgis.core import (
    QgsCredentials,
    QgsDataSourceUri,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingUtils,
)

from ...formats.layers.postgis import Table
from ...formats.staging import family
from ...grids.gdal_calls import gdal_failures
from .inputs import Inputs
from .storage import file_of, is_view, table_of

_PASSWORD_TRIES = 3


class Place(NamedTuple):
    """A file, or one table of it."""

    path: Path
    table: str = ""

    def overlaps(self, other: Place) -> bool:
        """Whether writing one would change the other."""
        if self.table and other.table and self.table.lower() != other.table.lower():
            return False
        ours, theirs = ({_identity(p) for p in family(place.path)} for place in (self, other))
        return bool(ours & theirs)


def _identity(path: Path) -> object:
    """The same for two names of one file, through links and letter case."""
    try:
        status = path.stat()
    except OSError:
        return os.path.normcase(os.path.realpath(path))
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.normcase(path.resolve())


def place_of(layer: QgsMapLayer) -> Place | None:
    """Where a layer is stored, if in a file."""
    path = file_of(layer)
    return Place(path, "" if is_view(layer) else table_of(layer)) if path else None


def _input_layers(inputs: Inputs) -> Iterator[QgsMapLayer]:
    for definition in inputs.algorithm.parameterDefinitions():
        name, kind = definition.name(), definition.type()
        if kind in ("source", "vector", "raster") and inputs.is_set(name):
            layer = inputs.raster(name) if kind == "raster" else inputs.layer(name)
            if layer is not None:
                yield layer


def input_places(inputs: Inputs) -> Iterator[Place]:
    """Those of all parameters."""
    for definition in inputs.algorithm.parameterDefinitions():
        if definition.type() in ("file", "multilayer"):
            yield from map(Place, inputs.paths(definition.name()))
    for place in filter(None, map(place_of, _input_layers(inputs))):
        yield place
        yield from map(Place, _behind(place.path, {place.path}))


def _behind(path: Path, seen: set[Path]) -> Iterator[Path]:
    """The files that a VRT reads, through other VRTs too."""
    if path.suffix.lower() != ".vrt":
        return
    names: list[str] = []
    with gdal_failures():
        dataset = gdal.OpenEx(str(path))
        names = (dataset and dataset.GetFileList()) or []
        del dataset
    for other in {Path(os.path.realpath(name)) for name in names} - seen:
        seen.add(other)
        yield other
        yield from _behind(other, seen)


def postgis_table(uri: QgsDataSourceUri) -> Table:
    """The table, with its stored credentials, or else with those that QGIS knows or asks for."""
    uri, realm, keeper = QgsDataSourceUri(uri), uri.connectionInfo(False), QgsCredentials.instance()
    table = Table(uri.connectionInfo(True), uri.schema(), uri.table())
    if not table.lacks_password():
        return table
    keeper.lock()
    try:
        for _ in range(_PASSWORD_TRIES):
            is_given, user, password = keeper.get(realm, uri.username(), uri.password(), "")
            if not is_given:
                break
            uri.setUsername(user)
            uri.setPassword(password)
            table = table._replace(connection=uri.connectionInfo(True))
            if not table.lacks_password():
                keeper.put(realm, user, password)
                break
    finally:
        keeper.unlock()
    return table


def reads_table(inputs: Inputs, table: Table) -> bool:
    """Whether an input is this table of PostGIS, or a query that names it."""
    for layer in _input_layers(inputs):
        if layer.providerType() == "postgres":
            read = postgis_table(QgsDataSourceUri(layer.source()))
        elif layer.source().startswith("PG:"):
            schema, _, name = table_of(layer).rpartition(".")
            read = Table(layer.source()[3:].partition("|")[0], schema, name)
        else:
            continue
        if read.name.startswith("(") and re.search(rf"\b{re.escape(table.name)}\b", read.name):
            read = table._replace(connection=read.connection)
        if read.name == table.name and (same := table.identity()) and read.identity() == same:
            return True
    return False


def refresh_layers(places: Sequence[Place], context: QgsProcessingContext) -> None:
    """Reopen the layers that a run has replaced: QGIS would keep their fields and their CRS."""
    project = context.project()
    for layer in () if project is None else project.mapLayers().values():
        path = file_of(layer) if layer.providerType() in ("ogr", "gdal") else None
        if path is None or not any(Place(path).overlaps(place) for place in places):
            continue
        if not layer.isEditable() and any(Place(path, table_of(layer)).overlaps(p) for p in places):
            layer.reload()
            layer.setDataSource(layer.source(), layer.name(), layer.providerType())
            layer.setCrs(layer.dataProvider().crs())
            layer.triggerRepaint()


def temporary_folder(context: QgsProcessingContext) -> str:
    """The context's own, which QGIS has from 3.32, or Processing's."""
    arguments = [context] if hasattr(context, "temporaryFolder") else []
    return str(QgsProcessingUtils.tempFolder(*arguments))
