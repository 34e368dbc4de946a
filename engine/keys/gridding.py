"""What the two kriged grids share: checking their points, their extent, and their errors."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from .. import quantiles
from ..area import Rectangle
from ..errors import InputError
from ..messages import listed, tr
from ..rounding import round_down
from ..steps import Pair
from .kriging import MAX_POINTS
from .pairs import coincident, is_collinear, name_twins
from .surface import Surface, bounds

MAX_NODES = 2_000_000
_MAX_WORK = 1_000_000_000  # nodes times points
_LEAST_MARGIN = 500.0  # metres


def lay_out(
    surface: Surface, names: Sequence[str], points: Pair, fewest: int, margin: float | None
) -> tuple[Rectangle, np.ndarray]:
    """The grid's area and the points (n, 2) in metres, if a checked surface can be laid there."""
    if not fewest <= len(names) <= MAX_POINTS:
        raise InputError(
            tr(
                "Too few or too many points: there are {count} ({names}), and this needs from "
                "{fewest} to {most}.",
                count=len(names),
                names=listed(names),
                fewest=fewest,
                most=MAX_POINTS,
            )
        )
    area = extent(surface, bounds(*points), margin)
    places = surface.flatten(*points, area)
    if twins := coincident(places):
        raise InputError(
            tr(
                "These points are coincident: {names}. Keep one point of each place.",
                names=name_twins(names, twins),
            )
        )
    if fewest > 2 and is_collinear(places):
        raise InputError(
            tr(
                "The points {names} are collinear, and say nothing of the area beside their "
                "line. Add points well off the line.",
                names=listed(names),
            )
        )
    return area, places


def extent(surface: Surface, area: Rectangle, margin: float | None) -> Rectangle:
    """The points' area with a margin in metres; by default a tenth of its diagonal."""
    if margin is None:
        margin = max(0.1 * math.hypot(*surface.sides(area)), _LEAST_MARGIN)
    return surface.widen(area, margin)


def usual_step(surface: Surface, area: Rectangle, count: int) -> float:
    """A round number of metres that puts five or more cells between neighbouring points."""
    sides = surface.sides(area)
    step = min(math.sqrt(sides.prod() / count) / 6, sides.max() / 200)
    return round_down(max(step, sides.max() / 1000))


def check_size(nodes: float, points: int = 1) -> None:
    """Refuse a grid that would take too long."""
    limit = min(MAX_NODES, _MAX_WORK // points)
    if not nodes <= limit:
        raise InputError(
            tr(
                "The grid would have {nodes:.0f} nodes, and the limit is {limit}. Choose a "
                "longer step or a smaller area.",
                nodes=nodes,
                limit=limit,
            )
        )


def suspects(errors: np.ndarray, sigmas: np.ndarray) -> np.ndarray:
    """Which points' leave-one-out errors (n, bands) stand out from the others'."""
    with np.errstate(all="ignore"):
        scores = np.nan_to_num(np.abs(errors / sigmas))
    limit = quantiles.tau(1 - 0.005 / errors.size, max(len(errors) - 1, 2))
    return ((scores > limit) & (np.abs(errors) > 0.002)).any(axis=1)


def rms(errors: np.ndarray) -> float:
    """The root mean square length of the rows that are known."""
    return math.sqrt(np.nanmean((errors.reshape(len(errors), -1) ** 2).sum(axis=1)))


def describe(errors: np.ndarray) -> str:
    """The leave-one-out errors in a sentence."""
    return tr(
        "Each of the {count} points is predicted from the others with an RMS of {rms:.4f} m.",
        count=len(errors),
        rms=rms(errors),
    )


def name_suspects(names: Sequence[str], suspect: np.ndarray) -> list[str]:
    """A warning, if any point is suspect."""
    text = tr(
        "These points disagree with their neighbours, and are still in the grid: {names}. Check "
        "them, and leave out those that are wrong.",
        names=listed(name for name, is_suspect in zip(names, suspect) if is_suspect),
    )
    return [text] if suspect.any() else []
