"""The directions of LandXML, which programs count from north or from east, and either way."""

from __future__ import annotations

import cmath
import math
import os
from collections.abc import Iterator
from functools import cached_property

from ...engine.messages import tr
from ..moving import FileJob
from .document import WORD, Document, Node, like

DIRECTIONS = ("dir", "dirStart", "dirEnd")
_CIRCLES = {
    "radians": math.tau,
    "grads": 400.0,
    "decimal degrees": 360.0,
    "decimal dd.mm.ss": 360.0,
}
# A direction, and two points that lie along it or square to it.
_SHOWN = {
    "Line": [("dir", "Start", "End")],
    "Curve": [("dirStart", "Start", "Center"), ("dirEnd", "End", "Center")],
    "Spiral": [("dirStart", "Start", "PI"), ("dirEnd", "End", "PI")],
}
_MOST_NAMED = 200_000  # points that are remembered for elements that refer to them


class Directions:
    """Those of one file."""

    def __init__(self, job: FileJob) -> None:
        self._job, self.unit = job, "radians"

    def turned(self, node: Node, name: str, turn: float) -> str:
        """The text of a direction after an anticlockwise turn in radians."""
        share = (self._radians(node, name) + self._sense * turn) / math.tau % 1
        value = share * _CIRCLES[self.unit]
        if self.unit.endswith("ss"):
            minutes, seconds = divmod(round(value * 3600, 4), 60)
            value = minutes // 60 + minutes % 60 / 100 + seconds / 1e4
        return like(node.attributes[name].encode(), value, 8).decode()

    def _radians(self, node: Node, name: str) -> float:
        if self.unit not in _CIRCLES:
            raise node.unreadable()
        value = node.number(node.attributes[name])
        if self.unit.endswith("ss"):
            degrees, rest = divmod(round(abs(value) % 360 * 1e4, 6), 1e4)
            value = math.copysign(degrees + rest // 100 / 60 + rest % 100 / 3600, value)
        return value % _CIRCLES[self.unit] / _CIRCLES[self.unit] * math.tau

    @cached_property
    def _sense(self) -> int:
        """1 if anticlockwise. The file is read ahead, up to the first element that shows it."""
        named: dict[str, complex] = {}
        with open(os.devnull, "wb") as nowhere:
            document = Document(self._job, nowhere, lambda node: node.name in (*_SHOWN, "CgPoint"))
            for node in (node for batch in document.batches() for node in batch):
                if node.name == "CgPoint" and len(named) < _MOST_NAMED:
                    named.update(_place(document, node, node.attributes.get("name", "")))
                elif node.name in _SHOWN:
                    places = {}
                    for child in node.children:
                        if (name := child.attributes.get("pntRef")) in named:
                            places[child.name] = named[name]
                        places.update(_place(document, child, child.name))
                    for sense in self._shown(node, places):
                        return sense
        self._job.warn(
            tr(
                "Nothing in the file shows which way its directions are counted. They are turned "
                "as anticlockwise ones, as LandXML defines them; check them if they are azimuths."
            )
        )
        return 1

    def _shown(self, node: Node, places: dict[str, complex]) -> Iterator[int]:
        given = {
            n: self._radians(node, n) for n in DIRECTIONS if node.attributes.get(n, "").strip()
        }
        for name, start, end in _SHOWN[node.name]:
            if name in given and start in places and end in places:
                angle = cmath.phase(line := places[end] - places[start])
                fits = [s for s in (1, -1) if abs(math.sin(2 * (given[name] - s * angle))) < 2e-3]
                yield from fits if len(fits) == 1 and abs(line) > 1 else ()
        bends = {"ccw": 1, "cw": -1}.get(node.attributes.get("rot", ""))
        if node.name == "Spiral" and bends and "dirStart" in given and "dirEnd" in given:
            change = math.sin(given["dirEnd"] - given["dirStart"])
            yield from [bends if change > 0 else -bends] if abs(change) > 1e-4 else ()


def _place(document: Document, node: Node, name: str) -> dict[str, complex]:
    """Easting and northing under `name`, if the element holds a point."""
    try:
        north, east = (float(w.replace(b",", b".")) for _, w in document.words(node, WORD)[:2])
    except ValueError:
        return {}
    return {name: complex(east, north)} if math.isfinite(north + east) else {}
