"""A key from two tables of identical points."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ...engine.keys.estimation import Estimate, estimate
from ...engine.keys.key import Key
from ...engine.keys.models import KeyModel
from ...engine.keys.pairs import Pairs
from ...engine.keys.proj import key_pipeline
from ...engine.models import Models
from ...reports.keys.key import Layer
from ..monitor import Monitor
from .identical_points import Points, Side, pair


class KeySettings(NamedTuple):
    """How a key is estimated."""

    model: KeyModel = KeyModel.SEVEN
    fix_scale: bool = False
    max_residual: float | None = None  # metres; None or 0 keeps all points
    use_heights: bool = True


class EstimatedKey(NamedTuple):
    """A key, and how its identical points fared."""

    estimate: Estimate
    pairs: Pairs
    layers: list[Layer]  # the source and the target
    rows: list[int]  # of the pairs, in the target's table
    pipeline: str

    @property
    def key(self) -> Key:
        """The key itself."""
        return self.estimate.key

    @property
    def left_out(self) -> list[str]:
        """The points that take no part in the key, in the order in which they were dropped."""
        return [self.pairs.names[o.row] for o in self.estimate.omissions if not o.is_height]

    @property
    def residuals(self) -> dict[str, Any]:
        """Columns with a row a pair: target minus transformed source, in metres."""
        result, system = self.estimate, self.layers[1].placement.system
        north, east, up = result.residuals.T
        columns = {"point": self.pairs.names, "v_north": north, "v_east": east, "v_up": up}
        columns["v"] = np.hypot(north, east)
        if system and system.is_krovak:
            columns["v_Y"], columns["v_X"] = result.in_krovak(self.pairs.target)
        keys = [self.key.fingerprint] * len(up)
        return {**columns, "used": result.used, "status": result.statuses(), "key": keys}


def estimate_key(
    source: Points, target: Points, settings: KeySettings, models: Models, monitor: Monitor
) -> EstimatedKey:
    """The key that takes the source points to the target points of the same names."""
    model = settings.model
    start, end = sides = [Side(points, model, models, monitor) for points in (source, target)]
    pairs = pair(start, end, model.takes_heights and settings.use_heights, monitor)
    for side in sides:
        side.table.tell(monitor, is_quiet=True)
    result = estimate(
        pairs,
        model,
        start.end,
        end.end,
        fix_scale=settings.fix_scale,
        max_residual=settings.max_residual or math.inf,
        progress=monitor.progress,
    )
    for note in (result.quality.describe(), *result.notes):
        monitor.info(note)
    for warning in result.warnings:
        monitor.warn(warning)
    layers = [Layer(side.input.name, side.placement, side.given) for side in sides]
    pipeline = key_pipeline(result.key, start.placement, end.placement)
    return EstimatedKey(result, pairs, layers, end.rows, pipeline)
