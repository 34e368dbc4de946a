"""The page with an operation's PROJ strings, ready to be copied."""

from __future__ import annotations

from typing import NamedTuple

from ...engine.messages import tr
from ..page import Report


class Pipelines(NamedTuple):
    """One operation as PROJ strings, with what their user must know."""

    plain: str  # in the axis order of geometries
    for_gdal: str  # in the order that -ct expects
    notes: list[str]
    warnings: list[str]

    def by_use(self) -> dict[str, str]:
        """Each string under the programs that it is for."""
        return {
            tr("For cct, PDAL and PostGIS"): self.plain,
            tr("For -ct of ogr2ogr and gdalwarp"): self.for_gdal,
        }


def pipeline_report(result: Pipelines) -> Report:
    """The notes, the warnings and both strings."""
    report = Report(tr("PROJ pipeline for other programs"))
    for note in result.notes:
        report.paragraph(note)
    for warning in result.warnings:
        report.note(warning, warning=True)
    for use, string in result.by_use().items():
        report.heading(use)
        report.code(string)
    return report
