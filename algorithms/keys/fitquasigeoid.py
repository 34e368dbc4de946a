"""jtsk:fitquasigeoid: DVRM05, or another model, fitted to levelled GNSS points."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFileDestination,
)

from ...engine.heights import Height
from ...engine.keys.models import Correction
from ...engine.messages import tr
from ..run import parameters as shared
from ..run.base import Algorithm, Group
from ..run.reports import add_report, writing_report
from . import parameters

if TYPE_CHECKING:
    from ...engine.keys.quasigeoid import FittedQuasigeoid
    from ..run.job import Job
    from .levelled_points import LevelledPoints


class FitQuasigeoid(Algorithm):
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
            parameters.points("INPUT", tr("Levelled points")),
            tr("Points in ETRS89 or S-JTSK with both heights. Those that lack one are skipped."),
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
            QgsProcessingParameterEnum("METHOD", tr("Method"), methods, defaultValue=0),
            tr(
                "An offset needs 2 points and suits a site. A plane needs 4 around the area. "
                "Kriging needs 6, and pays from some 20 on."
            ),
        )
        parameters.add_grid_shape(self)
        shared.add_quasigeoid(self)
        shared.add_source_crs(self)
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
        from ...engine.keys import gridding
        from ...engine.keys.proj import quasigeoid_pipeline
        from ...engine.keys.quasigeoid import fit_quasigeoid
        from ...grids.writing import write_quasigeoid
        from ...reports.keys.grids import describe_quasigeoid
        from ..run import crs
        from . import keys
        from .levelled_points import read_levelled_points

        points = read_levelled_points(job)
        model = crs.installed_models(job).quasigeoid(Height.BPV)
        result = fit_quasigeoid(
            model.grid,
            points.names,
            points.lon,
            points.lat,
            points.anomalies,
            Correction(job.enum("METHOD")),
            step=parameters.chosen_metres(job, "STEP"),
            margin=parameters.chosen_metres(job, "MARGIN"),
            progress=job.monitor.progress,
        )
        job.monitor.info(gridding.describe(result.leave_one_out))
        for warning in (*model.warnings, *gridding.name_suspects(points.names, result.suspect)):
            job.monitor.warn(warning)
        if abs(result.differences).max() < 0.001:
            job.monitor.warn(
                tr(
                    "All heights agree with the model to a millimetre, so they were probably "
                    "computed from it and not levelled. Check the levelled height field."
                )
            )
        if path := job.outputs.file("OUTPUT"):
            write_quasigeoid(path, result.grid, "A quasigeoid fitted by JTSK Toolbox.")
        pipeline = keys.pipeline_with_output(job, quasigeoid_pipeline)
        if job.outputs.wanted("REPORT"):
            with writing_report(job, tr("Fitted quasigeoid")) as report:
                describe_quasigeoid(
                    report, result, model.name, points.names, pipeline, job.monitor.warnings
                )
        _write_residuals(job, result, points)
        return {"RMS": gridding.rms(result.leave_one_out), "PIPELINE": pipeline}


def _write_residuals(job: Job, result: FittedQuasigeoid, points: LevelledPoints) -> None:
    import numpy as np

    from ..layers.station_table import write_columns
    from ..layers.styles import arrows

    columns = {
        "point": points.names,
        "v_model": result.differences,
        "v_up": result.residuals,
        "v_loo": result.leave_one_out,
        "status": ["suspect" if is_suspect else "used" for is_suspect in result.suspect],
    }
    longest = float(np.nanmax(np.abs(result.leave_one_out)))
    write_columns(
        job,
        "RESIDUALS",
        columns,
        points.geometries,
        points.wkb_type,
        points.crs,
        title=tr("Residuals of the quasigeoid"),
        style=arrows("0", "v_loo", longest, "status <> 'used'"),
    )
