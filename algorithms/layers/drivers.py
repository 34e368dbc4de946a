"""What each vector format needs so that it loses nothing, and what it loses all the same."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from osgeo import gdal
from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsFields,
    QgsVectorFileWriter,
    QgsWkbTypes,
)

from ...engine.errors import InputError, OutputError
from ...engine.messages import tr
from ...formats.staging import StagedFile
from ...grids.gdal_calls import gdal_failures
from ...grids.projections import compound_wkt
from .fields import free_name

SHAPEFILE = "ESRI Shapefile"
_DRIVER_OF = {".json": "GeoJSON", ".mif": "MapInfo MIF"}
_SPREADSHEETS = ("XLSX", "ODS")
_WITH_ARCS = ("GPKG", "SQLite", "GML", "FlatGeobuf", "CSV", *_SPREADSHEETS)
_WITH_M = ("GPKG", "SQLite", "FlatGeobuf", "CSV", SHAPEFILE, *_SPREADSHEETS)
_ONLY_WGS84 = ("KML", "LIBKML", "GPX", "GeoJSONSeq", "GeoRSS")  # GDAL would reproject by itself
_WITH_CRS = ("GPKG", "SQLite", "FlatGeobuf", "GML", "GeoJSON", SHAPEFILE, *_ONLY_WGS84)
_COUNTABLE = ("GPKG", "SQLite", "FlatGeobuf", "GeoJSON", SHAPEFILE)


class Driver(NamedTuple):
    """An OGR driver, chosen for the file `path`."""

    name: str
    path: Path

    @classmethod
    def of(cls, path: Path) -> Driver:
        """The driver for a file's suffix."""
        suffix = path.suffix.lower()
        name = _DRIVER_OF.get(suffix) or QgsVectorFileWriter.driverForExtension(suffix[1:])
        if not name:
            raise InputError(
                tr("No vector format ends in {suffix}. Use one such as .gpkg.", suffix=path.suffix)
            )
        return cls(name, path)

    @property
    def table_name(self) -> str:
        """The file's stem, unless a GeoPackage forbids a table of that name."""
        is_forbidden = self.name == "GPKG" and re.match(r"gpkg|sqlite_|\W", self.path.stem, re.I)
        return f"_{self.path.stem}" if is_forbidden else self.path.stem

    def holds_field(self, name: str) -> bool:
        """Whether the format can store a field: a drawing has only its own."""
        return self.name not in ("DXF", "DGN") or (self.name, name) == ("DXF", "Layer")

    @property
    def holds_json(self) -> bool:
        """Whether QGIS can write a field of JSON objects as such."""
        return self.name == "GPKG" and Qgis.QGIS_VERSION_INT >= 33400

    @property
    def holds_missing_z(self) -> bool:
        """Whether a geometry with NaN as a Z comes through."""
        return self.name in ("GPKG", "SQLite", "FlatGeobuf", *_SPREADSHEETS)

    @property
    def longest_name(self) -> int | None:
        """The limit of a field's name, in bytes."""
        return 10 if self.name == SHAPEFILE else None

    def encoding(self, chosen: str | None) -> str:
        """UTF-8, unless the user chose another for a format that has the choice."""
        is_choice = self.name in (SHAPEFILE, "CSV") and chosen and chosen != "System"
        return str(chosen) if is_choice else "UTF-8"

    @property
    def file_options(self) -> list[str]:
        """QGIS's defaults, except that GPX takes any field."""
        if self.name == "GPX":
            return ["GPX_USE_EXTENSIONS=YES"]
        return list(QgsVectorFileWriter.defaultDatasetOptions(self.name))

    def layer_options(self, fields: QgsFields, wkb_type: Any, keeps_fid: bool) -> list[str]:
        """QGIS's defaults, changed where they would lose features, order or coordinates."""
        options = dict(o.split("=", 1) for o in QgsVectorFileWriter.defaultLayerOptions(self.name))
        if self.name == "GPKG":
            options["GEOMETRY_NAME"] = free_name("geom", fields.names())
            options["SPATIAL_INDEX"] = "NO"  # GDAL's cannot be cancelled; the sink packs one.
            # As the primary key, a field `fid` would reorder features and refuse duplicates.
            options["FID"] = "fid" if keeps_fid else free_name("fid", fields.names())
        elif self.name == "FlatGeobuf":
            options["SPATIAL_INDEX"] = "NO"  # The index sorts features and refuses NULL geometry.
        elif self.name == "GeoJSON":
            options["COORDINATE_PRECISION"] = "15"
        elif self.name == "CSV" and wkb_type != QgsWkbTypes.Type.NoGeometry:
            options["GEOMETRY"] = "AS_WKT"
        return [f"{key}={value}" for key, value in options.items()]

    def review(
        self, fields: QgsFields, wkb_type: Any, crs: QgsCoordinateReferenceSystem
    ) -> list[str]:
        """Warnings of what the format will lose; an error if it would move the points."""
        has_geometry = wkb_type != QgsWkbTypes.Type.NoGeometry
        is_like_wgs84 = crs.isGeographic() and re.search("=(GRS80|WGS84)", crs.toProj())
        if self.name in _ONLY_WGS84 and has_geometry and not is_like_wgs84:
            raise InputError(
                tr(
                    "{file} can hold only WGS 84 degrees, and GDAL would convert to them metres "
                    "off. Choose EPSG:4326 as the target, or a GeoPackage as the output.",
                    file=self.path.name,
                )
            )
        losses = list(self._losses(fields, wkb_type, crs))
        message = tr(
            "{file} cannot store {losses}. A GeoPackage can.",
            file=self.path.name,
            losses="; ".join(losses),
        )
        return [message] if losses else []

    def _losses(
        self, fields: QgsFields, wkb_type: Any, crs: QgsCoordinateReferenceSystem
    ) -> Iterator[str]:
        if QgsWkbTypes.isCurvedType(wkb_type) and self.name not in _WITH_ARCS:
            yield tr("arcs, which become straight segments")
        if QgsWkbTypes.hasM(wkb_type) and self.name not in _WITH_M:
            yield tr("M values")
        if self.name in _SPREADSHEETS and wkb_type != QgsWkbTypes.Type.NoGeometry:
            yield tr("geometries")
        if self.name.startswith("MapInfo"):
            yield tr("millimetres and Z")
        if lost := [name for name in fields.names() if not self.holds_field(name)]:
            yield tr("the fields {names}", names=", ".join(lost))
        limit = self.longest_name
        if limit and (cut := [name for name in fields.names() if len(name.encode()) > limit]):
            yield tr("field names over 10 characters, so it cuts {names}", names=", ".join(cut))
        is_unnamed = self.name == "GeoJSON" and not crs.authid().startswith(("EPSG:", "OGC:"))
        is_geocentric = self.name == SHAPEFILE and "+proj=geocent" in crs.toProj()
        needs_crs = crs.isValid() and wkb_type != QgsWkbTypes.Type.NoGeometry
        if needs_crs and (
            self.name not in (*_WITH_CRS, *_SPREADSHEETS) or is_unnamed or is_geocentric
        ):
            yield tr("its CRS, which must be set when it is opened")
        drops_heights = self.name == SHAPEFILE or Qgis.QGIS_VERSION_INT < 33800
        if drops_heights and self.name != "GPKG" and compound_definition(crs):
            yield tr("the kind of height that its CRS declares")

    def refusal(self, cause: str) -> OutputError:
        """The error for a failure of GDAL's, whose cause may be the disk or the format."""
        return OutputError(
            tr(
                "{path} cannot be written: {cause}. Check that the disk has free space, and that "
                "this format can hold such a layer; a GeoPackage holds nearly any. What was there "
                "before is unchanged.",
                path=self.path,
                cause=cause.strip().rstrip("."),
            )
        )

    def verify(self, staged: StagedFile, count: int) -> None:
        """Fail unless the written file opens with all its features."""
        if self.name not in _COUNTABLE or not count:
            return
        staged.check()
        stored = None
        with gdal_failures() as failures:
            dataset = gdal.OpenEx(str(staged.path), gdal.OF_VECTOR)
            if dataset is not None and dataset.GetLayerCount():
                stored = dataset.GetLayer(0).GetFeatureCount()
            del dataset
        if stored is None:
            raise self.refusal((*failures, tr("it came out empty"))[0])
        if stored != count:
            raise OutputError(
                tr(
                    "{file} would keep only {stored} of {count} features, probably since its "
                    "format drops those without geometry. Write a GeoPackage.",
                    file=self.path.name,
                    stored=stored,
                    count=count,
                )
            )


def compound_definition(crs: QgsCoordinateReferenceSystem) -> tuple[int, str] | None:
    """The EPSG code and WKT of a compound CRS, of which QGIS up to 3.36 writes only a part."""
    authority, _, code = crs.authid().partition(":")
    wkt = compound_wkt(int(code)) if authority == "EPSG" and code.isdigit() else ""
    return (int(code), wkt) if wkt else None
