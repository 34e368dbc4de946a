"""The models that come with the plugin; data/README.md gives their origin and format."""

from __future__ import annotations

import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import numpy as np

from ..engine.area import Border
from ..engine.errors import GridError
from ..engine.grid import Grid
from ..engine.messages import tr

_DATA = Path(__file__).parent / "data"


def dvrm05() -> Grid:
    """The Bpv quasigeoid in metres above GRS80, over ETRS89 longitude and latitude."""
    return _load(_DATA / "dvrm05.npz")


def conversion_table() -> Grid:
    """JTSK − JTSK03 as (ΔY, ΔX) in metres, over the positive Y and X of JTSK03."""
    return _load(_DATA / "table_1km.npz")


def file_of(grid: Grid) -> Path:
    """The file of one of these two."""
    return _DATA / ("table_1km.npz" if len(grid.values) == 2 else "dvrm05.npz")


@cache
def border() -> Border:
    """Slovakia's rough outline."""
    with _opened(_DATA / "table_1km.npz") as stored:
        return Border(stored["geometry"].tolist(), stored["known"])


@cache
def _load(path: Path) -> Grid:
    with _opened(path) as stored:
        values = stored["differences"].cumsum(axis=1).cumsum(axis=2) * stored["unit"]
        x0, y0, dx, dy = stored["geometry"].tolist()
        return Grid(x0, y0, dx, dy, np.where(stored["known"], values, np.nan))


@contextmanager
def _opened(path: Path) -> Iterator[Mapping[str, np.ndarray]]:
    try:
        with path.open("rb") as file, np.load(file) as stored:
            yield stored
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise GridError(
            tr("The embedded model {path} is missing or damaged. Reinstall the plugin.", path=path)
        ) from error
