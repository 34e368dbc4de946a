"""Reading one line with care: it gives a point, or the reason why it does not."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

from ...engine.errors import InputError
from ...engine.messages import tr
from ...engine.transformation import HIGHEST, LOWEST
from ..tables.headings import METRES
from ..values import SEPARATORS
from .detection import Plan
from .dialect import LOWLAND, Dialect, columns_of, has_decimals

NO_HEIGHT = re.compile(r"[-–—]*|\?|<?null>?|#?n/?a|nan|none", re.IGNORECASE)
_NUMERIC = re.compile(r"^[−+-]?\d|\d[.,]\d")


class LineError(InputError):
    """Why a line is no point."""


class Point(NamedTuple):
    """A line that was read."""

    cells: list[str]  # in the columns of the layout
    coordinates: list[float]  # in the order of the notation
    height: float  # NaN if there is none
    is_swapped: bool  # whether its axes are in the other order than the rest of the list's


def read_line(line: str, plan: Plan) -> Point:
    """The point of a line. Raises LineError."""
    dialect, layout, habits = plan.dialect, plan.layout, plan.habits
    cells = dialect.split(line)
    if dialect.is_spaced:
        cells = _with_whole_name(cells, plan)
    if len(cells) > habits.cells:
        _check_surplus(cells, plan)
    if habits.most_cells and any(cells[habits.most_cells :]):
        raise LineError(
            tr(
                "It has more cells than the header. Put a value that holds the separator in "
                "quotes, or add the missing heading."
            )
        )
    if dialect.is_spaced:
        cells = _in_columns(cells, plan)
    values = dialect.coordinates(cells, layout.place)
    is_swapped = not dialect.notation.fits(values)
    if is_swapped:
        if len(values) > 2 or not dialect.notation.fits(values[::-1]):
            raise _coordinate_error(cells, values, plan)
        values.reverse()
    has_height = layout.height is not None and layout.height < len(cells)
    height = _height(cells[layout.height :], plan) if has_height else math.nan
    return Point(cells, values, height, is_swapped)


def is_code(word: str) -> bool:
    """Whether a word in the place of a height is no attempt at one."""
    return not (_NUMERIC.search(word) or NO_HEIGHT.fullmatch(word))


def _check_surplus(cells: list[str], plan: Plan) -> None:
    """More cells than usual are further columns, unless they show that the line is broken."""
    places, last = plan.dialect.places(cells), plan.layout.numeric[-1]
    if len(places) > plan.habits.places:
        raise LineError(tr("It holds more than one point. Give each point its own line."))
    if places and len(places[0][0]) > len(plan.layout.place[0]):
        raise LineError(
            tr("Its degrees are in more columns than in the other lines. Write all lines alike.")
        )
    if len(cells) > last + 1 and _is_one_number(cells[last], cells[last + 1], plan):
        raise LineError(
            tr(
                "{value} may be one number or two columns. Write the number in one piece, with "
                "the decimals of the other lines.",
                value=plan.dialect.separator.join(cells[last : last + 2]),
            )
        )


def _is_one_number(left: str, right: str, plan: Plan) -> bool:
    """Whether a decimal comma or a stray separator may have cut the line's last number in two."""
    if plan.dialect.separator == "," and re.fullmatch(r"-?\d+,\d+", f"{left},{right}"):
        return True
    decimals = plan.habits.height_decimals
    return bool(decimals and right and re.fullmatch(rf"\d+[.,]\d{{{decimals}}}", left + right))


def _with_whole_name(words: list[str], plan: Plan) -> list[str]:
    """The words of a line, with those of its name as one."""
    dialect, layout = plan.dialect, plan.layout
    start, name = columns_of(layout.place)[0], layout.name
    if name is not None and name < start:
        places = dialect.places(words)
        surplus = columns_of(places[0])[0] - start if places else 0
        is_in_place = dialect.notation.fits(dialect.coordinates(words, layout.place))
        end, parts = name + surplus + 1, len(layout.place[0])
        # Before an angle in several columns, a further number is more likely a part of it.
        is_name = parts == 1 or not "".join(words[name:end]).isdigit()
        if surplus > 0 and is_name and not is_in_place and len(places[0][0]) == parts:
            return [*words[:name], " ".join(words[name:end]), *words[end:]]
    return words


def _in_columns(words: list[str], plan: Plan) -> list[str]:
    """Words as cells, where a code may have several and the height may be left out."""
    layout, habits, height = plan.layout, plan.habits, plan.layout.height
    if habits.has_codes and height == layout.numeric[-1] < len(words) and is_code(words[height]):
        words = [*words[:height], "", *words[height:]]
    last = habits.width - 1
    return [*words[:last], " ".join(filter(None, words[last:]))]


def _coordinate_error(cells: list[str], values: list[float], plan: Plan) -> LineError:
    notation, place = plan.dialect.notation, plan.layout.place
    texts = [" ".join(cells[i] for i in axis if i < len(cells)).strip() for axis in place]
    found = [other for other in plan.dialect.places(cells) if len(other[0]) == len(place[0])]
    if len(found) >= plan.habits.places and found and columns_of(found[0]) != columns_of(place):
        return LineError(
            tr("Its coordinates are in other columns than in the other lines. Add or remove cells.")
        )
    others = (Dialect(notation, separator) for separator in SEPARATORS)
    if not any(cells[1:]) and any(other.places(other.split(cells[0])) for other in others):
        return LineError(tr("It has another separator than the other lines. Write all alike."))
    for name, text, value in zip(notation.labels, texts, values):
        if not text:
            return LineError(
                tr("The coordinate {axis} is missing. Fill it in, or remove the line.", axis=name)
            )
        if math.isnan(value):
            return LineError(
                tr(
                    "“{value}” cannot be read as the coordinate {axis}. Correct it, or remove the "
                    "line.",
                    value=text[:40],
                    axis=name,
                )
            )
    if notation.system.is_krovak and values[0] * values[1] < 0:
        return LineError(tr("Y and X have different signs. Make both positive or both negative."))
    return LineError(
        tr(
            "{values} is far outside Slovakia in {crs}. Look for a wrong or missing digit.",
            values=", ".join(f"{name} = {text[:40]}" for name, text in zip(notation.labels, texts)),
            crs=notation.system.name,
        )
    )


def _height(cells: list[str], plan: Plan) -> float:
    """The height in the first of the cells, which run to the end of the line."""
    cell, *further = cells
    if NO_HEIGHT.fullmatch(cell):
        return math.nan
    height, habits = plan.dialect.number(cell.removesuffix("m")), plan.habits
    height *= METRES[plan.layout.height_unit]
    if math.isnan(height) or height >= HIGHEST:
        raise LineError(
            tr("“{value}” is not a height. Correct it, or write - for none.", value=cell[:40])
        )
    if habits.decimal not in cell and re.fullmatch(r"[1-9][.,]\d{3}", cell) and height < 10:
        raise LineError(
            tr(
                "The height {value} may be thousands or decimals. Write it with the decimal mark "
                "of the other lines.",
                value=cell,
            )
        )
    is_whole = habits.has_decimal_heights and not has_decimals(cell) and height > 0
    is_like_code = height < LOWLAND or (habits.may_confuse_codes and not any(further))
    if is_whole and plan.layout.height_unit == "m" and is_like_code and plan.dialect.is_spaced:
        raise LineError(
            tr(
                "{value} may be a height or a code. Write a height with its decimals, or - for "
                "none.",
                value=cell,
            )
        )
    return height if height > LOWEST else math.nan
