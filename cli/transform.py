"""`jtsk transform`: files, folders and the standard input, through the workflow of whole files."""

from __future__ import annotations

import os
import shutil
import sys
from argparse import Namespace
from contextlib import AbstractContextManager, ExitStack
from functools import partial
from pathlib import Path

from ..engine.errors import InputError
from ..engine.heights import Height
from ..engine.messages import tr
from ..formats import text
from ..formats.lists.layout import Options
from ..formats.staging import scratch_folder, whole_file
from ..workflows.keys.loading import load_key
from ..workflows.monitor import Monitor
from ..workflows.scripting import crs_text, installed_models
from ..workflows.transform.files.protocol import files_report
from ..workflows.transform.files.run import transform_path
from ..workflows.transform.files.settings import Result, Settings
from ..workflows.transform.files.workers import Workers
from ..workflows.transform.lists import save_list, transform_list
from . import paths, wording
from .point import chosen_request

_STREAM = "-"


def run(options: Namespace, monitor: Monitor) -> None:
    """Write the output and any report, both or neither."""
    is_piped = options.inputs == [_STREAM]
    output = options.output or (_STREAM if is_piped else "")
    sources = [] if is_piped else paths.expanded(options.inputs)
    is_many = len(sources) > 1 or any(map(Path.is_dir, sources))
    _check(options, output, is_many)
    with scratch_folder() as scratch:
        sources = sources or [_spooled(scratch, monitor)]
        target = scratch / "new" / sources[0].name if output == _STREAM else paths.named(output)
        is_pattern = any(mark in word for word in options.inputs for mark in "*?")
        is_folder = target.is_dir() or output.endswith(("/", os.sep))
        if not is_many and (is_folder or (is_pattern and not target.suffix)):
            target /= sources[0].name
        if options.new_list:
            _write_list(options, sources[0], target, monitor)
        else:
            _write_files(options, sources, target, monitor)
        if output == _STREAM:
            monitor.progress()
            _print(target)


def _check(options: Namespace, output: str, is_many: bool) -> None:
    """Refuse what would be ignored."""
    if not output:
        options.refuse(tr("These are missing: {names}", names="-o/--output"))
    if not (options.target or options.key):
        options.refuse(tr("These are missing: {names}", names="--to"))
    if is_many and (output == _STREAM or options.new_list):
        options.refuse(tr("-o - and --new-list take one file."))
    given = {f"--{name}".replace("_", "-") for name, value in vars(options).items() if value}
    given |= {"--from"} if options.source else set()
    needs = dict.fromkeys(("--inverse", "--residual-grid", "--max-distance"), "--key")
    needs |= {"--sheet": "--new-list", "--rejected": "--new-list", "--new-list": "--from"}
    for option, other in needs.items():
        if option in given and other not in given:
            options.refuse(tr("{option} needs {other}.", option=option, other=other))
    for option in sorted(given & {"--key", "--report", "--keep-unmovable"}):
        if options.new_list:
            options.refuse(tr("{option} does not go with --new-list.", option=option))


def _spooled(folder: Path, monitor: Monitor) -> Path:
    if sys.stdin.isatty():
        end = "Ctrl+Z, Enter" if os.name == "nt" else "Ctrl+D"
        monitor.info(tr("Type or paste the list, and end it with {keys}.", keys=end))
    with (folder / "stdin.txt").open("wb") as file:
        shutil.copyfileobj(sys.stdin.buffer, file)
    return folder / "stdin.txt"


def _print(path: Path) -> None:
    """The very bytes to a pipe or a file; letters to a console, which has its own encoding."""
    if sys.stdout.isatty():
        sys.stdout.write(text.decode(path.read_bytes(), path.name).content)
        return
    with path.open("rb") as file:
        shutil.copyfileobj(file, sys.stdout.buffer)


def _staged(path: Path, others: list[Path]) -> AbstractContextManager[Path]:
    """Where to write a file that appears when the block ends well."""
    real = path.resolve()
    if any(other.resolve() in (real, *real.parents) for other in others):
        raise InputError(
            tr("{path} would overwrite or lie in an input or output. Name another.", path=path)
        )
    return whole_file(path)


def _list_options(options: Namespace) -> Options:
    same = {
        name: getattr(options, name) for name in ("columns", "title_lines", "encoding", "sheet")
    }
    return Options(unit=options.angles, **same)


def _write_list(options: Namespace, source: Path, target: Path, monitor: Monitor) -> None:
    request, reading = chosen_request(options, monitor), _list_options(options)
    with _staged(target, [source]) as path:
        result = transform_list(
            source, request, monitor, reading, may_reject=bool(options.rejected)
        )
        save_list(path, result, monitor)
        if options.rejected:
            with _staged(options.rejected, [source, target]) as other:
                rows = ("\t".join(map(str, row)) + "\n" for row in result.rejected())
                other.write_text("".join(rows), encoding="utf-8")


def _write_files(options: Namespace, sources: list[Path], target: Path, monitor: Monitor) -> None:
    settings = Settings(
        installed_models((), options.model),
        crs_text(options.target),
        crs_text(options.source),
        options.from_height and Height(options.from_height),
        options.to_height and Height(options.to_height),
        options.epoch,
        options.key and load_key(options.key, monitor),
        options.inverse,
        options.residual_grid,
        options.max_distance,
        options.keep_unmovable,
        options.override_crs,
        lists_points=bool(options.report),
        list_options=_list_options(options),
    )
    with ExitStack() as stack:
        report = options.report and stack.enter_context(_staged(options.report, [*sources, target]))

        def write_report(result: Result) -> None:
            if report:
                files_report(result, settings, {tr("Key"): options.key}).write(report)

        workers = None
        if (count := options.jobs or os.cpu_count() or 1) > 1:
            workers = Workers(count, partial(wording.speak, options.lang))
            stack.callback(workers.close)
        source = sources if len(sources) > 1 else sources[0]
        transform_path(source, target, settings, monitor, write_report, workers)
