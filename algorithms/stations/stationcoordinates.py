"""jtsk:stationcoordinates: a new station in ETRF2000 at 2008.5, the SKPOS way."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterFeatureSink,
)

from ...engine.messages import tr
from ..run.base import Algorithm, Group
from ..run.parameters import add_jtsk_model, number
from ..run.reports import add_report
from . import solution_parameters as shared

if TYPE_CHECKING:
    from ..run.job import Job


class StationCoordinates(Algorithm):
    GROUP = Group.STATIONS

    def displayName(self) -> str:
        return tr("Coordinates of a new reference station")

    def tags(self) -> list[str]:
        return tr("sinex,bernese,gnss,skpos,etrf2000,operative,antenna change").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Computes a new station, or one whose antenna has changed, in the two stages that "
            "SKPOS uses. The first combines the daily solutions with minimum constraints. The "
            "second fits three translations onto the reference stations, and leaves out any that "
            "is over 10 mm off in north, east or up.\n"
            "The result is in ETRF2000 at 2008.5, with JTSK03, JTSK and Bpv beside it. It is "
            "operative from four weeks of data, and approximate from less.\n"
            "The daily solutions come from Bernese or its like: raw GNSS observations are not "
            "processed here."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        shared.add_solutions(self)
        shared.add_reference(self)
        shared.add_source_frame(self)
        self.add(
            number("TARGET_EPOCH", tr("Target epoch"), 2008.5),
            tr("A decimal year. Slovakia's realisation of ETRS89 is kept at 2008.5."),
        )
        shared.add_constraints(self)
        shared.add_combination_limits(self, tr("A reference station over it is left out."))
        add_jtsk_model(self)
        points = QgsProcessing.SourceType.TypeVectorPoint
        self.add(
            QgsProcessingParameterFeatureSink("OUTPUT", tr("Station coordinates"), points),
            tr("All stations in ETRF2000, and those in Slovakia also in JTSK03, JTSK and Bpv."),
        )
        shared.add_sinex_output(self, tr("The first stage, in the frame of the solutions."))
        add_report(self, tr("The coordinates, their repeatability and the Helmert residuals."))
        self.addOutput(QgsProcessingOutputNumber("RMS", tr("RMS of the transformation")))
        self.addOutput(QgsProcessingOutputString("EXCLUDED", tr("Reference stations left out")))

    def execute(self, job: Job) -> dict[str, Any]:
        from . import deferred

        epoch = job.number("TARGET_EPOCH")
        deferred.check_epoch(epoch)  # before the long reading
        campaign, models = deferred.campaign(job), deferred.installed_models(job)
        result = deferred.new_stations(campaign, epoch, models, job.monitor)
        deferred.write_sinex(job, result.combined)
        deferred.write_new_stations(job, result)
        job.outputs.report("REPORT", deferred.new_stations_report, result, job.monitor.warnings)
        return {"RMS": result.stages.translations.rms, "EXCLUDED": ",".join(result.excluded)}
