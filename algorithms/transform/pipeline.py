"""jtsk:pipeline: our operation as a PROJ string, for other programs."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
)

from ...engine.messages import tr
from ..run import parameters
from ..run.base import Algorithm, Group
from ..run.reports import add_report, writing_report

if TYPE_CHECKING:
    from ..run.job import Job


class Pipeline(Algorithm):
    GROUP = Group.SETUP

    def displayName(self) -> str:
        return tr("PROJ pipeline for other programs")

    def tags(self) -> list[str]:
        return tr("proj,pipeline,cct,ogr2ogr,gdal,pdal,postgis").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Gives the exact operation between two systems as a PROJ string, in the log and as "
            "outputs, and names the grid files that it needs.\n"
            "PIPELINE takes coordinates as QGIS geometries hold them, longitude first: use it in "
            "cct, PDAL and PostGIS. GDAL_PIPELINE has the axis order that the option -ct of "
            "ogr2ogr and gdalwarp expects.\n"
            "Z changes only if the target heights or the target CRS ask for it."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(
            QgsProcessingParameterCrs("SOURCE_CRS", tr("Source CRS"), "EPSG:4258"),
            tr("The CRS of the coordinates that go into the pipeline."),
        )
        parameters.add_target_crs(self)
        parameters.add_height_kinds(self)
        self.add(
            QgsProcessingParameterBoolean("BARE_NAMES", tr("Name grids without folders"), False),
            tr("For another machine, where you copy the grid files into PROJ's data folder."),
        )
        parameters.add_epoch(self)
        parameters.add_jtsk_model(self)
        parameters.add_quasigeoid(self)
        add_report(self, tr("A page with both strings, ready to be copied."))
        self.addOutput(QgsProcessingOutputString("PIPELINE", tr("Pipeline")))
        self.addOutput(QgsProcessingOutputString("GDAL_PIPELINE", tr("Pipeline for GDAL's -ct")))

    def execute(self, job: Job) -> dict[str, Any]:
        from functools import cache

        from ...engine import pipeline
        from ...grids.for_proj import is_north_first, proj_file
        from ..run import crs
        from . import optional_heights

        ends = crs.required_crs(job, "SOURCE_CRS"), crs.required_crs(job, "TARGET_CRS")
        source, target = crs.recognise_pair(job, *ends)
        transformation = optional_heights.plan(job, source, target, crs.installed_models(job))
        notes = [transformation.describe()]
        if not transformation.with_heights:
            notes.append(tr("Z stays as it is. To convert heights, choose target heights."))

        @cache
        def grid_name(model: Any) -> str:
            path = proj_file(model, crs.profile_grid_folder())
            notes.append(tr("The pipeline needs the grid {path}", path=path))
            return path.name if job.boolean("BARE_NAMES") else str(path)

        variant = ends[0].WktVariant.WKT_PREFERRED
        source_swaps, target_swaps = (is_north_first(end.toWkt(variant)) for end in ends)
        plain = pipeline.of(transformation, grid_name)
        for_gdal = pipeline.of(transformation, grid_name, (source_swaps, target_swaps))
        strings = {
            tr("For cct, PDAL and PostGIS"): plain,
            tr("For -ct of ogr2ogr and gdalwarp"): for_gdal,
        }
        self._tell(job, notes, optional_heights.warnings(job, transformation), strings)
        job.monitor.progress()
        return {"PIPELINE": plain, "GDAL_PIPELINE": for_gdal}

    def _tell(
        self, job: Job, notes: list[str], warnings: list[str], strings: dict[str, str]
    ) -> None:
        """Write the same to the log and to the report."""
        with writing_report(job, self.displayName()) as report:
            for note in notes:
                job.monitor.info(note)
                report.paragraph(note)
            for warning in warnings:
                job.monitor.warn(warning)
                report.note(warning, warning=True)
            for use, string in strings.items():
                job.monitor.info(f"{use}:\n{string}")
                report.heading(use)
                report.code(string)
