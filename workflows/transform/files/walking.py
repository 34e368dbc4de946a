"""Each file of a folder or an archive to its format, and the rest copied."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

from ....engine.errors import InputError, JtskError
from ....engine.messages import tr
from ....engine.models import Model
from ....formats import archives
from ....formats.moving import Format
from ....formats.moving_layers import beside
from ....formats.staging import move, remove_folder
from ....formats.unmovable import is_litter, why_unmovable
from ....grids.gdal_calls import has_gdal
from ....grids.installed import InstalledModels
from ....grids.projections import has_proj
from ...monitor import Cancelled
from .job import Job, Run, Span
from .kinds import format_of, head_of
from .settings import Fate, FileResult, Settings
from .workers import Relay, Workers

_MOST_FOLDERS_DEEP = 50


class Item(NamedTuple):
    """A file with its sidecars, or a folder."""

    path: Path
    name: str  # for messages
    format: Format | None
    sidecars: list[Path]
    prj: Path | None = None  # among them, if the format itself knows none
    members: Sequence[Path] = ()  # stand for a folder's content

    @classmethod
    def of(cls, path: Path, name: str) -> Item:
        """What the content shows it to be."""
        kind = None if archives.is_zip(path) else format_of(path)
        sidecars = kind.sidecars(path) if kind else []
        found = beside(path, (".prj", ".shp")) if kind and has_proj() and path.is_file() else {}
        if ".prj" in found and ".shp" not in found and found[".prj"] not in sidecars:
            # As ArcGIS keeps one beside a drawing. Copied as it is, it would mislabel the result.
            return cls(path, name, kind, [*sidecars, found[".prj"]], found[".prj"])
        return cls(path, name, kind, sidecars)

    @property
    def size(self) -> int:
        """Bytes, and a little for each file."""
        files = self.path.rglob("*") if self.path.is_dir() else [self.path]
        return sum(file.stat().st_size + 10_000 for file in files if file.is_file())


def transform_item(run: Run, item: Item, target: Path, span: Span, depth: int = 0) -> Path:
    """Write `target` in an empty folder, and give its path. `depth` counts archives around it."""
    job = Job(run, item.name, item.path, target, span, item.prj)
    may_stay, listed_before = run.is_container and run.settings.keep_unmovable, len(run.files)
    if item.format is None and item.path.is_dir():
        run.is_container = True
        _transform_folder(run, item, target, span, depth)
        return target
    try:
        if archives.is_zip(item.path) and not is_litter(head_of(item.path)):
            run.is_container, job.result.format = True, "ZIP"
            _transform_archive(run, item, job, span, depth)
            return target
        with _named(item.name):
            _transform_file(run, item, job)
    except InputError as error:
        if not may_stay:
            raise
        del run.files[listed_before:]
        _leave(item, job, target, str(error).replace(f"{item.name}: ", "", 1))
    run.files.append(job.result)
    return job.target


def _leave(item: Item, job: Job, target: Path, why: str) -> None:
    """Take back what was written of a file, and copy it instead."""
    remove_folder(target.parent)
    target.parent.mkdir()
    result = job.result
    job.target, result.fate, result.points, result.counts = target, Fate.LEFT, 0, {}
    job.cannot_move(tr("the whole file ({format})", format=result.format_title), why)
    _copy(item, target, job)


@contextmanager
def _named(name: str) -> Iterator[None]:
    """Put a file's name before its errors."""
    try:
        yield
    except Cancelled:
        raise
    except JtskError as error:
        raise type(error)(f"{name}: {error}") from None


def _transform_file(run: Run, item: Item, job: Job) -> None:
    kind, result, target = item.format, job.result, job.target
    job.progress(0.0)
    if kind is None:
        unmovable = why_unmovable(item.path, head_of(item.path))
        if unmovable:
            result.format = unmovable[0]
            job.cannot_move(tr("the whole file ({format})", format=unmovable[0]), unmovable[1])
        elif not run.is_container:
            raise InputError(
                tr(
                    "The file is of no format that can be transformed whole, or holds no "
                    "coordinates. If QGIS opens it, use Reproject layer (jtsk:reproject)."
                )
            )
        result.fate = Fate.LEFT if unmovable else Fate.COPIED
        _copy(item, target, job)
        return
    result.format = kind.name
    if kind.needs_gdal and not has_gdal():
        raise InputError(
            tr(
                "The format {format} needs GDAL. Install GDAL's Python bindings, or run this "
                "in QGIS.",
                format=kind.name,
            )
        )
    kind.transform(job)
    job.finish()


def _copy(item: Item, target: Path, job: Job) -> None:
    def copy(source: Path | str, destination: Path | str) -> None:
        with open(source, "rb") as old, open(destination, "wb") as new:
            archives.copy_stream(old, new, lambda size: job.progress())
        status = os.stat(source)
        os.utime(destination, ns=(status.st_atime_ns, status.st_mtime_ns))

    if item.path.is_dir():
        shutil.copytree(item.path, target, copy_function=copy)
    else:
        copy(item.path, target)
    for sidecar in item.sidecars:
        copy(sidecar, target.with_name(sidecar.name))


