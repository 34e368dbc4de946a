"""Regular grids: bilinear interpolation, and a horizontal shift with its exact inverse."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from .errors import GridError
from .messages import tr

# A point this many cells beyond the rim counts as on it, so that rounding cannot lose the rim.
_RIM = 1e-6
# The inverse shift is right to this many cells: 0.2 µm in the official grid.
_INVERSE_TOLERANCE = 1e-10


class Grid:
    """Values at the nodes (x0 + column·dx, y0 + row·dy), with positive steps.

    `values` has the shape (bands, rows, columns) or (rows, columns). NaN marks a missing node.
    """

    def __init__(self, x0: float, y0: float, dx: float, dy: float, values: np.ndarray) -> None:
        self.x0, self.y0, self.dx, self.dy = x0, y0, dx, dy
        self.rows, self.columns = values.shape[-2:]
        keep = np.array if values.flags.writeable else np.asarray  # Another grid's are shared.
        self.values = keep(values, dtype=float, order="C").reshape(-1, self.rows, self.columns)
        self.values.flags.writeable = False

    def nodes(self) -> tuple[np.ndarray, np.ndarray]:
        """x and y of every node, each of the shape (rows, columns)."""
        row, column = np.indices((self.rows, self.columns))
        return self.x0 + column * self.dx, self.y0 + row * self.dy

    def interpolate(self, x: np.ndarray, y: np.ndarray) -> list[np.ndarray]:
        """Each band at the points (1-D arrays); NaN outside the grid and beside a missing node."""
        corner, along_x, along_y = self._place(x, y)

        def along_row(band: np.ndarray) -> np.ndarray:
            return _between(band[corner], band[1:][corner], along_x)

        return [
            _between(along_row(band), along_row(band[self.columns :]), along_y)
            for band in self.values.reshape(len(self.values), -1)
        ]

    def _place(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The number of each point's south-western node, and the point's fractions of the cell."""
        column, along_x = _cell(x, self.x0, self.dx, self.columns)
        row, along_y = _cell(y, self.y0, self.dy, self.rows)
        row *= self.columns
        row += column
        return row.astype(np.intp), along_x, along_y

    def shift(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Add the two bands, which are in the units of x and y, to the points."""
        by_x, by_y = self.interpolate(x, y)
        return np.add(x, by_x, by_x), np.add(y, by_y, by_y)

    def unshift(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The points that `shift` takes to x, y."""
        by_x, by_y = self.interpolate(x, y)
        lost = np.flatnonzero(np.isnan(by_x))
        if lost.size:  # A point just beyond the rim may have been shifted there from inside.
            reach_x, reach_y = self._reach
            for side_x, side_y in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
                near_x, near_y = x[lost] + side_x * reach_x, y[lost] + side_y * reach_y
                by_x[lost], by_y[lost] = self.interpolate(near_x, near_y)
                lost = lost[np.isnan(by_x[lost])]
        for _ in range(self._refinements):
            by_x, by_y = self.interpolate(np.subtract(x, by_x, by_x), np.subtract(y, by_y, by_y))
        return np.subtract(x, by_x, by_x), np.subtract(y, by_y, by_y)

    @cached_property
    def _reach(self) -> np.ndarray:
        """The largest shift along x and along y."""
        return np.nanmax(np.abs(self.values), axis=(1, 2))

    @cached_property
    def _refinements(self) -> int:
        """How often the fixed-point step must run, from the grid's steepest slope.

        A count that is the same for all points keeps shared vertices identical.
        """
        in_cells = self.values / np.array([self.dx, self.dy])[:, None, None]
        slope = sum(np.nanmax(np.abs(np.diff(in_cells, axis=axis))) for axis in (1, 2))
        if not slope < 0.5:
            raise GridError(tr("The shift grid is too steep to be inverted. Check its units."))
        if slope == 0:
            return 1
        first_error = slope * np.nanmax(np.abs(in_cells))
        return max(1, math.ceil(math.log(_INVERSE_TOLERANCE / first_error, slope)))


def _between(first: np.ndarray, second: np.ndarray, share: np.ndarray) -> np.ndarray:
    """first + share·(second − first), in the memory of `second`."""
    second -= first
    second *= share
    second += first
    return second


def _cell(x: np.ndarray, start: float, step: float, nodes: int) -> tuple[np.ndarray, np.ndarray]:
    """The cell along one axis and the fraction of it, which is NaN outside the grid."""
    position = np.subtract(x, start, dtype=float)
    position *= 1 / step
    cell = np.floor(position)
    if position.size and not (cell.min() >= 0 and cell.max() <= nodes - 2):
        inside = (position >= -_RIM) & (position <= nodes - 1 + _RIM)
        position = np.where(inside, np.clip(position, 0, nodes - 1), np.nan)
        cell = np.where(inside, np.clip(cell, 0, nodes - 2), 0.0)
    position -= cell
    return cell, position
