"""Records of a .shp as WKB and back, for points, lines and polygons without M."""

from __future__ import annotations

import numpy as np

from ..wkb import Vertices, slices
from .records import RECORD_HEADER, Records, ranges

POINT, LINE, POLYGON = 1, 3, 5  # types of shapes
WITH_Z, WITH_M = 10, 20  # added to those
_WKB_TYPES = {POINT: [1], LINE: [5, 2], POLYGON: [6, 3]}  # of the whole, and of its part


def as_wkb(
    records: Records, kind: int, has_z: bool, prefix: bytes = b""
) -> tuple[list[bytes], np.ndarray]:
    """Each record as a point, multiline or multipolygon behind `prefix`, and which are left out.

    Left out are those of another type than `kind`, and those of several parts, whose rings must
    be sorted into outlines and holes. A Z that the records lack is NaN.
    """
    shape, is_plain = kind % WITH_Z, (records.kinds == kind) & records.is_one_run
    head = bytearray(prefix)
    for code in _WKB_TYPES[shape]:
        head += b"\1" + (code + 1000 * has_z).to_bytes(4, "little")
        head += b"\1\0\0\0" * (shape != POINT)
    head += bytes(4 * (shape == POLYGON))  # The last number is that of the vertices.
    counts, stride = records.counts[is_plain], 16 + 8 * has_z
    sizes = np.where(is_plain, len(head) + stride * records.counts, 0)
    ends = np.cumsum(sizes)
    starts = (ends - sizes)[is_plain]

    heads = np.tile(np.frombuffer(head, np.uint8), (len(counts), 1))
    if shape != POINT:
        heads[:, -4:] = counts.astype("<u4")[:, None].view(np.uint8)
    buffer = bytearray(int(sizes.sum()) + len(head) + stride)
    _at_every_byte(buffer, f"V{len(head)}")[starts] = heads.view(f"V{len(head)}")[:, 0]
    axes = [records.x, records.y]
    if has_z:
        z = records.z
        axes.append(np.full(len(records.x), np.nan) if z is None else z)
    offsets, doubles = ranges(starts + len(head), counts, stride), _at_every_byte(buffer, "<f8")
    chosen = slice(None) if is_plain.all() else np.repeat(is_plain, records.counts)
    for index, axis in enumerate(axes):
        doubles[8 * index :][offsets] = axis[chosen]
    return slices(bytes(buffer), ends), ~is_plain & (records.kinds != 0)


def _at_every_byte(buffer: bytearray, kind: str) -> np.ndarray:
    return np.ndarray(len(buffer) - np.dtype(kind).itemsize + 1, kind, buffer, strides=(1,))


def as_records(
    vertices: Vertices, axes: list[np.ndarray], kept: np.ndarray, shape: int, first: int
) -> Records:
    """The `kept` geometries with x, y and perhaps z from `axes`; `first` is the first's index."""
    has_z, counts = len(axes) == 3, vertices.counts[kept]
    run_first, run_count, is_hole = vertices.runs
    owners = vertices.owners(run_first)
    is_kept = kept[owners]
    run_first, run_count, owners = run_first[is_kept], run_count[is_kept], owners[is_kept]
    parts = np.bincount(owners, minlength=len(kept))[kept]

    lists = 0 if shape == POINT else 40 + 4 * parts + 16 * has_z
    sizes = RECORD_HEADER + 4 + np.where(counts, lists + 8 * len(axes) * counts, 0)
    words = np.zeros(sizes.sum() // 4, "<u4")
    at = (np.cumsum(sizes) - sizes) // 4
    words.view(">u4")[at] = first + 1 + np.arange(len(at))
    words.view(">u4")[at + 1] = (sizes - RECORD_HEADER) // 2
    at, parts, counts = at[counts > 0], parts[counts > 0], counts[counts > 0]
    words[at + 2] = shape + WITH_Z * has_z
    if shape != POINT:
        words[at + 11], words[at + 12] = parts, counts
        words[ranges(at + 13, parts, 1)] = run_first - vertices.first[owners]

    if not kept.all():
        axes = [axis[np.repeat(kept, vertices.counts)] for axis in axes]
    if shape == POLYGON and len(run_count):  # Outlines run clockwise, and holes the other way.
        begin = np.cumsum(run_count) - run_count
        senses = _senses(axes[0], axes[1], begin, run_count)
        turned = np.where(is_hole[is_kept], senses < 0, senses > 0)
        if turned.any():
            begin, run_count, order = begin[turned], run_count[turned], np.arange(len(axes[0]))
            order[ranges(begin, run_count, 1)] = ranges(begin + run_count - 1, run_count, -1)
            axes = [axis[order] for axis in axes]
    records = Records(words.tobytes(), sizes, first)
    records.move(*axes)
    return records


def _senses(x: np.ndarray, y: np.ndarray, begin: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Positive for a ring that GDAL reads as anticlockwise, though it may cross itself.

    It goes by the turn at the lowest vertex, and by the area only where that tells nothing.
    """
    is_lowest = y == np.repeat(np.minimum.reduceat(y, begin), counts)
    is_lowest[begin + counts - 1] = False  # It repeats the first.
    lowest = np.flatnonzero(is_lowest)
    rings = np.searchsorted(begin, lowest, side="right") - 1
    at = begin.copy()
    order = np.lexsort((x[lowest], rings))
    at[rings[order]] = lowest[order]  # Of several, the one furthest right stays.
    before, after = (begin + (at - begin + way) % np.maximum(counts - 1, 1) for way in (-1, 1))
    turns = (x[after] - x[at]) * (y[before] - y[at]) - (y[after] - y[at]) * (x[before] - x[at])
    is_clear = (turns != 0) & (np.bincount(rings, x[lowest] == x[at[rings]], len(begin)) == 1)
    return turns if is_clear.all() else np.where(is_clear, turns, _areas(x, y, begin, counts))


def _areas(x: np.ndarray, y: np.ndarray, begin: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Twice each ring's area, positive if it runs anticlockwise."""
    # From its own first vertex, so that the edge to the next ring adds nothing.
    x, y = (axis - np.repeat(axis[begin], counts) for axis in (x, y))
    return np.asarray(np.add.reduceat(x * np.roll(y, -1) - y * np.roll(x, -1), begin))
