"""A point cloud in another system, with every attribute and record kept."""

from __future__ import annotations

import struct
from collections.abc import Generator
from contextlib import closing, nullcontext
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...engine.messages import tr
from .. import moving_layers as layers
from ..moving import FileJob, Format, Mover
from . import compression, labels
from . import layout as las
from .layout import Layout, Record
from .points import Rewriter, coordinates

_BLOCK_POINTS, _BLOCK_BYTES = 200_000, 16_000_000
_COPC = (b"copc", 1)
_INDEXES = {_COPC, (b"copc", 1000), (b"LAStools", 30)}  # of the old places
_TILES = ((b"LAStools", 10), (b"LAStools", 20))  # a tile's place, and its bounds without a buffer
_INDEX_FILES = (".lax", ".lasx")
_EXTRA_BYTES, _DESCRIPTOR = (b"LASF_Spec", 4), 192


def recognises(path: Path, head: bytes) -> bool:
    """By the signature, since NADCON's grids are named .las too."""
    return head.startswith(b"LASF")


def transform(job: FileJob) -> None:
    """Write the cloud anew. It is packed or unpacked if the output's suffix asks for that."""
    with job.source.open("rb") as old:
        layout = las.read_layout(old)
        suffix = job.target.suffix.lower()
        packs = layout.is_compressed if suffix == job.source.suffix.lower() else suffix == ".laz"
        codec = compression.codec_record(layout) if packs else None
        _check_tail(job, layout)
        declared = labels.read_label(layout)
        mover = _mover(job, layout, declared)
        label = labels.new_label(layout, declared, mover)
        rewriter = Rewriter(layout, mover)
        _write(job, old, layout, rewriter, label, codec)
        if not rewriter.fits:
            if (step := rewriter.widen()) > 0.001:
                job.warn(
                    tr("The points lie so far apart that they are kept to {step} m.", step=step)
                )
            _write(job, old, layout, rewriter, label, codec)
    job.count(tr("points"), layout.point_count)
    layers.warn_of_heights(job, mover)
    if not label and mover.target.system:
        layers.warn_unlabelled(job, mover)
    _tell(job, layout)
    for waveforms in layers.beside(job.source, [".wdp"]).values():
        layers.copy_file(job, waveforms, layers.successor(job, waveforms))


def _check_tail(job: FileJob, layout: Layout) -> None:
    starts = [record.place.start for record in layout.extended]
    end = min([*starts, layout.waveform_start or layout.tail.stop])
    if count := (end - layout.tail.start) // layout.point_size:
        job.cannot_move(
            tr("data after the last point, with room for further points: {count}", count=count),
            tr("The header may count too few points. Repair it, as lasinfo -repair does."),
        )


def _mover(job: FileJob, layout: Layout, declared: labels.Declared) -> Mover:
    with closing(_blocks(job.source, layout)) as blocks:
        first = next(blocks, None)
    mover = job.mover(declared.crs, height=declared.height)
    if first is None or declared.crs:
        return mover
    x, y, z = (axis[:: len(axis) // 2000 + 1] for axis in coordinates(layout, first))
    return mover.oriented(x, y) if np.all(mover.attempt(x, y, z).failed) else mover


def _blocks(path: Path, layout: Layout) -> Generator[bytearray, None, None]:
    points = min(_BLOCK_POINTS, _BLOCK_BYTES // layout.point_size)
    if layout.is_compressed and layout.point_count:
        yield from compression.read_blocks(path, layout, points)
        return
    with path.open("rb") as file:
        file.seek(layout.field(las.DATA_START, "I"))
        for start in range(0, layout.point_count, points):
            block = bytearray(min(points, layout.point_count - start) * layout.point_size)
            if file.readinto(block) != len(block):
                raise las.cut_short()
            yield block


def _write(
    job: FileJob,
    old: BinaryIO,
    layout: Layout,
    rewriter: Rewriter,
    label: list[Record],
    codec: Record | None,
) -> None:
    gone = labels.KINDS | _INDEXES | {compression.CODEC}
    reserved = 0 if layout.minor else 0xAABB
    added = [record._replace(reserved=reserved) for record in (*label, *([codec] if codec else []))]
    records = [record for record in layout.records if record.kind not in gone] + added
    header = bytearray(layout.header)
    with job.target.open("wb") as new, closing(_blocks(job.source, layout)) as blocks:
        new.write(b"".join([header, *(record.packed() for record in records), layout.padding]))
        kind = layout.point_format | (las.COMPRESSED_FLAG if codec else 0)
        struct.pack_into("<IIB", header, las.DATA_START, new.tell(), len(records), kind)
        with compression.compressing(new, codec) if codec else nullcontext(new.write) as write:
            done = 0
            for block in blocks:
                job.progress(done / layout.point_count)
                rewriter.rewrite(block)
                write(block)
                done += len(block) // layout.point_size
        _copy_tail(job, old, new, layout, gone, header)
        header[las.SCALES : las.WAVEFORM_START] = rewriter.packed()
        if layout.minor >= 4 and label and label[0].kind == labels.WKT:
            header[las.ENCODING] |= las.WKT_FLAG
        new.seek(0)
        new.write(header)


def _copy_tail(
    job: FileJob,
    old: BinaryIO,
    new: BinaryIO,
    layout: Layout,
    gone: set[tuple[bytes, int]],
    header: bytearray,
) -> None:
    """All after the points but the records that are `gone`; the header learns the new places."""
    holes = [record.place for record in layout.extended if record.kind in gone]
    kept = [record.place for record in layout.extended if record.kind not in gone]
    shift = new.tell() - layout.tail.start

    def now(place: int) -> int:
        return place + shift - sum(len(hole) for hole in holes if hole.start < place)

    if layout.waveform_start:
        struct.pack_into("<Q", header, las.WAVEFORM_START, now(layout.waveform_start))
    if layout.minor >= 4:
        first = now(kept[0].start) if kept else 0
        struct.pack_into("<QI", header, las.EXTENDED_START, first, len(kept))
    starts = [layout.tail.start, *(hole.stop for hole in holes)]
    for start, stop in zip(starts, [*(hole.start for hole in holes), layout.tail.stop]):
        old.seek(start)
        for at in range(start, stop, _BLOCK_BYTES):
            job.progress()
            new.write(old.read(min(_BLOCK_BYTES, stop - at)))


def _tell(job: FileJob, layout: Layout) -> None:
    if layout.find(*_COPC):
        job.warn(
            tr(
                "The COPC comes out as an ordinary LAZ or LAS, since its index belongs to the old "
                "system. Give it a name without “.copc”, or index it anew in QGIS or PDAL."
            )
        )
    elif any(layout.find(*kind) for kind in _INDEXES) or layers.beside(job.source, _INDEX_FILES):
        job.info(tr("The cloud's index belongs to the old system, and is left out."))
    if any(layout.find(*kind) for kind in _TILES):
        job.warn(tr("LAStools' record of the tile's bounds stays in the old system. Tile it anew."))
    data = record.data if (record := layout.find(*_EXTRA_BYTES)) else b""
    names = (data[at + 4 : at + 36].partition(b"\0")[0] for at in range(0, len(data), _DESCRIPTOR))
    layers.warn_of_fields(job, job.source.stem, (name.decode("latin-1") for name in names))


def _sidecars(path: Path) -> list[Path]:
    return list(layers.beside(path, (".wdp", *_INDEX_FILES)).values())


FORMAT = Format("LAS", recognises, transform, sidecars=_sidecars)
