"""What the formats of GIS layers share when their files are transformed whole."""

from __future__ import annotations

import re
import shutil
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from ..engine.heights import Height
from ..engine.messages import listed, tr
from .archives import copy_stream
from .layers.record import Record, read_record
from .moving import FileJob, Moved, Mover

_COORDINATE_FIELD = re.compile(
    r"((s?jtsk(03)?|etrs(89)?|sur|point|coord)_?)?([xy]|lat|lon|latitude|longitude|easting|northing)"
    r"(_?(s?jtsk(03)?|etrs(89)?|coord))?|wkt",
    re.IGNORECASE,
)


def layer_mover(
    job: FileJob,
    declared: str | None,
    x: np.ndarray,
    y: np.ndarray,
    *,
    epoch: float | None = None,
    table: str = "",
    path: Path | None = None,
) -> Mover:
    """The mover for a layer with this sample. Without a CRS, it may have any signs and order.

    `path` is a copy of the input that is to be read in its place.
    """
    path = path or job.source
    record = read_record(path, table)
    mover = job.mover(
        declared, epoch=epoch or record.epoch, height=record.z_kind, layer=(path, table)
    )
    ends = mover.source.system, mover.target.system
    if declared or any(end and end.geocentric for end in ends):
        return mover
    return mover.oriented(x, y) if mover.attempt(x, y).failed.all() else mover


def move_features(
    mover: Mover,
    x: np.ndarray,
    y: np.ndarray,
    z: np.ndarray | None,
    counts: np.ndarray,
    name: Callable[[int], str],
) -> Moved:
    """Move features of `counts` vertices. Each moves or stays whole; `failed` is by feature."""
    ends = np.cumsum(counts)
    moved = mover.move(x, y, z, lambda at: name(int(np.searchsorted(ends, at, side="right"))))
    failed = np.zeros(len(counts), bool)
    if moved.failed.any():
        failed[np.searchsorted(ends, np.flatnonzero(moved.failed), side="right")] = True
        stays = np.repeat(failed, counts)
        for old, new in zip((x, y, z), moved):
            if old is not None:
                new[stays] = old[stays]  # type: ignore[index]
    return moved._replace(failed=failed)


def feature_name(layer: str, number: object) -> str:
    """A feature, for messages."""
    return tr("feature {number} of {layer}", number=number, layer=layer)


def warn_of_fields(job: FileJob, layer: str, fields: Iterable[str]) -> None:
    """Name the attributes that seem to repeat coordinates."""
    if names := [name for name in fields if _COORDINATE_FIELD.fullmatch(name)]:
        job.warn(
            tr(
                "Attributes do not change, so any coordinates in these fields of {layer} stay in "
                "the old system: {fields}.",
                layer=layer,
                fields=listed(names),
            )
        )


def warn_unlabelled(job: FileJob, mover: Mover) -> None:
    """Say that the output cannot name its CRS."""
    job.warn(
        tr(
            "The output cannot say that it is in {crs}. Note that, and give it as the source CRS "
            "when the file is used.",
            crs=mover.target.name,
        )
    )


def warn_of_heights(job: FileJob, mover: Mover) -> None:
    """Say if heights stay ellipsoidal in S-JTSK, where anybody would take them for Bpv."""
    if not mover.changes_z and record_of(mover, has_z=True).z_kind is Height.ELLIPSOIDAL:
        job.warn(
            tr(
                "The heights stay {kind}. To convert them, choose the target heights too.",
                kind=Height.ELLIPSOIDAL.label,
            )
        )


def record_of(mover: Mover, *, has_z: bool = False) -> Record:
    """What the target CRS leaves unsaid of the results: their epoch, and an unusual kind of Z."""
    system = mover.target.system
    if system is None:
        return Record()
    is_unusual = has_z and mover.z_kind is not system.default_height
    return Record(system.tie.epoch if system.tie else None, mover.z_kind if is_unusual else None)


def decimals(mover: Mover) -> int:
    """How many keep a tenth of a millimetre in the target."""
    return 10 if mover.target.in_degrees else 4


def beside(path: Path, suffixes: Iterable[str]) -> dict[str, Path]:
    """The files of the same name with these suffixes, in either letter case, by their suffix."""
    found = {}
    for suffix in suffixes:
        cases = (suffix.upper(), suffix) if path.suffix.isupper() else (suffix, suffix.upper())
        spellings = (path.with_name(path.stem + case) for case in cases)
        if sidecar := next(filter(Path.is_file, spellings), None):
            found[suffix] = sidecar
    return found


def successor(job: FileJob, sidecar: Path) -> Path:
    """Where the output's counterpart of a sidecar goes."""
    if sidecar.name.startswith(f"{job.source.name}."):
        return job.target.with_name(job.target.name + sidecar.name[len(job.source.name) :])
    return job.target.with_name(job.target.stem + sidecar.name[len(job.source.stem) :])


def copy_file(job: FileJob, source: Path, target: Path) -> None:
    """Copy bytes, with an ear for a cancel."""
    if source.stat().st_size < 1 << 20:
        shutil.copyfile(source, target)
        return
    with source.open("rb") as old, target.open("wb") as new:
        copy_stream(old, new, lambda size: job.progress())


def read_prj(path: Path | None) -> str | None:
    """The WKT of a .prj file; None if there is none, or it names no place on Earth."""
    if path is None:
        return None
    with path.open("rb") as file:
        text = file.read(100_000).decode("utf-8-sig", "replace").strip("\0\x1a \t\r\n")
    return None if not text or text.startswith(("LOCAL_CS", "ENGCRS", "{B286C06B")) else text


def write_prj(job: FileJob, mover: Mover, old: Path | None) -> None:
    """Write the target's .prj, if it describes the coordinates as they are written."""
    if mover.is_standard and (wkt := mover.target.wkt("WKT1_ESRI")):
        suffix = ".PRJ" if job.target.suffix.isupper() else ".prj"
        path = successor(job, old) if old else job.target.with_suffix(suffix)
        path.write_bytes(wkt.encode())
    elif mover.target.system:
        warn_unlabelled(job, mover)
