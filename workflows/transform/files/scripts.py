"""Whole files for scripts: paths and codes in, with every setting optional."""

from __future__ import annotations

from pathlib import Path

from ....engine.errors import InputError
from ....engine.heights import Height
from ....engine.keys.key import Key
from ....engine.messages import tr
from ....formats.lists.layout import Options
from ....grids.installed import JtskModel
from ...keys.loading import load_key
from ...monitor import Monitor
from ...scripting import Folders, ScriptMonitor, choice, crs_text, installed_models
from .run import transform_path
from .settings import Result, Settings

ANGLES = ("deg", "dd.mmss", "ddmmss")


def transform_file(
    source: str | Path,
    target: str | Path,
    crs_from: int | str | None = None,
    crs_to: int | str | None = None,
    *,
    source_height: Height | str | None = None,
    target_height: Height | str | None = None,
    model: JtskModel | str = JtskModel.BEST,
    epoch: float | None = None,
    key: Key | str | Path | None = None,
    inverse: bool = False,
    residual_grid: str | Path | None = None,
    max_distance: float | None = None,
    keep_unmovable: bool = False,
    override_crs: bool = False,
    angles: str = "",
    grid_dirs: Folders = (),
    monitor: Monitor | None = None,
) -> Result:
    """Write a file, a ZIP or a folder anew, with nothing changed but its coordinates.

    `crs_from` is needed for files that declare no CRS. It overrides what a single file declares,
    and with `override_crs` what those in a folder or ZIP do. Heights, `model` and `epoch` are as
    in `Transformer.from_crs`, and `key` with its settings as in `apply_key`. What cannot be moved
    raises InputError, or with `keep_unmovable` stays and gives a JtskWarning. `angles` says
    what a list's plain numbers are: "deg", "dd.mmss" or "ddmmss".
    """
    if angles.lower() not in ("", *ANGLES):
        known = ", ".join(map(repr, ANGLES))
        raise InputError(
            tr("{value} is not a choice here. Use one of {known}.", value=repr(angles), known=known)
        )
    monitor = monitor or ScriptMonitor()
    settings = Settings(
        installed_models(grid_dirs, model),
        crs_text(crs_to),
        crs_text(crs_from),
        None if source_height is None else choice(Height, source_height),
        None if target_height is None else choice(Height, target_height),
        epoch,
        key if key is None or isinstance(key, Key) else load_key(Path(key), monitor),
        inverse,
        Path(residual_grid) if residual_grid else None,
        max_distance,
        keep_unmovable,
        override_crs,
        list_options=Options(unit=angles.lower()),
    )
    return transform_path(Path(source).absolute(), Path(target).absolute(), settings, monitor)
