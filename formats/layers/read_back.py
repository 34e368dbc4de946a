"""What a format has lost, found by comparing the written layer with what it was given."""

from __future__ import annotations

import json
import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime, timedelta, timezone
from typing import Any

from osgeo import ogr, osr

from ...engine.errors import OutputError
from ...engine.messages import listed, tr
from .drivers import POSTGIS, Driver
from .schema import LISTS, Column, Row, Schema, columns_of
from .writing import as_string, plain_type

_MILLIMETRE, _MILLIMETRE_IN_DEGREES = 1e-3, 1e-8
_TIMES = (ogr.OFTDate, ogr.OFTTime, ogr.OFTDateTime)
_SAME_CRS = [
    "IGNORE_DATA_AXIS_TO_SRS_AXIS_MAPPING=YES",
    "IGNORE_COORDINATE_EPOCH=YES",
    "CRITERION=EQUIVALENT_EXCEPT_AXIS_ORDER_GEOGCRS",
]


class Comparison:
    """Of a layer with its schema, whose columns were created under `names`."""

    def __init__(
        self, driver: Driver, schema: Schema, names: Sequence[str | None], layer: ogr.Layer
    ) -> None:
        self._driver, self._schema, self._layer = driver, schema, layer
        self._stored = columns_of(layer)
        index = {column.name.lower(): place for place, column in enumerate(self._stored)}
        self._places = [  # GPX puts ogr_ before the names that it does not know.
            name and index.get(name.lower(), index.get(f"ogr_{name.lower()}".replace(" ", "_")))
            for name in names
        ]
        self._shapes: dict[str, None] = {}
        self.changed: dict[str, None] = {}  # the names of columns
        self._filled: set[str] = set()  # Formats without a schema guess the types of the others.
        self._scratch = ogr.FeatureDefn()
        for column in schema.columns:
            self._scratch.AddFieldDefn(ogr.FieldDefn(column.name, column.type))

    def _pairs(self) -> Iterator[tuple[int, Column, int]]:
        for index, (column, place) in enumerate(zip(self._schema.columns, self._places)):
            if isinstance(place, int):
                yield index, column, place

    def compare(self, samples: Iterable[tuple[int, Row]], tick: Callable[[], None]) -> None:
        """Look at rows, which come with their places in ascending order."""
        stored, pairs, done = iter(self._layer.GetNextFeature, None), list(self._pairs()), -1
        self._layer.ResetReading()
        for position, (wkb, values) in samples:
            while done < position:
                feature, done = next(stored, None), done + 1
                if not done % 1000:
                    tick()
            if feature is None:
                raise self._driver.refusal(tr("it cannot be read back"))
            if wkb:
                self._compare_geometry(ogr.CreateGeometryFromWkb(wkb), feature.GetGeometryRef())
            for index, column, place in pairs:
                if values[index] is not None:
                    self._filled.add(column.name)
                if not self._is_same(index, values[index], feature, place):
                    self.changed[column.name] = None

    def _compare_geometry(self, given: ogr.Geometry, stored: ogr.Geometry | None) -> None:
        if given.IsEmpty() or not self._driver.holds_geometry:
            return
        if stored is None or stored.IsEmpty():
            raise self._driver.refusal(tr("it drops a {kind}", kind=given.GetGeometryName()))
        given = ogr.ForceTo(given, plain_type(given.GetGeometryType()))
        if given.HasCurveGeometry(True) and not stored.HasCurveGeometry():
            self._shapes[tr("arcs, which become straight segments")] = None
            given = given.GetLinearGeometry()
        if given.IsMeasured() and not stored.IsMeasured():
            self._shapes[tr("M values")] = None
        if given.GetDimension() != stored.GetDimension():
            self._shapes[tr("the types of the geometries")] = None
        errors = [abs(a - b) for a, b in zip(given.GetEnvelope3D(), stored.GetEnvelope3D())]
        if max(errors[4:]) > _MILLIMETRE:
            self._shapes[tr("Z values")] = None
        srs = self._schema.srs
        is_in_degrees = srs is not None and srs.IsGeographic()
        if max(errors[:4]) > (_MILLIMETRE_IN_DEGREES if is_in_degrees else _MILLIMETRE):
            raise self._driver.refusal(tr("it moves the coordinates by more than a millimetre"))

    def _is_same(self, index: int, given: Any, feature: ogr.Feature, place: int) -> bool:
        kind = self._schema.columns[index].type
        if not feature.IsFieldSetAndNotNull(place):
            return given in (None, "", b"", []) or given != given
        text = feature.GetFieldAsString(place)
        if given is None:
            return not text
        if kind in _TIMES:
            return self._time(index, given) == self._time(index, text)
        if isinstance(given, bytes):
            return bool(text.lower() == given.hex())
        stored = feature.GetField(place)
        if isinstance(given, (int, float)):
            return _is_same_number(given, stored)
        if self._stored[place].type in _TIMES:  # a text that the reader takes for a date
            return re.findall(r"\d+", str(given))[:3] == re.findall(r"\d+", text)[:3]
        return as_string(given) == text or _parsed(given) == _parsed(stored)

    def _time(self, index: int, text: str) -> list[float]:
        feature = ogr.Feature(self._scratch)
        feature.SetFieldString(index, text)
        if not feature.IsFieldSetAndNotNull(index):
            return []
        *parts, zone = feature.GetFieldAsDateTime(index)
        has_zone = self._schema.columns[index].type == ogr.OFTDateTime
        if has_zone and zone > 1 and self._driver.name == POSTGIS:
            # It keeps the instant, and shows it in the server's zone.
            start = datetime(*parts[:5]).replace(
                tzinfo=timezone(timedelta(minutes=15 * (zone - 100)))
            )
            return [round(start.timestamp() + parts[5], 3)]
        return [*(round(part, 3) for part in parts), zone if has_zone else 0]

    def warnings(self) -> Iterator[str]:
        """What is not as it was given."""
        file, renamed, retyped = self._driver.path.name, [], []
        for _, column, place in self._pairs():
            stored = self._stored[place]
            if stored.name != column.name:
                renamed.append(f"{column.name} → {stored.name}")
            if _family(stored) != _family(column) and column.name in self._filled:
                retyped.append(f"{column.name} → {ogr.GetFieldTypeName(stored.type)}")
        if losses := list(self._losses()):
            message = tr("{file} cannot store {losses}.", file=file, losses="; ".join(losses))
            yield message if self._driver.name == "GPKG" else f"{message} {tr('A GeoPackage can.')}"
        if renamed:
            yield tr("{file} renames fields: {names}.", file=file, names=listed(renamed, most=50))
        if retyped:
            yield tr(
                "{file} changes the types of fields: {names}.",
                file=file,
                names=listed(retyped, most=50),
            )

    def _losses(self) -> Iterator[str]:
        schema, fields = self._schema, defaultdict(list)
        yield from self._shapes
        kept = {column.name: self._stored[place] for _, column, place in self._pairs()}
        if lost := [name for name in schema.names if name not in {*kept, schema.key}]:
            yield tr("the fields {names}", names=listed(lost, most=50))
        if self.changed:
            yield tr("some values of {names}", names=listed(self.changed, most=50))
        rules = {
            "not_null": "NOT NULL",
            "unique": "UNIQUE",
            "default": "DEFAULT",
            "domain": tr("domain"),
        }
        for column in schema.columns:
            for rule, label in rules.items():
                if getattr(column, rule) and not getattr(kept.get(column.name, column), rule):
                    fields[column.name].append(label)
        if fields:
            names = (f"{name} ({', '.join(labels)})" for name, labels in fields.items())
            yield tr("the constraints of {names}", names=listed(names, most=50))
        if schema.is_spatial and not self._driver.holds_geometry:
            yield tr("geometries")
        elif schema.is_spatial and schema.srs is not None:
            yield from _crs_losses(schema.srs, self._layer.GetSpatialRef())


