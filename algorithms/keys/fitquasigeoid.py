"""jtsk:fitquasigeoid: DVRM05, or another model, fitted to levelled GNSS points."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterFileDestination,
)

from ...engine.keys.models import Correction
from ...engine.messages import tr
from ..layers.table_algorithm import TableAlgorithm
from ..run.base import Group
from ..run.parameters import add_quasigeoid, add_source_crs, choice
from ..run.reports import add_report
from . import parameters

if TYPE_CHECKING:
    from ..run.job import Job


class FitQuasigeoid(TableAlgorithm):
    GROUP = Group.KEYS

    def displayName(self) -> str:
        return tr("Fit quasigeoid")

    def tags(self) -> list[str]:
        return tr("dvrm,geoid,levelling,bpv,heights,kriging").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Fits DVRM05, or a quasigeoid of your own, to points that have both an ellipsoidal "
            "height from GNSS and a levelled height, so that GNSS heights agree with the local "
            "benchmarks.\n"
            "Each point is also predicted from all the others. Choose the method with the "
            "smallest of these leave-one-out errors.\n"
            "Give the GeoTIFF to Add heights or Reproject layer as the own Bpv quasigeoid, or "
            "use it in PROJ."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(
            parameters.layer_or_list("INPUT", tr("Levelled points")),
            tr("A layer or a list in ETRS89 or S-JTSK. Points that lack a height are skipped."),
        )
        self.add(
            parameters.field("HEIGHT_FIELD", tr("Ellipsoidal height field"), "INPUT"),
            tr("h in ETRS89, in metres. By default the field h_ell, or else Z."),
        )
        self.add(
            parameters.field("LEVELLED_FIELD", tr("Levelled height field"), "INPUT"),
            tr("H from levelling, in metres. By default the field H_bpv, or else Z."),
        )
        self.add(
            parameters.field("ID_FIELD", tr("Name field"), "INPUT"),
            tr("The points' names for the report. By default the field point, or row numbers."),
        )
        methods = [correction.label for correction in Correction]
        self.add(
            choice("METHOD", tr("Method"), methods),
            tr(
                "An offset needs 2 points and suits a site. A plane needs 4 around the area. "
                "Kriging needs 6, and pays from some 20 on."
            ),
        )
        parameters.add_grid_shape(self)
        add_quasigeoid(self)
        add_source_crs(self)
        self.add(
            QgsProcessingParameterFileDestination(
                "OUTPUT", tr("Fitted quasigeoid"), "GeoTIFF (*.tif)"
            ),
            tr("A GeoTIFF of the whole quasigeoid, model and correction, around the points."),
        )
        parameters.add_residuals(
            self, tr("The points with h − H − ζ before and after the fit, and when left out.")
        )
        add_report(self, tr("The correction, the leave-one-out errors and the PROJ pipeline."))
        self.addOutput(QgsProcessingOutputNumber("RMS", tr("Leave-one-out RMS [m]")))
        self.addOutput(QgsProcessingOutputString("PIPELINE", tr("PROJ pipeline")))

    def execute(self, job: Job) -> dict[str, Any]:
        from . import deferred

        inputs, crs = deferred.inputs, deferred.crs
        fields = [job.string(name) for name in ("ID_FIELD", "HEIGHT_FIELD", "LEVELLED_FIELD")]
        table = inputs.listed_table(job, "INPUT", "SOURCE_CRS", *fields)
        layer_crs = crs.source_crs(job, table.source.sourceCrs())
        crs.warn_of_epoch(job, layer_crs)
        points = deferred.LevelledPoints(table, crs.recognise(layer_crs), *fields)
        settings = deferred.QuasigeoidSettings(
            Correction(job.enum("METHOD")),
            job.optional_number("STEP"),
            job.optional_number("MARGIN"),
        )
        result = deferred.local_quasigeoid(points, settings, crs.installed_models(job), job.monitor)
        if path := job.outputs.file("OUTPUT"):
            deferred.write_quasigeoid(path, result.fit.grid, "A quasigeoid fitted by JTSK Toolbox.")
        pipeline = deferred.outputs.pipeline(job, deferred.quasigeoid_pipeline)
        told = result.fit, result.model, result.names, pipeline, job.monitor.warnings
        job.outputs.report("REPORT", deferred.quasigeoid_report, *told)
        deferred.outputs.height_residuals(job, result, table, layer_crs)
        return {"RMS": result.rms, "PIPELINE": pipeline}
