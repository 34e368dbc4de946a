"""What the functions of `api` share: loose values in, Python's warnings and arrays out."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable, Iterable, Sequence
from enum import Enum
from pathlib import Path
from typing import Any, TypeVar, Union

import numpy as np

from ..engine.errors import InputError, OutsideError
from ..engine.messages import tr
from ..grids.installed import InstalledModels, JtskModel
from .monitor import Monitor

Choice = TypeVar("Choice", bound=Enum)
Folders = Union[str, Path, Iterable[Union[str, Path]]]
_PACKAGE = __name__.rsplit(".", 2)[0] + "."


class JtskWarning(UserWarning):
    """Something that limits the accuracy of a result, or points that gave none."""


def warn(text: str) -> None:
    """Issue a JtskWarning at the script's own line."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    warnings.warn(text, JtskWarning, stacklevel=level)


class ScriptMonitor(Monitor):
    """For a script that gives no monitor of its own: warnings become JtskWarnings."""

    def show(self, text: str, *, is_warning: bool) -> None:
        if is_warning:
            warn(text)


def choice(options: type[Choice], value: Choice | str) -> Choice:
    """The member of an enum, given as itself or by its value."""
    try:
        return options(value.lower() if isinstance(value, str) else value)
    except ValueError:
        known = ", ".join(repr(option.value) for option in options)
        raise InputError(
            tr("{value} is not a choice here. Use one of {known}.", value=repr(value), known=known)
        ) from None


def installed_models(grid_dirs: Folders, model: JtskModel | str = "best") -> InstalledModels:
    """The models of this machine and of one or more further folders."""
    folders = [grid_dirs] if isinstance(grid_dirs, (str, Path)) else grid_dirs
    return InstalledModels(choice(JtskModel, model), map(Path, folders))


def crs_text(crs: int | str | None) -> str:
    """A code with its authority; empty for None."""
    text = "" if crs is None else str(crs).strip()
    if not text.isdigit():
        return text
    return f"ESRI:{text}" if len(text) == 6 and text.startswith("102") else f"EPSG:{text}"


def floats(values: Any) -> np.ndarray:
    """An array of floats, with NaN for what is masked."""
    array = np.asanyarray(values, dtype=float)
    return np.asarray(array.filled(np.nan) if hasattr(array, "filled") else array)


class Axes:
    """Coordinates as numbers or arrays of any shape, `flat` for the engine."""

    def __init__(self, *axes: Any) -> None:
        given = [floats(axis) for axis in axes if axis is not None]
        self._shape = np.broadcast(*given).shape
        self.flat = [np.broadcast_to(axis, self._shape).ravel() for axis in given]

    def shaped(
        self,
        result: Sequence[np.ndarray],
        failed: np.ndarray,
        explain: Callable[..., list[str]],
        errcheck: bool,
    ) -> tuple[Any, ...]:
        """A flat result in the shape that was given, with NaN and a warning where it failed."""
        if failed.any():
            first = int(failed.argmax())
            message = tr(
                "{failed} of {total} points cannot be transformed, the first at index {index}. "
                "{reason}",
                failed=np.count_nonzero(failed),
                total=failed.size,
                index=first,
                reason=explain(*(axis[first : first + 1] for axis in self.flat))[0],
            )
            if errcheck:
                raise OutsideError(message)
            warn(message)
            for axis in result:
                axis[failed] = np.nan
        shape = self._shape
        return tuple(axis.reshape(shape) if shape else float(axis[0]) for axis in result)
