"""Velocity, seasons, steps, outliers and noise of stations' coordinate series."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple, Union

from ...engine.errors import InputError
from ...engine.frames import Frame, check_epoch, find_frame
from ...engine.messages import listed, tr
from ...engine.series.detection import Limits
from ...engine.series.series import History, Series, datums, select
from ...engine.series.trajectory import Options, TooShortError, Trajectory, fit_trajectory
from ...engine.solutions.catalogue import Discontinuity, station_code
from ...formats.series.files import read_history, read_series
from ...formats.series.text import series_of_columns
from ..monitor import Monitor
from ..scripting import ScriptMonitor
from .trajectories import SOLVED, check_options, tell_counts, warn_about

File = Union[str, PathLike]
Source = Union[File, Mapping[str, Iterable[Any]]]
_LIMITS = Limits()


class SeriesAnalysis(NamedTuple):
    """The stations that have enough epochs, their frame if they share one, and the warnings."""

    fits: list[Trajectory]
    frame: Frame | None
    warnings: list[str]


def fit_series(
    series: Source | Iterable[Source],
    steps: File | Iterable[File | tuple[str, float]] = (),
    *,
    seasonal: bool = True,
    detect_steps: bool = True,
    outlier_limit: float = _LIMITS.outlier,
    min_step: tuple[float, float] = (_LIMITS.horizontal, _LIMITS.vertical),
    monitor: Monitor | None = None,
) -> SeriesAnalysis:
    """Fit the series in SINEX TMS or CSV files, or in columns named as those of a CSV file.

    The known `steps` are STA or SINEX files, or pairs of a station and a decimal year.
    `outlier_limit` counts in sigmas; `min_step` is in metres, in position and in height.
    """
    known = _several(steps)
    history = read_history(Path(step) for step in known if _is_file(step))
    pairs = [step for step in known if not _is_file(step)]
    given = [Discontinuity(station_code(name), float(epoch)) for name, epoch in pairs]
    for step in given:
        check_epoch(step.epoch)
    history = history._replace(discontinuities=[*history.discontinuities, *given])
    options = Options(seasonal, detect_steps, Limits(outlier_limit, *min_step))
    return analyse_series(_several(series), history, options, monitor or ScriptMonitor())


def analyse_series(
    sources: Sequence[Source], history: History, options: Options, monitor: Monitor
) -> SeriesAnalysis:
    """Fit each station on its own. It takes the progress bar to SOLVED."""
    check_options(options)
    found, fits, too_short = _read(sources, monitor), [], []
    for done, series in enumerate(found):
        monitor.progress(SOLVED * done / len(found))
        sound = select(series, history.is_sound(series.name, series.epochs))
        try:
            fits.append(
                fit_trajectory(sound, history.steps(series.name), options, monitor.progress)
            )
        except TooShortError:
            too_short.append(series.name)
            if len(too_short) == len(found):
                raise
    warn_about(fits, too_short, options, history, monitor)
    frames = datums(fit.series.frame for fit in fits)
    if len(frames) > 1:
        monitor.warn(
            tr(
                "The frames are mixed: {frames}. Each velocity is in the frame of its own "
                "series, so they cannot be compared.",
                frames=listed(frames),
            )
        )
    tell_counts(fits, monitor)
    frame = find_frame(frames[0]) if len(frames) == 1 else None
    return SeriesAnalysis(fits, frame, list(monitor.warnings))


def _is_file(value: object) -> bool:
    return isinstance(value, (str, PathLike))


def _several(value: Any) -> list[Any]:
    """One file or one table of columns as a list of one."""
    return [value] if _is_file(value) or hasattr(value, "keys") else list(value)


def _read(sources: Sequence[Any], monitor: Monitor) -> list[Series]:
    found = []
    files: dict[str, str] = {}
    for number, source in enumerate(sources, 1):
        monitor.progress()
        is_file = _is_file(source)
        file = Path(source).name if is_file else f"#{number}"
        read = read_series(Path(source), monitor) if is_file else series_of_columns(source, file)
        for series in read:
            if series.name in files:
                raise InputError(
                    tr(
                        "{station} is given twice, in {first} and {second}. Remove one, or join "
                        "the two into one file.",
                        station=series.name,
                        first=files[series.name],
                        second=file,
                    )
                )
            files[series.name] = file
            found.append(series)
    if not found:
        raise InputError(tr("No time series is given. Choose SINEX TMS or CSV files."))
    return found
