"""jtsk:reducebaselines: GNSS baselines as lengths, angles and differences in S-JTSK."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFeatureSink,
)

from ...engine.messages import tr
from ..layers.table_algorithm import TableAlgorithm
from ..run.base import Group
from ..run.reports import add_report
from . import parameters

if TYPE_CHECKING:
    from ..run.job import Job


class ReduceBaselines(TableAlgorithm):
    GROUP = Group.NETWORKS

    def displayName(self) -> str:
        return tr("Reduce GNSS baselines to S-JTSK")

    def tags(self) -> list[str]:
        return tr("gnss,gps,vector,baseline,reduction,distance,azimuth,covariance").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Turns GNSS baselines into what a total station measures: slope distance, chord, arc "
            "and length in the S-JTSK plane, plane ΔY and ΔX, local north, east and up, azimuth "
            "and zenith angle. Each comes with its sigma, and with covariances.\n"
            "A baseline is a pair of stations, or a vector dX, dY, dZ from one. Lengths are in "
            "metres and angles in degrees.\n"
            "The method is that of Alfrehat, Sabová and Mojzeš (2005)."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(
            parameters.table("POINTS", tr("Stations")),
            tr(
                "A table of point and geocentric X, Y, Z, or a point layer with heights. Sigmas "
                "are s_X, s_Y, s_Z in metres, and covariances c_XY, c_XZ, c_YZ in m²."
            ),
        )
        self.add(
            parameters.table("BASELINES", tr("Baselines")),
            tr(
                "A table of from and to. A vector has dX, dY, dZ too, with s_dX, s_dY, s_dZ in "
                "metres and c_XY, c_XZ, c_YZ in m²."
            ),
        )
        parameters.add_frame(self)
        self.add(
            QgsProcessingParameterCrs("TARGET_CRS", tr("Target CRS"), optional=True),
            tr(
                "The S-JTSK plane. By default it is the one that the key leads to: JTSK03 "
                "(EPSG:8353) for the national key. Choose EPSG:5514 to go on to JTSK."
            ),
        )
        parameters.add_covariances(self)
        self.add(
            QgsProcessingParameterFeatureSink(
                "OUTPUT", tr("Reduced baselines"), QgsProcessing.SourceType.TypeVectorLine
            ),
            tr("A line for each baseline. Sigmas are in the fields s_…, and covariances in c_…"),
        )
        add_report(self, tr("All quantities with their covariance matrices."))

    def execute(self, job: Job) -> dict[str, Any]:
        from . import deferred

        frames = deferred.inputs.frames(job, "TARGET_CRS")
        result = deferred.reduce_to_plane(*deferred.inputs.baselines(job), frames, job.monitor)
        deferred.outputs.write_baselines(job, result)
        job.outputs.report("REPORT", deferred.baselines_report, result, job.monitor.warnings)
        return {}
