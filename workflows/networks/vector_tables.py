"""The tables of vectors and of covariances between points."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...engine.errors import InputError
from ...engine.messages import tr
from ...engine.network.model import check_covariance
from ...formats.tables.table import Table
from ...reports.networks.results import BESSEL
from ..monitor import Monitor

COMPONENTS = ("dX", "dY", "dZ")


def read_vectors(table: Table, on_bessel: bool, monitor: Monitor) -> tuple[np.ndarray, np.ndarray]:
    """dX, dY and dZ, and their covariances; NaN for a row without them."""
    vectors = np.column_stack([table.numbers(name) for name in COMPONENTS])
    missing = np.isnan(vectors)
    table.refuse(
        missing.any(axis=1) & ~missing.all(axis=1),
        tr("the vector is incomplete. Give all of dX, dY and dZ."),
        is_missing=True,
    )
    table.refuse(
        [text == BESSEL and not on_bessel for text in table.texts("datum")],
        tr("the vector is already on Bessel. Choose that as the datum."),
    )
    covariances = read_covariances(table, *COMPONENTS)
    # Reduced baselines have many more fields.
    table.tell(monitor, "line", is_quiet="plane_xy" in table.fields)
    return vectors, covariances


def read_covariances(table: Table, *axes: str) -> np.ndarray:
    """A matrix a row, checked in the axes that have a sigma other than 0."""
    covariances = table.covariances(*axes)
    for row, matrix in enumerate(covariances):
        known = ~np.isnan(matrix.diagonal()) & np.nan_to_num(matrix).any(axis=0)
        check_covariance(matrix[np.ix_(known, known)], table.where(row))
    return covariances


def indices(table: Table, ends: Sequence[str], names: Sequence[str]) -> np.ndarray:
    """The place among `names` of each row's end, which must be there."""
    index = {name: number for number, name in enumerate(names)}
    for row, name in enumerate(ends):
        if name not in index:
            raise InputError(
                tr(
                    "{where}: the point {name} is not among the points. Correct the name, or add "
                    "the point.",
                    where=table.where(row),
                    name=name,
                )
            )
    return np.array([index[name] for name in ends])


def read_between(
    table: Table, names: Sequence[str], own: np.ndarray
) -> dict[tuple[int, int], np.ndarray]:
    """Covariances by the indices of two points in either order; `own` are their own matrices."""
    starts, ends = (indices(table, table.names(field), names) for field in ("from", "to"))
    cells = np.array([[table.numbers(f"c_{a}{b}", power=2) for b in "XYZ"] for a in "XYZ"])
    coefficients = table.numbers("correlation")
    table.refuse(
        np.isnan(cells).all(axis=(0, 1)) == np.isnan(coefficients),
        tr("give either c_XX … c_ZZ or a correlation."),
        is_missing=True,
    )
    table.refuse(np.abs(coefficients) >= 1, tr("the correlation must lie between −1 and 1."))
    between: dict[tuple[int, int], np.ndarray] = {}
    for row, (start, end) in enumerate(zip(starts.tolist(), ends.tolist())):
        first, second = np.nan_to_num(own[start]), np.nan_to_num(own[end])
        if start == end or (start, end) in between or not (first.any() and second.any()):
            raise InputError(
                tr(
                    "{where}: give each pair once, and only of two points that have sigmas.",
                    where=table.where(row),
                )
            )
        matrix = np.nan_to_num(cells[..., row])
        if not np.isnan(coefficients[row]):
            matrix = coefficients[row] * _root(first) @ _root(second)
        both = np.block([[first, matrix], [matrix.T, second]])
        check_covariance(both[np.ix_(both.any(axis=0), both.any(axis=0))], table.where(row))
        between[start, end], between[end, start] = matrix, matrix.T
    return between


def _root(covariance: np.ndarray) -> np.ndarray:
    """The symmetric square root, so that a correlation means the same in any axes."""
    values, vectors = np.linalg.eigh(covariance)
    return vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T * (covariance.any(axis=0))
