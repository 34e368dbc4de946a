"""Features from one system to another, with their heights as fields."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...engine.diagnosis import explain
from ...engine.errors import InputError
from ...engine.heights import Height
from ...engine.messages import tr
from ...engine.transformation import Points, Transformation, is_height
from ...formats.lists.notation import Notation
from ...formats.values import parse_number
from ...formats.wkb import Vertices
from ..monitor import Monitor
from .abroad import count_abroad
from .edges import Edges
from .height_evidence import Clues, settle_field, settle_z, shown_kind
from .operation import Operation, Outcome
from .request import Request

Terrain = Callable[[np.ndarray, np.ndarray], np.ndarray]
_DEEPEST, _TALLEST = -900.0, 9000.0  # metres; -999 and 9999 lie beyond


class Geometries(NamedTuple):
    """What is known of the features before they are read."""

    has_z: bool
    are_points: bool  # single ones, which need no minimum and maximum of their heights
    clues: Clues | None = None  # to the kind of their Z


class HeightFields(NamedTuple):
    """The names of fields of heights."""

    given: str = ""  # holds the input's heights, instead of Z
    bpv: str = ""  # the new field, if not H_bpv


def plan_reprojection(
    request: Request,
    geometries: Geometries,
    fields: HeightFields,
    monitor: Monitor,
    densify: float | None = None,
    adds_coordinates: bool = False,
) -> Reprojection:
    """The operation that moves features as requested. The monitor is told what it will do.

    With `densify`, vertices are added until no edge bows by more than those metres.
    `adds_coordinates` gives points their new coordinates as fields.
    """
    settled, z_kind = settle_heights(request, geometries, fields, monitor)
    transformation = with_bpv(settled, bool(fields.given) or geometries.has_z)
    edges = None
    if request.source.geocentric or request.target.geocentric:
        if densify:
            raise InputError(tr("Geocentric coordinates cannot be densified. Leave DENSIFY unset."))
    elif not geometries.are_points:
        edges = Edges(Transformation(request.source, request.target, request.models), densify)
    operation = Reprojection(transformation, geometries, fields, z_kind, edges=edges)
    if adds_coordinates:
        operation.add_coordinates()
    operation.tell_plan(monitor)
    return operation


def settle_heights(
    request: Request, geometries: Geometries, fields: HeightFields, monitor: Monitor
) -> tuple[Request, Height | None]:
    """The request with the kind of height that the layer shows, and the kind of its Z if known."""
    if fields.given:
        return settle_field(request, fields.given, monitor), shown_kind(request, geometries.clues)
    request = settle_z(request, geometries.clues, monitor)
    return request, request.source_height or request.source.default_height


def with_bpv(request: Request, with_heights: bool) -> Transformation:
    """The transformation, which computes Bpv too if there are heights."""
    return Transformation(
        request.source,
        request.target,
        request.models,
        with_heights=with_heights,
        source_height=request.source_height,
        target_height=request.target_height,
        also=[Height.BPV],
    )


class Reprojection(Operation):
    """Moves vertices, gives each feature its heights as fields, and notes what looks wrong."""

    def __init__(
        self,
        transformation: Transformation,
        geometries: Geometries,
        fields: HeightFields,
        z_kind: Height | None,
        *,
        terrain: Terrain | None = None,
        edges: Edges | None = None,
        moves: bool = True,
        adds_heights: bool = True,
    ) -> None:
        """Heights come from `terrain`, else the field, else Z. Without `moves`, x and y stay.

        `z_kind` is what Z is in the input, if that is known.
        """
        self.transformation, self._geometries = transformation, geometries
        self._terrain, self._edges, self.moves = terrain, edges, moves
        self.systems = transformation.source, transformation.target
        self._notation: Notation | None = None
        self.input_field = fields.given
        geocentric = transformation.source.geocentric
        if geocentric and (self.input_field or terrain):
            raise InputError(
                tr("Geocentric coordinates hold their own heights. Give no height field or DEM.")
            )
        if geocentric and not geometries.has_z:
            raise InputError(tr("Geocentric coordinates need all of X, Y and Z."))
        self.adds_z = moves and transformation.target.geocentric
        self._sets_z = moves if geocentric else bool(transformation.target_height)
        if not (self.adds_z or (geocentric and not moves)):
            self.z_kind = transformation.target_height or z_kind
        # A mere default is not recorded: the rejected features' CRS may well be wrong.
        if z_kind != transformation.source.default_height and not geocentric:
            self.given_z_kind = z_kind

        kinds = [Height.BPV]
        if (asked := transformation.target_height) and asked is not Height.BPV and not self.adds_z:
            kinds.append(asked)
        self._kinds = kinds if transformation.with_heights and adds_heights else []
        names = {Height.BPV: fields.bpv.strip() or Height.BPV.field}
        endings = ("",) if geometries.are_points else ("", "_min", "_max")
        self.new_fields = [(names.get(k, k.field), end) for k in self._kinds for end in endings]

        self._located = self._abroad = self._missing = self._with_odd = 0
        self._seen_nonzero = False

    def add_coordinates(self) -> None:
        """Give points fields with positive Y and X, B and L, or the target's other axes."""
        self._notation = Notation.of(self.transformation.target)
        self.new_fields = [*((name, "") for name in self._notation.letters), *self.new_fields]

    def tell_plan(self, monitor: Monitor) -> None:
        """Say which steps and heights are used."""
        transformation = self.transformation
        monitor.info(transformation.describe())
        for warning in transformation.warnings:
            monitor.warn(warning)
        if not transformation.with_heights:
            monitor.info(tr("The layer has no heights, so no height field is added."))
            return
        origin = tr("the DEM") if self._terrain else self.input_field or "Z"
        monitor.info(
            tr(
                "Heights come from {origin} and are taken as {kind}.",
                origin=origin,
                kind=transformation.source_height.label,
            )
        )
        system = transformation.target if self.moves else transformation.source
        if transformation.target_height:
            monitor.info(
                tr(
                    "Z, where there is one, is written as {kind}.",
                    kind=transformation.target_height.label,
                )
            )
        elif origin == "Z" and transformation.source_height != system.default_height:
            monitor.info(
                tr(
                    "Z stays {kind}, which {crs} does not declare. The output records it for this "
                    "plugin, but other programs will not know.",
                    kind=transformation.source_height.label,
                    crs=system.name,
                )
            )

    def apply(self, vertices: Vertices, values: list[Any] | None) -> Outcome:
        z, points, reasons = self._transform(vertices, values)
        kept = vertices.counts > 0
        kept[list(reasons)] = False
        self._note_places(vertices, z, kept)

        columns = self._coordinates(vertices, points)
        for kind in self._kinds:
            heights = points.heights[kind]
            columns.append(vertices.mean(heights))
            if not self._geometries.are_points:
                columns += [vertices.reduce(np.fmin, heights), vertices.reduce(np.fmax, heights)]
        if z is not None:
            self._note_heights(vertices, z, kept)
        denser = self._edges.follow(vertices, kept) if self._edges else None
        if denser:
            _, points, reasons = self._transform(denser, values)
        x, y = (points.x, points.y) if self.moves else (vertices.x, vertices.y)
        new_z = points.z if self._sets_z else None
        return Outcome(x, y, new_z, columns, reasons, denser, self._named_heights(z, points))

    def _coordinates(self, vertices: Vertices, points: Points) -> list[np.ndarray]:
        """A multipoint has coordinates only if it is one point."""
        if self._notation is None:
            return []
        axes = self._notation.from_system([a for a in points[:3] if a is not None])
        values = (vertices.reduce(np.fmin, axis).round(self._notation.decimals) for axis in axes)
        return [np.where(vertices.counts == 1, axis, np.nan) for axis in values]

    def _named_heights(
        self, z: np.ndarray | None, points: Points
    ) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
        plan = self.transformation
        before = {} if z is None or plan.source.geocentric else {plan.source_height.field: z}
        after = {kind.field: points.heights[kind] for kind in self._kinds}
        if plan.target_height and points.z is not None and not plan.target.geocentric:
            after[plan.target_height.field] = points.z
        return before, after

    def _transform(
        self, vertices: Vertices, values: list[Any] | None
    ) -> tuple[np.ndarray | None, Points, dict[int, str]]:
        """The heights that go in, the points that come out, and why features are rejected."""
        x, y, z = vertices.x, vertices.y, None
        reasons: dict[int, str] = {}
        if self._terrain:
            z = self._terrain(x, y)
        elif values is not None:
            z = np.repeat(self._parse_heights(values, reasons), vertices.counts)
        elif self.transformation.with_heights:
            z = vertices.z
        points = self.transformation.apply(x, y, z)

        failed = np.flatnonzero(points.failed)
        features, first = np.unique(vertices.owners(failed), return_index=True)
        if failed.size:
            at = failed[first]
            texts = explain(self.transformation, x[at], y[at], None if z is None else z[at])
            reasons = {**dict(zip(features.tolist(), texts)), **reasons}
        return z, points, reasons

    def _parse_heights(self, values: list[Any], reasons: dict[int, str]) -> np.ndarray:
        """Numbers, or text with a decimal point or comma; NaN for NULL and empty text."""
        heights = np.full(len(values), np.nan)
        for index, value in enumerate(values):
            if type(value) in (float, int):
                heights[index] = value
            elif value is not None and (text := str(value).strip()) not in ("", "NULL"):
                if (number := parse_number(text)) is not None:
                    heights[index] = number
                else:
                    reasons[index] = tr(
                        "The value of {field} is not a number. Correct it, or clear it.",
                        field=self.input_field,
                    )
        return heights

    def _note_places(self, vertices: Vertices, z: np.ndarray | None, kept: np.ndarray) -> None:
        self._located += int(np.count_nonzero(kept))
        self._abroad += count_abroad(self.transformation.source, vertices, z, kept)

    def _note_heights(self, vertices: Vertices, z: np.ndarray, kept: np.ndarray) -> None:
        known = np.isfinite(z) if self.transformation.source.geocentric else is_height(z)
        is_odd = known & ((z == 0) | (z < _DEEPEST) | (z > _TALLEST))
        if is_odd.any() and not self.transformation.source.geocentric:
            self._with_odd += int(np.count_nonzero(vertices.reduce(np.logical_or, is_odd) == 1))
        self._seen_nonzero |= bool(z[known].any())
        if not known.all():
            incomplete = vertices.reduce(np.logical_or, ~known) == 1
            self._missing += int(np.count_nonzero(kept & incomplete))

    def tell_findings(self, monitor: Monitor) -> None:
        if self._edges:
            self._edges.tell_findings(monitor)
        if self._abroad:
            monitor.warn(
                tr(
                    "{abroad} of {total} features lie wholly abroad, outside Slovakia, where the "
                    "Slovak models mean nothing. Check the source CRS; Czech data need the Czech "
                    "transformation.",
                    abroad=self._abroad,
                    total=self._located,
                )
            )
        if self._with_odd and not self._seen_nonzero:
            monitor.warn(
                tr(
                    "The heights (Z) are 0 throughout, so the layer probably has none and the new "
                    "heights mean nothing. Choose a height field, or drop Z first."
                )
            )
        elif self._with_odd:
            monitor.warn(
                tr(
                    "{count} features have a height of exactly 0, under −900 m or over 9,000 m, "
                    "which probably stands for none. Their new heights then mean nothing.",
                    count=self._with_odd,
                )
            )
        if self._missing:
            monitor.warn(
                tr(
                    "{count} features lack a height at some or all vertices. Those vertices are "
                    "left out of the height fields, which are NULL if none remains.",
                    count=self._missing,
                )
            )
