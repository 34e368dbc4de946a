"""jtsk:multiyear: coordinates and velocities of a whole network from years of solutions."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...engine.messages import tr
from ..run.base import Algorithm, Group
from ..run.parameters import number
from . import series_parameters
from . import solution_parameters as shared

if TYPE_CHECKING:
    from ..run.job import Job


class MultiYear(Algorithm):
    GROUP = Group.STATIONS

    def displayName(self) -> str:
        return tr("Compute a multi-year solution")

    def tags(self) -> list[str]:
        return tr("sinex,bernese,gnss,skpos,velocity,cumulative,discontinuity").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Computes the coordinates and velocities of a whole network from years of weekly or "
            "daily solutions, as GKÚ Bratislava does for SKPOS.\n"
            "It removes each solution's constraints, finds the steps, outliers and seasonal terms "
            "of each station, and stacks the normal equations with new coordinates after each "
            "step. Minimum constraints on the reference stations set the datum of the coordinates "
            "and of the velocities.\n"
            "Velocities need three years of data to be reliable. The solutions come from Bernese "
            "or its like: raw GNSS observations are not processed here."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        shared.add_solutions(self)
        shared.add_reference(self)
        shared.add_source_frame(self)
        self.add(
            shared.frame("TARGET_FRAME", tr("Frame of the result"), "ETRF2000"),
            tr("Slovakia's official coordinates are in ETRF2000 at the epoch 2008.5."),
        )
        self.add(
            number("TARGET_EPOCH", tr("Epoch of the result"), 2008.5),
            tr("A decimal year. All coordinates are brought to it with their velocities."),
        )
        series_parameters.add_model(self)
        shared.add_constraints(self)
        self.add(
            number("MAX_RESIDUAL", tr("Limit for reference stations (m)"), 0.010),
            tr(
                "A reference station is left out of the datum if it is further than this from its "
                "known coordinates, in north, east or up, or plainly drifts that far in its data."
            ),
            advanced=True,
        )
        series_parameters.add_results(
            self,
            tr("A row for each station and time between its steps; latest marks the last one."),
        )
        shared.add_sinex_output(
            self, tr("Coordinates and velocities, with their covariance and the discontinuities.")
        )

    def execute(self, job: Job) -> dict[str, Any]:
        from . import series_deferred as deferred

        result = deferred.compute_multiyear(
            job.paths("SOLUTIONS"),
            deferred.coordinate_file(job),
            job.path("FIX"),
            deferred.read_history(job.paths("DISCONTINUITIES")),
            deferred.multiyear_settings(job),
            job.monitor,
        )
        deferred.write_segments(job, result)
        counts = deferred.write_results(job, result.solution.trajectories)
        if path := deferred.sinex_output(job, result.paths):
            result.write_sinex(path)
        content = result.solution, result.label, result.facts, result.warnings
        job.outputs.report("REPORT", deferred.multiyear_report, *content, deferred.plotting(job))
        return counts
