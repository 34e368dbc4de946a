"""Points through a key, either way, with its residual grid and its covariance."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..grid import Grid
from ..heights import Height
from ..messages import tr
from ..models import Models
from .key import Key
from .placement import Level, Placement
from .surface import Triple

_BLOCK = 8192  # points a pass, as in engine.transformation


class Moved(NamedTuple):
    """Transformed points. Where `failed` is set, the other values mean nothing."""

    x: np.ndarray
    y: np.ndarray
    z: np.ndarray
    beyond: np.ndarray  # metres outside the area of the identical points
    sigmas: np.ndarray  # (3, n): north, east and up, if they were asked for
    failed: np.ndarray


class KeyTransformation:
    """The key and then the grid, which lies on the target's surface; or both backwards."""

    def __init__(
        self,
        key: Key,
        entrance: Placement,
        exit: Placement,
        models: Models,
        *,
        inverse: bool = False,
        grid: Grid | None = None,
        height: Height | None = None,
        reach: float | None = None,
        with_sigmas: bool = False,
    ) -> None:
        """`height` is the kind of Z, if it is not the key's own.

        Points more than `reach` metres outside the key's area fail; by default, the key's own.
        """
        self.key, self.entrance, self.exit = key, entrance, exit
        self._inverse, self._grid, self._with_sigmas = inverse, grid, with_sigmas
        self._source, self._target = key.surfaces
        self._back = key.helmert.inverse()
        self.reach = key.reach if reach is None else reach
        start, end = key.ends(inverse)
        self.heights: tuple[Height, Height] | None = None  # of Z before and after, if it changes
        self._levels = None
        if start.height and end.height:
            given = (None if entrance.is_geocentric else height) or entrance.height or start.height
            self.heights = given, exit.height or end.height
            self._levels = [Level(e.datum, k, models) for e, k in zip((start, end), self.heights)]
        self._is_mislabelled = not self.heights and exit.height not in (
            None,
            height or (entrance.system and entrance.system.default_height),
        )
        if self._is_mislabelled and exit.is_geocentric:
            raise InputError(
                tr(
                    "Geocentric coordinates need ellipsoidal heights, and this key does not "
                    "transform heights. Choose a two-dimensional target CRS."
                )
            )

    def warnings(self, with_z: bool) -> list[str]:
        """What users must know about every result."""
        notes = list(dict.fromkeys(self.entrance.warnings + self.exit.warnings))
        if with_z and self._is_mislabelled:
            notes.append(
                tr(
                    "The target CRS declares another kind of heights than Z, which this key "
                    "leaves as it is. Convert them with Add heights (jtsk:addheights)."
                )
            )
        return notes

    def describe_heights(self, with_z: bool) -> str:
        """What happens to Z, or without it."""
        if not self.heights:
            return tr("The key has no heights, so they stay as they are.")
        if not with_z:
            return tr("The layer has no Z, and is taken at the mean height of the key's points.")
        before, after = (kind.label for kind in self.heights)
        return tr("Z is taken as {before} and written as {after}.", before=before, after=after)

    def apply(self, x: np.ndarray, y: np.ndarray, z: np.ndarray) -> Moved:
        """Transform 1-D arrays; `z` is NaN or 0 where there is none, and stays so."""
        rows = np.empty((7 if self._with_sigmas else 4, len(x)))
        with np.errstate(all="ignore"):
            for start in range(0, len(x), _BLOCK):
                part = slice(start, start + _BLOCK)
                for row, values in zip(rows, self._apply_block(x[part], y[part], z[part])):
                    row[part] = values
            x, y, z, beyond = rows[:4]
            return Moved(x, y, z, beyond, rows[4:], ~(np.isfinite(x + y) & (beyond <= self.reach)))

    def _apply_block(self, x: np.ndarray, y: np.ndarray, z: np.ndarray) -> list[np.ndarray]:
        x, y, given = self.entrance.enter(x, y, z)
        known = np.isfinite(given)
        z = given if self.exit.is_geocentric else np.where(known, given, z)
        levels = self._levels if known.any() else None
        h = given + levels[0].at(x, y) if levels else None
        if self._inverse:
            x, y, h = place = self._backward(*self._grid.unshift(x, y) if self._grid else (x, y), h)
            beyond = self.key.beyond(x, y)
        else:
            place = x, y, self._or_usual(h)
            beyond = self.key.beyond(x, y)
            x, y, h = self._target.from_space(
                *self.key.helmert.apply(*self._source.to_space(*place))
            )
            x, y = self._grid.shift(x, y) if self._grid else (x, y)
        if levels:
            z = np.where(known, h - levels[1].at(x, y), z)
            x = np.where(known & np.isnan(z), np.nan, x)
        sigmas = self._sigmas(*place) if self._with_sigmas else []
        return [*self.exit.leave(x, y, z), beyond, *sigmas]

    def _or_usual(self, h: np.ndarray | None) -> np.ndarray:
        usual = np.asarray(self.key.height)
        return usual if h is None else np.where(np.isnan(h), usual, h)

    def _backward(self, x: np.ndarray, y: np.ndarray, h: np.ndarray | None) -> Triple:
        """The source points. One without a height is found at the height that the key gives it."""

        def back(height: np.ndarray) -> Triple:
            return self._source.from_space(*self._back.apply(*self._target.to_space(x, y, height)))

        height = self._or_usual(h)
        result = back(height)
        if self._source.ellipsoid and (h is None or np.isnan(h).any()):
            missed = result[2] - self.key.height
            result = back(height - (missed if h is None else np.where(np.isnan(h), missed, 0.0)))
        return result

    def _sigmas(self, x: np.ndarray, y: np.ndarray, h: np.ndarray) -> list[np.ndarray]:
        """What the key's covariance gives the result, at these points of the source."""
        key, points = self.key, self._source.to_space(x, y, h)
        design = key.design(np.column_stack(points))
        if self._inverse:
            axes = self._source.axes(x, y) @ self._back.rotation * (1 + self._back.scale * 1e-6)
        else:
            axes = self._target.axes(*self._target.from_space(*key.helmert.apply(*points))[:2])
        design = axes @ design
        return list(np.sqrt(np.maximum((design @ key.covariance * design).sum(axis=2), 0)).T)

    def explain(self, x: np.ndarray, y: np.ndarray, z: np.ndarray) -> list[str]:
        """For each point that failed, the reason and the next step."""
        with np.errstate(all="ignore"):
            at_x, at_y, heights = self.entrance.enter(x, y, z)
            ends = (at_x, at_y), self._backward(at_x, at_y, None)[:2]
            is_far, is_far_reversed = (self.key.beyond(*end) > self.reach for end in ends)
            if self._inverse:
                is_far, is_far_reversed = is_far_reversed, is_far
        far = tr(
            "The place is too far from the key's identical points: over {reach:.0f} m outside "
            "their area.",
            reach=self.reach,
        )
        reverse = tr("It would lie among them if the key went the other way: switch Inverse.")
        advice = tr("Check the key and the source CRS, or raise the largest distance.")
        cases = [
            (is_far & ~is_far_reversed & (self._source.ellipsoid is None), f"{far} {reverse}"),
            (is_far, f"{far} {advice}"),
            (
                np.isnan(heights) & self.exit.is_geocentric,
                tr("The height is missing, and geocentric coordinates need one. Fill it in."),
            ),
            (
                np.full(len(x), self._grid is not None),
                tr(
                    "The place is outside the residual grid. Make the grid with a wider margin, "
                    "or leave it out."
                ),
            ),
        ]
        unplaced = ~np.isfinite(at_x + at_y)
        return [
            reason if unplaced[i] else next((text for fits, text in cases if fits[i]), reason)
            for i, reason in enumerate(self.entrance.explain(x, y, z))
        ]
