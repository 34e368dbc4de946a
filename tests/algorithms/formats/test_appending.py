"""Appending adds all features or none, and changes none in silence."""

import pytest
from osgeo import gdal
from qgis.core import (
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsRemappingSinkDefinition,
)

from jtsk_toolbox.algorithms.layers import provider_sinks, streams
from jtsk_toolbox.engine.heights import Height
from jtsk_toolbox.formats.layers.record import read_record
from qgis_support import Log, as_layer, column, coordinates, make_layer, points_layer, run, save
from support import inland

LINE = "(19 48.7,19.001 48.701,19.002 48.7)"


def append(layer, path, log=None):
    mapping, output = QgsRemappingSinkDefinition(), QgsProcessingOutputLayerDefinition(str(path))
    for name in layer.fields().names():
        mapping.addMappedField(name, QgsProperty.fromField(name))
    output.setRemappingDefinition(mapping)
    run("reproject", log, INPUT=layer, OUTPUT=output, TARGET_CRS=as_layer(path).crs())


@pytest.mark.parametrize(
    ("suffix", "fault"),
    [("shp", "type"), ("shp", "cancel"), ("geojson", "cancel"), ("tab", "cancel")],
)
def test_appending_without_transactions_is_taken_back(tmp_path, monkeypatch, suffix, fault):
    monkeypatch.setattr(streams, "BATCH_FEATURES", 1)
    old = make_layer("Polygon", 4258, ["POLYGON((19 48.7,19.1 48.7,19.1 48.8,19 48.7))"])
    path = save(old, tmp_path / f"old.{suffix}")
    batches, log = provider_sinks.SpooledSink._batches, Log()

    def breaking(sink):
        for number, features in enumerate(batches(sink)):
            if number and fault == "cancel":
                log.cancel()
            elif number:
                features[0].setGeometry(QgsGeometry.fromWkt("POINT(19 48.7)"))
            yield features

    monkeypatch.setattr(provider_sinks.SpooledSink, "_batches", breaking)
    new = make_layer("Polygon", 4258, ["POLYGON((19 48.7,19.1 48.7,19.1 48.9,19 48.7))"] * 3)
    with pytest.raises(QgsProcessingException, match=fault):
        append(new, path, log)
    assert coordinates(path)[1].max() == pytest.approx(48.8)


def test_points_and_lines_do_not_go_into_each_others_layers(tmp_path):
    points, lines = (
        points_layer(4258, *inland(1)),
        make_layer("LineString", 4258, [f"LINESTRING{LINE}"]),
    )
    for number, (new, old) in enumerate([(points, lines), (lines, points)]):
        path = save(old, tmp_path / f"old{number}.gpkg")
        with pytest.raises(QgsProcessingException, match="another type"):
            append(new, path)
        assert as_layer(path).featureCount() == 1


@pytest.mark.parametrize(
    ("kind", "shape", "words"),
    [("MultiLineString", f"({LINE},{LINE})", "splits"), ("CircularString", LINE, "arcs")],
)
def test_a_shape_that_is_fitted_to_the_layer_is_warned_of(tmp_path, kind, shape, words):
    path = save(make_layer("LineString", 4258, [f"LINESTRING{LINE}"]), tmp_path / "old.gpkg")
    append(make_layer(kind, 4258, [kind + shape]), path, log := Log())
    assert log.warned(words)


def test_letters_that_a_shapefile_lacks_are_refused(tmp_path):
    source = save(points_layer(4258, *inland(1), name=["a"]), tmp_path / "in.gpkg")
    gdal.VectorTranslate(str(path := tmp_path / "old.shp"), str(source))
    with pytest.raises(QgsProcessingException, match="encoding ISO-8859-1"):
        append(points_layer(4258, *inland(1), name=["Ľubeľa"]), path)
    append(points_layer(4258, *inland(1), name=["Senné"]), path)
    assert column(path, "name") == ["a", "Senné"]


@pytest.mark.parametrize("suffix", ["shp", "geojson", "fgb", "sqlite"])
def test_the_kind_of_z_stays_recorded(tmp_path, suffix):
    layer, path = points_layer(4937, *inland(1), [300.0]), tmp_path / f"old.{suffix}"
    run("reproject", INPUT=layer, OUTPUT=path, TARGET_CRS="EPSG:5514")
    append(layer, path)
    assert (as_layer(path).featureCount(), read_record(path).z_kind) == (2, Height.ELLIPSOIDAL)
