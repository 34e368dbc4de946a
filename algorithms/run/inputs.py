"""The values of a run's parameters, by name."""

from __future__ import annotations

from pathlib import Path
from threading import Lock
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ...engine.errors import InputError
from ...engine.messages import tr
from ...workflows.monitor import Monitor
from .sources.no_layer import why_no_layer
from .sources.opening import whole_source

# QGIS 3.22 can deadlock when two threads open one GeoPackage at the same moment.
_OPENING = Lock()


class Inputs:
    """What Processing hands to a run: parameter values, their context, and a monitor."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        monitor: Monitor,
    ) -> None:
        self.algorithm, self.parameters = algorithm, parameters
        self.context, self.monitor = context, monitor

    def is_set(self, name: str) -> bool:
        """Whether the user gave the parameter a value."""
        value = self.parameters.get(name)
        is_null = type(value).__name__ == "QVariant" and value.isNull()  # type: ignore[union-attr]
        return not (value is None or is_null or (isinstance(value, (str, list)) and not value))

    def source(self, name: str) -> QgsProcessingFeatureSource:
        """The features of a parameter that must be set, with what QGIS loses of them put back."""
        with _OPENING:
            source = self.algorithm.parameterAsSource(self.parameters, name, self.context)
        if source is None:
            why = why_no_layer(self.parameters.get(name), wants_raster=False)
            raise InputError(why or self.algorithm.invalidSourceError(self.parameters, name))
        layer, value = self.layer(name), self.parameters.get(name)
        if layer is None:
            return source
        return whole_source(source, layer, value, self.context, self.monitor)

    def layer(self, name: str) -> QgsVectorLayer | None:
        """The layer behind a feature source."""
        value = self.parameters.get(name)
        with _OPENING:
            if isinstance(value, QgsProcessingFeatureSourceDefinition):
                text, _ = value.source.valueAsString(self.context.expressionContext(), "")
                return QgsProcessingUtils.mapLayerFromString(text, self.context)
            return self.algorithm.parameterAsVectorLayer(self.parameters, name, self.context)

    def raster(self, name: str) -> QgsRasterLayer | None:
        """A raster layer, or None if it is not set or cannot be opened."""
        return self.algorithm.parameterAsRasterLayer(self.parameters, name, self.context)

    def crs(self, name: str) -> QgsCoordinateReferenceSystem | None:
        """A CRS, or None if it is not set. One that QGIS cannot read is an error."""
        crs = self.algorithm.parameterAsCrs(self.parameters, name, self.context)
        value = self.parameters.get(name)
        if not crs.isValid() and isinstance(value, str) and value.strip():
            raise InputError(
                tr("QGIS does not know the CRS {crs}. Give one such as EPSG:5514.", crs=value)
            )
        return crs if crs.isValid() else None

    def enum(self, name: str) -> int:
        """The index of the chosen option."""
        return int(self.algorithm.parameterAsEnum(self.parameters, name, self.context))

    def string(self, name: str) -> str:
        """A text or the name of a field; empty if it is not set."""
        return str(self.algorithm.parameterAsString(self.parameters, name, self.context))

    def boolean(self, name: str) -> bool:
        """A switch."""
        return bool(self.algorithm.parameterAsBoolean(self.parameters, name, self.context))

    def number(self, name: str) -> float:
        """A number that is required or has a default."""
        return float(self.algorithm.parameterAsDouble(self.parameters, name, self.context))

    def optional_number(self, name: str) -> float | None:
        """A number, or None if it is not set."""
        return self.number(name) if self.is_set(name) else None

    def path(self, name: str) -> Path | None:
        """An input file, or None if it is not set."""
        text = self.algorithm.parameterAsFile(self.parameters, name, self.context)
        return Path(text) if text else None

    def paths(self, name: str) -> list[Path]:
        """The files of a multiple-file parameter."""
        if not self.is_set(name):
            return []
        texts = self.algorithm.parameterAsFileList(self.parameters, name, self.context)
        # GDAL leaves these beside the gzipped files that it looks into, and "Add folder" takes all.
        return [Path(text) for text in texts if text and not text.lower().endswith(".properties")]
