"""The independent loops of a graph, and its lines between known points."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple


class Circuit(NamedTuple):
    """A path; it is a loop if it ends where it starts."""

    points: list[int]
    edges: list[int]
    senses: list[int]  # −1 where the path runs against an edge

    @property
    def is_loop(self) -> bool:
        """Else it leads from one known point to another."""
        return self.points[0] == self.points[-1]


def circuits(edges: Sequence[Sequence[int]], known: Collection[int] = ()) -> Iterator[Circuit]:
    """One for each edge that a breadth-first forest, grown from the `known` points, leaves over."""
    links = defaultdict(list)
    for number, (start, end) in enumerate(edges):
        links[start].append((end, number))
        links[end].append((start, number))
    parents: dict[int, tuple[int, int] | None] = {}
    for roots in ([point for point in links if point in known], *([point] for point in links)):
        waiting = deque(root for root in roots if root not in parents)
        parents.update(dict.fromkeys(waiting))
        while waiting:
            point = waiting.popleft()
            for other, number in links[point]:
                if other not in parents:
                    parents[other] = point, number
                    waiting.append(other)

    def from_root(point: int) -> tuple[list[int], list[int]]:
        points, numbers = [point], []
        while parent := parents[points[-1]]:
            points.append(parent[0])
            numbers.append(parent[1])
        return points[::-1], numbers[::-1]

    in_forest = {parent[1] for parent in parents.values() if parent}
    for number, (start, end) in enumerate(edges):
        if number not in in_forest:
            (down, down_edges), (up, up_edges) = from_root(start), from_root(end)
            trunk = max(sum(a == b for a, b in zip(down, up)) - 1, 0)
            points = down[trunk:] + up[trunk:][::-1]
            path = [*down_edges[trunk:], number, *up_edges[trunk:][::-1]]
            senses = [1 if edges[edge][0] == at else -1 for edge, at in zip(path, points)]
            yield Circuit(points, path, senses)
