"""The dialog's widget for a list of files.

QGIS's own opens each file of a stored run as a layer, and drops those that are none. Processing
imports this module by the name that `Algorithm.add` gives it.
"""

from __future__ import annotations

from typing import Any

from processing.gui.wrappers import WidgetWrapper, WidgetWrapperFactory
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingParameterDefinition,
    QgsProcessingParameters,
)
from qgis.gui import QgsProcessingMultipleInputPanelWidget
from qgis.PyQt.QtWidgets import QDialog, QHBoxLayout, QLineEdit, QToolButton, QWidget

from ...engine.messages import tr


# Not on QGIS's newer base class, which takes the widget away from Python.
class FileList(WidgetWrapper):
    """The number of files, and a button for QGIS's own panel, which adds files and folders."""

    def __new__(cls, parameter: QgsProcessingParameterDefinition, dialog: Any, *cell: int) -> Any:
        if "Modeler" not in type(dialog).__name__:
            return super().__new__(cls)
        metadata = parameter.metadata()  # The modeler's own widget keeps its files.
        parameter.setMetadata({})
        try:
            return WidgetWrapperFactory.create_wrapper(parameter, dialog, *cell)
        finally:
            parameter.setMetadata(metadata)

    def createWidget(self) -> QWidget:
        widget, self._summary, button = QWidget(), QLineEdit(), QToolButton()
        self._summary.setEnabled(False)
        button.setText("…")
        button.clicked.connect(self._choose)
        layout = QHBoxLayout(widget)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._summary)
        layout.addWidget(button)
        widget.setToolTip(self.parameterDefinition().toolTip())
        self._show([])
        return widget

    def setWidgetValue(self, value: Any, context: QgsProcessingContext) -> None:
        parameter = self.parameterDefinition()
        self._show(QgsProcessingParameters.parameterAsFileList(parameter, value, context))

    def widgetValue(self) -> list[str] | None:
        return list(self._files) or None

    def _show(self, files: list[str]) -> None:
        self._files = [file for file in files if file]
        self._summary.setText(tr("Files: {count}", count=len(self._files)))
        self.widgetValueHasChanged.emit(self)

    def _choose(self) -> None:
        dialog = QDialog(self.widget)
        dialog.setWindowTitle(self.parameterDefinition().description())
        panel = QgsProcessingMultipleInputPanelWidget(self.parameterDefinition(), self._files, [])
        QHBoxLayout(dialog).addWidget(panel)
        panel.acceptClicked.connect(dialog.accept)
        dialog.resize(720, 420)
        dialog.exec()
        self._show(panel.selectedOptions())  # As in QGIS's own, there is no cancelling.
        dialog.deleteLater()
