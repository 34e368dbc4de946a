"""Polynomials that are fitted to a tolerance, and evaluated in single sums and products of reals.

IEEE 754 fixes every bit of such an operation. BLAS and numpy's complex product may fuse or reorder
theirs by a point's place in the array or by the number of threads, so no point passes through them.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ..steps import Pair

_HIGHEST_DEGREE = 12


class NoFitError(ArithmeticError):
    """No polynomial of a useful degree is near enough to the values."""


class OfOne:
    """A real polynomial that takes the samples `x` to `values`, within `tolerance`."""

    def __init__(self, x: np.ndarray, values: np.ndarray, tolerance: float) -> None:
        self._middle = _middle(x)
        self._terms = _fit(_powers(x - self._middle), values, tolerance)

    def __call__(self, x: np.ndarray) -> np.ndarray:
        return _horner(self._terms, x - self._middle)


class OfTwo:
    """Two real polynomials of x and y, each with its own values and tolerance."""

    def __init__(self, samples: Pair, values: Pair, tolerances: Sequence[float]) -> None:
        self._middle = [_middle(axis) for axis in samples]
        x, y = (_powers(axis - middle) for axis, middle in zip(samples, self._middle))
        orders = [(total - j, j) for total in range(_HIGHEST_DEGREE) for j in range(total + 1)]
        self._rows = []  # for each result and each power of y, a polynomial of x
        for wanted, tolerance in zip(values, tolerances):
            rows: dict[int, list[float]] = {}
            terms = _fit((x[i] * y[j] for i, j in orders), wanted, tolerance)
            for (_, j), term in zip(orders, terms):
                rows.setdefault(j, []).append(term)
            self._rows.append(list(rows.values()))

    def __call__(self, x: np.ndarray, y: np.ndarray) -> Pair:
        x, y = x - self._middle[0], y - self._middle[1]
        results, spare = [], np.empty_like(x)
        for rows in self._rows:
            total = _horner(rows[-1], x)
            for row in reversed(rows[:-1]):
                total *= y
                total += _horner(row, x, spare)
            results.append(total)
        return results[0], results[1]


class OfComplex:
    """A complex polynomial of x + iy, with its real and imaginary parts as a pair."""

    def __init__(self, samples: Pair, values: Pair, tolerance: float) -> None:
        x, y = samples
        self._middle = complex(_middle(x), _middle(y))
        self._terms = _fit(
            _powers(x + 1j * y - self._middle), values[0] + 1j * values[1], tolerance
        )

    def __call__(self, x: np.ndarray, y: np.ndarray) -> Pair:
        x, y = x - self._middle.real, y - self._middle.imag
        *lower, highest = self._terms
        real, imaginary = np.full_like(x, highest.real), np.full_like(x, highest.imag)
        real_y, imaginary_y = np.empty_like(x), np.empty_like(x)
        for term in reversed(lower):
            np.multiply(real, y, real_y)
            real *= x
            real -= np.multiply(imaginary, y, imaginary_y)
            real += term.real
            imaginary *= x
            imaginary += real_y
            imaginary += term.imag
        return real, imaginary


def _horner(terms: Sequence[float], x: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
    """Σ terms[k]·xᵏ."""
    if len(terms) == 1:
        return np.full_like(x, terms[0])
    total = np.multiply(x, terms[-1], out)
    for term in terms[-2:0:-1]:
        total += term
        total *= x
    total += terms[0]
    return total


def _middle(values: np.ndarray) -> float:
    return float(values.min() + values.max()) / 2


def _powers(x: np.ndarray) -> np.ndarray:
    return np.cumprod([np.ones_like(x), *[x] * _HIGHEST_DEGREE], axis=0)


def _fit(columns: Iterable[np.ndarray], values: np.ndarray, tolerance: float) -> list:
    """Least-squares factors of as few of the first columns as leave no value beyond `tolerance`.

    Gram and Schmidt's method, so that each further column costs little.
    """
    axes = np.empty((0, len(values)), values.dtype)  # orthonormal
    recipes = np.empty((0, 0), values.dtype)  # each axis as a sum of the columns
    factors, rest = np.empty(0, values.dtype), values
    for count, column in enumerate(columns):
        recipes = np.column_stack([recipes, np.zeros(count)])
        axis, recipe = column, np.append(np.zeros(count), 1)
        for _ in range(2):  # The second pass removes the rounding errors of the first.
            shares = (axes.conj() * axis).sum(axis=1, keepdims=True)
            axis, recipe = axis - (shares * axes).sum(0), recipe - (shares * recipes).sum(0)
        length = np.sqrt((abs(axis) ** 2).sum())
        axes, recipes = np.vstack([axes, axis / length]), np.vstack([recipes, recipe / length])
        share = (axes[-1].conj() * rest).sum()
        factors, rest = np.append(factors, 0) + share * recipes[-1], rest - share * axes[-1]
        if abs(rest).max() <= tolerance:
            return factors.tolist()
    raise NoFitError
