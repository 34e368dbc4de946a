"""QGIS's CRS and profile, in the engine's terms."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from pathlib import Path

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ...engine.errors import CrsError
from ...engine.heights import Height
from ...engine.messages import tr
from ...engine.systems import System
from ...formats.crs import doubts, own_epoch, undated, with_epoch, without_foreign_heights
from ...formats.crs import system as system_of
from ...grids.installed import InstalledModels, JtskModel
from ...grids.projections import stored_crs
from ...workflows.transform.epochs import systems_at
from ...workflows.transform.request import Request
from .job import Job
from .storage import file_of, table_of


def recognise(crs: QgsCoordinateReferenceSystem) -> System:
    """The system of a QGIS CRS, without regard to its epoch."""
    return system_of(_definition(crs))


def as_text(crs: QgsCoordinateReferenceSystem) -> str:
    """A CRS with its epoch, as the floors below QGIS take it."""
    return with_epoch(_definition(crs), crs.coordinateEpoch())


def _definition(crs: QgsCoordinateReferenceSystem) -> str:
    # The code first: up to QGIS 3.36 the WKT of a compound CRS has lost its heights.
    if crs.authid().startswith(("EPSG:", "ESRI:")):
        return str(crs.authid())
    return str(crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED))


def at_epoch(
    crs: QgsCoordinateReferenceSystem, epoch: float | None
) -> QgsCoordinateReferenceSystem:
    """A copy of the CRS with this epoch, or with none."""
    dated = QgsCoordinateReferenceSystem(crs)
    if dated.isValid():  # PROJ would complain on stderr.
        dated.setCoordinateEpoch(epoch or math.nan)
    return dated


def as_used(crs: QgsCoordinateReferenceSystem, system: System) -> QgsCoordinateReferenceSystem:
    """The CRS for an output in `system`: with the epoch that was used, and no other."""
    return at_epoch(crs, system.tie.epoch if system.tie else None)


def recognise_layer(job: Job, layer: QgsRasterLayer) -> System:
    """The system of a raster beside the input, with the epoch and the heights of its file."""
    check_label(job, layer.crs(), layer)
    text = _with_stored_heights(_with_stored_epoch(layer.crs(), layer), layer)
    return system_of(_horizontal(job, text) if chosen_height(job, "SOURCE_HEIGHT") else text)


def recognise_pair(
    job: Job,
    source: QgsCoordinateReferenceSystem,
    target: QgsCoordinateReferenceSystem,
    *,
    keeps_heights: bool = False,
) -> tuple[System, System]:
    """The source and target systems, at the job's EPOCH or else at their own.

    The source may declare foreign heights if the user says what they are, or if the algorithm
    `keeps_heights` and is not asked to convert them.
    """
    layer = None if job.is_set("SOURCE_CRS") else _input_layer(job)
    start, end = _with_stored_heights(source, layer), as_text(target)
    is_asked = chosen_height(job, "TARGET_HEIGHT") or _declares_heights(target)
    if chosen_height(job, "SOURCE_HEIGHT") or (keeps_heights and not is_asked):
        start = _horizontal(job, start)
    return systems_at(start, end, _epoch(job), job.monitor)


def _horizontal(job: Job, crs: str) -> str:
    horizontal = without_foreign_heights(crs)
    if horizontal != crs:
        job.monitor.warn(
            tr(
                "The input's CRS declares heights other than ellipsoidal, Bpv or EVRF2007. That is "
                "passed over, and the output does not declare them."
            )
        )
    return horizontal


def _epoch(job: Job) -> float | None:
    is_set = job.algorithm.parameterDefinition("EPOCH") and job.is_set("EPOCH")
    return job.number("EPOCH") if is_set else None


def _with_stored_heights(crs: QgsCoordinateReferenceSystem, layer: QgsMapLayer | None) -> str:
    # Up to 3.36, QGIS keeps only the horizontal part of most compound CRSs.
    wkt = _stored(crs, layer)[0] if Qgis.QGIS_VERSION_INT < 33800 else ""
    if wkt.startswith("COMPOUNDCRS") and not _declares_heights(crs):
        return with_epoch(wkt, crs.coordinateEpoch())
    return as_text(crs)


def _declares_heights(crs: QgsCoordinateReferenceSystem) -> bool:
    try:
        return bool(undated(as_text(crs)).height)
    except CrsError:
        return False


def _with_stored_epoch(
    crs: QgsCoordinateReferenceSystem, layer: QgsMapLayer | None
) -> QgsCoordinateReferenceSystem:
    # QGIS reads the epoch of a vector file, but not of a raster.
    if isinstance(layer, QgsRasterLayer) and math.isnan(crs.coordinateEpoch()):
        return at_epoch(crs, _stored(crs, layer)[1])
    return crs


def _stored(crs: QgsCoordinateReferenceSystem, layer: QgsMapLayer | None) -> tuple[str, float]:
    """The definition and the epoch in the layer's file, if that is where `crs` comes from."""
    if layer is not None and layer.providerType() in ("ogr", "gdal"):
        path, table = file_of(layer), table_of(layer) if layer.providerType() == "ogr" else None
        if path and path.exists() and _definition(layer.dataProvider().crs()) == _definition(crs):
            return stored_crs(str(path), table)
    return "", 0.0


