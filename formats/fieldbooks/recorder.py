"""What every reader tells its records to. It keeps the state that holds from line to line."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from enum import Enum, auto
from math import isnan, nan

from ...engine.errors import InputError
from ...engine.messages import listed, tr
from ...engine.network.fieldbook import BookPoint, FieldBook, Orientation, Sight
from .values import Garbled, given

MAX_RECORDS = 200_000  # sights, coordinates and vectors together

Place = tuple[float, float, float]  # east, north, height


class Origin(Enum):
    """Where coordinates come from."""

    KEYED = auto()
    STATED = auto()  # known, unless the book has measured the point before
    RESECTED = auto()
    COMPUTED = auto()


class Recorder:
    """A book in the making. The reader keeps `line` at the line that it reads."""

    def __init__(
        self, file: str, format_name: str, applied_ppm: float | None, tick: Callable[[float], None]
    ) -> None:
        self.book = FieldBook(file, format_name)
        self.sights = self.book.sights
        self.applied_ppm = applied_ppm  # a projection's scale in the distances, if the user says
        self.tick = tick
        self.line = self.set = self._sets = 0
        self.station = ""  # empty until the file names one
        self.instrument_height = self.target_height = 0.0
        self.coordinates: list[tuple[BookPoint, Origin]] = []
        self.results: dict[int, Place] = {}  # the instrument's, by the index of their sight
        self.orientations: dict[int, Orientation] = {}
        self.backsights: dict[int, Sight] = {}  # the readings that the circle was set to, by set
        self.set_ups: list[tuple[int, int, str, float]] = []  # line, set, station, its height
        self.stands: dict[int, Place] = {}  # by set, where a station stands that may lack a name
        self._bearing_sets: dict[int, int] = {}
        self._remarks: dict[tuple[str, bool], list[int]] = {}

    def each(self, lines: list[str]) -> Iterator[str]:
        """The lines that are not blank, without a transfer's control characters."""
        for self.line, text in enumerate(lines, 1):
            if self.line % 1000 == 0:
                self.tick(self.line / len(lines))
            if (text := text.strip("\x00\x02\x1a").replace("\xa0", " ")).strip():
                yield text

    @contextmanager
    def reading(self, *, stands_alone: bool) -> Iterator[None]:
        """A garbled record is left out if it `stands_alone`; one that others rest on is refused."""
        try:
            yield
        except Garbled as fault:
            if not stands_alone:
                raise self.error(
                    tr(
                        "“{text}” is garbled, and the lines after it may depend on it. Correct the "
                        "line, or delete it.",
                        text=str(fault).strip()[:40],
                    )
                ) from None
            self.warn(tr("the record is garbled, and is left out. Correct it if it is needed."))

    def error(self, problem: str) -> InputError:
        """An error at this line."""
        where = tr("{file}, line {line}", file=self.book.file, line=self.line)
        return InputError(f"{where}: {problem}")

    def warn(self, text: str, lines: Iterable[int] = ()) -> None:
        """Warn of this line or of `lines`. One text is said once, with all its lines."""
        self._remarks.setdefault((text, True), []).extend(lines or [self.line])

    def note(self, text: str, lines: Iterable[int] = ()) -> None:
        """The same for what needs no action."""
        self._remarks.setdefault((text, False), []).extend(lines or [self.line])

    def pass_over(self, kind: str) -> None:
        """Warn of a record that is not read."""
        self.warn(
            tr("“{kind}” is not read. If it bears on a point, correct the table.", kind=kind[:30])
        )

    def tell(self) -> None:
        """Put the remarks into the book."""
        for (text, is_doubt), found in self._remarks.items():
            lines, file = sorted(set(found)), self.book.file
            where = tr("{file}, line {line}", file=file, line=lines[0])
            if len(lines) > 1:
                where = tr("{file}, lines {lines}", file=file, lines=listed(lines))
            (self.book.doubts if is_doubt else self.book.findings).append(f"{where}: {text}")

    def new_set(self) -> int:
        """A number that no set has yet."""
        self._sets += 1
        return self._sets

    def set_up(self, station: str, height: float = nan) -> None:
        """Begin a set on a station; without a height, the last one holds."""
        self.station, self.set = station, self.new_set()
        self.heights(instrument=height)
        self.set_ups.append((self.line, self.set, station, self.instrument_height))

    def heights(self, instrument: float = nan, target: float = nan) -> None:
        """Change the heights that are given."""
        self.instrument_height = given(instrument, self.instrument_height)
        self.target_height = given(target, self.target_height)

    def orient(self, angle: float, backsight: str = "", reading: float = nan) -> None:
        """A reading plus `angle` is a bearing in this set, and `backsight` has this `reading`."""
        if not isnan(angle):
            self.orientations[self.set] = Orientation(self.set, angle % 400, self.line)
        if backsight and backsight != self.station and not isnan(reading):
            self.backsights[self.set] = Sight(
                self.station, backsight, self.set, reading % 400, line=self.line
            )

    def set_scale(self, scale: float) -> None:
        """The job's scale from the ground to its plane."""
        if isnan(scale) or scale == self.book.scale:
            return
        if not 0.99 < scale < 1.01:
            raise Garbled(f"{scale:g}")
        if self.sights:
            self.warn(tr("the job's scale changes. A local plane takes the last one throughout."))
        self.book.scale = scale

    def unscale(self, index: int, ppm: float) -> None:
        """Take a projection's scale out of a sight's distances."""
        sight, scale = self.sights[index], 1 + ppm * 1e-6
        self.book.scale = scale
        self.sights[index] = sight._replace(
            slope=sight.slope / scale, distance=sight.distance / scale
        )

    def sight(
        self,
        target: str,
        hz: float,
        zenith: float,
        slope: float,
        distance: float = nan,
        code: str = "",
        *,
        is_bearing: bool = False,
        between_marks: bool = False,
    ) -> None:
        """Add a sight from the present station. A distance of zero is none."""
        slope, distance = slope or nan, distance or nan
        if zenith == 0 and isnan(slope):
            zenith = nan
        hz = round(hz, 9)  # An instrument may round a reading up to the full circle.
        if not target or slope < 0 or distance < 0 or abs(hz) > 400 or zenith <= 0 or zenith >= 400:
            raise Garbled(target)
        if not (isnan(slope) or isnan(zenith)):
            distance = nan
        if all(map(isnan, (hz, zenith, slope, distance))):
            raise Garbled(target)
        self.set = number = self.set or self.new_set()
        if is_bearing and number in self.orientations:
            hz -= self.orientations[number].angle
        elif is_bearing:
            number = self._bearing_sets.get(self.set) or self.new_set()
            self._bearing_sets[self.set] = number
            self.orientations.setdefault(number, Orientation(number, 0.0, self.line))
        heights = (0.0, 0.0) if between_marks else (self.instrument_height, self.target_height)
        values = hz % 400, zenith, slope, distance
        self.sights.append(Sight(self.station, target, number, *values, *heights, code, self.line))
        self.check_size()

    def result(self, place: Place) -> None:
        """The coordinates that the instrument has computed from the last sight."""
        last = self.sights[-1]
        if not (isnan(place[0] + place[1]) or isnan(given(last.slope, last.distance))):
            self.results[len(self.sights) - 1] = place

    def has_just_measured(self, name: str) -> bool:
        """Whether the last sight, of this set, has a distance to `name` and no result yet."""
        if not self.sights or len(self.sights) - 1 in self.results:
            return False
        last = self.sights[-1]
        is_it = (last.target, last.set) == (name, self.set)
        return is_it and not isnan(given(last.slope, last.distance))

    def point(self, name: str, place: Place, origin: Origin, code: str = "") -> None:
        """Add coordinates, unless all are blank."""
        if not name or isnan(place[0]) != isnan(place[1]):
            raise Garbled(name)
        if not all(map(isnan, place)):
            self.coordinates.append((BookPoint(name, *place, code, self.line), origin))
            self.check_size()

    def check_size(self) -> None:
        """Refuse more records than the limit."""
        if len(self.sights) + len(self.coordinates) + len(self.book.vectors) > MAX_RECORDS:
            raise self.error(
                tr("the book has more than {limit} records. Export it in parts.", limit=MAX_RECORDS)
            )

    def refuse_levelling(self) -> InputError:
        """The error for staff readings that make no levelling line."""
        return self.error(
            tr(
                "these are staff readings of a level, which are read only as lines in a file of "
                "their own. Give the height differences as a table of from, to and dh."
            )
        )

    def warn_of_solution(self, status: str) -> None:
        """For a GNSS point whose ambiguities were not fixed."""
        self.warn(
            tr(
                "the GNSS solution is {status}, not fixed, and may be decimetres off. Do not use "
                "such a point as control.",
                status=status[:30],
            )
        )

    def warn_of_height_difference(self) -> None:
        """For a sight that has a height difference in place of its zenith angle."""
        self.warn(
            tr(
                "the height difference is not used, since the file does not say whether it has the "
                "heights of instrument and target in it. Export zenith angles."
            )
        )
