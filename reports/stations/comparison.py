"""The report on a comparison of two solutions."""

from __future__ import annotations

from collections.abc import Sequence

from ...engine.messages import tr
from ...engine.solutions.comparison import ComparedFiles
from ..page import Report
from .parts import Facts, local_headings, start_report


def comparison_report(result: ComparedFiles, warnings: Sequence[str]) -> Report:
    """The counts, and each station's differences."""
    report = start_report(tr("Comparison of two solutions"), comparison_facts(result), warnings)
    comparison = result.comparison
    headings, values = local_headings(), [*(1000 * comparison.positions.T)]
    if comparison.has_velocities:
        headings += local_headings(tr("mm/yr"))
        values += [*(1000 * comparison.velocities.T)]
    report.heading(tr("Differences"))
    report.table(
        [tr("Station"), *headings],
        zip(comparison.stations.names, *values),
        caption=tr("The second solution minus the first."),
        flagged=result.far | result.fast,
    )
    return report


def comparison_facts(result: ComparedFiles) -> Facts:
    """What was compared, and how many stations are over the limits."""
    return [
        (tr("First solution"), result.files[0]),
        (tr("Second solution"), result.files[1]),
        (tr("Frame and epoch"), f"{result.frame.name}, {result.epoch:.4f}"),
        (tr("Compared stations"), len(result.comparison.stations)),
        (tr("Stations in only one"), result.unmatched),
        (
            tr("Positions over {limit} mm", limit=f"{1000 * result.max_position:g}"),
            f"{result.far.sum()}×",
        ),
        (
            tr("Velocities over {limit} mm/yr", limit=f"{1000 * result.max_velocity:g}"),
            f"{result.fast.sum()}×" if result.comparison.has_velocities else tr("not compared"),
        ),
    ]
