"""What a surveyor gets: the look, the fields, editing in place, and the log's last words."""

from unittest.mock import Mock

import pytest
from qgis import utils
from qgis.core import (
    QgsApplication,
    QgsEditorWidgetSetup,
    QgsPalLayerSettings,
    QgsProject,
    QgsProperty,
    QgsVectorLayer,
)
from qgis.gui import QgsMapCanvas
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEventLoop, QTimer
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QTextEdit

from jtsk_toolbox.algorithms.layers import styles
from jtsk_toolbox.algorithms.layers.fields import make_field
from jtsk_toolbox.algorithms.run import letterhead
from jtsk_toolbox.plugin.window.height_offer import offer_height
from qgis_support import Log, as_layer, column, coordinates, make_layer, run, save
from support import TRNAVA

FLAT = f"Point({TRNAVA['lon']} {TRNAVA['lat']})"
PLACE = f"PointZ({TRNAVA['lon']} {TRNAVA['lat']} {TRNAVA['h_ell']})"
BPV = pytest.approx(TRNAVA["H_bpv"], abs=0.0006)


@pytest.fixture
def project(monkeypatch):
    """With no layer tree for Processing to ask for."""
    from processing.gui import Postprocessing

    monkeypatch.setattr(Postprocessing, "iface", None, raising=False)
    yield QgsProject.instance()
    QgsProject.instance().clear()


def shown(layer, name):
    index, setup = layer.fields().lookupField(name), layer.fields().field(name).editorWidgetSetup()
    formatter = QgsApplication.fieldFormatterRegistry().fieldFormatter(setup.type())
    value = next(layer.getFeatures())[name]
    return formatter.representValue(layer, index, setup.config(), None, value)


@pytest.mark.parametrize("output", ["TEMPORARY_OUTPUT", "new.gpkg"])
def test_the_result_looks_like_its_input(project, tmp_path, output):
    import processing

    layer = project.addMapLayer(make_layer("PointZ", 4258, [(PLACE, "1", 2)], point=str, mark=int))
    layer.renderer().symbol().setColor(QColor("#123456"))
    styles.label(layer)
    pinned = QgsPalLayerSettings(layer.labeling().settings())
    place = QgsPalLayerSettings.Property.PositionX
    pinned.dataDefinedProperties().setProperty(place, QgsProperty.fromField("mark"))
    layer.labeling().setSettings(pinned)
    layer.setFieldAlias(0, "Číslo bodu")
    layer.setEditorWidgetSetup(1, QgsEditorWidgetSetup("ValueMap", {"map": [{"medzník": "2"}]}))
    layer.addExpressionField("mark * 2", make_field("twice", int))
    output = output if output.isupper() else str(tmp_path / output)
    processing.runAndLoadResults(
        "jtsk:reproject", {"INPUT": layer, "TARGET_CRS": "EPSG:5514", "OUTPUT": output}
    )

    [result] = (other for other in project.mapLayers().values() if other is not layer)
    assert result.crs().authid() == "EPSG:5514"
    assert result.renderer().symbol().color().name() == "#123456"
    assert result.labelsEnabled()
    assert result.labeling().settings().fieldName == "point"
    assert not result.labeling().settings().dataDefinedProperties().isActive(place)
    assert result.fields().field("point").alias() == "Číslo bodu"
    assert result.fields().names()[-4:] == ["point", "mark", "twice", "H_bpv"]
    assert [shown(result, name) for name in ("mark", "H_bpv")] == ["medzník", "140.300"]


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson"])
def test_a_file_keeps_its_look_and_hands_it_on_from_outside_the_project(project, tmp_path, name):
    import processing

    source = project.addMapLayer(make_layer("PointZ", 4258, [(PLACE, "1")], point=str))
    source.renderer().symbol().setColor(QColor("#123456"))
    styles.label(source)
    first, second = (str(tmp_path / f"{n}{name}") for n in (1, 2))
    for given, path in ((source, first), (first, second), (first, second)):
        parameters = {"INPUT": given, "TARGET_CRS": "EPSG:8353", "OUTPUT": path}
        processing.runAndLoadResults("jtsk:reproject", parameters)
        project.clear()
        reopened = QgsVectorLayer(path)
        assert reopened.renderer().symbol().color().name() == "#123456"
        assert reopened.labelsEnabled()
        assert shown(reopened, "H_bpv") == "140.300"
        assert column(reopened, "H_bpv") != [140.3]
        del reopened


