"""What a total-station job lacks to be computed: a station's place, or a set's orientation."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from .model import LENGTHS, Kind, Observation


class Anchors(NamedTuple):
    """The least that must be assumed, so that none of it strains the measurements."""

    stations: list[str]  # to be held
    directions: list[Observation]  # one of each set that is to be given a bearing


def unreachable(observations: Sequence[Observation]) -> set[str]:
    """Targets of angles alone, and from a single station."""
    sources = defaultdict(set)
    reached: set[str] = set()
    for o in observations:
        reached.update((o.station, o.backsight))
        if o.kind in (Kind.DIRECTION, Kind.ZENITH):
            sources[o.target].add(o.station)
        else:
            reached.add(o.target)
    return {name for name, stations in sources.items() if len(stations) == 1} - reached


def find_anchors(
    observations: Sequence[Observation], known: Collection[str], can_hold: Callable[[str], bool]
) -> Anchors:
    """Follow the job from the `known` points. With none of those, any station can be held."""
    job, anchors = _Job(observations), Anchors([], [])
    placed = {name for name in known if name in job.names}
    if placed:
        placed |= job.in_vectors
    waiting = dict(job.sets)
    job.grow(placed, waiting, job.with_azimuths)
    while waiting:
        number = min(waiting, key=lambda number: job.station(number) not in placed)
        station, before = job.station(number), set(waiting)
        own = {station}
        job.grow(own, waiting, {number})
        grown = before - set(waiting)
        if not own & placed:
            if placed and not can_hold(station):
                continue
            anchors.stations.append(station)
            placed.add(station)
        seen = own.union(*(job.sets[other] for other in grown))
        is_turned = grown & job.with_azimuths or len(own & job.in_vectors) > 1
        if len(seen & placed) < 2 and not is_turned:
            ranged = (o for o in job.sets[number].values() if job.is_ranged(station, o.target))
            anchors.directions.append(next(ranged, next(iter(job.sets[number].values()))))
        placed |= own | (job.in_vectors if own & job.in_vectors else set())
        job.grow(placed, waiting, job.with_azimuths)
    return anchors


class _Job:
    """The sets, each as its directions by their targets."""

    def __init__(self, observations: Sequence[Observation]) -> None:
        self.sets: dict[int, dict[str, Observation]] = defaultdict(dict)
        for o in observations:
            if o.kind is Kind.DIRECTION:
                self.sets[o.set].setdefault(o.target, o)
        self.names = {name for o in observations for name in (o.station, o.target)}
        self._ranged = {(o.station, o.target) for o in observations if o.kind in LENGTHS}
        vectors = [(o.station, o.target) for o in observations if o.kind is Kind.DX]
        self.in_vectors = {name for vector in vectors for name in vector}
        azimuths = {(o.station, o.target) for o in observations if o.kind is Kind.AZIMUTH}
        self.with_azimuths = {
            o.set
            for o in observations
            if o.kind is Kind.DIRECTION
            and {(o.station, o.target), (o.target, o.station)} & azimuths
        }

    def station(self, number: int) -> str:
        return next(iter(self.sets[number].values())).station

    def is_ranged(self, start: str, end: str) -> bool:
        return (start, end) in self._ranged or (end, start) in self._ranged

    def grow(
        self, placed: set[str], waiting: dict[int, dict[str, Observation]], oriented: set[int]
    ) -> None:
        """Add to `placed` what the `waiting` sets yield, and take those out."""
        rays: dict[str, set[str]] = defaultdict(set)
        count = len(waiting) + 1
        while count > (count := len(waiting)):
            for number, targets in list(waiting.items()):
                station, seen = self.station(number), targets.keys() & placed
                ranges = sum(self.is_ranged(station, target) for target in seen)
                if station in placed:
                    is_solved = bool(seen) or number in oriented
                else:
                    is_solved = len(seen) + min(ranges, 1) + (number in oriented) > 2
                if is_solved:
                    del waiting[number]
                    placed.add(station)
                    for target in targets:
                        rays[target].add(station)
                        if self.is_ranged(station, target) or len(rays[target]) > 1:
                            placed.add(target)
