"""The driver for a path, and what it must be told so that it loses as little as it can."""

from __future__ import annotations

import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

from osgeo import gdal, ogr, osr

from ...engine.errors import InputError, OutputError
from ...engine.messages import tr
from .schema import LISTS, Column, Schema, free_name
from .suffixes import DRIVERS

SHAPEFILE, MAPINFO, POSTGIS = "ESRI Shapefile", "MapInfo File", "PostgreSQL"
SHAPEFILE_TEXT_BYTES = 254
_ONLY_WGS84 = ("KML", "LIBKML", "GPX", "GeoJSONSeq", "GeoRSS")  # GDAL would reproject by itself
_SPREADSHEETS = ("XLSX", "ODS")
_EXACT = ("GPKG", "SQLite", "FlatGeobuf", "GeoJSON", "CSV", SHAPEFILE, POSTGIS)
_NAME_BYTES = {SHAPEFILE: 10, MAPINFO: 31, POSTGIS: 63}
_RESERVED = {"CSV": ["WKT"], "GML": ["geometryProperty"], POSTGIS: ["xmin", "xmax", "cmin", "cmax"]}
_FILE_OPTIONS = {"GPX": ["GPX_USE_EXTENSIONS=YES"]}
_LAYER_OPTIONS: dict[str, dict[str, str]] = {
    "GPKG": {"SPATIAL_INDEX": "NO"},  # GDAL's cannot be cancelled; we pack one.
    "FlatGeobuf": {"SPATIAL_INDEX": "NO"},  # It would sort the features.
    "SQLite": {"LAUNDER": "NO"},
    "GeoJSON": {"COORDINATE_PRECISION": "15"},
    "GeoJSONSeq": {"COORDINATE_PRECISION": "15"},
    POSTGIS: {"LAUNDER": "NO", "FID64": "YES", "EXTRACT_SCHEMA_FROM_LAYER_NAME": "NO"},
}
_KEY_AND_GEOMETRY = {
    "GPKG": ("fid", "geom"),
    "SQLite": ("ogc_fid", "GEOMETRY"),
    "OpenFileGDB": ("OBJECTID", "SHAPE"),
    POSTGIS: ("id", "geom"),
}


