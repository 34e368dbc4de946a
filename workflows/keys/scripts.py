"""Keys for scripts: coordinates and paths in, with every setting optional."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.errors import InputError
from ...engine.heights import Height
from ...engine.keys.key import Key
from ...engine.keys.models import KeyModel
from ...engine.messages import tr
from ...formats.keys import files
from ...formats.staging import whole_file
from ...formats.tables.table import Table
from ..monitor import Monitor
from ..scripting import Axes, Folders, ScriptMonitor, choice, crs_text, floats, installed_models
from . import estimation
from .application import KeyUse, key_operation
from .identical_points import Points
from .listed_points import Request, listed_points
from .loading import load_key

Named = Mapping[Any, Sequence[float]]  # a point's name, and its (x, y) or (x, y, z)


class PointTable(Table):
    """Named points, with any further columns."""

    has_geometry = True

    def __init__(
        self, title: str, points: Named | list[tuple[Any, Any]], /, **columns: Sequence[Any]
    ) -> None:
        pairs = points if isinstance(points, list) else list(points.items())
        rows = ([name, *values] for (name, _), *values in zip(pairs, *columns.values()))
        super().__init__(title, ["point", *columns], enumerate(rows, 1))
        self._vertices = np.full((len(self), 3), np.nan)
        for row, (_, point) in enumerate(pairs):
            try:
                place = floats(point)
            except (TypeError, ValueError):
                place = np.empty(0)
            if place.shape not in ((2,), (3,)):
                problem = tr("give the point as two or three numbers.")
                raise InputError(f"{self.where(row)}: {problem}")
            self._vertices[row, : len(place)] = place

    def vertices(self) -> np.ndarray:
        return self._vertices.copy()


def estimate_key(
    source: Named | str | Path,
    target: Named | str | Path,
    crs_from: int | str | None,
    crs_to: int | str | None,
    *,
    model: KeyModel | str = KeyModel.SEVEN,
    fix_scale: bool = False,
    max_residual: float | None = None,
    sigmas: Mapping[Any, float] | None = None,
    source_height: Height | str | None = None,
    target_height: Height | str | None = None,
    grid_dirs: Folders = (),
    monitor: Monitor | None = None,
) -> estimation.EstimatedKey:
    """The key between the points of the same name. A CRS of None means local coordinates.

    The points are a mapping of names to coordinates, or the path of a coordinate list.

    `model` is "7_parameters", "4_parameters", "3_translations" or "plane_similarity". While a
    residual is over `max_residual` metres, the worst point is left out. `sigmas` weight the
    points: for each name of the target, that of one coordinate in metres.
    """
    settings = estimation.KeySettings(choice(KeyModel, model), fix_scale, max_residual)
    monitor, is_plane = monitor or ScriptMonitor(), settings.model is KeyModel.PLANE
    start, end = (
        Request(title, _crs_text(crs), is_plane, height=_height(kind))
        for title, crs, kind in (
            (tr("Source points"), crs_from, source_height),
            (tr("Target points"), crs_to, target_height),
        )
    )
    return estimation.estimate_key(
        _points(source, start, None, monitor),
        _points(target, end, sigmas, monitor),
        settings,
        installed_models(grid_dirs),
        monitor,
    )


def _points(
    given: Named | str | Path,
    request: Request,
    sigmas: Mapping[Any, float] | None,
    monitor: Monitor,
) -> Points:
    columns: dict[str, Sequence[Any]] = {}
    pairs: list[tuple[Any, Any]]
    if isinstance(given, (str, Path)):
        found = listed_points(Path(given), request, monitor).with_height_fields(())
        columns.update(found.columns)
        pairs = list(zip(columns.pop("point"), found.vertices))
    else:
        pairs = list(given.items())
    if sigmas is not None:
        by_text = {str(name): sigma for name, sigma in sigmas.items()}
        columns["sigma"] = [by_text.get(str(name)) for name, _ in pairs]
    table = PointTable(request.title, pairs, **columns)
    return Points(table, request.crs or "", height=request.height)


def apply_key(
    key: Key | str | Path,
    xx: Any,
    yy: Any,
    zz: Any = None,
    *,
    inverse: bool = False,
    crs_from: int | str | None = None,
    crs_to: int | str | None = None,
    residual_grid: str | Path | None = None,
    source_height: Height | str | None = None,
    max_distance: float | None = None,
    errcheck: bool = False,
    grid_dirs: Folders = (),
    monitor: Monitor | None = None,
) -> tuple[Any, ...]:
    """Points through a key or a key's file, taken and given as by `Transformer.transform`.

    The CRSs are by default those that the key was made with; others must be on the same datums.
    A point fails if it lies over `max_distance` metres outside the area of the identical points:
    by default that area's diagonal, and at least 500 m.
    """
    monitor = monitor or ScriptMonitor()
    key = key if isinstance(key, Key) else read_key(key, monitor=monitor)
    start, end = key.ends(inverse)
    use = KeyUse(
        _crs_text(crs_from) or start.crs,
        _crs_text(crs_to) or end.crs,
        inverse,
        Path(residual_grid) if residual_grid else None,
        has_z=zz is not None,
        height=_height(source_height),
        max_distance=max_distance,
    )
    operation = key_operation(key, use, installed_models(grid_dirs), monitor)
    transformation = operation.transformation
    if zz is None and transformation.entrance.is_geocentric:
        raise InputError(tr("Geocentric coordinates need all of X, Y and Z."))
    axes = Axes(xx, yy, np.nan if zz is None else zz)
    moved = transformation.apply(*axes.flat)
    operation.count_outside(moved.beyond[~moved.failed])
    operation.tell_findings(monitor)
    result = moved[: 3 if use.has_z or operation.adds_z else 2]
    return axes.shaped(result, moved.failed, transformation.explain, errcheck)


def read_key(path: str | Path, *, monitor: Monitor | None = None) -> Key:
    """A key in our JSON or in GKÚ's XML."""
    return load_key(Path(path), monitor or ScriptMonitor())


def write_key(path: str | Path, key: Key) -> None:
    """Save a key as JSON, for Apply key or `read_key`."""
    with whole_file(Path(path)) as staged:
        files.write_key(staged, key)


def _crs_text(crs: int | str | None) -> str:
    """A CRS as a key records it: by its EPSG or ESRI code, or else as it is given."""
    text = crs_text(crs or None)
    return text.upper() if text.upper().startswith(("EPSG:", "ESRI:")) else text


def _height(kind: Height | str | None) -> Height | None:
    return None if kind is None else choice(Height, kind)
