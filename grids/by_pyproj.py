"""PROJ through pyproj, for the pip package, which has no GDAL."""

from __future__ import annotations

import warnings
from functools import lru_cache
from importlib.util import find_spec
from typing import Any

import numpy as np


def has_pyproj() -> bool:
    """Whether pyproj is installed."""
    return find_spec("pyproj") is not None


def define(crs: str) -> tuple[str, str]:
    """The PROJJSON and the PROJ string of a CRS; empty if PROJ does not know it."""
    import pyproj

    try:
        found = pyproj.CRS(crs)
        return found.to_json(), _proj_string(found)
    except (pyproj.exceptions.ProjError, ValueError):
        return "", ""


def _proj_string(crs: Any) -> str:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # It loses the datum, which is not asked of it.
        return str(crs.to_proj4() or "")


def wkt(crs: str, dialect: str, *, is_flat: bool = False) -> str:
    """A recognised CRS in one of GDAL's dialects, or else as WKT 2. `is_flat` drops its heights."""
    import pyproj

    if not define(crs)[0]:
        return ""
    shown = whole = pyproj.CRS(crs)
    if is_flat and whole.is_compound:
        shown = whole.sub_crs_list[0]
    elif dialect != "WKT2_2019" and not whole.is_compound and len(whole.axis_info) > 2:
        shown = getattr(whole, "to_2d", lambda: whole)()  # pyproj 3.6
    try:
        text = shown.to_wkt("WKT1_GDAL" if dialect == "WKT1" else dialect)
    except pyproj.exceptions.CRSError:
        text = None
    return str(text or whole.to_wkt("WKT2_2019"))


def run(pipeline: str, x: np.ndarray, y: np.ndarray) -> np.ndarray | None:
    """Two rows of results, with infinity for a bad point; None for a bad pipeline."""
    import pyproj

    try:
        # pyproj would take an array of one point for a number, which numpy deprecates.
        given = (x[0], y[0]) if len(x) == 1 else (x, y)
        return np.reshape(_transformer(pipeline).transform(*given), (2, -1))
    except pyproj.exceptions.ProjError:
        return None


@lru_cache(maxsize=16)
def _transformer(pipeline: str) -> Any:
    import pyproj

    return pyproj.Transformer.from_pipeline(pipeline)
