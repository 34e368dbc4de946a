"""A ZIP into a folder, and that folder's successor into a ZIP with the same names and order."""

from __future__ import annotations

import os
import re
import shutil
import stat
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from ..engine.errors import InputError
from ..engine.messages import tr

MOST_MEMBERS = 50_000
MOST_BYTES = 50 * 10**9  # unpacked, of all archives in a run
MOST_DEPTH = 3  # archives in archives
MOST_RATIO, _RATIO_FROM = 200, 10**9  # unpacked over packed size, checked from so many bytes
_UTF8_FLAG, _ENCRYPTED_FLAG = 0x800, 0x1
_UNICODE_PATH = 0x7075  # the extra field in which Info-ZIP repeats a legacy name
_BLOCK = 1 << 20
_NOT_ON_WINDOWS = re.compile(r'[<>:"|?*\x00-\x1f]|^(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)', re.I)

Progress = Callable[[float], None]


def is_zip(path: Path) -> bool:
    """Whether a file is meant as an archive. Documents such as XLSX are ZIPs too, but not so."""
    return path.suffix.lower() in (".zip", ".shz") and path.is_file()


def copy_stream(source: IO[bytes], target: IO[bytes], tick: Callable[[int], None]) -> None:
    """Copy to the end; `tick` gets the size of each block, and may raise."""
    while block := source.read(_BLOCK):
        target.write(block)
        tick(len(block))


class _Member(zipfile.ZipInfo):
    """A member whose name is written as given bytes, which zipfile would turn into UTF-8."""

    raw: bytes
    is_utf8: bool

    def _encodeFilenameFlags(self) -> tuple[bytes, int]:
        return self.raw, self.flag_bits & ~_UTF8_FLAG | _UTF8_FLAG * self.is_utf8


class Archive:
    """A ZIP's table of contents, checked against the limits."""

    def __init__(self, path: Path, unpacked_before: int = 0) -> None:
        self._path = path
        with _damage(), zipfile.ZipFile(path) as archive:
            members, self._comment = archive.infolist(), archive.comment
        self.size = sum(member.file_size for member in members)
        is_bomb = self.size > max(_RATIO_FROM, MOST_RATIO * path.stat().st_size)
        if len(members) > MOST_MEMBERS or unpacked_before + self.size > MOST_BYTES or is_bomb:
            raise InputError(
                tr(
                    "The archive is too large: it has {count} members and {size:.1f} GB. The "
                    "limits are {members} members, {most} GB, and {ratio} times the packed size. "
                    "Unpack it yourself, and transform the folder.",
                    count=len(members),
                    size=(unpacked_before + self.size) / 1e9,
                    members=MOST_MEMBERS,
                    most=MOST_BYTES // 10**9,
                    ratio=MOST_RATIO,
                )
            )
        self._members = [(member, _place(member)) for member in members]

    def unpack(self, folder: Path, progress: Progress) -> None:
        """Write the members into an empty folder."""
        if self.size > shutil.disk_usage(folder).free:
            raise OSError(28, os.strerror(28))
        tick = _ticker(self.size, progress)
        with _damage(), zipfile.ZipFile(self._path) as archive:
            for member, place in self._members:
                tick(0)
                try:
                    if _is_folder(member):
                        (folder / place).mkdir(parents=True, exist_ok=True)
                        continue
                    (folder / place).parent.mkdir(parents=True, exist_ok=True)
                    with archive.open(member) as source, (folder / place).open("xb") as target:
                        copy_stream(source, target, tick)
                except (FileExistsError, NotADirectoryError, IsADirectoryError):
                    raise _refused(place.as_posix(), tr("its name is there twice")) from None

    def pack(self, folder: Path, path: Path, progress: Progress) -> None:
        """Write the folder's files as a ZIP; those that are new follow the old."""
        files = {file.relative_to(folder) for file in folder.rglob("*") if file.is_file()}
        tick = _ticker(sum((folder / file).stat().st_size for file in files), progress)
        members = [
            (_like(member, _raw_name(member), member.extra), place)
            for member, place in self._members
            if place in files or _is_folder(member)
        ]
        by_stem = {(place.parent, place.stem): member for member, place in self._members}
        for place in sorted(files - {place for _, place in self._members}):
            members.append((_new_member(place, by_stem.get((place.parent, place.stem))), place))
        with zipfile.ZipFile(path, "w") as archive:
            archive.comment = self._comment
            for member, place in members:
                if place not in files:
                    archive.writestr(member, b"")
                    continue
                member.file_size = (folder / place).stat().st_size
                with (folder / place).open("rb") as source, archive.open(member, "w") as target:
                    copy_stream(source, target, tick)


