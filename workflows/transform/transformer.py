"""Coordinates from one system to another, for scripts."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from ...engine.diagnosis import explain
from ...engine.errors import InputError
from ...engine.heights import Height
from ...engine.messages import tr
from ...engine.systems import System
from ...engine.transformation import Transformation
from ...formats.crs import Crs, is_north_first, system
from ...grids import embedded
from ...grids.installed import InstalledModels, JtskModel
from ..cores import thread_count
from ..scripting import Axes, Folders, choice, floats, installed_models, warn


class Transformer:
    """Moves points between two systems. Build it with `from_crs`.

    Threads may share it, and it can be pickled for other processes.
    """

    def __init__(
        self,
        source: System,
        target: System,
        models: InstalledModels,
        source_height: Height | None = None,
        target_height: Height | None = None,
    ) -> None:
        self._source = source
        self._build = partial(
            Transformation,
            source,
            target,
            models,
            source_height=source_height,
            target_height=target_height,
        )
        self._plans: dict[bool, Transformation] = {}
        self._told: set[str] = set()
        # If heights are to be expected, a model that they lack should fail now.
        self._expects_heights = bool(target_height or target.height)
        self._plan(self._expects_heights)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_plans": {}}  # They hold whole grids, which are read again.

    @classmethod
    def from_crs(
        cls,
        crs_from: Crs,
        crs_to: Crs,
        *,
        always_xy: bool = True,
        source_height: Height | str | None = None,
        target_height: Height | str | None = None,
        model: JtskModel | str = JtskModel.BEST,
        grid_dirs: Folders = (),
        epoch: float | None = None,
    ) -> Transformer:
        """The transformer between two systems.

        A height is "ellipsoidal", "bpv" or "evrf2007". By default z is of the kind that the source
        CRS declares, else ellipsoidal in ETRS89 and Bpv in S-JTSK, and it changes only if the
        target CRS declares another kind. `model` is "best", "official" or "table". `grid_dirs`
        are further folders with official grids. `epoch` is the decimal year of coordinates in an
        ITRF or in true WGS 84. Axes are always those of pyproj's `always_xy=True`, so False is
        refused for a CRS in which it would swap them.
        """
        for crs in () if always_xy else (crs_from, crs_to):
            if is_north_first(crs):
                raise InputError(
                    tr(
                        "With always_xy=False, {crs} would have latitude or northing first, but "
                        "here it always comes second. Give longitude or easting first, and "
                        "always_xy=True.",
                        crs=system(crs, epoch).name,
                    )
                )
        return cls(
            system(crs_from, epoch),
            system(crs_to, epoch),
            installed_models(grid_dirs, model),
            None if source_height is None else choice(Height, source_height),
            None if target_height is None else choice(Height, target_height),
        )

    @property
    def description(self) -> str:
        """The steps and models, in one line."""
        return self._plan(self._expects_heights).describe()

    def transform(self, xx: Any, yy: Any, zz: Any = None, *, errcheck: bool = False) -> Any:
        """(x, y), or (x, y, z) if `zz` is given: floats for numbers, else arrays of their shape.

        A point that cannot be transformed gives NaN and a JtskWarning that says why, or, with
        `errcheck`, raises OutsideError.
        """
        if zz is None and self._source.geocentric:
            raise InputError(tr("Geocentric coordinates need all of X, Y and Z."))
        transformation = self._plan(zz is not None)
        axes = Axes(xx, yy, zz)
        points = transformation.apply(*axes.flat, threads=thread_count())
        result = [axis for axis in (points.x, points.y, points.z) if axis is not None]
        return axes.shaped(result, points.failed, partial(explain, transformation), errcheck)

    def in_slovakia(self, xx: Any, yy: Any, zz: Any = None) -> np.ndarray:
        """Which source points lie in Slovakia or within some 5 km; the models mean nothing else."""
        given = (floats(axis) for axis in (xx, yy, zz) if axis is not None)
        return embedded.border().contains(*self._source.locate(*given))

    def _plan(self, with_heights: bool) -> Transformation:
        if with_heights not in self._plans:
            self._plans[with_heights] = self._build(with_heights=with_heights)
        for note in self._plans[with_heights].warnings:
            if note not in self._told:
                self._told.add(note)
                warn(note)
        return self._plans[with_heights]
