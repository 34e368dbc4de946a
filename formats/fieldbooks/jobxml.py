"""Trimble JobXML, after its schema 5.72. It is in metres and degrees, whatever the job shows."""

from __future__ import annotations

import re
from math import dist, isnan, nan

from ...engine.messages import tr
from ..xml_tree import Element
from .recorder import Origin, Place, Recorder
from .values import DEGREE, Garbled, given, in_face, number

MARK = re.compile(r"<JOBFile[\s>]")

# The methods whose circle readings lead to the point itself.
_DIRECT = re.compile(r"|DirectReading|AverageMeasurements|\w*AngleOnly|\w*AngleOffset")
_COMPUTED = re.compile(r"^Average|Intersect|Offset|Traverse|Bearing|Azimuth|Polar|Object")
_UNFIXED = re.compile(r"Float|Autonomous|WAAS|SBAS|^(Network)?Code")
_MEASUREMENTS = re.compile(r"Level|Scan|Traverse|Laser")


def read(root: Element, book: Recorder) -> None:
    """Record the elements of a file."""
    reader, records = _Reader(book, root), _children(root, "FieldBook")
    for count, record in enumerate(records):
        book.line = record.line
        if count % 1000 == 0:
            book.tick(count / len(records))
        with book.reading(stands_alone=record.tag == "PointRecord"):
            reader.record(record)
    reader.compare_occupations()
    named = {point.name for point, _ in book.coordinates} | {s.target for s in book.sights}
    for name, point in reader.reductions.items():
        if name not in named:  # a point of a linked file, or an export without its field book
            book.line = point.line
            with book.reading(stands_alone=True):
                origin = Origin.RESECTED if name in reader.resected else Origin.STATED
                book.point(name, _place(point, "Grid"), origin, _text(point, "Code"))


def _find(element: Element | None, *path: str) -> Element | None:
    for tag in path:
        element = element and next((c for c in element.children if c.tag == tag), None)
    return element


def _children(element: Element, tag: str) -> list[Element]:
    found = _find(element, tag)
    return found.children if found else []


def _text(element: Element | None, *path: str) -> str:
    found = _find(element, *path)
    return found.text if found else ""


def _number(element: Element | None, *path: str) -> float:
    return number(_text(element, *path))


def _place(element: Element | None, tag: str) -> Place:
    east, north, height = (_number(element, tag, axis) for axis in ("East", "North", "Elevation"))
    return east, north, height


