"""What a format needs to move the coordinates of a whole file, and what it offers in return.

A format says which values are points, lengths and directions; a `Mover` moves them. Each format
is a `Format`, named in `workflows/transform/files/kinds.py`.
"""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from ..engine.heights import Height
from ..engine.systems import System

if TYPE_CHECKING:  # A run on a layer would load all that reads lists.
    from .lists.layout import Options

HEAD_BYTES = 65_536  # of a file, by which its format is recognised


class Moved(NamedTuple):
    """Points in the target system."""

    x: np.ndarray
    y: np.ndarray
    z: np.ndarray | None  # None if none came in; a NaN or a no-data marker stays as it is
    failed: np.ndarray  # these kept their old values, as the user allowed and has been told


class Local(NamedTuple):
    """The similarity that fits the transformation at each of some points."""

    turn: np.ndarray  # radians from the first axis towards the second; to be added to a direction
    scale: np.ndarray  # new length over old


class CrsLabel(Protocol):
    """One end of a transformation, as files name it."""

    @property
    def system(self) -> System | None:
        """None for the local coordinates of a plane key."""

    @property
    def text(self) -> str:
        """The code with its authority, WKT or a PROJ string; empty for local coordinates."""

    @property
    def name(self) -> str:
        """For messages."""

    @property
    def code(self) -> int | None:
        """The EPSG code, if there is one."""

    @property
    def in_degrees(self) -> bool:
        """Whether x and y are angles."""

    @property
    def is_north_first(self) -> bool:
        """Whether the CRS's own order, which GML follows, is the reverse of a `Mover`'s."""

    def wkt(self, dialect: str = "WKT1") -> str:
        """As WKT1, WKT1_ESRI or WKT2_2019; empty for local coordinates."""


class Mover(Protocol):
    """Moves 1-D arrays of floats. A call costs as much as 2,000 points, so gather them.

    Axes are those of QGIS geometries: (longitude, latitude), (E, N), (−Y, −X) in EPSG:5514 and
    8353, and (X, Y) in EPSG:5513 and 8352, unless the mover comes from `oriented`.
    """

    @property
    def source(self) -> CrsLabel: ...

    @property
    def target(self) -> CrsLabel: ...

    @property
    def changes_z(self) -> bool:
        """Whether `move` gives other heights than it gets."""

    @property
    def z_kind(self) -> Height | None:
        """What the heights are that `move` gives, if that is known."""

    @property
    def is_standard(self) -> bool:
        """Whether results have the target CRS's own signs and order, so that it may label them."""

    def oriented(self, first: np.ndarray, second: np.ndarray) -> Mover:
        """A mover for points as the file holds them, of which these are a sample.

        Signs and axis order are found from the ranges, told in the log, and kept. It never
        mirrors. Points far from Slovakia, such as 0, 0, do not disturb it.
        """

    def move(
        self,
        x: np.ndarray,
        y: np.ndarray,
        z: np.ndarray | None = None,
        name: Callable[[int], str] | None = None,
    ) -> Moved:
        """Move points of the data. One outside the models goes to `FileJob.cannot_move`.

        `name` says what the point of an index belongs to, such as "LINE 2F" or "line 12".
        """

    def attempt(self, x: np.ndarray, y: np.ndarray, z: np.ndarray | None = None) -> Moved:
        """As `move`, but failures are only marked: for extents, views and probing."""

    def local(self, x: np.ndarray, y: np.ndarray) -> Local:
        """The turn and scale at source points; 0 and 1 where they cannot be moved."""


class FileJob(Protocol):
    """One file's transformation. Messages and errors get the file's name put before them."""

    @property
    def source(self) -> Path:
        """The input, to be opened only for reading."""

    @property
    def target(self) -> Path:
        """Where to write, in a staging folder; sidecars go beside it. Close all files."""

    @property
    def list_options(self) -> Options:
        """What the user says about coordinate lists."""

    def mover(
        self,
        declared: str | None = None,
        *,
        epoch: float | None = None,
        height: Height | None = None,
        planar: bool = False,
        layer: tuple[Path, str] | None = None,
    ) -> Mover:
        """The mover from the CRS that the file declares ("EPSG:8353" or WKT), or from SOURCE_CRS.

        `epoch` and `height` are what the file says of its coordinates and its kind of Z.
        `planar`, for drawings, refuses degrees and geocentric coordinates at either end.
        `layer` is a file and a table in which GDAL may look for fields that show the kind of Z.
        """

    def info(self, text: str) -> None:
        """Say what was done or found."""

    def warn(self, text: str) -> None:
        """Say what may make the result wrong."""

    def progress(self, fraction: float | None = None) -> None:
        """Show this file's progress from 0 to 1; raises on a cancel. Call it every 0.3 s."""

    def cannot_move(self, what: str, why: str = "") -> None:
        """Name what would stay in the old system, with a sentence on why and the next step.

        This raises, unless the user lets such things through; then it warns, and they stay.
        """

    def count(self, what: str, number: int) -> None:
        """Add to the count of moved things of a layer or kind, such as "LINE", for the report."""


def _none(path: Path) -> list[Path]:
    return []


class Format(NamedTuple):
    """A kind of file. Its module imports GDAL or an extra only inside `transform`."""

    name: str
    # Gets the path and its first HEAD_BYTES, which are empty for a folder. It never raises.
    recognises: Callable[[Path, bytes], bool]
    # Writes `job.target` from `job.source`; raises InputError for a damaged file.
    transform: Callable[[FileJob], None]
    needs_gdal: bool = False
    # The existing files that belong to this one. `transform` writes or drops their successors.
    sidecars: Callable[[Path], list[Path]] = _none
