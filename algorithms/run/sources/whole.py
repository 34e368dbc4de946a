"""A feature source with what its provider lost put back."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain, compress, count, cycle, islice, takewhile
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsFeatureIterator,
    QgsFeatureRequest,
    QgsField,
    QgsFields,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ....engine.errors import InputError
from ....engine.messages import tr
from ....grids.gdal_calls import gdal_failures
from .repair import Repair, Unreadable

_CHUNK = 500  # features that are mended at once
_Flag = QgsFeatureRequest.Flag


def broken_input(done: int, cause: object) -> InputError:
    """The error for a source that breaks half way, which must not pass for a shorter layer."""
    return InputError(
        tr(
            "The input broke off within its first {done} features ({cause}). Repair or "
            "reload it, and run again.",
            done=done,
            cause=str(cause).strip(),
        )
    )


def refilled(features: QgsFeatureIterator, held: int) -> Iterator[QgsFeature]:
    """The features in `held` objects that are filled in turn, which is quicker than new ones."""

    def parts() -> Iterator[Iterable[QgsFeature]]:
        pool: list[QgsFeature] = []
        while len(pool) < held:
            if not (more := list(islice(features, min(_CHUNK, held - len(pool))))):
                return
            pool += more
            yield more
        yield compress(cycle(pool), takewhile(bool, map(features.nextFeature, cycle(pool))))

    return chain.from_iterable(parts())


class WholeSource(QgsProcessingFeatureSource):
    """QGIS chooses the features, by selection, filter and edits; `repair` completes them.

    It is for Python's use alone: `getFeatures` gives a plain iterator.
    """

    def __init__(
        self,
        source: QgsProcessingFeatureSource,
        context: QgsProcessingContext,
        layer: QgsVectorLayer,
        repair: Repair,
    ) -> None:
        super().__init__(source, context)
        self._source, self.repair = source, repair
        self.unreadable = dict(repair.unreadable)  # why, by the id of a feature without geometry
        edits = layer.editBuffer()
        self._edited_geometries = set(edits.changedGeometries()) if edits else set()
        self._edited_values = edits.changedAttributeValues() if edits else {}
        self._is_spatial = source.wkbType() != QgsWkbTypes.Type.NoGeometry

        given = source.fields()
        self._places = {  # of the provider's fields, among those of joins, expressions and edits
            given.fieldOriginIndex(index): index
            for index in range(given.count())
            if given.fieldOrigin(index) == QgsFields.FieldOrigin.OriginProvider
        }
        fields = [QgsField(field) for field in given]
        stored = layer.dataProvider().fields().count()
        for origin, field in repair.fields.items():
            if origin >= stored:
                self._places[origin] = len(fields)
                fields.append(field)
            elif origin in self._places:
                fields[self._places[origin]] = field
        self._fields = QgsFields() if repair.fields else given
        for field in fields if repair.fields else ():
            while not self._fields.append(field):
                field.setName(f"{field.name()}_")

    def fields(self) -> QgsFields:
        return QgsFields(self._fields)

    def featureCount(self) -> int:
        given = int(self._source.featureCount())
        return given + len(self.repair.left_out) if given >= 0 else given

    def getFeatures(self, request: Any = None, *flags: Any, held: int = 0) -> Iterator[QgsFeature]:
        """With `held`, as `refilled` gives them."""
        request = request or QgsFeatureRequest()
        features = self._source.getFeatures(request, *flags)
        features = refilled(features, held + _CHUNK) if held else features
        return chain.from_iterable(self._chunks(request, features))

    def _chunks(self, request: Any, features: Iterator[QgsFeature]) -> Iterator[list[QgsFeature]]:
        with_geometry = self._is_spatial and not request.flags() & _Flag.NoGeometry
        with_values = not request.flags() & _Flag.SubsetOfAttributes or request.subsetOfAttributes()
        self.repair.rewind()
        mends_values = with_values and (self.repair.fields or self.repair.has_values)
        for done in count(_CHUNK, _CHUNK):
            chunk: list[QgsFeature] = []
            with gdal_failures() as failures:
                chunk += islice(features, _CHUNK)
            lacks = with_geometry and not all(map(QgsFeature.hasGeometry, chunk))
            if lacks or mends_values:
                with gdal_failures():  # The provider has reported those that matter.
                    for feature in chunk:
                        if mends_values:
                            self._mend_values(feature)
                        if lacks and not feature.hasGeometry():
                            self._mend_geometry(feature)
            for failure in failures:
                if not (failure.startswith("PROJ") or failure in self.repair.explained):
                    raise broken_input(done - _CHUNK + len(chunk), failure)
            yield chunk
            if len(chunk) < _CHUNK:
                break
        if request.limit() < 0 and request.filterType() == QgsFeatureRequest.FilterType.FilterNone:
            yield list(map(self._placed, self.repair.left_out))

    def _mend_geometry(self, feature: QgsFeature) -> None:
        key = feature.id()
        if key >= 0 and key not in self._edited_geometries:
            try:
                if (geometry := self.repair.geometry(key)) is not None:
                    feature.setGeometry(geometry)
            except Unreadable as reason:
                self.unreadable[key] = str(reason)

    def _mend_values(self, feature: QgsFeature) -> None:
        key = feature.id()
        if self.repair.fields:
            feature.setFields(self._fields, False)
            feature.resizeAttributes(self._fields.count())
        if key >= 0:
            edited = self._edited_values.get(key, ())
            for origin, value in self.repair.values(key).items():
                place = self._places.get(origin)
                if place is not None and place not in edited:
                    feature.setAttribute(place, value)

    def _placed(self, stored: QgsFeature) -> QgsFeature:
        """A feature with the provider's fields as one with ours."""
        feature = QgsFeature(self._fields, stored.id())
        feature.setGeometry(stored.geometry())
        for origin, value in enumerate(stored.attributes()):
            if origin in self._places:
                feature.setAttribute(self._places[origin], value)
        return feature
