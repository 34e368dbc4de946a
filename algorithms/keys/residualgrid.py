"""jtsk:residualgrid: a key's residuals kriged into a shift grid."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFileDestination,
)

from ...engine.messages import tr
from ..run.base import Algorithm, Group
from ..run.reports import add_report
from . import parameters

if TYPE_CHECKING:
    from ..run.job import Job


class ResidualGrid(Algorithm):
    GROUP = Group.KEYS

    def displayName(self) -> str:
        return tr("Residual grid")

    def tags(self) -> list[str]:
        return tr("kriging,dmrz,shift grid,residuals,variogram,proj").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Kriges the residuals of a key into a shift grid, as GKÚ made the grid between JTSK03 "
            "and JTSK. Key and grid together follow the local deformations of the target "
            "system.\n"
            "The variogram is fitted to the residuals. Each point is also predicted from all the "
            "others; these leave-one-out errors tell what to expect between the points.\n"
            "Give the GeoTIFF to Apply key, or use the PROJ pipeline in the report."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(
            parameters.points("INPUT", tr("Residuals of the key")),
            tr("The layer from Estimate key. Points that the key left out are not used."),
        )
        parameters.add_key(self, tr("The key from the same run of Estimate key."))
        self.add(
            QgsProcessingParameterBoolean("EXACT", tr("Pass through the points"), False),
            tr(
                "Takes the identical points as free of error. Otherwise the part of the "
                "residuals that is noise (the nugget) is smoothed away."
            ),
            advanced=True,
        )
        parameters.add_grid_shape(self)
        self.add(
            QgsProcessingParameterFileDestination("OUTPUT", tr("Residual grid"), "GeoTIFF (*.tif)"),
            tr("A GeoTIFF for Apply key and for PROJ."),
        )
        add_report(self, tr("The variogram, the leave-one-out errors and the PROJ pipeline."))
        self.addOutput(QgsProcessingOutputNumber("RMS", tr("Leave-one-out RMS [m]")))
        self.addOutput(QgsProcessingOutputString("PIPELINE", tr("PROJ pipeline")))

    def execute(self, job: Job) -> dict[str, Any]:
        from . import deferred

        inputs, key = deferred.inputs, deferred.load_key(job.path("KEY"), job.monitor)
        table, models = inputs.point_table(job, "INPUT"), deferred.crs.installed_models(job)
        layer_crs = inputs.crs_text(table.source.sourceCrs(), key)
        settings = deferred.GridSettings(
            job.optional_number("STEP"), job.optional_number("MARGIN"), job.boolean("EXACT")
        )
        result = deferred.residual_grid(key, table, layer_crs, settings, models, job.monitor)
        if path := job.outputs.file("OUTPUT"):
            deferred.write_residual_grid(path, result.fit.grid, key)
        pipeline = deferred.outputs.pipeline(job, result.pipeline)
        told = result.fit, key, result.names, result.targets, pipeline, job.monitor.warnings
        job.outputs.report("REPORT", deferred.residual_grid_report, *told)
        return {"RMS": result.rms, "PIPELINE": pipeline}
