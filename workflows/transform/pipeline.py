"""Our operation as PROJ strings for other programs, with the grid files that they need."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from pathlib import Path

from ...engine import pipeline
from ...engine.messages import tr
from ...engine.models import Model
from ...grids.for_proj import is_north_first, proj_file
from ...reports.transform.pipeline import Pipelines
from ..monitor import Monitor
from .request import Request, plan_optional_heights


def proj_pipelines(
    request: Request,
    wkts: Sequence[str],
    folder: Path,
    monitor: Monitor,
    *,
    bare_names: bool = False,
) -> Pipelines:
    """`wkts` give the source's and the target's axis order. Embedded grids go into `folder`."""
    transformation, warnings = plan_optional_heights(request)
    notes = [transformation.describe()]
    if not transformation.with_heights:
        notes.append(tr("Z stays as it is. To convert heights, choose target heights."))

    @cache
    def grid_name(model: Model) -> str:
        path = proj_file(model, folder)
        notes.append(tr("The pipeline needs the grid {path}", path=path))
        return path.name if bare_names else str(path)

    source_swaps, target_swaps = map(is_north_first, wkts)
    plain = pipeline.of(transformation, grid_name)
    for_gdal = pipeline.of(transformation, grid_name, (source_swaps, target_swaps))
    result = Pipelines(plain, for_gdal, notes, warnings)
    for note in notes:
        monitor.info(note)
    for warning in warnings:
        monitor.warn(warning)
    for use, string in result.by_use().items():
        monitor.info(f"{use}:\n{string}")
    monitor.progress()
    return result
