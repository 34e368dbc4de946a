"""A file, an archive or a folder to its successor, which appears whole or not at all."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from pathlib import Path

from ....engine.errors import InputError
from ....engine.messages import listed, tr
from ....formats.staging import StagedFile, cannot_read, cannot_write, family, move, remove_folder
from ...monitor import Monitor
from .job import Run, Span
from .settings import Fate, Result, Settings
from .walking import Item, transform_item
from .workers import Workers

# Names of one format. A raster may have to become a GeoTIFF.
_SYNONYMS = (
    {".tif", ".tiff"},
    {".jpg", ".jpeg"},
    {".json", ".geojson"},
    {".xml", ".gml", ".landxml"},
    {".txt", ".csv", ".tsv", ".dat", ".xyz", ".asc", ".stx", ".sur", ".pts"},
    {".las", ".laz"},
)


def transform_path(
    source: Path | Sequence[Path],
    target: Path,
    settings: Settings,
    monitor: Monitor,
    before_commit: Callable[[Result], None] | None = None,
    workers: Workers | None = None,
) -> Result:
    """Transform a file, a folder, or several of them as if they were a folder.

    If `before_commit` raises, no output appears.
    """
    members = () if isinstance(source, Path) else source
    source = source if isinstance(source, Path) else source[0].parent
    if not source.exists():
        raise InputError(tr("{path} does not exist. Check the path.", path=source))
    if not (settings.target_crs or settings.key):
        raise InputError(tr("Give the target CRS, such as EPSG:5514, or a key."))
    if settings.key and (settings.target_height or settings.epoch is not None):
        monitor.warn(tr("With a key, the target heights and the epoch are not used."))
    if source.parent.suffix.lower() == ".gdb" and source.is_file():
        source = source.parent  # A dialog for files cannot choose the folder itself.
    try:
        item = (
            Item(source, "", None, [], None, members) if members else Item.of(source, source.name)
        )
        is_folder = source.is_dir() and item.format is None
        target = target if is_folder else _with_suffix(item, target)
        _refuse_overlap(item, [target])
        staged = _StagedFolder(target, item) if source.is_dir() else StagedFile(target)
    except OSError as error:
        raise cannot_read(error.filename, error) from error
    try:
        run = Run(settings, monitor, workers=workers)
        item = item._replace(name="") if is_folder else item
        written = transform_item(run, item, staged.path, Span())
        result = _result(run, source, target.with_name(written.name))
        if result.output != target and result.output.exists():
            raise InputError(
                tr(
                    "The result has to be named {path}, but that exists. Remove it, or choose it "
                    "as the output.",
                    path=result.output,
                )
            )
        new = [target.with_name(path.name) for path in written.parent.iterdir()]
        _refuse_overlap(item, [*new, *family(target)])
        _commit(staged, result, monitor, before_commit)
    except OSError as error:
        is_input = error.filename and source in (Path(error.filename) / "_").parents
        raise (
            cannot_read(error.filename, error) if is_input else cannot_write(target, error)
        ) from error
    finally:
        staged.clean_up()
    return result


def _commit(
    staged: StagedFile | _StagedFolder,
    result: Result,
    monitor: Monitor,
    before_commit: Callable[[Result], None] | None,
) -> None:
    staged.check()
    if before_commit:
        before_commit(result)
    monitor.progress(1.0)
    try:
        staged.commit()
    except BaseException:
        staged.undo()
        raise


def _result(run: Run, source: Path, output: Path) -> Result:
    warnings = [f"{file.name}: {text}" for file in run.files for text in file.warnings]
    result = Result(source, output, run.files, warnings)
    copied = [file.name for file in run.files if file.fate is Fate.COPIED]
    if len(copied) == len(run.files):
        raise InputError(
            tr(
                "{name} holds no file that can be transformed. Check that it is the right one.",
                name=source.name,
            )
        )
    if copied:
        warnings.append(
            tr(
                "These files are copied as they are, so any coordinates in them stay in the old "
                "system: {names}.",
                names=listed(copied, most=200),
            )
        )
        run.monitor.warn(warnings[-1])
    run.monitor.info(
        tr(
            "Files transformed: {files}; points moved: {points}.",
            files=result.count(Fate.TRANSFORMED),
            points=sum(file.points for file in run.files),
        )
    )
    return result


def _with_suffix(item: Item, target: Path) -> Path:
    """The output's path, with the input's suffix if it has none."""
    own, asked = item.path.suffix, target.suffix.lower()
    if asked == own.lower() or not own or any({asked, own.lower()} <= each for each in _SYNONYMS):
        return target
    if asked == ".file":  # what QGIS calls a temporary file of any type
        return target.with_suffix(own)
    if not (asked[1:2].isalpha() and asked[1:].isalnum()):
        return target.with_name(target.name + own)
    if asked in _SYNONYMS[0] and item.format and item.format.name == "raster":
        return target
    raise InputError(
        tr(
            "The output has the input's format, so give it a name that ends in {suffix}. To "
            "change the format, use Reproject layer (jtsk:reproject).",
            suffix=own,
        )
    )


def _refuse_overlap(item: Item, outputs: list[Path]) -> None:
    for output in outputs:
        real = Path(os.path.realpath(output))
        for own in item.members or (item.path, *item.sidecars):
            is_inside = any(_is_same(own, place) for place in (real, *real.parents))
            if is_inside or any(_is_same(real, place) for place in own.resolve().parents):
                raise InputError(
                    tr(
                        "The output {path} is the input, a part of it, or around it, and the "
                        "input is never changed. Choose another place.",
                        path=output,
                    )
                )


def _is_same(one: Path, other: Path) -> bool:
    return one.exists() and other.exists() and one.samefile(other)


class _StagedFolder:
    """As StagedFile. It replaces only an empty folder, or one of the input's own format."""

    def __init__(self, target: Path, item: Item) -> None:
        self.target = Path(os.path.realpath(target))
        is_free = not target.exists() or (target.is_dir() and not any(target.iterdir()))
        if not is_free and not (item.format and Item.of(target, "").format is item.format):
            raise InputError(
                tr(
                    "{path} exists and is not empty. Choose a new or an empty folder, so that "
                    "old and new files cannot mix.",
                    path=target,
                )
            )
        self._folder = self.target.with_name(f".jtsk-unfinished-{os.urandom(6).hex()}")
        self.path, self._old = self._folder / "new" / self.target.name, self._folder / "old"
        try:
            self.path.parent.mkdir(parents=True)
        except OSError as error:
            raise cannot_write(target, error) from error

    def check(self) -> None:
        """Nothing to do: each format has checked its own writing."""

    def commit(self) -> None:
        if self.target.exists():
            move(self.target, self._old)
        move(self.path, self.target)

    def undo(self) -> None:
        if self._old.exists():
            move(self._old, self.target)

    def clean_up(self) -> None:
        remove_folder(self._folder, if_possible=True)
