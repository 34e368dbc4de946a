"""The parameters and features of jtsk:exportlist to its workflow."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import Any

from qgis.core import QgsProcessingFeatureSource

from ...engine.errors import InputError
from ...engine.messages import tr
from ...formats.lists.writing import Angles, Style
from ...formats.text import Text
from ...formats.values import SPACES
from ...formats.wkb import Vertices
from ...workflows.transform.export import Export, Features
from ...workflows.transform.field_roles import named, obvious_height
from ..layers import streams
from ..layers.attributes import plain
from ..run import crs
from ..run.job import Job
from . import layer_run
from .list_parameters import ENCODINGS, MARKS, NOT_TEXT, SEPARATORS


def run(job: Job) -> dict[str, Any]:
    """Write OUTPUT_LIST, and return the count and the operation."""
    source, style = job.source("INPUT"), _style(job)
    if not streams.has_points(job, source):
        raise InputError(
            tr("A list holds only points. For lines and polygons, run Extract vertices first.")
        )
    own = layer_run.source_crs(job, source)
    start, end = crs.recognise_pair(job, own, crs.chosen_crs(job, "TARGET_CRS") or own)
    if not (job.is_set("TARGET_CRS") or end.geocentric):
        end = end._replace(height=None) if job.enum("TARGET_HEIGHT") else end
    request = crs.chosen_request(job, start, end)
    geometries, names = layer_run.geometries(job, source), source.fields().names()
    height = layer_run.chosen_field(job, source, "HEIGHT_FIELD")
    if not (height or geometries.has_z):
        wanted = request.source_height or request.target_height or end.default_height
        height = obvious_height(names, wanted) or named(names, "height")
    name = layer_run.chosen_field(job, source, "ID_FIELD") or named(names, "point")
    code = layer_run.chosen_field(job, source, "CODE_FIELD") or named(names, "code")
    job.monitor.info(
        tr("Name field: {name}; code field: {code}.", name=name or "–", code=code or "–")
    )
    export = Export(request, geometries, height, job.monitor)
    path = job.outputs.file("OUTPUT_LIST")
    if path is None:
        raise InputError(tr("Choose both the input and the output."))
    export.write(path, _batches(job, source, (height, name, code)), style, job.boolean("HEADER"))
    return {"POINT_COUNT": export.count, "OPERATION": export.transformation.describe()}


def _style(job: Job) -> Style:
    suffix = job.outputs.suffix("OUTPUT_LIST")
    if suffix in NOT_TEXT:
        raise InputError(
            tr(
                "A coordinate list is plain text, not {suffix}. Name it .txt or .csv.",
                suffix=suffix,
            )
        )
    decimal = MARKS[job.enum("DECIMAL_MARK")] or "."
    usual = {".csv": "," if decimal == "." else ";", ".tsv": "\t"}.get(suffix, SPACES)
    encoding = ("UTF-8", *ENCODINGS)[job.enum("ENCODING")]
    return Style(
        SEPARATORS[job.enum("SEPARATOR")] or usual,
        decimal,
        (Angles.DECIMAL, *Angles)[job.enum("ANGLE_FORMAT")],
        Text("", encoding, line_end="\r\n"),
        quotes_spaces=True,
    )


def _batches(
    job: Job, source: QgsProcessingFeatureSource, fields: tuple[str, str, str]
) -> Iterator[Features]:
    iterator, total, done = iter(streams.all_features(source)), source.featureCount(), 0
    while features := list(islice(iterator, streams.BATCH_FEATURES)):
        columns = [[plain(f[field]) for f in features] if field else None for field in fields]
        yield Features(Vertices([f.geometry().asWkb().data() for f in features]), *columns)
        done += len(features)
        job.monitor.progress(done / total if total > 0 else None)
