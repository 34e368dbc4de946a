"""The instrument's own coordinates, as a check on how its sights were read."""

from __future__ import annotations

from bisect import bisect_left
from cmath import phase, rect
from collections import defaultdict
from math import isnan

from ...engine.messages import tr
from ...engine.network.fieldbook import Orientation
from .polar import RADIANS, arm, plane, rise, slack
from .recorder import Place, Recorder


def compare_results(book: Recorder) -> None:
    """Settle the order of the axes, orient the sets by their results, and warn of misfits."""
    stands = _stands(book)
    turns, misfits = _fit(book, stands, book.results)
    if 2 * len(misfits) > len(book.results):
        stands = {number: _swapped(at) for number, at in stands.items()}
        results = {index: _swapped(place) for index, place in book.results.items()}
        other_turns, other_misfits = _fit(book, stands, results)
        if 4 * len(other_misfits) < len(misfits):
            turns, misfits, book.results = other_turns, other_misfits, results
            book.coordinates = [
                (point._replace(east=point.north, north=point.east), origin)
                for point, origin in book.coordinates
            ]
            book.book.doubts.append(
                tr("The file's coordinates fit its sights only with the axes swapped, so they are.")
            )
    book.orientations.update(turns)
    if misfits:
        book.warn(
            tr(
                "the instrument's coordinates do not follow from the sight. It may have applied an "
                "offset, or other heights or another station: check these points."
            ),
            misfits,
        )


def _stands(book: Recorder) -> dict[int, Place]:
    """By set, the coordinates that the instrument had for its station: the last before it."""
    entries = [(p.line, p.name, (p.east, p.north, p.height)) for p, _ in book.coordinates]
    entries += [(book.sights[i].line, book.sights[i].target, at) for i, at in book.results.items()]
    by_name = defaultdict(list)
    for line, name, place in sorted(entries):
        if not isnan(place[0]):
            by_name[name].append((line, place))
    stands = {}
    for sight in (book.sights[index] for index in book.results):
        if sight.set not in stands and (own := by_name[sight.station]):
            stands[sight.set] = own[max(bisect_left(own, (sight.line + 1,)) - 1, 0)][1]
    return stands


def _swapped(place: Place) -> Place:
    return place[1], place[0], place[2]


def _fit(
    book: Recorder, stands: dict[int, Place], results: dict[int, Place]
) -> tuple[dict[int, Orientation], list[int]]:
    """The orientations that the file lacks or contradicts, and the lines that do not fit."""
    by_set = defaultdict(list)
    for index, place in results.items():
        sight = book.sights[index]
        if sight.set in stands and abs(arm(sight)) > 0:
            by_set[sight.set].append((sight, place))
    turns, misfits = {}, []
    for number, pairs in by_set.items():
        stand = stands[number]
        angles = sorted(
            (-abs(arm(sight)), phase((plane(place) - plane(stand)) / arm(sight)) / RADIANS % 400)
            for sight, place in pairs
        )
        own = book.orientations.get(number)
        trials = [own.angle] if own else []
        best: list[int] | None = None
        for angle in trials + [angle for _, angle in angles[:3]]:
            turn = rect(book.book.scale, angle * RADIANS)
            lines = [
                sight.line
                for sight, place in pairs
                if abs(plane(stand) + arm(sight) * turn - plane(place)) > slack(sight)
                or abs(stand[2] + sight.from_dh + rise(sight) - place[2]) > slack(sight)
            ]
            if best is None or 2 * len(lines) < len(best):
                best = lines
                if not ((own and angle == own.angle) or isnan(angle)):
                    turns[number] = Orientation(number, angle, pairs[0][0].line)
        misfits += best or []
    return turns, misfits
