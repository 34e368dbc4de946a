"""Files that appear at their path only once they are whole."""

from __future__ import annotations

import errno
import gc
import os
import re
import shutil
import sys
import tempfile
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..engine.errors import InputError, OutputError
from ..engine.messages import tr

# What belongs to a file and would corrupt or mislabel its successor.
_APPENDED = ("-wal", "-shm", "-journal", ".aux.xml", ".ovr", ".msk")
_BESIDE = {
    ".shp": (".shx", ".dbf", ".prj", ".qpj", ".cpg", ".qix", ".sbn", ".sbx"),
    ".gml": (".gfs", ".xsd"),
    ".tab": (".dat", ".map", ".id", ".ind"),
}
_LONGEST_PATH = 247  # characters, of a folder on Windows
_PAUSES = (0.05, 0.15, 0.3, 0.5, 1.0)  # seconds between attempts to move a file
_PROBE = bytes(8192)
_NO_SPACE = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_FULL = re.compile("disk is full|no space|free disk|too large|quota|I/O error|write error", re.I)


def is_disk_fault(cause: str) -> bool:
    """Whether a library's message says that a disk is full or failing."""
    return bool(_FULL.search(cause))


def cannot_read(path: object, error: OSError) -> InputError:
    """The error for an input that the system will not give."""
    return InputError(
        tr(
            "{path} cannot be read: {cause}. Check the path and its permissions.",
            path=path,
            cause=error.strerror,
        )
    )


def damaged(cause: str) -> InputError:
    """The error for a file that is not what the format says."""
    return InputError(
        tr(
            "The file is damaged: {cause}. Save it anew from the program that made it.",
            cause=cause,
        )
    )


def cannot_write(path: Path | str, cause: object) -> OutputError:
    """The error for an output that was refused, with advice if its cause shows what to do."""
    number = cause.errno if isinstance(cause, OSError) else None
    is_in_use = getattr(cause, "winerror", None) in (32, 33)
    text = str(cause.strerror if isinstance(cause, OSError) and cause.strerror else cause)
    names = (getattr(cause, name, None) or "" for name in ("filename", "filename2"))
    is_long = number == errno.ENOENT and any(len(str(name)) > _LONGEST_PATH for name in names)
    advice = []
    if number in _NO_SPACE or is_disk_fault(text):
        advice = [tr("Check that the disk has free space.")]
    elif is_in_use or "is locked" in text:
        advice = [tr("Close it in the program that has it open.")]
    elif is_long or number == errno.ENAMETOOLONG:
        advice = [tr("The path may be too long. Choose a shorter one.")]
    elif number or re.search("read-?only|denied|unable to open", text):
        advice = [tr("Check that the folder is writable, and that no program has the file open.")]
    failure = tr("{path} cannot be written: {cause}.", path=path, cause=text.strip().rstrip("."))
    return OutputError(" ".join([failure, *advice, tr("What was there before is unchanged.")]))


def has_suffix(path: Path) -> bool:
    """Whether a name ends in something like a format's suffix, as `k.ú. Zvolen` does not."""
    return bool(re.fullmatch(r"\.[A-Za-z][A-Za-z0-9]{0,4}", path.suffix))


def is_in_memory(path: Path) -> bool:
    """Whether the path is in GDAL's memory."""
    return path.as_posix().startswith("/vsimem/")


def family(path: Path) -> list[Path]:
    """A file and the sidecars that it may have."""
    appended = [path.with_name(path.name + ending) for ending in _APPENDED]
    beside = [path.with_suffix(suffix) for suffix in _BESIDE.get(path.suffix.lower(), ())]
    return [path, *appended, *beside]


def move(source: Path, destination: Path) -> None:
    """Rename. Windows refuses that while a virus scanner or an indexer reads the new file."""
    for pause in _PAUSES:
        try:
            os.replace(source, destination)
            return
        except PermissionError as error:
            if not getattr(error, "winerror", None):
                raise
        time.sleep(pause)
    os.replace(source, destination)


def remove_folder(folder: Path, *, if_possible: bool = False) -> None:
    """Windows deletes no open file, and the calls that an error has ended may still hold some."""
    error = sys.exc_info()[1]
    shutil.rmtree(folder, ignore_errors=True)
    if not os.path.exists(folder):
        return
    while error:
        traceback.clear_frames(error.__traceback__)
        error = error.__context__
    gc.collect()
    shutil.rmtree(folder, ignore_errors=if_possible)


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A temporary folder, in which a file that stays open, as PROJ's grids do, fails no run."""
    folder = Path(tempfile.mkdtemp(prefix="jtsk-"))
    try:
        yield folder
    finally:
        remove_folder(folder, if_possible=True)


