"""The report on a combination of daily solutions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...engine.epochs import DAY, date_text, last_day
from ...engine.messages import tr
from ...engine.solutions.campaign import Combined
from ...engine.solutions.datum_names import datum_labels
from ...engine.solutions.sessions import days_covered
from ..figures import BLUE, GREY, RED
from ..page import Column, Report
from .parts import Facts, local_headings, report_differences, report_geocentric, start_report


def combination_report(combined: Combined, warnings: Sequence[str]) -> Report:
    """Repeatability, the fit of the reference stations, and the coordinates."""
    report = start_report(
        tr("Combination of GNSS solutions"), combination_facts(combined), warnings
    )
    report_repeatability(report, combined)
    fit, misses = combined.reference_fit()
    report_differences(report, tr("Reference stations"), fit.stations.names, fit.positions, misses)
    report.heading(tr("Coordinates"))
    report_geocentric(report, combined.combination.stations)
    report_solutions(report, combined)
    return report


def combination_facts(combined: Combined) -> Facts:
    """What was combined, and how."""
    campaign, combination = combined
    stack = campaign.stack
    days = days_covered((session.start, session.end) for session in stack.sessions)
    facts: list[tuple[str, object]] = [
        (tr("Solutions"), len(stack.sessions)),
        (tr("Period"), f"{date_text(stack.start)} – {last_day(stack.end)}"),
        (tr("Days of data"), f"{days:g}"),
        (tr("Frame and mean epoch"), f"{campaign.frame.name}, {stack.epoch:.4f}"),
        (tr("Reference coordinates"), campaign.source),
        (tr("Minimum constraints on"), datum_labels()[stack.size]),
    ]
    if not np.isnan(combination.variance_factor):
        facts.append((tr("Variance factor"), f"{combination.variance_factor:.2f}"))
    return facts


def report_repeatability(report: Report, combined: Combined) -> None:
    """The paper's Tab. 4, and how each solution fits."""
    stack, combination = combined.campaign.stack, combined.combination
    report.heading(tr("Repeatability"))
    if len(stack.sessions) == 1:
        report.note(tr("A single solution gives no repeatability."))
        return
    scatter = 1000 * combination.repeatability
    report.table(
        [tr("Station"), Column(tr("Days of data"), 0), *local_headings()],
        zip(stack.names, stack.days, *scatter.T),
        caption=tr(
            "Standard deviation of one solution about the combination. The limit is "
            "{limit} mm on each axis.",
            limit=f"{1000 * combined.campaign.settings.max_repeatability:g}",
        ),
        flagged=combined.flagged,
    )
    report.figure(
        lambda figure: _draw(figure, combined),
        tr("Residuals of all stations in each solution; stations over the limit are red."),
    )


def report_solutions(report: Report, combined: Combined) -> None:
    """Each file with its largest residual."""
    stack, combination, rows = combined.campaign.stack, combined.combination, []
    for session, residuals in zip(stack.sessions, np.abs(combination.residuals)):
        worst = int(np.nan_to_num(residuals.max(axis=1), nan=-1).argmax())
        station, largest = stack.names[worst], 1000 * residuals[worst].max()
        rows.append((session.name, date_text(session.epoch), len(session.names), largest, station))
    report.heading(tr("Solutions"))
    report.table(
        [
            tr("File"),
            tr("Date"),
            Column(tr("Stations"), 0),
            Column(tr("Largest residual") + " [mm]", 1),
            tr("Station"),
        ],
        rows,
    )


def _draw(figure: Any, combined: Combined) -> None:
    stack, combination = combined.campaign.stack, combined.combination
    days = [(session.epoch - stack.start) / DAY for session in stack.sessions]
    flagged = combined.flagged
    panels = figure.subplots(3, sharex=True)
    for panel, heading, values in zip(panels, local_headings(), 1000 * combination.residuals.T):
        panel.axhline(0, color=GREY, linewidth=0.6)
        for chosen, colour in ((~flagged, BLUE), (flagged, RED)):
            x = np.tile(days, int(chosen.sum()))
            panel.plot(x, values[chosen].ravel(), ".", color=colour, markersize=3)
        panel.set_ylabel(heading.title)
    panels[-1].set_xlabel(tr("Days since {date}", date=date_text(stack.start)))
