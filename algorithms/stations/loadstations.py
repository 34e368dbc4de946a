"""jtsk:loadstations: the stations of a SINEX or Bernese file as a layer."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessing, QgsProcessingParameterFeatureSink

from ...engine.messages import tr
from ..run.base import Algorithm, Group
from . import solution_parameters as shared

if TYPE_CHECKING:
    from ..run.job import Job


class LoadStations(Algorithm):
    GROUP = Group.STATIONS

    def displayName(self) -> str:
        return tr("Load stations (SINEX, Bernese)")

    def tags(self) -> list[str]:
        return tr("sinex,snx,bernese,crd,vel,import,open").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Makes a point layer of the stations in a SINEX file or a Bernese CRD file, with "
            "their geocentric coordinates, velocities, sigmas, frame and epoch.\n"
            "Nothing is transformed. A station whose position has steps gets one point for each "
            "time between them."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(shared.input_file("INPUT", tr("File of stations")), shared.coordinate_file_help())
        shared.add_velocities(self, "VELOCITIES", tr("Velocities"))
        shared.add_file_frame(self, "SOURCE_FRAME", tr("Source frame"))
        points = QgsProcessing.SourceType.TypeVectorPoint
        self.add(
            QgsProcessingParameterFeatureSink("OUTPUT", tr("Stations"), points),
            tr("A station table, which the other algorithms take as their input."),
        )

    def execute(self, job: Job) -> dict[str, Any]:
        from . import deferred

        file = deferred.coordinate_file(job, "INPUT", "VELOCITIES", "SOURCE_FRAME")
        deferred.write_loaded(job, deferred.load_stations(file, job.monitor))
        return {}
