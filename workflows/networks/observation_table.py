"""A table of observations: one total-station or levelling measurement a row."""

from __future__ import annotations

import math
import unicodedata

import numpy as np

from ...engine.errors import InputError
from ...engine.messages import tr
from ...engine.network.faces import in_other_face
from ...engine.network.model import ANGULAR, CC, GON, LENGTHS, MM, SECOND, Kind, Observation
from ...formats.angles import parse_angle
from ...formats.tables.table import Table
from ...formats.text import parse_number
from ..monitor import Monitor
from .options import Options
from .vector_tables import FROM, TO

# After our own name, those of Gama and of Slovak, as `_plain` leaves them.
_NAMES = {
    Kind.DIRECTION: "direction dir hz smer",
    Kind.ANGLE: "angle uhol",
    Kind.AZIMUTH: "azimuth azimut",
    Kind.ZENITH: "zenith zangle zenithangle zenit zenitovyuhol",
    Kind.DISTANCE: "distance hd horizontaldistance dlzka vodorovnadlzka",
    Kind.SLOPE: "slope sdistance sd slopedistance sikmadlzka",
    Kind.DH: "dh levelling leveling prevysenie",
}
_KINDS = {name: kind for kind, names in _NAMES.items() for name in names.split()}
_VALUE = ("value", "val", "hodnota")


def read_observations(table: Table, options: Options, monitor: Monitor) -> list[Observation]:
    """The rows, in metres and degrees."""
    in_degrees = options.in_degrees
    stations, targets = table.names(*FROM), table.names(*TO)
    kinds = np.array(
        [_kind(table, *cell) for cell in enumerate(table.names("type", "kind", "typ"))]
    )
    is_angular = np.isin(kinds, ANGULAR)
    units = np.where(is_angular, 1.0 if in_degrees else GON, 1.0)
    values = _values(table, is_angular, in_degrees) * units
    backsights = table.texts("back", "bs", "backsight")
    table.refuse(
        (kinds == Kind.ANGLE) & ~np.array(backsights, dtype=bool),
        tr("an angle needs its backsight. Give it in the field back."),
    )
    fine_units = np.where(is_angular, SECOND if in_degrees else CC, MM)
    sigmas = table.numbers("sigma") * units
    sigmas = np.where(
        np.isnan(sigmas), table.numbers("stdev", in_metres=False) * fine_units, sigmas
    )
    if np.isnan(sigmas).any():
        monitor.info(
            tr("Observations with the default sigmas: {count}.", count=np.isnan(sigmas).sum())
        )
        sigmas = np.where(
            np.isnan(sigmas), _defaults(options, table, kinds, values) * fine_units, sigmas
        )
    lifts = np.nan_to_num([table.numbers("from_dh", "hi"), table.numbers("to_dh", "ht")]).T
    sets = _sets(stations, table.texts("set", "skupina"), kinds)
    table.warn_of_unread(monitor.warn, "length")
    observations = [
        Observation(
            Kind(kind),
            stations[row],
            targets[row],
            values[row],
            sigmas[row],
            table.where(row),
            backsights[row] if kind == Kind.ANGLE else "",
            sets[row],
            *lifts[row],
        )
        for row, kind in enumerate(kinds)
    ]
    table.refuse(
        in_other_face(observations),
        tr(
            "the direction seems to be in another face than the rest of its set. Average the two "
            "faces, reduce directions and zenith angles to the first face, or label each face as a "
            "set of its own in the field set."
        ),
    )
    return observations


def _plain(text: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text.casefold())))


def _kind(table: Table, row: int, text: str) -> Kind:
    if _plain(text) not in _KINDS:
        raise InputError(
            tr(
                "{where}: “{text}” is no type of observation. Use one of: {names}.",
                where=table.where(row),
                text=text[:40],
                names=", ".join(kind.name.lower() for kind in _NAMES),
            )
        )
    return _KINDS[_plain(text)]


def _values(table: Table, is_angular: np.ndarray, in_degrees: bool) -> np.ndarray:
    texts = table.names(*_VALUE)
    dms = [
        parse_angle(text) if angular and parse_number(text) is None else None
        for text, angular in zip(texts, is_angular)
    ]
    table.refuse(
        [degrees is not None and not in_degrees for degrees in dms],
        tr("the angle is in degrees, minutes and seconds. Choose degrees as the unit of angles."),
    )
    return np.array(
        [table.number(row, texts[row], _VALUE) if d is None else d for row, d in enumerate(dms)]
    )


def _defaults(options: Options, table: Table, kinds: np.ndarray, values: np.ndarray) -> np.ndarray:
    """In millimetres, and in cc or seconds."""
    direction = options.direction_sigma
    lengths = table.numbers("length")
    table.refuse((kinds == Kind.DH) & (lengths <= 0), tr("the length must be positive."))
    return np.select(
        [np.isin(kinds, LENGTHS), kinds == Kind.DH, kinds == Kind.ZENITH, kinds == Kind.ANGLE],
        [
            options.distance_sigma + options.distance_ppm * values / 1000,
            options.levelling_sigma * np.sqrt(np.abs(np.nan_to_num(lengths / 1000, nan=1.0))),
            options.zenith_sigma,
            direction * math.sqrt(2),
        ],
        direction,
    )


def _sets(stations: list[str], labels: list[str], kinds: np.ndarray) -> list[int]:
    """A set is a station and a label. Without one, a direction from elsewhere ends it."""
    numbers: dict[tuple[str, object], int] = {}
    sets, visit, last = [], 0, None
    for station, label, kind in zip(stations, labels, kinds):
        if kind == Kind.DIRECTION and station != last:
            visit, last = visit + 1, station
        sets.append(numbers.setdefault((station, label or visit), len(numbers)))
    return sets
