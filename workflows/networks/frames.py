"""The CRS of a network, and the way from geocentric data to its plane."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...engine.errors import CrsError, InputError
from ...engine.messages import listed, tr
from ...engine.network.frame import BesselFrame, KeyFrame, NationalFrame, in_axes
from ...engine.network.model import Axes
from ...engine.systems import BY_EPSG, Datum, System
from ...grids.installed import InstalledModels
from ..keys.loading import load_key
from ..monitor import Monitor

_LOWEST, _HIGHEST = -50.0, 2750.0  # metres: Slovakia's ground, with a margin


class Crs(NamedTuple):
    """A CRS, which may be a foreign one."""

    given: Any  # as the caller knows it; the result hands it back
    name: str
    system: System | CrsError  # or why it is none of ours
    is_geographic: bool = False

    @property
    def plane(self) -> System | None:
        """The system, if it is in Křovák's plane."""
        return self.system if isinstance(self.system, System) and self.system.is_krovak else None

    def not_plane(self) -> CrsError:
        """The error where only the plane will do."""
        return CrsError(
            tr(
                "{crs} is not the S-JTSK plane. Choose EPSG:5514 for JTSK, or EPSG:8353 for "
                "JTSK03.",
                crs=self.name,
            )
        )


JTSK, JTSK03 = (Crs(f"EPSG:{code}", f"EPSG:{code}", BY_EPSG[code]) for code in (5514, 8353))


class Frames(NamedTuple):
    """What geocentric data are in, and how they get to the plane."""

    models: InstalledModels
    crs: Crs | None = None  # of the results, if one is chosen
    on_bessel: bool = False  # else in ETRS89
    key: Path | None = None  # in place of the national one

    def to(
        self, crs: Crs | None, monitor: Monitor, axes: Axes | None = None
    ) -> tuple[BesselFrame, Crs]:
        """The frame, and the CRS of its plane: by default that of the key."""
        key, datum = None, Datum.JTSK if self.on_bessel else Datum.JTSK03
        if self.key:
            if self.on_bessel:
                raise InputError(
                    tr("Data that are already on Bessel need no key. Clear it, or choose ETRS89.")
                )
            key = load_key(self.key, monitor)
            datum = key.from_etrs89()[1]
        crs = crs or (JTSK if datum is Datum.JTSK else JTSK03)
        if crs.plane is None:
            raise crs.not_plane()
        system = in_axes(crs.plane, axes)
        if self.on_bessel:
            return BesselFrame(system), crs
        if key is None:
            return NationalFrame(system, self.models), crs
        if system.datum is not datum:
            raise CrsError(
                tr(
                    "The key leads to {datum}, but {crs} is {other}. Choose a CRS of the key's "
                    "datum.",
                    datum=datum.value,
                    crs=system.name,
                    other=system.datum.value,
                )
            )
        return KeyFrame(system, key, self.models), crs


def announce(frame: BesselFrame, monitor: Monitor) -> None:
    """Log the frame."""
    monitor.info(frame.describe())
    for warning in frame.warnings:
        monitor.warn(warning)


def check_heights(
    frame: BesselFrame, names: Sequence[str], heights: np.ndarray, monitor: Monitor
) -> None:
    """Refuse stations outside the models, and warn of those that seem to be in the other datum."""

    def named(chosen: np.ndarray) -> str:
        return listed(dict.fromkeys(compress(names, chosen)))

    if outside := named(np.isnan(heights)):
        raise frame.outside(outside)
    if odd := named((heights < _LOWEST) | (heights > _HIGHEST)):
        monitor.warn(
            tr(
                "These points come out far below or above the ground: {names}. Check whether "
                "they are in ETRS89 or already on Bessel.",
                names=odd,
            )
        )


def check_projected(crs: Crs | None) -> None:
    """Refuse a CRS in degrees."""
    if crs and crs.is_geographic:
        raise CrsError(tr("The CRS of a network must be in metres. Choose one such as EPSG:5514."))