class _Reader:
    def __init__(self, book: Recorder, root: Element) -> None:
        self.book = book
        self.by_id = {r.attributes.get("ID", ""): r for r in _children(root, "FieldBook")}
        self.by_id.pop("", None)
        self.reductions = {_text(point, "Name"): point for point in _children(root, "Reductions")}
        self.sets: dict[int, int] = {}  # by the identity of the station's record
        self.station: Element | None = None
        self.resected: set[str] = set()
        self.occupations: dict[str, list[tuple[int, Place]]] = {}  # by GNSS, with their lines

    def compare_occupations(self) -> None:
        """The job's own choice holds, so say how far a point's other measurements are."""
        for name, ((_, first), *others) in self.occupations.items():
            for line, other in others:
                self.book.warn(
                    tr(
                        "{name} is measured again by GNSS, {plan:.0f} mm from the first time in "
                        "plan and {height:.0f} mm in height. The job's own result is used.",
                        name=name,
                        plan=1000 * dist(first[:2], other[:2]),
                        height=1000 * given(other[2] - first[2], 0.0),
                    ),
                    [line],
                )

    def record(self, record: Element) -> None:
        book = self.book
        if _text(record, "Deleted") == "true":
            if record.tag == "PointRecord":
                book.note(tr("deleted records are left out."))
        elif record.tag == "StationRecord":
            self.station = record
            book.set_scale(_number(record, "ScaleFactor"))
            if "Resection" in _text(record, "StationType"):
                self.resected.add(_text(record, "StationName"))
        elif record.tag == "PointRecord":
            self.point(record)
        elif _MEASUREMENTS.search(record.tag):
            book.pass_over(record.tag)

    def linked(self, record: Element | None, tag: str) -> Element | None:
        """The record that `tag` names by its ID; None if it names none."""
        key = _text(record, tag)
        if key and key not in self.by_id:
            raise Garbled(key)
        return self.by_id.get(key)

    def point(self, record: Element) -> None:
        book = self.book
        name, code, method = (_text(record, tag) for tag in ("Name", "Code", "Method"))
        # Beside an offset's raw readings, the circle has those to the point itself.
        has_raw = any("RawObservation" in c.tag for part in record.children for c in part.children)
        if method.startswith(("MeanTurnedAngle", "MatchedPair")) or _find(record, "MTA"):
            book.note(tr("means and reduced values repeat the raw sights, and are left out."))
        elif _find(record, "Circle") and (has_raw or _DIRECT.fullmatch(method)):
            self.sight(record, name, code)
        else:
            self.coordinates(record, name, code, method)

    def coordinates(self, record: Element, name: str, code: str, method: str) -> None:
        book, kind = self.book, _text(record, "Classification")
        is_gnss = any(_find(record, tag) for tag in ("ECEFDeltas", "ECEF", "WGS84", "Local"))
        # The reductions have the controller's best of several observations.
        sources = (record, "Grid"), (self.reductions.get(name), "Grid"), (record, "ComputedGrid")
        places = [_place(element, tag) for element, tag in sources if _find(element, tag)]
        place = next(
            (at for at in places if not isnan(at[0])), places[0] if places else (nan, nan, nan)
        )
        is_stated = bool(_find(record, "Grid")) or (is_gnss and not isnan(place[0]))
        if "Resection" in method:
            origin = Origin.RESECTED
        elif not is_stated or kind in ("Check", "Stakeout") or _COMPUTED.search(method):
            origin = Origin.COMPUTED
        else:
            origin = Origin.KEYED if kind == "Control" else Origin.STATED
        book.point(name, place, origin, code)
        if is_gnss and _UNFIXED.search(solution := _text(record, "SurveyMethod")):
            book.warn_of_solution(solution)
        if is_gnss and not isnan((own := _place(record, "ComputedGrid"))[0]):
            self.occupations.setdefault(name, []).append((book.line, own))
        if is_gnss and is_stated:
            book.note(tr("RTK vectors and bases are not read; the points' grid coordinates are."))
        elif not is_stated and origin is not Origin.RESECTED:
            book.pass_over(method or record.tag)

    def sight(self, record: Element, name: str, code: str) -> None:
        book, station = self.book, self.linked(record, "StationID") or self.station
        if station is None or not _text(station, "StationName"):
            raise Garbled(name)
        if id(station) not in self.sets:
            self.sets[id(station)] = book.new_set()
        book.station, book.set = _text(station, "StationName"), self.sets[id(station)]
        target, air = self.linked(record, "TargetID"), self.linked(station, "AtmosphereID")
        book.instrument_height = given(_number(station, "TheodoliteHeight"), 0.0)
        book.target_height = given(_number(target, "TargetHeight"), 0.0)
        if target is None:
            book.warn(tr("the sight names no target, so its height and prism constant are 0."))
        is_raw = _text(air, "ApplyPPMToRawDistances") != "false"
        ppm = given(_number(air, "PPM"), 0.0) if is_raw else 0.0
        slope = (_number(record, "Circle", "EDMDistance") or nan) * (1 + ppm * 1e-6)
        hz, zenith = (_number(record, "Circle", f"{a}Circle") for a in ("Horizontal", "Vertical"))
        slope += given(_number(target, "PrismConstant"), 0.0)
        hz = in_face(hz * DEGREE, zenith, _text(record, "Circle", "Face") == "Face2")
        book.sight(name, hz, zenith * DEGREE, slope, code=code)
        book.result(_place(record, "ComputedGrid"))
