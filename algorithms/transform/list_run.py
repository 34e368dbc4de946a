"""The course of jtsk:transformlist: read, transform, account for every line, and write."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ...engine.diagnosis import explain
from ...engine.errors import InputError
from ...engine.heights import Height
from ...engine.messages import tr
from ...engine.systems import System
from ...engine.transformation import Transformation
from ...formats.lists import findings
from ...formats.lists.heading import height_kind
from ...formats.lists.notation import Notation
from ...formats.lists.reading import PointList, Rejected, read_list
from ...formats.lists.writing import Results, Style, write_list
from ...grids import embedded
from ..run import crs
from . import list_layers
from .list_parameters import chosen_angles, chosen_options

if TYPE_CHECKING:
    from ..run.job import Job

_NAMED_LINES = 5
_NOT_TEXT = (".xlsx", ".xls", ".ods", ".gpkg", ".shp", ".gz", ".zip")


def transform_list(job: Job) -> dict[str, Any]:
    """Run the algorithm, and return its counts and its operation."""
    path = job.path("INPUT")
    if path is None:
        raise InputError(tr("No coordinate list is set. Choose a TXT, CSV or XLSX file."))
    _check_outputs(job)
    target_crs = crs.required_crs(job, "TARGET_CRS")
    source, target = crs.recognise_pair(job, crs.required_crs(job, "SOURCE_CRS"), target_crs)
    list_path = job.outputs.file("OUTPUT_LIST")
    options = chosen_options(job)

    listed = read_list(
        path, Notation.of(source), options, lambda done: job.monitor.progress(0.4 * done)
    )
    for finding in findings.findings(listed):
        job.monitor.info(finding)
    for doubt in findings.doubts(listed):
        job.monitor.warn(doubt)

    transformation = _plan(job, listed, source, target)
    given = [*listed.plan.dialect.notation.to_system(listed.coordinates)]
    given += [] if listed.heights is None else [listed.heights]
    points = transformation.apply(*given)
    kept, failed = ~points.failed, np.flatnonzero(points.failed)
    reasons = explain(transformation, *(axis[failed] for axis in given))
    rejected = sorted([*listed.rejected, *map(listed.reject, failed.tolist(), reasons)])
    count = int(np.count_nonzero(kept))
    _tell_rejected(job, listed, rejected, count)
    _tell_abroad(job, listed, kept & ~embedded.border().contains(*source.locate(*given)))

    notation = Notation.of(target)
    results = Results(
        notation,
        notation.from_system([a for a in (points.x, points.y, points.z) if a is not None]),
        None if target.geocentric else points.z,
        transformation.target_height or target.default_height,
        kept,
    )
    if list_path:
        style = Style.following(listed, options, chosen_angles(job))
        write_list(
            list_path, listed, results, style, lambda done: job.monitor.progress(0.5 + 0.2 * done)
        )
    if job.outputs.wanted("OUTPUT"):
        title = f"{path.stem} ({target.datum.value})"
        list_layers.write_points(job, listed, points, results, target_crs, title)
    list_layers.write_rejected(job, rejected, tr("{layer} (rejected)", layer=path.stem))
    return {
        "TRANSFORMED_COUNT": count,
        "REJECTED_COUNT": len(rejected),
        "OPERATION": transformation.describe(),
    }


def _check_outputs(job: Job) -> None:
    if not (job.outputs.wanted("OUTPUT") or job.outputs.wanted("OUTPUT_LIST")):
        raise InputError(tr("No output is set. Set the layer of points, the list, or both."))
    if ".txt" in map(job.outputs.suffix, ("OUTPUT", "REJECTED")):
        raise InputError(
            tr(
                "Points and Rejected are layers, which cannot be .txt; name them .csv or .gpkg. "
                "For a text list, set Transformed list (OUTPUT_LIST)."
            )
        )
    if job.outputs.suffix("OUTPUT_LIST") in _NOT_TEXT:
        raise InputError(
            tr(
                "The transformed list is plain text, so name it .txt or .csv. For {suffix}, use "
                "the layer of points.",
                suffix=job.outputs.suffix("OUTPUT_LIST"),
            )
        )


def _plan(job: Job, listed: PointList, source: System, target: System) -> Transformation:
    """The transformation. A list cannot hold two heights, so its own is always converted."""
    chosen, labelled = crs.chosen_height(job, "SOURCE_HEIGHT"), listed.plan.layout.height_kind
    source_height = chosen or labelled or source.default_height
    target_height = crs.chosen_height(job, "TARGET_HEIGHT") or target.default_height
    transformation = Transformation(
        source,
        target,
        crs.installed_models(job),
        with_heights=listed.heights is not None,
        source_height=source_height,
        target_height=target_height,
        also=[Height.BPV, source_height],
    )
    job.monitor.info(transformation.describe())
    for warning in transformation.warnings:
        job.monitor.warn(warning)
    if not transformation.with_heights:
        job.monitor.info(tr("The list has no heights."))
        return transformation
    job.monitor.info(
        tr(
            "Heights are taken as {source}, and written as {target}.",
            source=source_height.label,
            target=target_height.label,
        )
    )
    declared = labelled or height_kind(findings.titles(listed))
    if declared and declared is not source_height:
        job.monitor.warn(
            tr(
                "The header or a title says {declared} heights, but they are taken as {asked}. "
                "Check the source heights.",
                declared=declared.label,
                asked=source_height.label,
            )
        )
    return transformation


def _tell_rejected(job: Job, listed: PointList, rejected: list[Rejected], kept: int) -> None:
    """Name the first rejected lines, and stop unless they have an output."""
    if not rejected:
        return
    parts = [
        tr(
            "{file}: {failed} of {total} lines cannot be transformed.",
            file=listed.plan.source.file,
            failed=len(rejected),
            total=len(rejected) + kept,
        )
    ]
    for line, _, reason in rejected[:_NAMED_LINES]:
        parts.append(tr("Line {line}: {reason}", line=line, reason=reason))
    if listed.rejected and len(listed.indices) and listed.rejected[0].line < listed.line(0):
        parts.append(tr("If lines above the first point are titles, set Title lines."))
    if job.outputs.wanted("REJECTED"):
        job.monitor.warn("\n".join([*parts, tr("They are in the Rejected output.")]))
        return
    parts.append(
        tr("Nothing was written; set the Rejected output to get all these lines and the points.")
    )
    raise InputError("\n".join(parts))


def _tell_abroad(job: Job, listed: PointList, abroad: np.ndarray) -> None:
    if abroad.any():
        job.monitor.warn(
            tr(
                "Points that lie abroad, outside Slovakia, where the Slovak models mean nothing: "
                "{count}, the first on line {line}. Check them and the source CRS.",
                count=np.count_nonzero(abroad),
                line=listed.line(int(abroad.argmax())),
            )
        )
