"""Daily or weekly solutions, read and checked to belong together."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path

from ...engine.errors import InputError
from ...engine.frames import Frame, find_frame
from ...engine.messages import listed, tr
from ...engine.solutions.normals import keeps_constraints
from ...engine.solutions.sessions import Session, check_connected, check_distinct, mixed_frames
from ...engine.solutions.sites import Site, joined
from ...engine.solutions.solution import Solution
from ...formats.solution_files import read_session
from ..monitor import Monitor

_SUFFIXES = (".snx", ".snx.gz", ".crd", ".crd.gz")


class Solutions:
    """Files, or folders of them, read one at a time as they are iterated.

    `frame` holds for those that name none. After the last, they have been checked to belong
    together, and `frame` and `sites` are theirs. Reading takes the progress bar from 0 to `share`.
    """

    def __init__(
        self, paths: Iterable[Path], frame: Frame, monitor: Monitor, share: float = 0.8
    ) -> None:
        self._monitor, self._share, self.frame = monitor, share, frame
        self.paths = [file for path in paths for file in _files(path)]
        if not self.paths:
            raise InputError(tr("No solution is given. Choose SINEX or CRD files."))
        self.sites: dict[str, Site] = {}

    def __iter__(self) -> Iterator[Solution]:
        monitor, default = self._monitor, self.frame
        first: tuple[str, Frame] | None = None
        sessions, sites, bare, held = [], [], [], []
        named: set[str] = set()
        for done, path in enumerate(self.paths):
            monitor.progress(self._share * done / len(self.paths))
            solution = read_session(path)
            frame = own_frame(solution) or default
            first = first or (solution.name, frame)
            if not frame.matches(first[1]):
                raise mixed_frames(*first, solution.name, frame)
            self.frame = first[1]
            stations = frozenset(solution.stations.names)
            sessions.append(Session(solution.name, solution.start, solution.end, stations))
            sites.append(solution.sites)
            named.update(solution.flags)
            for warning in solution.warnings:
                monitor.warn(warning)
            if keeps_constraints(solution):
                held.append(solution.name)
            if solution.matrix is None and solution.normal_matrix is None:
                bare.append(solution.name)
            yield solution
        check_connected(sessions)
        check_distinct(sessions)
        self.sites = joined(sites)
        if unflagged := named.difference(*(session.stations for session in sessions)):
            monitor.warn(
                tr(
                    "These stations have a flag in none of the CRD files, so Bernese did not "
                    "estimate them, and they are left out: {stations}.",
                    stations=listed(sorted(unflagged)),
                )
            )
        if not self.frame.matches(default):
            monitor.warn(
                tr(
                    "The solutions say that they are in {own}, so that is used, and not {chosen}.",
                    own=self.frame.name,
                    chosen=default.name,
                )
            )
        if bare:
            monitor.warn(
                tr(
                    "These solutions have no covariance matrix, so constraints that bend their "
                    "network cannot be removed: {files}.",
                    files=listed(bare, most=3),
                )
            )
        if held:
            monitor.warn(
                tr(
                    "These solutions hold several stations fixed, which cannot be undone and may "
                    "bend the result: {files}. Export them again with normal equations or with "
                    "minimum constraints.",
                    files=listed(held, most=3),
                )
            )


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    return sorted(file for file in path.iterdir() if file.name.lower().endswith(_SUFFIXES))


def own_frame(solution: Solution) -> Frame | None:
    """The frame that a file names, which must be a known one."""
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
