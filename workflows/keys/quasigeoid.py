"""A quasigeoid fitted to points with an ellipsoidal and a levelled height."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...engine.errors import InputError
from ...engine.heights import Height
from ...engine.keys import gridding
from ...engine.keys.models import Correction, KeyModel
from ...engine.keys.placement import Placement, real_heights, to_etrs89
from ...engine.keys.quasigeoid import FittedQuasigeoid, fit_quasigeoid
from ...engine.messages import listed, tr
from ...engine.models import Models
from ...engine.systems import System
from ...formats.tables.table import Table
from ..monitor import Monitor
from .ends import place


class LevelledPoints(NamedTuple):
    """A table of points, and its fields if they are not the usual ones."""

    table: Table
    system: System
    id_field: str = ""  # by default point, or else row numbers
    height_field: str = ""  # by default h_ell, or else Z
    levelled_field: str = ""  # by default H_bpv, or else Z


class QuasigeoidSettings(NamedTuple):
    """How the model is fitted. Lengths are in metres, and None leaves them to the points."""

    correction: Correction = Correction.OFFSET
    step: float | None = None
    margin: float | None = None


class LocalQuasigeoid(NamedTuple):
    """The fit, and the points that have both heights."""

    fit: FittedQuasigeoid
    model: str  # the name of what was fitted
    names: list[str]
    rows: list[int]  # in their table
    rms: float  # of the leave-one-out errors

    @property
    def residuals(self) -> dict[str, Any]:
        """Columns with a row a point: h − H − ζ before and after the fit, and when left out."""
        return {
            "point": self.names,
            "v_model": self.fit.differences,
            "v_up": self.fit.residuals,
            "v_loo": self.fit.leave_one_out,
            "status": ["suspect" if is_suspect else "used" for is_suspect in self.fit.suspect],
        }


def local_quasigeoid(
    points: LevelledPoints, settings: QuasigeoidSettings, models: Models, monitor: Monitor
) -> LocalQuasigeoid:
    """Fit the Bpv quasigeoid of `models` to the points."""
    rows, names, (lon, lat, anomalies) = _read_anomalies(points, models, monitor)
    model = models.quasigeoid(Height.BPV)
    result = fit_quasigeoid(
        model.grid, names, lon, lat, anomalies, **settings._asdict(), progress=monitor.progress
    )
    monitor.info(gridding.describe(result.leave_one_out))
    for warning in (*model.warnings, *gridding.name_suspects(names, result.suspect)):
        monitor.warn(warning)
    if abs(result.differences).max() < 0.001:
        monitor.warn(
            tr(
                "All heights agree with the model to a millimetre, so they were probably "
                "computed from it and not levelled. Check the levelled height field."
            )
        )
    return LocalQuasigeoid(result, model.name, names, rows, gridding.rms(result.leave_one_out))


def _read_anomalies(
    points: LevelledPoints, models: Models, monitor: Monitor
) -> tuple[list[int], list[str], list[np.ndarray]]:
    """The rows and names of the points that have both heights, their ETRS89 degrees, and h − H."""
    table, system = points.table, points.system
    placement = Placement(KeyModel.SEVEN, system, system, models)
    texts = table.texts(table.require(points.id_field) if points.id_field else "point")
    names = [text or str(number) for number, text in enumerate(texts, 1)]
    lon, lat, z = place(table.title, placement, names, table.vertices()).T

    def heights(chosen: str, kind: Height) -> tuple[str | None, np.ndarray]:
        field = table.require(chosen) if chosen else table.find(kind.field)
        return field, real_heights(table.numbers(field)) if field else z

    field, ellipsoidal = heights(points.height_field, Height.ELLIPSOIDAL)
    other, levelled = heights(points.levelled_field, Height.BPV)
    known = np.isfinite(ellipsoidal + levelled) & bool(field or other)
    if not known.any():
        raise InputError(
            tr("No point has both heights. Choose the ellipsoidal and the levelled height field.")
            + table.not_understood()
        )
    monitor.info(tr("h comes from {h} and H from {H}.", h=field or "Z", H=other or "Z"))
    table.tell(monitor, is_quiet=True)
    for warning in placement.warnings:
        monitor.warn(warning)
    if not known.all():
        skipped = listed(name for name, is_known in zip(names, known) if not is_known)
        monitor.warn(tr("These points lack a height and are not used: {names}.", names=skipped))
    rows = np.flatnonzero(known).tolist()
    lon, lat, _ = to_etrs89(system.datum, lon[rows], lat[rows])
    return rows, [names[row] for row in rows], [lon, lat, (ellipsoidal - levelled)[rows]]
