"""jtsk:comparesolutions: two solutions at one epoch, against 5 mm and 0.5 mm a year."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputNumber,
    QgsProcessingParameterFeatureSink,
)

from ...engine.messages import tr
from ..run.base import Algorithm, Group
from ..run.parameters import number
from ..run.reports import add_report
from . import solution_parameters as shared

if TYPE_CHECKING:
    from ..run.job import Job


class CompareSolutions(Algorithm):
    GROUP = Group.STATIONS

    def displayName(self) -> str:
        return tr("Compare two solutions")

    def tags(self) -> list[str]:
        return tr("sinex,bernese,gnss,skpos,epn,differences,validation").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Brings two solutions to one frame and one epoch, and gives the second minus the "
            "first in north, east and up for each station that both have.\n"
            "It counts the stations that differ by over 5 mm or 0.5 mm a year on any axis, which "
            "is how SKPOS is checked against the EPN. No transformation is fitted, so a "
            "difference of datum shows."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        for name, label, velocities, frame in (
            ("FIRST", tr("First solution"), tr("First velocities"), tr("Frame of the first")),
            ("SECOND", tr("Second solution"), tr("Second velocities"), tr("Frame of the second")),
        ):
            self.add(shared.input_file(name, label), shared.coordinate_file_help())
            shared.add_velocities(self, f"{name}_VELOCITIES", velocities)
            shared.add_file_frame(self, f"{name}_FRAME", frame)
        self.add(
            number("EPOCH", tr("Epoch of the comparison")),
            tr("A decimal year. By default 2008.5, or the epoch of a solution without velocities."),
        )
        self.add(
            number("MAX_POSITION", tr("Limit for positions (m)"), 0.005),
            tr("A station that differs by more on any axis is flagged."),
            advanced=True,
        )
        self.add(
            number("MAX_VELOCITY", tr("Limit for velocities (m/yr)"), 0.0005),
            tr("A station that differs by more on any axis is flagged."),
            advanced=True,
        )
        points = QgsProcessing.SourceType.TypeVectorPoint
        self.add(
            QgsProcessingParameterFeatureSink("OUTPUT", tr("Differences"), points),
            tr("The first solution's stations, with d_N, d_E, d_U and dV_N, dV_E, dV_U."),
        )
        add_report(self, tr("The counts, and each station's differences."))
        for name, label in (
            ("STATION_COUNT", tr("Compared stations")),
            ("POSITION_COUNT", tr("Positions over the limit")),
            ("VELOCITY_COUNT", tr("Velocities over the limit")),
        ):
            self.addOutput(QgsProcessingOutputNumber(name, label))

    def execute(self, job: Job) -> dict[str, Any]:
        from . import deferred

        result = deferred.compare_files(
            deferred.coordinate_file(job, "FIRST", "FIRST_VELOCITIES"),
            deferred.coordinate_file(job, "SECOND", "SECOND_VELOCITIES"),
            job.monitor,
            job.optional_number("EPOCH"),
            job.number("MAX_POSITION"),
            job.number("MAX_VELOCITY"),
        )
        deferred.write_differences(job, result)
        job.outputs.report("REPORT", deferred.comparison_report, result, job.monitor.warnings)
        return {
            "STATION_COUNT": len(result.comparison.stations),
            "POSITION_COUNT": int(result.far.sum()),
            "VELOCITY_COUNT": int(result.fast.sum()),
        }
