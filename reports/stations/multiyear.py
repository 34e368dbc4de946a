"""The report on a multi-year solution."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ...engine.epochs import date_text
from ...engine.messages import tr
from ...engine.series.multiyear import MultiYear
from ...engine.series.tie import Tie
from ...engine.solutions.catalogue import Catalogue
from ..page import Column, Report
from .parts import Facts, local_headings, start_report
from .trajectories import report_motion, report_series


def multiyear_report(
    solution: MultiYear,
    label: str,
    facts: Facts,
    warnings: Sequence[str],
    progress: Callable[[float], None],
) -> Report:
    """`label` names the frame and the epoch. `progress` is told the share of the plots drawn."""
    report = start_report(tr("Multi-year solution"), facts, warnings)
    report_motion(report, solution.trajectories)
    _references(report, solution.tie)
    _coordinates(report, solution.stations, label)
    report_series(report, solution.trajectories, progress)
    return report


def _references(report: Report, tie: Tie) -> None:
    """How the solution meets the reference stations."""
    report.heading(tr("Reference stations"))
    report.table(
        [
            tr("Station"),
            Column(tr("Period"), 0),
            *local_headings(),
            *local_headings(tr("mm/yr")),
        ],
        zip(
            tie.names,
            (f"{start:.1f} – {end:.1f}" for start, end in zip(tie.starts, tie.ends)),
            *(1000 * tie.position_residuals.T),
            *(1000 * tie.velocity_residuals.T),
        ),
        caption=tr(
            "Computed minus known coordinates in the middle of the period, and velocities. "
            "Marked stations are left out of the datum."
        ),
        flagged=~tie.is_used,
    )


def _coordinates(report: Report, stations: Catalogue, caption: str) -> None:
    """A row for each station and time between its steps."""
    report.heading(tr("Coordinates"))
    report.table(
        [
            tr("Station"),
            Column(tr("First day"), 0),
            *(Column(f"{axis} [m]", 4) for axis in "XYZ"),
            *(Column(f"σ{axis} [mm]", 1) for axis in "XYZ"),
            *(Column(f"V{axis} [{tr('mm/yr')}]", 2) for axis in "XYZ"),
        ],
        zip(
            stations.names,
            map(date_text, stations.starts),
            *stations.xyz.T,
            *(1000 * stations.sigmas.T),
            *(1000 * stations.velocities.T),
        ),
        caption=caption,
    )
