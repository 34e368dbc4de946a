"""A user's first five minutes, played inside the QGIS desktop. test_desktop.py starts it.

What is seen goes to seen.json and to pictures, in the folder JTSK_SESSION.
"""

import gc
import json
import os
import subprocess
import sys
import time
import traceback
from pathlib import Path

import pyplugin_installer
from qgis import core, gui, utils
from qgis.PyQt import QtWidgets, sip
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QObject, QPoint, Qt, QTimer, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtTest import QTest

FOLDER = Path(os.environ["JTSK_SESSION"])
iface, project = utils.iface, core.QgsProject.instance()
window, canvas, bar = iface.mainWindow(), iface.mapCanvas(), iface.messageBar()
seen = {"errors": []}
SIZE = 1280, 720
LIST = "0101;48°22'30,91233\";17°35'27,03559\";183,494"


class Browser(QObject):
    @pyqtSlot(QUrl)
    def open(self, url):
        seen.setdefault("pages", []).append(url.toLocalFile())


def wait(condition):
    deadline = time.monotonic() + 60
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        QTest.qWait(20)
    return result


def picture(name, widget=window, over=None):
    wait(lambda: not canvas.isDrawing())
    QTest.qWait(100)
    if over:
        toolbar = window.findChild(QtWidgets.QToolBar, "JtskToolbar")
        over.popup(toolbar.geometry().bottomLeft())
        QTest.qWait(100)
        window.screen().grabWindow(0, 0, 0, *SIZE).save(str(FOLDER / f"{name}.png"))
        over.hide()
    else:
        widget.grab().save(str(FOLDER / f"{name}.png"))


def find(kind):
    """`findChild` misses those of QGIS's classes that Python is not told of."""
    widgets = window.findChildren(QtWidgets.QWidget)
    return next(sip.cast(widget, kind) for widget in widgets if widget.inherits(kind.__name__))


def marks():
    return sum(type(item) is gui.QgsVertexMarker for item in canvas.scene().items())


MARKS = marks()  # those of QGIS itself


def offers():
    items = (item for item in bar.items() if item.title() == "JTSK Toolbox")
    return [item for item in items if item.findChildren(QtWidgets.QPushButton)]


def ours():
    """All that the plugin has put into the window."""
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    names = [child.objectName() for child in window.findChildren(QtWidgets.QWidget)]
    locator = find(gui.QgsLocatorWidget).locator()
    names += [each.name() for each in locator.filters()]
    names += ["jtsk mark"] * (marks() - MARKS)
    names += ["jtsk message"] * len(offers())
    return sorted(name for name in names if name.lower().startswith("jtsk"))


def drawn_apart(first, second):
    """Metres between the first points of two layers, as the map draws them."""
    places = [
        canvas.mapSettings().layerToMapCoordinates(
            layer, next(layer.getFeatures()).geometry().asPoint()
        )
        for layer in (first, second)
    ]
    return places[0].distance(places[1])


def open_dialog():
    dialogs = window.findChildren(gui.QgsProcessingAlgorithmDialogBase)
    return next((d for d in dialogs if d.isVisible() and d.property("jtsk_dressed")), None)


def overflow(dialog):
    """Pixels of the form that are out of view to the right, with Advanced open."""
    for box in dialog.findChildren(QtWidgets.QGroupBox):
        box.setProperty("collapsed", False)
    dialog.resize(760, 700)
    QTest.qWait(30)
    areas = dialog.mainWidget().findChildren(QtWidgets.QScrollArea)
    return max(area.horizontalScrollBar().maximum() for area in areas)


def in_dialog(action, work):
    """Click a menu's item, and work in the dialog that it opens."""
    action.trigger()
    gc.collect(0)
    dialog = wait(open_dialog)
    work(dialog)
    dialog.close()


def reproject(dialog):
    buttons = dialog.findChild(QtWidgets.QWidget, "TARGET_CRS").findChildren(QtWidgets.QToolButton)
    seen["systems"] = {}
    for button in reversed(buttons):
        button.click()
        seen["systems"][button.text()] = dialog.createProcessingParameters()["TARGET_CRS"].authid()
    dialog.setParameters({"REPORT_JOB": "GP <1>"})
    seen["heading"] = dialog.findChild(QtWidgets.QLabel, "JtskHeading").text()
    dialog.setParameters({"REPORT_JOB": ""})
    dialog.resize(900, 640)
    picture("dialog", dialog)
    rare = dialog.findChild(QtWidgets.QWidget, "SOURCE_CRS")
    seen["rare"] = [rare.isVisible()]
    overflow(dialog)
    seen["rare"].append(rare.isVisible())
    rare.findChildren(QtWidgets.QToolButton)[2].click()
    seen["rare"].append(dialog.createProcessingParameters()["SOURCE_CRS"].authid())
    dialog.setParameters({"SOURCE_CRS": None})
    dialog.buttonBox().button(QtWidgets.QDialogButtonBox.StandardButton.Help).click()
    seen["run"] = [dialog.runButton().text(), dialog.findChild(QtWidgets.QTabWidget).tabText(1)]
    dialog.runButton().click()
    wait(lambda: len(project.mapLayers()) == 2)


