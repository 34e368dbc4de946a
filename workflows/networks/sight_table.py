"""A table of sights: all that one pointing has measured stands in one row."""

from __future__ import annotations

import numpy as np

from ...engine.errors import InputError
from ...engine.messages import listed, tr
from ...engine.network.model import CC, MM, SECOND, Kind, Observation
from ...engine.network.rounds import split_rounds
from ...formats.tables.quantities import other_reading, quantities
from ...formats.tables.table import Table
from ..monitor import Monitor
from .options import Options

# The terms of the columns. A direction must be followed by its zenith angle, which tells the face.
_ANGLES = {"direction": Kind.DIRECTION, "zenith": Kind.ZENITH, "azimuth": Kind.AZIMUTH}
_LENGTHS = {"slope": Kind.SLOPE, "distance": Kind.DISTANCE}
_KINDS = {**_ANGLES, **_LENGTHS, "dh": Kind.DH}


def has_sights(table: Table) -> bool:
    """Whether a table has a row a sight, and not a row an observation."""
    return not table.meaning("value") and bool(table.meaning(*_KINDS))


def angle_field(table: Table) -> str | None:
    """The field whose heading may name the unit of angles."""
    return table.find(*_ANGLES) if has_sights(table) else table.require("value")


def stations_of(table: Table) -> list[str]:
    """A station that is written once holds for the rows under it."""
    stations = table.texts(table.require("from"))
    if all(stations) or not stations[0]:
        return table.names("from")
    last = ""
    return [last := name or last for name in stations]


def target_field(table: Table) -> str | None:
    """Beside a station, a field such as "bod" is the target."""
    others = [field for field in table.meaning("point") if field not in table.meaning("from")]
    return table.find("to") or (others[0] if len(others) == 1 else None)


def read_sights(table: Table, options: Options, monitor: Monitor) -> list[Observation]:
    """Every reading, in metres and degrees, with the default sigmas."""
    stations, values = stations_of(table), _values(table, options, monitor)
    sections = _sections(table, values, monitor)
    # A row without readings may name only the station and its height.
    has_readings = np.isfinite(list(values.values())).sum(axis=0) > 0
    targets = table.names(target_field(table) or "to", needed=has_readings)
    fine = SECOND if options.in_degrees else CC
    sigmas = {
        term: (options.distance_sigma + options.distance_ppm * values[term] / 1000) * MM
        for term in _LENGTHS
    }
    sigmas["dh"] = options.levelling_sigma * np.sqrt(np.nan_to_num(sections / 1000, nan=1.0)) * MM
    for term in _ANGLES:
        sigma = options.zenith_sigma if term == "zenith" else options.direction_sigma
        sigmas[term] = np.full(len(table), sigma * fine)
    lifts = _lifts(table, stations, ~np.isnan(values["zenith"] + values["slope"]), monitor)
    sets, starts = split_rounds(_sets(table, stations), targets, values["direction"].tolist())
    if starts:
        monitor.warn(
            tr(
                "The circle was shifted, so a new set begins at: {rows}.",
                rows=listed(map(table.where, starts), "; "),
            )
        )
    table.tell(monitor, "bearing", "line", "scale")
    columns = [
        (kind, values[term].tolist(), sigmas[term].tolist()) for term, kind in _KINDS.items()
    ]
    readings = []
    for row, (ends, length) in enumerate(zip(zip(stations, targets), sections.tolist())):
        where, own, (instrument, pole) = table.where(row), sets[row], lifts[row]
        readings += [
            Observation(kind, *ends, value[row], sigma[row], where, "", own, length=length)
            if kind is Kind.DH
            else Observation(kind, *ends, value[row], sigma[row], where, "", own, instrument, pole)
            for kind, value, sigma in columns
            if value[row] == value[row]
        ]
    if not readings:
        raise InputError(tr("The network has no observations. Add some."))
    return readings


def _angles(table: Table, term: str, options: Options) -> np.ndarray:
    """Z is the zenith angle of a table that has directions and no coordinates."""
    field = table.find(term)
    if term == "zenith" and table.find("direction") and not table.meaning("x", "east"):
        field = field or table.find("z")
    return quantities(table, field, np.ones(len(table), dtype=bool), options.angle_unit)


