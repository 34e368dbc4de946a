"""What the tests on QGIS share: running algorithms, and layers in and out."""

from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsProcessingFeedback,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from jtsk_toolbox.algorithms.layers.fields import make_fields


class Log(QgsProcessingFeedback):
    """Feedback that keeps what it is told."""

    def __init__(self):
        super().__init__()
        self.infos, self.warnings = [], []

    def pushInfo(self, text):
        self.infos.append(text)

    def pushWarning(self, text):
        self.warnings.append(text)

    def warned(self, words):
        return any(words in warning for warning in self.warnings)

    def said(self, words):
        return any(words in info for info in self.infos)


def run(algorithm, feedback=None, **parameters):
    """`processing.run` of one of our algorithms, with OUTPUT in memory unless it is given."""
    import processing

    parameters.setdefault("OUTPUT", "TEMPORARY_OUTPUT")
    parameters = {k: str(v) if isinstance(v, Path) else v for k, v in parameters.items()}
    return processing.run(f"jtsk:{algorithm}", parameters, feedback=feedback or Log())


def make_layer(kind, crs, rows, **fields):
    """A memory layer. A row is WKT (or None), or a tuple of that and the values of `fields`."""
    layer = QgsVectorLayer(kind, "layer", "memory")
    layer.setCrs(QgsCoordinateReferenceSystem(f"EPSG:{crs}" if isinstance(crs, int) else crs))
    layer.dataProvider().addAttributes(make_fields(fields))
    layer.updateFields()
    features = []
    for row in rows:
        wkt, *values = row if isinstance(row, tuple) else (row,)
        feature = QgsFeature(layer.fields())
        if wkt is not None:
            feature.setGeometry(QgsGeometry.fromWkt(wkt))
            assert feature.hasGeometry(), wkt
        feature.setAttributes(values)
        features.append(feature)
    assert layer.dataProvider().addFeatures(features)[0]
    return layer


def points_layer(crs, *axes, **fields):
    """A memory layer of points from arrays of x, y and perhaps z; `fields` are columns."""
    kind = "PointZ" if len(axes) == 3 else "Point"
    wkts = [f"{kind}({' '.join(repr(float(v)) for v in point)})" for point in zip(*axes)]
    columns = {name: np.asarray(values).tolist() for name, values in fields.items()}
    types = {name: type(values[0]) for name, values in columns.items()}
    return make_layer(kind, crs, list(zip(wkts, *columns.values())), **types)


def as_layer(output):
    """An output, whether it came as a layer or as a path."""
    layer = output if isinstance(output, QgsVectorLayer) else QgsVectorLayer(str(output))
    assert layer.isValid()
    return layer


def column(output, name):
    """A field's values, with None for NULL."""
    values = (feature[name] for feature in as_layer(output).getFeatures())
    return [None if type(value).__name__ == "QVariant" else value for value in values]


def coordinates(output):
    """x, y and z of all vertices of a layer, as three arrays."""
    features = as_layer(output).getFeatures()
    return np.array([(v.x(), v.y(), v.z()) for f in features for v in f.geometry().vertices()]).T


def save(layer, path, table=None):
    """Write a layer as QGIS's own export does, and give the path. `table` adds to a GeoPackage."""
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix[1:])
    options.fileEncoding, options.layerName = "UTF-8", table or path.stem
    if table and path.exists():
        action = QgsVectorFileWriter.ActionOnExistingFile
        options.actionOnExistingFile = action.CreateOrOverwriteLayer
    error, message, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
        layer, str(path), layer.transformContext(), options
    )
    assert error == QgsVectorFileWriter.WriterError.NoError, message
    nulls = [n for n, feature in enumerate(layer.getFeatures(), 1) if not feature.hasGeometry()]
    if path.suffix == ".gpkg" and layer.isSpatial() and nulls:  # QGIS has made them empty.
        gdal.OpenEx(str(path), gdal.OF_UPDATE).ExecuteSQL(
            f'UPDATE "{options.layerName}" SET geom = NULL WHERE fid IN ({str(nulls)[1:-1]})'
        )
    return path
