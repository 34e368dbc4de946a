"""A CRS as files name it: by a code or by WKT."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from ..engine.errors import CrsError
from ..engine.messages import tr
from ..engine.systems import System
from ..grids import by_pyproj
from ..grids.gdal_calls import gdal_failures, has_gdal
from .crs import is_north_first

_EPSG = re.compile(r"(?:EPSG:)?(\d{4,5})", re.IGNORECASE)


class Label(NamedTuple):
    """The `CrsLabel` of a code, WKT or a PROJ string; an empty `text` is local coordinates."""

    text: str
    system: System | None

    @property
    def name(self) -> str:
        if self.system:
            return self.system.name
        return self.text.partition('"')[2].partition('"')[0] or self.text or tr("local coordinates")

    @property
    def code(self) -> int | None:
        found = _EPSG.fullmatch(self.text)
        return int(found[1]) if found else None

    @property
    def in_degrees(self) -> bool:
        if self.system is None or self.system.is_krovak or self.system.geocentric:
            return False
        return not any(hasattr(step, "proj") for step in self.system.form)

    @property
    def is_north_first(self) -> bool:
        if self.system is None or self.system.is_krovak or self.system.geocentric:
            return False
        return self.in_degrees or is_north_first(self.text)

    def wkt(self, dialect: str = "WKT1") -> str:
        if not self.text:
            return ""
        if not has_gdal():
            if by_pyproj.has_pyproj():
                return by_pyproj.wkt(self.text, dialect)
            raise CrsError(
                tr("Writing the definition of {crs} needs PROJ. Install pyproj.", crs=self.name)
            )
        text = ""
        with gdal_failures():
            reference = spatial_reference(self.text)
            if dialect != "WKT2_2019" and not reference.IsCompound():
                reference.DemoteTo2D(None)  # WKT 1 has no third axis in a geographic CRS.
            text = reference.ExportToWkt([f"FORMAT={dialect}"])
        with gdal_failures():
            text = text or spatial_reference(self.text).ExportToWkt(["FORMAT=WKT2_2019"])
        return str(text)


def spatial_reference(text: str, epoch: float | None = None) -> Any:
    """GDAL's object for a CRS that has been recognised, with the axes of QGIS geometries."""
    from osgeo import osr

    reference = osr.SpatialReference()
    reference.SetFromUserInput(f"EPSG:{text}" if text.isdigit() else text)
    reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    if epoch and hasattr(reference, "SetCoordinateEpoch"):  # GDAL 3.4
        reference.SetCoordinateEpoch(epoch)
    return reference


def declared_by(reference: Any) -> tuple[str | None, float | None]:
    """The CRS and the epoch of GDAL's object; None for what it does not say."""
    if reference is None or reference.IsLocal() or "undefined" in reference.GetName().lower():
        return None, None
    epoch = getattr(reference, "GetCoordinateEpoch", float)() or None
    if reference.GetAuthorityName(None) == "EPSG":
        return f"EPSG:{reference.GetAuthorityCode(None)}", epoch
    return str(reference.ExportToWkt(["FORMAT=WKT2_2019"])), epoch
