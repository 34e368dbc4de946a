"""The numbers of a GML element as positions, of which few files say how many each has."""

from __future__ import annotations

import math
import re
from collections.abc import Callable

from ...engine.messages import tr
from .document import WORD, Document, Node

Word = tuple[int, bytes]
POSITIONS = ("pos", "posList", "coordinates", "coord", "lowerCorner", "upperCorner")
_SITE = 2000.0  # metres; steps beyond it come of reading one axis as another


class Positions:
    """Reads the elements of one file, in order."""

    def __init__(
        self, document: Document, warn: Callable[[str], None], in_degrees: Callable[[Node], bool]
    ) -> None:
        self._document, self._warn, self._in_degrees = document, warn, in_degrees
        self._usual = 0  # the numbers of the last position that left no doubt

    def of(self, node: Node) -> list[list[Word]]:
        """Those of an element that is held whole, each of two to four words."""
        if node.name not in POSITIONS:
            return [position for child in node.children for position in self.of(child)]
        if node.name == "coord":
            tuples = [[word for axis in node.children for word in self._words(axis)]]
        else:
            tuples = self._tuples(node) if node.name == "coordinates" else [self._words(node)]
        if not (words := [word for each in tuples for word in each]):
            return []
        if node.name != "posList" and all(len(each) in (2, 3) for each in tuples):
            self._usual = len(tuples[-1])
            return tuples
        size = self._size(node, words) if node.name in ("posList", "coordinates") else len(words)
        if size not in (2, 3, 4) or len(words) % size:
            raise node.unreadable()
        return [words[at : at + size] for at in range(0, len(words), size)]

    def _words(self, node: Node) -> list[Word]:
        return self._document.words(node, WORD)

    def _tuples(self, node: Node) -> list[list[Word]]:
        within, between = node.attributes.get("cs", ","), node.attributes.get("ts", " ")
        if node.attributes.get("decimal", ".") in within + between:
            raise node.unreadable()
        marks = (within + between).encode()
        # Writers put spaces anywhere, so the mark that is none tells where a tuple ends.
        telling, joins = (within, True) if within.strip() else (between, False)
        tuples: list[list[Word]] = []
        is_marked = False
        for word in self._document.words(node, re.compile(rb"[^\s%b]+|\S" % re.escape(marks))):
            if word[1] in marks:
                is_marked |= word[1] in telling.encode()
                continue
            if is_marked != joins or not tuples:
                tuples.append([])
            tuples[-1].append(word)
            is_marked = False
        return tuples

    def _size(self, node: Node, words: list[Word]) -> int:
        """As declared, or as the count, a ring's closing or the axes' ranges show."""
        declared = node.inherited("srsDimension") or node.attributes.get("dimension")
        if declared and node.name == "posList":
            return int(node.number(declared))
        if len(words) % 3 or len(words) % 2:
            self._usual = 2 if len(words) % 3 else 3
            return self._usual
        head, tail = ([_value(node, word) for _, word in end] for end in (words[:12], words[-3:]))
        counted = [n for n in (2, 3) if node.attributes.get("count") == str(len(words) // n)]
        is_ring = node.parent is not None and node.parent.name == "LinearRing"
        closed = [n for n in (2, 3) if is_ring and head[:n] == tail[-n:]]
        flat, tall = (_step(head, n) for n in (2, 3))
        if len(sure := counted or closed) == 1:
            self._usual = sure[0]
        elif max(flat, tall) > max(3 * min(flat, tall), 0 if self._in_degrees(node) else _SITE):
            self._usual = 2 if flat < tall else 3
        else:
            size = self._usual or (3 if flat > 10 * tall > 0 else 2)
            self._warn(
                tr(
                    "Some lists of positions fit both two and three numbers a point, and are "
                    "read with {count}. If that is wrong, export the file with srsDimension.",
                    count=size,
                )
            )
            return size
        return self._usual


def _value(node: Node, word: bytes) -> float:
    return 0.0 if word.lower() == b"nan" else node.number(word.replace(b",", b"."))


def _step(values: list[float], size: int) -> float:
    """How far apart in plan the points are, on average, if each has `size` of the values."""
    points = list(zip(values[::size], values[1::size]))
    return sum(map(math.dist, points, points[1:])) / (len(points) - 1)
