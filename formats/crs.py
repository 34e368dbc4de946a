"""The system that a code, WKT or a PROJ string stands for."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import lru_cache
from typing import Union

from ..engine.errors import CrsError
from ..engine.messages import tr
from ..engine.systems import BY_EPSG, System
from ..grids import projections
from . import projjson
from .datums import Json

Crs = Union[int, str, System]
_CODE = re.compile(r"\w+:[\w+]+")
_DATED = (  # as PROJ and as WKT2 write it
    re.compile(r"(.+)@ ?(\d+(?:\.\d*)?)", re.DOTALL),
    re.compile(r"COORDINATEMETADATA\[(.+),\s*EPOCH\[(\d+(?:\.\d*)?)\]\s*\]", re.DOTALL),
)
SAME_EPOCH = 0.02  # years, in which the plate moves half a millimetre


def system(crs: Crs, epoch: float | None = None) -> System:
    """Recognise an EPSG code, "AUTHORITY:code", WKT or a PROJ string; raise CrsError if foreign.

    An ITRF needs the `epoch` of its coordinates, unless it carries one, as "EPSG:9000@2024.5"
    does. WGS 84 without one is taken as ETRS89.
    """
    known, own = undated(crs), own_epoch(crs)
    if own is not None and epoch is not None and abs(own - epoch) > SAME_EPOCH:
        raise CrsError(
            tr(
                "The CRS {crs} carries the epoch {own}, but EPOCH is {epoch}. Leave EPOCH unset; "
                "or, if the input's epoch is wrong, set SOURCE_CRS too.",
                crs=known.name,
                own=own,
                epoch=epoch,
            )
        )
    return known.at(own if epoch is None else epoch)


def with_epoch(crs: str, epoch: float | None) -> str:
    """The CRS as a text that carries the epoch. GDAL's 0 and QGIS's NaN stand for none."""
    return f"{crs}@{float(epoch)}" if epoch and epoch > 0 else crs


def own_epoch(crs: Crs) -> float | None:
    """The epoch that a CRS carries, if its frame moves against ETRS89."""
    epoch = None if isinstance(crs, System) else _split(str(crs))[1]
    return epoch if epoch is not None and undated(crs).frame else None


def without_foreign_heights(crs: str) -> str:
    """The CRS as it is; or its horizontal part, if it has heights that we cannot convert."""
    try:
        undated(crs)
    except projjson.ForeignHeights:
        return with_epoch(projections.horizontal_wkt(_spelled(crs)), _split(crs)[1])
    return crs


def doubts(definition: str, taken: Crs) -> tuple[str, ...]:
    """Warnings for a `definition` that another program has matched to the CRS `taken`."""
    try:
        stated, known = undated(definition), undated(taken)
    except CrsError:
        return ()
    if stated.datum is known.datum:
        return stated.warnings
    note = tr(
        "The CRS is taken as {crs}, which is {taken}, but its own definition does not say so, and "
        "reads as {stated}. The two disagree: set the right CRS by its EPSG code.",
        crs=known.name,
        taken=known.datum.value,
        stated=stated.datum.value,
    )
    return (note,)


def is_north_first(crs: Crs) -> bool:
    """Whether the CRS's own definition has latitude or northing first, or may have."""
    known = undated(crs)
    if known.is_krovak or known.geocentric:
        return False
    if isinstance(crs, System) or known in BY_EPSG.values():
        return True
    return projjson.first_direction(_define(_spelled(crs))[0]) == "north"


def undated(crs: Crs) -> System:
    """The system without regard to an epoch, so that an ITRF is recognised but not tied."""
    return crs if isinstance(crs, System) else _recognise(_spelled(crs))


def _split(crs: str) -> tuple[str, float | None]:
    """The text without its epoch, and that."""
    for pattern in _DATED:
        if dated := pattern.fullmatch(crs.strip()):
            return dated[1].strip(), float(dated[2])
    return crs.strip(), None


def _spelled(crs: int | str) -> str:
    """The text without an epoch, and with its authority if it is a bare number."""
    text = _split(str(crs))[0]
    if code := re.fullmatch(r"(?:EPSG:)?(\d+)", text, re.IGNORECASE):
        if code[1].startswith("102") and len(code[1]) == 6:
            return f"ESRI:{code[1]}"
        return f"EPSG:{text}" if text.isdigit() else text
    return text


def _define(crs: str) -> tuple[Json, Callable[[], str]]:
    return projections.define(crs.upper() if _CODE.fullmatch(crs) else crs)


@lru_cache(maxsize=64)
def _recognise(crs: str) -> System:
    if (code := re.fullmatch(r"EPSG:(\d+)", crs, re.IGNORECASE)) and int(code[1]) in BY_EPSG:
        return BY_EPSG[int(code[1])]
    definition, proj = _define(crs)
    name = crs if _CODE.fullmatch(crs) else f"“{projjson.title(definition)}”"
    return projjson.recognise(definition, name, lambda: projections.Projection.of(proj()))
