"""jtsk:reproject: every geometry and attribute comes through as it was."""

import numpy as np
import pytest
from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QByteArray, QDate, QDateTime, QTime
from qgis.PyQt.QtGui import QTransform

from jtsk_toolbox.algorithms.layers.fields import make_field
from qgis_support import as_layer, column, coordinates, make_layer, points_layer, run, save
from support import inland, oracle

A, B, C, D = "19 48.7", "19.01 48.7", "19.01 48.71", "19 48.71"
RING, HOLE = (
    f"({A}, {B}, {C}, {D}, {A})",
    "(19.002 48.702, 19.004 48.702, 19.004 48.704, 19.002 48.702)",
)
ARC = f"CircularString({A}, {C}, {B})"
CASES = {
    "Point": [f"Point({A})", "Point EMPTY", None],
    "PointM": [f"PointM({A} 7)"],
    "PointZM": [f"PointZM({A} 300 7)"],
    "MultiPoint": [f"MultiPoint(({A}))", f"MultiPoint(({A}), ({B}))", "MultiPoint EMPTY"],
    "LineString": [f"LineString({A}, {B})", "LineString EMPTY", f"LineString({A}, {A})", None],
    "LineStringZM": [f"LineStringZM({A} 300 1, {B} 310 2)"],
    "MultiLineStringM": [f"MultiLineStringM(({A} 1, {B} 2), ({C} 3, {D} 4))"],
    "Polygon": [f"Polygon({RING}, {HOLE})", f"Polygon(({A}, {C}, {B}, {D}, {A}))", "Polygon EMPTY"],
    "MultiPolygon": [f"MultiPolygon(({RING}))", None, f"MultiPolygon(({RING}, {HOLE}), ({HOLE}))"],
    "PolygonZ": [f"PolygonZ(({A} 1, {B} 2, {C} 3, {A} 1))"],
    "CircularString": [ARC],
    "CompoundCurve": [f"CompoundCurve({ARC}, ({B}, {D}))"],
    "CurvePolygon": [f"CurvePolygon(CompoundCurve({ARC}, ({B}, {A})))"],
    "MultiSurface": [f"MultiSurface(CurvePolygon(CompoundCurve({ARC}, ({B}, {A}))))"],
    "GeometryCollection": [f"GeometryCollection(Point({A}), {ARC}, Polygon({RING}))"],
}


def skeleton(feature):
    """A geometry's WKT with all x and y set to 0."""
    geometry = feature.geometry()
    if not geometry.isEmpty():
        geometry.get().transform(QTransform(0, 0, 0, 0, 0, 0))
    return geometry.asWkt().replace("-0", "0")


@pytest.mark.parametrize("kind", CASES)
def test_only_x_and_y_change(through, kind):
    layer = make_layer(kind, 4258, CASES[kind])
    output = through("reproject", layer, TARGET_CRS="EPSG:8353")["OUTPUT"]
    assert output.wkbType() == layer.wkbType()
    assert list(map(skeleton, output.getFeatures())) == list(map(skeleton, layer.getFeatures()))
    expected = np.array(oracle().transform(*coordinates(layer)[:2].tolist()))
    known = np.isfinite(expected[0])
    assert coordinates(output)[:2, known] == pytest.approx(expected[:, known], abs=5e-5)


@pytest.mark.parametrize("kind", ["Point", "LineString", "MultiPolygon"])
def test_null_and_empty_stay_apart_on_the_way_into_a_geopackage(tmp_path, kind):
    layer = make_layer(kind, 4258, CASES[kind])
    output = as_layer(reprojected(layer, tmp_path))
    assert list(map(skeleton, output.getFeatures())) == list(map(skeleton, layer.getFeatures()))


def test_shared_vertices_stay_identical(through):
    corners = [f"{lon!r} {lat!r}" for lon, lat in zip(*(axis.tolist() for axis in inland(40)))]
    rows = [f"Polygon(({A}, {b}, {c}, {A}))" for b, c in zip(corners, corners[1:])]
    output = through("reproject", make_layer("Polygon", 4258, rows), TARGET_CRS="EPSG:5514")
    assert np.unique(coordinates(output["OUTPUT"])[:2], axis=1).shape == (2, 41)


def test_one_polygon_of_a_million_vertices(through):
    angles = np.append(np.linspace(0, 2 * np.pi, 10**6, endpoint=False), 0)
    ring = np.column_stack([19.5 + 0.3 * np.cos(angles), 48.8 + 0.1 * np.sin(angles)])
    geometry = QgsGeometry()
    geometry.fromWkb(b"\1" + np.array([3, 1, len(ring)], "<u4").tobytes() + ring.tobytes())
    layer, feature = make_layer("Polygon", 4258, []), QgsFeature()
    feature.setGeometry(geometry)
    layer.dataProvider().addFeature(feature)
    (moved,) = through("reproject", layer, TARGET_CRS="EPSG:8353")["OUTPUT"].getFeatures()
    result = np.frombuffer(moved.geometry().asWkb().data(), offset=13).reshape(-1, 2)
    assert (
        pytest.approx(np.array(oracle().transform(*ring[::1000].T)), abs=5e-5) == result[::1000].T
    )


