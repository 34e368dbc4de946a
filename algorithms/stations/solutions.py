"""Reading the parameters of solution_parameters: solutions, reference coordinates and frames."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...engine.epochs import DAY
from ...engine.errors import InputError
from ...engine.frames import Frame, find_frame, frame_named, is_in_europe, velocities_contradict
from ...engine.messages import listed, tr
from ...engine.solutions.catalogue import Catalogue
from ...engine.solutions.datum import FEWEST_REFERENCES
from ...engine.solutions.normals import keeps_constraints
from ...engine.solutions.sessions import Session, check_connected, check_distinct, mixed_frames
from ...engine.solutions.solution import Site, Solution
from ...formats.solution_files import read_coordinates, read_session, read_station_list

if TYPE_CHECKING:
    from ..run.job import Job

_SUFFIXES = (".snx", ".snx.gz", ".crd", ".crd.gz")


def chosen_frame(job: Job, name: str) -> Frame | None:
    """The value of a frame parameter, or None if it has none."""
    # Not parameterAsEnumString: for a name that is not listed, it silently gives the default.
    text = job.string(name)
    return frame_named(text) if text else None


def required_frame(job: Job, name: str) -> Frame:
    """The value of a frame parameter that has a default."""
    default = job.algorithm.parameterDefinition(name).defaultValue()
    return chosen_frame(job, name) or frame_named(default)


def tell_still(job: Job, stations: Catalogue, epoch: float) -> None:
    """Say in the log which stations are moved to `epoch` without a velocity."""
    still = stations.take(~stations.has_velocity & (np.abs(stations.epochs - epoch) > DAY / 24))
    if len(still):
        job.monitor.warn(
            tr(
                "These stations have no velocity, and are taken as still in ETRF2000: {stations}.",
                stations=listed(still.names),
            )
        )
    if (abroad := ~is_in_europe(still.xyz)).any():
        job.monitor.warn(
            tr(
                "These are not in Europe, so that is wrong by centimetres a year: {stations}. "
                "Give their velocities.",
                stations=listed(still.names[abroad]),
            )
        )


class Solutions:
    """The files of SOLUTIONS, read one at a time as they are iterated.

    After the last, they have been checked to belong together, and `frame`, `sessions` and
    `sites` are known. Reading takes the progress bar from 0 to `share`.
    """

    def __init__(self, job: Job, share: float = 0.8) -> None:
        self._job, self._share = job, share
        self.paths = [file for path in job.paths("SOLUTIONS") for file in _files(path)]
        if not self.paths:
            raise InputError(tr("No solution is given. Choose SINEX or CRD files."))
        self.frame = required_frame(job, "SOURCE_FRAME")
        self.sessions: list[Session] = []
        self.sites: dict[str, Site] = {}

    def __iter__(self) -> Iterator[Solution]:
        job, default = self._job, self.frame
        first: tuple[str, Frame] | None = None
        self.sessions, bare, held = [], [], []
        for done, path in enumerate(self.paths):
            job.monitor.progress(self._share * done / len(self.paths))
            solution = read_session(path)
            frame = _own_frame(solution) or default
            first = first or (solution.name, frame)
            if not frame.matches(first[1]):
                raise mixed_frames(*first, solution.name, frame)
            self.frame = first[1]
            stations = frozenset(solution.stations.names)
            self.sessions.append(Session(solution.name, solution.start, solution.end, stations))
            for code, site in solution.sites.items():
                antennas = site.antennas | self.sites.get(code, site).antennas
                self.sites[code] = site._replace(antennas=antennas)
            if keeps_constraints(solution):
                held.append(solution.name)
            if solution.matrix is None and solution.normal_matrix is None:
                bare.append(solution.name)
            yield solution
        check_connected(self.sessions)
        check_distinct(self.sessions)
        if not self.frame.matches(default):
            job.monitor.warn(
                tr(
                    "The solutions say that they are in {own}, so that is used, and not {chosen}.",
                    own=self.frame.name,
                    chosen=default.name,
                )
            )
        if bare:
            job.monitor.warn(
                tr(
                    "These solutions have no covariance matrix, so constraints that bend their "
                    "network cannot be removed: {files}.",
                    files=listed(bare, most=3),
                )
            )
        if held:
            job.monitor.warn(
                tr(
                    "These solutions hold several stations fixed, which cannot be undone and may "
                    "bend the result: {files}. Export them again with normal equations or with "
                    "minimum constraints.",
                    files=listed(held, most=3),
                )
            )

    def sinex_output(self) -> Path | None:
        """Where to write the output SINEX, which must not replace a file of an input folder."""
        path = self._job.outputs.file("SINEX")
        target = Path(self._job.outputs.results["SINEX"]) if path else None
        if target and target.exists() and any(map(target.samefile, self.paths)):
            raise InputError(
                tr(
                    "The output {path} is also an input, and writing it would destroy that. "
                    "Choose another file or table.",
                    path=target,
                )
            )
        return path


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    return sorted(file for file in path.iterdir() if file.name.lower().endswith(_SUFFIXES))


def _own_frame(solution: Solution) -> Frame | None:
    if solution.frame and not find_frame(solution.frame):
        raise InputError(
            tr(
                "{file} is in “{frame}”, which is not a frame known here. If it equals a known "
                "one, such as ETRF2000 or IGS20, choose that as its frame or write it in the file.",
                file=solution.name,
                frame=solution.frame,
            )
        )
    return find_frame(solution.frame)


class Coordinates(NamedTuple):
    """The stations of a file, and their frame if it is known."""

    file: str
    stations: Catalogue
    frame: Frame | None

    def in_frame(self, job: Job, target: Frame, *, strict: bool = True) -> Catalogue:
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
            job.monitor.warn(problem)
        if self.frame is None:
            job.monitor.warn(
                tr(
                    "{file} does not name its frame, and is taken to be in {frame}. If it is in "
                    "another, set its frame under the advanced parameters.",
                    file=self.file,
                    frame=target.name,
                )
            )
        elif not self.frame.matches(target):
            job.monitor.warn(
                tr(
                    "The frames differ: {file} is transformed from {source} to {target}. Offsets "
                    "that come from a change of antenna calibrations are not corrected.",
                    file=self.file,
                    source=self.frame.name,
                    target=target.name,
                )
            )
        return self.stations.moved(frame, target)


def read_file(
    job: Job, name: str, velocities: str, frame: str, *, needs_frame: bool = True
) -> Coordinates:
    """The stations of the file parameter `name`, with its parameters for a VEL file and a frame.

    Without `needs_frame`, a frame that is not known here is no error.
    """
    path = job.path(name)
    if path is None:
        label = job.algorithm.parameterDefinition(name).description()
        raise InputError(tr("{parameter} is not set. Choose a file.", parameter=label))
    solution = read_coordinates(path, job.path(velocities), job.monitor.progress)
    if solution.estimates is None:
        job.monitor.warn(
            tr(
                "{file} holds only normal equations, so its a-priori coordinates are taken.",
                file=path.name,
            )
        )
    chosen, own = chosen_frame(job, frame), find_frame(solution.frame)
    if chosen and own and not chosen.matches(own):
        job.monitor.warn(
            tr(
                "{file} says that it is in {own}, but is taken to be in {chosen}, as chosen.",
                file=path.name,
                own=own.name,
                chosen=chosen.name,
            )
        )
    if needs_frame and not chosen:
        own = _own_frame(solution)
    return Coordinates(path.name, solution.stations, chosen or own)


def read_reference(job: Job) -> Coordinates | None:
    """REFERENCE with VELOCITIES and REFERENCE_FRAME; None if it is not set."""
    if not (job.is_set("REFERENCE") or job.is_set("VELOCITIES")):
        return None
    return read_file(job, "REFERENCE", "VELOCITIES", "REFERENCE_FRAME")


def read_fix(job: Job) -> list[str] | None:
    """The stations of FIX; None if it is not set."""
    path = job.path("FIX")
    return read_station_list(path) if path else None


def usable_references(
    job: Job, fix: Sequence[str] | None, known: Sequence[str], observed: Sequence[str]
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
        job.monitor.warn(
            " ".join([tr("Some of the listed reference stations cannot be used."), *notes])
        )
    return usable
