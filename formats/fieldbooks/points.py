"""One entry a point, and whether it is known or the instrument has computed it from this book."""

from __future__ import annotations

from collections import defaultdict
from math import inf, isnan

from ...engine.messages import listed, tr
from ...engine.network.fieldbook import BookPoint
from .polar import length
from .recorder import Origin, Recorder
from .values import given


def settle_points(book: Recorder) -> list[BookPoint]:
    """The points in the order of the file."""
    measured: dict[str, float] = {}  # the first line with a distance to each point
    occupied: dict[str, float] = {}
    for sight in book.sights:
        occupied.setdefault(sight.station, sight.line)
        if not isnan(given(length(sight), sight.dh)):
            measured.setdefault(sight.target, sight.line)
    entries = list(book.coordinates)
    for index, place in book.results.items():
        sight = book.sights[index]
        entries.append((BookPoint(sight.target, *place, sight.code, sight.line), Origin.COMPUTED))
    points: dict[str, BookPoint] = {}
    resected, changed = set(), []
    for point, origin in sorted(entries, key=lambda entry: entry[0].line):
        name, before = point.name, points.get(point.name)
        since = measured.get(name, inf)
        is_new = min(point.line, occupied.get(name, inf)) <= since and name not in resected
        is_known = origin is Origin.KEYED or (origin is Origin.STATED and is_new)
        if origin is Origin.RESECTED:
            resected.add(name)
        if before and before.is_known and origin is not Origin.COMPUTED and _differ(before, point):
            changed.append(point)
        if not before or is_known or (origin is Origin.RESECTED and not before.is_known):
            points[name] = _merged(before, point._replace(is_known=is_known))
    if changed:
        book.warn(
            tr(
                "points have coordinates that differ from their earlier ones: {names}. The last "
                "that were entered hold; results of measuring them do not.",
                names=listed(dict.fromkeys(point.name for point in changed)),
            ),
            [point.line for point in changed],
        )
    _drop_left_over(book, points, occupied)
    _hold_lone_resections(book, points, resected - measured.keys())
    return list(points.values())


def _differ(one: BookPoint, other: BookPoint) -> bool:
    return any(abs(a - b) > 0.0015 for a, b in zip(one[1:4], other[1:4]))


def _merged(before: BookPoint | None, point: BookPoint) -> BookPoint:
    """The later entry, with what only the earlier one has."""
    if before is None:
        return point
    point = point._replace(code=point.code or before.code)
    if before.is_known != point.is_known or not isnan(given(before.latitude, point.latitude)):
        return point
    east, north, height = map(given, point[1:4], before[1:4])
    return point._replace(east=east, north=north, height=height)


def _drop_left_over(
    book: Recorder, points: dict[str, BookPoint], occupied: dict[str, float]
) -> None:
    """An instrument that is given no coordinates writes those of its last station again."""
    first: dict[tuple[float, float], str] = {}
    joined = {frozenset(sight[:2]) for sight in book.sights}
    twins = defaultdict(list)
    for name in occupied:
        if name in points and not isnan(points[name].east):
            twins[first.setdefault(points[name][1:3], name)].append(name)
    for kept, (_, *others) in twins.items():
        # Two names for one mark are never sighted from each other, and were given as points.
        is_left_over = any(frozenset((kept, name)) in joined for name in others)
        if others and (is_left_over or len(others) > 1 or not any(points[kept][1:3])):
            book.warn(
                tr(
                    "the stations {names} have the very coordinates of {first}, so these are taken "
                    "as left over in the instrument, and are not used.",
                    names=listed(others),
                    first=kept,
                ),
                [points.pop(name).line for name in others],
            )
            dropped = set(others)
            for sight in book.sights:
                if sight.station in dropped:
                    book.orientations.pop(sight.set, None)
        elif others:
            book.warn(
                tr("two stations have the very same coordinates. Check that they are one mark."),
                [points[name].line for name in (kept, *others)],
            )


def _hold_lone_resections(book: Recorder, points: dict[str, BookPoint], names: set[str]) -> None:
    """A free station counts as known if the book lacks the points that it was computed from."""
    targets = defaultdict(set)
    for sight in book.sights:
        if sight.station in names:
            targets[sight.target].add(sight.station)
    occupied = {sight.station for sight in book.sights}
    seen_from_others = {sight.target for sight in book.sights if sight.station not in names}
    ties: dict[str, int] = defaultdict(int)
    for target, stations in targets.items():
        is_known = target in points and points[target].is_known
        for station in stations:
            ties[station] += is_known or target in seen_from_others or target in occupied
    for name in sorted(names & points.keys()):
        if ties[name] < 2 and not points[name].is_known:
            points[name] = points[name]._replace(is_known=True)
            book.warn(
                tr("the free station counts as known, since the book lacks what it came from."),
                [points[name].line],
            )
