"""The point panel: a typed or clicked point in every system, and what can be done with it."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsPointLocator,
    QgsPointXY,
    QgsProject,
)
from qgis.gui import QgsMapTool, QgsSnapIndicator, QgsVertexMarker
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QDockWidget, QScrollArea

from ...algorithms.layers.recorded import recorded
from ...algorithms.run import crs
from ...engine.errors import CrsError, JtskError
from ...engine.messages import tr
from ...engine.systems import BY_EPSG, Datum
from ...workflows.transform.point import Sheet, Spot, describe, read_spot
from .point_layer import add_point
from .widgets import PointForm

_ZOOMED_SCALE = 1000
_WIDTH = 62  # digits, in which a label and its value stand side by side
_HEIGHT = 28  # lines, down to the buttons


class _Picker(QgsMapTool):
    picked = pyqtSignal(object, object)  # the place on the map, and what it snapped to

    def __init__(self, canvas: Any) -> None:
        super().__init__(canvas)
        self._indicator = QgsSnapIndicator(canvas)
        self.setCursor(Qt.CursorShape.CrossCursor)

    def canvasMoveEvent(self, event: Any) -> None:
        event.snapPoint()
        self._indicator.setMatch(event.mapPointMatch())

    def canvasReleaseEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.picked.emit(event.snapPoint(), event.mapPointMatch())

    def deactivate(self) -> None:
        self._indicator.setMatch(QgsPointLocator.Match())
        super().deactivate()


class PointPanel(QDockWidget):
    """Joins the form to the map."""

    def __init__(self, iface: Any) -> None:
        super().__init__(tr("JTSK point"), iface.mainWindow())
        self.setObjectName("JtskPointPanel")
        self._iface, self._canvas = iface, iface.mapCanvas()
        self._clicked: tuple[Any, Any] | None = None  # stands for the point while no text does
        self.sheet: Sheet | None = None
        self.form = form = PointForm()
        area = QScrollArea(widgetResizable=True)
        area.setWidget(form)
        area.setMinimumWidth(form.minimumSizeHint().width() + 24)  # with a scroll bar
        self.setWidget(area)
        self._marker = QgsVertexMarker(self._canvas)
        self._marker.setIconSize(16)
        self._marker.setPenWidth(2)
        self._marker.hide()
        self._picker = _Picker(self._canvas)
        self._picker.picked.connect(self._take_click)
        self._picker.deactivated.connect(lambda: form.pick.setChecked(False))

        typing = QTimer(self, singleShot=True, interval=250)
        typing.timeout.connect(self._compute)
        form.line.textEdited.connect(lambda _: self._start_typing(typing))
        form.line.returnPressed.connect(self.zoom)
        form.edited.connect(self._compute)
        form.pick.clicked.connect(self._set_picking)
        form.zoom.clicked.connect(self.zoom)
        form.add.clicked.connect(self._add)
        self._canvas.destinationCrsChanged.connect(self._mark)
        self.visibilityChanged.connect(self._mark)
        # As a tab: below the toolbox or the results viewer, no coordinate would be in view.
        iface.addTabifiedDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self, [], True)
        width = form.fontMetrics().horizontalAdvance("0") * _WIDTH
        iface.mainWindow().resizeDocks([self], [width], Qt.Orientation.Horizontal)

    def open(self) -> None:
        """Show the panel, ready for a click or for typing."""
        self._come_forward()
        self.form.line.setFocus()
        self._set_picking(True)

    def go_to(self, text: str, plane: str) -> None:
        """Show a typed point in the panel and on the map."""
        self._come_forward()
        self._clicked = None
        self.form.line.setText(text)
        self.form.plane.setCurrentText(plane)
        self.zoom()

    def zoom(self) -> None:
        """Centre the map on the point, and come closer if it is far."""
        self._compute()
        if self.sheet and not self._canvas.mapSettings().destinationCrs().isValid():
            QgsProject.instance().setCrs(QgsCoordinateReferenceSystem("EPSG:5514"))
        if place := self._on_map():
            self._canvas.setCenter(place)
            for _ in range(2):  # In degrees, the scale depends on the view that it is taken from.
                if not 0 < self._canvas.scale() <= _ZOOMED_SCALE:
                    self._canvas.zoomScale(_ZOOMED_SCALE)
            self._canvas.refresh()

    def remove(self) -> None:
        """Take the panel, its tool and its mark out of the window."""
        self._set_picking(False)
        self._iface.removeDockWidget(self)
        self._canvas.scene().removeItem(self._marker)
        sip.delete(self._picker)
        sip.delete(self)

    def closeEvent(self, event: Any) -> None:
        self._set_picking(False)
        super().closeEvent(event)

    def _come_forward(self) -> None:
        self.show()
        self.raise_()
        if self.height() < (height := self.form.fontMetrics().height() * _HEIGHT):
            self._iface.mainWindow().resizeDocks([self], [height], Qt.Orientation.Vertical)

    def _set_picking(self, is_on: bool) -> None:
        (self._canvas.setMapTool if is_on else self._canvas.unsetMapTool)(self._picker)
        self.form.pick.setChecked(is_on)

    def _start_typing(self, timer: QTimer) -> None:
        self._clicked = None
        timer.start()

    def _take_click(self, place: QgsPointXY, match: Any) -> None:
        self.form.line.clear()
        self._clicked = _clicked(place, match, self._canvas.mapSettings().destinationCrs())
        self._compute()

    def _spot(self) -> Spot | None:
        if self._clicked is not None:
            source, values = self._clicked
            if not source.isValid():
                raise CrsError(tr("The project has no CRS. Set one, or add a layer."))
            return Spot(crs.recognise(source), *values)
        text, plane = self.form.line.text(), Datum(self.form.plane.currentText())
        return read_spot(text, plane, self.form.angles.currentData()) if text.strip() else None

    def _compute(self) -> None:
        self.sheet = None
        try:
            if spot := self._spot():
                spot = spot._replace(kind=self.form.chosen_height() or spot.kind)
                self.sheet = sheet = describe(spot, crs.installed_models())
                self.form.show_point(sheet.rows, sheet.reading, sheet.warnings)
            else:
                self.form.show_point()
        except JtskError as error:
            self.form.show_point(warnings=[str(error)])
        self._mark()

    def _on_map(self) -> QgsPointXY | None:
        target, models = self._canvas.mapSettings().destinationCrs(), crs.installed_models()
        if self.sheet and target.isValid():
            with suppress(JtskError):
                return QgsPointXY(*self.sheet.spot.moved(crs.recognise(target), models))
            with suppress(QgsCsException):  # a map in a foreign CRS
                etrs89 = QgsCoordinateReferenceSystem("EPSG:4258")
                transform = QgsCoordinateTransform(etrs89, target, QgsProject.instance())
                return transform.transform(*self.sheet.spot.moved(BY_EPSG[4258], models))
        return None

    def _mark(self, *_: Any) -> None:
        place = self._on_map() if self.isVisible() else None
        if place:
            self._marker.setCenter(place)
        self._marker.setVisible(place is not None)

    def _add(self) -> None:
        self._compute()
        if self.sheet:
            try:
                layer = add_point(self.sheet, self._iface.activeLayer())
                note, warnings = tr("Added to the layer {layer}.", layer=layer.name()), []
            except JtskError as error:
                note, warnings = "", [str(error)]
            self.form.show_point(self.sheet.rows, note, [*warnings, *self.sheet.warnings])


def _clicked(place: QgsPointXY, match: Any, on_map: QgsCoordinateReferenceSystem) -> Any:
    """A CRS, and x, y, z and its kind. What was snapped to is taken in its layer's own CRS, so
    that it does not depend on how exactly QGIS draws."""
    layer = match.layer() if match.isValid() else None
    if layer is None or not layer.crs().isValid():
        return on_map, (place.x(), place.y())
    if match.hasVertex():
        vertex = layer.getFeature(match.featureId()).geometry().vertexAt(match.vertexIndex())
        z = None if math.isnan(vertex.z()) or vertex.z() == 0 else vertex.z()
        return layer.crs(), (vertex.x(), vertex.y(), z, recorded(layer).z_kind)
    drawing = QgsCoordinateTransform(on_map, layer.crs(), QgsProject.instance())
    own = drawing.transform(place)
    return layer.crs(), (own.x(), own.y())
