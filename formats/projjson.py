"""Recognising a CRS by its definition in PROJJSON: its datum, projection and axes."""

from __future__ import annotations

import math
import re
from collections.abc import Callable

from ..engine import krovak
from ..engine.errors import CrsError
from ..engine.heights import Height
from ..engine.messages import tr
from ..engine.steps import EastNorth, FromFerro, Krovak, SouthWest, Step
from ..engine.systems import Datum, System
from .datums import Json, foreign, on_datum, plain

_KROVAK_AXES: dict[tuple[str, ...], tuple[Step, ...]] = {
    ("east", "north"): (Krovak(), EastNorth()),
    ("south", "west"): (Krovak(), SouthWest()),
    ("west", "south"): (Krovak(),),  # PROJ's +czech
}


class ForeignHeights(CrsError):
    """The CRS is ours but for its heights."""


def recognise(crs: Json, name: str, projection: Callable[[], Step]) -> System:
    """The system that `crs` defines. `projection` gives the step if it projects ETRS89."""
    horizontal, *vertical = _components(crs)
    geodetic = horizontal.get("base_crs", horizontal)
    datum = geodetic.get("datum") or geodetic.get("datum_ensemble") or {}
    axes = horizontal.get("coordinate_system", {}).get("axis", [])
    kind = horizontal.get("type")
    if "ellipsoid" not in datum or kind not in ("ProjectedCRS", "GeographicCRS", "GeodeticCRS"):
        raise foreign(name, str(datum.get("name", title(crs))))
    is_projected = kind == "ProjectedCRS"
    system = on_datum(name, horizontal, datum, _has_shift_to_wgs84(crs))
    meridian = _degrees(datum.get("prime_meridian", {}).get("longitude", 0.0))

    if system.datum is not Datum.ETRS89:
        if is_projected:
            form = _krovak_form(name, horizontal["conversion"], axes, meridian)
        else:
            form = (FromFerro(),) if math.isclose(meridian, krovak.FERRO) else ()
            _require(name, len(axes) >= 2 and _in_degrees(axes) and bool(form or not meridian))
        return system._replace(form=form, height=_vertical(name, vertical))

    is_geocentric = bool(axes) and axes[0]["direction"] == "geocentricX"
    in_units = _in_metres(axes) if is_geocentric else _in_degrees(axes)
    _require(name, meridian == 0 and (is_projected or in_units) and _in_metres(axes[2:]))
    return system._replace(
        form=(projection(),) if is_projected else (),
        height=Height.ELLIPSOIDAL if len(axes) == 3 else _vertical(name, vertical),
        geocentric=is_geocentric,
    )


def title(crs: Json) -> str:
    """The CRS's own name."""
    return str(crs.get("source_crs", crs).get("name", "?"))


def first_direction(crs: Json) -> str:
    """Where the CRS's first axis points, such as "north"."""
    return str(_components(crs)[0]["coordinate_system"]["axis"][0]["direction"])


def _components(crs: Json) -> list[Json]:
    """The horizontal CRS and perhaps a vertical one. A bound transformation is never used."""
    if crs.get("type") == "BoundCRS":
        return _components(crs["source_crs"])
    if crs.get("type") == "CompoundCRS":
        return [part for component in crs["components"] for part in _components(component)]
    return [crs]


def _has_shift_to_wgs84(crs: Json) -> bool:
    parameters = crs.get("transformation", {}).get("parameters", [])
    return any(parameter["value"] not in (0, "@null", "null") for parameter in parameters)


def _krovak_form(
    name: str, conversion: Json, axes: list[Json], meridian: float
) -> tuple[Step, ...]:
    method = plain(conversion["method"]["name"])
    given = {
        parameter.get("id", {}).get("code"): _degrees(parameter)
        for parameter in conversion.get("parameters", [])
    }
    expected = {  # by EPSG parameter code
        8811: krovak.ORIGIN_LATITUDE,
        8833: krovak.POLE_LONGITUDE - meridian,
        1036: krovak.POLE_DISTANCE,
        8818: krovak.STANDARD_PARALLEL,
        8819: krovak.SCALE,
        8806: 0.0,
        8807: 0.0,
    }
    if given.get(1036) == 0:  # Old PROJ strings say +alpha=0, which PROJ ignores.
        del expected[1036]
    directions = tuple(axis["direction"] for axis in axes[:2])
    _require(
        name,
        method in ("krovak", "krovaknorthorientated")
        # Older definitions round the angles to 0.001″.
        and all(abs(given.get(code, math.inf) - value) < 3e-7 for code, value in expected.items())
        and directions in _KROVAK_AXES
        and _in_metres(axes),
    )
    return _KROVAK_AXES[directions]


def _vertical(name: str, vertical: list[Json]) -> Height | None:
    if not vertical:
        return None
    datum = (vertical[0].get("datum") or vertical[0].get("datum_ensemble", {})).get("name", "?")
    axes = vertical[0]["coordinate_system"]["axis"]
    if axes[0]["direction"] == "up" and _in_metres(axes):
        if re.search("baltic1957|bpv", plain(datum)):
            return Height.BPV
        if re.search("europeanverticalreferenceframe2007|evrf2007", plain(datum)):
            return Height.EVRF2007
    raise ForeignHeights(
        tr(
            "The CRS {crs} has heights in {datum}. Only ellipsoidal, Bpv and EVRF2007 heights in "
            "metres can be converted: choose a CRS with one of these, or with none.",
            crs=name,
            datum=datum,
        )
    )


def _factor(unit: Json | str) -> float:
    """Radians or metres a unit."""
    if isinstance(unit, str):
        return math.radians(1) if unit == "degree" else 1.0
    return float(unit.get("conversion_factor", math.nan))


def _degrees(measure: Json | float) -> float:
    """An angle in degrees; any other value as it stands."""
    if not isinstance(measure, dict):
        return measure
    unit = measure.get("unit", "unity")
    is_angle = isinstance(unit, dict) and unit.get("type") == "AngularUnit"
    return float(math.degrees(measure["value"] * _factor(unit)) if is_angle else measure["value"])


def _in_degrees(axes: list[Json]) -> bool:
    return all(math.isclose(_factor(axis["unit"]), math.radians(1)) for axis in axes[:2])


def _in_metres(axes: list[Json]) -> bool:
    return all(_factor(axis["unit"]) == 1 for axis in axes)


def _require(name: str, is_standard: bool) -> None:
    if not is_standard:
        raise CrsError(
            tr(
                "The CRS {crs} has a projection, meridian, axes or units that S-JTSK and ETRS89 "
                "do not use. If it is only mislabelled, choose the right CRS, such as EPSG:5514; "
                "for an input, as SOURCE_CRS.",
                crs=name,
            )
        )
