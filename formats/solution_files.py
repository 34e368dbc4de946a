"""Files of station coordinates, SINEX or Bernese, told apart by what they hold."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..engine.epochs import DAY
from ..engine.errors import InputError
from ..engine.frames import find_frame
from ..engine.messages import listed, tr
from ..engine.solutions.catalogue import Catalogue
from ..engine.solutions.sessions import mixed_frames, nothing_shared
from ..engine.solutions.solution import Solution
from .bernese import coordinates as bernese
from .sinex.reading import parse_sinex
from .text import MEGABYTE, SIZE_LIMIT, decode, opened, read_text


def read_session(path: Path) -> Solution:
    """A daily or weekly solution. A CRD file gives its flagged stations, as one day."""
    content = read_text(path).content
    if _is_sinex(content, path.name):
        return parse_sinex(content, path.name)
    crd = bernese.parse_crd(content, path.name)
    stations = Catalogue.of(
        crd.names, crd.values, crd.epoch, starts=crd.epoch - DAY / 2, ends=crd.epoch + DAY / 2
    )
    estimated = stations.take(~np.isin(crd.names, bernese.unflagged(crd.flags)))
    return Solution.of(path.name, estimated, frame=crd.frame, flags=crd.flags)


def read_coordinates(
    path: Path, velocities: Path | None = None, progress: Callable[[], None] = lambda: None
) -> Solution:
    """A file's stations without its matrices; `velocities` is the VEL file of a CRD file."""
    content = _without_matrices(path, progress)
    if _is_sinex(content, path.name):
        if velocities:
            raise InputError(
                tr(
                    "{file} is a SINEX file, and a VEL file belongs to a CRD file. Leave the "
                    "velocities out.",
                    file=path.name,
                )
            )
        solution = parse_sinex(content, path.name, with_matrices=False)
        if not len(solution.stations):
            raise _no_stations(path.name)
        return solution
    crd = bernese.parse_crd(content, path.name)
    stations = Catalogue.of(crd.names, crd.values, crd.epoch)
    warnings = _unflagged(crd, path.name, crd.names)
    if velocities:
        vel = bernese.parse_vel(read_text(velocities).content, velocities.name)
        _check_pair(crd, vel, path.name, velocities.name)
        known = dict(zip(vel.names, vel.values))
        rates = np.array([known.get(name, np.full(3, np.nan)) for name in crd.names])
        stations = replace(stations, velocities=rates)
        warnings += _unflagged(vel, velocities.name, crd.names)
    return Solution.of(path.name, stations, frame=crd.frame, flags=crd.flags, warnings=warnings)


def _unflagged(table: bernese.BerneseTable, file: str, wanted: list[str]) -> tuple[str, ...]:
    if not (names := [name for name in bernese.unflagged(table.flags) if name in wanted]):
        return ()
    warning = tr(
        "In {file} only some stations have a flag. These have none, so Bernese did not estimate "
        "them, and their values may be rough or of another epoch: {stations}.",
        file=file,
        stations=listed(names),
    )
    return (warning,)


def read_station_list(path: Path) -> list[str]:
    """The station codes of a FIX file or a plain list."""
    return bernese.parse_fix(read_text(path).content, path.name)


def _without_matrices(path: Path, progress: Callable[[], None]) -> str:
    """A file's text without the rows of SINEX matrices: the EPN's run to a gigabyte."""
    kept, in_matrix = bytearray(), False
    with opened(path) as file:
        for number, line in enumerate(iter(lambda: file.readline(SIZE_LIMIT), b"")):
            if line.startswith((b"+", b"-", b"%")):
                in_matrix = line.startswith(b"+SOLUTION/") and b"MATRIX" in line
            elif in_matrix:
                line = b"*\n"  # a comment, so that the lines keep their numbers
            kept += line
            if len(kept) > SIZE_LIMIT:
                raise InputError(
                    tr(
                        "{file} is over {limit} MB even without matrices, which is the limit. "
                        "Check that it is a SINEX or CRD file.",
                        file=path.name,
                        limit=SIZE_LIMIT // MEGABYTE,
                    )
                )
            if number % 100_000 == 0:
                progress()
    return decode(bytes(kept), path.name).content


def _is_sinex(content: str, file: str) -> bool:
    """True for SINEX and False for CRD; anything else is refused."""
    if "%=SNX" in content[:4000] or "\n+SOLUTION/ESTIMATE" in content:
        return True
    if bernese.kind_of(content) == "CRD":
        return False
    raise _no_stations(file)


def _no_stations(file: str) -> InputError:
    return InputError(
        tr(
            "{file} holds no station coordinates. Choose a SINEX solution or a Bernese CRD file. "
            "A VEL file goes with a CRD file, and STA and discontinuity files with a time series.",
            file=file,
        )
    )


def _check_pair(
    crd: bernese.BerneseTable, vel: bernese.BerneseTable, crd_file: str, vel_file: str
) -> None:
    first, second = find_frame(crd.frame), find_frame(vel.frame)
    if first and second and not first.matches(second):
        raise mixed_frames(crd_file, first, vel_file, second)
    if not set(crd.names) & set(vel.names):
        raise nothing_shared(crd_file, vel_file)
