"""The `Mover` that formats get: a route, with the file's own signs and axis order."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from ....engine.heights import Height
from ....engine.messages import listed, tr
from ....formats.crs_label import Label
from ....formats.moving import FileJob, Local, Moved
from ..protocols import PointLog, side
from .axes import Axes, find_axes, kept_axes
from .routes import Route

_STEP_METRES, _STEP_DEGREES = 5.0, 5e-5  # to either side, for the local turn and scale
_POINTS_A_TICK = 200_000
_NAMED = 200  # failed points of a batch that are asked for their names


@dataclass(frozen=True)
class PointMover:
    """See `formats.moving.Mover`."""

    route: Route
    job: FileJob
    tally: Callable[[PointMover, int], None]  # gets the number of points that were moved
    sample: Callable[[PointMover], PointLog | None]  # where a protocol wants the first points
    entrance: Axes = field(default_factory=Axes)
    exit: Axes = field(default_factory=Axes)

    @property
    def source(self) -> Label:
        return self.route.source

    @property
    def target(self) -> Label:
        return self.route.target

    @property
    def changes_z(self) -> bool:
        return self.route.changes_z

    @property
    def z_kind(self) -> Height | None:
        return self.route.z_kind

    @property
    def is_standard(self) -> bool:
        return self.exit == Axes()

    def oriented(self, first: np.ndarray, second: np.ndarray) -> PointMover:
        source, target = self.source.system, self.target.system
        found = find_axes(source, first, second)
        kept = Axes() if target and target.geocentric else kept_axes(found, source, target)
        if source and target and (found, kept) != (Axes(), Axes()):
            self.job.info(
                tr(
                    "The coordinates are read as {found} and written as {kept}.",
                    found=found.title(source),
                    kept=kept.title(target),
                )
            )
        return replace(self, entrance=found, exit=kept)

    def move(
        self,
        x: np.ndarray,
        y: np.ndarray,
        z: np.ndarray | None = None,
        name: Callable[[int], str] | None = None,
    ) -> Moved:
        moved = self._apply(x, y, z, is_data=True)
        failed = np.flatnonzero(moved.failed)
        if failed.size:
            at = failed[:1]
            place = np.asarray(x, float)[at], np.asarray(y, float)[at]
            height = None if z is None else np.asarray(z, float)[at]
            what = tr("the point {x:.10g}, {y:.10g}", x=place[0][0], y=place[1][0])
            if name:
                what = f"{listed(dict.fromkeys(map(name, failed[:_NAMED].tolist())))} ({what})"
            if failed.size > 1:
                what = tr("{what} and further points: {count}", what=what, count=failed.size - 1)
            self.job.cannot_move(what, self.route.explain(*self.entrance.apply(*place), height))
        self.tally(self, len(moved.x) - failed.size)
        if log := self.sample(self):
            rows = np.flatnonzero(~moved.failed)
            if (rows := rows[: log.room(len(rows))]).size:
                self._keep(log, rows, (x, y, z), name)
        return moved

    def _keep(
        self,
        log: PointLog,
        rows: np.ndarray,
        axes: tuple[np.ndarray, np.ndarray, np.ndarray | None],
        name: Callable[[int], str] | None,
    ) -> None:
        """Note some points in the systems' own axes, whatever the file's signs and order."""
        x, y, *z = (np.asarray(axis, float)[rows] for axis in axes if axis is not None)
        x, y = self.entrance.apply(x, y)
        with np.errstate(all="ignore"):
            new = self.route.apply(x, y, z[0] if z else None, is_data=False)
        new_z = [new.z] if self.changes_z and new.z is not None else z
        sides = []
        for end, place, up in ((self.source, (x, y), z), (self.target, (new.x, new.y), new_z)):
            is_height = up and up[0].any() and not (end.system and end.system.geocentric)
            heights = {tr("height"): up[0]} if is_height else {}
            sides.append(side(end.system, [*place, *up], heights))
        names = [name(row) if name else "" for row in rows.tolist()]
        log.add(names, np.arange(len(rows)), *sides)

    def attempt(self, x: np.ndarray, y: np.ndarray, z: np.ndarray | None = None) -> Moved:
        return self._apply(x, y, z, is_data=False)

    def local(self, x: np.ndarray, y: np.ndarray) -> Local:
        step = _STEP_DEGREES if self.source.in_degrees else _STEP_METRES
        x, y = np.asarray(x, float), np.asarray(y, float)
        around = self.attempt(
            np.concatenate([x + step, x - step, x, x]), np.concatenate([y, y, y + step, y - step])
        )
        with np.errstate(all="ignore"):
            right, left, up, down = (around.x + 1j * around.y).reshape(4, -1)
            factor = ((right - left) - 1j * (up - down)) / (4 * step)
        factor[around.failed.reshape(4, -1).any(axis=0)] = 1
        return Local(np.angle(factor), np.abs(factor))

    def _apply(self, x: np.ndarray, y: np.ndarray, z: np.ndarray | None, *, is_data: bool) -> Moved:
        x, y = np.asarray(x, float), np.asarray(y, float)
        z = None if z is None else np.asarray(z, float)
        count = len(x)
        new_x, new_y, failed = np.empty(count), np.empty(count), np.empty(count, bool)
        new_z = None if z is None else z.copy()
        for start in range(0, count, _POINTS_A_TICK):
            self.job.progress()
            part = slice(start, start + _POINTS_A_TICK)
            given = self.entrance.apply(x[part], y[part])
            with np.errstate(all="ignore"):
                block = self.route.apply(*given, None if z is None else z[part], is_data=is_data)
            new_x[part], new_y[part] = self.exit.apply(block.x, block.y)
            failed[part] = block.failed
            if new_z is not None and block.z is not None and self.changes_z:
                new_z[part] = np.where(block.failed, new_z[part], block.z)
        if failed.any():
            new_x[failed], new_y[failed] = x[failed], y[failed]
        return Moved(new_x, new_y, new_z, failed)
