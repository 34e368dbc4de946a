"""Rounds between which the circle was shifted, though nothing marks a new set."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

from .model import GON

_LEAST_SHIFT, _SAME_SHIFT = 0.2 * GON, 0.05 * GON


def split_rounds(
    sets: Sequence[int], targets: Sequence[str], directions: Sequence[float]
) -> tuple[list[int], list[int]]:
    """The set of each sight, and the sights that begin a new one. Directions are in degrees.

    One reading that moves is a blunder. The circle has moved if the next target has moved as far.
    """
    rows_of_sets = defaultdict(list)
    for row, (number, direction) in enumerate(zip(sets, directions)):
        if not math.isnan(direction):
            rows_of_sets[number].append(row)
    result, starts, last = list(sets), [], max(sets)
    for number, rows in rows_of_sets.items():
        seen: dict[str, float] = {}
        for place, row in enumerate(rows):
            shift = _shift(directions[row], seen.get(targets[row]))
            if abs(shift) > _LEAST_SHIFT:
                later = (rows[index] for index in range(place + 1, len(rows)))
                witness = next(
                    (r for r in later if targets[r] != targets[row] and targets[r] in seen), None
                )
                other = (
                    0 if witness is None else _shift(directions[witness], seen[targets[witness]])
                )
                if abs(math.remainder(other - shift, 180)) < _SAME_SHIFT:
                    seen, number, last = {}, last + 1, last + 1
                    starts.append(row)
            seen.setdefault(targets[row], directions[row])
            result[row] = number
    return result, starts


def _shift(direction: float, earlier: float | None) -> float:
    """In whichever face."""
    return 0.0 if earlier is None else math.remainder(direction - earlier, 180)
