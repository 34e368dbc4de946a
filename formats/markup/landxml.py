"""LandXML 1.0 to 2.0, edited in place. A point is northing, easting and perhaps a height."""

from __future__ import annotations

import cmath
import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...engine.errors import InputError
from ...engine.messages import listed, tr
from ..moving import FileJob, Format, Mover
from .document import WORD, Document, Node, like, root_of
from .landxml_directions import DIRECTIONS, Directions

_POINTS = (
    *("CgPoint", "P", "Start", "End", "Center", "PI", "Location", "MapPoint", "Outlet"),
    *("TargetPoint", "InstrumentPoint", "BacksightPoint", "AddressPoint", "OffsetPoint"),
)
_LISTS = {"PntList2D": 2, "PntList3D": 3}
_ELEMENTS = ("Line", "Curve", "Spiral", "IrregularLine")
_SECTIONS = ("Profile", "ProfSurf", "CrossSects", "CrossSect")  # of stations and offsets
_LENGTHS = (
    *("length", "radius", "radiusStart", "radiusEnd", "chord", "tangent", "external", "midOrd"),
    *("constant", "totalX", "totalY", "tanLong", "tanShort"),
)
_HEIGHTS = re.compile(r"elev(?!M(in|ax))|hghth")  # attributes; elevMin and elevMax only inform
_OLD_NAMES = ("ogcWktCode", "horizontalDatum", "datum", "ellipsoidName", "fileLocation")
_NO_HEIGHT = -9000.0  # and below


class _Point(NamedTuple):
    node: Node
    words: list[tuple[int, bytes]]
    place: complex  # easting and northing
    height: float


def recognises(path: Path, head: bytes) -> bool:
    """By the root element."""
    return root_of(head)[0] == "LandXML"


def transform(job: FileJob) -> None:
    """Write the file with its points moved, and its elements' directions and lengths to match."""
    with job.target.open("wb") as target:
        editor = _Editor(job, Document(job, target, _is_whole))
        for batch in editor.document.batches():
            editor.edit(batch)
    if editor.has_stations and editor.stretch > 1e-6:
        job.warn(
            tr(
                "Lengths change by up to {ppm} mm per km, but stations, profiles and areas stay as "
                "they were. Have your design program compute them again.",
                ppm=f"{editor.stretch * 1e6:.0f}",
            )
        )
    if editor.has_leica:
        job.warn(
            tr(
                "In Leica's part of the file (HexagonLandXML) only the grid coordinates have "
                "moved. Its coordinate system, orientations and other coordinates stay, so attach "
                "{crs} to the job that imports it.",
                crs=editor.mover().target.name,
            )
        )
    if editor.heights and editor.mover().changes_z:
        job.cannot_move(
            tr("the heights in {elements}", elements=listed(sorted(editor.heights))),
            tr("They have no place of their own. Leave the heights as they are."),
        )


def _is_whole(node: Node) -> bool:
    is_ours = node.name in _POINTS or node.name in _LISTS or node.name in _ELEMENTS
    return (is_ours and not _is_leicas(node)) or _is_grid(node)


def _is_leicas(node: Node) -> bool:
    return any(outer.name == "HexagonLandXML" for outer in node.lineage())


def _is_grid(node: Node) -> bool:
    """Leica repeats each point in attributes."""
    return node.name == "Grid" and "e" in node.attributes and "n" in node.attributes


