"""jtsk:timeseries: velocity, seasons, steps, outliers and noise of stations' coordinate series."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessing, QgsProcessingParameterMultipleLayers

from ...engine.messages import tr
from ..run.base import Algorithm, Group
from . import series_parameters

if TYPE_CHECKING:
    from ..run.job import Job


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
        from . import series_deferred as deferred

        history = deferred.read_history(job.paths("DISCONTINUITIES"))
        options = deferred.model_options(job)
        result = deferred.analyse_series(job.paths("INPUT"), history, options, job.monitor)
        deferred.write_velocities(job, result)
        counts = deferred.write_results(job, result.fits)
        job.outputs.report(
            "REPORT", deferred.series_report, result.fits, result.warnings, deferred.plotting(job)
        )
        return counts
