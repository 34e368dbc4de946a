"""The parameters of a run, as the workflows take them."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem

from ...engine.errors import CrsError
from ...engine.network.axes import AXES
from ...engine.network.model import MAX_OBSERVATIONS
from ...engine.systems import System
from ...formats.tables.table import MAX_ROWS
from ...workflows.networks.control_list import control_list
from ...workflows.networks.frames import Crs, Frames
from ...workflows.networks.options import NUMBERS, Control, Mode, Options
from ...workflows.networks.survey import Sources
from ..layers.table import LayerTable
from ..layers.table_file import whole_file
from ..run.crs import check_label, chosen_crs, installed_models, recognise
from ..run.job import Job


def _crs(crs: QgsCoordinateReferenceSystem | None) -> Crs | None:
    # A GeoPackage without a CRS has one that is called "Undefined geographic SRS".
    if crs is None or not crs.isValid() or crs.description().lower().startswith("undefined"):
        return None
    try:
        system: System | CrsError = recognise(crs)
    except CrsError as error:
        system = error
    return Crs(crs, crs.authid() or crs.description(), system, crs.isGeographic())


def _points_crs(job: Job, points: LayerTable) -> Crs | None:
    own = points.source.sourceCrs()
    if own.isValid():
        check_label(job, own, job.layer("POINTS"))
    return _crs(own)


def _table(job: Job, name: str, max_rows: int = MAX_OBSERVATIONS) -> LayerTable | None:
    return LayerTable(job, name, max_rows) if job.is_set(name) else None


def _filled(job: Job, name: str, max_rows: int = MAX_OBSERVATIONS) -> LayerTable | None:
    """None also for a table that Load field book has left empty, so that one model fits all."""
    layer = job.layer(name) if job.is_set(name) else None
    fields = set() if layer is None or layer.featureCount() else set(layer.fields().names())
    is_ours = {"from", "to", "line"} <= fields or {"point", "code", "fix"} <= fields
    return None if is_ours else _table(job, name, max_rows)


def frames(job: Job, crs_name: str) -> Frames:
    """DATUM, KEY, JTSK_MODEL and the CRS in the parameter `crs_name`."""
    crs = _crs(chosen_crs(job, crs_name))
    return Frames(installed_models(job), crs, job.enum("DATUM") == 1, job.path("KEY"))


def sources(job: Job) -> Sources:
    """The file or the tables of an adjustment."""
    file = whole_file(job, "POINTS") if job.is_set("POINTS") else None
    plain = control_list(*file, job.monitor) if file else None
    points = None if plain else _filled(job, "POINTS")
    return Sources(
        job.path("NETWORK"),
        plain or points,
        _filled(job, "OBSERVATIONS"),
        _filled(job, "BASELINES", MAX_OBSERVATIONS // 3),
        partial(LayerTable, job, "COVARIANCES") if job.is_set("COVARIANCES") else None,
        _points_crs(job, points) if points else None,
        points.source.sourceName() if points else "",
        job.path("FIELD_BOOK"),
        _table(job, "VECTOR_COVARIANCES"),
    )


def options(job: Job) -> Options:
    """The choices of an adjustment."""
    numbers: dict[str, Any] = {n: job.number(n.upper()) for n in NUMBERS if job.is_set(n.upper())}
    return Options(
        Mode(job.enum("MODE")),
        Control(job.enum("CONTROL")),
        job.enum("ANGLE_UNIT") > 0,
        AXES[job.enum("LOCAL_AXES")],
        job.enum("SIGMA0_KIND") == 1,
        leave_out=job.boolean("LEAVE_OUT"),
        packed=job.enum("ANGLE_UNIT") == 2,
        new_points=job.boolean("NEW_POINTS"),
        **numbers,
    )


def baselines(job: Job) -> tuple[LayerTable, Crs | None, LayerTable, LayerTable | None]:
    """The stations of a reduction with their CRS, the baselines, and the covariances."""
    points, lines = (LayerTable(job, name, MAX_OBSERVATIONS) for name in ("POINTS", "BASELINES"))
    return points, _points_crs(job, points), lines, _table(job, "COVARIANCES", MAX_ROWS)
