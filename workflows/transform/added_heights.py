"""Heights as fields of features that stay where they are."""

from __future__ import annotations

from ...engine.errors import InputError
from ...engine.heights import Height
from ...engine.messages import tr
from ...engine.models import Models
from ...engine.systems import System
from ...engine.transformation import Transformation
from ..monitor import Monitor
from .reprojection import Geometries, HeightSettings, Reprojection
from .terrain import Dem, DemFile


def plan_heights(
    system: System,
    models: Models,
    geometries: Geometries,
    heights: HeightSettings,
    dem_file: DemFile | None,
    monitor: Monitor,
) -> Reprojection:
    """The operation that adds heights from Z, a field or a DEM. The monitor is told its plan."""
    if dem_file and heights.field:
        raise InputError(tr("Both a height field and a DEM are set. Choose one of them."))
    if not (dem_file or heights.field or geometries.has_z):
        raise InputError(tr("The layer has no Z. Choose a height field or a DEM."))
    dem, kind = None, heights.source
    if dem_file:
        to_dem = Transformation(system, dem_file.system, models)
        for warning in to_dem.warnings:
            monitor.warn(warning)
        dem = Dem(dem_file, to_dem, monitor)
        if dem_file.system.frame and not (dem.height or kind):
            monitor.warn(
                tr(
                    "The DEM is taken to hold ellipsoidal heights. Global models such as SRTM "
                    "hold heights above sea level, some 40 m less: choose Bpv as the source "
                    "heights for them."
                )
            )
        kind = kind or dem_file.system.height or dem.height or dem_file.system.default_height
    transformation = Transformation(
        system._replace(height=None) if dem else system,
        system._replace(height=None, geocentric=False),
        models,
        with_heights=True,
        source_height=kind,
        target_height=heights.target,
        also=[Height.BPV],
    )
    operation = Reprojection(transformation, geometries, heights, dem, moves=False)
    operation.tell_plan(monitor)
    return operation
