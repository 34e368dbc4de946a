"""One point in all the systems, from typed text or from the map."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...engine import krovak
from ...engine.diagnosis import explain
from ...engine.errors import CrsError, GridError, InputError, OutsideError
from ...engine.heights import Height
from ...engine.messages import tr
from ...engine.models import Models
from ...engine.systems import BY_EPSG, Datum, System
from ...engine.transformation import Points, Transformation, is_height
from ...formats.angles import parts_of
from ...formats.crs import system as system_of
from ...formats.lists.detection import NoPointsError
from ...formats.lists.layout import Options
from ...formats.lists.points import plain_points
from ...formats.tables.source import typed_source
from ...grids import embedded

LONGEST_TEXT = 2000  # characters: a point with its heading
# Inside Slovakia no numbers fit two of these: degrees, geocentric, TM34, TM33.
_ETRS89_FORMS = (4258, 4936, 25834, 25833)
_ZONE_BORDER = 18  # degrees east


class Spot(NamedTuple):
    """A point as it was given, with the axes of a geometry in its system."""

    system: System
    x: float
    y: float
    z: float | None = None
    kind: Height | None = None  # of z; None is what the system suggests
    name: str = ""
    doubts: tuple[str, ...] = ()

    @property
    def is_inland(self) -> bool:
        """Whether it lies in Slovakia, or within some 5 km."""
        with np.errstate(all="ignore"):
            return bool(embedded.border().contains(*self.system.locate(*_axes(self)))[0])

    def moved(self, target: System, models: Models) -> tuple[float, float]:
        """Its x and y in another system. Raises OutsideError."""
        points, _ = _apply(self, target, models)
        return float(points.x[0]), float(points.y[0])


class Row(NamedTuple):
    """One line of the sheet."""

    label: str
    text: str


class Sheet(NamedTuple):
    """All that is shown of a point."""

    spot: Spot
    rows: list[Row]
    heights: dict[Height, float]
    reading: str  # how the point was understood
    warnings: list[str]


def read_spot(text: str, plane: Datum = Datum.JTSK, unit: str = "") -> Spot:
    """The point in a line of any list. Y and X, which cannot tell, are taken to be in `plane`.

    `unit` is that of angles that are plain numbers, as in a list's Options.
    """
    if len(text) > LONGEST_TEXT:
        raise InputError(_several())
    if named := re.match(r"(JTSK(?:03)?) +Y X", text):  # a row of a sheet
        plane = Datum(named[1])
    source, abroad = typed_source(tr("Point"), text), None
    for code in (8353 if plane is Datum.JTSK03 else 5514, *_ETRS89_FORMS):
        try:
            system = BY_EPSG.get(code) or system_of(code)
            found = plain_points(source, system, Options(unit=unit))
        except (NoPointsError, CrsError):  # TM needs GDAL.
            continue
        if len(found.names) > 1:
            raise InputError(_several())
        x, y, *third = (float(axis[0]) for axis in found.coordinates)
        z = third[0] if third else math.nan if found.heights is None else float(found.heights[0])
        height = None if math.isnan(z) else z
        # A doubt's last sentence names a setting of the dialog for lists.
        doubts = tuple(re.sub(r"^(.*\.) [A-Z].*", r"\1", doubt) for doubt in found.doubts)
        spot = Spot(system, x, y, height, found.height_kind, found.names[0], doubts)
        if spot.is_inland:
            return spot
        abroad = abroad or spot
    if abroad is None:
        raise InputError(
            tr(
                "This is no point in Slovakia. Give Y and X, B and L, geocentric X, Y, Z or TM "
                "coordinates, such as 535523.00 1258746.00."
            )
        )
    return abroad


def describe(spot: Spot, models: Models) -> Sheet:
    """The point in every system. Raises OutsideError where the national models end."""
    rows, warnings = [], list(spot.doubts)
    if not spot.is_inland:
        warnings.append(tr("The point lies outside Slovakia, where the models mean nothing."))
    for code in (5513, 8352):
        plane, notes = _apply(spot, BY_EPSG[code], models)
        label = f"{BY_EPSG[code].datum.value}  Y X"
        rows.append(Row(label, f"{plane.y[0]:.3f} {plane.x[0]:.3f}"))
        warnings += notes
    lon, lat = spot.moved(BY_EPSG[4258], models)
    rows.append(Row("ETRS89  B L", f"{_sexagesimal(lat)}N {_sexagesimal(lon)}E"))
    rows.append(Row("ETRS89  B L [°]", f"{lat:.9f} {lon:.9f}"))
    zone = 33 if lon < _ZONE_BORDER else 34
    with suppress(CrsError):
        east, north = spot.moved(system_of(25800 + zone), models)
        rows.append(Row(f"TM{zone}  E N", f"{east:.3f} {north:.3f}"))

    heights = _heights(spot, models)
    labels = {Height.ELLIPSOIDAL: tr("Ellipsoidal height h")}
    rows += [Row(labels.get(k) or f"H {k.label}", f"{h:.3f}") for k, h in heights.items()]
    if spot.z is not None and not heights:
        warnings.append(tr("{value} cannot be the height here.", value=spot.z))
    on_ellipsoid = Spot(BY_EPSG[4258], lon, lat, 0.0)
    if zero := _heights(on_ellipsoid, models).get(Height.BPV):
        rows.append(Row(tr("Quasigeoid h − H Bpv"), f"{-zero:.3f}"))

    bessel = np.array(spot.moved(BY_EPSG[4156], models))[:, None]
    scale, turn = float(krovak.scale_factor(*bessel)[0]), float(krovak.convergence(*bessel)[0])
    rows.append(Row(tr("Scale factor"), f"{scale:.8f} ({(scale - 1) * 1e6:+.1f} mm/km)"))
    rows.append(Row(tr("Meridian convergence"), f"{turn:.5f}° ({turn / 0.9:.5f} gon)"))
    return Sheet(spot, rows, heights, _reading(spot, bool(heights)), list(dict.fromkeys(warnings)))


def _several() -> str:
    return tr("Give one point. For more, use Transform coordinate list.")


def _axes(spot: Spot) -> np.ndarray:
    return np.array([[spot.x], [spot.y], [math.nan if spot.z is None else spot.z]])


def _apply(
    spot: Spot, target: System, models: Models, also: Height | None = None
) -> tuple[Points, list[str]]:
    plan = Transformation(
        spot.system,
        target,
        models,
        with_heights=bool(also),
        source_height=spot.kind if also and not spot.system.geocentric else None,
        also=[also] if also else [],
    )
    axes = _axes(spot)[: 2 + plan.with_heights]
    points = plan.apply(*axes)
    if points.failed[0]:
        raise OutsideError(explain(plan, *axes)[0])
    return points, plan.warnings


def _heights(spot: Spot, models: Models) -> dict[Height, float]:
    heights = {}
    for kind in Height if spot.z is not None else ():
        try:
            value = _apply(spot, BY_EPSG[4258], models, kind)[0].heights[kind]
        except GridError:
            if kind is not Height.EVRF2007:  # which alone has no embedded model
                raise
        else:
            if is_height(value)[0]:
                heights[kind] = float(value[0])
    return heights


def _sexagesimal(angle: float) -> str:
    return "{:.0f}°{:02.0f}'{:08.5f}\"".format(*parts_of(angle, 3, 5))


def _reading(spot: Spot, has_height: bool) -> str:
    system = f"{spot.system.datum.value} ({spot.system.name})"
    if not has_height or spot.system.geocentric:
        return tr("Taken as {system}.", system=system)
    kind = spot.kind or spot.system.default_height
    return tr("Taken as {system}; heights: {kind}.", system=system, kind=kind.label)
