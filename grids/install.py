"""Putting verified copies of the official grids into a folder."""

from __future__ import annotations

import hashlib
import os
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePosixPath

from ..engine.errors import GridError, OutputError
from ..engine.messages import tr
from .catalogue import OFFICIAL_GRIDS, OfficialGrid
from .reading import read_grid

MAX_BYTES = 20_000_000  # the largest official file has 1.4 MB
_MAX_MEMBERS = 20
_SUFFIXES = (".tif", ".tiff", ".gsb", ".las", ".los", ".gtx")


def verified_download(grid: OfficialGrid, content: bytes) -> dict[str, bytes]:
    """The downloaded GeoTIFF under its file name, if its SHA-256 is the published file's."""
    if hashlib.sha256(content).hexdigest() != grid.geotiff_sha256:
        raise GridError(
            tr(
                "The download of {file} has the wrong SHA-256 checksum, so nothing was installed. "
                "A proxy or a broken connection may have changed it: try again, or import a file.",
                file=grid.geotiff,
            )
        )
    return {grid.geotiff: content}


def verified_import(path: Path) -> dict[str, bytes]:
    """The official grids in a file or ZIP of any name, under the names that are searched for."""
    if path.is_file() and path.stat().st_size > MAX_BYTES:
        raise _foreign(path)
    if path.suffix.lower() != ".zip":
        return _identify(path)
    files: dict[str, bytes] = {}
    with tempfile.TemporaryDirectory() as folder:
        for member in list(_unpack(path, Path(folder))):
            files.update(_identify(member))
    if not files:
        raise _foreign(path)
    return files


def write_atomically(files: dict[str, bytes], folder: Path) -> None:
    """Write all files under temporary names, and only then give them their own."""
    # Not mkdtemp, whose owner-only permissions the files would inherit on Windows.
    staging = folder / f".jtsk-{os.urandom(6).hex()}"
    try:
        staging.mkdir(parents=True)
        for name, content in files.items():
            with open(staging / name, "wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        for name in files:
            os.replace(staging / name, folder / name)
    except OSError as error:
        raise OutputError(
            tr(
                "The grids cannot be written to {folder}: {cause}. Check its permissions and the "
                "free space.",
                folder=folder,
                cause=error.strerror,
            )
        ) from error
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _identify(path: Path) -> dict[str, bytes]:
    file = read_grid(path)
    for grid in OFFICIAL_GRIDS:
        if grid.is_in(file):
            names: Iterable[str] = map(grid.file_name, (file.suffix, ".los"))
            return {name: part.read_bytes() for name, part in zip(names, file.paths)}
    raise _foreign(path)


def _unpack(path: Path, folder: Path) -> Iterator[Path]:
    try:
        with zipfile.ZipFile(path) as archive:
            members = [m for m in archive.infolist() if m.filename.lower().endswith(_SUFFIXES)]
            if len(members) > _MAX_MEMBERS or any(m.file_size > MAX_BYTES for m in members):
                raise _foreign(path)
            for member in members:
                name = PurePosixPath(member.filename.replace("\\", "/").replace(":", "_")).name
                if not name.startswith("._"):  # macOS's resource forks
                    with archive.open(member) as source, open(folder / name, "wb") as target:
                        shutil.copyfileobj(source, target)
                    yield folder / name
    except (OSError, RuntimeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise _foreign(path) from error


def _foreign(path: Path) -> GridError:
    return GridError(
        tr(
            "{file} is none of GKÚ's three official grids, or it is damaged, so nothing was "
            "installed. Get the file again, or give no file to download the grids.",
            file=path.name,
        )
    )
