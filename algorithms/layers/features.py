"""Passing a layer through an operation on arrays of vertices, a batch at a time."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple, cast

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingFeatureSource,
    QgsWkbTypes,
)

from ...engine.errors import InputError, OutsideError
from ...engine.messages import tr
from ...formats.wkb import Vertices
from ...workflows.transform.field_roles import named
from ...workflows.transform.operation import Operation, Outcome
from ..run.field_types import type_number
from ..run.job import Job
from ..run.sources.whole import WholeSource
from ..run.storage import is_view
from .collections import as_collections
from .column_stream import ColumnSink
from .destinations import open_sink
from .fields import free_name, make_fields
from .inherited import like_input
from .protocol import Witness
from .row_stream import RowStream
from .shape_stream import ShapeStream, plain_shapefile
from .sinks import GeoPackageSink, Sink
from .streams import FeatureStream, Stream, common_type, geometry_types
from .table_stream import TableStream, plain_table


class Counts(NamedTuple):
    """How many features went to OUTPUT and to REJECTED."""

    transformed: int
    rejected: int


def transform_features(
    job: Job,
    source: QgsProcessingFeatureSource,
    operation: Operation,
    source_crs: QgsCoordinateReferenceSystem,
    target_crs: QgsCoordinateReferenceSystem,
    title: str,
    witness: Witness,
) -> Counts:
    """Write INPUT's features to OUTPUT, and those that fail to REJECTED or else stop the run."""
    fields, wkb_type = source.fields(), common_type(geometry_types(job, source))
    if wkb_type == QgsWkbTypes.Type.NoGeometry:
        raise InputError(
            tr(
                "The input has no geometry. For a list of coordinates in TXT, CSV or XLSX, use "
                "Transform coordinate list (jtsk:transformlist)."
            )
        )
    is_shapefile = job.outputs.suffix("OUTPUT") == ".shp"
    names = _new_names(job, operation, fields.names(), 10 if is_shapefile else None)
    _warn_of_old_coordinates(job, source, operation)
    decimals = [9 if name in ("B", "L") else 3 for name, _ in operation.new_fields]
    output = open_sink(
        job,
        "OUTPUT",
        make_fields(dict.fromkeys(names, float), fields),
        QgsWkbTypes.addZ(wkb_type) if operation.adds_z else wkb_type,
        target_crs,
        title=title,
        style=like_input(job, dict(zip(names, decimals))),
        z_kind=operation.z_kind,
    )
    rejected = open_sink(
        job,
        "REJECTED",
        make_fields({free_name("reason", fields.names()): str}, fields),
        wkb_type,
        source_crs,
        title=tr("{layer} (rejected)", layer=source.sourceName()),
        z_kind=operation.given_z_kind,
    )

    flat_types = set(map(QgsWkbTypes.flatType, geometry_types(job, source)))
    if len(flat_types) > 1 and QgsWkbTypes.Type.GeometryCollection in flat_types:
        output, rejected = as_collections(output, job), as_collections(rejected, job)

    stream = _stream(job, source, operation, output)
    reasons: Counter[str] = Counter()
    total, done = source.featureCount(), 0
    for batch in stream.batches():
        outcome = operation.apply(batch.vertices, batch.values)
        batch = batch._replace(vertices=outcome.vertices or batch.vertices)
        if not output.holds_missing_z:
            outcome = _without_missing_z(batch.vertices, outcome)
        outcome = outcome._replace(reasons={**outcome.reasons, **batch.unreadable})
        witness.see(stream, batch, outcome)
        reasons.update(outcome.reasons.values())
        if outcome.reasons and job.outputs.wanted("REJECTED"):
            indices = sorted(outcome.reasons)
            for index, feature in zip(indices, stream.originals(batch, indices)):
                attributes = [*feature.attributes(), outcome.reasons[index]]
                rejected.add_row(feature.geometry(), attributes)
        # If the run is going to fail, the rest is read only to say for how many features.
        if not reasons or job.outputs.wanted("REJECTED"):
            stream.write(batch, outcome)
        done += len(batch.handles)
        job.monitor.progress(0.95 * done / total if total > 0 else None)
    counts = Counts(done - sum(reasons.values()), sum(reasons.values()))
    _report_rejections(job, reasons, sum(counts))
    return counts


