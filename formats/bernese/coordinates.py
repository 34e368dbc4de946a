"""The Bernese GNSS Software's coordinates (CRD), velocities (VEL) and station lists (FIX)."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

import numpy as np

from ...engine import epochs
from ...engine.errors import InputError
from ...engine.frames import EARLIEST, LATEST
from ...engine.messages import tr
from ...engine.solutions.catalogue import Catalogue, is_near_ground, station_code
from ..sinex.blocks import damaged

_HEADING = re.compile(r"^\s*NUM\s+STATION\sNAME\s+(V?)X\s\(M.*$", re.MULTILINE | re.IGNORECASE)
_DATUM = re.compile(r"DATUM:(.*?)(?:EPOCH:|$)", re.MULTILINE | re.IGNORECASE)
_EPOCH = re.compile(r"EPOCH:[ \t]*(.*)", re.IGNORECASE)
_NUMBER = r"\s+([-+]?\d*\.\d+)"
# Number, name, three values, and the flag with whatever follows it.
_ROW = re.compile(rf"\s*\d+\s+(\S.{{0,19}}?){_NUMBER * 3}(\s.*)?")
_NAME = re.compile(r"\w[\w.-]{0,15}")


class BerneseTable(NamedTuple):
    """The rows of a CRD or a VEL file."""

    frame: str
    epoch: float  # NaN in a VEL file
    names: list[str]
    values: np.ndarray
    flags: dict[str, str]  # by name; in a solution, a station without one was not estimated


def unflagged(flags: Mapping[str, str]) -> list[str]:
    """The stations without a flag, if others have one. A list that people typed has none."""
    return [name for name, flag in flags.items() if not flag] if any(flags.values()) else []


def kind_of(content: str) -> str:
    """The format's name, CRD or VEL, or nothing if the text is neither."""
    heading = _HEADING.search(content[:4000])
    return "" if heading is None else "VEL" if heading[1] else "CRD"


def parse_crd(content: str, file: str) -> BerneseTable:
    """Geocentric coordinates in metres."""
    table, lines = _table(content, file, "CRD")
    for row in np.flatnonzero(~is_near_ground(table.values)):
        problem = tr("{station} is not a place on the Earth", station=table.names[row])
        raise damaged(file, lines[row], problem)
    match = _EPOCH.search(content[:4000])
    numbers = [int(word) for word in re.findall(r"\d+", match[1])][:6] if match else []
    try:
        epoch = epochs.from_datetime(datetime(*numbers))  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        epoch = np.nan
    if not EARLIEST <= epoch <= LATEST:
        line = content.count("\n", 0, match.start()) + 1 if match else 3
        raise damaged(file, line, tr("there is no epoch such as EPOCH: 2008-07-02 00:00:00"))
    return table._replace(epoch=epoch)


def parse_vel(content: str, file: str) -> BerneseTable:
    """Geocentric velocities in metres a year."""
    table, lines = _table(content, file, "VEL")
    for row in np.flatnonzero((np.abs(table.values) > 1).any(axis=1)):
        raise damaged(file, lines[row], tr("the velocity is over 1 m a year"))
    return table


def _table(content: str, file: str, kind: str) -> tuple[BerneseTable, list[int]]:
    heading = _HEADING.search(content[:4000])
    if heading is None or kind_of(content) != kind:
        raise InputError(
            tr(
                "{file} is not a Bernese {kind} file: it lacks that format's column headings. "
                "Choose another file.",
                file=file,
                kind=kind,
            )
        )
    first = content.count("\n", 0, heading.end()) + 1
    rows = _rows(content.split("\n"), first, file)
    if kind == "CRD":  # Zeros stand for receivers in orbit and for stations not yet known.
        rows = {line: row for line, row in rows.items() if any(map(float, row.group(2, 3, 4)))}
    if not rows:
        raise damaged(file, first, tr("no station follows the headings"))
    full = [" ".join(row[1].upper().split()) for row in rows.values()]
    seen: set[str] = set()
    for line, name in zip(rows, full):
        if name in seen:
            raise damaged(file, line, tr("{station} is there twice", station=name))
        seen.add(name)
    codes = Counter(map(station_code, full))
    datum = _DATUM.search(content[: heading.start()])
    names = [station_code(name) if codes[station_code(name)] == 1 else name for name in full]
    table = BerneseTable(
        datum[1].strip() if datum else "",
        np.nan,
        names,
        np.array([row.group(2, 3, 4) for row in rows.values()], dtype=float),
        {name: (row[5] or "")[:9].strip() for name, row in zip(names, rows.values())},
    )
    return table, list(rows)


