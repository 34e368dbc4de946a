"""Straight edges bow when they are transformed: by how much, and the vertices that follow the bow.

The bow is the largest distance, in metres, of an edge's true image from the straight line between
its transformed ends.
"""

from __future__ import annotations

import math

import numpy as np

from ...engine.ellipsoid import GRS80
from ...engine.errors import InputError
from ...engine.messages import tr
from ...engine.steps import FromFerro
from ...engine.systems import System
from ...engine.transformation import Transformation
from ...formats.wkb import Vertices
from ..monitor import Monitor

_TOLD = 0.01  # metres of bow from which the log speaks
_FINEST = 0.0001  # metres; the least DENSIFY
_MOST_ADDED = 2_000_000  # vertices a batch
_AT_ONCE = 2_000  # edges
_NARROWEST = 2.0**-24  # of an edge, so that halving ends even at a step in a model
# An edge of length L bows by less than _KINK L + _CURVE L²: the first for a change of slope in the
# shift grid, the second for the projections. Random edges reach three quarters of it, in Mercator.
_KINK, _CURVE = 3e-5, 4e-8
_MEASURED = 100  # of a batch's edges: this many of the longest, and as many of the others
_SPACING = 250.0  # metres between the places at which an edge is tried, at the most
_SPACING_RATIO = 15_000  # to the limit, so that a kink between two places hides a tenth of it
_MARGIN = 0.9  # for a bow that peaks between those places
_DEGREE = math.radians(GRS80.a)  # metres, near enough for a bow


