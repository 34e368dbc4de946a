"""What timeseries and multiyear share in a run: options in, warnings and tables out."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsWkbTypes

from ...engine.epochs import date_text
from ...engine.errors import InputError
from ...engine.messages import listed, tr
from ...engine.series.detection import MAX_DETECTED, Limits
from ...engine.series.model import MIN_EPOCHS, RELIABLE_YEARS
from ...engine.series.series import History
from ...engine.series.trajectory import Options, Trajectory
from ...engine.solutions.catalogue import Discontinuity
from ...formats.series.files import read_history
from ...formats.sinex.discontinuities import discontinuity_lines
from ..layers import styles
from ..layers.fields import make_fields
from ..run.outputs import Style
from .station_layer import local_columns

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from ..layers.sinks import Sink
    from ..run.job import Job

_LEAST_OUTLIER_LIMIT = 2.0
_MANY_OUTLIERS = 0.1  # of a station's epochs


def read_options(job: Job) -> tuple[Options, History]:
    """The parameters of `series_parameters.add_model`."""
    names = ("OUTLIER_LIMIT", "MIN_HORIZONTAL_STEP", "MIN_VERTICAL_STEP")
    limits = Limits(*map(job.number, names))
    if 0 < limits.outlier < _LEAST_OUTLIER_LIMIT:
        raise InputError(
            tr("The limit for outliers counts in sigmas. Give 2 or more, or 0 to keep all epochs.")
        )
    options = Options(job.boolean("SEASONAL"), job.boolean("DETECT_STEPS"), limits)
    return options, read_history(job.paths("DISCONTINUITIES"))


def warn_about(
    job: Job,
    fits: Sequence[Trajectory],
    too_short: Sequence[str],
    options: Options,
    history: History,
) -> None:
    """Say what users must know before they trust the velocities."""
    if too_short:
        job.monitor.warn(
            tr(
                "These stations have too few epochs for a velocity, and are left out: {stations}. "
                "Each needs {least}, and one more for each known step.",
                stations=listed(too_short),
                least=MIN_EPOCHS,
            )
        )
    if names := [fit.series.name for fit in fits if fit.is_short]:
        job.monitor.warn(
            tr(
                "These stations have under three years of data, too little for a reliable "
                "velocity: {stations}.",
                stations=listed(names),
            )
        )
    if options.seasonal and (names := [f.series.name for f in fits if not f.model.is_seasonal]):
        job.monitor.warn(
            tr(
                "The data are too few for seasonal terms, which may bias the velocity: {stations}.",
                stations=listed(names),
            )
        )
    if names := [fit.series.name for fit in fits if _is_unruly(fit)]:
        job.monitor.warn(
            tr(
                "These stations have very many outliers or steps, and may not move in a straight "
                "line: {stations}. Look at their plots.",
                stations=listed(names),
            )
        )
    if names := [fit.series.name for fit in fits if fit.is_bent]:
        job.monitor.warn(
            tr(
                "The velocity of these stations changes with time, so that the one given is only a "
                "mean: {stations}. Look at their plots, and give the change as a known step of the "
                "type V.",
                stations=listed(names),
            )
        )
    if names := [fit.series.name for fit in fits if fit.ends_in_outliers]:
        job.monitor.warn(
            tr(
                "The last epochs of these stations are all outliers: {stations}. If a station has "
                "just moved, its coordinates are those from before; give the date as a known step.",
                stations=listed(names),
            )
        )
    recorded = {step.station for step in history.discontinuities}
    if recorded and recorded.isdisjoint(fit.series.name for fit in fits):
        job.monitor.warn(
            tr(
                "None of the known steps belongs to these stations: {stations}. If some should, "
                "check the names.",
                stations=listed(fit.series.name for fit in fits),
            )
        )


def _is_unruly(fit: Trajectory) -> bool:
    detected = sum(step.is_detected for step in fit.model.steps)
    return fit.is_outlier.mean() > _MANY_OUTLIERS or detected > min(MAX_DETECTED / 2, 2 + fit.years)


def quality_columns(fits: Sequence[Trajectory]) -> dict[str, Any]:
    """The fields that describe a station's whole series."""
    columns: dict[str, Any] = {
        "years": [fit.years for fit in fits],
        "epochs": [len(fit.is_outlier) for fit in fits],
        "outliers": [int(fit.is_outlier.sum()) for fit in fits],
        "steps": [len(fit.model.steps) for fit in fits],
    }
    for prefix, vectors in (
        ("annual", [fit.amplitudes[0] for fit in fits]),
        ("semi", [fit.amplitudes[1] for fit in fits]),
        ("rms", [fit.rms for fit in fits]),
        ("white", [fit.white for fit in fits]),
        ("flicker", [fit.flicker for fit in fits]),
    ):
        columns.update(local_columns(prefix, np.array(vectors)))
    return columns