def check_count(driver: Driver, stored: int, count: int) -> None:
    """Fail unless the layer has all its features."""
    if stored > count:
        raise driver.refusal(tr("it splits features"))
    if stored < count:
        raise OutputError(
            tr(
                "{file} would keep only {stored} of {count} features, probably since its "
                "format drops those without geometry. Write a GeoPackage.",
                file=driver.path.name,
                stored=stored,
                count=count,
            )
        )


def _crs_losses(given: osr.SpatialReference, stored: osr.SpatialReference | None) -> Iterator[str]:
    if stored is not None and _is_same_crs(given, stored):
        return
    if stored is not None and not given.IsGeocentric():
        flat, stored = given.Clone(), stored.Clone()
        flat.DemoteTo2D(None)
        stored.DemoteTo2D(None)
        if _is_same_crs(flat, stored):
            if given.GetAxesCount() > 2:
                yield tr("the kind of height that its CRS declares")
            return
    yield tr("its CRS, which must be set when it is opened")


def _is_same_crs(one: osr.SpatialReference, other: osr.SpatialReference) -> bool:
    codes = [(srs.GetAuthorityName(None), srs.GetAuthorityCode(None)) for srs in (one, other)]
    return bool((codes[0][1] and codes[0] == codes[1]) or one.IsSame(other, _SAME_CRS))


def _family(column: Column) -> int:
    """Types that differ only in size are one, and so are lists and JSON."""
    if column.type in LISTS or column.subtype == ogr.OFSTJSON:
        return int(ogr.OFTString)
    return int(ogr.OFTInteger if column.type == ogr.OFTInteger64 else column.type)


def _is_same_number(given: float, stored: Any) -> bool:
    stored = _parsed(stored)
    if not isinstance(stored, (int, float)):
        return given != given
    if isinstance(given, int):
        return given == stored
    return given != given or math.isclose(given, stored, rel_tol=1e-13, abs_tol=1e-14)


def _parsed(value: Any) -> Any:
    try:
        return json.loads(value) if isinstance(value, str) else value
    except (ValueError, RecursionError):
        return value
