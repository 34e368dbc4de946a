"""GeoJSON edited in place: positions, boxes and the CRS change, and no other byte."""

from __future__ import annotations

import json
import mmap
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from ..engine.area import WORK_AREA
from ..engine.errors import InputError
from ..engine.messages import tr
from . import moving_layers as layers
from .layers.record import write_beside
from .moving import FileJob, Format, Mover
from .staging import damaged

_STRING = rb'"[^"\\]*(?:\\.[^"\\]*)*"'
_TOKEN = re.compile(rb"(" + _STRING + rb")(\s*:\s*)?|[{}]")
_NUMBERS = re.compile(rb"\[[\s\d\[\],.eE+-]*\]")
_NUMBER = rb"(-?[\d.]+(?:[eE][+-]?\d+)?)"
_POSITION = re.compile(rb"(?<=\[)(\s*)%b(\s*,\s*)%b(?:(\s*,\s*)%b)?" % ((_NUMBER,) * 3))
_CRS = re.compile(rb'"crs"\s*:\s*(\{[^{}]*\{[^{}]*\}[^{}]*\}|null)')
_TYPE = re.compile(
    rb'"type"\s*:\s*"(Feature(Collection)?|(Multi)?(Point|LineString|Polygon)|GeometryCollection)"'
)
_PROPERTIES = re.compile(rb'"properties"\s*:\s*\{(?!\s*"name"\s*:\s*"urn:)([^{}]*)')
_NESTING = (b'"features"', b'"geometry"', b'"geometries"')
_BATCH_BYTES = 1 << 20
_BOX_BYTES = 140  # kept free for the collection's box, which is known only at the end


class _Edit(NamedTuple):
    """A value that changes."""

    kind: bytes  # its key
    start: int
    end: int
    owner: int  # where the object that has it starts
    feature: int


class _Batch(NamedTuple):
    """Whole features."""

    edits: list[_Edit]
    ends: dict[int, int]  # of the objects that have a box, by their start


def _damaged(data: mmap.mmap, at: int) -> InputError:
    return damaged(tr("line {number}", number=data[:at].count(b"\n") + 1))


def _other_kind(name: str) -> InputError:
    return InputError(
        tr("The file is {format}, not GeoJSON. Save it as GeoJSON or a GeoPackage.", format=name)
    )


def _batches(data: mmap.mmap) -> Iterator[_Batch]:
    """Walk the objects. Only those of GeoJSON itself count: properties may have any keys."""
    stack: list[tuple[int, bytes]] = []  # an object's start, and the key that it stands under
    batch, key, at, since, feature, foreign = _Batch([], {}), b"", 0, 0, 0, 0
    while token := _TOKEN.search(data, at):
        at = token.end()
        if token[2]:
            key = token[1]
            if key == b'"place"' and not foreign and data[at : at + 1] == b"{":
                raise _other_kind("JSON-FG")
            if foreign or key not in (b'"coordinates"', b'"bbox"', b'"crs"'):
                continue
            value = _CRS.match(data, token.start()) if key == b'"crs"' else _NUMBERS.match(data, at)
            if not stack or not (value or data[at : at + 4] == b"null"):
                raise _damaged(data, at)
            if value:
                batch.edits.append(_Edit(key[1:-1], at, value.end(), stack[-1][0], feature))
                at = value.end()
        elif token[0] == b"{":
            if not stack and batch.ends:
                raise _other_kind("GeoJSONSeq")
            foreign += bool(foreign or (stack and key not in _NESTING))
            feature += len(stack) == 1 and not foreign
            stack.append((token.start(), key))
            key = b""
        elif token[0] == b"}":
            if not stack:
                raise _damaged(data, at)
            start, key = stack.pop()
            if not foreign:
                batch.ends[start] = at
            foreign -= bool(foreign)
            if len(stack) == 1 and key == _NESTING[0] and at - since > _BATCH_BYTES:
                yield batch
                batch, since = _Batch([], {}), at
    if stack:
        raise _damaged(data, len(data))
    yield batch


def _positions(data: mmap.mmap, edits: list[_Edit]) -> tuple[np.ndarray, np.ndarray]:
    """Rows of x, y and z or NaN, and how many each edit has."""
    found = [
        _POSITION.findall(data, edit.start, edit.end) if edit.kind == b"coordinates" else []
        for edit in edits
    ]
    try:
        rows = [(float(p[1]), float(p[3]), float(p[5] or "nan")) for each in found for p in each]
    except ValueError:
        raise _damaged(data, edits[0].start) from None
    return np.array(rows).reshape(-1, 3), np.array(list(map(len, found)), int)


def _declared(data: mmap.mmap, edits: list[_Edit], sample: np.ndarray) -> str | None:
    """Without a member of its own, GeoJSON is in WGS 84; but metres are not."""
    members = [data[edit.start : edit.end] for edit in edits if edit.kind == b"crs"]
    members += _CRS.findall(data[-2000:]) if len(data) > _BATCH_BYTES else []
    for member in members:
        try:
            properties = json.loads(member)["properties"]
            name = str(properties.get("name") or f"EPSG:{int(properties['code'])}")
        except (ValueError, KeyError, TypeError, AttributeError):
            continue
        if code := re.fullmatch(r"(?i)[^\[]*epsg.*\D(\d+)", name):
            return f"EPSG:{code[1]}"
        return "EPSG:4326" if name.endswith("CRS84") else name
    is_degrees = not len(sample) or (np.abs(sample[:, :2]) <= 180).all()
    is_swapped = WORK_AREA.contains(sample[:, 1], sample[:, 0]).any()
    return "EPSG:4326" if is_degrees and not is_swapped else None


