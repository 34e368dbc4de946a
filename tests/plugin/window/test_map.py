"""The map's error and the panel's layer, on projects that the desktop's session does not have."""

import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsProject,
    QgsVectorLayer,
)

from jtsk_toolbox.algorithms.run.crs import installed_models
from jtsk_toolbox.algorithms.transform.map_error import largest_error
from jtsk_toolbox.engine.errors import InputError
from jtsk_toolbox.plugin.window.point_layer import add_point
from jtsk_toolbox.workflows.transform.point import describe, read_spot
from support import TRNAVA

JTSK = "Point({} {})".format(*TRNAVA["jtsk"])


def layer(uri, wkt=None):
    made = QgsVectorLayer(uri, "layer", "memory")
    if wkt:
        feature = QgsFeature()
        feature.setGeometry(QgsGeometry.fromWkt(wkt))
        made.dataProvider().addFeatures([feature])
    return made


def error(on_map, *layers):
    project = QgsProject()
    project.setCrs(QgsCoordinateReferenceSystem(on_map))
    project.addMapLayers(layers)
    return largest_error(project)


@pytest.mark.parametrize("on_map", ["EPSG:5514", "EPSG:4258", "EPSG:3857", "EPSG:31287"])
def test_the_error_is_in_metres_on_any_map(on_map):
    layers = layer("Point?crs=EPSG:5514", JTSK), layer("Point?crs=EPSG:4258"), layer("None")
    assert 0.01 < error(on_map, *layers) < 5


def test_a_layer_whose_centre_is_abroad_counts_if_it_reaches_slovakia():
    prague, trnava = "-743000 -1043000", "{} {}".format(*TRNAVA["jtsk"])
    assert error("EPSG:4258", layer("LineString?crs=EPSG:5514", f"LineString({prague},{trnava})"))
    czech = f"MultiPoint({prague},-440000 -1110000,-585000 -1211000)"  # Třinec, Břeclav
    assert error("EPSG:4258", layer("MultiPoint?crs=EPSG:5514", czech)) == 0


@pytest.mark.parametrize(
    ("on_map", "uri", "wkt"),
    [
        ("EPSG:5514", "Point?crs=EPSG:5514", JTSK),
        ("EPSG:4258", "Point?crs=EPSG:5514", "Point(-743000 -1043000)"),  # Prague
        ("EPSG:4258", "Point?crs=EPSG:5514", None),
        ("EPSG:3857", "Point?crs=EPSG:4258", "Point(17.6 48.4)"),
        ("", "Point?crs=EPSG:5514", JTSK),
    ],
)
def test_there_is_none_where_our_models_are_not_needed(on_map, uri, wkt):
    assert error(on_map, layer(uri, wkt)) == 0


def sheet(text):
    return describe(read_spot(text), installed_models())


def test_an_edited_layer_gets_the_point_in_its_own_system_as_one_edit():
    edited = layer("MultiPointZ?crs=EPSG:4258&field=point:string&field=X:double&field=H_bpv:double")
    edited.startEditing()
    assert add_point(sheet("A7 535523 1258746 140.3"), edited) is edited
    (feature,) = edited.getFeatures()
    vertex = feature.geometry().vertexAt(0)
    assert (vertex.x(), vertex.y()) == pytest.approx((TRNAVA["lon"], TRNAVA["lat"]), abs=2e-8)
    assert vertex.z() == pytest.approx(TRNAVA["h_ell"], abs=0.001)
    assert [value or None for value in feature.attributes()] == ["A7", None, 140.3]
    with pytest.raises(InputError, match="has heights"):
        add_point(sheet("535523 1258746"), edited)
    edited.undoStack().undo()
    assert edited.featureCount() == 0
