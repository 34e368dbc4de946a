"""A key's residuals kriged into a shift grid: the papers' DMRZ."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..cholesky import Progress
from ..errors import GridError, InputError
from ..grid import Grid
from ..messages import tr
from . import gridding
from .kriging import Kriging
from .surface import Surface


class ResidualGrid(NamedTuple):
    """The grid, in the units of its surface. All else is in metres east and north."""

    grid: Grid
    step: float
    kriging: Kriging
    misfit: np.ndarray  # what key and grid leave at the points themselves
    suspect: np.ndarray


def krige_residuals(
    surface: Surface,
    names: Sequence[str],
    targets: np.ndarray,
    residuals: np.ndarray,
    *,
    step: float | None = None,
    margin: float | None = None,
    exact: bool = False,
    progress: Progress = lambda fraction: None,
) -> ResidualGrid:
    """`targets` (n, 2) lie on the key's target surface; `residuals` (n, 2) lead to them."""
    units = np.column_stack(surface.metres(targets[:, 1]))
    x, y = (targets - residuals / units).T  # The grid is read where the key puts a point.
    area, places = gridding.lay_out(surface, names, (x, y), 4, margin)
    step = step or gridding.usual_step(surface, area, len(names))
    columns, rows = np.ceil(surface.sides(area) / step) + 1
    gridding.check_size(columns * rows, len(names))
    dx, dy = (step / float(unit) for unit in surface.metres((area.south + area.north) / 2))
    lattice = Grid(area.west, area.south, dx, dy, np.zeros((int(rows), int(columns))))

    kriging = Kriging(places, residuals, exact=exact, progress=lambda part: progress(0.4 * part))
    node_x, node_y = (axis.ravel() for axis in lattice.nodes())
    shifts = kriging.predict(
        surface.flatten(node_x, node_y, area), lambda part: progress(0.4 + 0.5 * part)
    )
    values = (shifts.T / surface.metres(node_y)).reshape(2, lattice.rows, lattice.columns)
    grid = Grid(area.west, area.south, dx, dy, values)
    try:
        grid.unshift(x[:1], y[:1])
    except GridError:
        raise InputError(
            tr(
                "The residuals change so fast between neighbouring points that the grid could "
                "not be inverted. Leave the bad points out of the key first."
            )
        ) from None
    misfit = residuals - np.column_stack(grid.interpolate(x, y)) * units
    suspect = gridding.suspects(kriging.leave_one_out, kriging.leave_one_out_sigmas)
    return ResidualGrid(grid, step, kriging, misfit, suspect)
