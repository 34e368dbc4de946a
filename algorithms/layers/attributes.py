"""QGIS's fields and features as OGR's columns and rows."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from osgeo import gdal, ogr, osr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsField,
    QgsFieldConstraints,
    QgsFields,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QByteArray, QDate, QDateTime, Qt, QTime

from ...formats.layers.record import Record
from ...formats.layers.schema import Column, Row, Schema, columns_of
from ...formats.layers.writing import plain_type
from ...grids.gdal_calls import gdal_failures
from ..run.field_types import type_number
from ..run.storage import file_of, table_of

# By the numbers of QVariant's types, which are also QMetaType's.
MAP, _LIST, TEXT = 8, 9, 10
_TYPES = {
    1: ogr.OFTInteger,
    2: ogr.OFTInteger,
    **dict.fromkeys((3, 4, 5), ogr.OFTInteger64),
    6: ogr.OFTReal,
    11: ogr.OFTStringList,
    12: ogr.OFTBinary,
    14: ogr.OFTDate,
    15: ogr.OFTTime,
    16: ogr.OFTDateTime,
}
_SUBTYPES = {1: ogr.OFSTBoolean, MAP: ogr.OFSTJSON, _LIST: ogr.OFSTJSON}
_LIST_TYPES = {
    2: ogr.OFTIntegerList,
    4: ogr.OFTInteger64List,
    6: ogr.OFTRealList,
    TEXT: ogr.OFTStringList,
}
_SIMPLE = frozenset((str, int, float))
PLAIN_TYPES = (1, 2, 4, 6, TEXT, 14)  # which every QGIS writes as they are


class Rules(NamedTuple):
    """What the input knows of its fields beyond their types."""

    columns: Mapping[str, Column] = {}
    domains: Sequence[ogr.FieldDomain] = ()
    placeholders: Mapping[int, str] = {}  # such as "Autogenerate", in features that are unsaved
    key: str = ""


class Layout(NamedTuple):
    """What a layer's features look like."""

    fields: QgsFields
    wkb_type: Any
    crs: QgsCoordinateReferenceSystem
    record: Record = Record()
    rules: Rules = Rules()

    @property
    def is_mixed(self) -> bool:
        """Whether the features may be of several kinds, such as points and lines."""
        return bool(QgsWkbTypes.flatType(self.wkb_type) == QgsWkbTypes.Type.GeometryCollection)

    def schema(self, key: str = "") -> Schema:
        """The same for OGR, with the field `key` as the primary key."""
        kind = ogr.wkbNone
        if self.wkb_type != QgsWkbTypes.Type.NoGeometry:
            flat = ogr.wkbUnknown if self.is_mixed else int(QgsWkbTypes.flatType(self.wkb_type))
            modifiers = QgsWkbTypes.hasZ(self.wkb_type), QgsWkbTypes.hasM(self.wkb_type)
            kind = plain_type(ogr.GT_SetModifier(flat, *map(int, modifiers)))
        columns = [_column(field, self.rules.columns.get(field.name())) for field in self.fields]
        return Schema(columns, kind, _srs(self.crs), self.record, self.rules.domains, key)


def _column(field: QgsField, original: Column | None) -> Column:
    code = type_number(field.type())
    kind, subtype = _TYPES.get(code, ogr.OFTString), _SUBTYPES.get(code, ogr.OFSTNone)
    if code == _LIST and type_number(field.subType()) in _LIST_TYPES:
        kind, subtype = _LIST_TYPES[type_number(field.subType())], ogr.OFSTNone
    if original is not None and original.type == kind and code != MAP:
        return original._replace(alias=field.alias() or original.alias)
    is_sized = code in (2, 4, 6, TEXT)
    width, decimals = (max(field.length(), 0), max(field.precision(), 0)) if is_sized else (0, 0)
    width += bool(code == 6 and width and decimals)  # QGIS does not count the decimal point.
    column = Column(field.name(), kind, subtype, width, decimals, field.alias())
    if original is None:
        return column
    return column._replace(not_null=original.not_null, unique=original.unique)


def _srs(crs: QgsCoordinateReferenceSystem) -> osr.SpatialReference | None:
    if not crs.isValid():
        return None
    wkt = crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)
    srs, has_code = osr.SpatialReference(), crs.authid().startswith(("EPSG:", "ESRI:", "OGC:"))
    with gdal_failures():
        # QGIS up to 3.36 gives only the horizontal part of a compound CRS as WKT.
        if not has_code or srs.SetFromUserInput(crs.authid()) != ogr.OGRERR_NONE:
            srs.ImportFromWkt(wkt)
    srs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    if crs.coordinateEpoch() > 0:
        srs.SetCoordinateEpoch(crs.coordinateEpoch())
    return srs


