"""Whether a CRS belongs to one of a key's two ends, and the way of its points there."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Union

import numpy as np

from ...engine.errors import CrsError, InputError
from ...engine.heights import Height
from ...engine.keys.key import End, Key
from ...engine.keys.models import KeyModel
from ...engine.keys.placement import Placement
from ...engine.messages import listed, tr
from ...engine.models import Models
from ...engine.systems import System
from ...formats.crs import system
from ...grids import projections

Crs = Union[str, System]  # as text "EPSG:5514" or WKT, and empty for local coordinates


def system_of(crs: Crs, model: KeyModel) -> System | None:
    """The system of a CRS. A plane similarity also takes local and foreign planes, as None."""
    if model is KeyModel.PLANE and not crs:
        return None
    try:
        return system(crs)
    except CrsError:
        if model is not KeyModel.PLANE or _is_geographic(str(crs)):
            raise
    return None


def _is_geographic(crs: str) -> bool:
    with suppress(CrsError):
        return "longlat" in projections.define(crs)[1]()
    return False


def end_of(crs: Crs, model: KeyModel, height: Height | None = None) -> End:
    """A CRS as a key records it."""
    found = system_of(crs, model)
    return End(crs if isinstance(crs, str) else crs.name, found.datum if found else None, height)


def belongs(crs: Crs, key: Key, end: End) -> bool:
    """Whether coordinates in this CRS can be taken to that end of the key."""
    given = end_of(crs, key.model)
    if end.datum:
        return given.datum is end.datum
    # Local coordinates bear any label or none; the distance from the key's points guards them.
    return not end.crs or given.crs in ("", end.crs)


def check_systems(key: Key, source_crs: Crs, target_crs: Crs, *, inverse: bool = False) -> None:
    """Refuse a pair of CRSs between which the key does not lead."""
    start, end = key.ends(inverse)
    if not belongs(source_crs, key, start):
        problem = tr(
            "The layer is in {crs}, which is the wrong system for the key: it goes from {start} "
            "to {end}.",
            crs=end_of(source_crs, key.model).title,
            start=start.title,
            end=end.title,
        )
        if end.crs and belongs(source_crs, key, end):
            advice = tr("Switch Inverse to go the other way.")
        else:
            advice = tr("Reproject the layer first, or set the source CRS if its own is wrong.")
        raise CrsError(f"{problem} {advice}")
    if not belongs(target_crs, key, end):
        raise CrsError(
            tr(
                "The key leads to {end}, and cannot give {crs}. Leave the target CRS empty, and "
                "reproject the result.",
                end=end.title,
                crs=end_of(target_crs, key.model).title,
            )
        )


def placement(key: Key, end: End, crs: Crs, models: Models) -> Placement:
    """The way to one end of the key from a CRS that `belongs` to it."""
    layer = own = None
    if end.datum:
        layer, own = system(crs), system(end.crs)
        if own.datum is not end.datum:
            raise CrsError(
                tr(
                    "The key's CRS {crs} is not on its datum {datum}. Correct the key.",
                    crs=own.name,
                    datum=end.datum.value,
                )
            )
    return Placement(key.model, layer, own, models)


def place(title: str, placement: Placement, names: Sequence[str], given: np.ndarray) -> np.ndarray:
    """A table's points (n, 3) on a key's surface. Any that cannot get there are an error."""
    with np.errstate(all="ignore"):
        points = np.column_stack(placement.enter(*given.T))
    failed = np.flatnonzero(~np.isfinite(points[:, :2]).all(axis=1))
    if failed.size:
        raise InputError(
            tr(
                "{table}: {names} cannot be used. {reason}",
                table=title,
                names=listed(names[row] for row in failed),
                reason=placement.explain(*given[failed[:1]].T)[0],
            )
        )
    return points