class StagedFile:
    """A file, with any sidecars, that is written at `path` in a hidden folder beside `target`."""

    def __init__(self, target: Path) -> None:
        self.target = Path(os.path.realpath(target))
        self._moves: list[tuple[Path, Path]] = []
        try:
            if target.as_posix().startswith("/vsi") and not target.parent.is_dir():
                raise cannot_write(target, tr("it is in one of GDAL's virtual file systems"))
            if self.target.exists() and not _is_dataset(self.target):
                raise cannot_write(target, tr("it is not a file"))
            if self.target.exists() and not os.access(self.target, os.W_OK):
                raise cannot_write(target, tr("it is read-only"))
            self.target.parent.mkdir(parents=True, exist_ok=True)
            # Not mkdtemp, whose owner-only permissions the file would inherit on Windows.
            self._folder = self.target.with_name(f".jtsk-unfinished-{os.urandom(6).hex()}")
            (self._folder / "new").mkdir(parents=True)
            (self._folder / "old").mkdir()
        except OSError as error:
            raise cannot_write(target, error) from error
        self.path = self._folder / "new" / self.target.name

    def check(self) -> None:
        """Fail if the files cannot grow: some GDAL drivers do not notice a disk filling up."""
        try:
            for path in filter(Path.is_file, list(self.path.parent.rglob("*"))):
                size = path.stat().st_size
                with path.open("r+b") as file:
                    file.seek(size)
                    file.write(_PROBE)
                    file.flush()
                    file.truncate(size)
                    if self.target.exists():  # Older data is about to go, so be sure of the new.
                        os.fsync(file.fileno())
        except OSError as error:
            raise cannot_write(self.target, error) from error

    def commit(self) -> None:
        """Put the files in place, the main one last. `undo` brings the older ones back."""
        new = sorted(self.path.parent.iterdir(), key=lambda path: path == self.path)
        older = [*family(self.target), *(self.target.with_name(path.name) for path in new)]
        moves = [
            (path, self._folder / "old" / path.name)
            for path in dict.fromkeys(older)
            if _is_dataset(path)
        ]
        moves += [(path, self.target.with_name(path.name)) for path in new]
        try:
            for source, destination in moves:
                move(source, destination)
                self._moves.append((source, destination))
        except OSError as error:
            raise cannot_write(self.target, error) from error

    def undo(self) -> None:
        """Take back as much of `commit` as was done."""
        while self._moves:
            source, destination = self._moves.pop()
            move(destination, source)

    def clean_up(self) -> None:
        """Remove the hidden folder."""
        remove_folder(self._folder, if_possible=True)


@contextmanager
def whole_file(target: Path) -> Iterator[Path]:
    """Where to write a file that appears when the block ends well."""
    staged = StagedFile(target)
    try:
        yield staged.path
        staged.commit()
    except BaseException:
        staged.undo()
        raise
    finally:
        staged.clean_up()


def _is_dataset(path: Path) -> bool:
    """A file, or the folder of a file geodatabase. No other folder is ever replaced."""
    return path.is_file() or (path.suffix.lower() == ".gdb" and (path / "gdb").is_file())


class StagedInMemory(StagedFile):
    """A file for GDAL's /vsimem, which is written in a temporary folder first."""

    def __init__(self, target: Path, folder: str) -> None:
        super().__init__(Path(folder, target.name))
        self.target = target
        self._older: dict[str, bytes | None] = {}

    def commit(self) -> None:
        files = {path.as_posix(): None for path in family(self.target)}
        new = {
            (self.target.parent / path.relative_to(self.path.parent)).as_posix(): path.read_bytes()
            for path in filter(Path.is_file, self.path.parent.rglob("*"))
        }
        self._older = {name: _exchange(name, data) for name, data in {**files, **new}.items()}

    def undo(self) -> None:
        while self._older:
            _exchange(*self._older.popitem())


def _exchange(name: str, data: bytes | None) -> bytes | None:
    """Put data, or nothing, in place of a file in GDAL's memory, and give what it held."""
    from osgeo import gdal

    older = None
    if gdal.VSIStatL(name) is not None:
        older = bytes(gdal.VSIGetMemFileBuffer_unsafe(name))
        gdal.Unlink(name)
    if data is not None:
        gdal.FileFromMemBuffer(name, data)
    return older
