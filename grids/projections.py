"""What PROJ does for us, through GDAL or else pyproj: define a CRS, and project ETRS89."""

from __future__ import annotations

import json
import re
import struct
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..engine.errors import CrsError
from ..engine.messages import tr
from ..engine.steps import Pair
from . import by_pyproj
from .gdal_calls import gdal_failures, has_gdal

_NOT_PROJECTION = re.compile(
    r"\+(towgs84|nadgrids|geoid\w+|vunits|vto_meter|no_defs|type|wktext)\b"
)
_LINE_HEADER = struct.Struct("<BII")


def has_proj() -> bool:
    """Whether CRSs can be looked up, projected and written."""
    return has_gdal() or by_pyproj.has_pyproj()


def define(crs: str) -> tuple[dict[str, Any], Callable[[], str]]:
    """The PROJJSON of "AUTHORITY:code", WKT or a PROJ string, and what gives its PROJ string.

    That costs a search of PROJ's database, and is seldom needed.
    """
    if not has_proj():
        raise CrsError(
            tr(
                "The CRS {crs} is not built in, and PROJ is needed to look it up. Install pyproj, "
                "or use EPSG:4258, 5514 or 8353.",
                crs=crs[:80],
            )
        )
    # GDAL would fetch a URL, or read a file of that name.
    is_inline = "[" in crs or "+proj=" in crs or crs.replace("+", "").replace(":", "").isalnum()
    is_safe = is_inline and not crs.startswith(("http", "/"))
    if not (definition := is_safe and _export(crs, as_json=True)):
        raise CrsError(tr("PROJ does not know the CRS {crs}. Give an EPSG code.", crs=crs[:80]))
    return json.loads(definition), lambda: _export(crs, as_json=False)


def _export(crs: str, *, as_json: bool) -> str:
    if not has_gdal():
        return by_pyproj.define(crs)[0 if as_json else 1]
    from osgeo import osr

    with gdal_failures():
        reference = osr.SpatialReference()
        if reference.SetFromUserInput(crs) == 0:
            return (reference.ExportToPROJJSON() if as_json else reference.ExportToProj4()) or ""
    return ""


def horizontal_wkt(crs: str) -> str:
    """The WKT of a CRS, given as WKT or by its code, without its heights."""
    if not has_gdal():
        return by_pyproj.wkt(crs, "WKT2_2019", is_flat=True)
    from osgeo import osr

    with gdal_failures():
        reference = osr.SpatialReference()
        reference.SetFromUserInput(crs)
        reference.DemoteTo2D(None)
        return str(reference.ExportToWkt(["FORMAT=WKT2_2019"]))
    return crs


def stored_crs(path: str, table: str | None) -> tuple[str, float]:
    """The WKT and the epoch of a raster's CRS, or of a table's; empty and 0 where it has none."""
    from osgeo import gdal

    with gdal_failures():
        holder = dataset = gdal.OpenEx(path, gdal.OF_RASTER if table is None else gdal.OF_VECTOR)
        if dataset is not None and table is not None:
            holder = dataset.GetLayerByName(table) or dataset.GetLayer(0)
        reference = None if holder is None else holder.GetSpatialRef()
        if reference is not None:
            epoch = getattr(reference, "GetCoordinateEpoch", float)()  # GDAL 3.4
            return str(reference.ExportToWkt(["FORMAT=WKT2_2019"])), epoch
    return "", 0.0


@dataclass(frozen=True)
class Projection:
    """The step from ETRS89 degrees to a map projection; `proj` is PROJ's string for it."""

    proj: str

    @classmethod
    def of(cls, proj_crs: str) -> Projection:
        """The projection alone of a CRS's PROJ string, without all that could change a datum."""
        words = proj_crs.replace("+datum=WGS84", "+ellps=WGS84").split()
        return cls(" ".join(word for word in words if not _NOT_PROJECTION.match(word)))

    def forward(self, lon: np.ndarray, lat: np.ndarray) -> Pair:
        return _run(f"+proj=unitconvert +xy_in=deg +xy_out=rad +step {self.proj}", lon, lat)

    def inverse(self, x: np.ndarray, y: np.ndarray) -> Pair:
        return _run(f"+inv {self.proj} +step +proj=unitconvert +xy_in=rad +xy_out=deg", x, y)

    def describe(self, forward: bool) -> str:
        if forward:
            return tr("projection by PROJ ({proj})", proj=self.proj)
        return tr("inverse projection by PROJ ({proj})", proj=self.proj)


def _run(steps: str, x: np.ndarray, y: np.ndarray) -> Pair:
    run = _run_in_gdal if has_gdal() else by_pyproj.run
    result = run(f"+proj=pipeline +step {steps}", x, y)
    if result is None:
        raise CrsError(tr("PROJ cannot compute {proj}. Choose another CRS.", proj=steps))
    result[:, ~np.isfinite(result).all(axis=0)] = np.nan
    return result[0], result[1]


def _run_in_gdal(pipeline: str, x: np.ndarray, y: np.ndarray) -> np.ndarray | None:
    from osgeo import osr

    finite = np.isfinite(x + y)
    result = np.full((2, len(x)), np.nan)
    operation = None
    with gdal_failures() as failures:
        options = osr.CoordinateTransformationOptions()
        options.SetOperation(pipeline)
        operation = osr.CreateCoordinateTransformation(None, None, options)
    if operation is None or failures:
        return None
    if finite.any():
        result[:, finite] = _project(operation, np.column_stack([x[finite], y[finite]])).T
    return result


def _project(operation: Any, points: np.ndarray) -> np.ndarray:
    """Rows of x, y through GDAL, as one line so that no Python object is made for a point."""
    from osgeo import ogr

    with gdal_failures():
        header = _LINE_HEADER.pack(1, ogr.wkbLineString, len(points))
        line = ogr.CreateGeometryFromWkb(header + points.astype("<f8").tobytes())
        if line.Transform(operation) == 0 and line.GetPointCount() == len(points):
            wkb = line.ExportToWkb(ogr.wkbNDR)
            return np.frombuffer(wkb, "<f8", offset=_LINE_HEADER.size).reshape(-1, 2)
    # One bad point fails the whole line; this call marks it with infinity instead.
    with gdal_failures():
        return np.array(operation.TransformPoints(points.tolist()))[:, :2]
    return np.full_like(points, np.nan)
