"""A key's residuals kriged into a shift grid."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ...engine.errors import InputError
from ...engine.keys import gridding
from ...engine.keys.key import Key
from ...engine.keys.proj import key_pipeline
from ...engine.keys.residual_grid import ResidualGrid, krige_residuals
from ...engine.messages import tr
from ...engine.models import Models
from ...formats.tables.table import Table
from ..monitor import Monitor
from .ends import Crs, belongs, place, placement


class GridSettings(NamedTuple):
    """How the grid is made. Lengths are in metres, and None leaves them to the points."""

    step: float | None = None
    margin: float | None = None
    exact: bool = False


class KrigedResiduals(NamedTuple):
    """The grid and its points."""

    fit: ResidualGrid
    names: list[str]
    rms: float  # of the leave-one-out errors
    pipeline: Callable[[str], str]  # of the key and the grid, given the path of the grid's file
    targets: np.ndarray  # (n, 2), on the key's target surface


def residual_grid(
    key: Key, table: Table, crs: Crs, settings: GridSettings, models: Models, monitor: Monitor
) -> KrigedResiduals:
    """The grid of a table of `EstimatedKey.residuals`, whose points are in `crs`."""
    names, targets, residuals = _read_residuals(key, table, crs, models)
    table.tell(monitor, is_quiet=True)
    result = krige_residuals(
        key.surfaces[1], names, targets, residuals, **settings._asdict(), progress=monitor.progress
    )
    errors = result.kriging.leave_one_out
    monitor.info(gridding.describe(errors))
    for warning in gridding.name_suspects(names, result.suspect):
        monitor.warn(warning)
    if gridding.rms(errors) > gridding.rms(residuals):
        monitor.warn(
            tr(
                "The grid predicts the points no better than the key alone: their residuals "
                "are noise. Use the key without it."
            )
        )
    start, end = (placement(key, end, end.crs, models) for end in key.ends())
    pipeline = partial(key_pipeline, key, start, end)
    return KrigedResiduals(result, names, gridding.rms(errors), pipeline, targets)


def _read_residuals(
    key: Key, table: Table, crs: Crs, models: Models
) -> tuple[list[str], np.ndarray, np.ndarray]:
    """The names of the used points, their places on the key's target, and (east, north)."""
    crs = crs or key.target.crs  # as in a CSV; the fingerprint tells whose residuals they are
    if not belongs(crs, key, key.target) or set(table.texts("key")) != {key.fingerprint}:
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
    way = placement(key, key.target, crs, models)
    return names, place(table.title, way, names, table.vertices()[rows])[:, :2], residuals[rows]