def velocity_columns(velocities: ArrayLike, sigmas: ArrayLike) -> dict[str, np.ndarray]:
    """V_N, V_E, V_U and their sigmas."""
    return {**local_columns("V", np.array(velocities)), **local_columns("s_V", np.array(sigmas))}


def velocity_arrows(fits: Sequence[Trajectory]) -> Style:
    """Horizontal velocities as arrows, red where the data are too short."""
    longest = max(float(np.hypot(*fit.velocity[:2])) for fit in fits)
    return styles.arrows("V_E", "V_N", longest, f'round("years", 1) < {RELIABLE_YEARS}')


def discontinuities(fits: Sequence[Trajectory]) -> list[Discontinuity]:
    """The steps of the fits, as a discontinuity file has them."""
    return [
        Discontinuity(fit.series.name, step.epoch, step.description, in_velocity)
        for fit in fits
        for step in fit.model.steps
        for in_velocity in (False, True)[: 1 + step.changes_velocity]
    ]


def write_results(job: Job, fits: Sequence[Trajectory]) -> dict[str, int]:
    """Write STEPS, RESIDUALS and STEP_FILE, and give the counts."""
    _write_steps(job, fits)
    if job.outputs.wanted("RESIDUALS"):
        _write_residuals(job, fits)
    if path := job.outputs.file("STEP_FILE"):
        if spaced := [
            fit.series.name for fit in fits if fit.model.steps and " " in fit.series.name
        ]:
            raise InputError(
                tr(
                    "A discontinuity file cannot hold a name with spaces: {stations}. Rename them, "
                    "or ask for no such file.",
                    stations=listed(spaced),
                )
            )
        path.write_bytes("\n".join([*discontinuity_lines(discontinuities(fits)), ""]).encode())
    steps = sum(len(fit.model.steps) for fit in fits)
    outliers = sum(int(fit.is_outlier.sum()) for fit in fits)
    job.monitor.info(
        tr(
            "Stations: {stations}, steps: {steps}, outliers: {outliers}.",
            stations=len(fits),
            steps=steps,
            outliers=outliers,
        )
    )
    return {"STEP_COUNT": steps, "OUTLIER_COUNT": outliers}


def _table(job: Job, name: str, columns: dict[str, type], title: str) -> Sink:
    fields = make_fields({"point": str, "date": str, "epoch": float, **columns})
    nowhere = QgsWkbTypes.Type.NoGeometry, QgsCoordinateReferenceSystem()
    return job.outputs.sink(name, fields, *nowhere, title=title)


def _local(*prefixes: str) -> dict[str, type]:
    return {f"{prefix}_{axis}": float for prefix in prefixes for axis in "NEU"}


def _write_steps(job: Job, fits: Sequence[Trajectory]) -> None:
    columns = {"detected": bool, "reason": str, **_local("d", "s_d", "dV")}
    sink = _table(job, "STEPS", columns, tr("Steps"))
    for fit in fits:
        changes = np.diff(fit.velocities[0], axis=0)
        for step, size, sigmas, change in zip(fit.model.steps, *fit.jumps, changes):
            when = date_text(step.epoch), step.epoch
            what = step.is_detected, step.reason
            sink.add_row(None, [fit.series.name, *when, *what, *size, *sigmas, *change])


def _write_residuals(job: Job, fits: Sequence[Trajectory]) -> None:
    columns = dict.fromkeys(("north", "east", "up"), float) | _local("res")
    sink = _table(
        job, "RESIDUALS", {**columns, "outlier": bool, "frame": str}, tr("Series with residuals")
    )
    for fit in fits:
        job.monitor.progress()
        series = fit.series
        values = np.hstack([series.neu, fit.residuals]).round(6).tolist()
        for epoch, row, is_outlier in zip(series.epochs.tolist(), values, fit.is_outlier.tolist()):
            sink.add_row(
                None, [series.name, date_text(epoch), epoch, *row, is_outlier, series.frame]
            )