class _Editor:
    def __init__(self, job: FileJob, document: Document) -> None:
        self.job, self.document = job, document
        self.has_stations, self.has_leica, self.stretch = False, False, 0.0
        self.heights: set[str] = set()  # elements whose heights stand apart from any point
        self._declared: str | None = None
        self._oriented: Mover | None = None
        self._directions = Directions(job)
        self._change = 1 + 0j  # the turn and scale at the last point

    def mover(self) -> Mover:
        return self._oriented or self.job.mover(self._declared, planar=True)

    def edit(self, batch: list[Node]) -> None:
        for node in batch:
            self._note(node)
        groups = [(node, self._points(node)) for node in batch if _is_whole(node)]
        points = [point for _, own in groups for point in own]
        results = iter(self._move(points))
        for node, own in groups:
            moved = [next(results) for _ in own]
            if any(result is None for result in moved):
                continue
            new = [result[0] for result in moved if result]
            self._change = next((result[1] for result in moved if result), self._change)
            if node.name in _ELEMENTS:
                self._element(node, own, new)
            for old, point in zip(own, new):
                values = [point.place.imag, point.place.real]
                values += [point.height] if abs(point.height - old.height) > 0 else []
                for word, value in zip(point.words, values):
                    self.document.replace(word, like(word[1], value, 3))
            self.job.count(node.name, 1)

    def _note(self, node: Node) -> None:
        attributes = node.attributes
        if _is_leicas(node):
            self.has_leica = True
        elif node.name in ("Metric", "Imperial"):
            self._directions.unit = attributes.get("directionUnit", "radians")
            if (unit := attributes.get("linearUnit", "meter")) != "meter":
                raise InputError(
                    tr("The file's unit is “{unit}”. Export it in metres.", unit=unit[:30])
                )
        elif node.name == "CoordinateSystem":
            self._relabel(node)
        self.has_stations |= node.name == "Alignment" or "area" in attributes
        if (
            node.name in _SECTIONS
            or node.name == "ProfAlign"
            or any(map(_HEIGHTS.match, attributes))
        ):
            self.heights.add(node.name)

    def _relabel(self, node: Node) -> None:
        code = re.fullmatch(
            r"(?:EPSG:)?([1-9]\d{3,4})", node.attributes.get("epsgCode", "").strip()
        )
        declared = f"EPSG:{code[1]}" if code else node.attributes.get("ogcWktCode") or None
        if self._oriented and declared:
            old, new = self._oriented.source.system, self.job.mover(declared).source.system
            if old != new:
                self.job.cannot_move(node.where(), tr("It names another CRS than the one before."))
        self._declared = declared
        mover = self.mover()
        self.document.set(node, "epsgCode", str(mover.target.code or "") or None)
        for name in (
            "name",
            "desc",
            "horizontalCoordinateSystemName",
            "projectedCoordinateSystemName",
        ):
            self.document.set(node, name, mover.target.name)
        heights = ("verticalDatum", "verticalCoordinateSystemName") if mover.changes_z else ()
        for name in (*_OLD_NAMES, "geographicCoordinateSystemName", *heights):
            self.document.set(node, name, None)

    def _points(self, node: Node) -> list[_Point]:
        if not (node.name in _POINTS or node.name in _LISTS or _is_grid(node)):
            return [point for child in node.children for point in self._points(child)]
        if node.name == "PntList2D" and any(outer.name in _SECTIONS for outer in node.lineage()):
            return []
        words = self.document.words(node, WORD)
        if _is_grid(node):
            words = [word for axis in "ne" for word in self.document.attribute(node, axis)]
        size = _LISTS.get(node.name, len(words))
        if words and (size not in (2, 3) or len(words) % size):
            raise node.unreadable()
        values = [node.number(word.replace(b",", b".")) for _, word in words]
        return [
            _Point(
                node,
                words[at : at + size],
                complex(values[at + 1], values[at]),
                values[at + 2] if size == 3 and _NO_HEIGHT < values[at + 2] != 0 else math.nan,
            )
            for at in range(0, len(words), size or 1)
        ]

    def _move(self, points: list[_Point]) -> list[tuple[_Point, complex] | None]:
        """Each point in its new place, with the turn and scale there; None if it stays."""
        if not points:
            return []
        places, z = np.array([p.place for p in points]), np.array([p.height for p in points])
        if not self._oriented:
            self._oriented = self.mover().oriented(places.real, places.imag)
        # A curve's centre may lie anywhere; it follows from the ends, so one of them stands in.
        for at, point in enumerate(points):
            if (
                point.node.name == "Center"
                and at
                and points[at - 1].node.parent is point.node.parent
            ):
                places[at] = places[at - 1] if _is_refitted(point.node.parent) else places[at]
        moved = self._oriented.move(places.real, places.imag, z, lambda at: points[at].node.where())
        local = self._oriented.local(places.real, places.imag)
        changes = list(map(cmath.rect, local.scale.tolist(), local.turn.tolist()))
        news = (moved.x + 1j * moved.y).tolist()
        heights = (z if moved.z is None else moved.z).tolist()
        return [
            None if failed else (_Point(p.node, p.words, new + (p.place - old) * change, h), change)
            for p, old, new, h, change, failed in zip(
                points, places.tolist(), news, heights, changes, moved.failed
            )
        ]

    def _element(self, node: Node, old: list[_Point], new: list[_Point]) -> None:
        """An element keeps its shape, in the similarity that fits its ends."""
        at = {point.node.name: index for index, point in enumerate(old)}
        change = self._change
        if "Start" in at and "End" in at:
            start, end = at["Start"], at["End"]
            if abs(chord := old[end].place - old[start].place) > 0.01:
                change = (new[end].place - new[start].place) / chord
            for index in (at[name] for name in ("Center", "PI") if name in at):
                place = new[start].place + (old[index].place - old[start].place) * change
                new[index] = new[index]._replace(place=place)
        self.stretch = max(self.stretch, abs(abs(change) - 1))
        for name, text in node.attributes.items():
            if name in _LENGTHS and re.search(r"\d", text):  # a radius may be INF
                length = like(text.encode(), node.number(text) * abs(change), 3)
                self.document.set(node, name, length.decode())
            elif name in DIRECTIONS and text.strip():
                turned = self._directions.turned(node, name, cmath.phase(change))
                self.document.set(node, name, turned)


def _is_refitted(element: Node | None) -> bool:
    return element is not None and element.name == "Curve"


FORMAT = Format("LandXML", recognises, transform)
