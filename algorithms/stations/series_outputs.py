"""Fitted series as the outputs of timeseries and multiyear."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsWkbTypes

from ...engine.epochs import date_text, last_day
from ...engine.errors import InputError
from ...engine.messages import listed, tr
from ...engine.series.model import RELIABLE_YEARS
from ...engine.series.trajectory import Trajectory, latest_positions
from ...formats.sinex.discontinuities import discontinuity_lines
from ...workflows.stations.multiyear import MultiYearResult
from ...workflows.stations.timeseries import SeriesAnalysis
from ...workflows.stations.trajectories import SOLVED, counts, discontinuities
from ..layers import styles
from ..layers.destinations import open_sink
from ..layers.fields import make_fields
from ..run.outputs import Style
from .station_layer import local_columns, write_catalogue

if TYPE_CHECKING:
    from ..layers.sinks import Sink
    from ..run.job import Job


def write_velocities(job: Job, analysis: SeriesAnalysis) -> None:
    """OUTPUT of timeseries: a row a station."""
    fits = analysis.fits
    columns = {
        "frame": [fit.series.frame for fit in fits],
        **_motion_columns(np.hstack([fit.velocities[:, -1:] for fit in fits]), fits),
    }
    title, style = tr("Station velocities"), _arrows(fits)
    write_catalogue(job, latest_positions(fits), analysis.frame, columns, title=title, style=style)


def write_segments(job: Job, result: MultiYearResult) -> None:
    """OUTPUT of multiyear: a row for each station and time between its steps."""
    solution = result.solution
    stations, tie, fits = solution.stations, solution.tie, solution.trajectories
    owners = [fit for fit in fits for _ in range(fit.model.position_count)]
    roles = {n: "reference" if used else "excluded" for n, used in zip(tie.names, tie.is_used)}
    columns = {
        "solution": stations.numbers,
        "first_day": list(map(date_text, stations.starts)),
        "last_day": list(map(last_day, stations.ends)),
        "latest": stations.numbers == [fit.model.position_count for fit in owners],
        "role": [roles.get(name, "estimated") for name in stations.names],
        **_motion_columns(np.hstack([fit.velocities for fit in fits]), owners),
    }
    title = tr("Multi-year solution") + f" ({result.label})"
    write_catalogue(job, stations, result.frame, columns, title=title, style=_arrows(fits))


def plotting(job: Job) -> Callable[[float], None]:
    """The progress of a report's plots, on the rest of the bar."""
    return lambda part: job.monitor.progress(SOLVED + (1 - SOLVED) * part)


def write_results(job: Job, fits: Sequence[Trajectory]) -> dict[str, int]:
    """Write STEPS, RESIDUALS and STEP_FILE, and give the counts."""
    _write_steps(job, fits)
    if job.outputs.wanted("RESIDUALS"):
        _write_residuals(job, fits)
    if path := job.outputs.file("STEP_FILE"):
        if spaced := [f.series.name for f in fits if f.model.steps and " " in f.series.name]:
            raise InputError(
                tr(
                    "A discontinuity file cannot hold a name with spaces: {stations}. Rename them, "
                    "or ask for no such file.",
                    stations=listed(spaced),
                )
            )
        path.write_bytes("\n".join([*discontinuity_lines(discontinuities(fits)), ""]).encode())
    return dict(zip(("STEP_COUNT", "OUTLIER_COUNT"), counts(fits)))


def _motion_columns(velocities: np.ndarray, fits: Sequence[Trajectory]) -> dict[str, Any]:
    """Each row's velocity and its sigmas, and the fields that describe its whole series."""
    columns: dict[str, Any] = {
        **local_columns("V", velocities[0]),
        **local_columns("s_V", velocities[1]),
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


def _arrows(fits: Sequence[Trajectory]) -> Style:
    """Horizontal velocities as arrows, red where the data are too short."""
    longest = max(float(np.hypot(*fit.velocity[:2])) for fit in fits)
    return styles.arrows("V_E", "V_N", longest, f'round("years", 1) < {RELIABLE_YEARS}')


def _table(job: Job, name: str, columns: dict[str, type], title: str) -> Sink:
    fields = make_fields({"point": str, "date": str, "epoch": float, **columns})
    nowhere = QgsWkbTypes.Type.NoGeometry, QgsCoordinateReferenceSystem()
    return open_sink(job, name, fields, *nowhere, title=title)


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
