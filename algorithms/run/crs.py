"""QGIS's CRS and profile, in the engine's terms."""

from __future__ import annotations

from pathlib import Path

from qgis.core import Qgis, QgsApplication, QgsCoordinateReferenceSystem, QgsMapLayer

from ...engine.errors import CrsError
from ...engine.heights import Height
from ...engine.messages import tr
from ...engine.systems import System
from ...formats.crs import system as system_of
from ...grids.installed import InstalledModels, JtskModel
from ...grids.projections import stored_compound_wkt
from .job import Job
from .storage import file_of, table_of


def recognise(crs: QgsCoordinateReferenceSystem, epoch: float | None = None) -> System:
    """The system of a QGIS CRS, by its code or else by its definition."""
    # The code first: up to QGIS 3.36 the WKT of a compound CRS has lost its heights.
    if crs.authid().startswith(("EPSG:", "ESRI:")):
        return system_of(crs.authid(), epoch)
    return system_of(crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED), epoch)


def recognise_layer(
    crs: QgsCoordinateReferenceSystem, layer: QgsMapLayer | None, epoch: float | None = None
) -> System:
    """The system of a layer taken to be in `crs`, with the heights that its file declares."""
    system = recognise(crs, epoch)
    # Up to 3.36, QGIS keeps only the horizontal part of most compound CRSs.
    if Qgis.QGIS_VERSION_INT >= 33800 or system.height or layer is None:
        return system
    path, provider = file_of(layer), layer.providerType()
    if (
        path
        and path.is_file()
        and provider in ("ogr", "gdal")
        and layer.dataProvider().crs() == crs
    ):
        wkt = stored_compound_wkt(str(path), table_of(layer) if provider == "ogr" else None)
        if wkt:
            return system._replace(height=system_of(wkt, epoch).height)
    return system


def recognise_pair(
    job: Job, source: QgsCoordinateReferenceSystem, target: QgsCoordinateReferenceSystem
) -> tuple[System, System]:
    """The source and target systems, at the job's EPOCH if that is set."""
    epoch = job.number("EPOCH") if job.is_set("EPOCH") else None
    pair = recognise_layer(source, _input_layer(job), epoch), recognise(target, epoch)
    if epoch is not None and not any(system.tie for system in pair):
        job.monitor.warn(
            tr(
                "The epoch is not used, since neither CRS is an ITRF or WGS 84. If the data are in "
                "one, choose it as the source CRS: EPSG:7912 for ITRF2014, for one."
            )
        )
    return pair


def source_crs(
    job: Job, own: QgsCoordinateReferenceSystem, name: str = "SOURCE_CRS"
) -> QgsCoordinateReferenceSystem:
    """The CRS of the parameter `name`, or else the input's `own`."""
    chosen = job.crs(name)
    if not own.isValid() and (layer := _input_layer(job)) is not None and not layer.isSpatial():
        own = layer.dataProvider().crs()  # QGIS gives a layer of geometry collections no CRS.
    if chosen is None and not own.isValid():
        raise CrsError(
            tr("The input has no CRS. Set the source CRS: EPSG:5514 for cadastral data, for one.")
        )
    if chosen is not None and own.isValid() and chosen != own:
        job.monitor.info(
            tr(
                "The input's own CRS, {own}, is overridden by {chosen}.",
                own=own.authid() or own.description(),
                chosen=chosen.authid() or chosen.description(),
            )
        )
    return own if chosen is None else chosen


def _input_layer(job: Job) -> QgsMapLayer | None:
    definition = job.algorithm.parameterDefinition("INPUT")
    return job.layer("INPUT") if definition and definition.type() == "source" else None


def required_crs(job: Job, name: str) -> QgsCoordinateReferenceSystem:
    """The CRS of a parameter that must be set."""
    crs = job.crs(name)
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
