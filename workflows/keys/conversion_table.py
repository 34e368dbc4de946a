"""JTSK − JTSK03 on a regular grid, by the official model or by a key."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...engine.area import Rectangle
from ...engine.errors import InputError
from ...engine.grid import Grid
from ...engine.keys import conversion_table as tables
from ...engine.keys.surface import bounds
from ...engine.messages import tr
from ...engine.models import Models
from ...formats.crs import system
from ...grids import embedded
from ..monitor import Monitor
from .loading import load_key, load_residual_grid


class TableSettings(NamedTuple):
    """What is tabulated."""

    step: float = 1000.0  # metres
    area: Rectangle | None = None  # in positive Y and X; by default all that the model covers
    key: Path | None = None  # in place of the official model
    residual_grid: Path | None = None


class ShiftTable(NamedTuple):
    """(ΔY, ΔX) at the nodes, of which only those with values are `written`."""

    grid: Grid
    written: int
    max_error: float  # of interpolating in it, metres


def conversion_table(settings: TableSettings, models: Models, monitor: Monitor) -> ShiftTable:
    """The table. It takes the progress to 0.4, and leaves the rest for writing."""
    shift, area = _shift(settings, models, monitor)
    table = tables.tabulate(
        shift, settings.area or area, settings.step, lambda part: monitor.progress(0.4 * part)
    )
    errors = tables.interpolation_errors(table, shift)
    if not errors.size:
        raise InputError(
            tr(
                "No whole cell of the table lies where the model holds. Choose an area in "
                "Slovakia and near the key's points, or a shorter step."
            )
        )
    count = int(np.isfinite(table.values).all(axis=0).sum())
    monitor.info(
        tr(
            "{count} nodes are written. In the middle of its cells, the table is up to "
            "{error:.1f} mm off the model.",
            count=count,
            error=errors.max() * 1000,
        )
    )
    if settings.area and (missing := table.rows * table.columns - count):
        monitor.warn(tr("{count} nodes lie outside the model and are left out.", count=missing))
    return ShiftTable(table, count, float(errors.max()))


def _shift(
    settings: TableSettings, models: Models, monitor: Monitor
) -> tuple[tables.Shift, Rectangle]:
    if settings.key:
        key = load_key(settings.key, monitor)
        ends = [system(end.crs) if end.datum else None for end in key.ends()]
        grid = load_residual_grid(settings.residual_grid, key, monitor)
        return tables.own_shift(key, ends, grid, models)
    if settings.residual_grid:
        raise InputError(tr("A residual grid needs its key. Choose the key too."))
    model = models.shift()
    monitor.info(tr("{way} by {model}", way="JTSK03 → JTSK", model=model.name))
    for warning in model.warnings:
        monitor.warn(warning)
    area = bounds(*embedded.conversion_table().nodes())
    return tables.official_shift(models, embedded.border()), area
