"""The widgets that know only Qt, 5 or 6, and nothing of QGIS."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from html import escape

from qgis.PyQt.QtCore import QEvent, QObject, Qt, pyqtSignal
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import (
    QApplication,
    QCheckBox,
    QComboBox,
    QFormLayout,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QPushButton,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ...engine.heights import Height
from ...engine.messages import tr

_LONGEST_CHECK_BOX = 54  # characters in a line
_SHORTEST_CHOICE = 12
_COPY_ICON = ":/images/themes/default/mActionEditCopy.svg"


class SystemButtons(QWidget):
    """JTSK, JTSK03 and ETRS89, each one click away."""

    chosen = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        self._buttons = {}
        for name, code, use in (
            ("JTSK", "EPSG:5514", tr("The system of the cadastre")),
            ("JTSK03", "EPSG:8353", tr("The S-JTSK that SKPOS gives")),
            ("ETRS89", "EPSG:4258", tr("Latitude and longitude from GNSS")),
        ):
            button = self._buttons[code] = QToolButton()
            button.setText(name)
            button.setToolTip(f"{use} ({code})")
            button.setCheckable(True)
            button.clicked.connect(lambda _, code=code: self._choose(code))
            layout.addWidget(button)
        layout.addStretch()

    def mark(self, code: str) -> None:
        """Show which of them is set, if any."""
        for own, button in self._buttons.items():
            button.setChecked(own == code)

    def appear_with(self, widget: QWidget) -> None:
        """Stay hidden while `widget` is, as in a collapsed box."""
        self.setVisible(widget.isVisible())
        widget.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Show:
            self.show()
        return False

    def _choose(self, code: str) -> None:
        self.mark(code)
        self.chosen.emit(code)


def let_shrink(form: QWidget) -> None:
    """Keep long texts from making a form wider than its window."""
    for label in form.findChildren(QLabel):
        label.setWordWrap(True)
    for box in form.findChildren(QCheckBox):
        box.setText(textwrap.fill(box.text(), _LONGEST_CHECK_BOX))
    for choice in form.findChildren(QComboBox):
        choice.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        choice.setMinimumContentsLength(_SHORTEST_CHOICE)
        choice.setMinimumWidth(100)  # Qt keeps the least size that it has once worked out.


class PointForm(QWidget):
    """A line for a point, and what is known of that point."""

    edited = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.line = QLineEdit(placeholderText=tr("Paste or type Y X, or B L, and a height"))
        self.line.setClearButtonEnabled(True)
        self.pick = QPushButton(tr("From the map"), checkable=True)
        self.pick.setToolTip(tr("Click a point on the map. The project's snapping applies."))
        self.plane, self.angles, self.height_kind = QComboBox(), QComboBox(), QComboBox()
        self.plane.addItems(["JTSK", "JTSK03"])
        for text, unit in ((tr("automatic"), ""), (tr("degrees"), "deg"), ("DD.MMSS", "dd.mmss")):
            self.angles.addItem(text, unit)
        self.height_kind.addItems([tr("automatic"), *(kind.label for kind in Height)])
        self.note = QLabel(wordWrap=True)
        self.note.setTextFormat(Qt.TextFormat.RichText)
        self.copy, self.zoom = QPushButton(tr("Copy all")), QPushButton(tr("Zoom to"))
        self.add = QPushButton(tr("Add to a layer"))
        self.add.setToolTip(tr("To the point layer that is being edited, or to a temporary one."))
        self.rows: list[tuple[str, str]] = []
        self._table = QFormLayout()
        self._table.setVerticalSpacing(2)
        self._table.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)

        layout = QVBoxLayout(self)
        layout.addLayout(_side_by_side(self.line, self.pick))
        choices = QGridLayout()
        labels = {
            self.plane: tr("Y X in"),
            self.angles: tr("B L in"),
            self.height_kind: tr("Height"),
        }
        for column, (choice, label) in enumerate(labels.items()):
            choices.addWidget(QLabel(label), 0, column)
            choices.addWidget(choice, 1, column)
            choice.currentIndexChanged.connect(lambda _: self.edited.emit())
        layout.addLayout(choices)
        layout.addLayout(self._table)
        layout.addLayout(_side_by_side(self.copy, self.zoom, self.add))
        layout.addWidget(self.note)
        layout.addStretch()
        self.copy.clicked.connect(lambda: _copy("".join(f"{a}\t{b}\n" for a, b in self.rows)))
        self.show_point()

    def chosen_height(self) -> Height | None:
        """None for automatic."""
        return (None, *Height)[self.height_kind.currentIndex()]  # type: ignore[no-any-return]

    def show_point(
        self, rows: Sequence[tuple[str, str]] = (), note: str = "", warnings: Sequence[str] = ()
    ) -> None:
        """Replace all that is shown; without rows there is no point."""
        self.rows = list(rows)
        while self._table.rowCount():
            self._table.removeRow(0)
        for label, text in rows:
            value = QLineEdit(text, readOnly=True)
            value.setMinimumWidth(value.fontMetrics().horizontalAdvance(text) + 44)
            action = value.addAction(QIcon(_COPY_ICON), QLineEdit.ActionPosition.TrailingPosition)
            action.setToolTip(tr("Copy"))
            action.triggered.connect(lambda _, text=text: _copy(text))
            self._table.addRow(label, value)
        marked = (f"<b>{escape(warning)}</b>" for warning in warnings)
        self.note.setText("<br>".join(filter(None, [escape(note), *marked])))
        for button in (self.copy, self.zoom, self.add):
            button.setEnabled(bool(rows))


def _side_by_side(*widgets: QWidget) -> QHBoxLayout:
    layout = QHBoxLayout()
    for widget in widgets:
        layout.addWidget(widget, int(isinstance(widget, QLineEdit)))
    return layout


def _copy(text: str) -> None:
    QApplication.clipboard().setText(text)
