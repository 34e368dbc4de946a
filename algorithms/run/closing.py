"""The sentence with which the log of a run ends."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import PurePath
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingFeedback
from qgis.PyQt.QtCore import QTimer

from ...engine.messages import tr

_PAUSE = 200  # milliseconds; the dialog lets timers fire while it is still printing


def is_dialog(feedback: QgsProcessingFeedback) -> bool:
    """Whether the run is that of an algorithm's own dialog, not of a model, batch or script."""
    return bool(feedback.inherits("QgsProcessingAlgorithmDialogFeedback"))


def sentence(
    algorithm: QgsProcessingAlgorithm,
    results: Mapping[str, Any],
    warnings: int,
    titles: Mapping[str, str],
) -> str:
    """How the run went, what it wrote, and its counts. `titles` are the legend's, by output."""
    text = tr("The run has finished without warnings")
    if warnings:
        text = tr("The run has finished with warnings ({count}, see above)", count=warnings)
    if written := ", ".join(dict.fromkeys(_written(algorithm, results, titles))):
        text = tr("{finished} and has written {outputs}", finished=text, outputs=written)
    counts = [
        f"{label[:1].lower()}{label[1:]}: {results[output.name()]}"
        for output in algorithm.outputDefinitions()
        if output.name().endswith("_COUNT") and results.get(output.name())
        for label in [output.description()]
    ]
    return f"{text} ({', '.join(counts)})." if counts else f"{text}."


def _written(
    algorithm: QgsProcessingAlgorithm, results: Mapping[str, Any], titles: Mapping[str, str]
) -> Iterator[str]:
    """Files by their names. A database's address is not shown, since it may hold a password."""
    for parameter in algorithm.destinationParameterDefinitions():
        if value := results.get(parameter.name()):
            path = PurePath(str(value).partition("|")[0])
            is_file = parameter.type() != "sink" or (path.suffix and "=" not in str(path))
            title = titles.get(parameter.name(), parameter.description())
            yield path.name if is_file else tr("the layer “{name}”", name=title)


def say_last(feedback: QgsProcessingFeedback, text: str) -> None:
    """Put the text into a dialog's log after the results that Processing prints there."""

    def say() -> None:
        with suppress(RuntimeError):  # The dialog has been closed.
            feedback.pushInfo(text)

    QTimer.singleShot(_PAUSE, say)
