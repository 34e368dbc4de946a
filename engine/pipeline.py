"""Our operations as PROJ strings, for GDAL, QGIS's canvas and other programs.

A piece is a list of PROJ steps, which `join` makes into one pipeline. Between the pieces angles
are radians, as PROJ has them; `FROM_DEGREES` and `TO_DEGREES` go at the ends.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from itertools import chain

import numpy as np

from . import krovak
from .angles import RADIAN
from .ellipsoid import BESSEL, GRS80, Ellipsoid
from .errors import CrsError, InputError
from .frames import ETRF2000, change_frame
from .heights import Height
from .helmert import JTSK03_TO_ETRS89, Helmert
from .messages import tr
from .models import Model
from .steps import (
    EastNorth,
    FromFerro,
    GlobalFrame,
    Inverse,
    Krovak,
    NationalKey,
    Shift,
    SouthWest,
    Step,
    backwards,
)
from .systems import System
from .transformation import Transformation

Piece = list[str]
GridName = Callable[[Model], str]

# PROJ before 9.4 shifts only degrees, so a grid in the plane is stored at this scale.
METRES_PER_DEGREE = 100_000.0

FROM_DEGREES: Piece = ["+proj=unitconvert +xy_in=deg +xy_out=rad"]
TO_DEGREES: Piece = ["+proj=unitconvert +xy_in=rad +xy_out=deg"]
_NEGATE = "+proj=axisswap +order=-1,-2"
_SWAP = "+proj=axisswap +order=2,1"
_SET_Z = "+proj=set +v_3="
_KEEP_Z, _RESTORE_Z = "+proj=push +v_3", "+proj=pop +v_3"
_PAIRS = {FROM_DEGREES[0]: TO_DEGREES[0], _KEEP_Z: _RESTORE_Z}
_OPPOSITES = {
    **_PAIRS,
    **{second: first for first, second in _PAIRS.items()},
    **{step: step for step in (_NEGATE, _SWAP)},
}


def of(
    transformation: Transformation, grid_name: GridName, swaps: tuple[bool, bool] = (False, False)
) -> str:
    """The whole operation, with the axes of QGIS geometries. Z changes only if heights are asked.

    `grid_name` gives the path, or the name in PROJ's folders, of a model's file. `swaps` says
    whether the source and the target have their first two axes the other way round.
    """
    return join(
        [_SWAP] if swaps[0] else [],
        entrance(transformation.source),
        horizontal(transformation.to_fork, grid_name),
        _heights(transformation, grid_name),
        horizontal(transformation.from_fork, grid_name),
        inverse(entrance(transformation.target)),
        [_SWAP] if swaps[1] else [],
    )


def changes_heights(transformation: Transformation) -> bool:
    """Whether Z comes out other than it went in."""
    source, target = transformation.source_height, transformation.target_height
    if not transformation.with_heights or target is None:
        return False
    is_other_frame = transformation.source.tie != transformation.target.tie
    return target is not source or (target is Height.ELLIPSOIDAL and is_other_frame)


def join(*pieces: Piece) -> str:
    """One pipeline, without the steps that the next one undoes."""
    steps: Piece = []
    for step in chain(*pieces):
        if steps and not step.startswith(_SET_Z) and step == _opposite(steps[-1]):
            steps.pop()
        else:
            steps.append(step)
    return " +step ".join(["+proj=pipeline", *steps]) if steps else "+proj=noop"


def inverse(piece: Piece) -> Piece:
    """The steps that undo `piece`."""
    return [_opposite(step) for step in reversed(piece)]


def horizontal(steps: Sequence[Step], grid_name: GridName) -> Piece:
    """The engine's steps. Z passes through unchanged."""
    return [text for step in steps for text in _translate(step, grid_name)]


def geocentric(ellipsoid: Ellipsoid) -> Piece:
    """Longitude, latitude and height to X, Y, Z."""
    return [f"+proj=cart +ellps={ellipsoid.name}"]


def helmert(key: Helmert) -> Piece:
    """Any key on geocentric coordinates, with the full rotation matrix."""
    names = ("x", "y", "z", "rx", "ry", "rz", "s")
    values = " ".join(f"+{name}={number(value)}" for name, value in zip(names, key))
    return [f"+proj=helmert {values} +convention=coordinate_frame +exact"]


def datum_change(key: Helmert, source: Ellipsoid, target: Ellipsoid, height: float = 0.0) -> Piece:
    """A key between longitudes and latitudes, at one height both ways; Z passes through."""
    level = _SET_Z + number(height)
    return [_KEEP_Z, level, *_in_space(key, source, target), level, _RESTORE_Z]


def shift(grid: str) -> Piece:
    """Add a grid that `grids.writing.write_shift` wrote, or an NTv2 file."""
    return [f"+proj=hgridshift +grids={quote(grid)}"]


