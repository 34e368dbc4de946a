"""The system that a code, WKT or a PROJ string stands for."""

from __future__ import annotations

import re
from functools import lru_cache, partial
from typing import Union

from ..engine.systems import BY_EPSG, System
from ..grids import projections
from . import projjson

Crs = Union[int, str, System]
_CODE = re.compile(r"\w+:[\w+]+")


def system(crs: Crs, epoch: float | None = None) -> System:
    """Recognise an EPSG code, "AUTHORITY:code", WKT or a PROJ string; raise CrsError if foreign.

    An ITRF needs the `epoch` of its coordinates. WGS 84 without one is taken as ETRS89.
    """
    return (crs if isinstance(crs, System) else _recognise(_spelled(crs))).at(epoch)


def is_north_first(crs: Crs) -> bool:
    """Whether the CRS's own definition has latitude or northing first, or may have."""
    known = crs if isinstance(crs, System) else _recognise(_spelled(crs))
    if known.is_krovak or known.geocentric:
        return False
    if isinstance(crs, System) or known in BY_EPSG.values():
        return True
    return projjson.first_direction(_define(_spelled(crs))[0]) == "north"


def _spelled(crs: int | str) -> str:
    """The text, with its authority if it is a bare number."""
    text = str(crs).strip()
    if code := re.fullmatch(r"(?:EPSG:)?(\d+)", text, re.IGNORECASE):
        if code[1].startswith("102") and len(code[1]) == 6:
            return f"ESRI:{code[1]}"
        return f"EPSG:{text}" if text.isdigit() else text
    return text


def _define(crs: str) -> tuple[projjson.Json, str]:
    return projections.define(crs.upper() if _CODE.fullmatch(crs) else crs)


@lru_cache(maxsize=64)
def _recognise(crs: str) -> System:
    if (code := re.fullmatch(r"EPSG:(\d+)", crs, re.IGNORECASE)) and int(code[1]) in BY_EPSG:
        return BY_EPSG[int(code[1])]
    definition, proj = _define(crs)
    name = crs if _CODE.fullmatch(crs) else f"“{projjson.title(definition)}”"
    return projjson.recognise(definition, name, partial(projections.Projection.of, proj))
