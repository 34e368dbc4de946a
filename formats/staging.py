"""Files that appear at their path only once they are whole."""

from __future__ import annotations

import os
import shutil
from pathlib import Path

from ..engine.errors import OutputError
from ..engine.messages import tr

# What belongs to a file and would corrupt or mislabel its successor.
_APPENDED = ("-wal", "-shm", "-journal", ".aux.xml", ".ovr", ".msk")
_BESIDE = {
    ".shp": (".shx", ".dbf", ".prj", ".qpj", ".cpg", ".qix", ".sbn", ".sbx"),
    ".gml": (".gfs", ".xsd"),
}
_PROBE = bytes(8192)


def cannot_write(path: Path | str, cause: object) -> OutputError:
    """The error for an output that the disk or the format refused."""
    cause = cause.strerror if isinstance(cause, OSError) and cause.strerror else cause
    return OutputError(
        tr(
            "{path} cannot be written: {cause}. Check that the folder is writable and has free "
            "space, and that no program has the file open. What was there before is unchanged.",
            path=path,
            cause=str(cause).strip().rstrip("."),
        )
    )


def family(path: Path) -> list[Path]:
    """A file and the sidecars that it may have."""
    appended = [path.with_name(path.name + ending) for ending in _APPENDED]
    beside = [path.with_suffix(suffix) for suffix in _BESIDE.get(path.suffix.lower(), ())]
    return [path, *appended, *beside]


class StagedFile:
    """A file, with any sidecars, that is written at `path` in a hidden folder beside `target`."""

    def __init__(self, target: Path) -> None:
        self.target = Path(os.path.realpath(target))
        self._moves: list[tuple[Path, Path]] = []
        try:
            if self.target.exists() and not self.target.is_file():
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
            for path in filter(Path.is_file, self.path.parent.iterdir()):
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
            if path.is_file()
        ]
        moves += [(path, self.target.with_name(path.name)) for path in new]
        try:
            for source, destination in moves:
                os.replace(source, destination)
                self._moves.append((source, destination))
        except OSError as error:
            raise cannot_write(self.target, error) from error

    def undo(self) -> None:
        """Take back as much of `commit` as was done."""
        while self._moves:
            source, destination = self._moves.pop()
            os.replace(destination, source)

    def clean_up(self) -> None:
        """Remove the hidden folder."""
        shutil.rmtree(self._folder, ignore_errors=True)
