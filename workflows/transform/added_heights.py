"""Heights as fields of features that stay where they are."""

from __future__ import annotations

from ...engine.errors import InputError
from ...engine.messages import tr
from ...engine.transformation import Transformation
from ..monitor import Monitor
from .height_evidence import shown_kind
from .reprojection import Geometries, HeightFields, Reprojection, settle_heights, with_bpv
from .request import Request
from .terrain import Dem, DemFile


def plan_heights(
    request: Request,
    geometries: Geometries,
    fields: HeightFields,
    dem_file: DemFile | None,
    monitor: Monitor,
) -> Reprojection:
    """The operation that adds heights from Z, a field or a DEM.

    The features stay in the request's source system. The monitor is told what will be done.
    """
    if dem_file and fields.given:
        raise InputError(tr("Both a height field and a DEM are set. Choose one of them."))
    if not (dem_file or fields.given or geometries.has_z):
        raise InputError(tr("The layer has no Z. Choose a height field or a DEM."))
    if dem_file:
        z_kind = shown_kind(request, geometries.clues)
    else:
        request, z_kind = settle_heights(request, geometries, fields, monitor)
    system, dem, kind = request.source, None, request.source_height
    if dem_file:
        to_dem = Transformation(system, dem_file.system, request.models)
        for warning in to_dem.warnings:
            monitor.warn(warning)
        dem = Dem(dem_file, to_dem, monitor)
        monitor.info(
            tr("The DEM is {name}, in {crs}.", name=dem_file.name, crs=dem_file.system.name)
        )
        if dem_file.system.frame and not (dem.height or kind):
            monitor.warn(
                tr(
                    "The DEM is taken to hold ellipsoidal heights. Global models such as SRTM "
                    "hold heights above sea level, some 40 m less: choose Bpv as the source "
                    "heights for them."
                )
            )
        kind = kind or dem_file.system.height or dem.height or dem_file.system.default_height
    request = request._replace(
        source=system._replace(height=None) if dem else system,
        target=system._replace(height=None, geocentric=False),
        source_height=kind,
    )
    transformation = with_bpv(request, with_heights=True)
    operation = Reprojection(transformation, geometries, fields, z_kind, terrain=dem, moves=False)
    operation.tell_plan(monitor)
    return operation