class _Rewriter:
    def __init__(self, job: FileJob, data: mmap.mmap, mover: Mover, file: IO[bytes]) -> None:
        self._job, self._data, self._mover, self._file = job, data, mover, file
        self._root, self._done = data.find(b"{"), 0
        self._number = b"%%.%df" % layers.decimals(mover)
        self._limits = np.full((2, 3), np.nan)
        self._root_box: tuple[int, bytes] | None = None
        self.has_z = False
        target = mover.target
        name = f"urn:ogc:def:crs:EPSG::{target.code}" if target.code else target.wkt()
        name = "urn:ogc:def:crs:OGC:1.3:CRS84" if target.code == 4326 else name
        member = {"type": "name", "properties": {"name": name}}
        self._crs = json.dumps(member if name and mover.is_standard else None).encode()

    def add_crs(self) -> None:
        """Give the root the member that it lacks."""
        if self._mover.target.code != 4326:
            self._put(self._root + 1, self._root + 1, b'"crs": %b, ' % self._crs)

    def _put(self, start: int, end: int, text: bytes) -> None:
        self._file.write(self._data[self._done : start] + text)
        self._done = end

    def write(self, batch: _Batch) -> None:
        edits, layer = batch.edits, self._job.source.stem
        old, counts = _positions(self._data, edits)
        z = None if np.isnan(old[:, 2]).all() else old[:, 2]
        self.has_z |= z is not None
        x, y, z, failed = layers.move_features(
            self._mover, old[:, 0], old[:, 1], z, counts,
            lambda index: layers.feature_name(layer, edits[index].feature),
        )  # fmt: skip
        new = np.column_stack([x, y, old[:, 2] if z is None else z])
        self._limits = _limits(np.vstack([self._limits, new]))
        self._job.count(layer, int(np.count_nonzero((counts > 0) & ~failed)))
        first, starts = np.append(0, np.cumsum(counts)), np.array([edit.start for edit in edits])
        for index, edit in enumerate(edits):
            text = self._data[edit.start : edit.end]
            if edit.kind == b"crs":
                text = self._crs
            elif edit.kind == b"coordinates" and not failed[index]:
                text = self._with_positions(text, new[first[index] : first[index + 1]])
            elif edit.kind == b"bbox" and edit.owner == self._root:
                self._put(edit.start, edit.start, b"")
                self._root_box, text = (self._file.tell(), text), text.ljust(_BOX_BYTES)
            elif edit.kind == b"bbox":
                span = edit.owner, batch.ends.get(edit.owner, len(self._data))
                inside = slice(*first[np.searchsorted(starts, span)])
                text = self._box(text, _limits(new[inside]))
            self._put(edit.start, edit.end, text)
        self._job.progress(self._done / len(self._data))

    def _with_positions(self, text: bytes, rows: np.ndarray) -> bytes:
        places, number, with_z = iter(rows.tolist()), self._number, self._mover.changes_z

        def position(old: re.Match[bytes]) -> bytes:
            x, y, z = next(places)
            height = old[5] + (b"%.4f" % z if with_z else old[6]) if old[5] else b""
            return old[1] + number % x + old[3] + number % y + height

        return _POSITION.sub(position, text)

    def _box(self, old: bytes, limits: np.ndarray) -> bytes:
        limits = limits[:, : 3 if old.count(b",") == 5 and not np.isnan(limits).any() else 2]
        if np.isnan(limits).any():
            return b"null"
        return b"[%b]" % b", ".join(self._number % value for value in limits.ravel())

    def finish(self) -> None:
        self._put(len(self._data), len(self._data), b"")
        if self._root_box:
            at, old = self._root_box
            self._file.seek(at)
            self._file.write(self._box(old, self._limits).ljust(max(len(old), _BOX_BYTES)))


def _limits(rows: np.ndarray) -> np.ndarray:
    return np.array([limit.reduce(rows, initial=np.nan) for limit in (np.fmin, np.fmax)])


def _transform(job: FileJob) -> None:
    with job.source.open("rb") as old:
        data = mmap.mmap(old.fileno(), 0, access=mmap.ACCESS_READ)
    with data, job.target.open("wb") as new:
        batches = _batches(data)
        first = next(batches)
        sample = _positions(data, first.edits)[0]
        declared = _declared(data, first.edits, sample)
        mover = layers.layer_mover(job, declared, sample[:, 0], sample[:, 1])
        rewriter = _Rewriter(job, data, mover, new)
        is_named_last = len(data) > _BATCH_BYTES and _CRS.search(data[-2000:])
        if not (is_named_last or any(edit.kind == b"crs" for edit in first.edits)):
            rewriter.add_crs()
        for batch in chain([first], batches):
            rewriter.write(batch)
        rewriter.finish()
        if own := _PROPERTIES.search(data, 0, _BATCH_BYTES):
            keys = (token[1][1:-1] for token in _TOKEN.finditer(own[1]) if token[2])
            layers.warn_of_fields(job, job.source.stem, (key.decode("latin-1") for key in keys))
    if not mover.is_standard:
        layers.warn_unlabelled(job, mover)
    write_beside(job.target, layers.record_of(mover, has_z=rewriter.has_z))


def _recognises(path: Path, head: bytes) -> bool:
    is_object = head.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{")
    is_other = b'"Topology"' in head or path.suffix.lower() in (".geojsonl", ".geojsons")
    has_content = b'"coordinates"' in head or b'"features"' in head
    return is_object and has_content and not is_other and bool(_TYPE.search(head))


def _sidecars(path: Path) -> list[Path]:
    return list(layers.beside(path, [f"{path.suffix}.aux.xml"]).values())


FORMAT = Format("GeoJSON", _recognises, _transform, sidecars=_sidecars)