@pytest.mark.parametrize("output", ["{}", "ogr:dbname='{}' table=\"points\" (geom)"])
def test_a_loaded_geopackage_with_its_style_is_written_again(project, tmp_path, output):
    import processing

    path = tmp_path / "a.gpkg"
    for count in (1, 2, 3):
        source = project.addMapLayer(make_layer("PointZ", 4258, [PLACE] * count))
        parameters = {"INPUT": source, "TARGET_CRS": "EPSG:8353", "OUTPUT": output.format(path)}
        processing.runAndLoadResults("jtsk:reproject", parameters)
    project.clear()
    reopened = QgsVectorLayer(str(path))
    assert (reopened.featureCount(), reopened.listStylesInDatabase()[0]) == (3, 1)
    assert shown(reopened, "H_bpv") == "140.300"


def test_a_script_gets_no_style_in_its_file_and_no_warning_of_aliases(tmp_path):
    layer = make_layer("PointZ", 4258, [(PLACE, "1")], point=str)
    layer.setFieldAlias(0, "Číslo bodu")
    run("reproject", INPUT=layer, TARGET_CRS="EPSG:8353", OUTPUT=tmp_path / "a.gpkg")
    assert b"layer_styles" not in (tmp_path / "a.gpkg").read_bytes()
    result = run("reproject", log := Log(), INPUT=layer, TARGET_CRS="EPSG:8353")["OUTPUT"]
    assert result.attributeAlias(0) == "Číslo bodu"
    assert not log.warned("Aliases")


@pytest.mark.parametrize("crs", [8353, 8352])
def test_coordinates_are_added_as_positive_y_x(through, crs):
    layer = make_layer("Point", 4258, [FLAT, None])
    result = through("reproject", layer, TARGET_CRS=f"EPSG:{crs}", ADD_COORDINATES=True)["OUTPUT"]
    assert [column(result, axis) for axis in "YX"] == [[-v, None] for v in TRNAVA["jtsk03"]]


def test_old_y_x_in_the_table_do_not_pass_for_the_new():
    x, y = TRNAVA["jtsk"]
    layer = make_layer("Point", 5514, [(f"Point({x} {y})", -x, -y)], Y=float, X=float)
    for crs, is_misleading in ((8353, True), (5513, False), (4258, False)):
        run("reproject", log := Log(), INPUT=layer, TARGET_CRS=f"EPSG:{crs}")
        assert bool(log.warned("old system: Y, X")) == is_misleading


def test_coordinates_are_added_as_b_l_and_only_to_points():
    place = "{} {}".format(*TRNAVA["jtsk03"])
    layer = make_layer("MultiPoint", 8353, [f"MultiPoint({place})", f"MultiPoint({place},{place})"])
    result = run("reproject", INPUT=layer, TARGET_CRS="EPSG:4258", ADD_COORDINATES=True)["OUTPUT"]
    assert column(result, "B") == [pytest.approx(TRNAVA["lat"], abs=2e-8), None]
    assert column(result, "L") == [pytest.approx(TRNAVA["lon"], abs=2e-8), None]
    line = make_layer("LineString", 8353, [f"LineString({place},{place})"])
    result = run(
        "reproject", log := Log(), INPUT=line, TARGET_CRS="EPSG:4258", ADD_COORDINATES=True
    )
    assert not result["OUTPUT"].fields().names()
    assert log.warned("Only points")


def test_an_obvious_height_field_is_offered_or_taken():
    layer = make_layer("Point", 4258, [(FLAT, TRNAVA["h_ell"])], h_ell=float)
    result = run("reproject", log := Log(), INPUT=layer, TARGET_CRS="EPSG:5514")
    assert result["OUTPUT"].fields().names() == ["h_ell"]
    assert log.said("h_ell seems to hold heights")
    converted = run("addheights", INPUT=layer)["OUTPUT"]
    assert column(converted, "H_bpv") == [BPV]
    run("reproject", log := Log(), INPUT=converted, TARGET_CRS="EPSG:5514")
    assert not log.said("seems to hold")


def in_place(layer, log, **parameters):
    from processing.gui.AlgorithmExecutor import execute_in_place_run

    algorithm = QgsApplication.processingRegistry().createAlgorithmById("jtsk:addheights")
    return execute_in_place_run(algorithm, {"INPUT": layer, **parameters}, feedback=log)[0]


