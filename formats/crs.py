"""The system that a code, WKT or a PROJ string stands for."""

from __future__ import annotations

import re
from functools import lru_cache, partial
from typing import Union

from ..engine.systems import BY_EPSG, System
from ..grids import projections
from . import projjson

Crs = Union[int, str, System]


def system(crs: Crs, epoch: float | None = None) -> System:
    """Recognise an EPSG code, "AUTHORITY:code", WKT or a PROJ string; raise CrsError if foreign.

    An ITRF needs the `epoch` of its coordinates. WGS 84 without one is taken as ETRS89.
    """
    return (crs if isinstance(crs, System) else _recognise(str(crs).strip())).at(epoch)


@lru_cache(maxsize=64)
def _recognise(crs: str) -> System:
    if code := re.fullmatch(r"(?:EPSG:)?(\d+)", crs, re.IGNORECASE):
        if int(code[1]) in BY_EPSG:
            return BY_EPSG[int(code[1])]
        crs = f"ESRI:{code[1]}" if code[1].startswith("102") and len(code[1]) == 6 else crs
        crs = f"EPSG:{crs}" if crs.isdigit() else crs
    is_code = re.fullmatch(r"\w+:[\w+]+", crs)
    definition, proj = projections.define(crs.upper() if is_code else crs)
    name = crs if is_code else f"“{projjson.title(definition)}”"
    return projjson.recognise(definition, name, partial(projections.Projection.of, proj))
