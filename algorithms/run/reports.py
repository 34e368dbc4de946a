"""The REPORT output. This module is light enough for the top of an algorithm's file."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from qgis.core import QgsProcessingParameterFileDestination

from ...engine.messages import tr
from .base import Algorithm

if TYPE_CHECKING:
    from ...reports.page import Report
    from .job import Job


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


@contextmanager
def writing_report(job: Job, title: str) -> Iterator[Report]:
    """A report to fill, which is then written to REPORT. Ask `job.outputs.wanted` first."""
    from ...reports.page import Report

    path = job.outputs.file("REPORT")
    report = Report(title, f"jtsk:{job.algorithm.name()}")
    yield report
    if path:
        report.write(path)