def plane_shift(grid: str) -> Piece:
    """Add a grid of metres over metres that `grids.writing.write_plane_shift` wrote."""
    to_plane = [f"+proj=eqc +R={number(METRES_PER_DEGREE * RADIAN)}"]
    return [*inverse(to_plane), *shift(grid), *to_plane]


def add_quasigeoid(grid: str) -> Piece:
    """h = H + ζ, at ETRS89 longitude and latitude."""
    return [f"+proj=vgridshift +grids={quote(grid)} +multiplier=1"]


def number(value: float) -> str:
    """All digits of a number, and no plus sign, which starts a parameter."""
    return repr(float(value) + 0.0).replace("e+", "e").removesuffix(".0")


def is_quotable(path: str) -> bool:
    """Whether PROJ can be told this path."""
    return not re.search(r'[,"#\x00-\x1f]|\s=|=\s|^@', path)


def quote(path: str) -> str:
    """A grid's path as the value of +grids, so that no part of it can be read as a parameter."""
    if not is_quotable(path):
        raise InputError(
            tr(
                "PROJ cannot use the grid {path}, as its path has a comma, a quotation mark, #, = "
                "or a control character. Move it to a folder with a plainer name.",
                path=path,
            )
        )
    return path if re.fullmatch(r"[\w./:\\-]+", path) else f'"{path}"'


def entrance(system: System) -> Piece:
    """From what a geometry holds to PROJ's units."""
    if system.geocentric:
        return inverse(geocentric(GRS80))
    return FROM_DEGREES if system.form in ((), (FromFerro(),)) else []


def _opposite(step: str) -> str:
    if step in _OPPOSITES or step.startswith(_SET_Z):
        return _OPPOSITES.get(step, step)
    return step.removeprefix("+inv ") if step.startswith("+inv ") else f"+inv {step}"


def _heights(transformation: Transformation, grid_name: GridName) -> Piece:
    """T5 at the fork, by way of ETRS89, over which the quasigeoids lie."""
    if not changes_heights(transformation):
        return []

    def to_etrs89(system: System, kind: Height | None) -> Piece:
        if kind in transformation.quasigeoids:
            return add_quasigeoid(grid_name(transformation.quasigeoids[kind]))
        if system.tie is None:
            return []
        key = _frame_key(system.tie)
        return [*datum_change(key, GRS80, GRS80), *inverse(_in_space(key, GRS80, GRS80))]

    detour = transformation.fork_to_etrs89
    return [
        *horizontal(detour, grid_name),
        *to_etrs89(transformation.source, transformation.source_height),
        *inverse(to_etrs89(transformation.target, transformation.target_height)),
        *horizontal(backwards(detour), grid_name),
    ]


def _in_space(key: Helmert, source: Ellipsoid, target: Ellipsoid) -> Piece:
    return [*geocentric(source), *helmert(key), *inverse(geocentric(target))]


def _frame_key(tie: GlobalFrame) -> Helmert:
    """The key from ETRF2000 at the epoch, read from where it takes the origin and the axes."""
    moved = change_frame(np.eye(4, 3, -1) * GRS80.a, ETRF2000, tie.frame, tie.epoch)
    matrix = (moved[1:] - moved[0]).T / GRS80.a
    scale = float(np.trace(matrix)) / 3
    return Helmert.from_matrix(moved[0], matrix / scale, (scale - 1) * 1e6)


def _translate(step: Step, grid_name: GridName) -> Piece:
    if isinstance(step, Inverse):
        return inverse(_translate(step.step, grid_name))
    if isinstance(step, NationalKey):
        return inverse(datum_change(JTSK03_TO_ETRS89, BESSEL, GRS80))
    if isinstance(step, GlobalFrame):
        return datum_change(_frame_key(step), GRS80, GRS80)
    if isinstance(step, Shift):
        return (plane_shift if step.models.uses_table else shift)(grid_name(step.model))
    if isinstance(step, Krovak):
        return [
            f"+proj=krovak +lat_0={krovak.ORIGIN_LATITUDE} +lon_0={krovak.POLE_LONGITUDE:.13f} "
            f"+alpha={krovak.POLE_DISTANCE:.13f} +k={krovak.SCALE} +ellps={BESSEL.name}",
            _NEGATE,
        ]
    if isinstance(step, (EastNorth, SouthWest)):
        return [_NEGATE if isinstance(step, EastNorth) else _SWAP]
    if isinstance(step, FromFerro):
        return [f"+proj=geogoffset +dlon={round(-krovak.FERRO * 3600)}"]
    if proj := getattr(step, "proj", None):  # a projection that PROJ computes for us anyway
        return [proj]
    raise CrsError(tr("PROJ has no form of this step: {step}.", step=step.describe(True)))
