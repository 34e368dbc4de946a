"""A Shapefile transformed whole: the .shp, the .shx's box and the .prj change, and no more."""

from __future__ import annotations

from itertools import chain
from pathlib import Path

import numpy as np

from ...engine.messages import listed, tr
from .. import moving_layers as layers
from ..layers.record import write_beside
from ..moving import FileJob, Format, Mover
from ..staging import damaged
from .records import Records
from .streams import HEADER, SIGNATURE, Writer, read_records

_KEPT = (".dbf", ".cpg", ".dbt", ".qml", ".ain", ".aih", ".idm", ".ind")
_METADATA = (".shp.xml", ".qmd")
_STALE = (".qix", ".sbn", ".sbx", ".fbn", ".fbx", ".qpj")


def _sidecars(path: Path) -> dict[str, Path]:
    return layers.beside(path, (".shx", ".prj", ".shp.aux.xml", *_KEPT, *_METADATA, *_STALE))


def _recognises(path: Path, head: bytes) -> bool:
    return head.startswith(SIGNATURE) and len(head) >= HEADER and path.suffix.lower() == ".shp"


def _transform(job: FileJob) -> None:
    files = _sidecars(job.source)
    index = job.target.with_suffix(".SHX" if job.target.suffix.isupper() else ".shx")
    index = layers.successor(job, files[".shx"]) if ".shx" in files else index
    with job.source.open("rb") as old, job.target.open("wb") as shp, index.open("wb") as shx:
        writer, size = Writer(shp, shx, old.read(HEADER)), job.source.stat().st_size
        batches = read_records(old, files.get(".shx"))
        first = next(batches, Records(b"", np.empty(0, np.int64)))
        mover = layers.layer_mover(job, layers.read_prj(files.get(".prj")), first.x, first.y)
        for records in chain([first], batches):
            _move(job, mover, records)
            writer.write(records)
            if shp.tell() > 2 * size:
                raise damaged(tr("its .shx is no index"))
            job.progress(0.9 * shp.tell() / size)
        writer.finish(with_z=mover.changes_z)
    layers.write_prj(job, mover, files.get(".prj"))
    write_beside(job.target, layers.record_of(mover, has_z=first.z is not None))
    _carry_sidecars(job, files)


def _move(job: FileJob, mover: Mover, records: Records) -> None:
    layer, z = job.source.stem, records.z
    moved = layers.move_features(
        mover,
        records.x,
        records.y,
        z,
        records.counts,
        lambda index: layers.feature_name(layer, records.first + index),
    )
    is_mirrored = _mirrors(mover, records)
    records.move(moved.x, moved.y, moved.z if mover.changes_z else None)
    if is_mirrored:
        records.reverse_rings(~moved.failed)
    job.count(layer, int(np.count_nonzero(~moved.failed)))


def _mirrors(mover: Mover, records: Records) -> bool:
    """Whether clockwise becomes anticlockwise, as between (−Y, −X) and (X, Y)."""
    if any(end.system and end.system.geocentric for end in (mover.source, mover.target)):
        return False
    x, y = (axis[:: len(axis) // 100 + 1] for axis in (records.x, records.y))
    step = 1e-5 if mover.source.in_degrees else 1.0
    moved = mover.attempt(np.concatenate([x, x + step, x]), np.concatenate([y, y, y + step]))
    good = ~moved.failed.reshape(3, -1).any(axis=0)
    (x0, x1, x2), (y0, y1, y2) = (axis.reshape(3, -1)[:, good] for axis in (moved.x, moved.y))
    return bool(((x1 - x0) * (y2 - y0) < (x2 - x0) * (y1 - y0)).any())


def _carry_sidecars(job: FileJob, files: dict[str, Path]) -> None:
    for suffix in filter(files.__contains__, (*_KEPT, *_METADATA)):
        layers.copy_file(job, files[suffix], layers.successor(job, files[suffix]))
    if ".dbf" in files:
        layers.warn_of_fields(job, job.source.stem, _field_names(files[".dbf"]))
    if names := [files[suffix].name for suffix in _METADATA if suffix in files]:
        job.warn(
            tr("The metadata still describe the old CRS and extent: {names}.", names=listed(names))
        )
    if names := [files[suffix].name for suffix in _STALE if suffix in files]:
        job.info(
            tr(
                "These files would point to the old places, and are left out: {names}. A GIS can "
                "build the spatial index anew.",
                names=listed(names),
            )
        )


def _field_names(dbf: Path) -> list[str]:
    with dbf.open("rb") as file:
        header = file.read(1 << 16)
    starts = range(32, int.from_bytes(header[8:10], "little") - 31, 32)
    return [header[at : at + 11].partition(b"\0")[0].decode("latin-1") for at in starts]


FORMAT = Format("Shapefile", _recognises, _transform, True, lambda p: list(_sidecars(p).values()))
