"""Points for a key or a quasigeoid from a coordinate list, or from a table without geometry."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...engine.errors import CrsError, InputError
from ...engine.heights import HIGHEST_QUASIGEOID, LOWEST_QUASIGEOID, Height
from ...engine.keys.models import KeyModel
from ...engine.messages import listed, tr
from ...engine.systems import System
from ...formats.lists.detection import NoPointsError
from ...formats.lists.layout import Options
from ...formats.lists.points import PlainPoints, plain_points
from ...formats.tables.headings import Heading
from ...formats.tables.local_list import local_list
from ...formats.tables.source import Source, typed_source
from ...formats.tables.table import Table, cell_text
from ...formats.values import in_quotes, parse_number
from ..monitor import Monitor
from .ends import system_of

_GUESSES = ("EPSG:4258", "EPSG:5514", "EPSG:4936")


class Request(NamedTuple):
    """What is known of a list."""

    title: str  # for messages
    crs: str | None = None  # None to go by the coordinates, and empty for local ones
    may_be_local: bool = False
    id_field: str = ""
    height: Height | None = None  # chooses among several columns of heights
    sheet: str = ""
    is_zero_missing: bool = True  # as it is in identical points


class ListedPoints(NamedTuple):
    """A list as a layer would hold it."""

    crs: str  # empty for local coordinates
    vertices: np.ndarray  # (n, 3), with NaN for a missing Z
    columns: dict[str, Sequence[Any]]  # point, and the further ones
    height_kind: Height | None  # what the user or the heading of Z says
    height_field: str  # the heading; empty without heights

    def with_height_fields(self, chosen: Collection[str]) -> ListedPoints:
        """With heights of a known kind in their field, since Z would not say what they are.

        Two columns that differ by the quasigeoid are h and H, whatever they are called.
        """
        if not self.height_field:
            return self
        columns, heights, kind = dict(self.columns), self.vertices[:, 2], self.height_kind
        if self.height_field in chosen:
            columns[self.height_field] = heights.tolist()
        for field, cells in self.columns.items():
            heading = Heading.of(field)
            if heading.means("height") or heading.height_kind or field.startswith("field_"):
                others = np.array([parse_number(cell) for cell in cells], float)
                gaps = (heights - others)[np.isfinite(heights - others)]
                gap = np.median(gaps) if gaps.size else 0
                if LOWEST_QUASIGEOID < abs(gap) < HIGHEST_QUASIGEOID:
                    own, other = (Height.ELLIPSOIDAL, Height.BPV)[:: 1 if gap > 0 else -1]
                    kind = kind or own
                    if not heading.height_kind and field not in chosen:
                        columns[other.field] = columns.pop(field)
                    break
        if kind is None:
            return self._replace(columns=columns)
        flat = np.column_stack([self.vertices[:, :2], np.full(len(heights), np.nan)])
        return self._replace(vertices=flat, columns={**columns, kind.field: heights.tolist()})


def listed_points(given: Path | Table, request: Request, monitor: Monitor) -> ListedPoints:
    """The points of a file, read as Transform coordinate list reads them, or of a table."""
    source = given if isinstance(given, Path) else _as_text(given)
    options = Options(
        sheet=request.sheet, height_kind=request.height, is_zero_missing=request.is_zero_missing
    )
    model = KeyModel.PLANE if request.may_be_local else KeyModel.SEVEN

    def read(system: System | None) -> PlainPoints | None:
        return system and plain_points(source, system, options, lambda _: monitor.progress())

    crs = request.crs
    if crs is None:
        found = {}
        for guess in _GUESSES[1:2] if request.may_be_local else _GUESSES:
            with suppress(NoPointsError):
                found[guess] = read(system_of(guess, model))
        if request.may_be_local and not found:
            with suppress(InputError):
                degrees = read(system_of(_GUESSES[0], KeyModel.SEVEN))
                if degrees and _are_degrees(degrees):
                    found[_GUESSES[0]] = degrees
        if not (found or request.may_be_local):
            local_list(request.title, source, request.sheet)  # It names a row with too many cells.
        crs, points = _only_one(found, request, monitor)
    else:
        points = read(system_of(crs, model))
    if points is None:
        return _local(source, crs, request, monitor)
    for finding in points.findings:
        monitor.info(f"{request.title}: {finding}")
    for doubt in points.doubts:
        monitor.warn(f"{request.title}: {doubt}")
    heights = np.full(len(points.names), np.nan) if points.heights is None else points.heights
    further = {_field(label): cells for label, cells in points.further.items()}
    column = points.layout.height
    return ListedPoints(
        crs,
        np.column_stack([*points.coordinates, heights][:3]),
        _columns(points.names, further, request),
        request.height or points.height_kind,
        "" if column is None else points.layout.label(column) or f"field_{column + 1}",
    )


def _are_degrees(points: PlainPoints) -> bool:
    """Local metres may be in their ranges too, but are not headed so, nor finer than 0.01 mm."""
    is_headed = any(Heading.of(label).means("lat") for label in points.layout.labels)
    return is_headed or any((axis != axis.round(5)).any() for axis in points.coordinates[:2])


def _only_one(
    found: dict[str, PlainPoints | None], request: Request, monitor: Monitor
) -> tuple[str, PlainPoints | None]:
    """The CRS that the coordinates show, with the points in it."""
    if not found and request.may_be_local:
        return "", None
    if len(found) != 1:
        problem = (
            tr("The list has coordinates in several systems: {names}.", names=listed(found))
            if found
            else tr("The list has no coordinates in S-JTSK or ETRS89.")
        )
        raise CrsError(f"{request.title}: {problem} " + tr("Set its CRS, or check the file."))
    [(crs, points)] = found.items()
    labels = points.layout.labels if points else ()
    named = {Heading.of(label).system for label in labels} & {"jtsk", "jtsk03"}
    if crs == "EPSG:5514" and len(named) != 1:
        told = tr(
            "The coordinates look like S-JTSK, and are taken as JTSK. Set the CRS for JTSK03."
        )
        monitor.warn(f"{request.title}: {told}")
    else:
        crs = "EPSG:8353" if crs == "EPSG:5514" and "jtsk03" in named else crs
        monitor.info(f"{request.title}: " + tr("The list is taken as {crs}.", crs=crs))
    return crs, points


def _local(source: Path | Source, crs: str, request: Request, monitor: Monitor) -> ListedPoints:
    """The first of x and y is the east, so that Y, X of a surveyor and x, y of a GIS both do."""
    table = local_list(request.title, source, request.sheet)
    axes = next(iter(table.sets("east", "north").values()), None)
    east, north = axes or sorted(map(table.require, "xy"), key=table.fields.index)
    height = table.find("z", "H_bpv", "height")
    vertices = np.column_stack([table.numbers(field or "z") for field in (east, north, height)])
    table.refuse(
        np.isnan(vertices[:, :2]).any(axis=1), tr("the point needs both coordinates. Add them.")
    )
    name = table.find("point")
    if name is None and request.id_field not in ("", *table.fields):
        raise InputError(
            f"{request.title}: " + tr("The points have no names.") + table.not_understood()
        )
    names = table.texts("point")
    further = {f: table.texts(f) for f in table.fields if f not in (name, east, north, height)}
    table.tell(monitor)
    told = tr(
        "Local coordinates: {east} is to the right on the map, and {north} up.",
        east=east,
        north=north,
    )
    monitor.info(f"{request.title}: {told}")
    return ListedPoints(crs, vertices, _columns(names, further, request), None, "")


def _columns(
    names: list[str], further: dict[str, list[str]], request: Request
) -> dict[str, Sequence[Any]]:
    """A name field that a list lacks stands for its names: QGIS may call the column otherwise."""
    return {request.id_field or "point": names, **further}


def _field(label: str) -> str:
    """An unlabelled column as QGIS calls it."""
    return label.replace("column_", "field_") if label[7:].isdigit() else label


def _as_text(table: Table) -> Source:
    rows = [table.fields, *zip(*(table.values(field) for field in table.fields))]
    lines = (";".join(_quoted(cell_text(cell)) for cell in row) for row in rows)
    return typed_source(table.title, "\n".join(lines))


def _quoted(cell: str) -> str:
    return in_quotes(cell) if set(cell) & set(';"\n') else cell
