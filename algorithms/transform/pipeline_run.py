"""The parameters of jtsk:pipeline to its workflow, and the result to its outputs."""

from __future__ import annotations

from typing import Any

from ...reports.transform.pipeline import pipeline_report
from ...workflows.transform.pipeline import proj_pipelines
from ..run import crs
from ..run.job import Job


def run(job: Job) -> dict[str, Any]:
    """Write REPORT, and return both strings."""
    ends = crs.required_crs(job, "SOURCE_CRS"), crs.required_crs(job, "TARGET_CRS")
    result = proj_pipelines(
        crs.chosen_request(job, *crs.recognise_pair(job, *ends)),
        [end.toWkt(end.WktVariant.WKT_PREFERRED) for end in ends],
        crs.profile_grid_folder(),
        job.monitor,
        bare_names=job.boolean("BARE_NAMES"),
    )
    job.outputs.report("REPORT", pipeline_report, result)
    return {"PIPELINE": result.plain, "GDAL_PIPELINE": result.for_gdal}