class Edges:
    """Watches the edges of a layer, and halves them until they bow less than a `limit`."""

    def __init__(self, plane: Transformation, limit: float | None = None) -> None:
        """`plane` has no heights, and neither of its systems is geocentric."""
        if limit is not None and not limit >= _FINEST:
            raise InputError(tr("DENSIFY must be at least 0.0001 m. Raise it, or leave it unset."))
        self._plane, self._limit = plane, limit
        self._spacing = min(_SPACING, _SPACING_RATIO * limit) if limit else _SPACING
        self._largest = 0.0
        self._added, self._saw_rigid = 0, False

    def follow(self, vertices: Vertices, kept: np.ndarray) -> Vertices | None:
        """Note the bows of the `kept` features. Give them with more vertices, if they need any."""
        self._saw_rigid |= vertices.has_rigid_parts
        x, y = vertices.x, vertices.y
        east, north = _metres(self._plane.source)
        with np.errstate(all="ignore"):
            squares = (np.diff(x) * east) ** 2 + (np.diff(y) * north) ** 2
        least = _shortest(self._limit or max(self._largest, _TOLD))
        edges = np.flatnonzero((squares > least**2) & vertices.starts_edge[:-1])
        if not kept.all():
            edges = edges[kept[vertices.owners(edges)]]
        if not edges.size:
            return None
        if self._limit:
            return self._densified(vertices, edges, self._limit)
        if edges.size > 2 * _MEASURED:
            longest = np.argpartition(squares[edges], -_MEASURED)[-_MEASURED:]
            edges = np.concatenate([edges[longest], edges[:: edges.size // _MEASURED]])
        self._bows(np.array([x[edges], y[edges]]), np.array([x[edges + 1], y[edges + 1]]), 8)
        return None

    def _densified(self, vertices: Vertices, edges: np.ndarray, limit: float) -> Vertices | None:
        x, y = vertices.x, vertices.y
        a, b = np.array([x[edges], y[edges]]), np.array([x[edges + 1], y[edges + 1]])
        # Each edge is judged from its lesser end, so that both neighbours decide alike.
        is_turned = (a[0] > b[0]) | ((a[0] == b[0]) & (a[1] > b[1]))
        a, b = np.where(is_turned, b, a), np.where(is_turned, a, b)
        owner, start, width = np.arange(len(edges)), np.zeros(len(edges)), 1.0
        owners, shares = [], []
        while owner.size and width > _NARROWEST:
            p, q = (a[:, owner] * (1 - t) + b[:, owner] * t for t in (start, start + width))
            parts = (slice(at, at + _AT_ONCE) for at in range(0, owner.size, _AT_ONCE))
            bows = np.concatenate([self._bows(p[:, part], q[:, part], 1024) for part in parts])
            is_split = bows > _MARGIN * limit
            owner, start, width = owner[is_split], start[is_split], width / 2
            owners.append(owner)
            shares.append(np.where(is_turned[owner], 1 - (start + width), start + width))
            if sum(map(len, owners)) > _MOST_ADDED:
                raise InputError(
                    tr("DENSIFY would add millions of vertices to a few features. Raise it.")
                )
            owner, start = np.tile(owner, 2), np.concatenate([start, start + width])
        after, share = edges[np.concatenate(owners)], np.concatenate(shares)
        self._added += after.size
        order = np.lexsort((share, after))
        return vertices.with_more(after[order], share[order]) if after.size else None

    def _bows(self, a: np.ndarray, b: np.ndarray, most: int) -> np.ndarray:
        """The bows of the edges from a to b, each (2, n), tried in up to `most` steps.

        A stretch outside the models does not count.
        """
        east, north = _metres(self._plane.source)
        lengths = np.hypot((b[0] - a[0]) * east, (b[1] - a[1]) * north)
        steps = np.clip(2 * np.ceil(lengths / (2 * self._spacing)), 4, most).astype(np.int64)
        first = np.cumsum(steps + 1) - (steps + 1)
        edge = np.repeat(np.arange(len(steps)), steps + 1)
        share = (np.arange(len(edge)) - first[edge]) / steps[edge]
        moved = self._plane.apply(*(a[:, edge] * (1 - share) + b[:, edge] * share))
        x, y = (np.where(moved.failed, np.nan, axis) for axis in (moved.x, moved.y))
        east, north = _metres(self._plane.target, y[first][edge])
        x, y = (x - x[first][edge]) * east, (y - y[first][edge]) * north
        along_x, along_y = x[first + steps][edge], y[first + steps][edge]
        with np.errstate(all="ignore"):
            aside = np.abs(x * along_y - y * along_x) / np.hypot(along_x, along_y)
        bows: np.ndarray = np.maximum.reduceat(np.where(np.isfinite(aside), aside, 0.0), first)
        self._largest = max(self._largest, float(bows.max()))
        return bows

    def tell_findings(self, monitor: Monitor) -> None:
        """Say how much the edges bow, or what was done about it."""
        if self._limit:
            monitor.info(
                tr(
                    "Vertices added so that no edge bows by more than {limit:g} m: {count}.",
                    limit=self._limit,
                    count=self._added,
                )
            )
        if self._limit and self._added:
            monitor.info(tr("Without them the largest bow is {bow:.3f} m.", bow=self._largest))
        if self._limit and self._saw_rigid:
            monitor.warn(
                tr(
                    "Arcs and the triangles of a TIN get no new vertices. To densify arcs, run "
                    "QGIS's Segmentize by maximum distance first."
                )
            )
        if not self._limit and self._largest > _TOLD:
            monitor.warn(
                tr(
                    "Long edges stay straight, while their true course bows by up to {bow:.3f} m. "
                    "A gap that wide can open beside a neighbour's vertex. To follow the bow, set "
                    "DENSIFY.",
                    bow=self._largest,
                )
            )


def _shortest(bow: float) -> float:
    """The length in metres under which no edge bows that much."""
    return (math.sqrt(_KINK**2 + 4 * _CURVE * bow) - _KINK) / (2 * _CURVE)


def _metres(
    system: System, latitude: np.ndarray | float = 48.7
) -> tuple[np.ndarray | float, float]:
    """Metres a unit of x and of y."""
    if system.form in ((), (FromFerro(),)):
        return _DEGREE * np.cos(np.radians(latitude)), _DEGREE
    return 1.0, 1.0
