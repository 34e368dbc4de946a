"""Baselines for a reduction: pairs of stations, or vectors from them."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ...engine.baselines import start_and_difference
from ...engine.messages import listed, tr
from ...formats.tables.table import Table
from ..monitor import Monitor
from .point_table import PointTable
from .vector_tables import indices, read_vectors

_MISMATCH = 10.0  # metres between a vector and its stations: more than a navigation solution is off


class Baselines(NamedTuple):
    """Geocentric starts and vectors (n, 3), and the covariances (n, 6, 6) of both together."""

    from_names: list[str]
    to_names: list[str]
    starts: np.ndarray
    vectors: np.ndarray
    covariances: np.ndarray


def read_baselines(
    table: Table,
    points: PointTable,
    covariance_table: Table | None,
    on_bessel: bool,
    monitor: Monitor,
) -> Baselines:
    """A row without a vector takes the difference of its stations, with their covariances."""
    froms, tos = table.names("from"), table.names("to")
    vectors, of_vectors = read_vectors(table, on_bessel, monitor)
    is_pair = np.isnan(vectors[:, 0])
    places = dict(zip(points.names, points.xyz))
    _extend(places, [sight for sight, pair in zip(zip(froms, tos, vectors), is_pair) if not pair])
    names, xyz = list(places), np.array(list(places.values()))
    if added := names[len(points.names) :]:
        monitor.info(tr("These points are placed by their vectors: {names}.", names=listed(added)))
    start, end = indices(table, froms, names), indices(table, tos, names)
    differences = xyz[end] - xyz[start]
    vectors = np.where(is_pair[:, None], differences, vectors)
    table.refuse(
        (start == end) | (np.linalg.norm(vectors, axis=1) < 1e-3),
        tr("the baseline has no length. Check its points."),
    )
    if (odd := np.flatnonzero(np.linalg.norm(vectors - differences, axis=1) > _MISMATCH)).size:
        monitor.warn(
            tr(
                "These vectors miss their stations by over 10 m: {names}. Check their sense and "
                "the names.",
                names=listed([f"{froms[row]} → {tos[row]}" for row in odd]),
            )
        )

    own = np.concatenate([points.covariances, np.full((len(added), 3, 3), np.nan)])
    given, none = points.between(covariance_table), np.zeros((3, 3))
    if covariance_table:
        covariance_table.tell(monitor)
    between = np.array([given.get(pair, none) for pair in zip(start.tolist(), end.tolist())])
    covariances = np.zeros((len(table), 6, 6))
    covariances[:, :3, :3], covariances[:, 3:, 3:] = np.nan_to_num(own[start]), of_vectors
    covariances[is_pair] = start_and_difference(own[start], own[end], between)[is_pair]
    if (count := np.isnan(covariances).any(axis=(1, 2)).sum()) > 0:
        monitor.info(
            tr("Baselines without sigmas, since their input has none: {count}.", count=count)
        )
    return Baselines(froms, tos, xyz[start], vectors, covariances)


def _extend(places: dict[str, np.ndarray], vectors: list[tuple[str, str, np.ndarray]]) -> None:
    """Add the points that chains of vectors reach."""
    links = defaultdict(list)
    for start, end, vector in vectors:
        links[start].append((end, vector))
        links[end].append((start, -vector))
    waiting = list(places)
    for name in waiting:
        for other, vector in links[name]:
            if other not in places:
                places[other] = places[name] + vector
                waiting.append(other)
