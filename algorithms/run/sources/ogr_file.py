"""The file behind a layer of the OGR provider, opened for ourselves."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import QgsProviderRegistry, QgsVectorLayer

from ....formats.text import MEGABYTE
from ....grids.gdal_calls import gdal_failures

# So that we see a geometry that GDAL passes over, and the bytes of texts.
_OPTIONS = {"GeoJSON": ["NATIVE_DATA=YES"], "ESRI Shapefile": ["ENCODING="]}
_OVERLAP = 200  # bytes, so that a match may span two blocks
_MOST_PASSES = 5  # through a file that also has random access


class OgrFile:
    """`table` is the layer's OGR layer; None if the source is no file, or does not open."""

    def __init__(self, layer: QgsVectorLayer) -> None:
        parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
        self.path, self.driver = Path(parts.get("path") or ""), str(layer.storageType())
        self.options = list(parts.get("openOptions") or ())
        self.is_chosen = bool(parts.get("layerName")) or isinstance(parts.get("layerId"), int)
        self.dataset: Any = None
        self.table: Any = None
        self.is_query = False
        self._filter: str | None = None
        self._passes = 0
        self._is_in_order = self.driver == "GeoJSON"  # whose random access parses it once more
        prefix = parts.get("vsiPrefix") or "/vsizip/" * (self.path.suffix.lower() == ".zip")
        self.name = f"{prefix}{parts.get('path')}{parts.get('vsiSuffix') or ''}"
        if not (parts.get("path") and (self.path.exists() or self.name.startswith("/vsimem/"))):
            return
        with gdal_failures():
            options = [*self.options, *_OPTIONS.get(self.driver, ())]
            self.dataset = gdal.OpenEx(self.name, gdal.OF_VECTOR, open_options=options)
            if self.dataset is not None:
                self._choose(parts.get("layerName") or parts.get("layerId") or 0, layer)

    def _choose(self, table: str | int, layer: QgsVectorLayer) -> None:
        subset = layer.subsetString().strip()
        if subset.upper().startswith(("SELECT", "WITH")):
            self.table, self.is_query = self.dataset.ExecuteSQL(subset), True
        else:
            self.table = self.dataset.GetLayer(table)
        if self.table is None:
            return
        is_view = self.driver in ("GPKG", "SQLite") and not self.table.GetFIDColumn()
        self._has_keys = not (is_view or self.is_query) and self.table.TestCapability("RandomRead")
        if subset and not self.is_query:  # A view's ids count the rows that pass.
            self._filter = subset
            self.table.SetAttributeFilter(subset)

    def may_have(self, condition: str) -> bool:
        """False if no feature meets an SQL condition."""
        found = None
        with gdal_failures() as failures:
            self.table.SetAttributeFilter(condition)
            found = self.table.GetNextFeature()
        with gdal_failures():
            self.table.SetAttributeFilter(self._filter)
        return bool(failures) or found is not None

    def first_feature(self) -> Any:
        """The first OGR feature, or None."""
        feature = None
        with gdal_failures():
            self.table.ResetReading()
            feature = self.table.GetNextFeature()
            self.table.ResetReading()
        return feature

    def blocks(self) -> Iterator[bytes]:
        """The file's bytes."""
        file = None
        with gdal_failures():
            file = gdal.VSIFOpenL(self.name, "rb")
        try:
            while file is not None and (block := gdal.VSIFReadL(1, MEGABYTE, file)):
                yield bytes(block)
        finally:
            if file is not None:
                gdal.VSIFCloseL(file)

    def has_text(self, pattern: re.Pattern[bytes], tick: Callable[[], None]) -> bool:
        """Whether a short pattern occurs in the file."""
        text = b""
        for block in self.blocks():
            tick()
            if pattern.search(text := text[-_OVERLAP:] + block):
                return True
        return False

    def __del__(self) -> None:
        if self.is_query and self.table is not None:
            self.dataset.ReleaseResultSet(self.table)

    @property
    def is_random(self) -> bool:
        """Whether features are fetched by id, rather than by reading on."""
        return bool(self._has_keys and not self._is_in_order)

    def feature(self, key: int, fits: Callable[[Any], bool] | None = None) -> Any:
        """The OGR feature with an id, or None. Ids in the file's order cost one pass in all.

        GeoJSON may repeat an id, so it is the next feature that has it and `fits`.
        """
        if self.is_random:
            return self.table.GetFeature(key)
        for _ in range(2):
            while (feature := self.table.GetNextFeature()) is not None:
                if feature.GetFID() == key and (fits is None or fits(feature)):
                    return feature
            self.table.ResetReading()
            self._passes += 1
            self._is_in_order &= self._passes < _MOST_PASSES
        return None

    def other_layers(self) -> list[str]:
        """The names of the file's other layers that have geometries."""
        with gdal_failures():
            tables = map(self.dataset.GetLayer, range(1, self.dataset.GetLayerCount()))
            return [
                table.GetName()
                for table in tables
                if table.GetLayerDefn().GetGeomFieldCount() and table.GetNextFeature() is not None
            ]
        return []
