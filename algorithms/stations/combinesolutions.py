"""jtsk:combinesolutions: daily solutions to one, with minimum constraints and repeatability."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputNumber,
    QgsProcessingParameterFeatureSink,
)

from ...engine.messages import tr
from ..run.base import Algorithm, Group
from ..run.reports import add_report
from . import solution_parameters as shared

if TYPE_CHECKING:
    from ..run.job import Job


class CombineSolutions(Algorithm):
    GROUP = Group.STATIONS

    def displayName(self) -> str:
        return tr("Combine daily solutions")

    def tags(self) -> list[str]:
        return tr("sinex,bernese,gnss,skpos,normal equations,repeatability,weekly").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Combines daily GNSS solutions into one, such as a week's. It removes each solution's "
            "constraints, stacks the normal equations, and sets the datum by minimum constraints "
            "on the reference stations.\n"
            "The result is in the frame of the solutions at their mean epoch. Each station gets "
            "its repeatability in north, east and up, and is flagged if that is over 5 mm.\n"
            "The daily solutions come from Bernese or its like: raw GNSS observations are not "
            "processed here."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        shared.add_solutions(self)
        shared.add_reference(self, optional=True)
        shared.add_source_frame(self)
        shared.add_constraints(self)
        shared.add_combination_limits(self, tr("A reference station over it is warned of."))
        points = QgsProcessing.SourceType.TypeVectorPoint
        self.add(
            QgsProcessingParameterFeatureSink("OUTPUT", tr("Combined stations"), points),
            tr("Coordinates and sigmas, with the repeatability in rep_N, rep_E and rep_U."),
        )
        shared.add_sinex_output(self, tr("The combination, with its covariance and constraints."))
        add_report(self, tr("Repeatability, and the fit of the reference stations."))
        self.addOutput(QgsProcessingOutputNumber("EPOCH", tr("Mean epoch")))
        self.addOutput(QgsProcessingOutputNumber("FLAGGED_COUNT", tr("Flagged stations")))

    def execute(self, job: Job) -> dict[str, Any]:
        from . import deferred

        result = deferred.combine(deferred.campaign(job), job.monitor)
        deferred.write_sinex(job, result)
        deferred.write_combined(job, result)
        job.outputs.report("REPORT", deferred.combination_report, result, job.monitor.warnings)
        return {"EPOCH": result.campaign.stack.epoch, "FLAGGED_COUNT": int(result.flagged.sum())}
