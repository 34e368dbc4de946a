"""Choosing, for one run, between the official grids that are installed and the embedded models."""

from __future__ import annotations

import os
from collections.abc import Iterable
from enum import Enum
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ..engine.area import WORK_AREA
from ..engine.errors import GridError
from ..engine.grid import Grid
from ..engine.heights import HIGHEST_QUASIGEOID, LOWEST_QUASIGEOID, Height
from ..engine.messages import tr
from ..engine.models import Model
from . import catalogue, embedded
from .catalogue import OfficialGrid
from .reading import can_read, read_grid
from .search import ENVIRONMENT_VARIABLE, find, search_folders


class JtskModel(Enum):
    """Which model shifts JTSK03 to JTSK, in the order of the JTSK_MODEL parameter."""

    BEST = "best"
    OFFICIAL = "official"
    TABLE = "table"


class InstalledModels:
    """The engine's `Models` on this machine. A file is read when it is first needed."""

    def __init__(
        self,
        choice: JtskModel = JtskModel.BEST,
        extra_folders: Iterable[Path] = (),
        bpv_quasigeoid: Path | None = None,
    ) -> None:
        """`bpv_quasigeoid` is a user's own grid, which then stands in for DVRM05."""
        self._choice = choice
        self._of_copies: dict[str, Model] = {}
        self._folders = search_folders(extra_folders)
        self._bpv_quasigeoid = bpv_quasigeoid
        self._quasigeoids: dict[Height, Model] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy reads the grids again, and never trades the table and the official grid."""
        decided = {name: value for name, value in vars(self).items() if name == "uses_table"}
        return type(self), (self._choice, self._folders, self._bpv_quasigeoid), decided

    @cached_property
    def uses_table(self) -> bool:
        """Whether `shift` is the 1 km table and not the official grid."""
        if self._choice is JtskModel.BEST:
            return not self._has(catalogue.SHIFT)
        return self._choice is JtskModel.TABLE

    def used(self) -> list[Model]:
        """Those that have been asked for."""
        own = [*([self._shift] if "_shift" in vars(self) else []), *self._quasigeoids.values()]
        return list({**self._of_copies, **{model.name: model for model in own}}.values())

    def note_used(self, models: Iterable[Model]) -> None:
        """Add those that a copy has been asked for, in another process."""
        self._of_copies.update((model.name, model) for model in models)

    def shift(self) -> Model:
        """JTSK − JTSK03."""
        return self._shift

    @cached_property
    def _shift(self) -> Model:
        if not self.uses_table:
            return self._official(catalogue.SHIFT)
        warning = tr(
            "JTSK03 ↔ JTSK uses the embedded 1 km table, which is up to 14 mm off the official "
            "grid (under 2.1 mm in 99 % of Slovakia). To agree with the official service to 1 mm, "
            "run Install official grids (jtsk:installgrids) and leave the JTSK model on best "
            "installed."
        )
        hints = () if self._choice is JtskModel.TABLE else self._hints(catalogue.SHIFT)
        name = tr("the embedded 1 km table")
        return Model(name, embedded.conversion_table(), warnings=(warning, *hints))

    def quasigeoid(self, height: Height) -> Model:
        """The zero of Bpv or of EVRF2007."""
        self._quasigeoids[height] = model = self._quasigeoid(height)
        return model

    def _quasigeoid(self, height: Height) -> Model:
        if height is Height.EVRF2007:
            return self._official(catalogue.DMQSK2014E)
        if self._bpv_quasigeoid:
            return own_quasigeoid(self._bpv_quasigeoid)
        if self._has(catalogue.DVRM05):
            return self._official(catalogue.DVRM05)
        return Model(tr("the embedded DVRM05"), embedded.dvrm05())

    def _has(self, grid: OfficialGrid) -> bool:
        return any(map(can_read, find(grid, self._folders)))

    def _official(self, grid: OfficialGrid) -> Model:
        """The first sound copy. A damaged one is never replaced by a lesser model."""
        if not self._has(grid):
            message = tr(
                "The official grid {title} ({file}) is not installed. Run Install official grids "
                "(jtsk:installgrids), or put the file in the folder that JTSK_GRID_DIR names.",
                title=grid.title,
                file=grid.geotiff,
            )
            raise GridError(" ".join((message, *self._hints(grid))))
        faults: list[str] = []
        for path in filter(can_read, find(grid, self._folders)):
            try:
                values = _read_once(grid, path, _version(path))
            except GridError as error:
                advice = tr(
                    "It is damaged: delete it and run Install official grids (jtsk:installgrids)."
                )
                faults.append(f"{error} {advice}")
            else:
                name = tr("the official grid {title} ({file})", title=grid.title, file=path.name)
                return Model(name, values, str(path), tuple(faults))
        raise GridError(faults[0])

    def _hints(self, grid: OfficialGrid) -> tuple[str, ...]:
        """Why a grid that the user believes installed is not used."""
        named = os.environ.get(ENVIRONMENT_VARIABLE)
        if named and not Path(named).expanduser().is_dir():
            return (tr("JTSK_GRID_DIR names {path}, which is not a folder.", path=named),)
        return tuple(
            tr("{path} was found, but reading it needs the package tifffile.", path=path)
            for path in find(grid, self._folders)[:1]
        )


def own_quasigeoid(path: Path) -> Model:
    """A user's quasigeoid: one band of metres above GRS80, over ETRS89 degrees."""
    grid = read_grid(path).grid
    inside = grid.values[0][WORK_AREA.contains(*grid.nodes())]
    inside = inside[np.isfinite(inside)]
    is_plausible = (inside >= LOWEST_QUASIGEOID) & (inside <= HIGHEST_QUASIGEOID)
    if len(grid.values) != 1 or not inside.size or not is_plausible.all():
        raise GridError(
            tr(
                "{path} is no quasigeoid of Slovakia. Choose a grid in ETRS89 degrees with one "
                "band of heights above the ellipsoid, between 25 and 55 m.",
                path=path,
            )
        )
    return Model(tr("the quasigeoid {file}", file=path.name), grid, str(path.absolute()))


def _version(path: Path) -> tuple[tuple[int, ...], ...]:
    """What changes when a file, or its NADCON companion, is replaced or written to."""
    files = (path.with_suffix(suffix) for suffix in (path.suffix, ".los", ".LOS"))
    stats = (file.stat() for file in files if file.is_file())
    return tuple((s.st_ino, s.st_size, s.st_mtime_ns, s.st_ctime_ns) for s in stats)


@lru_cache(maxsize=6)
def _read_once(grid: OfficialGrid, path: Path, version: object) -> Grid:
    return grid.read(path)
