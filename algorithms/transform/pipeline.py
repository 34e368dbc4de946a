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
from ..run.reports import add_report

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
            advanced=True,
        )
        parameters.add_epoch(self)
        parameters.add_jtsk_model(self)
        parameters.add_quasigeoid(self)
        add_report(self, tr("A page with both strings, ready to be copied."))
        self.addOutput(QgsProcessingOutputString("PIPELINE", tr("Pipeline")))
        self.addOutput(QgsProcessingOutputString("GDAL_PIPELINE", tr("Pipeline for GDAL's -ct")))

    def execute(self, job: Job) -> dict[str, Any]:
        from . import pipeline_run

        return pipeline_run.run(job)
