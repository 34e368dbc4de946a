"""What the analysis of series and the multi-year solution share: checks and findings."""

from __future__ import annotations

from collections.abc import Sequence

from ...engine.errors import InputError
from ...engine.messages import listed, tr
from ...engine.series.detection import MAX_DETECTED
from ...engine.series.model import MIN_EPOCHS
from ...engine.series.series import History
from ...engine.series.trajectory import Options, Trajectory
from ...engine.solutions.catalogue import Discontinuity
from ..monitor import Monitor

SOLVED = 0.8  # on the progress bar; the rest is for the plots of a report
_LEAST_OUTLIER_LIMIT = 2.0
_MANY_OUTLIERS = 0.1  # of a station's epochs


def check_options(options: Options) -> None:
    """Refuse a limit for outliers that looks like metres."""
    if 0 < options.limits.outlier < _LEAST_OUTLIER_LIMIT:
        raise InputError(
            tr("The limit for outliers counts in sigmas. Give 2 or more, or 0 to keep all epochs.")
        )


def warn_about(
    fits: Sequence[Trajectory],
    too_short: Sequence[str],
    options: Options,
    history: History,
    monitor: Monitor,
) -> None:
    """Say what users must know before they trust the velocities."""
    if too_short:
        monitor.warn(
            tr(
                "These stations have too few epochs for a velocity, and are left out: {stations}. "
                "Each needs {least}, and one more for each known step.",
                stations=listed(too_short),
                least=MIN_EPOCHS,
            )
        )
    if names := [fit.series.name for fit in fits if fit.is_short]:
        monitor.warn(
            tr(
                "These stations have under three years of data, too little for a reliable "
                "velocity: {stations}.",
                stations=listed(names),
            )
        )
    if options.seasonal and (names := [f.series.name for f in fits if not f.model.is_seasonal]):
        monitor.warn(
            tr(
                "The data are too few for seasonal terms, which may bias the velocity: {stations}.",
                stations=listed(names),
            )
        )
    if names := [fit.series.name for fit in fits if _is_unruly(fit)]:
        monitor.warn(
            tr(
                "These stations have very many outliers or steps, and may not move in a straight "
                "line: {stations}. Look at their plots.",
                stations=listed(names),
            )
        )
    if names := [fit.series.name for fit in fits if fit.is_bent]:
        monitor.warn(
            tr(
                "The velocity of these stations changes with time, so that the one given is only a "
                "mean: {stations}. Look at their plots, and give the change as a known step of the "
                "type V.",
                stations=listed(names),
            )
        )
    if names := [fit.series.name for fit in fits if fit.ends_in_outliers]:
        monitor.warn(
            tr(
                "The last epochs of these stations are all outliers: {stations}. If a station has "
                "just moved, its coordinates are those from before; give the date as a known step.",
                stations=listed(names),
            )
        )
    recorded = {step.station for step in history.discontinuities}
    if recorded and recorded.isdisjoint(fit.series.name for fit in fits):
        monitor.warn(
            tr(
                "None of the known steps belongs to these stations: {stations}. If some should, "
                "check the names.",
                stations=listed(fit.series.name for fit in fits),
            )
        )


def _is_unruly(fit: Trajectory) -> bool:
    detected = sum(step.is_detected for step in fit.model.steps)
    return fit.is_outlier.mean() > _MANY_OUTLIERS or detected > min(MAX_DETECTED / 2, 2 + fit.years)


def discontinuities(fits: Sequence[Trajectory]) -> list[Discontinuity]:
    """The steps of the fits, as a discontinuity file has them."""
    return [
        Discontinuity(fit.series.name, step.epoch, step.description, in_velocity)
        for fit in fits
        for step in fit.model.steps
        for in_velocity in (False, True)[: 1 + step.changes_velocity]
    ]


def counts(fits: Sequence[Trajectory]) -> tuple[int, int]:
    """How many steps and outliers there are in all."""
    return sum(len(f.model.steps) for f in fits), sum(int(f.is_outlier.sum()) for f in fits)


def tell_counts(fits: Sequence[Trajectory], monitor: Monitor) -> None:
    """The last line of the log."""
    steps, outliers = counts(fits)
    monitor.info(
        tr(
            "Stations: {stations}, steps: {steps}, outliers: {outliers}.",
            stations=len(fits),
            steps=steps,
            outliers=outliers,
        )
    )
