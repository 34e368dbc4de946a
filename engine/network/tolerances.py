"""The limits of the checks on a survey."""

from __future__ import annotations

from typing import NamedTuple

_SIGMAS = 4.0  # Among thousands of checks, three would raise false alarms.
# The least limits in metres, for what sigmas do not hold: hand-held poles and imperfect control.
DISTANCE, POSITION, HEIGHT = 0.01, 0.05, 0.03
CENTRING = 0.0007  # the sigma of an instrument or a target over its mark


class Tolerances(NamedTuple):
    """In degrees and metres. None is a limit that follows from the sigmas."""

    face: float | None = None  # between readings of one angle
    distance: float | None = None  # between readings of one distance, and there and back
    orientation: float | None = None
    position: float | None = None  # between two determinations of a point
    height: float | None = None  # the same, and there and back
    traverse_angle: float | None = None  # times the root of the number of angles
    traverse: float | None = None
    levelling: float | None = None  # times the root of the kilometres
    gnss: float | None = None


def limit(chosen: float | None, sigma: float, least: float = 0.0) -> float:
    """The chosen tolerance, or else four sigmas but no less than `least`."""
    return max(_SIGMAS * sigma, least) if chosen is None else chosen
