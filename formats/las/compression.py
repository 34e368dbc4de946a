"""The points of LAZ and COPC, through laspy and its codec lazrs, which QGIS does not bring."""

from __future__ import annotations

import os
import struct
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from ...engine.errors import InputError
from ...engine.messages import tr
from ..staging import damaged
from .layout import DATA_START, RECORD_SIZES, Layout, Record

CODEC = (b"laszip encoded", 22204)
_MOST_IN_A_CHUNK = 2_000_000  # points, for unpacking chunks side by side
_LAYERS = {6: 9, 7: 10, 8: 11, 9: 10, 10: 12}  # by point format; each extra byte adds one


def libraries() -> tuple[Any, Any]:
    """laspy and lazrs, or an error with the command that installs them."""
    try:
        import laspy
        import lazrs
    except ImportError:
        raise InputError(
            tr(
                "LAZ and COPC need the packages laspy and lazrs. Install them, and start again: "
                "{command}",
                command=install_command(),
            )
        ) from None
    return laspy, lazrs


def install_command() -> str:
    """For the shell. Inside QGIS on Windows and macOS, `sys.executable` is QGIS itself."""
    own, prefix = Path(sys.executable or "python3"), Path(sys.exec_prefix)
    beside = (prefix / "python.exe", prefix / "bin" / "python3", own.parent / "bin" / "python3")
    python = own
    if not own.name.lower().startswith("python"):
        python = next(filter(Path.is_file, (*beside, own.with_name("python"))), Path("python3"))
    words = [f'"{python}"' if " " in str(python) else str(python), "-m pip install"]
    if sys.prefix == sys.base_prefix:
        words.append("--user")
        if Path(os.__file__).with_name("EXTERNALLY-MANAGED").is_file():  # as on Debian
            words.append("--break-system-packages")
    command = " ".join([*words, "laspy lazrs"])
    if sys.platform == "win32" and python != own:
        return tr("{command} (in the OSGeo4W Shell)", command=command)
    return command


def read_blocks(path: Path, layout: Layout, points: int) -> Iterator[bytearray]:
    """Unpacked records, so many at a time."""
    laspy, lazrs = libraries()
    with path.open("rb") as file, _decoding():
        is_sound = _has_sound_chunks(file, layout, lazrs)
        backend = laspy.LazBackend.LazrsParallel if is_sound else laspy.LazBackend.Lazrs
        file.seek(0)
        reader = laspy.LasReader(file, closefd=False, laz_backend=backend, read_evlrs=False)
        for start in range(0, layout.point_count, points):
            count = min(points, layout.point_count - start)
            block = bytearray(reader.point_source.read_n_points(count))
            if len(block) != count * layout.point_size:
                raise ValueError(len(block))
            yield block


def _has_sound_chunks(file: BinaryIO, layout: Layout, lazrs: Any) -> bool:
    """lazrs reserves whatever memory the table of chunks asks for, and ends the process if it
    cannot. A file whose writer left no table can still be read from its start."""
    start, end = layout.field(DATA_START, "I"), layout.tail.start
    codec = lazrs.LazVlr(layout.find(*CODEC).data)  # type: ignore[union-attr]
    if codec.item_size() != layout.point_size:
        raise ValueError(codec.item_size())
    file.seek(start)
    (table,) = struct.unpack("<q", file.read(8))
    if table <= start:
        file.seek(-8, 2)
        (table,) = struct.unpack("<q", file.read(8))
        if not start < table < end:
            return False
    if table >= end:
        raise ValueError(table)
    file.seek(table)
    if struct.unpack("<II", file.read(8))[1] > (end - start) // layout.point_size + 1:
        raise ValueError(table)
    file.seek(start)
    chunks = lazrs.read_chunk_table(file, codec)
    if sum(size for _, size in chunks) > end - start:
        raise ValueError(table)
    if layout.point_format in _LAYERS:
        _check_layers(file, layout, start + 8, [size for _, size in chunks])
    return all(points <= _MOST_IN_A_CHUNK for points, _ in chunks)


def _check_layers(file: BinaryIO, layout: Layout, place: int, sizes: list[int]) -> None:
    """A chunk starts with a plain point, a count, and the sizes of its layers."""
    layers = _LAYERS[layout.point_format] + layout.point_size - RECORD_SIZES[layout.point_format]
    for size in sizes:
        file.seek(place + layout.point_size + 4)
        if (
            size > layout.point_size
            and sum(struct.unpack(f"<{layers}I", file.read(4 * layers))) > size
        ):
            raise ValueError(place)
        place += size


@contextmanager
def _decoding() -> Iterator[None]:
    try:
        yield
    except BaseException as error:  # A panic in Rust is no Exception.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise damaged(tr("its points cannot be unpacked")) from error


def codec_record(layout: Layout) -> Record:
    """The record that says how `compressing` packs these points."""
    extra = layout.point_size - RECORD_SIZES[layout.point_format]
    codec = libraries()[1].LazVlr.new_for_compression(layout.point_format, extra)
    return Record(*CODEC, bytes(codec.record_data()), b"lazrs")


@contextmanager
def compressing(file: BinaryIO, codec: Record) -> Iterator[Callable[[bytearray], object]]:
    """A function that packs records into the file."""
    lazrs = libraries()[1]
    try:
        compressor = lazrs.ParLasZipCompressor(file, lazrs.LazVlr(codec.data))
        compressor.reserve_offset_to_chunk_table()
        yield compressor.compress_many
        compressor.done()
    except lazrs.LazrsError as error:
        raise OSError(str(error)) from error
    file.seek(0, 2)
