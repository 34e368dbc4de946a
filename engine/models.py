"""What the engine asks of whoever finds and reads the grids."""

from __future__ import annotations

from typing import NamedTuple, Protocol

from .grid import Grid
from .heights import Height


class Model(NamedTuple):
    """A grid with its name for the log, its file if it has one, and what users must know."""

    name: str
    grid: Grid
    path: str | None = None
    warnings: tuple[str, ...] = ()


class Models(Protocol):
    """The models of one run. A method raises GridError if its model is missing or damaged."""

    @property
    def uses_table(self) -> bool:
        """Whether `shift` is the 1 km table and not the official grid."""

    def used(self) -> list[Model]:
        """Those that have been asked for."""

    def shift(self) -> Model:
        """JTSK − JTSK03: the grid's (Δλ, Δφ) in degrees, or the table's (ΔY, ΔX) in metres."""

    def quasigeoid(self, height: Height) -> Model:
        """Metres of the zero of `height` above GRS80, over ETRS89 longitude and latitude."""
