"""Points from one system to another, with their heights."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .area import WORK_AREA
from .ellipsoid import GRS80
from .errors import InputError
from .fast.forms import follow
from .fast.threads import in_blocks
from .heights import Height
from .messages import tr
from .models import Model, Models
from .steps import Inverse, Shift, Step, backwards
from .systems import WGS84, System

# Metres. A height outside this range is a no-data marker such as -9999, or a wrong column.
LOWEST, HIGHEST = -9_000.0, 100_000.0


class Points(NamedTuple):
    """Transformed points. Where `failed` is set, the other values mean nothing."""

    x: np.ndarray
    y: np.ndarray
    z: np.ndarray | None  # None if no heights came in
    heights: dict[Height, np.ndarray]  # NaN where the height was missing
    failed: np.ndarray


class Transformation:
    """The operation between two systems. It can be shared between threads.

    Each system has one route from ETRS89 degrees. Points go back along the source's route to the
    fork where the routes part, and on along the target's, so that no step is done and undone.
    """

    def __init__(
        self,
        source: System,
        target: System,
        models: Models,
        *,
        with_heights: bool = False,
        source_height: Height | None = None,
        target_height: Height | None = None,
        also: Iterable[Height] = (),
    ) -> None:
        """Plan the steps and read the models that they need.

        `with_heights` says that points will have a third coordinate, of the kind `source_height`.
        It is converted only if `target_height` or the target system asks for a kind. `also` names
        further kinds to compute.
        """
        self.source, self.target = source, target
        self.with_heights = with_heights or source.geocentric
        self.source_height = source_height or source.default_height
        self.target_height = target_height or target.height
        self._check_heights()

        back, on = source.route(models), target.route(models)
        shared = 0
        while shared < min(len(back), len(on)) and back[shared] == on[shared]:
            shared += 1
        self.to_fork, self.from_fork = backwards(back[shared:]), on[shared:]

        wanted = [*also, self.target_height or self.source_height] if self.with_heights else []
        self._wanted = list(dict.fromkeys(wanted))
        kinds = dict.fromkeys([self.source_height, *wanted])
        self.quasigeoids: dict[Height, Model] = {
            kind: models.quasigeoid(kind)
            for kind in kinds
            if len(kinds) > 1 and kind is not Height.ELLIPSOIDAL
        }
        self.fork_to_etrs89 = backwards(back[:shared]) if self.quasigeoids else ()
        shifts = any(_is_shift(step) for step in (*self.steps, *self.fork_to_etrs89))
        self.shift: Model | None = models.shift() if shifts else None
        self.uses_table = shifts and models.uses_table

    def _check_heights(self) -> None:
        source, target = self.source, self.target
        if target.geocentric and not self.with_heights:
            raise InputError(
                tr(
                    "Geocentric coordinates ({crs}) need heights, and the points have none. "
                    "Give heights, or choose a two-dimensional target.",
                    crs=target.name,
                )
            )
        fixed = [(target, self.target_height)] if target.height else []
        fixed += [(source, self.source_height)] if source.geocentric else []
        for system, kind in fixed:
            if kind is not None and kind is not system.height:
                raise InputError(
                    tr(
                        "Heights in {crs} are {declared}, but {asked} was chosen. Leave the "
                        "height on automatic, or choose another CRS.",
                        crs=system.name,
                        declared=system.default_height.label,
                        asked=kind.label,
                    )
                )

    @property
    def steps(self) -> tuple[Step, ...]:
        """The horizontal steps from the source to the target."""
        return self.to_fork + self.from_fork

    @property
    def warnings(self) -> list[str]:
        """What users must know about every result of this operation."""
        notes = [*self.source.warnings, *self.target.warnings]
        if any(end.frame == WGS84 and not end.tie for end in (self.source, self.target)):
            notes.append(
                tr(
                    "WGS 84 is taken as ETRS89. That is right for SKPOS measurements, and nearly "
                    "a metre off for true WGS 84, as from a phone, a drone without RTK, or PPP."
                )
            )
        if self.with_heights and self.source.height not in (None, self.source_height):
            notes.append(
                tr(
                    "{crs} declares {declared} heights, but they are taken as {asked}, as chosen.",
                    crs=self.source.name,
                    declared=self.source.default_height.label,
                    asked=self.source_height.label,
                )
            )
        for model in (self.shift, *self.quasigeoids.values()):
            notes += model.warnings if model else ()
        return list(dict.fromkeys(notes))

    def describe(self) -> str:
        """The steps and models, in one line."""
        parts = [step.describe(True) for step in self.steps]
        if self.source.geocentric:
            parts.insert(0, tr("from geocentric coordinates"))
        if self.target.geocentric:
            parts.append(tr("to geocentric coordinates"))
        parts = parts or [tr("positions unchanged")]
        for kind in self._wanted:
            if kind is not self.source_height:
                used = [self.quasigeoids.get(end) for end in (self.source_height, kind)]
                parts.append(
                    tr(
                        "heights {source} → {target} by {models}",
                        source=self.source_height.label,
                        target=kind.label,
                        models=" + ".join(model.name for model in used if model),
                    )
                )
        if self.shift and any(_is_shift(step) for step in self.fork_to_etrs89):
            parts.append(tr("placed on the quasigeoid by {model}", model=self.shift.name))
        return f"{self.source.name} → {self.target.name}: " + "; ".join(parts)

    def apply(
        self, x: np.ndarray, y: np.ndarray, z: np.ndarray | None = None, *, threads: int = 1
    ) -> Points:
        """Transform 1-D arrays of floats. `z` is needed if and only if `with_heights` is set.

        Long arrays are shared among up to `threads`, which changes no bit of the result.
        """
        if (z is not None) != self.with_heights:
            raise ValueError("z must be given exactly if the transformation has heights")
        count = len(x)
        result = Points(
            np.empty(count),
            np.empty(count),
            None if z is None else np.empty(count),
            {kind: np.empty(count) for kind in self._wanted},
            np.empty(count, dtype=bool),
        )

        def fill(part: slice) -> None:
            xs, ys = (np.ascontiguousarray(axis[part], float) for axis in (x, y))
            with np.errstate(all="ignore"):
                block = self._apply_block(xs, ys, None if z is None else z[part])
            result.x[part], result.y[part] = block.x, block.y
            result.failed[part] = block.failed
            if result.z is not None:
                result.z[part] = block.z
            for kind, values in block.heights.items():
                result.heights[kind][part] = values

        in_blocks(count, fill, threads)
        return result

    def _apply_block(self, x: np.ndarray, y: np.ndarray, z: np.ndarray | None) -> Points:
        failed = np.zeros(len(x), dtype=bool)
        if self.source.geocentric and z is not None:
            x, y, z = GRS80.to_geodetic(x, y, z)
            failed |= ~is_height(z)
        fork = follow(self.to_fork, x, y)
        if self.source.datum is self.target.datum or not self.source.form:
            # No step would notice these points to be far away, or degrees to have wrapped round.
            to_degrees = backwards(self.source.form)
            degrees = fork if to_degrees == self.to_fork else follow(to_degrees, x, y)
            failed |= ~WORK_AREA.contains(*degrees)

        risen = _rise(self.source, self.source_height, x, y) if z is not None else 0.0
        x, y = follow(self.from_fork, *fork)

        heights = {}
        if z is not None:
            known = is_height(z)
            heights = self._heights(np.where(known, z - risen, np.nan), *fork)
            for values in heights.values():
                failed |= known & np.isnan(values)
            if kind := self.target_height:
                converted = heights[kind] + _rise(self.target, kind, x, y)
                if self.target.geocentric:
                    x, y, z = GRS80.to_geocentric(x, y, converted)
                else:
                    z = np.where(known, converted, z)
        return Points(x, y, z, heights, failed | ~np.isfinite(x + y))

    def _heights(self, given: np.ndarray, x: np.ndarray, y: np.ndarray) -> dict[Height, np.ndarray]:
        """T5 at the fork's coordinates: H = h − ζ (5.1) and h = H + ζ (5.2)."""
        lon, lat = follow(self.fork_to_etrs89, x, y)
        zeta = {kind: m.grid.interpolate(lon, lat)[0] for kind, m in self.quasigeoids.items()}
        ellipsoidal = given + zeta.get(self.source_height, 0.0)
        return {
            kind: given if kind is self.source_height else ellipsoidal - zeta.get(kind, 0.0)
            for kind in self._wanted
        }


def is_height(values: np.ndarray) -> np.ndarray:
    """Which values can be heights; the others count as missing."""
    return (values > LOWEST) & (values < HIGHEST)


def _rise(system: System, kind: Height, x: np.ndarray, y: np.ndarray) -> np.ndarray | float:
    """By how much a height in the system's own frame exceeds that in ETRS89."""
    if system.tie and kind is Height.ELLIPSOIDAL:
        return system.tie.rise(*follow(backwards(system.form), x, y))
    return 0.0


def _is_shift(step: Step) -> bool:
    return isinstance(step.step if isinstance(step, Inverse) else step, Shift)
