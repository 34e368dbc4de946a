"""The parameters of timeseries and multiyear, as the workflows take them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...engine.series.detection import Limits
from ...engine.series.trajectory import Options
from ...workflows.stations.multiyear import Settings
from .inputs import datum_size, required_frame

if TYPE_CHECKING:
    from ..run.job import Job


def model_options(job: Job) -> Options:
    """The switches and limits of `series_parameters.add_model`."""
    limits = map(job.number, ("OUTLIER_LIMIT", "MIN_HORIZONTAL_STEP", "MIN_VERTICAL_STEP"))
    return Options(job.boolean("SEASONAL"), job.boolean("DETECT_STEPS"), Limits(*limits))


def multiyear_settings(job: Job) -> Settings:
    """All of multiyear's parameters but its files."""
    return Settings(
        required_frame(job, "SOURCE_FRAME"),
        required_frame(job, "TARGET_FRAME"),
        job.number("TARGET_EPOCH"),
        model_options(job),
        datum_size(job),
        job.number("MAX_RESIDUAL"),
    )
