"""The points of a layer as a coordinate list: name, coordinates, height, code."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...engine.errors import InputError, OutsideError
from ...engine.messages import listed, tr
from ...engine.transformation import Transformation, is_height
from ...formats.lists.notation import Notation
from ...formats.lists.writing import Results, Style, write_points
from ...formats.values import SPACES
from ...formats.wkb import Vertices
from ..monitor import Monitor
from .field_roles import as_label
from .reprojection import Geometries, HeightFields, Reprojection, settle_heights
from .request import Request


class Features(NamedTuple):
    """Some features, with the plain values of their fields; None where no field is chosen."""

    vertices: Vertices
    heights: list[Any] | None
    names: list[Any] | None
    codes: list[Any] | None


class Export:
    """A list holds one height, so it is converted to the kind that the target system implies."""

    def __init__(
        self, request: Request, geometries: Geometries, height_field: str, monitor: Monitor
    ) -> None:
        fields = HeightFields(height_field)
        request, _ = settle_heights(request, geometries, fields, monitor)
        self.kind = request.target_height or request.target.default_height
        self.transformation = plan = Transformation(
            request.source,
            request.target,
            request.models,
            with_heights=bool(height_field) or geometries.has_z,
            source_height=request.source_height,
            target_height=self.kind,
        )
        self._operation = Reprojection(plan, geometries, fields, None, adds_heights=False)
        self._monitor, self.count = monitor, 0
        self._names: set[str] = set()
        self._repeated: dict[str, None] = {}
        self._unnamed = self._empty = self._spaced = 0
        monitor.info(plan.describe())
        for warning in plan.warnings:
            monitor.warn(warning)
        if plan.with_heights:
            monitor.info(
                tr(
                    "Heights come from {origin}, are taken as {source}, and written as {target}.",
                    origin=height_field or "Z",
                    source=plan.source_height.label,
                    target=self.kind.label,
                )
            )
        else:
            monitor.info(tr("The list has no heights."))

    def write(self, path: Path, batches: Iterable[Features], style: Style, header: bool) -> None:
        """Write the list, and warn of what a controller would stumble over."""
        try:
            write_points(path, self._parts(batches), style, header)
        except UnicodeEncodeError as error:
            raise InputError(
                tr(
                    "{encoding} has no letter “{letter}”. Choose UTF-8 as the encoding.",
                    encoding=style.saved.encoding,
                    letter=error.object[error.start],
                )
            ) from None
        if not self.count:
            raise InputError(tr("The input has no points. Check its filter and the selection."))
        self._operation.tell_findings(self._monitor)
        for warning in self._doubts(style, header):
            self._monitor.warn(warning)

    def _parts(self, batches: Iterable[Features]) -> Iterator[Results]:
        target, done = self.transformation.target, 0
        notation = Notation.of(target)
        for batch in batches:
            outcome, counts = self._operation.apply(*batch[:2]), batch.vertices.counts
            for index, reason in sorted(outcome.reasons.items())[:1]:
                name = as_label(batch.names[index]) if batch.names else ""
                raise OutsideError(
                    tr("Point {name}: {reason}", name=name or done + index + 1, reason=reason)
                )
            done += len(counts)
            self._empty += int(np.count_nonzero(counts == 0))
            if not len(outcome.x):
                continue
            owners = np.repeat(np.arange(len(counts)), counts).tolist()
            texts = {0: self._named(batch.names, owners)}
            if batch.codes is not None:
                texts[1] = [as_label(batch.codes[owner]) for owner in owners]
            axes = [axis for axis in outcome[:3] if axis is not None]
            heights = None
            if outcome.z is not None and not target.geocentric:
                heights = np.where(is_height(outcome.z), outcome.z, np.nan)
            yield Results(notation, notation.from_system(axes), heights, self.kind, texts)

    def _named(self, values: list[Any] | None, owners: list[int]) -> list[str]:
        names = []
        for owner in owners:
            self.count += 1
            name = as_label(values[owner]) if values else ""
            self._unnamed += not name
            self._spaced += " " in name
            name = name or str(self.count)
            if name in self._names:
                self._repeated[name] = None
            self._names.add(name)
            names.append(name)
        return names

    def _doubts(self, style: Style, header: bool) -> Iterator[str]:
        plan = self.transformation
        if self._empty:
            yield tr("Features without geometry are left out: {count}.", count=self._empty)
        if self._unnamed:
            yield tr(
                "Points without a name get their number in the list: {count}. Check the name "
                "field.",
                count=self._unnamed,
            )
        if self._repeated:
            yield tr(
                "These names stand more than once, and a controller may keep only one point of "
                "each: {names}.",
                names=listed(self._repeated),
            )
        if self._spaced and style.separator == SPACES:
            yield tr(
                "Names with a space are written in quotation marks, which not every controller "
                "reads: {count}. Choose another separator.",
                count=self._spaced,
            )
        if plan.with_heights and self.kind is not plan.target.default_height and not header:
            yield tr(
                "The heights are {kind}, which a list without a header does not say. Switch the "
                "header on, or name the kind when the list is read.",
                kind=self.kind.label,
            )
