"""Fields and their values, fitted to what a file's format can hold."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from qgis.core import QgsFeature, QgsField, QgsFields

from ...engine.messages import listed, tr
from ...formats.text import as_text
from .drivers import SHAPEFILE, Driver
from .fields import free_name, make_field

_MAP = 8  # QVariant.Map and QMetaType.QVariantMap
_SHAPEFILE_TEXT_BYTES = 254


class Attributes:
    """`fields` are the ones to create, and `fitted` gives features that match them."""

    def __init__(self, driver: Driver, fields: QgsFields) -> None:
        self._driver, self._given = driver, fields
        self.fields = QgsFields()
        self._kept: list[int] = []
        self._converters: dict[int, Callable[[Any], Any]] = {}
        self._changed: Counter[str] = Counter()
        self._renamed: list[str] = []
        for index, field in enumerate(fields):
            if driver.holds_field(field.name()):
                self._kept.append(index)
                self.fields.append(self._fitted_field(index, field))

    def _fitted_field(self, index: int, field: QgsField) -> QgsField:
        name = field.name()
        if int(field.type()) == _MAP and not self._driver.holds_json:
            field = make_field(name, str)
            self._converters[index] = _as_json
        elif field.type() == make_field("", str).type():
            if self._driver.name == "CSV":
                self._converters[index] = lambda value: self._guarded(name, value)
            elif self._driver.name == SHAPEFILE:
                self._converters[index] = lambda value: self._measured(name, value)
        taken = self.fields.names()
        if name.lower() in map(str.lower, taken):  # To GDAL, h and H are one name.
            field = QgsField(field)
            field.setName(free_name(name, [*taken, *self._given.names()]))
            self._renamed.append(f"{name} → {field.name()}")
        return field

    def _guarded(self, name: str, value: Any) -> Any:
        if isinstance(value, str) and (text := as_text(value)) != value:
            self._changed[name] += 1
            return text
        return value

    def _measured(self, name: str, value: Any) -> Any:
        if isinstance(value, str) and len(value.encode()) > _SHAPEFILE_TEXT_BYTES:
            self._changed[name] += 1
        return value

    def fitted(self, features: Sequence[QgsFeature]) -> Sequence[QgsFeature]:
        """The features, or copies with other values."""
        if not self._converters and len(self._kept) == self._given.count():
            return features
        copies = list(map(QgsFeature, features))
        for feature in copies:
            for index, convert in self._converters.items():
                value = feature.attribute(index)
                if (converted := convert(value)) is not value:
                    feature.setAttribute(index, converted)
            if len(self._kept) < self._given.count():
                values = [feature.attribute(index) for index in self._kept]
                feature.setFields(self.fields)
                feature.setAttributes(values)
        return copies

    def warnings(self) -> Iterator[str]:
        """What had to change, once all features are written."""
        file, names = self._driver.path.name, listed(self._changed)
        if self._renamed:
            yield tr(
                "{file} cannot tell field names apart by letter case, so it has {names}.",
                file=file,
                names=listed(self._renamed),
            )
        if self._changed and self._driver.name == "CSV":
            yield tr(
                "In {file}, {count} texts of {names} begin with an apostrophe, since a spreadsheet "
                "would take them for formulas.",
                file=file,
                count=sum(self._changed.values()),
                names=names,
            )
        elif self._changed:
            yield tr(
                "{file} cuts {count} texts of {names} at 254 bytes. A GeoPackage keeps them whole.",
                file=file,
                count=sum(self._changed.values()),
                names=names,
            )


def _as_json(value: Any) -> Any:
    is_null = value is None or type(value).__name__ == "QVariant"
    return None if is_null else json.dumps(value, ensure_ascii=False, default=lambda _: None)
