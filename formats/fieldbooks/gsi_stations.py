"""Set-ups that a GSI file marks late or not at all.

A Leica's circle reads bearings, so a sight with its coordinates tells where the telescope stood.
"""

from __future__ import annotations

from bisect import bisect_left
from math import isnan
from typing import Any

from ...engine.messages import tr
from ...engine.network.fieldbook import Orientation, Sight
from .polar import arm, length, plane, rise, slack
from .recorder import Place, Recorder


def find_set_ups(book: Recorder, free_stations: set[int]) -> None:
    """Give sights to the station that they were taken from; `free_stations` are sets."""
    places = {p.name: (p.east, p.north, p.height) for p, _ in reversed(book.coordinates)}
    _move_resections(book, free_stations, places)
    _split_sets(book, places)


def _move_resections(book: Recorder, free_stations: set[int], places: dict[str, Place]) -> None:
    """A set-up program writes its sights first, on the circle as it was, and then the station."""
    sights = book.sights
    with_results = {sights[index].set for index in book.results}
    lines, end = [sight.line for sight in sights], 0
    for line, number, name, height in book.set_ups:
        start, end = end, bisect_left(lines, line)
        if name not in places:
            continue
        first = end
        while first > start and first - 1 not in book.results:
            sight = sights[first - 1]
            is_bare = number in free_stations and (sight.set in with_results or not sight.station)
            is_from_here = _fits(sight, name, places) and not _fits(sight, sight.station, places)
            if sight.target == name or not (is_bare or is_from_here):
                break
            first -= 1
        if first < end:
            own = book.new_set()
            for index in range(first, end):
                sights[index] = sights[index]._replace(station=name, set=own, from_dh=height)
            book.warn(
                tr("these sights are taken as the set-up of the station that follows them."),
                lines[first:end],
            )


def _fits(sight: Sight, station: str, places: dict[str, Place]) -> bool:
    if station not in places or sight.target not in places:
        return False
    apart = abs(plane(places[station]) - plane(places[sight.target]))
    return abs(apart - length(sight)) < 0.05 + slack(sight)


def _split_sets(book: Recorder, places: dict[str, Place]) -> None:
    """Begin a set where two sights in a row put the telescope at a new place."""
    sights = book.sights
    stands = {index: _telescope(sights[index], place) for index, place in book.results.items()}
    order = [index for index, stand in stands.items() if not isnan(stand[0])]
    following = dict(zip(order, order[1:]))
    change: dict[str, Any] = {}
    marked, here = 0, None
    for index, sight in enumerate(sights):
        if sight.set != marked:
            marked, here, change = sight.set, None, {}
            if place := book.stands.get(marked) or places.get(sight.station):
                here = place[0], place[1], place[2] + sight.from_dh
        after = following.get(index)
        is_confirmed = after is not None and _agree(stands[index], stands[after], sights[after])
        # A lone result is all that tells where a station without a name stands.
        is_confirmed |= order == [index] and not sight.station
        if is_confirmed and not (here and _agree(here, stands[index], sight)):
            is_first = here is None
            number = marked if is_first else book.new_set()
            book.orientations[number] = Orientation(number, 0.0, sight.line)
            here = stands[index]
            change = {"set": number}
            if not (is_first and sight.station):
                book.stands[number] = here[0], here[1], here[2] - sight.from_dh
                change["station"] = ""
            if not is_first:
                moved = tr("the coordinates show a new set-up, which the file does not mark.")
                book.warn(moved, [sight.line])
        sights[index] = sight._replace(**change)


def _telescope(sight: Sight, target: Place) -> Place:
    stand = plane(target) - arm(sight)
    return stand.imag, stand.real, target[2] - rise(sight)


def _agree(one: Place, other: Place, sight: Sight) -> bool:
    apart = abs(plane(one) - plane(other)), abs(one[2] - other[2])
    return not any(part > slack(sight) for part in apart)
