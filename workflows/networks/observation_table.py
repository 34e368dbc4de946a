"""A table of observations: one total-station or levelling measurement a row."""

from __future__ import annotations

import math

import numpy as np

from ...engine.errors import InputError
from ...engine.messages import tr
from ...engine.network.model import ANGULAR, CC, LENGTHS, MM, SECOND, Kind, Observation
from ...formats.tables.headings import Heading
from ...formats.tables.quantities import other_reading, quantities, stated_angle_unit
from ...formats.tables.table import Table
from ..monitor import Monitor
from .options import Options
from .sight_table import angle_field, number_sets

# Each is the vocabulary's term of its name.
_KINDS = (Kind.DIRECTION, Kind.ANGLE, Kind.AZIMUTH, Kind.ZENITH, Kind.DISTANCE, Kind.SLOPE, Kind.DH)


def with_table_unit(table: Table, options: Options) -> Options:
    """The options with the unit of angles that the table names, if it names one."""
    field = angle_field(table)
    unit = stated_angle_unit(table, field) if field else ""
    if not unit:
        return options._replace(in_degrees=options.in_degrees or options.packed)
    return options._replace(in_degrees=unit not in ("gon", "mgon", "cc"))


def read_observations(table: Table, options: Options, monitor: Monitor) -> list[Observation]:
    """The rows, in metres and degrees."""
    in_degrees = options.in_degrees
    stations, targets = table.names("from"), table.names("to")
    types = table.names("type")
    by_text = {text: _kind(table, types.index(text), text) for text in dict.fromkeys(types)}
    kinds = np.array([by_text[text] for text in types])
    is_angular = np.isin(kinds, ANGULAR)
    unit = options.angle_unit
    field = table.require("value")
    table.names(field)
    values = quantities(table, field, is_angular, unit)
    if doubt := other_reading(table, field, is_angular, unit):
        monitor.warn(f"{doubt} " + tr("If that is meant, choose DDD.MMSS as the unit of angles."))
    backsights = table.texts("back")
    table.refuse(
        (kinds == Kind.ANGLE) & ~np.array(backsights, dtype=bool),
        tr("an angle needs its backsight. Give it in the field back."),
        is_missing=True,
    )
    fine_units = np.where(is_angular, SECOND if in_degrees else CC, MM)
    sigmas = quantities(table, table.find("sigma"), is_angular, unit, is_strict=True)
    fine = quantities(
        table, table.find("stdev"), is_angular, "sec" if in_degrees else "cc", "mm", is_strict=True
    )
    sigmas = np.where(np.isnan(sigmas), fine, sigmas)
    if np.isnan(sigmas).any():
        monitor.info(
            tr("Observations with the default sigmas: {count}.", count=np.isnan(sigmas).sum())
        )
        sigmas = np.where(
            np.isnan(sigmas), _defaults(options, table, kinds, values) * fine_units, sigmas
        )
    lifts = np.nan_to_num([table.numbers("from_dh"), table.numbers("to_dh")]).T
    sets = number_sets(stations, table.texts("set"), kinds == Kind.DIRECTION)
    lengths = table.numbers("length") if Kind.DH in kinds else np.full(len(table), np.nan)
    table.tell(monitor, "length")
    return [
        Observation(
            Kind(kind),
            stations[row],
            targets[row],
            values[row],
            sigmas[row],
            table.where(row),
            backsights[row] if kind == Kind.ANGLE else "",
            sets[row],
            lifts[row, 0],
            lifts[row, 1],
            length=lengths[row],
        )
        for row, kind in enumerate(kinds)
    ]


def _kind(table: Table, row: int, text: str) -> Kind:
    for kind in _KINDS:
        if Heading.of(text).means(kind.name.lower()) and not Heading.of(text).units:
            return kind
    raise InputError(
        tr(
            "{where}: “{text}” is no type of observation. Use one of: {names}.",
            where=table.where(row),
            text=text[:40],
            names=", ".join(kind.name.lower() for kind in _KINDS),
        )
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