def measure(dialog):
    name = dialog.algorithm().name()
    seen.setdefault("overflow", {})[name] = overflow(dialog)
    systems = (p.name() for p in dialog.algorithm().parameterDefinitions() if p.type() == "crs")
    seen.setdefault("first system", {})[name] = next(systems, "")
    if name == "adjustnetwork":
        seen["help"] = dialog.findChild(QtWidgets.QTextBrowser, "textShortHelp").toPlainText()
        picture(name, dialog)


def true_map(menu):
    plugin = Path(sys.modules["jtsk_toolbox"].__file__).parent
    gnss = iface.addVectorLayer(str(plugin / "examples/gnss_points.geojson"), "", "ogr")
    labels = core.QgsPalLayerSettings()
    labels.fieldName = "place"
    gnss.setLabeling(core.QgsVectorLayerSimpleLabeling(labels))
    gnss.setLabelsEnabled(True)
    QTest.qWait(50)
    project.setCrs(core.QgsCoordinateReferenceSystem("EPSG:25834"))
    in_dialog(menu.actions()[0], reproject)
    (result,) = (layer for layer in project.mapLayers().values() if layer is not gnss)
    gnss.setLabelsEnabled(False)  # The result has them too.
    (message,) = wait(offers)
    seen["message"] = message.text()
    seen["unasked"] = len(project.transformContext().coordinateOperations())
    seen["apart"] = [drawn_apart(gnss, result)]
    canvas.zoomToFullExtent()
    picture("message")
    words = message.findChild(QtWidgets.QTextEdit)
    words.setMaximumWidth(240)  # as between two docks
    picture("narrow message")
    seen["cut"] = (
        words.document().size().height() - words.viewport().visibleRegion().boundingRect().height()
    )
    message.findChildren(QtWidgets.QPushButton)[0].click()
    seen["apart"].append(drawn_apart(gnss, result))
    seen["exact"] = ours()
    bar.clearWidgets()
    return gnss


def point_panel(menu, gnss):
    results = window.findChild(QtWidgets.QDockWidget, "ResultsViewer")
    results.show()  # as after any run with a report
    next(a for a in menu.actions() if a.objectName() == "panel").trigger()
    form = window.findChild(QtWidgets.QDockWidget, "JtskPointPanel").form
    snapping = project.snappingConfig()
    snapping.setEnabled(True)
    snapping.setMode(type(snapping.mode())(1))  # the active layer
    project.setSnappingConfig(snapping)
    iface.setActiveLayer(gnss)
    QTest.qWait(100)
    canvas.zoomToFullExtent()
    canvas.zoomByFactor(1.25)
    vertex = list(gnss.getFeatures())[1].geometry().asPoint()
    pixel = canvas.getCoordinateTransform().transform(
        canvas.mapSettings().layerToMapCoordinates(gnss, vertex)
    )
    place = canvas.viewport().mapToGlobal(QPoint(int(pixel.x()) + 4, int(pixel.y()) - 3))
    for shift in (1, 0):  # The first move builds the index for snapping.
        subprocess.run(["xdotool", "mousemove", str(place.x() + shift), str(place.y())], check=True)
        QTest.qWait(150)
    subprocess.run(["xdotool", "click", "1"], check=True)
    seen["clicked"] = [text for _, text in wait(lambda: form.rows)]

    QtWidgets.QApplication.clipboard().setText(LIST)
    form.line.paste()
    wait(lambda: form.rows and form.rows[0][1] != seen["clicked"][0])
    form.copy.click()
    seen["copied"] = QtWidgets.QApplication.clipboard().text()
    QTest.qWait(50)
    seen["in view"] = not form.add.visibleRegion().isEmpty()
    results.hide()
    picture("panel", over=menu)
    seen["overflow"] = {"panel": form.parent().parent().horizontalScrollBar().maximum()}
    form.zoom.click()
    seen["scale"] = canvas.scale()
    form.add.click()
    (added,) = (layer for layer in project.mapLayers().values() if layer.featureCount() == 1)
    seen["added"] = next(added.getFeatures()).attributes()


