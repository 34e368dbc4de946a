"""Parameters that the algorithms on keys and fitted grids share."""

from __future__ import annotations

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
)

from ...engine.messages import tr
from ..run.base import Algorithm


def points(name: str, label: str) -> QgsProcessingParameterFeatureSource:
    """A point layer."""
    types = [QgsProcessing.SourceType.TypeVectorPoint]
    return QgsProcessingParameterFeatureSource(name, label, types)


def layer_or_list(name: str, label: str) -> QgsProcessingParameterFeatureSource:
    """A layer, or a coordinate list: a file or a table without geometry."""
    return QgsProcessingParameterFeatureSource(name, label, [QgsProcessing.SourceType.TypeVector])


def field(name: str, label: str, layer: str) -> QgsProcessingParameterField:
    """An optional field of the parameter `layer`."""
    return QgsProcessingParameterField(name, label, parentLayerParameterName=layer, optional=True)


def metres(name: str, label: str) -> QgsProcessingParameterNumber:
    """An optional length."""
    kind = QgsProcessingParameterNumber.Type.Double
    parameter = QgsProcessingParameterNumber(name, label, kind, None, True, 0, 1e7)
    parameter.setMetadata({"widget_wrapper": {"decimals": 3}})
    return parameter


def add_key(algorithm: Algorithm, help_text: str, *, optional: bool = False) -> None:
    """KEY, which `load_key` reads."""
    file_filter = tr("Keys") + " (*.json *.xml);;" + tr("All files") + " (*)"
    algorithm.add(
        QgsProcessingParameterFile("KEY", tr("Key"), optional=optional, fileFilter=file_filter),
        help_text,
    )


def add_residual_grid(algorithm: Algorithm) -> None:
    """RESIDUAL_GRID."""
    algorithm.add(
        QgsProcessingParameterFile(
            "RESIDUAL_GRID",
            tr("Residual grid"),
            optional=True,
            fileFilter="GeoTIFF (*.tif *.tiff)",
        ),
        tr("The grid that Residual grid (jtsk:residualgrid) made for this key."),
    )


def add_grid_shape(algorithm: Algorithm) -> None:
    """MARGIN and STEP of a fitted grid."""
    algorithm.add(
        metres("MARGIN", tr("Margin around the points [m]")),
        tr(
            "How far the grid reaches beyond the points, where it is only extrapolated. By "
            "default a tenth of their diagonal, and at least 500 m."
        ),
        advanced=True,
    )
    algorithm.add(
        metres("STEP", tr("Grid step [m]")),
        tr("By default a small part of the distance between the points."),
        advanced=True,
    )


def add_residuals(algorithm: Algorithm, help_text: str) -> None:
    """RESIDUALS: an optional point layer."""
    kind = QgsProcessing.SourceType.TypeVectorPoint
    algorithm.add(
        QgsProcessingParameterFeatureSink("RESIDUALS", tr("Residuals"), kind, optional=True),
        help_text,
    )


def add_inverse(algorithm: Algorithm) -> None:
    """INVERSE."""
    algorithm.add(
        QgsProcessingParameterBoolean("INVERSE", tr("Inverse"), False),
        tr("Go from the key's target system back to its source, by the exact reverse."),
    )


def add_max_distance(algorithm: Algorithm) -> None:
    """MAX_DISTANCE."""
    algorithm.add(
        metres("MAX_DISTANCE", tr("Largest distance from the key's area [m]")),
        tr(
            "Features farther outside the area of the identical points are rejected. By "
            "default that area's diagonal, and at least 500 m."
        ),
        advanced=True,
    )
