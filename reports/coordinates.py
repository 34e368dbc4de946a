"""Coordinates as reports print them: positive Y then X, or B and L in degrees, minutes, seconds."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..engine.systems import System
from ..formats.angles import sexagesimal
from ..formats.lists.notation import Notation
from .page import Column


def coordinate_columns(
    system: System | None, side: str, axes: Sequence[np.ndarray], decimals: int = 3
) -> list[tuple[Column, Any]]:
    """The columns of x, y and perhaps z as geometries hold them; `side` names their system.

    Heights are not among them, and local coordinates stay as they are.
    """
    if system is None:
        return [(Column(f"{n} {side} [m]", decimals), values) for n, values in zip("xy", axes)]
    notation = Notation.of(system)
    columns = zip(notation.letters, notation.from_system(axes))
    if notation.is_angular:
        return [(Column(f"{name} {side}", 0), _angles(values)) for name, values in columns]
    return [(Column(f"{name} {side} [m]", decimals), values) for name, values in columns]


def _angles(degrees: np.ndarray) -> list[str]:
    parts = zip(degrees, *sexagesimal(np.abs(np.nan_to_num(degrees))))
    return [
        f"{'-' if value < 0 else ''}{d}°{m:02}′{s:09.6f}″" if np.isfinite(value) else "–"
        for value, d, m, s in parts
    ]