def _stream(
    job: Job, source: QgsProcessingFeatureSource, operation: Operation, output: Sink
) -> Stream:
    """The shortest way that gives what `FeatureStream` would."""
    table = None if operation.adds_z else plain_table(job, source)
    if isinstance(output, GeoPackageSink) and not output.layout.is_mixed:
        output.keeps_fid = _has_ascending_fid(job, source)
        if table:
            return TableStream(source, table, operation, output)
    if all(type_number(field.type()) in output.column_types for field in source.fields()):
        if table and not cast(WholeSource, source).repair.fields:
            return RowStream(source, table, operation, cast(ColumnSink, output))
        if shapefile := plain_shapefile(job, source):
            return ShapeStream(source, shapefile, operation, cast(ColumnSink, output))
    return FeatureStream(job, source, operation, output)


def _without_missing_z(vertices: Vertices, outcome: Outcome) -> Outcome:
    """The outcome with those features rejected too whose geometry the format would drop."""
    missing = vertices.has_z & np.isnan(vertices.z if outcome.z is None else outcome.z)
    reason = tr(
        "A vertex has no value in Z, which the output's format cannot store. Fill the height in, "
        "or write a GeoPackage."
    )
    lacking = dict.fromkeys(vertices.owners(np.flatnonzero(missing)).tolist(), reason)
    return outcome._replace(reasons={**lacking, **outcome.reasons})


def _warn_of_old_coordinates(
    job: Job, source: QgsProcessingFeatureSource, operation: Operation
) -> None:
    """Within S-JTSK, the old Y and X in the table would pass for the new ones."""
    first, second = operation.systems
    if first and second and first.is_krovak and second.is_krovak and first.datum != second.datum:
        names = [named(source.fields().names(), axis) for axis in "yx"]
        if all(names):
            job.monitor.warn(
                tr(
                    "Attributes do not change, so any coordinates in these fields of {layer} stay "
                    "in the old system: {fields}.",
                    layer=source.sourceName(),
                    fields=", ".join(names),
                )
            )


def _new_names(job: Job, operation: Operation, existing: list[str], limit: int | None) -> list[str]:
    names: list[str] = []
    for name, ending in operation.new_fields:
        names.append(free_name(name, [*existing, *names], limit, ending))
        if names[-1] != name + ending:
            job.monitor.warn(
                tr(
                    "The field name {wanted} is taken or too long, so the new field is {name}.",
                    wanted=name + ending,
                    name=names[-1],
                )
            )
    return names


def _has_ascending_fid(job: Job, source: QgsProcessingFeatureSource) -> bool:
    """Whether `fid` is the primary key of a GeoPackage table."""
    layer = job.layer("INPUT")
    return bool(
        layer is not None
        and layer.storageType() == "GPKG"
        and not layer.isModified()
        and not layer.subsetString().lstrip().upper().startswith(("SELECT", "WITH"))
        and not is_view(layer)
        and layer.primaryKeyAttributes() == [source.fields().lookupField("fid")]
    )


def _report_rejections(job: Job, reasons: Counter[str], total: int) -> None:
    if not reasons:
        return
    parts = [
        tr(
            "{failed} of {total} features cannot be transformed.",
            failed=sum(reasons.values()),
            total=total,
        )
    ]
    for reason, count in reasons.most_common(3):
        parts.append(reason if len(reasons) == 1 else f"{count} ×: {reason}")
    if job.outputs.wanted("REJECTED"):
        job.monitor.warn(" ".join([*parts, tr("They are in the Rejected output.")]))
        return
    parts.append(tr("Nothing was written; set the Rejected output to get the other features."))
    raise OutsideError(" ".join(parts))