def _values(table: Table, options: Options, monitor: Monitor) -> dict[str, np.ndarray]:
    values = {term: _angles(table, term, options) for term in _ANGLES}
    field, rows = angle_field(table), np.ones(len(table), dtype=bool)
    if field and (doubt := other_reading(table, field, rows, options.angle_unit)):
        monitor.warn(f"{doubt} " + tr("If that is meant, choose DDD.MMSS as the unit of angles."))
    for term in _LENGTHS:  # Instruments write a zero for a distance that was not measured.
        values[term] = np.where((lengths := table.numbers(term)) == 0, np.nan, lengths)
    # A horizontal distance beside a slope distance was computed from it: it is no second reading.
    has_zenith, has_level = (~np.isnan(values[term]) for term in ("zenith", "distance"))
    values["distance"][has_zenith & ~np.isnan(values["slope"])] = np.nan
    values["slope"][has_level & ~has_zenith] = np.nan
    if (field := table.find("distance")) and has_zenith.any() and not table.find("slope"):
        words = table.heading(field).words
        if len(words) == 1 and words[0] != "hd" and not words[0].startswith(("vod", "horizontal")):
            monitor.warn(
                tr(
                    "{table}: {field} is taken as the horizontal distance. If it is the slope "
                    "distance, rename it to slope.",
                    table=table.title,
                    field=field,
                )
            )
    return values


def _sections(table: Table, values: dict[str, np.ndarray], monitor: Monitor) -> np.ndarray:
    """Add the levelled differences to `values`, and give the lengths of their lines."""
    is_sighted = ~np.isnan([values[term] for term in (*_ANGLES, "slope")]).all(axis=0)
    differences = table.numbers("dh")
    values["dh"] = np.where(is_sighted, np.nan, differences)
    if (is_sighted & ~np.isnan(differences)).any():
        monitor.warn(
            tr(
                "{table}: a height difference beside an angle or a slope distance is not used. "
                "Give a levelled one a row of its own.",
                table=table.title,
            )
        )
    is_levelled = ~np.isnan(values["dh"])
    if not is_levelled.any():
        return values["dh"]
    lengths = table.numbers("length")
    lengths = np.where(np.isnan(lengths), values["distance"], lengths)
    values["distance"][is_levelled] = np.nan
    table.refuse(is_levelled & (lengths <= 0), tr("the length must be positive."))
    return np.where(is_levelled, lengths, np.nan)


def _lifts(
    table: Table, stations: list[str], gives_height: np.ndarray, monitor: Monitor
) -> list[list[float]]:
    """The instrument's height holds while its station does. A target's may be none on purpose."""
    lifts = np.array([table.numbers("from_dh"), table.numbers("to_dh")])
    for row in np.flatnonzero(np.isnan(lifts[0])):
        if row and stations[row] == stations[row - 1]:
            lifts[0, row] = lifts[0, row - 1]
    for term, heights in zip(("from_dh", "to_dh"), lifts):
        rows = np.flatnonzero(gives_height & np.isnan(heights))
        if rows.size and np.nan_to_num(heights).any():
            monitor.warn(
                tr(
                    "{field} is empty, and is taken as 0: {rows}.",
                    field=table.find(term),
                    rows=listed(map(table.where, rows), "; "),
                )
            )
    return list(np.nan_to_num(lifts).T.tolist())


def _sets(table: Table, stations: list[str]) -> list[int]:
    """A label holds where the station is blank too. A station between blanks is set up anew."""
    labels, written = table.texts("set"), [*table.texts("from"), "the end"]
    for row in range(1, len(labels)):
        if labels[row]:
            continue
        if not written[row]:
            labels[row] = labels[row - 1]
        elif not (written[row - 1] or written[row + 1]):
            labels[row] = f"from row {row}"
    return number_sets(stations, labels, np.ones(len(table), dtype=bool))


def job_scale(table: Table | None) -> float:
    """What the field `scale` says of a local plane; 1 without it."""
    if table is None or not has_sights(table):
        return 1.0
    scales = table.numbers("scale")
    given = scales[~np.isnan(scales)]
    scale = float(given[0]) if given.size else 1.0
    table.refuse(
        (np.abs(scales - scale) > 1e-9) | (np.abs(scales - 1) > 0.01),
        tr("scale must be near 1, and the same in all rows. Correct it."),
    )
    return scale


def orientations(table: Table, options: Options) -> dict[int, float]:
    """What the field `bearing` says of each set: a direction in face I plus this is a bearing."""
    if not has_sights(table) or not table.find("bearing"):
        return {}
    bearings, directions, zeniths = (
        _angles(table, term, options) for term in ("bearing", "direction", "zenith")
    )
    angles = bearings - directions - 180 * (zeniths > 180)
    sets = _sets(table, stations_of(table))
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
