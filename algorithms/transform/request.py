"""The parameters that lists, rasters and pipelines share, as a workflow takes them."""

from __future__ import annotations

from ...engine.systems import System
from ...workflows.transform.request import Request
from ..run import crs
from ..run.job import Job


def chosen_request(job: Job, source: System, target: System) -> Request:
    """The two systems with the job's models and kinds of height."""
    heights = crs.chosen_height(job, "SOURCE_HEIGHT"), crs.chosen_height(job, "TARGET_HEIGHT")
    return Request(source, target, crs.installed_models(job), *heights)
