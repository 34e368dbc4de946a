"""The REPORT output. This module is light enough for the top of an algorithm's file."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterFileDestination

from ...engine.messages import tr
from .base import Algorithm


def add_report(algorithm: Algorithm, help_text: str) -> None:
    """REPORT: optional, made by default in the dialog, and offered in the results viewer."""
    # The viewer lists all reports by this label alone.
    label = tr("Report") + " – " + algorithm.displayName()
    algorithm.add(
        QgsProcessingParameterFileDestination(
            "REPORT", label, tr("HTML files") + " (*.html)", optional=True
        ),
        help_text,
    )
