"""The report on the coordinates of a new station."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...engine.messages import tr
from ...engine.solutions.campaign import NewStations
from ...engine.solutions.datum import to_local
from ..page import Column, Report, number
from .combination import combination_facts, report_repeatability, report_solutions
from .parts import Facts, local_headings, report_differences, report_geocentric, start_report


def new_stations_report(result: NewStations, warnings: Sequence[str]) -> Report:
    """The coordinates, then Tab. 4 and Tab. 5 of Ferianc and Smolík."""
    combined, translations = result.combined, result.stages.translations
    report = start_report(
        tr("Coordinates of reference stations"), combination_facts(combined), warnings
    )
    _report_coordinates(report, result)
    report_repeatability(report, combined)
    report.heading(tr("Helmert transformation"))
    report.facts(helmert_facts(result))
    used = translations.used
    report.table(
        [tr("Station"), *local_headings(), ""],
        zip(
            combined.campaign.reference.names,
            *(1000 * translations.residuals.T),
            ["" if is_used else tr("left out") for is_used in used],
        ),
        caption=tr("Residuals of the reference stations: computed minus known."),
        flagged=~used,
    )
    if (known := result.roles == "known").any():
        heading = tr("Other stations with known coordinates")
        report_differences(report, heading, result.stations.names[known], result.differences[known])
    report_solutions(report, combined)
    return report


def helmert_facts(result: NewStations) -> Facts:
    """The figures of the second stage."""
    translations = result.stages.translations
    drift = to_local(result.combined.campaign.reference.xyz.mean(axis=0), result.stages.drift)
    return [
        (
            tr("Reference stations used"),
            f"{translations.used.sum()} / {translations.used.size}",
        ),
        (
            tr("Translations to the target epoch, X, Y, Z"),
            _millimetres(result.stages.shift) + " mm",
        ),
        (tr("RMS of the transformation"), f"{1000 * translations.rms:.2f} mm"),
        (
            tr("Mean velocity in ETRF2000, north, east, up"),
            _millimetres(drift) + " " + tr("mm/yr"),
        ),
    ]


def _report_coordinates(report: Report, result: NewStations) -> None:
    """Of the stations that did not set the datum, the new ones first."""
    rows = np.concatenate([np.flatnonzero(result.roles == r) for r in ("new", "known", "excluded")])
    rows = rows if rows.size else np.arange(len(result.stations))
    report.heading(tr("Coordinates in ETRF2000 at {epoch}", epoch=f"{result.epoch:g}"))
    report_geocentric(report, result.stations.take(rows))
    titles = ("Y JTSK03", "X JTSK03", "Y JTSK", "X JTSK", "H Bpv")
    kinds = [tr("operative") if result.operative[row] else tr("approximate") for row in rows]
    report.table(
        [tr("Station"), *(Column(f"{title} [m]", 3) for title in titles), tr("Coordinates")],
        zip(result.stations.names[rows], *(c[rows] for c in result.national.values()), kinds),
    )


def _millimetres(vector: np.ndarray) -> str:
    return ", ".join(number(1000 * value, 2) for value in vector)
