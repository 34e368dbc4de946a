"""What the reports on stations share."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...engine.messages import tr
from ...engine.solutions.catalogue import Catalogue
from ..page import Column, Report

Facts = Sequence[tuple[str, object]]


def local_headings(unit: str = "mm") -> list[Column]:
    """The columns of a report for north, east and up."""
    return [Column(f"{axis} [{unit}]", 2) for axis in (tr("North"), tr("East"), tr("Up"))]


def start_report(title: str, facts: Facts, warnings: Sequence[str]) -> Report:
    """A report that begins with its facts, and all that the log has warned of."""
    report = Report(title)
    report.facts(facts)
    for warning in warnings:
        report.note(warning, warning=True)
    return report


def report_geocentric(report: Report, stations: Catalogue) -> None:
    """A table of X, Y and Z with their sigmas."""
    report.table(
        [
            tr("Station"),
            *(Column(f"{axis} [m]", 4) for axis in "XYZ"),
            *(Column(f"σ{axis} [mm]", 1) for axis in "XYZ"),
        ],
        zip(stations.names, *stations.xyz.T, *(1000 * stations.sigmas.T)),
    )


def report_differences(
    report: Report,
    heading: str,
    names: np.ndarray,
    local: np.ndarray,
    flagged: np.ndarray | None = None,
) -> None:
    """A section with computed minus known coordinates in north, east and up."""
    report.heading(heading)
    report.table(
        [tr("Station"), *local_headings()],
        zip(names, *(1000 * local.T)),
        caption=tr("Computed minus known coordinates."),
        flagged=flagged,
    )
