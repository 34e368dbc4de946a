"""The two layers of estimatekey, paired by name."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...engine.area import WORK_AREA
from ...engine.errors import CrsError, InputError
from ...engine.heights import Height
from ...engine.keys.key import End
from ...engine.keys.models import KeyModel
from ...engine.keys.pairs import MAX_POINTS, Pairs, match
from ...engine.keys.placement import Level, Placement, real_heights
from ...engine.messages import listed, tr
from ..layers.table import LayerTable
from ..layers.z_kind import shown_by_bpv_field
from ..run import crs
from . import keys

if TYPE_CHECKING:
    from ..run.job import Job

# Metres. The quasigeoid lies 35 to 45 m up, so heights this near each other are of one kind.
_SAME_KIND = 15.0


class Side:
    """The points of the parameter SOURCE or TARGET."""

    def __init__(self, job: Job, name: str, id_field: str, model: KeyModel) -> None:
        self._job, self._name = job, name
        self.table = table = LayerTable(job, name, 100_000)
        self.names = table.names(id_field)
        own, override = table.source.sourceCrs(), job.crs(f"{name}_CRS")
        self.crs = own if override is None else override
        if model is KeyModel.PLANE and override is None and _is_local_labelled_wgs84(table):
            self.crs = QgsCoordinateReferenceSystem()
            told = tr("The coordinates cannot be degrees of EPSG:4326, and are taken as local.")
            job.monitor.warn(f"{table.title}: {told}")
        if not self.crs.isValid() and model is not KeyModel.PLANE:
            raise CrsError(
                tr(
                    "{table}: the layer has no CRS. Set it, or choose the plane similarity, which "
                    "takes local coordinates.",
                    table=table.title,
                )
            )
        self.system = keys.system_of(self.crs, model)
        self.placement = Placement(model, self.system, self.system, crs.installed_models(job))
        self.kind: Height | None = None

    def select(self, rows: list[int]) -> None:
        """Keep the matched rows as `given`, and put them on the key's surface as `points`."""
        self.rows, self.names = rows, [self.names[row] for row in rows]
        self.given = self.table.vertices()[rows]
        self.points = place(self.table, self.placement, self.names, self.given)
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
        chosen = crs.chosen_height(self._job, f"{self._name}_HEIGHT")
        self.kind = chosen or (self.system.default_height if self.system else Height.BPV)
        if not (chosen or self.placement.height) and shown_by_bpv_field(table.source) is Height.BPV:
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
            level = Level(self.system.datum, self.kind, crs.installed_models(self._job))
            if not self.placement.is_geocentric:
                self.given[:, 2] = heights
            self.points[:, 2] = heights + level.at(*self.points.T[:2])
            told = tr(
                "Heights come from {origin} and are taken as {kind}.",
                origin=self.origin,
                kind=self.kind.label,
            )
            self._job.monitor.info(f"{self.table.title}: {told}")

    def variances(self) -> np.ndarray | None:
        """Of a horizontal coordinate and of the height, shape (n, 2); None without sigmas."""
        table, chosen = self.table, self._job.string(f"{self._name}_SIGMA")
        field = table.require(chosen) if chosen else table.find("sigma")
        if field is None:
            return None
        level, up = table.numbers(field), table.sigmas("h")
        table.refuse(
            np.isin(np.arange(len(table)), self.rows) & ~(level >= 0),
            tr("{field} is empty or negative. Give every point its sigma in metres.", field=field),
        )
        told = tr("The points are weighted by the sigmas in {field}.", field=field)
        self._job.monitor.info(f"{table.title}: {told}")
        return np.column_stack([level, np.where(np.isnan(up), level, up)])[self.rows] ** 2

    @property
    def end(self) -> End:
        """This side as the key records it."""
        return keys.end_of(self.crs, self.system, self.kind)


def _is_local_labelled_wgs84(table: LayerTable) -> bool:
    """GeoJSON and temporary layers say EPSG:4326 when they know no CRS."""
    if table.source.sourceCrs().authid() != "EPSG:4326":
        return False
    places = table.vertices()[:, :2]
    return bool(np.fmax.reduce(np.abs(places - np.fmin.reduce(places)), axis=None) > 10)


def place(
    table: LayerTable, placement: Placement, names: list[str], given: np.ndarray
) -> np.ndarray:
    """A layer's points (n, 3) on a key's surface. Any that cannot get there are an error."""
    with np.errstate(all="ignore"):
        points = np.column_stack(placement.enter(*given.T))
    failed = np.flatnonzero(~np.isfinite(points[:, :2]).all(axis=1))
    if failed.size:
        raise InputError(
            tr(
                "{table}: {names} cannot be used. {reason}",
                table=table.title,
                names=listed(names[row] for row in failed),
                reason=placement.explain(*given[failed[:1]].T)[0],
            )
        )
    return points


def read_pairs(job: Job, model: KeyModel) -> tuple[Pairs, Side, Side]:
    """The identical points and their two layers."""
    id_field = job.string("ID_FIELD")
    source = Side(job, "SOURCE", id_field, model)
    target = Side(job, "TARGET", job.string("TARGET_ID_FIELD") or id_field, model)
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
        job.monitor.warn(warning)
    heights = []
    if model.takes_heights and job.boolean("USE_HEIGHTS"):
        heights = [source.read_heights(), target.read_heights()]
    if heights and np.isfinite(sum(heights)).any():
        _reconcile(job, source, target, heights[0] - heights[1])
        source.lift(heights[0])
        target.lift(heights[1])
    else:
        source.points[:, 2] = target.points[:, 2] = np.nan
    pairs = Pairs(source.names, source.points, target.points, _sigmas(source, target))
    return pairs, source, target


def _reconcile(job: Job, source: Side, target: Side, differences: np.ndarray) -> None:
    """Notice Z that was carried unchanged into the other system, as reproject does."""
    is_chosen = job.enum("SOURCE_HEIGHT") or job.enum("TARGET_HEIGHT")
    is_mixed = (source.kind is Height.ELLIPSOIDAL) != (target.kind is Height.ELLIPSOIDAL)
    if is_chosen or not is_mixed or np.nanmedian(np.abs(differences)) > _SAME_KIND:
        return
    source.kind = target.kind = Height.ELLIPSOIDAL
    job.monitor.warn(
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
