"""Which features lie wholly outside Slovakia."""

from __future__ import annotations

import numpy as np

from ...engine.fast.forms import follow
from ...engine.steps import Krovak, backwards
from ...engine.systems import System
from ...formats.wkb import Vertices
from ...grids import embedded

_STEP = 0.05  # degrees, some 5 km: as wide as the strip that `Border` adds


def count_abroad(system: System, vertices: Vertices, z: np.ndarray | None, kept: np.ndarray) -> int:
    """How many of the `kept` features neither touch, cross nor enclose Slovakia and its strip."""
    border, first = embedded.border(), vertices.first[kept]
    if not system.geocentric:  # The usual answer, by each one's first vertex and the fast forms.
        steps = (*backwards(system.form), Krovak())
        with np.errstate(all="ignore"):
            if border.covers(*follow(steps, vertices.x[first], vertices.y[first])).all():
                return 0
    lon, lat = system.locate(vertices.x, vertices.y, z)
    is_abroad = kept & (vertices.reduce(np.logical_or, border.contains(lon, lat)) == 0)
    spans = (vertices.reduce(np.fmax, axis) - vertices.reduce(np.fmin, axis) for axis in (lon, lat))
    starts_edge = vertices.starts_edge
    for feature in np.flatnonzero(is_abroad & (np.fmax(*spans) > _STEP)).tolist():
        own = slice(vertices.first[feature], vertices.first[feature] + vertices.counts[feature])
        is_abroad[feature] = not _reaches_home(lon[own], lat[own], starts_edge[own])
    return int(np.count_nonzero(is_abroad))


def _reaches_home(lon: np.ndarray, lat: np.ndarray, starts_edge: np.ndarray) -> bool:
    """Whether a feature without a vertex at home has an edge there, or goes round the country."""
    places = lon + 1j * lat
    a, b = places[starts_edge], places[np.flatnonzero(starts_edge) + 1]
    centre = 19.5 + 48.7j
    if abs(np.angle((b - centre) / (a - centre)).sum()) > 1.99 * np.pi:
        return True
    steps = np.ceil(np.abs(b - a) / _STEP).astype(np.int64)
    edge = np.repeat(np.arange(len(steps)), steps)
    share = (np.arange(len(edge)) - (np.cumsum(steps) - steps)[edge]) / steps[edge]
    along = a[edge] + (b - a)[edge] * share
    return bool(embedded.border().contains(along.real, along.imag).any())
