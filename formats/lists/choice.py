"""Which columns hold the coordinates, and which labels stand over which columns."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from statistics import mode

from ...engine.systems import Datum
from ..tables.headings import Heading
from ..tables.vocabulary import MEASURED, SECONDARY
from . import heading
from .dialect import Dialect, Place, columns_of, filled, shifted
from .sample import Sampled


def usual_place(points: list[Sampled], dialect: Dialect) -> Place:
    """Where most lines have their first coordinates."""
    places = [point.places[0] for point in points]
    if not dialect.is_spaced:
        return Counter(places).most_common(1)[0][0]
    # Names may have several words, so the coordinates begin where the shortest name ends.
    starts = [columns_of(place)[0] for place in places]
    named = [start for start in starts if start]
    start = min(named) if 2 * len(named) >= len(starts) else 0
    return shifted(mode(shifted(place, -at) for place, at in zip(places, starts)), start)


def labels_over(place: Place, labels: list[str]) -> list[str]:
    """The label of each axis."""
    return [labels[axis[0]] if axis[0] < len(labels) else "" for axis in place]


def is_labelled(place: Place, labels: list[str]) -> bool:
    """Whether the header calls these columns coordinates. A geocentric Z may be called anything."""
    return all(map(heading.names_axis, labels_over(place, labels)[:2]))


def chosen_place(points: list[Sampled], dialect: Dialect, labels: list[str], usual: Place) -> Place:
    """Of several sets of coordinates, one that varies, is no base station's, is labelled, has the
    source's realisation, and no further word, or else is measured and not designed; then the first.
    Its bad rows do not count."""
    values: dict[Place, list[tuple[str, ...]]] = defaultdict(list)
    sets = {usual}
    for index, (_, cells, places) in enumerate(points):
        sets.update(places if usual in places else ())
        for place in dialect.candidates(cells) if index < 20 else places:
            values[place].append(tuple(cells[column] for column in columns_of(place)))
    fixed = [p for p in sets if len(values[p]) > 1 and len(set(values[p])) == 1]
    fixed_columns = {column for place in fixed for column in columns_of(place)}
    # What only one line has is a set if the header says so.
    sets = {place for place in sets if len(values[place]) > 1 or place == usual}
    sets.update(place for place in values if is_labelled(place, labels))
    is_jtsk03 = dialect.notation.system.datum is Datum.JTSK03

    def rank(place: Place) -> tuple[object, ...]:
        over = labels_over(place, labels)
        return (
            fixed_columns.isdisjoint(columns_of(place)),
            not is_auxiliary(place, labels),
            is_labelled(place, labels),
            sum(("03" in label) == is_jtsk03 for label in over),
            all(label.is_understood and not label.remark for label in map(Heading.of, over)),
            _has_word(over, MEASURED) - _has_word(over, SECONDARY),
            -columns_of(place)[0],
            place == usual,
        )

    return max(sets, key=rank)


def _has_word(labels: list[str], pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for label in labels for word in Heading.of(label).words)


def is_auxiliary(place: Place, labels: list[str]) -> bool:
    """Whether the header says that these coordinates are a base station's or the like."""
    return any(Heading.of(label).is_auxiliary for label in labels_over(place, labels))


def are_shifted(labels: list[str], place: Place, rows: list[list[str]]) -> bool:
    """Whether a header names the axes, but over other columns than those that hold them."""
    axes = [column for column, label in enumerate(labels) if heading.names_axis(label)]
    if len(axes) < 2 or is_labelled(place, labels):
        return False
    if set(axes) & set(columns_of(place)):
        return True
    # They may be those of another system.
    precise = re.compile(r"[.,]\d{4}|\d{6}|°")
    return any(cells and not precise.search(cells[0]) for cells in (filled(rows, i) for i in axes))


def spaced_columns(place: Place, header: list[str], *, keep: bool) -> tuple[Place, list[str]]:
    """The place and labels between spaces. Words before the coordinates are one name, unless the
    header or the user gives each a column."""
    before, axes, after = heading.spaced_labels(header, place)
    start = columns_of(place)[0]
    if not keep and start > 1 and len(before) != start:
        place, start = shifted(place, 1 - start), 1
    if not header:
        return place, []
    if len(before) != start:
        before = [" ".join(before), *[""] * start][:start]
    over = [""] * (columns_of(place)[-1] + 1 - start)
    if len(axes) == len(over):
        over = axes
    elif len(axes) == len(place):
        for axis, label in zip(sorted(place), axes):
            over[axis[0] - start] = label
    return place, [*before, *over, *after]
