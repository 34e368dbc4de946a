"""VGI, the cadastre's exchange format, with its coordinates edited in place.

After GKÚ's sheet "Štruktúra výmenného formátu" and the readers kataster-import and
Vgi2ShpConverter. Values are positive (Y, X) in metres, and nothing names their realisation.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..engine.errors import CrsError, InputError
from ..engine.messages import tr
from .moving import FileJob, Format, Mover

_BATCH = 20_000  # lines
_LONGEST = 1 << 20  # characters of a record
_NUMBER = r"([-+]?\d{1,15}(?:[.,]\d{0,15})?)(?![^\s'\"\x1a])"
_PAIR = rf"{_NUMBER}\s+{_NUMBER}"
_HEADER = re.compile(r"(?:\xef\xbb\xbf)?\s*(?:&\*.*\s+)*&V\s")
_AXES = re.compile(r"\sYX\s+\w+\s+0+(?:\.0*)?\s+0+(?:\.0*)?(?!\S)", re.IGNORECASE)
_EXTENT = re.compile(rf"\s*&R\s+{_PAIR}\s+{_PAIR}", re.IGNORECASE)
_TEXT = re.compile(rf"\s*&T\s+{_PAIR}\s*(?:(['\"]).*\3)?", re.IGNORECASE | re.DOTALL)
_VERTEX = re.compile(rf"\s*(?:&L\s+)?N?[PLRCK]\s+{_PAIR}", re.IGNORECASE)
_SETTINGS = re.compile(r"(?:\s+\w+=\s*(?:'[^']*'|\"[^\"]*\"|\S*))*[\s\x1a]*", re.ASCII)
_ROW = re.compile(rf"\s*(?:&S\s+)?\S+\s+{_PAIR}(?:[ \t]+{_NUMBER})?", re.IGNORECASE)
_DERIVED = re.compile(rf"\s([UR])={_NUMBER}")
_LIKE_POINT = re.compile(r"\d{6}\.\d+\s+\d{7}\.\d")


class _Point(NamedTuple):
    row: int  # in the batch
    line: int
    match: re.Match[str]  # groups 1 and 2 are Y and X
    end: int  # of its settings, such as U=
    kind: str


def recognises(path: Path, head: bytes) -> bool:
    """By the record that comes first."""
    return bool(_HEADER.match(head.decode("latin-1")) or (head and path.suffix.lower() == ".vgi"))


def transform(job: FileJob) -> None:
    """Write the file with its points moved."""
    mover = job.mover(planar=True)
    for end in (mover.source, mover.target):
        if end.system and not end.system.is_krovak:
            raise CrsError(
                tr(
                    "A VGI file holds S-JTSK coordinates, so it cannot be in {crs}. Choose JTSK "
                    "(EPSG:5514), JTSK03 (EPSG:8353) or a plane key.",
                    crs=end.name,
                )
            )
    editor, size = _Editor(job, mover), job.source.stat().st_size
    # Latin-1 gives back every byte, whatever the code page.
    with job.target.open("w", encoding="latin-1", newline="") as target:
        for batch in _batches(job.source):
            target.write("".join(editor.edit(batch)))
            job.progress(target.tell() / size)
    if editor.state != "K":
        job.warn(tr("The closing record &K is missing, so the file may be cut short."))


def _batches(path: Path) -> Iterator[list[tuple[int, str]]]:
    """Lines with their numbers. One led by a tab is joined to the line that it continues."""
    batch: list[tuple[int, str]] = []
    with path.open(encoding="latin-1", newline="") as file:
        for number, line in enumerate(iter(lambda: file.readline(_LONGEST + 1), ""), 1):
            is_own = line.lstrip().startswith("&") or _VERTEX.match(line) or _ROW.match(line)
            if batch and line.startswith("\t") and not is_own:
                number, start = batch.pop()
                line = start + line
            elif len(batch) >= _BATCH:
                yield batch
                batch = []
            if len(line) > _LONGEST:
                raise _unreadable(number, line)
            batch.append((number, line))
    yield batch


class _Editor:
    def __init__(self, job: FileJob, mover: Mover) -> None:
        self.job, self.mover = job, mover
        self.state = ""  # the letter of the last record
        self._is_oriented = False

    def edit(self, batch: list[tuple[int, str]]) -> list[str]:
        lines = [line for _, line in batch]
        points = [point for row, entry in enumerate(batch) for point in self._points(row, *entry)]
        data = [point for point in points if point.kind != "R"]
        if data:
            self._move(data, lines)
        for extent in points:
            if extent.kind == "R":
                lines[extent.row] = self._extent(extent.match)
        return lines

    def _points(self, row: int, number: int, line: str) -> Iterator[_Point]:
        text = line.removeprefix("\xef\xbb\xbf").strip(" \t\r\n\x1a")
        if not text or text.startswith("&*") or self.state == "K":
            if self.state == "K" and _LIKE_POINT.search(text):
                self.job.cannot_move(tr("line {line}, after the closing record &K", line=number))
            return
        is_record = text.startswith("&")
        kind = text[1:2].upper() if is_record else self.state
        if not self.state or (is_record and kind == "V"):
            _check_header(number, text)
        self.state = kind
        if kind == "L" or (not is_record and _VERTEX.match(line) and kind != "S"):
            yield from _vertices(row, number, line)
        elif kind in ("T", "R", "S") and (is_record or kind == "S"):
            if match := {"T": _TEXT, "R": _EXTENT, "S": _ROW}[kind].match(line):
                yield _Point(row, number, match, len(line.rstrip()), kind)
            elif kind != "S" or not is_record:
                raise _unreadable(number, line)
        elif not (is_record and kind in "VBOA") and _LIKE_POINT.search(text):
            self.job.cannot_move(tr("the unknown record in line {line}", line=number))

    def _move(self, points: list[_Point], lines: list[str]) -> None:
        y, x = (np.array([_value(point.match[at]) for point in points]) for at in (1, 2))
        z = np.array([_value(p.match[3] or "0") if p.kind == "S" else 0.0 for p in points])
        if not self._is_oriented:
            self.mover, self._is_oriented = self.mover.oriented(y, x), True
        moved = self.mover.move(
            y, x, np.where(z == 0, np.nan, z), lambda at: tr("line {line}", line=points[at].line)
        )
        local, signs = self.mover.local(y, x), self._signs(y, moved.x)
        gons = (local.turn * 200 / math.pi + np.where(signs < 0, 200, 0) + 200) % 400 - 200
        for at in np.flatnonzero(~moved.failed)[::-1].tolist():
            point, match = points[at], points[at].match
            new = {1: moved.x[at] * signs[at], 2: moved.y[at] * signs[at]}
            if z[at] and self.mover.changes_z and moved.z is not None:
                new[3] = moved.z[at]
            line = lines[point.row]
            settings = line[match.end() : point.end]
            if point.kind != "S":
                settings = self._derived(settings, point.kind, gons[at], local.scale[at])
            lines[point.row] = _with(line[: match.end()] + settings + line[point.end :], match, new)
        self.job.count("VGI", int((~moved.failed).sum()))

    def _signs(self, old: np.ndarray, new: np.ndarray) -> np.ndarray:
        """S-JTSK stays positive, whatever the signs of the chosen CRS."""
        if not self.mover.target.system:
            return np.ones(len(old))
        return np.sign(new) * (np.sign(old) if self.mover.source.system else 1)

    def _derived(self, settings: str, kind: str, gons: float, scale: float) -> str:
        """With the radius R= scaled and the angle U= turned, where that shows in two decimals."""
        turns = abs(gons) >= 0.005

        def changed(match: re.Match[str]) -> str:
            old = _value(match[2])
            new = old * scale if match[1] == "R" else round(old + gons, 4) % 400
            is_same = abs(new - old) < 0.005 if match[1] == "R" else not turns
            return match[0] if is_same else match[0][:3] + _like(match[2], new)

        if turns and (kind == "T" or re.search(r"\s[SU]=", settings)):
            settings += "" if re.search(r"\sU=", settings) else " U=0"
            self.job.warn(
                tr(
                    "The angles U= of texts and symbols are turned as gons, counted anticlockwise. "
                    "Check one of them in your cadastral program."
                )
            )
        return _DERIVED.sub(changed, settings) if "=" in settings else settings

    def _extent(self, match: re.Match[str]) -> str:
        y0, x0, y1, x1 = map(_value, match.groups())
        y, x = np.array([y0, y0, y1, y1]), np.array([x0, x1, x0, x1])
        mover = self.mover if self._is_oriented else self.mover.oriented(y, x)
        moved = mover.attempt(y, x)
        if moved.failed.any():
            if y.any():
                self.job.warn(tr("The extent &R reaches outside the models, and stays as it was."))
            return match.string
        signs = self._signs(y, moved.x)
        y, x = moved.x * signs, moved.y * signs
        return _with(match.string, match, {1: y.min(), 2: x.min(), 3: y.max(), 4: x.max()})


def _vertices(row: int, number: int, line: str) -> Iterator[_Point]:
    at = 0
    while at < len(line):
        match = _VERTEX.match(line, at)
        settings = _SETTINGS.match(line, match.end()) if match else None
        if not (match and settings):
            raise _unreadable(number, line)
        yield _Point(row, number, match, match.end() + len(settings[0].rstrip()), "L")
        at = settings.end()


def _check_header(number: int, text: str) -> None:
    if text[:2].upper() != "&V" or not _AXES.search(text):
        raise InputError(
            tr(
                "Line {line} should be a header such as “&V name YX CM 0 0 3”, but is “{text}”. "
                "Export the file as plain VGI, with the axes YX and unreduced coordinates.",
                line=number,
                text=_shown(text),
            )
        )


def _value(text: str) -> float:
    return float(text.replace(",", "."))


def _like(old: str, value: float) -> str:
    """With the old number's decimal mark and decimals, but at least centimetres."""
    text = f"{value:.{max(2, len(old.replace(',', '.').partition('.')[2]))}f}"
    return text.replace(".", ",") if "," in old else text


def _with(line: str, match: re.Match[str], values: dict[int, float]) -> str:
    for group in sorted(values, reverse=True):
        start, end = match.span(group)
        line = line[:start] + _like(match[group], values[group]) + line[end:]
    return line


def _shown(text: str) -> str:
    return text.strip()[:60].encode("latin-1").decode("cp852").replace("\0", "")


def _unreadable(number: int, line: str) -> InputError:
    return InputError(
        tr(
            "Line {line} should hold the coordinates Y and X, but is “{text}”. Correct it, or "
            "export the file again.",
            line=number,
            text=_shown(line),
        )
    )


FORMAT = Format("VGI", recognises, transform)
