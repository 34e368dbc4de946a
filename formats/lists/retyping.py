"""New numbers in a line of a list, typed as the old ones were."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..angles import parts_of
from ..tables.headings import DEGREES, METRES, PACKED

_GAPS = " \xa0\u202f\u2009"
_NUMBER = re.compile(rf"[−–+-]?\d(?:[\d.,'’{_GAPS}]*\d)?(?:[eE][+-]?\d+)?")
_PART = re.compile(r"\d+(?:[.,]\d+)?")

Change = tuple[str, str]  # a text of the line, and what takes its place


def number_changes(
    cell: str, value: float, mark: str, unit: str = "", decimals: int | None = None, fewest: int = 0
) -> list[Change]:
    """For a cell of one number, in a list with the decimal `mark`. The sign is the value's.

    Without `decimals`, the new number has those of the old one, or the `fewest`.
    """
    old = match[0] if (match := _NUMBER.search(cell)) else cell
    digits = old.lstrip("−–+-")
    other = ".,".replace(mark, "")
    mark = other if mark not in digits and digits.count(other) == 1 else mark
    whole, _, fraction = digits.partition(mark)
    if "e" in digits.lower():
        whole, fraction = "", "0" * (9 if value < 90 and unit != "m" else 3)
    decimals = max(len(fraction), fewest) if decimals is None else decimals
    if unit in PACKED:
        shift = 4 if unit == "dd.mmss" else 0
        degrees, minutes, seconds = parts_of(value, 3, max(decimals - shift, 0))
        value = (10_000 * degrees + 100 * minutes + seconds) / 10**shift
        decimals = max(decimals, shift)
    elif unit:
        value /= METRES.get(unit) or DEGREES[unit]
    group = whole.strip("0123456789")[:1]
    width = len(whole) + bool(decimals) + decimals if whole[:1] == "0" and not group else 0
    new = f"{abs(value):0{width or ''}{'_' * bool(group)}.{decimals}f}"
    sign = old[: -len(digits)]
    if value < 0 and new.strip("0._"):
        sign = sign.strip("+") or "-"
    elif sign != "+":
        sign = ""
    return [(old, sign + new.replace(".", mark).replace("_", group))]


def fewest_decimals(cells: Sequence[str], mark: str, enough: int) -> int:
    """The decimals that a column's short numbers stand for. `enough` give a centimetre.

    A spreadsheet drops the zeros at the end, so 420500.1 may be as exact as its neighbours.
    """
    numbers = (number for cell in cells for number in _NUMBER.findall(cell))
    fractions = [number.partition(mark)[2] for number in numbers if "e" not in number.lower()]
    has_zeros = any(fraction.endswith("0") for fraction in fractions)
    return min(max(map(len, fractions), default=0), enough if has_zeros else enough + 2)


def angle_changes(
    cells: Sequence[str], degrees: float, mark: str = ".", fewest: int = 0
) -> list[Change]:
    """For an angle in degrees, minutes and perhaps seconds, in one cell or several."""
    old = [part for cell in cells for part in _PART.findall(cell)]
    fraction = re.search(r"([.,])(\d+)", old[-1])
    decimals = max(len(fraction[2]) if fraction else 0, fewest)
    changes = []
    for index, (text, part) in enumerate(zip(old, parts_of(degrees, len(old), decimals))):
        places = decimals if index == len(old) - 1 else 0
        width = min(len(re.split("[.,]", text)[0]), 3) + bool(places) + places
        new = f"{part:0{width}.{places}f}"
        changes.append((text, new.replace(".", fraction[1] if fraction else mark)))
    return changes


def retyped(line: str, changes: Sequence[Change], is_aligned: bool) -> str | None:
    """The line with the changes made from the left; None if an old number is not found in it.

    A text that stays the same only moves the search on. Aligned numbers keep their right edge.
    """
    done, rest = "", line
    for old, new in changes:
        start = rest.find(old)
        end = start + len(old)
        if start < 0:
            spread = re.search(f"[{_GAPS}]?".join(map(re.escape, old)), rest)
            if not spread:
                if old == new:
                    continue
                return None
            start, end = spread.span()
        before = rest[:start]
        if old == new:
            new = rest[start:end]
        elif end - start > len(old):  # Spaces set off its thousands, and the cell has lost them.
            gap = next(letter for letter in rest[start:end] if letter in _GAPS)
            whole, *fraction = re.split("([.,])", new, maxsplit=1)
            new = "".join([re.sub(r"(?<=\d)(?=(?:\d{3})+$)", gap, whole), *fraction])
        growth = len(new) - (end - start)
        if growth and is_aligned and before.endswith(" "):
            spaces = len(before) - len(before.rstrip(" "))
            before = before.rstrip(" ") + " " * max(spaces - growth, 1)
        done, rest = done + before + new, rest[end:]
    return done + rest
