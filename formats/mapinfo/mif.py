"""A MapInfo MIF edited in place, so that texts, arcs, pens and the code page stay."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from ...engine.errors import InputError
from ...engine.messages import tr
from .. import moving_layers as layers
from ..moving import FileJob, Format, Mover
from ..staging import damaged
from .coordsys import bounds_around, clause_for, crs_of, reference_of, still_holds

_TOKEN = re.compile(r'"(?:[^"\\\n]|\\.)*"|\((?:"[^"\n]*"|[^)"\n])*\)|[^\s,("]+')
_OBJECT = re.compile(r"\s*(point|line|pline|region|arc|text|rect|roundrect|ellipse)\b", re.I)
_COORDSYS = re.compile(r"(?i)^[ \t]*coordsys\s+([^\r\n]*)(?:\s+bounds[^\r\n]*)?", re.M)
_PAIRS = {"point": 1, "center": 1, "line": 2}
_BOXES = ("arc", "text", "rect", "roundrect", "ellipse")
_PLAIN = ("none", "collection", "pen", "brush", "symbol", "font", "smooth", "spacing", "justify")
_BATCH_BYTES = 1 << 20


class _Box(NamedTuple):
    """An object that is given by two corners."""

    kind: str
    corner: int  # among the points
    angles: list[int]  # tokens
    last: int  # the token after which a text's angle may be added


class _Chunk:
    """Whole objects of the data section."""

    def __init__(self, text: str, first_line: int) -> None:
        self._text, self._first_line = text, first_line
        self._tokens = list(_TOKEN.finditer(text))
        self._words = [token[0].lower() for token in self._tokens]
        self._points: list[int] = []  # the token of each x
        self._starts: list[int] = []  # each object's first point
        self._boxes: list[_Box] = []
        self._at = 0
        try:
            while self._at < len(self._words):
                self._read_clause(self._take())
            values = [[float(self._words[at + axis]) for at in self._points] for axis in (0, 1)]
        except (ValueError, IndexError):
            raise _damaged(self._line(min(self._at, len(self._tokens)) - 1)) from None
        self.x, self.y = np.array(values, float)

    def _line(self, token: int) -> int:
        return self._first_line + self._text.count("\n", 0, self._tokens[token].start())

    def _take(self) -> str:
        self._at += 1
        return self._words[self._at - 1]

    def _number(self) -> int:
        """Pass a number, and give its token."""
        if not math.isfinite(float(self._take())):
            raise ValueError
        return self._at - 1

    def _pairs(self, count: int) -> None:
        if not 0 <= 2 * count <= len(self._words) - self._at:
            raise ValueError
        self._points += range(self._at, self._at + 2 * count, 2)
        self._at += 2 * count

    def _read_clause(self, word: str) -> None:
        if _OBJECT.fullmatch(word) or word == "multipoint":
            self._starts.append(len(self._points))
        elif word in ("center", "label", "angle") and not self._starts:
            raise ValueError
        if word in _PAIRS:
            self._pairs(_PAIRS[word])
        elif (word == "pline" and self._words[self._at] != "multiple") or word == "multipoint":
            self._pairs(int(self._take()))
        elif word in ("pline", "region"):
            self._at += word == "pline"
            for _ in range(int(self._take())):
                self._pairs(int(self._take()))
        elif word in _BOXES:
            self._at += word == "text"
            self._pairs(2)
            angles = [self._number() for _ in range(2 * (word == "arc"))]
            self._boxes.append(_Box(word, len(self._points) - 2, angles, self._at - 1))
            self._at += word == "roundrect"
        elif word == "angle":
            self._boxes[-1].angles.append(self._number())
        elif word == "label":
            self._at += 2
            self._pairs(1)
        elif word in _PLAIN:
            self._at += word not in ("none", "smooth")
            if word in ("font", "spacing", "justify") and self._boxes:
                last = min(self._at, len(self._words)) - 1
                self._boxes[-1] = self._boxes[-1]._replace(last=last)
        else:
            raise ValueError

    def moved(self, job: FileJob, mover: Mover) -> str:
        """The text with its coordinates and angles changed."""
        counts = np.diff([*self._starts, len(self._points)]).astype(int)
        x, y, _, failed = layers.move_features(
            mover,
            self.x,
            self.y,
            None,
            counts,
            lambda at: tr("line {number}", number=self._line(self._points[self._starts[at]])),
        )
        job.count(job.source.stem, int(np.count_nonzero(~failed)))
        stays = np.repeat(failed, counts)
        edits: dict[int, str] = {}
        after = self._fit_boxes(job, mover, (x, y), stays, edits)
        digits = layers.decimals(mover)
        for at, *place, is_kept in zip(self._points, x.tolist(), y.tolist(), stays.tolist()):
            if not is_kept:
                edits[at], edits[at + 1] = (f"{value:.{digits}f}" for value in place)
        for at, clause in after.items():
            edits[at] = edits.get(at, self._tokens[at][0]) + clause
        pieces: list[str] = []
        end = 0
        for at in sorted(edits):
            pieces += self._text[end : self._tokens[at].start()], edits[at]
            end = self._tokens[at].end()
        return "".join([*pieces, self._text[end:]])

    def _fit_boxes(
        self,
        job: FileJob,
        mover: Mover,
        new: tuple[np.ndarray, np.ndarray],
        stays: np.ndarray,
        edits: dict[int, str],
    ) -> dict[int, str]:
        """Keep each box upright around its moved centre. Gives the clauses that are to be added."""
        boxes = [box for box in self._boxes if not stays[box.corner]]
        if not boxes:
            return {}
        if mover.source.in_degrees != mover.target.in_degrees:
            job.warn(tr("Between metres and degrees, texts, arcs and ellipses are distorted."))
        at = np.array([box.corner for box in boxes])
        turn, scale = mover.local(self.x[at], self.y[at])
        is_text = np.array([box.kind == "text" for box in boxes])
        for old, axis in zip((self.x, self.y), new):
            size = (old[at + 1] - old[at]) * scale
            axis[at] = np.where(is_text, axis[at], (axis[at] + axis[at + 1] - size) / 2)
            axis[at + 1] = axis[at] + size
        width, height = (np.abs(old[at + 1] - old[at]) for old in (self.x, self.y))
        after, newline = {}, "\r\n" if "\r\n" in self._text else "\n"
        for index, box in enumerate(boxes):
            degrees = math.degrees(turn[index])
            for token in box.angles:
                edits[token] = f"{(float(self._words[token]) + degrees) % 360:.5f}"
            if box.kind == "text" and not box.angles and abs(degrees) > 0.05:
                after[box.last] = f"{newline}    Angle {degrees % 360:.5f}"
            lever = (
                width[index] + height[index] if "rect" in box.kind else width[index] - height[index]
            )
            if box.kind != "text" and abs(lever * math.sin(turn[index])) > 0.002:
                job.warn(
                    tr(
                        "MapInfo cannot turn rectangles and ellipses, so only their centres and "
                        "sizes are right. Convert them to regions first."
                    )
                )
        return after


def _damaged(line: int) -> InputError:
    return damaged(tr("line {number}", number=line))


def _header(file: IO[str]) -> str:
    lines: list[str] = []
    while (line := file.readline(10_000)) and len(lines) < 5_000:
        lines.append(line)
        if line.strip().lower() == "data":
            return "".join(lines)
    raise _damaged(len(lines))


def _chunks(file: IO[str], number: int) -> Iterator[_Chunk]:
    lines: list[str] = []
    size = 0
    for line in file:
        if size > _BATCH_BYTES and _OBJECT.match(line):
            yield _Chunk("".join(lines), number)
            lines, size, number = [], 0, number + len(lines)
        lines.append(line)
        size += len(line)
    yield _Chunk("".join(lines), number)


def _new_header(job: FileJob, mover: Mover, header: str, first: _Chunk) -> str:
    old = _COORDSYS.search(header)
    is_local = bool(old and "nonearth" in old[1].lower())
    if old and still_holds(old[1], mover):
        clause = re.split(r"(?i)\s*bounds", old[1])[0].strip()
    else:
        clause = "" if is_local and not mover.target.in_degrees else clause_for(job, mover)
    bounds = "({},{}) ({},{})".format(*bounds_around(mover, first.x, first.y))
    line = f"""CoordSys {clause or 'NonEarth Units "m"'} Bounds {bounds}"""
    if old:
        return header[: old.start()] + line + header[old.end() :]
    line += "\r\n" if "\r\n" in header else "\n"
    return re.sub(r"(?im)^(?=\s*columns)", lambda _: line, header, count=1)


def _transform(job: FileJob) -> None:
    # Latin-1 gives every byte back, whatever the code page.
    with job.source.open(encoding="latin-1", newline="") as old:
        header = _header(old)
        if re.search(r"(?im)^\s*transform\s+[-\d.]", header):
            raise InputError(tr("The file has a Transform clause. Export it anew without one."))
        clause = _COORDSYS.search(header)
        declared = crs_of(reference_of(clause[1])) if clause else None
        columns = header[header.lower().rfind("\ncolumns") :]
        layers.warn_of_fields(
            job, job.source.stem, re.findall(r"(?m)^\s*(\w+)\s+[a-zA-Z]", columns)
        )
        chunks = _chunks(old, header.count("\n") + 1)
        first = next(chunks)
        mover = layers.layer_mover(job, declared, first.x, first.y)
        with job.target.open("w", encoding="latin-1", newline="") as new:
            new.write(_new_header(job, mover, header, first))
            for chunk in chain([first], chunks):
                new.write(chunk.moved(job, mover))
                job.progress(new.tell() / job.source.stat().st_size)
    for sidecar in _sidecars(job.source):
        layers.copy_file(job, sidecar, layers.successor(job, sidecar))


def _recognises(path: Path, head: bytes) -> bool:
    return path.suffix.lower() == ".mif" and bool(re.search(rb"(?im)^\s*columns\s+\d", head))


def _sidecars(path: Path) -> list[Path]:
    return list(layers.beside(path, [".mid"]).values())


FORMAT = Format("MapInfo MIF", _recognises, _transform, True, _sidecars)
