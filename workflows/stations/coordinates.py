"""Known coordinates from a file, brought to a frame, and which of them can set a datum."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...engine.epochs import DAY
from ...engine.errors import InputError
from ...engine.frames import Frame, find_frame, is_in_europe, velocities_contradict
from ...engine.messages import listed, tr
from ...engine.solutions.catalogue import Catalogue
from ...engine.solutions.datum import FEWEST_REFERENCES
from ...formats.bernese.coordinates import unflagged
from ...formats.solution_files import read_coordinates
from ..monitor import Monitor
from .solutions import own_frame


class CoordinateFile(NamedTuple):
    """A SINEX file, or a CRD file with its VEL file. `frame` overrides the file's own."""

    path: Path
    velocities: Path | None = None
    frame: Frame | None = None


class Coordinates(NamedTuple):
    """The stations of a file, and their frame if it is known."""

    file: str
    stations: Catalogue
    frame: Frame | None
    flags: Mapping[str, str]  # by name, if it is a CRD file

    def check_datum(self, monitor: Monitor, names: Sequence[str]) -> None:
        """Warn if any of the reference stations `names` was never estimated."""
        if rough := [name for name in unflagged(self.flags) if name in names]:
            monitor.warn(
                tr(
                    "These reference stations have no flag in {file}, and the whole result is as "
                    "far off as they are: {stations}. Unless you know their coordinates to be "
                    "good, list only flagged stations as the reference stations.",
                    file=self.file,
                    stations=listed(rough),
                )
            )

    def in_frame(self, monitor: Monitor, target: Frame, *, strict: bool = True) -> Catalogue:
        """The stations in `target`, at their own epochs; the log says what that took.

        With `strict`, a file that names no frame and is plainly not in `target` is refused.
        """
        frame = self.frame or target
        if velocities_contradict(self.stations.xyz, self.stations.velocities, frame):
            problem = tr(
                "The velocities in {file} do not fit {frame}: Europe moves by about 25 mm a year "
                "in an ITRF, and is still in an ETRF. Set the file's frame under the advanced "
                "parameters, or correct its velocities.",
                file=self.file,
                frame=frame.name,
            )
            if strict and self.frame is None:
                raise InputError(problem)
            monitor.warn(problem)
        if self.frame is None:
            monitor.warn(
                tr(
                    "{file} does not name its frame, and is taken to be in {frame}. If it is in "
                    "another, set its frame under the advanced parameters.",
                    file=self.file,
                    frame=target.name,
                )
            )
        elif not self.frame.matches(target):
            monitor.warn(
                tr(
                    "The frames differ: {file} is transformed from {source} to {target}. Offsets "
                    "that come from a change of antenna calibrations are not corrected.",
                    file=self.file,
                    source=self.frame.name,
                    target=target.name,
                )
            )
        return self.stations.moved(frame, target)


def read_file(file: CoordinateFile, monitor: Monitor, *, needs_frame: bool = True) -> Coordinates:
    """The stations of a file. Without `needs_frame`, a frame not known here is no error."""
    path, velocities, chosen = file
    solution = read_coordinates(path, velocities, monitor.progress)
    for warning in solution.warnings:
        monitor.warn(warning)
    if solution.estimates is None:
        monitor.warn(
            tr(
                "{file} holds only normal equations, so its a-priori coordinates are taken.",
                file=path.name,
            )
        )
    own = find_frame(solution.frame)
    if chosen and own and not chosen.matches(own):
        monitor.warn(
            tr(
                "{file} says that it is in {own}, but is taken to be in {chosen}, as chosen.",
                file=path.name,
                own=own.name,
                chosen=chosen.name,
            )
        )
    if needs_frame and not chosen:
        own = own_frame(solution)
    return Coordinates(path.name, solution.stations, chosen or own, solution.flags)


def load_stations(source: CoordinateFile, monitor: Monitor) -> Coordinates:
    """The stations of a file as they are, in whatever frame."""
    file = read_file(source, monitor, needs_frame=False)
    if file.frame is None:
        monitor.warn(
            tr(
                "The frame of {file} is not known, so the layer is labelled WGS 84. Set the "
                "source frame before you transform it.",
                file=file.file,
            )
        )
    return file


def tell_still(monitor: Monitor, stations: Catalogue, epoch: float) -> None:
    """Say in the log which stations are moved to `epoch` without a velocity."""
    still = stations.take(~stations.has_velocity & (np.abs(stations.epochs - epoch) > DAY / 24))
    if len(still):
        monitor.warn(
            tr(
                "These stations have no velocity, and are taken as still in ETRF2000: {stations}.",
                stations=listed(still.names),
            )
        )
    if (abroad := ~is_in_europe(still.xyz)).any():
        monitor.warn(
            tr(
                "These are not in Europe, so that is wrong by centimetres a year: {stations}. "
                "Give their velocities.",
                stations=listed(still.names[abroad]),
            )
        )


def usable_references(
    monitor: Monitor, fix: Sequence[str] | None, known: Sequence[str], observed: Sequence[str]
) -> list[str]:
    """The stations of `fix`, or else all, that are both known and observed: three at least."""
    both = set(known) & set(observed)
    usable = [name for name in (known if fix is None else fix) if name in both]
    usable = list(dict.fromkeys(usable))
    notes = []
    if unobserved := [name for name in fix or () if name not in set(observed)]:
        notes.append(tr("In no solution: {stations}.", stations=listed(unobserved)))
    if unknown := [name for name in fix or () if name not in both and name not in unobserved]:
        notes.append(tr("Without reference coordinates: {stations}.", stations=listed(unknown)))
    if len(usable) < FEWEST_REFERENCES:
        problem = tr(
            "There are too few reference stations: {count} can be used, and {fewest} are needed. "
            "Each must be in the list, in the reference coordinates and in a solution.",
            count=len(usable),
            fewest=FEWEST_REFERENCES,
        )
        raise InputError(" ".join([problem, *notes]))
    if notes:
        monitor.warn(
            " ".join([tr("Some of the listed reference stations cannot be used."), *notes])
        )
    return usable
