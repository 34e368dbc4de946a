"""The figure of points with an arrow each."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..engine import krovak
from ..engine.keys.surface import Surface
from ..engine.messages import tr
from ..engine.rounding import round_down
from .figures import BLUE, GREY, RED, krovak_axes

_MOST_LABELS = 40


def in_krovak(surface: Surface, places: np.ndarray, *vectors: np.ndarray) -> list[np.ndarray]:
    """Points (n, 2) on a key's end in S-JTSK, and metres east and north there, in EPSG:5514."""
    if surface.ellipsoid is None:
        return [places, *vectors]
    units = np.column_stack(surface.metres(places[:, 1]))
    ends = [places, *(places - vector / units for vector in vectors)]
    plane, *starts = (-np.column_stack(krovak.forward(*end.T)) for end in ends)
    return [plane, *(plane - start for start in starts)]


def draw_arrows(
    figure: Any,
    names: Sequence[str],
    places: np.ndarray,
    vectors: np.ndarray,
    flagged: np.ndarray,
    *,
    is_krovak: bool = False,
) -> None:
    """`places` and `vectors` (n, 2) are metres east and north: of EPSG:5514 if `is_krovak`.

    Flagged points are red, and their arrows are cut short where they would dwarf the others.
    """
    size = max(float(np.ptp(places, axis=0).max()), 1.0)
    unit, unit_name = (1000.0, "km") if size > 3000 and not is_krovak else (1.0, "m")
    if not is_krovak:
        places, size = (places - places.mean(axis=0)) / unit, size / unit
    vectors = np.nan_to_num(vectors)
    lengths = np.hypot(*vectors.T)
    longest = max(lengths[~flagged].max(initial=0), 1e-4)
    scale = size * min(0.12, 1.2 / math.sqrt(len(places))) / longest
    drawn = vectors * scale * np.minimum(1, 2 * longest / np.maximum(lengths, 1e-12))[:, None]

    axes = figure.subplots()
    colours = np.where(flagged, RED, BLUE).tolist()
    is_few = len(places) <= _MOST_LABELS
    axes.scatter(*places.T, s=14 if is_few else 2, c=colours)
    look = {"angles": "xy", "scale_units": "xy", "scale": 1, "width": 0.004 if is_few else 0.0015}
    arrows = axes.quiver(*places.T, *drawn.T, color=colours, **look)
    for row in np.flatnonzero(flagged | is_few)[:_MOST_LABELS]:
        axes.annotate(
            names[row][:20], places[row], xytext=(4, -9), textcoords="offset points", fontsize=7
        )
    sample = round_down(longest)
    label = f"{sample * 1000:g} mm"
    axes.quiverkey(arrows, 0.82, 1.03, sample * scale, label, labelpos="W", coordinates="axes")
    axes.update_datalim(places + drawn)
    axes.margins(0.08)
    axes.set_aspect("equal", "datalim")
    axes.set_title(" ")  # room for the sample arrow
    if is_krovak:
        krovak_axes(axes)
    else:
        axes.set_xlabel(tr("East of the centroid [{unit}]", unit=unit_name))
        axes.set_ylabel(tr("North of the centroid [{unit}]", unit=unit_name))
    axes.grid(color=GREY, alpha=0.2)