def locate():
    project.setCrs(core.QgsCoordinateReferenceSystem("EPSG:5514"))
    widget, results = find(gui.QgsLocatorWidget), []
    widget.locator().foundResult.connect(lambda result: results.append(result.displayString))
    widget.search("420480,25 1245890,10")
    wait(lambda: len(results) > 1 and not widget.locator().isRunning())
    picture("locator")
    seen["located"] = results[:2]
    QTest.keyClick(widget.findChild(QtWidgets.QLineEdit), Qt.Key.Key_Return)
    seen["centre"] = [canvas.center().x(), canvas.center().y()]


def batch(gnss):
    from processing.core.ProcessingResults import resultsList
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    algorithm = core.QgsApplication.processingRegistry().createAlgorithmById("jtsk:reproject")
    dialog = BatchAlgorithmDialog(algorithm, window)
    dialog.show()
    wait(lambda: dialog.activateWindow() or dialog.property("jtsk_dressed"))
    paths = {"OUTPUT": str(FOLDER / "batch.gpkg"), "REPORT": str(FOLDER / "batch.html")}
    rows = [{"INPUT": gnss.id(), "TARGET_CRS": "EPSG:8353", **paths}]
    dialog.mainWidget().batchRowCount = lambda: 1
    dialog.mainWidget().parametersForRow = lambda *_, **__: (rows[0], True)
    dialog.runAlgorithm()
    seen["batch"] = wait(lambda: [Path(each.filename).name for each in resultsList.getResults()])
    wait(dialog.runButton().isEnabled)
    dialog.close()


def toolbox():
    tree = find(gui.QgsProcessingToolboxTreeView)
    model = tree.model()

    def below(parent):
        return [model.index(row, 0, parent) for row in range(model.rowCount(parent))]

    for words in ("", "8353", "vysky", "suradnic"):
        tree.setFilterString(words)
        providers = (i for i in below(tree.rootIndex()) if i.data() == "JTSK Toolbox")
        groups = [group for provider in providers for group in below(provider)]
        found = [tree.algorithmForIndex(i).name() for group in groups for i in below(group)]
        seen.setdefault("search", {})[words] = found if words else [i.data() for i in groups]


def new_projects(menu):
    always = next(action for action in menu.actions() if action.isCheckable())
    seen["new"] = []
    for _ in range(2):
        iface.newProject(False)
        operations = project.transformContext().coordinateOperations()
        seen["new"].append([bool(operations), project.isDirty()])
        always.setChecked(True)


def session():
    window.resize(*SIZE)
    window.move(0, 0)
    seen["before"] = ours()
    pyplugin_installer.instance().installFromZipFile(str(FOLDER.parent / "jtsk_toolbox.zip"))
    seen["installed"] = ours()
    heavy = "engine.transformation", "formats.tables.headings"
    seen["heavy"] = any(f"jtsk_toolbox.{name}" in sys.modules for name in heavy)
    bar.clearWidgets()
    menu = window.findChild(QtWidgets.QMenu, "JtskMenu")
    seen["menu"] = [action.text() for action in menu.actions() if action.text()]
    toolbox()
    point_panel(menu, gnss := true_map(menu))
    locate()
    batch(gnss)
    groups = next(action.menu() for action in menu.actions() if action.menu()).actions()
    for action in (action for group in groups for action in group.menu().actions()):
        in_dialog(action, measure)
    new_projects(menu)
    *_, english, slovak = menu.actions()[-1].menu().actions()
    (english if FOLDER.name == "sk" else slovak).trigger()
    utils.unloadPlugin("jtsk_toolbox")
    iface.addVectorLayer("Point?crs=EPSG:5514", "later", "memory")
    iface.newProject(False)
    QTest.qWait(400)
    seen["unloaded"] = ours()
    utils.loadPlugin("jtsk_toolbox")
    utils.startPlugin("jtsk_toolbox")
    seen["again"] = window.findChild(QtWidgets.QMenu, "JtskMenu").actions()[0].text()
    iface.initializationCompleted.emit()  # as at the next start
    seen["new"].append([bool(project.transformContext().coordinateOperations()), project.isDirty()])


def main():
    sys.excepthook = lambda *error: seen["errors"].append(
        "".join(traceback.format_exception(*error))
    )
    browser = Browser()
    QDesktopServices.setUrlHandler("file", browser, "open")
    try:
        session()
    except Exception:
        seen["errors"].append(traceback.format_exc())
        window.screen().grabWindow(0).save(str(FOLDER / "failed.png"))
    (FOLDER / "seen.json").write_text(json.dumps(seen, indent=1), encoding="utf-8")
    os._exit(0)


QTimer.singleShot(0, main)
