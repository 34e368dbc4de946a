"""A table's angles and lengths, in the units and notations that its headings name."""

from __future__ import annotations

import numpy as np

from ...engine.messages import tr
from ..angles import parse_angle, unpacked
from ..values import parse_number
from .headings import DEGREES, METRES, PACKED, Heading
from .table import Table

_FINE = ("mm", "cc", "mgon", "sec")
_TELLING = 6  # So many angles in gons fit DDD.MMSS by chance once in 500 tables.


def stated_angle_unit(table: Table, field: str) -> str:
    """The unit of angles that a field's heading or the column unit names; empty for none."""
    return next(filter(None, (heading.angle_unit for heading in _headings(table, field))), "")


def quantities(
    table: Table,
    field: str | None,
    is_angular: np.ndarray,
    angle_unit: str,
    length_unit: str = "m",
    *,
    is_strict: bool = False,
) -> np.ndarray:
    """A column in degrees and metres; NaN for NULL. The units are for where none is named.

    With `is_strict`, "sigma [cc]" above a length is refused, since it may be in m or in mm.
    """
    values = np.full(len(table), np.nan)
    if field is None:
        return values
    headings = [table.heading(field)] * len(table) if is_strict else _headings(table, field)
    for row, (text, heading) in enumerate(zip(table.texts(field), headings)):
        if not text:
            continue
        stated, usual = (
            (heading.angle_unit, angle_unit)
            if is_angular[row]
            else (heading.length_unit, length_unit)
        )
        is_odd = any((unit in _FINE) != (usual in _FINE) for unit in heading.units)
        if sum(unit in METRES for unit in heading.units) > 1 or (
            is_strict and is_odd and not stated
        ):
            raise table.wrong_unit(field)
        unit = usual if stated == "deg" and usual in PACKED else stated or usual
        if not is_angular[row]:
            values[row] = table.number(row, text, (field,)) * METRES[unit]
        else:
            values[row] = _degrees(table, row, field, text, unit)
    return values


def other_reading(table: Table, field: str, is_angular: np.ndarray, unit: str) -> str:
    """A warning if angles that are taken in `unit`, deg or gon, all fit DDD.MMSS too."""
    stated = stated_angle_unit(table, field)
    if unit not in ("deg", "gon") or (stated and "°" not in field):
        return ""
    numbers = np.where(is_angular, table.peek(field), np.nan)
    rows = np.flatnonzero(np.nan_to_num(numbers) % 1)
    packed = unpacked(numbers[rows])
    is_gon = unit == "gon"
    if len(rows) < (_TELLING if is_gon else 1) or not (np.abs(packed) < 360).all():
        return ""
    if is_gon and len(np.unique(np.round(numbers[rows] % 0.01, 8))) < _TELLING:
        return ""  # Round gons fit as well.
    whole, rest = divmod(round(abs(packed[0]) * 3600, 5), 3600)
    whole = np.copysign(whole, packed[0])
    return tr(
        "{where}: {text} is taken as {taken}, but all the angles also fit DDD.MMSS, in which it "
        "is {other}.",
        where=table.where(int(rows[0])),
        text=table.texts(field)[rows[0]],
        taken=f"{numbers[rows[0]]:.12g}{' gon' if is_gon else '°'}",
        other=f"{whole:.0f}°{rest // 60:02.0f}′{round(rest % 60, 5):02.7g}″",
    )


def _headings(table: Table, field: str) -> list[Heading]:
    """For each row, what names its unit: its cell in the column unit, or else the heading."""
    own, texts = table.heading(field), table.texts("unit")
    headings = [Heading.of(f"[{text}]") if text else own for text in texts]
    table.refuse(
        [bool(text) and not heading.units for text, heading in zip(texts, headings)],
        tr("the unit is not known. Use m, mm, gon, deg or DDD.MMSS."),
    )
    return headings


def _degrees(table: Table, row: int, field: str, text: str, unit: str) -> float:
    if parse_number(text) is None and (degrees := parse_angle(text)) is not None:
        if unit in ("gon", "mgon", "cc"):
            table.refuse(
                np.arange(row + 1) == row,
                tr(
                    "the angle is in degrees, minutes and seconds. Choose degrees as the unit "
                    "of angles."
                ),
            )
        return degrees
    number = table.number(row, text, (field,))
    if unit not in PACKED:
        return number * DEGREES[unit]
    degrees = float(unpacked(number, 1 if unit == "ddmmss" else 10_000))
    if np.isnan(degrees):
        problem = tr(
            "{text} has 60 or more minutes or seconds, so it is not in DDD.MMSS. Correct it, or "
            "the unit.",
            text=text[:40],
        )
        table.refuse(np.arange(row + 1) == row, problem)
    return degrees
