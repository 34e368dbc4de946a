"""The datum of a network from tables: the field `fix` of the points, and the kind of control."""

from __future__ import annotations

import numpy as np

from ...engine.messages import tr
from ...engine.network import model
from ...engine.network.model import PART_OF_AXIS, Block, Kind, Observation, Point, Role
from ...formats.tables.table import Table
from .options import Control
from .point_table import PointTable

_NO = ("", "-", "–", "—", "0", "no", "false", "n", "nie", "ne", "nepravda")
_YES = ("1", "yes", "true", "fixed", "fix", "áno", "ano", "pravda")  # in all that it has
_PARTS = {"xy": (True, False), "z": (False, True), "xyz": (True, True)}


def control_points(
    points: PointTable,
    control: Control,
    between: Table | None,
    observations: list[Observation],
    blocks: list[Block],
    holds_unmarked: bool,
) -> dict[str, Point]:
    """The points with their roles. Weighted coordinates are added to the two lists.

    With `holds_unmarked`, a plain list of coordinates is all control.
    """
    marked = _marked(points)
    roles = np.full(marked.shape, Role.ADJUSTED)
    if not marked.any() and control is not Control.FIXED:
        marked = ~np.isnan(points.xyz[:, 1:])
        if control is Control.WEIGHTED:
            marked &= points.covariances.diagonal(axis1=1, axis2=2)[:, 1:] > 0
        else:  # Too few given coordinates cannot hold the network; then the computed ones join in.
            is_oriented = any(o.kind in (Kind.AZIMUTH, Kind.DX) for o in observations)
            marked[:, marked.sum(axis=0) < (1 if is_oriented else 2, 1)] = True
    elif holds_unmarked and not points.table.find("fix"):
        marked = ~np.isnan(points.xyz[:, 1:])
    if control is Control.FREE:
        roles[marked] = Role.CONSTRAINED
    else:
        weighted = _weighted(points, marked) if control is Control.WEIGHTED else marked & False
        roles[marked & ~weighted] = Role.FIXED
        if weighted.any():
            _observe(
                points, points.between(between), weighted[:, PART_OF_AXIS], observations, blocks
            )
    return {name: Point(*parts) for name, *parts in zip(points.names, points.xyz, roles)}


def _marked(points: PointTable) -> np.ndarray:
    """Which parts of which points are control."""
    table, given = points.table, ~np.isnan(points.xyz[:, 1:])
    texts = [text.casefold() for text in table.texts("fix")]
    table.refuse(
        [text not in (*_NO, *_YES, *_PARTS) for text in texts],
        tr("fix must be xy, z, xyz, yes or empty. Correct it."),
    )
    marked = np.array(
        [
            has if text in _YES else _PARTS.get(text, (False, False))
            for text, has in zip(texts, given)
        ]
    )
    marked[:, 1] &= np.logical_not(points.without_height)
    table.refuse(
        (marked & ~given).any(axis=1) | (np.isin(texts, _YES) & ~given.any(axis=1)),
        tr("the point is fixed in a coordinate that it lacks. Add it."),
        is_missing=True,
    )
    return marked


def _weighted(points: PointTable, marked: np.ndarray) -> np.ndarray:
    """Control without sigmas stays fixed."""
    has_sigma = points.covariances.diagonal(axis1=1, axis2=2) > 0
    points.table.refuse(
        marked[:, 0] & (has_sigma[:, 0] != has_sigma[:, 1]),
        tr("s_x and s_y come only together. Give both, or neither."),
    )
    weighted = marked & has_sigma[:, 1:]
    points.table.refuse(
        marked.any(axis=1) & (not weighted.any()),
        tr("no control point has sigmas to be weighted by. Give s_x, s_y and s_z in metres."),
        is_missing=True,
    )
    return weighted


def _observe(
    points: PointTable,
    between: dict[tuple[int, int], np.ndarray],
    axes: np.ndarray,
    observations: list[Observation],
    blocks: list[Block],
) -> None:
    covariances = points.covariances
    chosen = np.flatnonzero(axes.any(axis=1)).tolist()
    linked = {point for pair in between for point in pair}
    groups = [[point] for point in chosen if point not in linked]
    for group in filter(None, [*groups, [point for point in chosen if point in linked]]):
        where, kept = points.table.where(group[0]), axes[group].ravel()
        model.check_correlated(len(kept), where)
        matrix = np.block(
            [
                [covariances[i] if i == j else between.get((i, j), np.zeros((3, 3))) for j in group]
                for i in group
            ]
        )
        blocks.append(
            Block(len(observations) + np.arange(kept.sum()), matrix[np.ix_(kept, kept)], where)
        )
        for point in group:
            name, where = points.names[point], points.table.where(point)
            for axis in np.flatnonzero(axes[point]):
                kind, value = model.COORDINATES[axis], points.xyz[point, axis]
                observations.append(Observation(kind, name, name, value, np.nan, where))