def check_label(job: Job, crs: QgsCoordinateReferenceSystem, layer: QgsMapLayer | None) -> None:
    """Warn if QGIS has given the layer a code that the definition in its file does not bear out."""
    # A GeoJSON has only a code, and opening it again would read all of it.
    if not (isinstance(layer, QgsVectorLayer) and layer.storageType() == "GeoJSON"):
        _check_code(job, crs, _stored(crs, layer)[0])


def _check_code(job: Job, crs: QgsCoordinateReferenceSystem, definition: str) -> None:
    if definition and crs.authid().startswith(("EPSG:", "ESRI:")):
        for warning in doubts(definition, crs.authid()):
            job.monitor.warn(warning)


def chosen_crs(job: Job, name: str) -> QgsCoordinateReferenceSystem | None:
    """The CRS of a parameter. A warning is given if QGIS has only guessed a definition's code."""
    crs, given = job.crs(name), job.parameters.get(name)
    if crs is not None and isinstance(given, str) and ("+proj=" in given or "[" in given):
        _check_code(job, crs, re.sub("(?i)^(PROJ4?|WKT):", "", given.strip()))
    return crs


def source_crs(
    job: Job, own: QgsCoordinateReferenceSystem, name: str = "SOURCE_CRS"
) -> QgsCoordinateReferenceSystem:
    """The CRS of the parameter `name`, or else the input's `own`.

    The input's epoch holds for the parameter's CRS too, unless that or EPOCH gives another.
    """
    chosen, layer = chosen_crs(job, name), _input_layer(job)
    if not own.isValid() and layer is not None and not layer.isSpatial():
        own = layer.dataProvider().crs()  # QGIS gives a layer of geometry collections no CRS.
    own = _with_stored_epoch(own, layer)
    if chosen is None:
        if not own.isValid():
            raise CrsError(
                tr(
                    "The input has no CRS. Set the source CRS: EPSG:5514 for cadastral data, for "
                    "one."
                )
            )
        check_label(job, own, layer)
        return own
    if _epoch(job) is None and math.isnan(chosen.coordinateEpoch()):
        chosen = at_epoch(chosen, own.coordinateEpoch())
    if own.isValid() and chosen != own:
        job.monitor.info(
            tr(
                "The input's own CRS, {own}, is overridden by {chosen}.",
                own=with_epoch(own.authid() or own.description(), own.coordinateEpoch()),
                chosen=chosen.authid() or chosen.description(),
            )
        )
    return chosen


def warn_of_epoch(job: Job, crs: QgsCoordinateReferenceSystem) -> None:
    """For an algorithm that takes coordinates as they are: warn if the CRS carries an epoch."""
    with suppress(CrsError):  # A foreign CRS is the algorithm's to judge.
        if crs.isValid() and (epoch := own_epoch(as_text(crs))):
            job.monitor.warn(
                tr(
                    "{crs} carries the epoch {epoch}, which this algorithm does not apply. To work "
                    "in ETRS89, nearly a metre away, first use Reproject layer (jtsk:reproject).",
                    crs=crs.authid() or crs.description(),
                    epoch=epoch,
                )
            )


def _input_layer(job: Job) -> QgsMapLayer | None:
    definition = job.algorithm.parameterDefinition("INPUT")
    kind = definition.type() if definition else ""
    return {"source": job.layer, "raster": job.raster}.get(kind, lambda name: None)("INPUT")


def required_crs(job: Job, name: str) -> QgsCoordinateReferenceSystem:
    """The CRS of a parameter that must be set."""
    crs = chosen_crs(job, name)
    if crs is None:
        label = job.algorithm.parameterDefinition(name).description()
        raise CrsError(tr("{parameter} is not set. Choose one such as EPSG:5514.", parameter=label))
    return crs


def chosen_height(job: Job, name: str) -> Height | None:
    """The value of SOURCE_HEIGHT or TARGET_HEIGHT; None for automatic."""
    return (None, *Height)[job.enum(name)]


def profile_grid_folder() -> Path:
    """Where grids are installed: the profile's folder that QGIS gives to PROJ too."""
    return Path(QgsApplication.qgisSettingsDirPath()) / "proj"


def installed_models(job: Job | None = None) -> InstalledModels:
    """The models of this profile, as the job's JTSK_MODEL and QUASIGEOID choose if it has them."""
    choice, quasigeoid = JtskModel.BEST, None
    if job and job.algorithm.parameterDefinition("JTSK_MODEL"):
        choice = list(JtskModel)[job.enum("JTSK_MODEL")]
    if job and job.algorithm.parameterDefinition("QUASIGEOID"):
        quasigeoid = job.path("QUASIGEOID")
    return InstalledModels(choice, [profile_grid_folder()], quasigeoid)


def chosen_request(job: Job, source: System, target: System) -> Request:
    """The two systems with the job's models and kinds of height."""
    heights = chosen_height(job, "SOURCE_HEIGHT"), chosen_height(job, "TARGET_HEIGHT")
    return Request(source, target, installed_models(job), *heights)