class Driver(NamedTuple):
    """An OGR driver, chosen for the file `path`."""

    name: str
    path: Path
    encoding: str = "UTF-8"  # of a Shapefile or a CSV

    @classmethod
    def of(cls, path: Path, encoding: str | None = None) -> Driver:
        """The driver for a file's suffix."""
        name = driver_name(path)
        if not name:
            raise InputError(
                tr("No vector format ends in {suffix}. Use one such as .gpkg.", suffix=path.suffix)
            )
        is_choice = name in (SHAPEFILE, "CSV") and encoding and encoding != "System"
        return cls(name, path, str(encoding) if is_choice else "UTF-8")

    @property
    def table_name(self) -> str:
        """The file's stem, unless a database forbids a table of that name."""
        stem = re.sub(r"\.(shp|gpkg)$", "", self.path.stem, flags=re.I)
        is_forbidden = self.name in ("GPKG", "SQLite") and re.match(r"gpkg|sqlite_|\W", stem, re.I)
        return f"_{stem}" if is_forbidden else stem

    @property
    def is_exact(self) -> bool:
        """Whether a row's fate depends on its types alone, so that a few rows prove all."""
        return self.name in _EXACT and (self.encoding == "UTF-8" or self.name == "CSV")

    @property
    def holds_geometry(self) -> bool:
        """A spreadsheet does not."""
        return self.name not in _SPREADSHEETS

    @property
    def holds_missing_z(self) -> bool:
        """Whether a geometry with NaN as a Z comes through."""
        return self.name in ("GPKG", "SQLite", "FlatGeobuf", POSTGIS, *_SPREADSHEETS)

    def fitted(self, schema: Schema) -> list[Column]:
        """The columns with names and types that the format has."""
        limit, reserved = _NAME_BYTES.get(self.name), _RESERVED.get(self.name, [])
        columns: list[Column] = []
        for column in schema.columns:
            taken = [*reserved, *(other.name for other in columns)]
            spelt = self._spelt(column.name)
            name = free_name(spelt, taken, limit)
            if name != column.name:  # Nor may it take the name of a later column.
                whole = (other for other in schema.names if _fits(other, limit))
                name = free_name(spelt, [*taken, *whole], limit)
            columns.append(self._typed(column._replace(name=name)))
        return columns

    def _spelt(self, name: str) -> str:
        if self.name in (MAPINFO, "GPX"):
            letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
            return re.sub(r"\W|^(?=\d)|^$", "_", letters)
        return name.replace('"', "_") if self.name in ("CSV", "KML", "LIBKML") else name

    def _typed(self, column: Column) -> Column:
        about = gdal.GetDriverByName(self.name).GetMetadata()
        types = about.get("DMD_CREATIONFIELDDATATYPES", "Integer Integer64 Real String").split()
        is_text = ogr.GetFieldTypeName(column.type) not in types or (
            # These would drop the zone or the time of day.
            column.type == ogr.OFTDateTime and self.name in (SHAPEFILE, MAPINFO, *_SPREADSHEETS)
        )
        if is_text and column.type == ogr.OFTInteger64:
            return column._replace(type=ogr.OFTReal, width=0)
        if is_text or (column.type in LISTS and self.name == "CSV"):
            subtype = ogr.OFSTJSON if column.type in LISTS else ogr.OFSTNone
            column = column._replace(type=ogr.OFTString, subtype=subtype, width=0, precision=0)
        if self.name == SHAPEFILE and column.type == ogr.OFTString:
            # The width counts bytes, and to widen a field means to rewrite the file.
            width = min(column.width or SHAPEFILE_TEXT_BYTES, SHAPEFILE_TEXT_BYTES)
            return column._replace(width=width)
        if column.type == ogr.OFTReal and (self.name == POSTGIS or not column.precision):
            return column._replace(width=0, precision=0)  # A width alone means whole numbers.
        if self.name == POSTGIS and column.type != ogr.OFTString:
            # Another width would make a NUMERIC, and GDAL knows a boolean by this one.
            return column._replace(width=int(column.subtype == ogr.OFSTBoolean))
        return column

    def stored_srs(self, schema: Schema) -> osr.SpatialReference | None:
        """The CRS to declare; an error if the driver would move the points."""
        srs = schema.srs
        if self.name not in _ONLY_WGS84 or not schema.is_spatial:
            return srs
        is_like_wgs84 = (
            srs is not None
            and srs.IsGeographic()
            and abs(srs.GetSemiMajor() - osr.SRS_WGS84_SEMIMAJOR) < 1
        )
        if not is_like_wgs84:
            raise InputError(
                tr(
                    "{file} can hold only WGS 84 degrees, and GDAL would convert to them metres "
                    "off. Choose EPSG:4326 as the target, or a GeoPackage as the output.",
                    file=self.path.name,
                )
            )
        wgs84 = osr.SpatialReference(osr.SRS_WKT_WGS84_LAT_LONG)
        wgs84.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
        return wgs84

    @property
    def file_options(self) -> list[str]:
        """For a new file."""
        return _FILE_OPTIONS.get(self.name, [])

    def layer_options(
        self, schema: Schema, chosen: dict[str, str], near: tuple[float, float]
    ) -> dict[str, str]:
        """The user's options, changed where they would lose features, order or coordinates."""
        options = {**chosen, **_LAYER_OPTIONS.get(self.name, {})}
        if self.name in _KEY_AND_GEOMETRY:
            key, geometry = _KEY_AND_GEOMETRY[self.name]
            # As the primary key, any other field would reorder features and refuse duplicates.
            options["FID"] = schema.key or free_name(chosen.get("FID", key), schema.names)
            options["GEOMETRY_NAME"] = free_name(
                chosen.get("GEOMETRY_NAME", geometry), schema.names
            )
        elif self.name == "CSV" and schema.is_spatial:
            options["GEOMETRY"] = "AS_WKT"
        elif self.name == SHAPEFILE:
            options["ENCODING"] = self.encoding.upper().replace("WINDOWS-", "CP")
        elif self.name == MAPINFO:
            # It divides its bounds into 2e9 steps, which these make millimetres.
            reach = 10 if schema.srs is not None and schema.srs.IsGeographic() else 1_000_000
            x, y = map(round, near)
            options["BOUNDS"] = f"{x - reach},{y - reach},{x + reach},{y + reach}"
            options["ENCODING"] = "CP1250"
        return options

    def refusal(self, cause: str) -> OutputError:
        """The error for a layer that the format does not take."""
        advice = "" if self.name == "GPKG" else tr("A GeoPackage holds nearly any layer.")
        message = tr(
            "{path} does not take this layer: {cause}. What was there before is unchanged.",
            path=self.path,
            cause=" ".join(cause.split()).rstrip(".")[:400],
        )
        return OutputError(f"{message} {advice}".strip())


def driver_name(path: Path) -> str:
    """The OGR driver that writes such a file; empty if there is none."""
    suffix = ".shp" if path.name.lower().endswith(".shp.zip") else path.suffix.lower()
    known = (name for name in DRIVERS.get(suffix[1:], ()) if gdal.GetDriverByName(name))
    others = (
        driver.ShortName
        for driver in map(gdal.GetDriver, range(gdal.GetDriverCount()))
        if driver.GetMetadataItem("DCAP_VECTOR")
        and driver.GetMetadataItem("DCAP_CREATE")
        and suffix[1:] in (driver.GetMetadataItem("DMD_EXTENSIONS") or "").split()
    )
    return str(next(known, "") or next(others, ""))


def _fits(name: str, limit: int | None) -> bool:
    return limit is None or len(name.encode()) <= limit
