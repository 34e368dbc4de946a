"""The engine for scripts. It needs numpy; GDAL adds the official grids and the projections.

    from jtsk_toolbox.api import Transformer

    x, y = Transformer.from_crs(4258, 5514).transform(lon, lat)

Axes are those of QGIS geometries: (longitude, latitude), (−Y, −X) in EPSG:5514 and 8353, and
(X, Y) in EPSG:5513 and 8352.
"""

from __future__ import annotations

from functools import lru_cache, partial
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

from .engine.diagnosis import explain
from .engine.errors import CrsError, GridError, InputError, JtskError, OutsideError
from .engine.heights import Height
from .engine.messages import tr
from .engine.systems import System
from .engine.transformation import Transformation
from .formats.crs import Crs, system
from .grids import embedded
from .grids.installed import InstalledModels, JtskModel
from .workflows.scripting import Axes, Folders, JtskWarning, choice, floats, installed_models, warn

if TYPE_CHECKING:
    from .workflows.keys.scripts import apply_key, estimate_key, read_key, write_key
    from .workflows.networks.scripts import adjust_network
    from .workflows.stations.frames import change_frame
    from .workflows.stations.timeseries import fit_series

# The module of each name that is loaded on first use, so that importing this one stays quick.
_LAZY: dict[str, str] = {
    "adjust_network": ".workflows.networks.scripts",
    "apply_key": ".workflows.keys.scripts",
    "change_frame": ".workflows.stations.frames",
    "estimate_key": ".workflows.keys.scripts",
    "fit_series": ".workflows.stations.timeseries",
    "read_key": ".workflows.keys.scripts",
    "write_key": ".workflows.keys.scripts",
}

__all__ = [
    "CrsError",
    "GridError",
    "Height",
    "InputError",
    "JtskError",
    "JtskModel",
    "JtskWarning",
    "OutsideError",
    "Transformer",
    "adjust_network",
    "apply_key",
    "change_frame",
    "estimate_key",
    "fit_series",
    "read_key",
    "system",
    "write_key",
]


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_LAZY[name], __package__), name)


def __dir__() -> list[str]:
    return __all__


class Transformer:
    """Moves points between two systems. Build it with `from_crs`; threads may share it."""

    def __init__(
        self,
        source: System,
        target: System,
        models: InstalledModels,
        source_height: Height | None = None,
        target_height: Height | None = None,
    ) -> None:
        plan = partial(
            Transformation,
            source,
            target,
            models,
            source_height=source_height,
            target_height=target_height,
        )
        self._plan = lru_cache(maxsize=None)(plan)
        self._told: set[str] = set()
        # If heights are to be expected, a model that they lack should fail now.
        with_heights = bool(target_height or target.height)
        self._first = self._plan(with_heights=with_heights)
        self._tell(self._first)

    @classmethod
    def from_crs(
        cls,
        crs_from: Crs,
        crs_to: Crs,
        *,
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
        ITRF or in true WGS 84.
        """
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
        return self._first.describe()

    def transform(self, xx: Any, yy: Any, zz: Any = None, *, errcheck: bool = False) -> Any:
        """(x, y), or (x, y, z) if `zz` is given: floats for numbers, else arrays of their shape.

        A point that cannot be transformed gives NaN and a JtskWarning that says why, or, with
        `errcheck`, raises OutsideError.
        """
        if zz is None and self._first.source.geocentric:
            raise InputError(tr("Geocentric coordinates need all of X, Y and Z."))
        transformation = self._plan(with_heights=zz is not None)
        self._tell(transformation)
        axes = Axes(xx, yy, zz)
        points = transformation.apply(*axes.flat)
        result = [axis for axis in (points.x, points.y, points.z) if axis is not None]
        return axes.shaped(result, points.failed, partial(explain, transformation), errcheck)

    def in_slovakia(self, xx: Any, yy: Any, zz: Any = None) -> np.ndarray:
        """Which source points lie in Slovakia or within some 5 km; the models mean nothing else."""
        given = (floats(axis) for axis in (xx, yy, zz) if axis is not None)
        return embedded.border().contains(*self._first.source.locate(*given))

    def _tell(self, transformation: Transformation) -> None:
        for note in transformation.warnings:
            if note not in self._told:
                self._told.add(note)
                warn(note)
