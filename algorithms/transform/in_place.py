"""Heights added in the layer itself, as edits that can be undone."""

from __future__ import annotations

import math
from typing import Any

from qgis.core import QgsGeometry, QgsProcessingFeatureSource, QgsVectorLayer

from ...engine.errors import InputError
from ...engine.messages import tr
from ...workflows.transform.operation import Operation
from ..layers.attributes import Layout, plain
from ..layers.fields import free_name, make_field
from ..layers.protocol import Witness
from ..layers.sinks import Sink
from ..layers.streams import FeatureStream
from ..layers.styles import show_decimals
from ..run.field_types import type_number
from ..run.job import Job

_DOUBLE = 6  # as QVariant numbers its types


def edit_heights(
    job: Job, source: QgsProcessingFeatureSource, operation: Operation, witness: Witness
) -> None:
    """Fill the fields of heights, adding those that are missing. Features keep their ids."""
    layer = job.layer("INPUT")
    if layer is None or not layer.isEditable():
        raise InputError(tr("The layer cannot be edited. Run the algorithm with an output."))
    nowhere = Sink(Layout(source.fields(), source.wkbType(), source.sourceCrs()))
    stream = FeatureStream(job, source, operation, nowhere)
    edits: list[tuple[int, list[float], bytes]] = []
    reasons: list[str] = []
    for batch in stream.batches():
        outcome = operation.apply(batch.vertices, batch.values)
        outcome = outcome._replace(reasons={**outcome.reasons, **batch.unreadable})
        witness.see(stream, batch, outcome)
        blobs = [] if outcome.z is None else batch.vertices.moved(*outcome[:3])
        rows = zip(*(column.tolist() for column in outcome.columns))
        for index, (feature, row) in enumerate(zip(batch.handles, rows)):
            if index not in outcome.reasons:
                edits.append((feature.id(), list(row), blobs[index] if blobs else b""))
        reasons += outcome.reasons.values()
        job.monitor.progress(0.5 * len(edits) / max(source.featureCount(), 1))
    if reasons:
        count = len(reasons)
        job.monitor.warn(f"{tr('Features left unchanged: {count}.', count=count)} {reasons[0]}")
    _apply(job, layer, _fields(layer, operation), edits)


def _fields(layer: QgsVectorLayer, operation: Operation) -> list[int]:
    """A field of that name is filled if it holds decimals and is not the source of the heights."""
    indices, limit = [], 10 if layer.storageType() == "ESRI Shapefile" else None
    for name, ending in operation.new_fields:
        fields = layer.fields()
        index = fields.lookupField(free_name(name, [], limit, ending))
        is_source = operation.input_field and index == fields.lookupField(operation.input_field)
        if index < 0 or is_source or type_number(fields[index].type()) != _DOUBLE:
            new = free_name(name, fields.names(), limit, ending)
            if not layer.addAttribute(make_field(new, float)):
                raise InputError(
                    tr("The layer takes no new field {name}. Run with an output.", name=new)
                )
            show_decimals(layer, {new: 3})
            index = layer.fields().lookupField(new)
        indices.append(index)
    return indices


def _apply(
    job: Job, layer: QgsVectorLayer, fields: list[int], edits: list[tuple[int, list[float], bytes]]
) -> None:
    replaced = 0
    for key, row, blob in edits:
        feature = layer.getFeature(key)
        old: dict[int, Any] = {index: feature[index] for index in fields}
        new = {index: value for index, value in zip(fields, row) if math.isfinite(value)}
        given = ((plain(old[index]), value) for index, value in new.items())
        replaced += any(was is not None and abs(was - now) > 0.0005 for was, now in given)
        layer.changeAttributeValues(key, new, old)
        if blob and feature.geometry().constGet().is3D():
            geometry = QgsGeometry()
            geometry.fromWkb(blob)
            layer.changeGeometry(key, geometry)
    if replaced:
        job.monitor.warn(
            tr(
                "Features whose earlier height was replaced by another: {count}. Undo brings "
                "it back.",
                count=replaced,
            )
        )
