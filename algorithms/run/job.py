"""One run of an algorithm: its parameter values, its log, its progress and its outputs."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
)

from ...workflows.monitor import Monitor
from .inputs import Inputs
from .outputs import Outputs


class _Feedback(Monitor):
    """The log and the progress bar of Processing."""

    def __init__(self, feedback: QgsProcessingFeedback) -> None:
        super().__init__()
        self._feedback = feedback

    def show(self, text: str, *, is_warning: bool) -> None:
        (self._feedback.pushWarning if is_warning else self._feedback.pushInfo)(text)

    def show_progress(self, fraction: float) -> None:
        self._feedback.setProgress(100 * fraction)

    def is_cancelled(self) -> bool:
        return bool(self._feedback.isCanceled())


class Job(Inputs):
    """What `Algorithm.execute` works with."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        given = algorithm, parameters, context, _Feedback(feedback)
        super().__init__(*given)
        # Not of `self`: that cycle would keep the context, and its files, open after the run.
        self.outputs = Outputs(Inputs(*given))
        self.feedback = feedback
        self.input_types: set[Any] = set()  # kept by streams.geometry_types
