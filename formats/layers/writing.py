"""A new layer in an open dataset, and rows into it, through OGR."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from typing import Any

from osgeo import gdal, ogr

from .drivers import POSTGIS, Driver
from .schema import Row, Schema

_LIST_SETTERS = {
    ogr.OFTIntegerList: "SetFieldIntegerList",
    ogr.OFTInteger64List: "SetFieldInteger64List",
    ogr.OFTRealList: "SetFieldDoubleList",
    ogr.OFTStringList: "SetFieldStringList",
}
_SURFACES = {
    ogr.wkbTIN: ogr.wkbMultiPolygon,
    ogr.wkbPolyhedralSurface: ogr.wkbMultiPolygon,
    ogr.wkbTriangle: ogr.wkbPolygon,
}


class Refused(Exception):
    """GDAL said no. Its reason, if it gave one, is among the failures that were collected."""


class LayerWriter:
    """Call it within `gdal_failures`. `names` has each column's name in the layer, or None."""

    def __init__(
        self,
        dataset: gdal.Dataset,
        driver: Driver,
        table: str,
        schema: Schema,
        options: dict[str, str],
    ) -> None:
        self._driver, self._type = driver, schema.geometry_type
        if driver.name == "DXF":  # Its rows are single parts.
            self._type = ogr.wkbUnknown
        self.columns = driver.fitted(schema)
        if dataset.TestCapability("AddFieldDomain"):
            for domain in schema.domains:
                dataset.AddFieldDomain(domain)
        else:
            self.columns = [column._replace(domain="") for column in self.columns]
        kind = schema.geometry_type if driver.holds_geometry else ogr.wkbNone
        srs = driver.stored_srs(schema) if kind != ogr.wkbNone else None
        self.layer = dataset.CreateLayer(table, srs, kind, [f"{k}={v}" for k, v in options.items()])
        if self.layer is None:
            raise Refused
        if driver.name == "GPKG" and schema.record.items():
            self.layer.SetMetadata(schema.record.items())
        definition = self.layer.GetLayerDefn()
        own = {field.GetName().lower(): index for index, field in enumerate(self.layer.schema)}
        self.names: list[str | None] = []
        self._setters: list[tuple[int, int, Callable[..., None]]] = []
        for place, column in enumerate(self.columns):
            index, count = own.get(column.name.lower()), definition.GetFieldCount()
            if driver.name == "DXF":  # Its other fields would steer the drawing.
                index = index if column.name == "Layer" else None
            elif index is None:
                self.layer.CreateField(column.definition())
                definition = self.layer.GetLayerDefn()
                index = count if definition.GetFieldCount() > count else None
            field = None if index is None else definition.GetFieldDefn(index)
            self.names.append(field and field.GetName())
            if index is not None and field is not None:
                self._setters.append((place, index, _setter(field.GetType())))
        self._key = schema.names.index(schema.key) if schema.key else None

    def write(self, rows: Sequence[Row]) -> None:
        """Add rows."""
        feature, create = ogr.Feature(self.layer.GetLayerDefn()), self.layer.CreateFeature
        has_geometry = self._driver.holds_geometry and self._type != ogr.wkbNone
        for wkb, values in rows:
            feature.SetFID(ogr.NullFID if self._key is None else values[self._key])
            if has_geometry:
                feature.SetGeometryDirectly(self._geometry(wkb) if wkb else None)
            for place, index, put in self._setters:
                value = values[place]
                if value is None:
                    feature.SetFieldNull(index)
                else:
                    try:
                        put(feature, index, value)
                    except (TypeError, ValueError, OverflowError, NotImplementedError) as error:
                        raise Refused(f"{self.columns[place].name} = {value!r}") from error
            if create(feature) != ogr.OGRERR_NONE:
                raise Refused

    def _geometry(self, wkb: bytes) -> ogr.Geometry:
        """Of the layer's type, as far as that takes nothing away."""
        geometry = ogr.CreateGeometryFromWkb(wkb)
        if geometry is None:
            raise Refused
        kind, wanted = geometry.GetGeometryType(), self._type
        if kind == wanted:
            return geometry
        if ogr.GT_Flatten(kind) in _SURFACES:
            kind = plain_type(kind)
            geometry = ogr.ForceTo(geometry, kind)
        flat, wanted_flat = ogr.GT_Flatten(kind), ogr.GT_Flatten(wanted)
        if wanted_flat == ogr.wkbUnknown and self._driver.name != POSTGIS:
            return geometry
        wider = (flat, ogr.GT_GetCurve(flat))
        if wanted_flat in (*wider, *map(ogr.GT_GetCollection, wider)):
            modifiers = (ogr.GT_HasZ(kind), ogr.GT_HasM(kind))
            geometry = ogr.ForceTo(geometry, ogr.GT_SetModifier(wanted_flat, *modifiers))
        if ogr.GT_HasZ(wanted):
            geometry.Set3D(True)
        if ogr.GT_HasM(wanted):
            geometry.SetMeasured(True)
        return geometry


def plain_type(kind: int) -> int:
    """Polygons in place of a TIN and its like, which few formats and programs take."""
    flat = ogr.GT_Flatten(kind)
    if flat not in _SURFACES:
        return kind
    return int(ogr.GT_SetModifier(_SURFACES[flat], ogr.GT_HasZ(kind), ogr.GT_HasM(kind)))


def as_string(value: Any) -> str:
    """Any value for a field of text."""
    if isinstance(value, str):
        return value
    return value.hex() if isinstance(value, bytes) else json.dumps(value, ensure_ascii=False)


def _setter(kind: int) -> Callable[..., None]:
    if kind == ogr.OFTBinary:
        return lambda feature, index, value: feature.SetFieldBinaryFromHexString(index, value.hex())
    if kind in (ogr.OFTInteger, ogr.OFTInteger64):
        return lambda feature, index, value: feature.SetFieldInteger64(index, int(value))
    if kind == ogr.OFTReal:
        return lambda feature, index, value: feature.SetField(index, float(value))
    if kind in _LIST_SETTERS:
        return getattr(ogr.Feature, _LIST_SETTERS[kind])  # type: ignore[no-any-return]
    return lambda feature, index, value: feature.SetFieldString(index, as_string(value))
