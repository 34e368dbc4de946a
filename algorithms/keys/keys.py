"""A run's key and residual grid, and whether a layer's CRS belongs to one of the key's ends."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from qgis.core import QgsCoordinateReferenceSystem as Crs

from ...engine.errors import CrsError, InputError
from ...engine.grid import Grid
from ...engine.heights import Height
from ...engine.keys.key import End, Key
from ...engine.keys.models import KeyModel
from ...engine.keys.placement import Placement
from ...engine.messages import tr
from ...engine.systems import System
from ...workflows.keys import loading
from ..run import crs

if TYPE_CHECKING:
    from ..run.job import Job


def load_key(job: Job) -> Key:
    """The key of the parameter KEY."""
    return loading.load_key(job.path("KEY"), job.monitor)


def load_residual_grid(job: Job, key: Key) -> Grid | None:
    """The grid of the parameter RESIDUAL_GRID, if that is set."""
    return loading.load_residual_grid(job.path("RESIDUAL_GRID"), key, job.monitor)


def pipeline_with_output(job: Job, pipeline_of: Callable[[str], str]) -> str:
    """The pipeline that uses the grid OUTPUT; empty, with a warning, if PROJ minds its path."""
    try:
        return pipeline_of(str(Path(job.outputs.results["OUTPUT"]).absolute()))
    except InputError as error:
        job.monitor.warn(str(error))
        return ""


def system_of(layer_crs: Crs, model: KeyModel) -> System | None:
    """The system of a CRS. A plane similarity also takes local and foreign planes, as None."""
    if model is KeyModel.PLANE and not layer_crs.isValid():
        return None
    try:
        return crs.recognise(layer_crs)
    except CrsError:
        if model is not KeyModel.PLANE or layer_crs.isGeographic():
            raise
    return None


def end_of(layer_crs: Crs, system: System | None, height: Height | None = None) -> End:
    """A CRS as a key records it: by its code, or else in full."""
    text = layer_crs.authid() if layer_crs.isValid() else ""
    if layer_crs.isValid() and not text.startswith(("EPSG:", "ESRI:")):
        text = layer_crs.toWkt(Crs.WktVariant.WKT_PREFERRED)
    return End(text, system.datum if system else None, height)


def crs_of(end: End) -> Crs:
    """The CRS that a key records; an invalid one for local coordinates."""
    if not end.crs:
        return Crs()
    result = Crs(end.crs) if end.crs.startswith(("EPSG:", "ESRI:")) else Crs.fromWkt(end.crs)
    if not result.isValid():
        raise CrsError(
            tr("QGIS does not know the key's CRS {crs}. Correct the key.", crs=end.crs[:80])
        )
    return result


def belongs(layer_crs: Crs, key: Key, end: End) -> bool:
    """Whether coordinates in this CRS can be taken to that end of the key."""
    system = system_of(layer_crs, key.model)
    if end.datum:
        return system is not None and system.datum is end.datum
    # Local coordinates bear any label or none; the distance from the key's points guards them.
    return not end.crs or not layer_crs.isValid() or layer_crs == crs_of(end)


def placement(job: Job, key: Key, end: End, layer_crs: Crs) -> Placement:
    """The way to one end of the key from a CRS that `belongs` to it."""
    layer = own = None
    if end.datum:
        layer, own = crs.recognise(layer_crs), crs.recognise(crs_of(end))
        if own.datum is not end.datum:
            raise CrsError(
                tr(
                    "The key's CRS {crs} is not on its datum {datum}. Correct the key.",
                    crs=own.name,
                    datum=end.datum.value,
                )
            )
    return Placement(key.model, layer, own, crs.installed_models(job))


def crs_title(layer_crs: Crs, key: Key) -> str:
    """A CRS for a message."""
    return end_of(layer_crs, system_of(layer_crs, key.model)).title