def rules_of(layer: QgsVectorLayer) -> Rules:
    """A layer's rules. Unsaved edits and a query's rows may break its constraints."""
    provider, key = layer.dataProvider(), ""
    columns: list[Column] = []
    domains: list[ogr.FieldDomain] = []
    if layer.providerType() == "ogr" and (path := file_of(layer)):
        if layer.storageType() in ("GPKG", "SQLite", "OpenFileGDB", "FlatGeobuf", "GML"):
            columns, domains = _stored_rules(str(path), table_of(layer))
    elif layer.providerType() == "postgres":
        columns = [_constrained(f, provider.defaultValueClause(i)) for i, f in _own(layer)]
        keys = [layer.fields()[index] for index in layer.primaryKeyAttributes()]
        key = keys[0].name() if len(keys) == 1 and type_number(keys[0].type()) in (2, 4) else ""
    if layer.isModified() or layer.subsetString().lstrip().upper().startswith(("SELECT", "WITH")):
        columns, key = [c._replace(not_null=False, unique=False) for c in columns], ""
    placeholders = {
        index: clause
        for index, field in _own(layer)
        if layer.isEditable()
        and type_number(field.type()) != TEXT
        and (clause := provider.defaultValueClause(index))
    }
    return Rules({column.name: column for column in columns}, domains, placeholders, key)


def _own(layer: QgsVectorLayer) -> list[tuple[int, QgsField]]:
    """The provider's fields that are still in their places."""
    pairs = zip(layer.dataProvider().fields(), layer.fields())
    return [(index, own) for index, (own, shown) in enumerate(pairs) if own.name() == shown.name()]


def _stored_rules(path: str, table: str) -> tuple[list[Column], list[ogr.FieldDomain]]:
    with gdal_failures():
        dataset = gdal.OpenEx(path, gdal.OF_VECTOR)
        stored = dataset and dataset.GetLayerByName(table)
        if stored is not None:
            columns = columns_of(stored)
            # The dataset owns its domains, so they go on in one of ours.
            names = {column.domain for column in columns if column.domain}
            domains = filter(None, map(dataset.GetFieldDomain, sorted(names)))
            return columns, list(map(_copy, domains))
    return [], []


def _copy(domain: ogr.FieldDomain) -> ogr.FieldDomain:
    head = (
        domain.GetName(),
        domain.GetDescription(),
        domain.GetFieldType(),
        domain.GetFieldSubType(),
    )
    if domain.GetDomainType() == ogr.OFDT_CODED:
        return ogr.CreateCodedFieldDomain(*head, domain.GetEnumeration())
    if domain.GetDomainType() == ogr.OFDT_GLOB:
        return ogr.CreateGlobFieldDomain(*head, domain.GetGlob())
    low = domain.GetMinAsDouble(), domain.IsMinInclusive()
    return ogr.CreateRangeFieldDomain(*head, *low, domain.GetMaxAsDouble(), domain.IsMaxInclusive())


def _constrained(field: QgsField, default: str) -> Column:
    """A database's column, with its default if that is a constant."""
    kinds, flags = QgsFieldConstraints.Constraint, field.constraints().constraints()
    constant = default.rsplit("::", 1)[0]
    is_constant = constant.replace(".", "", 1).isdigit() or constant[:1] == constant[-1:] == "'"
    return _column(field, None)._replace(
        not_null=bool(flags & kinds.ConstraintNotNull),
        unique=bool(flags & kinds.ConstraintUnique),
        default=constant if is_constant else None,
    )


def plain(value: Any) -> Any:
    """An attribute as None, a number, text, bytes, a list or a dict."""
    if value is None or isinstance(value, (str, int, float, bytes)):
        return value
    if isinstance(value, (QDateTime, QTime)):
        return value.toString(Qt.DateFormat.ISODateWithMs) or None
    if isinstance(value, QDate):
        return value.toString(Qt.DateFormat.ISODate) or None
    if isinstance(value, QByteArray):
        return None if value.isNull() else value.data()
    if isinstance(value, list):
        return list(map(plain, value))
    if isinstance(value, dict):
        return {key: plain(each) for key, each in value.items()}
    if type(value).__name__ in ("QVariant", "QgsUnsetAttributeValue"):
        return None
    return value.asWkt() if hasattr(value, "asWkt") else str(value)


def as_json(value: Any) -> str | None:
    """The value of a field of JSON, as text."""
    value = plain(value)
    return (
        value if value is None or isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    )


def rows_of(features: Sequence[QgsFeature]) -> list[Row]:
    """Features as rows."""
    return [
        (
            f.geometry().asWkb().data(),
            [v if type(v) in _SIMPLE else plain(v) for v in f.attributes()],
        )
        for f in features
    ]


def converted(
    features: Sequence[QgsFeature], converters: Mapping[int, Callable[[Any], Any]]
) -> Sequence[QgsFeature]:
    """The features, or copies with other values in some fields."""
    if not converters:
        return features
    copies = list(map(QgsFeature, features))
    for feature in copies:
        for index, convert in converters.items():
            value = feature.attribute(index)
            if (other := convert(value)) is not value:
                feature.setAttribute(index, other)
    return copies