def _items(run: Run, folder: Item) -> list[Item]:
    items = []
    for path in folder.members or sorted(folder.path.iterdir()):
        run.monitor.progress()
        name = f"{folder.name}/{path.name}".lstrip("/")
        is_loop = path.is_dir() and path.resolve() in (path.parent / "_").resolve().parents
        if is_loop or name.count("/") > _MOST_FOLDERS_DEEP or not (path.is_file() or path.is_dir()):
            raise InputError(
                tr(
                    "{name} is a broken or circular link, or no ordinary file. Take it out of "
                    "the folder.",
                    name=name,
                )
            )
        items.append(Item.of(path, name))
    taken = {str(sidecar).lower() for item in items for sidecar in item.sidecars}
    return [item for item in items if str(item.path).lower() not in taken]


def _transform_folder(run: Run, folder: Item, target: Path, span: Span, depth: int) -> None:
    items = _items(run, folder)
    target.mkdir()
    if run.workers and len(items) > 1:
        items.sort(key=_is_container)
    sizes = list(accumulate((item.size for item in items), initial=0))
    ends = [size / max(sizes[-1], 1) for size in sizes]
    # A file is written alone, so that it can be taken back, and its new sidecars are known.
    mark = os.urandom(2).hex()
    places = [target / f".{mark}{index}" / item.path.name for index, item in enumerate(items)]
    shared = sum(not _is_container(item) for item in items) if run.workers else 0
    if run.workers and shared > 1:
        _share(run, run.workers, items[:shared], places, ends, span, depth)
    for index, (item, place) in enumerate(zip(items, places)):
        if shared < 2 or index >= shared:
            place.parent.mkdir()
            transform_item(run, item, place, span.part(*ends[index : index + 2]), depth)
        for path in list(place.parent.iterdir()):
            _place(path, target / path.name, item)
        place.parent.rmdir()


def _is_container(item: Item) -> bool:
    return item.format is None and (item.path.is_dir() or archives.is_zip(item.path))


def _share(
    run: Run,
    workers: Workers,
    items: list[Item],
    places: list[Path],
    ends: list[float],
    span: Span,
    depth: int,
) -> None:
    """Let the workers write these files."""
    calls = [
        partial(_in_worker, run.settings, item.path, item.name, place, end - start, depth)
        for item, place, start, end in zip(items, places, ends, ends[1:])
    ]
    with closing(workers.results(calls, lambda at: run.monitor.progress(span.at(at)))) as done:
        for item, (files, messages, once, models) in zip(items, done):
            run.files += files
            if isinstance(run.settings.models, InstalledModels):
                run.settings.models.note_used(models)
            repeated = {f"{item.name}: {text}" for text in once & run.told}
            run.told |= once
            for text, is_warning in messages:
                if text not in repeated:
                    (run.monitor.warn if is_warning else run.monitor.info)(text)


def _in_worker(
    settings: Settings, path: Path, name: str, place: Path, weight: float, depth: int
) -> tuple[list[FileResult], list[tuple[str, bool]], set[str], list[Model]]:
    relay = Relay(weight)
    run = Run(settings, relay, is_container=True)
    place.parent.mkdir()
    transform_item(run, Item.of(path, name), place, Span(), depth)
    relay.progress(1.0)
    models = settings.models.used() if settings.lists_points else []  # for a protocol
    return run.files, relay.messages, run.told, models


def _place(path: Path, place: Path, item: Item) -> None:
    """Files of one name may share a sidecar, such as a .prj, if they agree on it."""
    if not place.exists():
        move(path, place)
    elif _is_small(path) and _is_small(place) and path.read_bytes() == place.read_bytes():
        path.unlink()
    else:
        raise InputError(
            tr(
                "{name}: two results would have the name {file}. Rename one of their inputs.",
                name=item.name,
                file=place.name,
            )
        )


def _is_small(path: Path) -> bool:
    return path.is_file() and path.stat().st_size < 10**6


def _transform_archive(run: Run, item: Item, job: Job, span: Span, depth: int) -> None:
    old, new = (job.target.with_name(f".{name}") for name in ("old", "new"))
    with _named(item.name):
        if depth >= archives.MOST_DEPTH:
            raise InputError(
                tr(
                    "Archives lie more than {most} deep in one another. Unpack the outer ones.",
                    most=archives.MOST_DEPTH,
                )
            )
        archive = archives.Archive(item.path, run.unpacked)
        run.unpacked += archive.size
        old.mkdir()
        archive.unpack(old, lambda fraction: job.progress(0.1 * fraction))
    if format_of(old):  # The archive is itself a File Geodatabase, which GDAL knows by its name.
        move(old, old.with_name("old.gdb"))
        old = old.with_name("old.gdb")
    transform_item(run, Item.of(old, item.name), new, span.part(0.1, 0.7), depth + 1)
    remove_folder(old)
    archive.pack(new, job.target, lambda fraction: job.progress(0.7 + 0.3 * fraction))
    remove_folder(new)
