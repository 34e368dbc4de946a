"""The way of a file's points from one system to another: by the national models or by a key."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Protocol

import numpy as np

from ....engine.diagnosis import explain
from ....engine.errors import CrsError, InputError
from ....engine.heights import Height
from ....engine.keys.key import Key
from ....engine.messages import tr
from ....engine.pipeline import changes_heights
from ....engine.systems import System
from ....engine.transformation import Transformation, is_height
from ....formats.crs import undated, without_foreign_heights
from ....formats.crs_label import Label
from ....formats.moving import Moved
from ....formats.ogr_files.sampling import first_features
from ....grids import embedded
from ...cores import thread_count
from ...keys.application import KeyUse, key_operation
from ...keys.ends import system_of
from ...monitor import Monitor
from ..epochs import systems_at
from ..field_roles import is_telling
from ..height_evidence import Clues, likely_kind, settle_z
from ..request import Request, plan_optional_heights
from .settings import Settings

_SAMPLE = 500  # of a batch's points, by which it is told whether they lie abroad
_DEEPEST, _TALLEST = -900.0, 9000.0  # metres; -999 and 9999 lie beyond


class Route(Protocol):
    """Moves points with the axes of QGIS geometries."""

    source: Label
    target: Label
    changes_z: bool
    z_kind: Height | None

    def apply(self, x: np.ndarray, y: np.ndarray, z: np.ndarray | None, *, is_data: bool) -> Moved:
        """Values mean nothing where they failed. What is odd about data is noted."""

    def explain(self, x: np.ndarray, y: np.ndarray, z: np.ndarray | None) -> str:
        """Why the first of these points fails."""

    def describe(self) -> str:
        """The steps and models, in one line."""

    def tell_findings(self) -> None:
        """Warn of what was noticed in all points."""


def plan_route(
    crs: str,
    height: Height | None,
    layer: tuple[Path, str] | None,
    settings: Settings,
    monitor: Monitor,
) -> Route:
    """The route from `crs`, which may be empty. `height` is what the file says of its Z."""
    key = settings.key
    if not crs and (key is None or key.ends(settings.inverse)[0].datum):
        raise CrsError(
            tr(
                "The file does not say which CRS it is in. Set the source CRS (SOURCE_CRS): "
                "EPSG:5514 for JTSK or EPSG:8353 for JTSK03, for example."
            )
        )
    if key:
        clues = _clues(layer, height) if key.has_heights else None
        return ByKey(key, crs, likely_kind(clues) if clues else height, settings, monitor)
    request = chosen_request(crs, settings, monitor)
    if request.target_height or request.target.height:
        request = settle_z(request, _clues(layer, height), monitor)
    return ByModels(request, crs, None if request.source.height else height, settings, monitor)


def chosen_request(crs: str, settings: Settings, monitor: Monitor) -> Request:
    """The two systems, at the epoch that the file or the user gives."""
    if not (settings.target_height or undated(settings.target_crs).height):
        crs = without_foreign_heights(crs)
    ends = systems_at(crs, settings.target_crs, settings.epoch, monitor)
    return Request(*ends, settings.models, settings.source_height, settings.target_height)


def _clues(layer: tuple[Path, str] | None, recorded: Height | None) -> Clues | None:
    found = first_features(*layer, is_telling) if layer else None
    return Clues(found[0], found[1], recorded) if found else None


def _label(crs: str, system: System | None) -> Label:
    return Label(re.sub(r"@ ?[\d.]+$", "", crs), system)


class ByModels:
    """As jtsk:reproject. Z changes only if the target heights or the target CRS ask for it."""

    def __init__(
        self,
        request: Request,
        crs: str,
        height: Height | None,
        settings: Settings,
        monitor: Monitor,
    ) -> None:
        source, target = request.source, request.target
        self.source, self.target = _label(crs, source), _label(settings.target_crs, target)
        self._monitor = monitor
        self._full, self._height_notes = plan_optional_heights(request, height)
        self._flat = self._full
        if not (source.geocentric or target.geocentric):
            self._flat = Transformation(source, target, request.models)
        self.changes_z = self._flat.with_heights or changes_heights(self._full)
        self.z_kind: Height | None = self._full.target_height or self._full.source_height
        self._used = self._flat
        self._seen = self._abroad = self._odd = 0
        for warning in self._flat.warnings:
            monitor.warn(warning)

    def _plan(self, z: np.ndarray | None) -> tuple[Transformation, np.ndarray | None]:
        if z is None and self._flat.with_heights:
            raise InputError(tr("Geocentric coordinates need all of X, Y and Z."))
        return (self._full, z) if z is not None and self.changes_z else (self._flat, None)

    def apply(self, x: np.ndarray, y: np.ndarray, z: np.ndarray | None, *, is_data: bool) -> Moved:
        plan, given = self._plan(z)
        points = plan.apply(x, y, given, threads=thread_count())
        if is_data:
            self._note(x, y, z, points.failed)
        return Moved(points.x, points.y, z if given is None else points.z, points.failed)

    def _note(self, x: np.ndarray, y: np.ndarray, z: np.ndarray | None, failed: np.ndarray) -> None:
        source, at = self._full.source, np.arange(0, len(x), len(x) // _SAMPLE + 1)
        at = at[~failed[at]]
        places = source.locate(x[at], y[at], None if z is None else z[at])
        self._seen += len(at)
        self._abroad += int(np.count_nonzero(~embedded.border().contains(*places)))
        if z is None or np.isnan(z).all():
            return
        self._used = self._full
        while self._height_notes:
            self._monitor.warn(self._height_notes.pop(0))
        if self.changes_z and not source.geocentric:
            is_odd = is_height(z) & ((z == 0) | (z < _DEEPEST) | (z > _TALLEST))
            self._odd += int(np.count_nonzero(is_odd))

    def explain(self, x: np.ndarray, y: np.ndarray, z: np.ndarray | None) -> str:
        plan, given = self._plan(z)
        return explain(plan, x, y, given)[0]

    def describe(self) -> str:
        return self._used.describe()

    def tell_findings(self) -> None:
        if self._abroad:
            self._monitor.warn(
                tr(
                    "About {percent:.3g} % of the points lie abroad, where the Slovak models mean "
                    "nothing. Check the source CRS; Czech data need the Czech transformation.",
                    percent=100 * self._abroad / self._seen,
                )
            )
        if self._odd:
            self._monitor.warn(
                tr(
                    "{count} points have a height of exactly 0, under −900 m or over 9,000 m, "
                    "which probably stands for none. Their new heights then mean nothing.",
                    count=self._odd,
                )
            )


class ByKey:
    """As jtsk:applykey."""

    def __init__(
        self, key: Key, crs: str, height: Height | None, settings: Settings, monitor: Monitor
    ) -> None:
        target = settings.target_crs or key.ends(settings.inverse)[1].crs
        self.source, self.target = (_label(end, system_of(end, key.model)) for end in (crs, target))
        self._key, self._monitor = key, monitor
        use = KeyUse(
            crs,
            target,
            settings.inverse,
            settings.residual_grid,
            has_z=True,
            height=settings.source_height,
            shown_height=height,
            max_distance=settings.max_distance,
        )
        quiet = Monitor()
        self._operation = key_operation(key, use, settings.models, quiet)
        plan = self._operation.transformation
        self._height_notes = [n for n in plan.warnings(True) if n not in plan.warnings(False)]
        for warning in quiet.warnings:
            if warning not in self._height_notes:
                monitor.warn(warning)
        self._is_geocentric = plan.entrance.is_geocentric or plan.exit.is_geocentric
        self.changes_z = bool(plan.heights) or self._is_geocentric
        self.z_kind = plan.heights[1] if plan.heights else settings.source_height or height
        self._has_z = False

    def apply(self, x: np.ndarray, y: np.ndarray, z: np.ndarray | None, *, is_data: bool) -> Moved:
        if z is None and self._is_geocentric:
            raise InputError(tr("Geocentric coordinates need all of X, Y and Z."))
        moved = self._operation.transformation.apply(x, y, _or_unknown(z, x))
        if is_data:
            self._operation.count_outside(moved.beyond[~moved.failed])
            self._has_z |= z is not None and not np.isnan(z).all()
        new_z = moved.z if z is not None and self.changes_z else z
        return Moved(moved.x, moved.y, new_z, moved.failed)

    def explain(self, x: np.ndarray, y: np.ndarray, z: np.ndarray | None) -> str:
        return self._operation.transformation.explain(x, y, _or_unknown(z, x))[0]

    def describe(self) -> str:
        return tr(
            "{source} → {target}: by the key ({model}). {heights}",
            source=self.source.name,
            target=self.target.name,
            model=self._key.model.label,
            heights=self._operation.transformation.describe_heights(self._has_z),
        )

    def tell_findings(self) -> None:
        for warning in self._height_notes if self._has_z else ():
            self._monitor.warn(warning)
        self._operation.tell_findings(self._monitor)


def _or_unknown(z: np.ndarray | None, like: np.ndarray) -> np.ndarray:
    return np.full(len(like), np.nan) if z is None else z
