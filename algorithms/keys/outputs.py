"""The layers of residuals, and the pipeline that names a written grid."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem as Crs

from ...engine.errors import InputError
from ...engine.messages import tr
from ...workflows.keys.estimation import EstimatedKey
from ...workflows.keys.quasigeoid import LocalQuasigeoid
from ..layers.columns import write_columns
from ..layers.styles import arrows
from ..layers.table import LayerTable
from ..run.job import Job

_FLAGGED = "status <> 'used'"


def key_residuals(job: Job, result: EstimatedKey, target: LayerTable) -> None:
    """RESIDUALS, at the target points."""
    if not job.outputs.wanted("RESIDUALS"):
        return
    columns, layer_crs = result.residuals, job.crs("TARGET_CRS") or target.source.sourceCrs()
    drawn = ("-v_Y", "-v_X") if "v_Y" in columns else ("v_east", "v_north")
    write_columns(
        job,
        "RESIDUALS",
        columns,
        [target.geometries[row] for row in result.rows],
        target.source.wkbType(),
        layer_crs if result.key.target.crs else Crs(),
        title=tr("Residuals of the key"),
        style=arrows(*drawn, float(columns["v"][columns["used"]].max()), _FLAGGED),
    )


def height_residuals(job: Job, result: LocalQuasigeoid, table: LayerTable, layer_crs: Crs) -> None:
    """RESIDUALS, at the levelled points."""
    write_columns(
        job,
        "RESIDUALS",
        result.residuals,
        [table.geometries[row] for row in result.rows],
        table.source.wkbType(),
        layer_crs,
        title=tr("Residuals of the quasigeoid"),
        style=arrows("0", "v_loo", float(np.nanmax(np.abs(result.fit.leave_one_out))), _FLAGGED),
    )


def pipeline(job: Job, pipeline_of: Callable[[str], str]) -> str:
    """The pipeline that uses the grid OUTPUT; empty, with a warning, if PROJ minds its path."""
    try:
        return pipeline_of(str(Path(job.outputs.results["OUTPUT"]).absolute()))
    except InputError as error:
        job.monitor.warn(str(error))
        return ""
