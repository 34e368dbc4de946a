"""The message that the map is not true, and the click that makes it so."""

from __future__ import annotations

from html import escape
from typing import Any

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
)
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QPushButton, QTextEdit

from ...algorithms.transform.map_error import largest_error
from ...engine.messages import tr
from ..provider import NAME

_VISIBLE = 0.005  # metres
_MOST_LINES = 6


class _Warnings(QgsProcessingFeedback):
    def __init__(self) -> None:
        super().__init__()
        self.texts: list[str] = []

    def pushWarning(self, warning: str) -> None:
        self.texts.append(warning)

    def reportError(self, error: str, fatalError: bool = False) -> None:
        self.texts.append(error)


class TrueMap:
    """Says once in a project that layers are drawn apart. It changes nothing unasked."""

    def __init__(self, bar: Any, always: Any) -> None:
        """`always` is the checkable action that holds the setting for new projects."""
        self._bar, self._always = bar, always
        self._message: Any = None

    def check(self) -> None:
        """Show the message, or take it away if it no longer holds."""
        error = largest_error(QgsProject.instance())
        if error < _VISIBLE:
            self.forget()
        elif self._message is None:
            whole, _, part = f"{error:.2f}".partition(".")
            text = tr(
                "The map is about {metres} m off: QGIS transforms S-JTSK only approximately.",
                metres=tr("{whole}.{part}", whole=whole, part=part),
            )
            self._message = self._bar.createMessage(NAME, escape(text))
            for label, call in (
                (tr("Make the map exact"), self.make_exact),
                (tr("In new projects too"), self._make_always_exact),
            ):
                button = QPushButton(label)
                button.clicked.connect(lambda _, call=call: call())
                self._message.layout().addWidget(button)
            self._bar.pushWidget(self._message, Qgis.MessageLevel.Warning, 0)
            for words in self._message.findChildren(QTextEdit):
                _grow_with_text(words)

    def forget(self) -> None:
        """Take the message away; it may then come again."""
        if self._message is not None and not sip.isdeleted(self._message):
            self._bar.popWidget(self._message)
        self._message = None

    def make_exact(self) -> None:
        """Give the project our operations, and say how that went."""
        is_done, warnings = _set_project_transforms()
        if is_done:
            self.forget()
            self._bar.pushSuccess(NAME, tr("The map is now exact. Save the project to keep that."))
        if warnings:
            self._bar.pushWarning(NAME, escape(" ".join(warnings)))

    def set_up_new_project(self) -> None:
        """As the setting asks. An empty project has nothing to save yet."""
        was_dirty = QgsProject.instance().isDirty()
        _, warnings = _set_project_transforms()
        QgsProject.instance().setDirty(was_dirty)
        for warning in warnings:
            QgsApplication.messageLog().logMessage(warning, NAME, Qgis.MessageLevel.Warning)

    def _make_always_exact(self) -> None:
        self._always.setChecked(True)
        self.make_exact()


def _grow_with_text(words: QTextEdit) -> None:
    """The bar has one line, which between docks would cut the reason off."""
    look = words.styleSheet()

    def fit(size: Any) -> None:
        most = _MOST_LINES * words.fontMetrics().lineSpacing()
        height = min(int(size.height()) + 1, most)  # QGIS sets the height by a style sheet too.
        words.setStyleSheet(
            f"{look} QTextEdit {{ min-height: {height}px; max-height: {height}px }}"
        )

    words.document().documentLayout().documentSizeChanged.connect(fit)
    fit(words.document().size())


def _set_project_transforms() -> tuple[bool, list[str]]:
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("jtsk:setprojecttransforms")
    context, feedback = QgsProcessingContext(), _Warnings()
    context.setProject(QgsProject.instance())
    _, is_done = algorithm.run({}, context, feedback)
    return is_done, feedback.texts
