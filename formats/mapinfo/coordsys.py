"""MapInfo's CoordSys clause, which knows no JTSK03."""

from __future__ import annotations

import re
from contextlib import suppress
from typing import Any

import numpy as np

from ...engine.errors import CrsError
from ...grids.gdal_calls import gdal_failures
from ..crs import system
from ..crs_label import declared_by, spatial_reference
from ..moving import FileJob, Mover
from ..moving_layers import warn_unlabelled

# Coordinates are 32-bit integers across the bounds, so this reach keeps them to 0.3 mm.
_REACH_METRES, _REACH_DEGREES = 450_000, 6


def reference_of(clause: str) -> Any:
    """GDAL's object for the text after "CoordSys"; None if it is no place on Earth."""
    from osgeo import osr

    reference = osr.SpatialReference()
    with gdal_failures():
        if "nonearth" not in clause.lower() and reference.ImportFromMICoordSys(clause) == 0:
            return reference
    return None


def crs_of(reference: Any) -> str | None:
    """What a file declares. MapInfo's Křovák tells neither the realisation nor the axes."""
    if reference is not None and reference.GetAttrValue("PROJECTION") == "Krovak":
        return None
    return declared_by(reference)[0]


def still_holds(clause: str, mover: Mover) -> bool:
    """Whether a clause of Křovák's projection describes the results as well."""
    old, new = mover.source.system, mover.target.system
    is_alike = old and new and old.is_krovak and old.form == new.form
    return bool(is_alike and re.match(r"\s*earth\s+projection\s+32\b", clause, re.IGNORECASE))


def clause_for(job: FileJob, mover: Mover) -> str:
    """The clause of the target, without bounds; empty if it would be read back as another CRS."""
    wanted = mover.target.system
    if wanted is None:
        return ""
    with gdal_failures(), suppress(CrsError):
        clause = str(spatial_reference(mover.target.text).ExportToMICoordSys())
        back = system(declared_by(reference_of(clause))[0] or "?")
        is_same = (back.datum, back.form, back.frame) == (wanted.datum, wanted.form, wanted.frame)
        if mover.is_standard and is_same:
            return clause.partition(" Bounds")[0]
    warn_unlabelled(job, mover)
    return ""


def bounds_around(mover: Mover, x: np.ndarray, y: np.ndarray) -> list[int]:
    """Bounds in the target for data with these source points, wherever in Slovakia they go on."""
    moved = mover.attempt(x, y)
    good = ~moved.failed
    if not good.any():
        return [-(10**7), -(10**7), 10**7, 10**7]
    reach = _REACH_DEGREES if mover.target.in_degrees else _REACH_METRES
    x, y = moved.x[good], moved.y[good]
    limits = x.min() - reach, y.min() - reach, x.max() + reach, y.max() + reach
    return [round(limit) for limit in map(float, limits)]