@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
def test_heights_in_place_keep_every_feature(project, tmp_path, suffix):
    given = make_layer("PointZ", 4258, [PLACE, "PointZ(2 48 100)", PLACE])
    layer = project.addMapLayer(as_layer(save(given, tmp_path / f"points{suffix}")))
    ids = sorted(layer.allFeatureIds())
    layer.selectByIds(ids[:2])
    assert in_place(layer, log := Log())
    assert column(layer, "H_bpv") == [BPV, None, None]
    assert log.warned("left unchanged: 1")
    layer.selectByIds(ids[2:])
    assert in_place(layer, Log(), TARGET_HEIGHT=2)
    assert layer.commitChanges()
    assert column(layer, "H_bpv") == [BPV, None, BPV]
    assert coordinates(layer)[2].tolist() == [TRNAVA["h_ell"], 100, BPV]
    assert sorted(layer.allFeatureIds()) == ids


def test_a_failure_in_place_keeps_unsaved_edits(project):
    layer = project.addMapLayer(make_layer("Point", 4258, [(FLAT, "old")], note=str))
    assert not in_place(layer, Log())
    layer.startEditing()
    layer.changeAttributeValue(1, 0, "new")
    in_place(layer, log := Log())
    assert "no Z" in log.textLog()
    assert column(layer, "note") == ["new"]


def test_the_log_ends_with_a_sentence(tmp_path):
    layer = make_layer("PointZ", 4258, [PLACE])
    run("reproject", log := Log(), INPUT=layer, TARGET_CRS="EPSG:8353", OUTPUT=tmp_path / "a.gpkg")
    assert (
        "The run has finished without warnings and has written a.gpkg (transformed features: 1)."
        in log.infos[-2:]
    )


def test_a_dialog_offers_the_field_remembers_the_heading_and_ends_its_log(
    project, tmp_path, monkeypatch
):
    from processing.gui import AlgorithmDialog, ParametersPanel
    from processing.tools import dataobjects

    iface = Mock(
        **{f"{name}.return_value": None for name in ("mainWindow", "browserModel", "activeLayer")}
    )
    iface.mapCanvas.return_value = canvas = QgsMapCanvas()
    for module in (utils, AlgorithmDialog, ParametersPanel, dataobjects):
        monkeypatch.setattr(module, "iface", iface, raising=False)
    project.addMapLayer(make_layer("Point", 4258, [(FLAT, TRNAVA["h_ell"])], h_ell=float))
    create = QgsApplication.processingRegistry().createAlgorithmById
    dialog = AlgorithmDialog.AlgorithmDialog(create("jtsk:reproject"))
    wrappers, path = dialog.mainWidget().wrappers, tmp_path / "protocol.pdf"
    offer_height(wrappers)
    assert wrappers["HEIGHT_FIELD"].parameterValue() == "h_ell"
    for name, value in (("REPORT", str(path)), ("REPORT_AREA", "Trnava")):
        wrappers[name].setParameterValue(value, dataobjects.createContext())
    loop = QEventLoop()
    dialog.algorithmFinished.connect(lambda: QTimer.singleShot(300, loop.quit))
    QTimer.singleShot(20_000, loop.quit)
    try:
        dialog.show()
        dialog.runAlgorithm()
        loop.exec()
        log = dialog.findChild(QTextEdit, "txtLog").toPlainText().strip()
        assert "The run has finished with" in log.rpartition("TRANSFORMED_COUNT")[2]
        assert "(JTSK)”" in log.splitlines()[-1]  # as in the legend
        assert path.read_bytes().startswith(b"%PDF")
        other = create("jtsk:estimatekey")
        assert other.parameterDefinition("REPORT_AREA").defaultValueForGui() == "Trnava"
        for name, value in (("REPORT", str(path / "no.pdf")), ("REPORT_AREA", "Zvolen")):
            wrappers[name].setParameterValue(value, dataobjects.createContext())
        dialog.runAlgorithm()
        loop.exec()
        assert letterhead.stored("REPORT_AREA") == "Zvolen"  # though the run has failed
    finally:
        letterhead.remember({"REPORT_AREA": ""})
        sip.delete(dialog)
        sip.delete(canvas)