def _ticker(total: int, progress: Progress) -> Callable[[int], None]:
    done = 0

    def tick(size: int) -> None:
        nonlocal done
        done += size
        progress(done / max(total, 1))

    return tick


@contextmanager
def _damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except OSError as error:
        if error.errno not in (None, 22):  # of a decompressor, and of a seek before the start
            raise
        raise _damaged(error) from None
    except (
        zipfile.BadZipFile,
        zlib.error,
        struct.error,
        EOFError,
        ValueError,
        RuntimeError,
    ) as error:
        raise _damaged(error) from None


def _damaged(error: Exception) -> InputError:
    return InputError(
        tr(
            "The archive is damaged, or packed in a way that cannot be read ({cause}). Unpack it "
            "yourself, and transform the folder.",
            cause=error,
        )
    )


def _refused(name: str, cause: str) -> InputError:
    return InputError(
        tr(
            "The archive's member {name} is refused: {cause}. If you trust the archive, unpack it "
            "yourself, and transform the folder.",
            name=name,
            cause=cause,
        )
    )


def _raw_name(member: zipfile.ZipInfo) -> bytes:
    return member.orig_filename.encode("utf-8" if member.flag_bits & _UTF8_FLAG else "cp437")


def _is_folder(member: zipfile.ZipInfo) -> bool:
    return member.orig_filename.endswith(("/", "\\"))


def _place(member: zipfile.ZipInfo) -> Path:
    """Where a member lies in its folder. A legacy name is taken as Slovak Windows writes it."""
    name = _raw_name(member).decode("cp852")
    with suppress(UnicodeDecodeError):
        name = _raw_name(member).decode("utf-8")
    parts = [part for part in re.split(r"[/\\]", name) if part not in ("", ".")]
    is_rooted = re.match(r"[/\\]|[a-zA-Z]:", name) and parts
    if is_rooted or any(not part.strip(". ") for part in parts):
        raise _refused(name, tr("it would land outside its folder"))
    if stat.S_ISLNK(member.external_attr >> 16):
        raise _refused(name, tr("it is a link"))
    if member.flag_bits & _ENCRYPTED_FLAG:
        raise _refused(name, tr("it needs a password"))
    if len(parts) > 50 or any(len(part.encode()) > 255 for part in parts):
        raise _refused(name[:80], tr("its name is too long"))
    return Path(*(_NOT_ON_WINDOWS.sub(lambda bad: f"%{bad[0].encode().hex()}", p) for p in parts))


def _like(old: zipfile.ZipInfo, raw: bytes, extra: bytes = b"") -> _Member:
    new = _Member(raw.decode("cp437"), old.date_time)
    new.raw, new.is_utf8 = raw, bool(old.flag_bits & _UTF8_FLAG)
    new.compress_type = zipfile.ZIP_DEFLATED if old.compress_type else zipfile.ZIP_STORED
    new.comment, new.create_system = old.comment, old.create_system
    new.external_attr = old.external_attr
    while len(extra) >= 4:
        kind, size = struct.unpack_from("<HH", extra)
        if kind == _UNICODE_PATH:
            new.extra = extra[: 4 + size]
        extra = extra[4 + size :]
    return new


def _new_member(place: Path, sibling: zipfile.ZipInfo | None) -> _Member:
    """A new sidecar is spelled as its main file is, so that they stay together."""
    if sibling is not None and b"." in (raw := _raw_name(sibling)):
        return _like(sibling, raw.rpartition(b".")[0] + place.suffix.encode())
    model = zipfile.ZipInfo()
    model.flag_bits, model.compress_type = _UTF8_FLAG, zipfile.ZIP_DEFLATED
    return _like(model, place.as_posix().encode())
