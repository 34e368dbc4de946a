"""Our operations in a project's transform context, by which QGIS draws, snaps and measures."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsProject,
    QgsProjUtils,
)

from ...engine import pipeline
from ...engine.errors import CrsError
from ...engine.helmert import JTSK03_TO_ETRS89
from ...engine.messages import tr
from ...engine.models import Model
from ...engine.systems import Datum, System
from ...engine.transformation import Transformation
from ...grids import catalogue
from ...grids.for_proj import PREFIX, place, proj_file
from ..run import crs
from ..run.job import Job

# Covered before any layer has them: S-JTSK, then ETRS89, then WGS 84 with web maps.
_USUAL = (5514, 5513, 8353, 8352, 4258, 4937, 8360, 25833, 25834, 3046, 4326, 3857, 32633, 32634)
_CONVERSIONS = {"pipeline", "noop", "axisswap", "unitconvert", "krovak", "geogoffset"}


class _End(NamedTuple):
    crs: QgsCoordinateReferenceSystem
    system: System


def add_operations(job: Job, project: QgsProject, context: QgsCoordinateTransformContext) -> int:
    """Give `context` our operation for each pair of CRSs with S-JTSK in it, and count them."""
    models = crs.installed_models(job)

    @cache
    def grid_name(model: Model) -> str:
        """The bare name, if PROJ finds it so: the project then works on other machines too."""
        folder = crs.profile_grid_folder()
        path = place(proj_file(model, folder), folder)
        job.monitor.info(
            tr(
                "The project needs the grid {path}. Where it is missing, QGIS warns and draws up "
                "to 4 m off: run this algorithm there, or copy the file to that profile.",
                path=path,
            )
        )
        return path.name if folder in map(Path, QgsProjUtils.searchPaths()) else str(path)

    pairs = list(_pairs(project))
    warnings: list[str] = []
    for done, (source, target) in enumerate(pairs):
        job.monitor.progress(done / len(pairs))
        with_heights = bool(source.system.height and target.system.height)
        plan = Transformation(source.system, target.system, models, with_heights=with_heights)
        warnings += plan.warnings
        older = context.calculateCoordinateOperation(source.crs, target.crs)
        if older and not _is_ours(older):
            warnings.append(
                tr(
                    "The project's own operation between {source} and {target} was replaced. It "
                    "was: {operation}",
                    source=source.system.name,
                    target=target.system.name,
                    operation=older,
                )
            )
        context.removeCoordinateOperation(target.crs, source.crs)
        # With the fallback, or no world map could be drawn.
        context.addCoordinateOperation(source.crs, target.crs, pipeline.of(plan, grid_name), True)
    for warning in dict.fromkeys(warnings):
        job.monitor.warn(warning)
    return len(pairs)


def remove_operations(project: QgsProject, context: QgsCoordinateTransformContext) -> int:
    """Take our operations out of `context`, and count them."""
    ours = [
        (source.crs, target.crs)
        for source, target in _pairs(project)
        if _is_ours(context.calculateCoordinateOperation(source.crs, target.crs))
    ]
    for source, target in ours:
        context.removeCoordinateOperation(source, target)
        context.removeCoordinateOperation(target, source)
    return len(ours)


def _pairs(project: QgsProject) -> Iterator[tuple[_End, _End]]:
    earlier = (code for pair in project.transformContext().coordinateOperations() for code in pair)
    codes = [*(f"EPSG:{code}" for code in _USUAL), *filter(None, earlier)]
    candidates = [*map(QgsCoordinateReferenceSystem, dict.fromkeys(codes)), project.crs()]
    candidates += [layer.crs() for layer in project.mapLayers().values()]
    ends: list[_End] = []
    for candidate in candidates:
        if candidate.isValid() and all(candidate != end.crs for end in ends):
            with suppress(CrsError):  # A foreign CRS stays QGIS's business.
                ends.append(_End(candidate, crs.recognise(candidate)))
    flat = (end for end in ends if not end.system.geocentric)
    # Two CRSs of JTSK too: if one has a TOWGS84, QGIS goes through WGS 84 and lands metres off.
    pairs = combinations(flat, 2)
    return ((a, b) for a, b in pairs if {a.system.datum, b.system.datum} != {Datum.ETRS89})


def _is_ours(operation: str) -> bool:
    """Whether an operation has our key, our grids or no datum change, and no key besides."""
    (national,) = pipeline.helmert(JTSK03_TO_ETRS89)
    marks = (national, PREFIX, catalogue.SHIFT.geotiff, catalogue.SHIFT.stem)
    has_other_key = "+proj=helmert" in operation.replace(national, "")
    methods = set(re.findall(r"\+proj=(\w+)", operation))
    keeps_datum = bool(methods) and methods <= _CONVERSIONS
    return keeps_datum or (any(mark in operation for mark in marks) and not has_other_key)
