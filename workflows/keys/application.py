"""A key as an operation on vertices."""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...engine.errors import InputError
from ...engine.heights import Height
from ...engine.keys.application import KeyTransformation
from ...engine.keys.key import Key
from ...engine.messages import tr
from ...engine.models import Models
from ...formats.lists.notation import Notation
from ...formats.wkb import Vertices
from ..monitor import Monitor
from ..transform.operation import Operation, Outcome
from .ends import Crs, check_systems, placement
from .loading import load_residual_grid

# Beyond this share of its area's diagonal, a key is extrapolated.
_NEAR = 0.1


class KeyUse(NamedTuple):
    """How a key is applied, and to what."""

    source_crs: Crs
    target_crs: Crs
    inverse: bool = False
    residual_grid: Path | None = None
    has_z: bool = False
    height: Height | None = None  # the kind of Z that the user chose
    shown_height: Height | None = None  # the kind that the layer shows Z to be
    max_distance: float | None = None  # metres outside the key's area; by default its own reach
    with_sigmas: bool = False
    is_list: bool = False  # whose points get their coordinates as fields


def key_operation(key: Key, use: KeyUse, models: Models, monitor: Monitor) -> KeyOperation:
    """Check that the key suits this use, and say what it will do."""
    check_systems(key, use.source_crs, use.target_crs, inverse=use.inverse)
    if use.with_sigmas and key.covariance is None:
        raise InputError(
            tr("This key has no covariance matrix to propagate. Switch the sigmas off.")
        )
    start, end = key.ends(use.inverse)
    entrance = placement(key, start, use.source_crs, models)
    height = use.height or entrance.height or use.shown_height
    transformation = KeyTransformation(
        key,
        entrance,
        placement(key, end, use.target_crs, models),
        models,
        inverse=use.inverse,
        grid=load_residual_grid(use.residual_grid, key, monitor),
        height=height,
        reach=use.max_distance,
        with_sigmas=use.with_sigmas,
    )
    for warning in transformation.warnings(use.has_z):
        monitor.warn(warning)
    if use.inverse:
        monitor.info(tr("The key is applied in reverse, from its target to its source."))
    monitor.info(transformation.describe_heights(use.has_z))
    operation = KeyOperation(transformation, use.has_z, use.with_sigmas)
    if use.is_list:
        operation.add_coordinates()
    if not operation.adds_z:
        operation.z_kind = transformation.heights[1] if transformation.heights else height
    return operation


class KeyOperation(Operation):
    """Moves vertices, and gives each feature the largest sigmas of its vertices if asked."""

    def __init__(self, transformation: KeyTransformation, has_z: bool, with_sigmas: bool) -> None:
        self.transformation, self._has_z = transformation, has_z
        self.adds_z = transformation.exit.is_geocentric
        self.systems = transformation.entrance.system, transformation.exit.system
        axes = ("north", "east", "up") if transformation.key.has_heights else ("north", "east")
        self.new_fields = [(f"s_{axis}", "") for axis in axes if with_sigmas]
        self._sigmas, self._adds_coordinates = len(self.new_fields), False
        self._outside, self._farthest = 0, 0.0

    def add_coordinates(self) -> None:
        """For single points: fields as Transform coordinate list gives them."""
        plan, self._adds_coordinates = self.transformation, True
        names = Notation.of(plan.exit.system).letters if plan.exit.system else ["east", "north"]
        if self._has_z and not plan.exit.is_geocentric:
            names = [*names, plan.heights[1].field if plan.heights else "H"]
        self.new_fields = [*((name, "") for name in names), *self.new_fields]

    def _coordinates(self, *axes: np.ndarray) -> list[np.ndarray]:
        if not self._adds_coordinates:
            return []
        columns, decimals = list(axes[:2]), 3
        if system := self.transformation.exit.system:
            notation = Notation.of(system)
            columns, decimals = list(notation.from_system(axes)), notation.decimals
        has_height = self._has_z and len(columns) == 2
        return [*(column.round(decimals) for column in columns), *[axes[2].round(3)] * has_height]

    def apply(self, vertices: Vertices, values: list[Any] | None) -> Outcome:
        transformation, x, y = self.transformation, vertices.x, vertices.y
        z = vertices.z if self._has_z else np.full(len(x), np.nan)
        moved = transformation.apply(x, y, z)
        failed = np.flatnonzero(moved.failed)
        features, first = np.unique(vertices.owners(failed), return_index=True)
        at = failed[first]
        texts = transformation.explain(x[at], y[at], z[at]) if at.size else []
        beyond = vertices.reduce(np.fmax, moved.beyond)
        beyond[features] = np.nan
        self.count_outside(beyond)
        columns = self._coordinates(moved.x, moved.y, moved.z)
        columns += [vertices.reduce(np.fmax, row) for row in moved.sigmas[: self._sigmas]]
        new_z = moved.z if self._has_z else None
        reasons = dict(zip(features.tolist(), texts))
        return Outcome(moved.x, moved.y, new_z, columns, reasons, None, self._heights(z, moved.z))

    def _heights(self, z: np.ndarray, new: np.ndarray) -> tuple[dict[str, Any], dict[str, Any]]:
        plan = self.transformation
        names = [kind.field for kind in plan.heights] if plan.heights else [tr("height")] * 2
        before, after = (
            {name: values} if self._has_z and not end.is_geocentric else {}
            for name, values, end in zip(names, (z, new), (plan.entrance, plan.exit))
        )
        return before, after

    def count_outside(self, beyond: np.ndarray) -> None:
        """Note how many metres outside the key's area some features lie."""
        outside = beyond[beyond > _NEAR * self.transformation.key.size + 1]
        self._outside += outside.size
        self._farthest = outside.max(initial=self._farthest)

    def tell_findings(self, monitor: Monitor) -> None:
        """Warn of what was noticed in the whole layer."""
        if self._outside:
            monitor.warn(
                tr(
                    "{count} features lie up to {distance:.0f} m outside the area of the key's "
                    "identical points, where the key is extrapolated and nothing checks it.",
                    count=self._outside,
                    distance=self._farthest,
                )
            )
