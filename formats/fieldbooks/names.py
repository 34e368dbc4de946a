"""One name for one point: stations without a name get one, and a name used twice is told apart."""

from __future__ import annotations

from cmath import phase
from collections import defaultdict
from collections.abc import Iterator
from itertools import count
from math import isnan

from ...engine.messages import listed, tr
from ...engine.network.fieldbook import BookPoint, Sight
from .polar import arm, length, plane
from .recorder import Origin, Place, Recorder

_SAME_MARK = 0.02  # metres
_ANOTHER_POINT = 1.0  # Nearer than this, two results are one point's, and the adjustment judges.


def name_stations(book: Recorder) -> None:
    """A station without a name takes that of a point at its place, or else a new one."""
    taken = _all_names(book)
    free = (name for name in map("ST{}".format, count(1)) if name not in taken)
    marks = {_cell((p.east, p.north, 0)): p for p, _ in book.coordinates if not isnan(p.east)}
    found: dict[int, tuple[str, float]] = {}
    for index, sight in enumerate(book.sights):
        if sight.station:
            continue
        if sight.set not in found:
            book.line = sight.line
            found[sight.set] = _station(book, book.stands.get(sight.set), marks, free)
        name, lift = found[sight.set]
        book.sights[index] = sight._replace(station=name, from_dh=sight.from_dh + lift)


def _cell(place: Place, east: int = 0, north: int = 0) -> tuple[int, int]:
    return round(place[0] / _SAME_MARK) + east, round(place[1] / _SAME_MARK) + north


def _station(
    book: Recorder,
    place: Place | None,
    marks: dict[tuple[int, int], BookPoint],
    free: Iterator[str],
) -> tuple[str, float]:
    """Its name, and how far `place` is above that point."""
    steps = (0, -1, 1)
    cells = [_cell(place, east, north) for east in steps for north in steps] if place else []
    mark = next((marks[cell] for cell in cells if cell in marks), None)
    if place and mark:
        book.warn(tr("no station is named. By its place it is {name}.", name=mark.name))
        lift = round(place[2] - mark.height, 4)
        return mark.name, 0.0 if isnan(lift) else lift
    name = next(free)
    book.warn(
        tr(
            "no station is named, so it is called {name}. If the instrument moved after this "
            "line, correct the table.",
            name=name,
        )
    )
    if place:
        book.point(
            name, (round(place[0], 4), round(place[1], 4), round(place[2], 4)), Origin.STATED
        )
        marks[_cell(place)] = book.coordinates[-1][0]
    return name, 0.0


def tell_namesakes_apart(book: Recorder) -> None:
    """Rename a target that has its station's name, or that the instrument puts somewhere else."""
    taken, renamed = _all_names(book), {}
    listed_points = {point.name for point, _ in book.coordinates}
    stations = {sight.station for sight in book.sights}
    places: dict[str, list[tuple[str, complex]]] = {}
    shots: dict[tuple[int, str], list[Sight]] = defaultdict(list)
    for index, sight in enumerate(book.sights):
        name = sight.target
        is_own = name == sight.station
        if not is_own and (index not in book.results or name in listed_points):
            if name not in listed_points and name not in stations:
                name = _within_set(sight, shots[sight.set, name], taken)
            if name != sight.target:
                book.sights[index] = sight._replace(target=name)
                renamed[sight.line] = name
            continue
        place = plane(book.results[index]) if index in book.results else complex(sight.set * 1e9)
        earlier = places.setdefault(name, [])
        near = (other for other, at in earlier[-50:] if abs(at - place) < _ANOTHER_POINT)
        new = next(near, None)
        if new is None:
            new = name
            if earlier or is_own:
                numbered = (f"{name}_{number}" for number in count(len(earlier) + 1 + is_own))
                new = next(other for other in numbered if other not in taken)
                taken.add(new)
            earlier.append((new, place))
        if new != name:
            book.sights[index] = sight._replace(target=new)
            renamed[sight.line] = new
    if renamed:
        book.warn(
            tr(
                "a name is used again for another place. These points are called {names}.",
                names=listed(dict.fromkeys(renamed.values())),
            ),
            renamed,
        )


def _within_set(sight: Sight, earlier: list[Sight], taken: set[str]) -> str:
    """The target's name. A blunder spoils one value; another point differs in both."""
    if not abs(arm(sight)) > 0:
        return sight.target
    for other in earlier[-50:]:
        turn = abs(phase(arm(sight) / arm(other)))
        if min(turn * length(sight), abs(length(sight) - length(other))) < _ANOTHER_POINT:
            return other.target
    name = sight.target
    if earlier:
        numbered = (f"{name}_{number}" for number in count(len(earlier) + 1))
        name = next(other for other in numbered if other not in taken)
        taken.add(name)
    earlier.append(sight._replace(target=name))
    return name


def _all_names(book: Recorder) -> set[str]:
    ends = {name for sight in book.sights for name in (sight.station, sight.target)}
    return ends | {point.name for point, _ in book.coordinates}
