"""A key as an operation on a layer."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ...engine.keys.application import KeyTransformation
from ...engine.messages import tr
from ...formats.wkb import Vertices
from ..layers.features import Operation, Outcome

if TYPE_CHECKING:
    from ..run.job import Job

# Beyond this share of its area's diagonal, a key is extrapolated.
_NEAR = 0.1


class KeyOperation(Operation):
    """Moves vertices, and gives each feature the largest sigmas of its vertices if asked."""

    def __init__(self, transformation: KeyTransformation, has_z: bool, with_sigmas: bool) -> None:
        self._transformation, self._has_z = transformation, has_z
        self.adds_z = transformation.exit.is_geocentric
        axes = ("north", "east", "up") if transformation.key.has_heights else ("north", "east")
        self.new_fields = [(f"s_{axis}", "") for axis in axes if with_sigmas]
        self._outside, self._farthest = 0, 0.0

    def apply(self, vertices: Vertices, values: list[Any] | None) -> Outcome:
        transformation, x, y = self._transformation, vertices.x, vertices.y
        z = vertices.z if self._has_z else np.full(len(x), np.nan)
        moved = transformation.apply(x, y, z)
        failed = np.flatnonzero(moved.failed)
        features, first = np.unique(vertices.owners(failed), return_index=True)
        at = failed[first]
        texts = transformation.explain(x[at], y[at], z[at]) if at.size else []
        beyond = vertices.reduce(np.fmax, moved.beyond)
        beyond[features] = np.nan
        outside = beyond[beyond > _NEAR * transformation.key.size + 1]
        self._outside += outside.size
        self._farthest = outside.max(initial=self._farthest)
        columns = [vertices.reduce(np.fmax, row) for row in moved.sigmas[: len(self.new_fields)]]
        new_z = moved.z if self._has_z else None
        return Outcome(moved.x, moved.y, new_z, columns, dict(zip(features.tolist(), texts)))

    def tell_findings(self, job: Job) -> None:
        """Warn of what was noticed in the whole layer."""
        if self._outside:
            job.monitor.warn(
                tr(
                    "{count} features lie up to {distance:.0f} m outside the area of the key's "
                    "identical points, where the key is extrapolated and nothing checks it.",
                    count=self._outside,
                    distance=self._farthest,
                )
            )
