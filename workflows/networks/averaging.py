"""The readings of a table as the observations of an adjustment."""

from __future__ import annotations

from ...engine.errors import InputError
from ...engine.messages import listed, tr
from ...engine.network.model import ANGULAR, Observation
from ...engine.network.sets import Means, average, mixes_faces
from ...reports.networks.units import Units
from ..monitor import Monitor
from .options import Options


def means_of(
    readings: list[Observation], are_sights: bool, options: Options, monitor: Monitor
) -> Means:
    """Sights are averaged. Rows of single observations are so only if a set has both faces."""
    if not (are_sights or mixes_faces(readings)):
        return Means(readings)
    means, units = average(readings, options.tolerances), Units(options.in_degrees)
    if len(means.observations) < len(readings):
        monitor.info(
            tr(
                "Faces and rounds are averaged. Readings: {readings}; means: {means}.",
                readings=len(readings),
                means=len(means.observations),
            )
        )
    for row, is_paired in means.assumed:
        if not (is_paired or are_sights):
            raise InputError(
                tr(
                    "{where}: the direction may be in another face than the rest of its set. Add "
                    "its zenith angle, or label each face as a set of its own in the field set.",
                    where=readings[row].where,
                )
            )
    if means.assumed:
        monitor.warn(
            tr(
                "No zenith angle tells the face of these directions, so they are taken as face I: "
                "{observations}.",
                observations=listed((_described(readings[row]) for row, _ in means.assumed), "; "),
            )
        )
    texts = []
    for deviations, difference, most in means.disagreements:
        rows = sorted(deviations, key=lambda row: -abs(deviations[row]))
        # Of two readings, either may be the wrong one.
        *others, last = (
            means.observations[row] for row in (sorted(rows) if len(rows) == 2 else rows[:1])
        )
        show = units.angle if last.kind in ANGULAR else units.length
        named = " ≠ ".join([*(other.where for other in others), _described(last)])
        texts.append(f"{named}: {show(difference)} > {show(most)}")
    if texts:
        monitor.warn(
            tr(
                "These readings disagree with their partners. They are not averaged, and each is "
                "in the adjustment as a suspect: {observations}. Remove the wrong ones.",
                observations=listed(texts, "; "),
            )
        )
    return means


def _described(reading: Observation) -> str:
    return f"{reading.where} ({reading.kind.label} {reading.station} → {reading.target})"
