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
from ..run.reports import add_report, writing_report
from . import solution_parameters as shared

if TYPE_CHECKING:
    from ...engine.solutions.comparison import Comparison
    from ...reports.page import Report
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
            shared.number("EPOCH", tr("Epoch of the comparison")),
            tr("A decimal year. By default 2008.5, or the epoch of a solution without velocities."),
        )
        self.add(
            shared.number("MAX_POSITION", tr("Limit for positions (m)"), 0.005),
            tr("A station that differs by more on any axis is flagged."),
            advanced=True,
        )
        self.add(
            shared.number("MAX_VELOCITY", tr("Limit for velocities (m/yr)"), 0.0005),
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
        from ...engine.frames import ITRF2020
        from ...engine.solutions.comparison import best_epoch, compare, exceeds
        from ...engine.solutions.sessions import nothing_shared
        from ..layers import styles
        from .combining import report_summary
        from .solutions import read_file, tell_still
        from .station_layer import local_columns, write_catalogue

        files = [read_file(job, n, f"{n}_VELOCITIES", f"{n}_FRAME") for n in ("FIRST", "SECOND")]
        frame = files[0].frame or files[1].frame or ITRF2020
        first, second = (file.in_frame(job, frame, strict=False) for file in files)
        common = set(first.names) & set(second.names)
        if not common:
            raise nothing_shared(files[0].file, files[1].file)
        epoch = job.number("EPOCH") if job.is_set("EPOCH") else best_epoch(first, second)
        for stations in (first, second):
            tell_still(job, stations.valid_at(epoch).select(sorted(common)), epoch)
        result = compare(first, second, frame, epoch)
        limits = job.number("MAX_POSITION"), job.number("MAX_VELOCITY")
        far, fast = exceeds(result.positions, limits[0]), exceeds(result.velocities, limits[1])
        facts = [
            (tr("First solution"), files[0].file),
            (tr("Second solution"), files[1].file),
            (tr("Frame and epoch"), f"{frame.name}, {epoch:.4f}"),
            (tr("Compared stations"), len(common)),
            (tr("Stations in only one"), len({*first.names, *second.names} - common)),
            (tr("Positions over {limit} mm", limit=f"{1000 * limits[0]:g}"), f"{far.sum()}×"),
            (
                tr("Velocities over {limit} mm/yr", limit=f"{1000 * limits[1]:g}"),
                f"{fast.sum()}×" if result.has_velocities else tr("not compared"),
            ),
        ]
        for label, value in facts:
            job.monitor.info(f"{label}: {value}")
        columns = {
            **local_columns("d", result.positions),
            **local_columns("dV", result.velocities),
            "flagged": far | fast,
        }
        style = styles.arrows("d_E", "d_N", 2 * limits[0], '"flagged"')
        write_catalogue(job, result.stations, frame, columns, title=tr("Differences"), style=style)
        if job.outputs.wanted("REPORT"):
            with writing_report(job, tr("Comparison of two solutions")) as report:
                report_summary(report, job, facts)
                _report_differences(report, result, columns["flagged"])
        return {
            "STATION_COUNT": len(common),
            "POSITION_COUNT": int(far.sum()),
            "VELOCITY_COUNT": int(fast.sum()),
        }


def _report_differences(report: Report, result: Comparison, flagged: Any) -> None:
    from .combining import local_headings

    headings, values = local_headings(), [*(1000 * result.positions.T)]
    if result.has_velocities:
        headings += local_headings(tr("mm/yr"))
        values += [*(1000 * result.velocities.T)]
    report.heading(tr("Differences"))
    report.table(
        [tr("Station"), *headings],
        zip(result.stations.names, *values),
        caption=tr("The second solution minus the first."),
        flagged=flagged,
    )
