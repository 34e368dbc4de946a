"""What the tests share: the reference folder, the PROJ oracle, and running algorithms."""

import csv
import os
from pathlib import Path

import numpy as np
import pytest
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

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"

# Through ÚGKK's official service, as published with the PyPI package krovak03.
TRNAVA = {
    "lon": 17.590843219,
    "lat": 48.375253425,
    "h_ell": 183.494,
    "H_bpv": 140.300,
    "jtsk": (-535523.000, -1258746.000),
    "jtsk03": (-535523.814, -1258745.909),
}


def shared(relative):
    """A path in the reference folder beside the clone. Without that folder the test skips."""
    path = SHARED / relative
    if not path.exists():
        if SHARED.is_dir() and os.environ.get("CI") == "true":
            pytest.fail(f"../shared is there, but {relative} is not")
        pytest.skip(f"needs ../shared/{relative}")
    return path


def reference_table(name):
    """The columns of a CSV in ../shared/reference; those of numbers as arrays."""
    with shared(f"reference/{name}").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    columns = {key: [row[key] for row in rows] for key in rows[0]}
    for key, values in columns.items():
        if all(value.lstrip("-").replace(".", "").isdigit() or not value for value in values):
            columns[key] = np.array([float(value or "nan") for value in values])
    return columns


def oracle_pipeline(grid=None):
    """PROJ's steps from ETRS89 degrees to EPSG:8353, or with the official grid to EPSG:5514."""
    return (
        "+proj=pipeline +step +proj=unitconvert +xy_in=deg +xy_out=rad"
        " +step +proj=cart +ellps=GRS80"
        " +step +proj=helmert +x=-485.014055 +y=-169.473618 +z=-483.842943"
        " +rx=7.78625453 +ry=4.39770887 +rz=4.10248899 +convention=coordinate_frame +exact"
        " +step +inv +proj=cart +ellps=bessel"
        + (f" +step +proj=hgridshift +grids={grid}" if grid else "")
        + " +step +proj=krovak +lat_0=49.5 +lon_0=24.8333333333333333 +alpha=30.2881397527778"
        " +k=0.9999 +ellps=bessel"
    )


def oracle(grid=None):
    """pyproj with the oracle pipeline."""
    import pyproj

    return pyproj.Transformer.from_pipeline(oracle_pipeline(grid))


def inland(count, seed=0):
    """Random ETRS89 longitudes and latitudes well inside Slovakia."""
    random = np.random.default_rng(seed)
    return random.uniform(18.2, 21.8, count), random.uniform(48.65, 49.05, count)


def metres_apart(lon, lat, other_lon, other_lat):
    """The ground distance between nearly equal places in Slovakia."""
    return np.hypot((np.asarray(lon) - other_lon) * 73_500, (np.asarray(lat) - other_lat) * 111_200)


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
