"""The parameters of jtsk:transformfile and jtsk:transformfolder to their workflow."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ...engine.errors import InputError
from ...engine.messages import tr
from ...formats.lists.layout import Options
from ...workflows.keys.loading import load_key
from ...workflows.transform.files.protocol import files_report
from ...workflows.transform.files.run import transform_path
from ...workflows.transform.files.settings import Fate, Result, Settings
from ..keys.inputs import crs_text
from ..run import crs
from ..run.job import Job
from .list_parameters import INPUT_ANGLES


def run(job: Job) -> dict[str, Any]:
    """Write OUTPUT, and return it with the counts."""
    source, target = job.path("INPUT"), job.outputs.destination("OUTPUT")
    if source is None or not target:
        raise InputError(tr("Choose both the input and the output."))
    source, output, settings = source.absolute(), Path(target).absolute(), _settings(job)

    def report(result: Result) -> None:
        job.outputs.report("REPORT", files_report, result, settings, {tr("Key"): job.path("KEY")})

    # A new folder takes the place of the old one, so a report inside it has to wait.
    is_inside = _holds_report(job, source, output)
    result = transform_path(source, output, settings, job.monitor, None if is_inside else report)
    if is_inside:
        report(result)
    transformed = result.count(Fate.TRANSFORMED)
    return {
        "OUTPUT": str(result.output),
        "TRANSFORMED_COUNT": transformed,
        "COPIED_COUNT": len(result.files) - transformed,
        "OPERATION": "\n".join(result.steps),
    }


def _holds_report(job: Job, source: Path, output: Path) -> bool:
    """Whether REPORT is inside the output. It may neither be that, nor be inside the input."""
    if not job.outputs.wanted("REPORT"):
        return False
    report = Path(job.outputs.destination("REPORT")).resolve()
    if report == output.resolve() or source.resolve() in report.parents:
        raise InputError(
            tr("The report would replace the output or change the input. Choose another place.")
        )
    return output.resolve() in report.parents


def _settings(job: Job) -> Settings:
    key = load_key(job.path("KEY"), job.monitor) if job.is_set("KEY") else None

    def text(name: str) -> str:
        if (chosen := crs.chosen_crs(job, name)) is None:
            return ""
        return crs_text(chosen, key) if key else crs.as_text(chosen)

    return Settings(
        crs.installed_models(job),
        text("TARGET_CRS"),
        text("SOURCE_CRS"),
        crs.chosen_height(job, "SOURCE_HEIGHT"),
        crs.chosen_height(job, "TARGET_HEIGHT"),
        job.optional_number("EPOCH"),
        key,
        job.boolean("INVERSE"),
        job.path("RESIDUAL_GRID"),
        job.optional_number("MAX_DISTANCE"),
        job.boolean("KEEP_UNMOVABLE"),
        job.boolean("OVERRIDE_CRS"),
        lists_points=job.outputs.wanted("REPORT"),
        list_options=Options(
            columns=job.string("COLUMNS"), unit=INPUT_ANGLES[job.enum("INPUT_ANGLES")]
        ),
    )
