"""What is asked of a run over whole files, and what it gives."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path
from typing import NamedTuple

from ....engine.heights import Height
from ....engine.keys.key import Key
from ....engine.messages import tr
from ....engine.models import Models
from ....formats.crs_label import Label
from ....formats.lists.layout import Options
from ..protocols import PointLog


class Settings(NamedTuple):
    """A CRS is "EPSG:5514", WKT or a PROJ string; empty is the file's own, or the key's."""

    models: Models
    target_crs: str = ""
    source_crs: str = ""
    source_height: Height | None = None
    target_height: Height | None = None
    epoch: float | None = None
    key: Key | None = None
    inverse: bool = False
    residual_grid: Path | None = None
    max_distance: float | None = None  # metres outside the key's area
    keep_unmovable: bool = False  # warn of what cannot be moved, instead of stopping
    override_crs: bool = False  # `source_crs` also beats what files in a folder or ZIP declare
    lists_points: bool = False  # keep the first points of each file, for a protocol
    list_options: Options = Options()


class Fate(Enum):
    """What became of a file."""

    TRANSFORMED = "transformed"
    COPIED = "copied"  # no coordinates are known in it
    LEFT = "left"  # copied, though it holds coordinates


@dataclass
class FileResult:
    """One file, with its sidecars."""

    name: str  # its path in the input, through any archives
    format: str = ""
    fate: Fate = Fate.TRANSFORMED
    points: int = 0  # that were moved
    counts: dict[str, int] = field(default_factory=dict)  # by layer or kind of entity
    steps: list[str] = field(default_factory=list)  # a line for each source system
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    unmoved: list[str] = field(default_factory=list)  # what stays in the old system
    systems: list[tuple[Label, Label]] = field(default_factory=list)  # sources and their targets
    samples: dict[object, PointLog] = field(default_factory=dict)  # one for each pair of systems

    @property
    def format_title(self) -> str:
        """The format in the user's language."""
        titles = {"coordinate list": tr("coordinate list"), "raster": tr("raster")}
        return titles.get(self.format, self.format)


class Result(NamedTuple):
    """A whole run."""

    source: Path
    output: Path  # not the path that was asked for, if the format had to change
    files: list[FileResult]
    warnings: list[str]  # all, each led by its file's name

    @property
    def steps(self) -> list[str]:
        """The different operations that were used."""
        return list(dict.fromkeys(step for file in self.files for step in file.steps))

    def count(self, fate: Fate) -> int:
        """How many files had this fate."""
        return sum(file.fate is fate for file in self.files)
