"""jtsk:residualgrid: a key's residuals kriged into a shift grid."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFileDestination,
)

from ...engine.errors import InputError
from ...engine.messages import tr
from ..run.base import Algorithm, Group
from ..run.reports import add_report, writing_report
from . import parameters

if TYPE_CHECKING:
    import numpy as np

    from ...engine.keys.key import Key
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
        from ...engine.keys import gridding
        from ...engine.keys.proj import key_pipeline
        from ...engine.keys.residual_grid import krige_residuals
        from ...grids.residual import write_residual_grid
        from ...reports.keys.grids import describe_residual_grid
        from . import keys

        key = keys.load_key(job)
        names, targets, residuals = _read_residuals(job, key)
        result = krige_residuals(
            key.surfaces[1],
            names,
            targets,
            residuals,
            step=parameters.chosen_metres(job, "STEP"),
            margin=parameters.chosen_metres(job, "MARGIN"),
            exact=job.boolean("EXACT"),
            progress=job.monitor.progress,
        )
        errors = result.kriging.leave_one_out
        job.monitor.info(gridding.describe(errors))
        for warning in gridding.name_suspects(names, result.suspect):
            job.monitor.warn(warning)
        if gridding.rms(errors) > gridding.rms(residuals):
            job.monitor.warn(
                tr(
                    "The grid predicts the points no better than the key alone: their residuals "
                    "are noise. Use the key without it."
                )
            )
        if path := job.outputs.file("OUTPUT"):
            write_residual_grid(path, result.grid, key)
        start, end = (keys.placement(job, key, e, keys.crs_of(e)) for e in (key.source, key.target))
        pipeline = keys.pipeline_with_output(job, lambda grid: key_pipeline(key, start, end, grid))
        if job.outputs.wanted("REPORT"):
            with writing_report(job, tr("Residual grid")) as report:
                describe_residual_grid(report, result, key, names, pipeline, job.monitor.warnings)
        return {"RMS": gridding.rms(errors), "PIPELINE": pipeline}


def _read_residuals(job: Job, key: Key) -> tuple[list[str], np.ndarray, np.ndarray]:
    """The names of the used points, their places on the key's target, and (east, north)."""
    import numpy as np

    from ..layers.table import LayerTable
    from . import keys
    from .identical_points import place

    table = LayerTable(job, "INPUT", 100_000)
    layer_crs = table.source.sourceCrs()
    if not layer_crs.isValid():  # as in a CSV; the fingerprint tells whose residuals they are
        layer_crs = keys.crs_of(key.target)
    if not keys.belongs(layer_crs, key, key.target) or set(table.texts("key")) != {key.fingerprint}:
        raise InputError(
            tr(
                "These are not the residuals of this key. Give the Residuals and the Key of one "
                "run of Estimate key (jtsk:estimatekey)."
            )
        )
    residuals = np.column_stack([table.numbers(table.require(f)) for f in ("v_east", "v_north")])
    table.refuse(np.isnan(residuals).any(axis=1), tr("the residual is missing. Remove the point."))
    rows = [row for row, text in enumerate(table.names("status")) if text != "left out"]
    every_name = table.names("point")
    names = [every_name[row] for row in rows]
    placement = keys.placement(job, key, key.target, layer_crs)
    return names, place(table, placement, names, table.vertices()[rows])[:, :2], residuals[rows]
