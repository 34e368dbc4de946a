"""A key's residual grid as a GeoTIFF, whose description names that key."""

from __future__ import annotations

import re
from pathlib import Path

from ..engine.errors import GridError
from ..engine.grid import Grid
from ..engine.keys.key import Key
from ..engine.messages import tr
from ..engine.pipeline import METRES_PER_DEGREE
from ..engine.systems import Datum
from .reading import read_grid
from .writing import write_plane_shift, write_shift

_DEGREES = {Datum.ETRS89: 4258, Datum.JTSK03: 8351, Datum.JTSK: 4156}
_MARK = "JTSK Toolbox residual grid, version 1, of the key {}."


def write_residual_grid(path: Path, grid: Grid, key: Key) -> None:
    """`grid` is in the units of the key's target surface."""
    description = _MARK.format(key.fingerprint)
    if key.surfaces[1].ellipsoid and key.target.datum:
        write_shift(path, grid, _DEGREES[key.target.datum], description)
    else:
        write_plane_shift(path, grid, description)


def read_residual_grid(path: Path, key: Key) -> tuple[Grid, list[str]]:
    """The grid in the units of the key's target surface, and what users must know of it."""
    stored, _, _, description = read_grid(path)
    mark = re.match(_MARK.format(r"(\w+)"), description)
    is_plane = key.surfaces[1].ellipsoid is None
    if len(stored.values) != 2 or (mark[1] != key.fingerprint if mark else is_plane):
        raise GridError(
            tr(
                "{file} is not a residual grid of this key. Choose the key that it was made "
                "for, or make the grid again with Residual grid (jtsk:residualgrid).",
                file=path.name,
            )
        )
    unit = METRES_PER_DEGREE if is_plane else 1.0
    x0, y0, dx, dy = (value * unit for value in (stored.x0, stored.y0, stored.dx, stored.dy))
    warning = tr(
        "{file} does not say which key it belongs to. It is added after the key, in the degrees "
        "of {crs}: make sure that it was made for that.",
        file=path.name,
        crs=key.target.datum.value if key.target.datum else "",
    )
    return Grid(x0, y0, dx, dy, stored.values * (unit / 3600)), [] if mark else [warning]
