"""The parameters of jtsk:transformlist to its workflow, and the result to its outputs."""

from __future__ import annotations

from typing import Any

from ...engine.errors import InputError
from ...engine.messages import tr
from ...formats.lists.layout import Options
from ...formats.lists.writing import Angles
from ...workflows.transform.list_protocol import list_report
from ...workflows.transform.lists import save_list, transform_list
from ..run import crs
from ..run.job import Job
from .list_layers import write_points, write_rejected
from .list_parameters import ENCODINGS, INPUT_ANGLES, MARKS, NOT_TEXT, SEPARATORS


def run(job: Job) -> dict[str, Any]:
    """Run the algorithm, and return its counts and its operation."""
    path = job.path("INPUT")
    if path is None:
        raise InputError(tr("No coordinate list is set. Choose a TXT, CSV or XLSX file."))
    _check_outputs(job)
    target_crs = crs.required_crs(job, "TARGET_CRS")
    source, target = crs.recognise_pair(job, crs.required_crs(job, "SOURCE_CRS"), target_crs)
    list_path = job.outputs.file("OUTPUT_LIST")
    request = crs.chosen_request(job, source, target)
    result = transform_list(
        path,
        request,
        job.monitor,
        _options(job),
        angles=(None, *Angles)[job.enum("ANGLE_FORMAT")],
        may_reject=job.outputs.wanted("REJECTED"),
    )
    if list_path:
        save_list(list_path, result, job.monitor)
    if job.outputs.wanted("OUTPUT"):
        write_points(job, result, target_crs, f"{path.stem} ({target.datum.value})")
    write_rejected(job, result.rejected(), tr("{layer} (rejected)", layer=path.stem))
    job.outputs.report("REPORT", list_report, result, request.models, job.monitor)
    return {
        "TRANSFORMED_COUNT": result.point_count,
        "REJECTED_COUNT": result.rejected_count,
        "OPERATION": result.transformation.describe(),
    }


def _options(job: Job) -> Options:
    return Options(
        separator=SEPARATORS[job.enum("SEPARATOR")],
        decimal=MARKS[job.enum("DECIMAL_MARK")],
        thousands=job.boolean("THOUSANDS_SPACES"),
        encoding=(None, *ENCODINGS)[job.enum("ENCODING")],
        title_lines=int(job.number("TITLE_LINES")) if job.is_set("TITLE_LINES") else None,
        header=(None, True, False)[job.enum("HEADER")],
        columns=job.string("COLUMNS"),
        unit=INPUT_ANGLES[job.enum("INPUT_ANGLES")],
        sheet=job.string("SHEET"),
    )


def _check_outputs(job: Job) -> None:
    if not any(map(job.outputs.wanted, ("OUTPUT", "OUTPUT_LIST", "REPORT"))):
        raise InputError(tr("No output is set. Set the layer of points, the list, or both."))
    if ".txt" in map(job.outputs.suffix, ("OUTPUT", "REJECTED")):
        raise InputError(
            tr(
                "Points and Rejected are layers, which cannot be .txt; name them .csv or .gpkg. "
                "For a text list, set Transformed list (OUTPUT_LIST)."
            )
        )
    if job.outputs.suffix("OUTPUT_LIST") in NOT_TEXT:
        raise InputError(
            tr(
                "The transformed list is plain text, so name it .txt or .csv. For {suffix}, use "
                "the layer of points.",
                suffix=job.outputs.suffix("OUTPUT_LIST"),
            )
        )
