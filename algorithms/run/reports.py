"""The REPORT output and its heading. This module is light enough for the top of an algorithm."""

from __future__ import annotations

from qgis.core import (
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterString,
    QgsSettings,
)

from ...engine.messages import tr
from . import letterhead
from .base import Algorithm


def add_report(algorithm: Algorithm, help_text: str, *, by_default: bool = True) -> None:
    """REPORT, which is optional and offered in the results viewer, and its heading."""
    settings = QgsSettings()
    for name, label in letterhead.labels().items():
        parameter = QgsProcessingParameterString(name, label, optional=True)
        parameter.setGuiDefaultValueOverride(letterhead.stored(name, settings) or None)
        usual = tr("Empty is today.") if name == letterhead.DATE else tr("It is remembered.")
        algorithm.add(parameter, f"{tr('For the heading of the report.')} {usual}", advanced=True)
    # The viewer lists all reports by this label alone.
    label = tr("Report") + " – " + algorithm.displayName()
    kinds = f"{tr('HTML files')} (*.html);;{tr('PDF files')} (*.pdf)"
    algorithm.add(
        QgsProcessingParameterFileDestination(
            "REPORT", label, kinds, optional=True, createByDefault=by_default
        ),
        f"{help_text} {tr('A name that ends in .pdf gives a PDF.')}",
    )


def add_protocol(algorithm: Algorithm) -> None:
    """REPORT of a transformation, which is made only on request."""
    add_report(
        algorithm,
        tr("A protocol to hand in: systems, steps, models, counts, warnings and points."),
        by_default=False,
    )
