"""The `FileJob` that formats get: one file's movers, messages, counts and share of progress."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ....engine.errors import CrsError, InputError
from ....engine.heights import Height
from ....engine.messages import tr
from ....formats.crs import undated, with_epoch
from ....formats.moving_layers import read_prj, write_prj
from ....reports.transform.protocol import MOST_POINTS
from ...monitor import Monitor
from ..protocols import PointLog
from .mover import PointMover
from .routes import plan_route
from .settings import FileResult, Settings
from .workers import Workers

_MOST_WARNINGS = 50  # of one file in the log; its result has them all
_SAMPLE = 10  # points of a drawing or a layer in a protocol


class Unmovable(InputError):
    """Something would stay in the old system, and the user has not allowed that."""


class Span(NamedTuple):
    """A part of the progress bar."""

    start: float = 0.0
    end: float = 1.0

    def at(self, fraction: float) -> float:
        """The place on the whole bar."""
        return self.start + (self.end - self.start) * fraction

    def part(self, start: float, end: float) -> Span:
        """A part of this part."""
        return Span(self.at(start), self.at(end))


@dataclass
class Run:
    """What all files of a run share."""

    settings: Settings
    monitor: Monitor
    files: list[FileResult] = field(default_factory=list)
    is_container: bool = False
    unpacked: int = 0  # bytes, of all archives
    told: set[str] = field(default_factory=set)  # warnings of systems and models, shown once
    workers: Workers | None = None  # that take the files of folders


class Job(Monitor):
    """See `formats.moving.FileJob`. It is also the monitor of whatever works on the file."""

    def __init__(
        self, run: Run, name: str, source: Path, target: Path, span: Span, prj: Path | None
    ) -> None:
        """`prj` is a sidecar that names the CRS if the file does not; it gets a successor."""
        super().__init__()
        self.source, self.target, self.settings = source, target, run.settings
        self.list_options = run.settings.list_options
        self.result = FileResult(name, notes=self.infos, warnings=self.warnings)
        self._run, self._span, self._prj = run, span, prj
        self._last: PointMover | None = None  # that has moved points
        self._movers: dict[tuple[object, ...], PointMover] = {}
        self._is_planning = False
        self._declared: set[object] = set()
        self._keeps_declared = run.is_container and not run.settings.override_crs

    def source_crs(self, declared: str | None, epoch: float | None) -> str:
        """The CRS in which the file is taken to be, with any epoch; empty if nobody says."""
        crs, settings = self._undated_crs(declared), self.settings
        is_overruled = crs == settings.source_crs and (settings.epoch or "@" in crs[-20:])
        return crs if is_overruled or not crs else with_epoch(crs, epoch)

    def _undated_crs(self, declared: str | None) -> str:
        chosen = self.settings.source_crs
        if not (chosen and declared):
            return chosen or declared or ""
        own, other = _identity(declared), _identity(chosen)
        self._declared.add(own[1])
        if len(self._declared) > 1 and not self._keeps_declared:
            self.warn(
                tr(
                    "The layers declare different CRSs, yet all are taken to be in the source "
                    "CRS. If they are labelled rightly, leave that unset."
                )
            )
        if own[1] == other[1]:
            return chosen if other[2] or not own[2] else declared
        if self._keeps_declared:
            self.warn(
                tr(
                    "The file declares {own}, and that is used instead of the source CRS, "
                    "{chosen}. If the file is mislabelled, switch on OVERRIDE_CRS.",
                    own=own[0],
                    chosen=other[0],
                )
            )
            return declared
        old, new = own[0], other[0]
        self.info(tr("The input's own CRS, {own}, is overridden by {chosen}.", own=old, chosen=new))
        return chosen

    def mover(
        self,
        declared: str | None = None,
        *,
        epoch: float | None = None,
        height: Height | None = None,
        planar: bool = False,
        layer: tuple[Path, str] | None = None,
    ) -> PointMover:
        declared = declared or read_prj(self._prj)
        known = declared, epoch, height, layer
        if known not in self._movers:
            crs = self.source_crs(declared, epoch)
            self._is_planning = True
            try:
                route = plan_route(crs, height, layer, self.settings, self)
            finally:
                self._is_planning = False
            self._movers[known] = PointMover(route, self, self._tally, self._sample)
        mover = self._movers[known]
        for end in (mover.source, mover.target) if planar else ():
            if end.in_degrees or (end.system and end.system.geocentric):
                self.cannot_move(
                    tr("a drawing to or from {crs}", crs=end.name),
                    tr(
                        "In degrees or geocentric coordinates its circles and texts would be "
                        "distorted. Choose a plane CRS in metres, such as EPSG:25834."
                    ),
                    is_whole=True,
                )
        return mover

    def forget_movers(self) -> None:
        """Leave the movers out of the steps, since something else has done the work."""
        self._movers.clear()

    def _tally(self, mover: PointMover, points: int) -> None:
        self._last = mover
        self.result.points += points

    def _sample(self, mover: PointMover) -> PointLog | None:
        """A list is given in full, and of anything else a few points to check it by."""
        if not self.settings.lists_points:
            return None
        most = MOST_POINTS if self.result.format == "coordinate list" else _SAMPLE
        return self.result.samples.setdefault((mover.source, mover.target), PointLog(most))

    def count(self, what: str, number: int) -> None:
        self.result.counts[what] = self.result.counts.get(what, 0) + int(number)

    def cannot_move(self, what: str, why: str = "", *, is_whole: bool = False) -> None:
        """With `is_whole`, nothing of the file can be moved, so its format must not go on."""
        problem = f"{tr('This cannot be transformed: {what}.', what=what)} {why}".strip()
        if is_whole:
            raise CrsError(problem)
        if not self.settings.keep_unmovable:
            advice = tr("To leave it in the old system and go on, switch on KEEP_UNMOVABLE.")
            raise Unmovable(f"{problem} {advice}")
        self.result.unmoved.append(what)
        self.warn(f"{tr('This stays in the old system: {what}.', what=what)} {why}".strip())

    def finish(self) -> None:
        """Say which steps were used, and what was noticed."""
        if self._prj and self._last:
            write_prj(self, self._last, self._prj)
        for mover in self._movers.values():
            self.result.systems.append((mover.source, mover.target))
            if (steps := mover.route.describe()) not in self.result.steps:
                self.result.steps.append(steps)
                self.show(steps, is_warning=False)
            mover.route.tell_findings()

    def info(self, text: str) -> None:
        if text not in self.infos:
            super().info(text)

    def warn(self, text: str) -> None:
        if text not in self.warnings[:_MOST_WARNINGS]:
            super().warn(text)

    def show(self, text: str, *, is_warning: bool) -> None:
        monitor, name = self._run.monitor, self.result.name
        if self._is_planning:
            if text in self._run.told:
                return
            self._run.told.add(text)
        if not is_warning:
            monitor.info(f"{name}: {text}")
        elif len(self.warnings) <= _MOST_WARNINGS:
            monitor.warn(f"{name}: {text}")
        elif len(self.warnings) == _MOST_WARNINGS + 1:
            monitor.warn(f"{name}: {tr('Further warnings of this file are not shown.')}")

    def progress(self, fraction: float | None = None) -> None:
        self._run.monitor.progress(None if fraction is None else self._span.at(min(fraction, 1)))


def _identity(crs: str) -> tuple[str, object, bool]:
    """A CRS's name, what sets its plane apart, and whether it declares heights."""
    try:
        found = undated(crs)
    except CrsError:
        return crs.partition('"')[2].partition('"')[0] or crs, crs, False
    return found.name, (found.datum, found.form, found.frame, found.geocentric), bool(found.height)
