"""Two tables of points, paired by name."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...engine.area import WORK_AREA
from ...engine.errors import CrsError, InputError
from ...engine.heights import Height
from ...engine.keys.key import End
from ...engine.keys.models import KeyModel
from ...engine.keys.pairs import MAX_POINTS, Pairs, match
from ...engine.keys.placement import Level, Placement, real_heights
from ...engine.messages import listed, tr
from ...engine.models import Models
from ...formats.tables.table import Table
from ..monitor import Monitor
from .ends import end_of, place, system_of

# Metres. The quasigeoid lies 35 to 45 m up, so heights this near each other are of one kind.
_SAME_KIND = 15.0


class Points(NamedTuple):
    """The identical points in one of the two systems."""

    table: Table
    crs: str  # "EPSG:5514" or WKT; empty for local coordinates
    name: str = ""  # of the layer or file, for the report
    id_field: str = "point"
    sigma_field: str = ""  # by default the field sigma, if there is one
    height: Height | None = None  # the kind that the user chose
    shown_height: Height | None = None  # the kind that a field H_bpv shows Z to be
    is_crs_chosen: bool = True  # by the user, and not only the layer's label


class Side:
    """The source or the target points on their way to the key's surface."""

    def __init__(self, given: Points, model: KeyModel, models: Models, monitor: Monitor) -> None:
        self.input, self._model, self._models, self._monitor = given, model, models, monitor
        self.table = table = given.table
        self.names, self.crs = table.names(given.id_field), given.crs
        if model is KeyModel.PLANE and _is_local_labelled_wgs84(given):
            self.crs = ""
            told = tr("The coordinates cannot be degrees of EPSG:4326, and are taken as local.")
            monitor.warn(f"{table.title}: {told}")
        if not self.crs and model is not KeyModel.PLANE:
            raise CrsError(
                tr(
                    "{table}: the layer has no CRS. Set it, or choose the plane similarity, which "
                    "takes local coordinates.",
                    table=table.title,
                )
            )
        self.system = system_of(self.crs, model)
        self.placement = Placement(model, self.system, self.system, models)
        self.kind: Height | None = None

    def select(self, rows: list[int]) -> None:
        """Keep the matched rows as `given`, and put them on the key's surface as `points`."""
        self.rows, self.names = rows, [self.names[row] for row in rows]
        self.given = self.table.vertices()[rows]
        self.points = place(self.table.title, self.placement, self.names, self.given)
        if not self.placement.is_geocentric:
            self.given[:, 2] = np.nan  # until `lift` takes heights into the key

    def warnings(self) -> list[str]:
        """What users must know of the layer's system."""
        with np.errstate(all="ignore"):
            x, y, z = self.given.T
            if self.system is None or WORK_AREA.contains(*self.system.locate(x, y, z)).any():
                return self.placement.warnings
        told = tr(
            "As {crs} the points lie far from Slovakia. The key takes the numbers as they are, "
            "but names that CRS; if they are local coordinates, remove the layer's CRS.",
            crs=self.system.name,
        )
        return [f"{self.table.title}: {told}"]

    def read_heights(self) -> np.ndarray:
        """The heights as the layer has them, NaN for none; this settles `kind`."""
        table, heights, origin = self.table, self.points[:, 2], "Z"
        chosen = self.input.height
        self.kind = chosen or (self.system.default_height if self.system else Height.BPV)
        if not (chosen or self.placement.height) and self.input.shown_height is Height.BPV:
            self.kind = Height.BPV
        if self.placement.is_geocentric:
            self.kind = Height.ELLIPSOIDAL
        elif not (np.isfinite(heights).any() and (chosen or self.kind is Height.ELLIPSOIDAL)):
            # A field says what kind its heights are, and Z does not.
            kinds = [chosen] if chosen else [self.kind, *Height]
            named = next((kind for kind in kinds if table.find(kind.field)), None)
            if named:
                self.kind, origin = named, named.field
                heights = real_heights(table.numbers(named.field)[self.rows])
        self.origin = origin
        return heights

    def lift(self, heights: np.ndarray) -> None:
        """Give `points` their heights above the datum's own ellipsoid."""
        if self.kind and self.system:
            level = Level(self.system.datum, self.kind, self._models)
            if not self.placement.is_geocentric:
                self.given[:, 2] = heights
            self.points[:, 2] = heights + level.at(*self.points.T[:2])
            told = tr(
                "Heights come from {origin} and are taken as {kind}.",
                origin=self.origin,
                kind=self.kind.label,
            )
            self._monitor.info(f"{self.table.title}: {told}")

    def variances(self) -> np.ndarray | None:
        """Of a horizontal coordinate and of the height, shape (n, 2); None without sigmas."""
        table, chosen = self.table, self.input.sigma_field
        field = table.require(chosen) if chosen else table.find("sigma")
        if field is None:
            return None
        level, up = table.numbers(field), table.sigmas("height")
        table.refuse(
            np.isin(np.arange(len(table)), self.rows) & ~(level >= 0),
            tr("{field} is empty or negative. Give every point its sigma in metres.", field=field),
        )
        told = tr("The points are weighted by the sigmas in {field}.", field=field)
        self._monitor.info(f"{table.title}: {told}")
        return np.column_stack([level, np.where(np.isnan(up), level, up)])[self.rows] ** 2

    @property
    def end(self) -> End:
        """This side as the key records it."""
        return end_of(self.crs, self._model, self.kind)


