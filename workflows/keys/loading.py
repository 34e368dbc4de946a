"""A key and its residual grid from their files."""

from __future__ import annotations

from pathlib import Path

from ...engine.errors import InputError
from ...engine.grid import Grid
from ...engine.keys.key import Key
from ...engine.messages import tr
from ...formats.keys.files import read_key
from ...grids.residual import read_residual_grid
from ..monitor import Monitor


def load_key(path: Path | None, monitor: Monitor) -> Key:
    """The key of a file, which must be given. The log says what it is."""
    if path is None:
        raise InputError(tr("No key is given. Choose a key file."))
    key, warnings = read_key(path)
    monitor.info(
        tr(
            "The key {file}: {model}, {source} → {target}.",
            file=path.name,
            model=key.model.label,
            source=key.source.title,
            target=key.target.title,
        )
    )
    if key.quality and not key.quality.dof:
        warnings.append(tr("The key was made from too few points to be checked."))
    elif key.quality:
        monitor.info(key.quality.describe())
    for warning in warnings:
        monitor.warn(warning)
    return key


def load_residual_grid(path: Path | None, key: Key, monitor: Monitor) -> Grid | None:
    """The key's grid, if a file is given."""
    if path is None:
        return None
    grid, warnings = read_residual_grid(path, key)
    monitor.info(tr("The residual grid {file} is used with the key.", file=path.name))
    for warning in warnings:
        monitor.warn(warning)
    return grid