def _rows(lines: list[str], first: int, file: str) -> dict[int, re.Match[str]]:
    """The stations by line number. An empty line ends them, and free text may follow it."""
    rows: dict[int, re.Match[str]] = {}
    ended = False
    for line, text in enumerate(lines[first:], first + 1):
        row = _ROW.fullmatch(text)
        if not text.strip():
            ended = bool(rows)
        elif ended and row:
            raise InputError(
                tr(
                    "{file}, line {line}: a station follows an empty line, at which Bernese "
                    "stops reading. Remove the empty line, or the stations after it.",
                    file=file,
                    line=line,
                )
            )
        elif not ended:
            decimals = [len(value.partition(".")[2]) for value in row.group(3, 4)] if row else []
            if not row or (line == len(lines) and not row[5] and decimals[1] < decimals[0]):
                raise damaged(file, line, tr("this is not a number, a name and three values"))
            rows[line] = row
    return rows


def parse_fix(content: str, file: str) -> list[str]:
    """The station codes of a FIX file, or of a plain list: in lines, or divided by commas."""
    lines = content.split("\n")
    rule = next((n for n, text in enumerate(lines[:20], 1) if text.lstrip().startswith("****")), 0)
    names: list[str] = []
    for line, text in enumerate(lines[rule:], rule + 1):
        if rule:
            cells = [" ".join(text.strip()[:16].split()[:1])]
            if names and not cells[0]:
                break
        else:
            text = re.sub(r"\b\d{5}[MS]\d{3}\b|#.*", "", text, flags=re.IGNORECASE)
            cells = re.split(r"""[\s,;"']+""", text)
        if not all(_NAME.fullmatch(cell) for cell in cells if cell):
            raise InputError(
                tr(
                    "{file}, line {line}: this is not a station's name. Give a Bernese FIX file, "
                    "or a plain list of names such as GRAZ.",
                    file=file,
                    line=line,
                )
            )
        names += [station_code(cell) for cell in cells if cell]
    if not names:
        raise InputError(tr("{file} names no station. List the reference stations.", file=file))
    return list(dict.fromkeys(names))


def crd_text(stations: Catalogue, frame: str, title: str) -> str:
    """A CRD file, of stations that share one epoch."""
    datum = f"{frame:18}EPOCH: {epochs.to_datetime(stations.epochs[0])}"
    heading = "X (M)          Y (M)          Z (M)     FLAG"
    return _text(stations, stations.xyz, title, datum, heading)


def vel_text(stations: Catalogue, frame: str, title: str) -> str:
    """A VEL file, of the stations that have a velocity."""
    moving = stations.take(stations.has_velocity)
    heading = "VX (M/Y)       VY (M/Y)       VZ (M/Y)  FLAG   PLATE"
    return _text(moving, moving.velocities, title, frame, heading)


def fix_text(names: list[str], title: str) -> str:
    """A FIX file."""
    return "\n".join([title, "-" * 80, "", "Station name", "*" * 16, *names, ""])


def _text(stations: Catalogue, values: np.ndarray, title: str, datum: str, heading: str) -> str:
    lines = [title, "-" * 80, f"LOCAL GEODETIC DATUM: {datum}", ""]
    lines += [f"NUM  STATION NAME           {heading}", ""]
    for number, (name, (x, y, z)) in enumerate(zip(stations.names, values), 1):
        lines.append(f"{number % 1000:3d}  {name:16.16}{x:15.5f}{y:15.5f}{z:15.5f}    A")
    return "\n".join([*lines, ""])