def _is_local_labelled_wgs84(points: Points) -> bool:
    """GeoJSON and temporary layers say EPSG:4326 when they know no CRS."""
    if points.is_crs_chosen or points.crs != "EPSG:4326":
        return False
    places = points.table.vertices()[:, :2]
    return bool(np.fmax.reduce(np.abs(places - np.fmin.reduce(places)), axis=None) > 10)


def pair(source: Side, target: Side, with_heights: bool, monitor: Monitor) -> Pairs:
    """The points of the same name, which are all that the sides then keep."""
    source_rows, target_rows, unmatched = match(source.names, target.names)
    if len(source_rows) > MAX_POINTS:
        raise InputError(
            tr(
                "There are {count} identical points, and the limit is {limit}. Select fewer.",
                count=len(source_rows),
                limit=MAX_POINTS,
            )
        )
    source.select(source_rows)
    target.select(target_rows)
    for warning in dict.fromkeys(unmatched + source.warnings() + target.warnings()):
        monitor.warn(warning)
    heights = [source.read_heights(), target.read_heights()] if with_heights else []
    if heights and np.isfinite(sum(heights)).any():
        _reconcile(source, target, heights[0] - heights[1], monitor)
        source.lift(heights[0])
        target.lift(heights[1])
    else:
        source.points[:, 2] = target.points[:, 2] = np.nan
    return Pairs(source.names, source.points, target.points, _sigmas(source, target))


def _reconcile(source: Side, target: Side, differences: np.ndarray, monitor: Monitor) -> None:
    """Notice Z that was carried unchanged into the other system, as reproject does."""
    is_chosen = source.input.height or target.input.height
    is_mixed = (source.kind is Height.ELLIPSOIDAL) != (target.kind is Height.ELLIPSOIDAL)
    if is_chosen or not is_mixed or np.nanmedian(np.abs(differences)) > _SAME_KIND:
        return
    source.kind = target.kind = Height.ELLIPSOIDAL
    monitor.warn(
        tr(
            "The heights of the two layers are too near each other for one to be ellipsoidal and "
            "the other levelled, so both are taken as ellipsoidal. If that is wrong, choose the "
            "source and target heights."
        )
    )


def _sigmas(source: Side, target: Side) -> np.ndarray | None:
    given = [side for side in (source.variances(), target.variances()) if side is not None]
    if not given:
        return None
    sigmas = np.sqrt(np.sum(given, axis=0))
    if not (sigmas > 0).all():
        raise InputError(
            tr(
                "The sigma of {names} is 0 in both layers together. Give a small one, such as "
                "0.001.",
                names=listed(n for n, row in zip(source.names, sigmas) if not row.all()),
            )
        )
    return sigmas
