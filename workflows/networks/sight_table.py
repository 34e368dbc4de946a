"""A table of sights: all that one pointing has measured stands in one row."""

from __future__ import annotations

import numpy as np

from ...engine.errors import InputError
from ...engine.messages import tr
from ...engine.network.model import CC, MM, SECOND, Kind, Observation
from ...formats.tables.quantities import other_reading, quantities
from ...formats.tables.table import Table
from ..monitor import Monitor
from .options import Options

# The terms of the columns. A direction must be followed by its zenith angle, which tells the face.
_ANGLES = {"direction": Kind.DIRECTION, "zenith": Kind.ZENITH, "azimuth": Kind.AZIMUTH}
_LENGTHS = {"slope": Kind.SLOPE, "distance": Kind.DISTANCE}


def has_sights(table: Table) -> bool:
    """Whether a table has a row a sight, and not a row an observation."""
    return not table.meaning("value") and bool(table.meaning(*_ANGLES, *_LENGTHS))


def angle_field(table: Table) -> str | None:
    """The field whose heading may name the unit of angles."""
    return table.find(*_ANGLES) if has_sights(table) else table.require("value")


def read_sights(table: Table, options: Options, monitor: Monitor) -> list[Observation]:
    """Every reading, in metres and degrees, with the default sigmas."""
    stations, targets = table.names("from"), table.names("to")
    is_angular, unit = np.ones(len(table), dtype=bool), options.angle_unit
    values = {term: quantities(table, table.find(term), is_angular, unit) for term in _ANGLES}
    if (field := angle_field(table)) and (doubt := other_reading(table, field, is_angular, unit)):
        monitor.warn(f"{doubt} " + tr("If that is meant, choose DDD.MMSS as the unit of angles."))
    for term in _LENGTHS:  # Instruments write a zero for a distance that was not measured.
        values[term] = np.where((lengths := table.numbers(term)) == 0, np.nan, lengths)
    # A horizontal distance beside a slope distance was computed from it: it is no second reading.
    has_zenith, has_level = (~np.isnan(values[term]) for term in ("zenith", "distance"))
    values["distance"][has_zenith & ~np.isnan(values["slope"])] = np.nan
    values["slope"][has_level & ~has_zenith] = np.nan

    fine = SECOND if options.in_degrees else CC
    sigmas = {
        term: (options.distance_sigma + options.distance_ppm * values[term] / 1000) * MM
        for term in _LENGTHS
    }
    for term in _ANGLES:
        sigma = options.zenith_sigma if term == "zenith" else options.direction_sigma
        sigmas[term] = np.full(len(table), sigma * fine)
    lifts = np.nan_to_num([table.numbers("from_dh"), table.numbers("to_dh")]).T.tolist()
    sets = number_sets(stations, table.texts("set"), is_angular)
    table.tell(monitor, "bearing", "line")
    columns = [
        (kind, values[term].tolist(), sigmas[term].tolist())
        for term, kind in {**_ANGLES, **_LENGTHS}.items()
    ]
    readings = []
    for row, ends in enumerate(zip(stations, targets)):
        where, (instrument, pole) = table.where(row), lifts[row]
        readings += [
            Observation(kind, *ends, value[row], sigma[row], where, "", sets[row], instrument, pole)
            for kind, value, sigma in columns
            if value[row] == value[row]
        ]
    if not readings:
        raise InputError(tr("The network has no observations. Add some."))
    return readings


def orientations(table: Table, options: Options) -> dict[int, float]:
    """What the field `bearing` says of each set: a direction in face I plus this is a bearing."""
    if not has_sights(table) or not table.find("bearing"):
        return {}
    rows = np.ones(len(table), dtype=bool)
    bearings, directions, zeniths = (
        quantities(table, table.find(term), rows, options.angle_unit)
        for term in ("bearing", "direction", "zenith")
    )
    angles = bearings - directions - 180 * (zeniths > 180)
    sets = number_sets(table.names("from"), table.texts("set"), rows)
    # Where a set has zenith angles, a row that has one is sure of its face.
    order = np.argsort(np.isnan(zeniths), kind="stable")[::-1]
    return {sets[row]: float(angles[row]) for row in order if not np.isnan(angles[row])}


def number_sets(stations: list[str], labels: list[str], is_direction: np.ndarray) -> list[int]:
    """A set is a station and a label. Without one, a direction from elsewhere ends it."""
    numbers: dict[tuple[str, object], int] = {}
    sets, visit, last = [], 0, None
    for station, label, is_so in zip(stations, labels, is_direction):
        if is_so and station != last:
            visit, last = visit + 1, station
        sets.append(numbers.setdefault((station, label or visit), len(numbers)))
    return sets
