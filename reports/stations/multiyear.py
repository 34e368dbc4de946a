"""The tables that only the report of jtsk:multiyear has."""

from __future__ import annotations

from ...algorithms.stations.combining import local_headings
from ...engine.epochs import date_text
from ...engine.messages import tr
from ...engine.series.tie import Tie
from ...engine.solutions.catalogue import Catalogue
from ..page import Column, Report


def report_references(report: Report, tie: Tie) -> None:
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


def report_coordinates(report: Report, stations: Catalogue, caption: str) -> None:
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
