"""The three official grids of GKÚ Bratislava, and how to tell that a file holds one of them."""

from __future__ import annotations

import hashlib
import os
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..engine import krovak
from ..engine.errors import GridError
from ..engine.grid import Grid
from ..engine.messages import tr
from . import embedded
from .reading import GridFile, read_grid

CDN = "https://cdn.proj.org/"


class OfficialGrid(NamedTuple):
    """One grid. Its values are the same, bit for bit, in GeoTIFF, NTv2 and GTX."""

    title: str
    stem: str  # GKÚ's file name, without the suffix
    geotiff: str  # PROJ's file name
    geotiff_sha256: str
    values_sha256: str  # of `fingerprint`
    shape: tuple[int, int, int]  # bands, rows, columns
    geometry: tuple[float, float, float, float]  # south-western node and steps, in degrees

    def file_name(self, suffix: str) -> str:
        """The name under which the grid is looked for in the format of `suffix`."""
        return self.geotiff if suffix == ".tif" else self.stem + suffix

    @property
    def file_names(self) -> list[str]:
        """All such names, the preferred first."""
        suffixes = (".tif", ".gsb", ".las", ".los") if self.shape[0] == 2 else (".tif", ".gtx")
        return [self.file_name(suffix) for suffix in suffixes]

    @property
    def url(self) -> str:
        """Where the GeoTIFF is downloaded: PROJ's CDN, or the mirror that PROJ's variable names."""
        return f"{(os.environ.get('PROJ_NETWORK_ENDPOINT') or CDN).rstrip('/')}/{self.geotiff}"

    def is_in(self, file: GridFile) -> bool:
        """Whether the file holds this grid, whole and unchanged."""
        grid = file.grid
        geometry = (grid.x0, grid.y0, grid.dx, grid.dy)
        # NADCON keeps its corner and steps as 32-bit floats.
        if grid.values.shape != self.shape or not np.allclose(geometry, self.geometry, 1e-7, 0):
            return False
        if fingerprint(grid) == self.values_sha256:
            return True
        # No checksum of the NADCON edition is published, and its last bits may differ.
        return file.suffix == ".las" and _agrees_with_table(self.for_engine(grid))

    def for_engine(self, grid: Grid) -> Grid:
        """The file's grid with its exact geometry, and with shifts in degrees."""
        return Grid(*self.geometry, grid.values / 3600 if self.shape[0] == 2 else grid.values)

    def read(self, path: Path) -> Grid:
        """The grid from a file that must hold it."""
        file = read_grid(path)
        if not self.is_in(file):
            raise GridError(
                tr("{path} does not hold the values of {title}.", path=path, title=self.title)
            )
        return self.for_engine(file.grid)


SHIFT = OfficialGrid(
    "JTSK03→JTSK",
    "Slovakia_JTSK03_to_JTSK",
    "sk_gku_JTSK03_to_JTSK.tif",
    "e51fea1de2103b80cb843a01b168e4613f9ec0165d4aecbb93c389db6946078e",  # pragma: allowlist secret
    "f0f8231d88ed4d4fa8afb9f82118451aebced08356c50b26dbc53bd54446cb4d",  # pragma: allowlist secret
    (2, 126, 257),
    (16.4, 47.6, 0.025, 0.0168),
)
DVRM05 = OfficialGrid(
    "DVRM05",
    "Slovakia_ETRS89h_to_Baltic1957",
    "sk_gku_Slovakia_ETRS89h_to_Baltic1957.tif",
    "d280e6f7f6c84714d4c060519cf2213a43c0f9064f2cd3de23265a2671c7e865",  # pragma: allowlist secret
    "eed502f4acca1776aa53eaf2529172c26ed8b15187410b434e1838b90c073746",  # pragma: allowlist secret
    (1, 450, 780),
    (16.50417, 47.50278, 0.008333324775, 0.005555545657),
)
DMQSK2014E = OfficialGrid(
    "DMQSK2014-E",
    "Slovakia_ETRS89h_to_EVRF2007",
    "sk_gku_Slovakia_ETRS89h_to_EVRF2007.tif",
    "5aaa74996dbf0aab2d2eed82679541e735817f7cb5163500b4e350bde7ecc3e5",  # pragma: allowlist secret
    "0d1b97cbe3f3eec0736180de4d7e16bba88c3bca6feb8888f80bd79ae307aa64",  # pragma: allowlist secret
    (1, 448, 778),
    (16.51249667095116, 47.50832777901785, 0.008333341902313622, 0.005555558035714281),
)
OFFICIAL_GRIDS = (SHIFT, DVRM05, DMQSK2014E)


def fingerprint(grid: Grid) -> str:
    """SHA-256 of the values as little-endian 32-bit floats, rows from the south, without −0."""
    values = grid.values.astype("<f4")
    values += 0.0
    return hashlib.sha256(values.data).hexdigest()


def _agrees_with_table(shift: Grid) -> bool:
    """Whether a shift gives the 1 km table's nodes to 0.5 mm; the official one does to 0.2 mm."""
    table = embedded.conversion_table()
    known = np.isfinite(table.values[0])
    y, x = (axis[known] for axis in table.nodes())
    by_grid = np.array(krovak.forward(*shift.shift(*krovak.inverse(y, x)))) - (y, x)
    is_plausible = np.abs(shift.values).max() < 0.1 / 3600
    return bool(is_plausible and np.abs(by_grid - table.values[:, known]).max() < 0.0005)