def test_attributes_of_every_type_and_name_are_kept(through):
    values = {
        'it\'s "odd"; --': ("string", "Ľubovňa'); DROP TABLE x"),
        "geom2": ("long", 2**40),
        "real": ("double", 0.1),
        "flag": ("boolean", True),
        "day": ("date", QDate(2024, 2, 29)),
        "moment": ("datetime", QDateTime(QDate(2024, 2, 29), QTime(13, 5, 1))),
        "blob": ("binary", QByteArray(b"\0\1")),
    }
    fields = "&".join(f"field=f{index}:{kind}" for index, (kind, _) in enumerate(values.values()))
    layer = QgsVectorLayer(f"Point?crs=EPSG:4258&{fields}", "layer", "memory")
    layer.dataProvider().renameAttributes(dict(enumerate(values)))
    layer.updateFields()
    filled, empty = QgsFeature(layer.fields()), QgsFeature(layer.fields())
    filled.setAttributes([value for _, value in values.values()])
    layer.dataProvider().addFeatures([filled, empty])
    output = through("reproject", layer, TARGET_CRS="EPSG:8353")["OUTPUT"]
    assert {name: column(output, name) for name in values} == {
        name: [value, None] for name, (_, value) in values.items()
    }


def test_an_empty_layer_gives_an_empty_layer(through):
    result = through("reproject", make_layer("PointZ", 4258, [], a=int), TARGET_CRS="EPSG:5514")
    assert result["OUTPUT"].featureCount() == result["TRANSFORMED_COUNT"] == 0
    assert result["OUTPUT"].fields().names()[-2:] == ["a", "H_bpv"]


@pytest.fixture
def stored(tmp_path):
    """A GeoPackage layer of the project, with `number` from 0 to 9."""
    layer = as_layer(save(points_layer(4258, *inland(10), number=range(10)), tmp_path / "in.gpkg"))
    QgsProject.instance().addMapLayer(layer)
    yield layer
    QgsProject.instance().removeMapLayer(layer)


def reprojected(source, folder):
    return run("reproject", INPUT=source, TARGET_CRS="EPSG:8353", OUTPUT=folder / "out.gpkg")[
        "OUTPUT"
    ]


def test_a_selection_a_limit_and_a_filter_are_honoured(stored, tmp_path):
    stored.selectByIds([8, 2, 5])
    selected = QgsProcessingFeatureSourceDefinition(stored.id(), True)
    assert sorted(column(reprojected(selected, tmp_path), "number")) == [1, 4, 7]
    limited = QgsProcessingFeatureSourceDefinition(stored.id(), False, 2)
    assert column(reprojected(limited, tmp_path), "number") == [0, 1]
    stored.setSubsetString("number > 7")
    assert column(reprojected(stored, tmp_path), "number") == [8, 9]


def test_unsaved_edits_and_virtual_fields_are_honoured(stored, tmp_path):
    stored.addExpressionField("number * 2", make_field("twice", int))
    assert column(reprojected(stored, tmp_path), "twice") == list(range(0, 20, 2))
    stored.removeExpressionField(stored.fields().lookupField("twice"))
    stored.startEditing()
    stored.deleteFeatures(list(range(1, 9)))
    assert column(reprojected(stored, tmp_path), "number") == [8, 9]
    stored.rollBack()


def test_fids_are_kept_with_their_gaps(stored, tmp_path):
    stored.dataProvider().deleteFeatures([1, 4, 5])
    assert column(reprojected(stored, tmp_path), "fid") == [2, 3, 6, 7, 8, 9, 10]


def test_duplicate_fids_and_a_field_named_geom_lose_no_feature(tmp_path):
    layer = points_layer(4258, *inland(4), fid=[7, 7, 1, 7], geom=list("abcd"))
    output = reprojected(layer, tmp_path)
    assert (column(output, "fid"), column(output, "geom")) == ([7, 7, 1, 7], list("abcd"))
    again = run("reproject", INPUT=output, TARGET_CRS="EPSG:4258", OUTPUT=tmp_path / "again.gpkg")
    assert column(again["OUTPUT"], "fid") == [7, 7, 1, 7]
    assert coordinates(again["OUTPUT"])[:2] == pytest.approx(np.array(inland(4)), abs=1e-10)
