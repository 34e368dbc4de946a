"""jtsk:timeseries: velocity, seasons, steps, outliers and noise of stations' coordinate series."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessing, QgsProcessingParameterMultipleLayers

from ...engine.errors import InputError
from ...engine.messages import listed, tr
from ..run.base import Algorithm, Group
from ..run.reports import writing_report
from . import series_parameters

if TYPE_CHECKING:
    from ...engine.series.series import Series
    from ..run.job import Job

_FITTED = 0.8  # on the progress bar


class TimeSeries(Algorithm):
    GROUP = Group.STATIONS

    def displayName(self) -> str:
        return tr("Analyse time series")

    def tags(self) -> list[str]:
        return tr("gnss,skpos,velocity,step,discontinuity,seasonal,noise,tms,trend").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Fits each station's coordinate series with a velocity, annual and semi-annual terms "
            "and steps, and leaves out the outliers. Steps come from a Bernese STA or a SINEX "
            "discontinuity file, and further ones are detected.\n"
            "The sigmas allow for the slow wander of GNSS coordinates (flicker noise), which is "
            "estimated from each series. Velocities are in the frame of the series, and need three "
            "years of data to be reliable."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(
            QgsProcessingParameterMultipleLayers(
                "INPUT", tr("Time series"), QgsProcessing.SourceType.TypeFile
            ),
            tr(
                "SINEX TMS files, or CSV files with a column date or epoch and with north, east, "
                "up or X, Y, Z in metres. A column point lets one file hold several stations."
            ),
        )
        series_parameters.add_model(self)
        series_parameters.add_results(
            self, tr("One row a station, with its velocity in V_N, V_E and V_U, in metres a year.")
        )

    def execute(self, job: Job) -> dict[str, Any]:
        from ...engine.frames import find_frame
        from ...engine.series.series import select
        from ...engine.series.trajectory import TooShortError, fit_trajectory, latest_positions
        from ...reports.stations.trajectories import report_motion, report_series
        from . import trajectories as shared
        from .combining import report_summary
        from .station_layer import write_catalogue

        options, history = shared.read_options(job)
        found, fits, too_short = _read(job), [], []
        for done, series in enumerate(found):
            job.monitor.progress(_FITTED * done / len(found))
            sound = select(series, history.is_sound(series.name, series.epochs))
            try:
                fits.append(
                    fit_trajectory(sound, history.steps(series.name), options, job.monitor.progress)
                )
            except TooShortError:
                too_short.append(series.name)
                if len(too_short) == len(found):
                    raise
        shared.warn_about(job, fits, too_short, options, history)
        names = [fit.series.frame for fit in fits]
        datums = {frame.datum if (frame := find_frame(n)) else n for n in names if n}
        if len(datums) > 1:
            job.monitor.warn(
                tr(
                    "The frames are mixed: {frames}. Each velocity is in the frame of its own "
                    "series, so they cannot be compared.",
                    frames=listed(sorted(datums)),
                )
            )
        columns = {
            "frame": names,
            **shared.velocity_columns(
                [fit.velocity for fit in fits], [fit.velocity_sigmas for fit in fits]
            ),
            **shared.quality_columns(fits),
        }
        write_catalogue(
            job,
            latest_positions(fits),
            find_frame(datums.pop()) if len(datums) == 1 else None,
            columns,
            title=tr("Station velocities"),
            style=shared.velocity_arrows(fits),
        )
        counts = shared.write_results(job, fits)
        if job.outputs.wanted("REPORT"):
            with writing_report(job, tr("Analysis of time series")) as report:
                frames = ", ".join(dict.fromkeys(name or "?" for name in names))
                report_summary(report, job, [(tr("Frame of the series"), frames)])
                report_motion(report, fits)
                report_series(job, report, fits, _FITTED)
        return counts


def _read(job: Job) -> list[Series]:
    from ...formats.series.files import read_series

    found = []
    files: dict[str, str] = {}
    for path in job.paths("INPUT"):
        job.monitor.progress()
        for series in read_series(path):
            if series.name in files:
                raise InputError(
                    tr(
                        "{station} is given twice, in {first} and {second}. Remove one, or join "
                        "the two into one file.",
                        station=series.name,
                        first=files[series.name],
                        second=path.name,
                    )
                )
            files[series.name] = path.name
            found.append(series)
    if not found:
        raise InputError(tr("No time series is given. Choose SINEX TMS or CSV files."))
    return found
