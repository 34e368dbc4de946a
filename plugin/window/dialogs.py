"""What our algorithms' dialogs have beyond those that Processing builds."""

from __future__ import annotations

import time
from collections.abc import Mapping
from functools import partial
from html import escape
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingContext
from qgis.gui import QgsProcessingAlgorithmDialogBase
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QAbstractButton,
    QApplication,
    QBoxLayout,
    QGroupBox,
    QLabel,
    QLineEdit,
    QScrollArea,
    QTabWidget,
    QTextBrowser,
    QWidget,
)

from ...algorithms.run import letterhead
from ...algorithms.run.base import Algorithm
from ...engine.messages import tr
from ...reports.manual.pages import is_translated
from .widgets import SystemButtons, let_shrink

_OPTIONAL = " [optional]"


def open_dialogs() -> list[Any]:
    """The dialogs of our algorithms."""
    windows = QApplication.topLevelWidgets()
    dialogs = (each for each in windows if isinstance(each, QgsProcessingAlgorithmDialogBase))
    return [dialog for dialog in dialogs if isinstance(dialog.algorithm(), Algorithm)]


def dress_open_dialogs() -> None:
    """Dress each dialog of ours that is not yet."""
    for dialog in open_dialogs():
        dress(dialog)


def dress(dialog: Any) -> None:
    """Add the systems' buttons and the tables' columns, and fit the form to its window."""
    wrappers = getattr(dialog.mainWidget(), "wrappers", None)
    if dialog.property("jtsk_dressed") or wrappers is None:
        return
    dialog.setProperty("jtsk_dressed", True)
    if not isinstance(wrappers, dict):  # A batch has a list.
        dialog.loadHTMLResults = dialog.loadHtmlResults = partial(_list_report, dialog.algorithm())
        _translate(dialog)
        return
    from .height_offer import offer_height  # Its vocabulary would slow QGIS's start.

    for wrapper in wrappers.values():
        parameter = wrapper.parameterDefinition()
        if parameter.type() == "crs" and wrapper.wrappedWidget():
            _add_buttons(wrapper)
        elif (
            parameter.type() in ("enum", "number", "boolean")
            and parameter.defaultValue() is not None
        ):
            _unmark(wrapper)
    offer_height(wrappers)
    _show_heading(wrappers)
    _list_columns(dialog)
    _translate(dialog)
    for area in dialog.mainWidget().findChildren(QScrollArea):
        let_shrink(area.widget())


def _list_report(algorithm: Any, results: Mapping[str, Any], row: int) -> None:
    """In place of the batch's own method, which raises a TypeError for any HTML output."""
    from processing.core.ProcessingResults import resultsList

    if path := results.get("REPORT"):
        name = f"{algorithm.parameterDefinition('REPORT').description()} [{row}]"
        resultsList.addResult(algorithm.icon(), name, time.localtime(), path)


def _show_heading(wrappers: Mapping[str, Any]) -> None:
    """Under Advanced, the last job's heading would get into the next one's report unseen."""
    if "REPORT" not in wrappers:
        return
    fields = [wrappers[name] for name in letterhead.labels()]
    label = QLabel(objectName="JtskHeading", wordWrap=True, textFormat=Qt.TextFormat.PlainText)

    def show() -> None:
        heading = " · ".join(filter(None, (each.wrappedWidget().text() for each in fields)))
        label.setText(tr("Its heading, set under Advanced: {heading}", heading=heading or "–"))

    for each in fields:
        each.widgetValueHasChanged.connect(show)
    show()
    _insert(label, wrappers["REPORT"].wrappedWidget(), 1)


def _insert(new: QWidget, widget: QWidget, offset: int = 0) -> None:
    """Above `widget`, or with an offset of 1 below it."""
    for layout in widget.parentWidget().findChildren(QBoxLayout):
        if (index := layout.indexOf(widget)) >= 0:
            layout.insertWidget(index + offset, new)


def _unmark(wrapper: Any) -> None:
    """A setting with a default is optional only for the modeler's sake."""
    label = wrapper.wrappedLabel() or wrapper.wrappedWidget()
    if isinstance(label, (QLabel, QAbstractButton)):
        label.setText(wrapper.parameterDefinition().description())


def _add_buttons(wrapper: Any) -> None:
    def show() -> None:
        value = wrapper.parameterValue()
        buttons.mark(value.authid() if isinstance(value, QgsCoordinateReferenceSystem) else value)

    widget, buttons = wrapper.wrappedWidget(), SystemButtons()
    buttons.setObjectName(wrapper.parameterDefinition().name())
    buttons.chosen.connect(lambda code: wrapper.setParameterValue(code, QgsProcessingContext()))
    wrapper.widgetValueHasChanged.connect(show)
    show()
    _insert(buttons, widget)
    buttons.appear_with(widget)


def _list_columns(dialog: Any) -> None:
    """The help of a table names its columns, and would show only under the mouse."""
    panel = dialog.findChild(QTextBrowser, "textShortHelp")
    tables = [
        each
        for each in dialog.algorithm().parameterDefinitions()
        if each.type() in ("source", "multilayer")
        or (each.type(), each.name()) == ("file", "INPUT")
    ]
    if panel and tables:
        items = (f"<p><b>{escape(t.description())}.</b> {escape(t.help())}</p>" for t in tables)
        panel.append(f"<h3>{tr('Inputs')}</h3>{''.join(items)}")
        panel.moveCursor(panel.textCursor().MoveOperation.Start)


def _translate(dialog: QWidget) -> None:
    """Processing's own words, where QGIS has no Slovak or is not set to it."""
    words = {
        "Advanced Parameters": tr("Advanced Parameters"),
        "Advanced": tr("Advanced"),
        "Run": tr("Run"),
        "Cancel": tr("Cancel"),
        "Close": tr("Close"),
        "Help": tr("Help"),
        "Run as Batch Process…": tr("Run as Batch Process…"),
        "Selected features only": tr("Selected features only"),
        "Open output file after running algorithm": tr("Open output file after running algorithm"),
        "[Create temporary layer]": tr("[Create temporary layer]"),
        "[Save to temporary file]": tr("[Save to temporary file]"),
        "[Save to temporary folder]": tr("[Save to temporary folder]"),
        "[Skip output]": tr("[Skip output]"),
    }
    for line in dialog.findChildren(QLineEdit):
        line.setPlaceholderText(words.get(line.placeholderText(), line.placeholderText()))
    for widget in dialog.findChildren((QLabel, QAbstractButton)):
        text = widget.text()
        if text.endswith(_OPTIONAL):
            widget.setText(f"{text.removesuffix(_OPTIONAL)} {tr('[optional]')}")
        elif words.get(plain := text.replace("&", ""), plain) != plain:
            widget.setText(words[plain])
    for box in dialog.findChildren(QGroupBox):
        box.setTitle(words.get(box.title(), box.title()))
    if is_translated():  # QGIS's own Slovak takes Log for "log in".
        tabs = dialog.findChild(QTabWidget)
        for index, text in enumerate((tr("Parameters"), tr("Log")) if tabs else ()):
            tabs.setTabText(index, text)
