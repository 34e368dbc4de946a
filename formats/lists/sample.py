"""The dialect in which a sample of a list's lines reads as points, or why there is none."""

from __future__ import annotations

import re
from collections import Counter
from typing import NamedTuple

from ...engine.errors import InputError
from ...engine.messages import tr
from ...engine.systems import BY_EPSG
from ..tables.headings import DEGREES, METRES, PACKED, Heading
from ..tables.remarks import has_summary, is_note
from ..tables.source import Source
from ..values import COMMA_AND_SPACE, SEPARATORS, SPACES
from .dialect import Dialect, Place, Quirks, columns_of
from .layout import Options, example_columns
from .notation import Notation

_SLOVAK_SIDES = re.compile(r"(?<![^\W\d])S(?![^\W\d]).*(?<![^\W\d])V(?![^\W\d])|s\. ?š\.")


class NoPointsError(InputError):
    """No line of a source reads as a point."""

    @classmethod
    def empty(cls, file: str) -> NoPointsError:
        """The error for a file with nothing below its titles and header."""
        return cls(tr("{file} is empty, titles aside. Choose a list with points.", file=file))


class Sampled(NamedTuple):
    """A line of the sample that has coordinates."""

    line: str
    cells: list[str]
    places: list[Place]


def sampled(lines: list[str], dialect: Dialect) -> list[Sampled]:
    """The lines that have coordinates, but for a few notes such as "Stanovisko: Y X"."""
    rows = ((line, dialect.split(line)) for line in lines)
    points = [Sampled(line, cells, dialect.places(cells)) for line, cells in rows]
    points = [point for point in points if point.places]
    plain = [point for point in points if not (is_note(point.line) or has_summary(point.line))]
    return plain if plain and len(points) - len(plain) <= max(3, len(plain) / 2) else points


def find_dialect(
    source: Source, notation: Notation, options: Options
) -> tuple[Dialect, list[Sampled]]:
    """The dialect and the sample's points. Rare habits are tried only if the usual ones fail."""
    sample = source.sample(options.title_lines or 0)
    is_slovak = notation.is_angular and any(map(_SLOVAK_SIDES.search, sample))
    usual = Quirks(options.unit, is_slovak)
    dialect, points = _best_dialect(source, notation, options, usual)
    if points or _other_system(source, notation, options):
        return dialect, points
    units = [] if options.unit else _named_units(sample[:20], notation)
    for quirks in (usual._replace(scatters=True), *(usual._replace(unit=unit) for unit in units)):
        other, points = _best_dialect(source, notation, options, quirks)
        if points:
            return other, points
    return dialect, []


def _named_units(lines: list[str], notation: Notation) -> list[str]:
    """The units that some heading names. DDMMSS needs none, since nothing else looks like it."""
    words = (word for line in lines for word in re.split(r"[\s;|,]+", line[:500]))
    named = [unit for word in words for unit in Heading.of(f"a {word}").units]
    if notation.is_angular:
        return list(dict.fromkeys(["ddmmss", *(unit for unit in named if unit in DEGREES)]))
    return list(dict.fromkeys(unit for unit in named if unit in METRES and unit != "m"))


def _best_dialect(
    source: Source, notation: Notation, options: Options, quirks: Quirks
) -> tuple[Dialect, list[Sampled]]:
    """The dialect in which most lines of the sample are points, with those points."""
    sample = source.sample(options.title_lines or 0)
    known = (*SEPARATORS, COMMA_AND_SPACE)
    present = [s for s in known if s == SPACES or any(s in line for line in sample)]
    if source.sheet is not None:
        separators = ["\t"] if "\t" in present else present
    elif options.separator:
        separators = [options.separator, *[COMMA_AND_SPACE] * (options.separator == ",")]
    else:
        separators = present
    decimal = options.decimal if source.sheet is None else None
    tried = []
    for separator in separators:
        dialect = Dialect(notation, separator, decimal, options.thousands, quirks)
        points = sampled(sample, dialect)
        count = _agreement(points, dialect)
        tried.append((count, dialect, points))
        if count >= len(sample):
            break
    return max(tried, key=lambda trial: trial[0])[1:]


def _agreement(points: list[Sampled], dialect: Dialect) -> int:
    """How well a dialect does: the number of points that have their coordinates in one place."""
    if not points:
        return 0
    columns = Counter(tuple(columns_of(point.places[0])) for point in points)
    usual, count = columns.most_common(1)[0]
    # Read as spaces, tabs would close up an empty cell, and move a code into a height's place.
    has_gaps = any("" in point.cells[usual[-1] : -1] for point in points)
    return 2 * count if has_gaps and dialect.separator == "\t" else count


def _other_system(source: Source, notation: Notation, options: Options) -> int | None:
    """The EPSG code of a system of another kind, in which most lines are points."""
    sample = source.sample(options.title_lines or 0)
    count = len([line for line in sample if re.search(r"\d\d", line)] or sample)
    for code in (4936, 5514, 4258) if sample else ():
        other = Notation.of(BY_EPSG[code])
        is_other = other.axes != notation.axes
        if is_other and 2 * len(_best_dialect(source, other, options, Quirks())[1]) >= count:
            return code
    return None


def no_points(source: Source, notation: Notation, options: Options) -> NoPointsError:
    """The error for a source in which `find_dialect` finds nothing."""
    if not source.sample(options.title_lines or 0):
        return NoPointsError.empty(source.file)
    if code := _other_system(source, notation, options):
        looks = {4936: tr("geocentric X Y Z"), 5514: tr("S-JTSK metres"), 4258: tr("degrees")}
        return NoPointsError(
            tr(
                "The coordinates in {file} look like {looks}, not like {crs}. Set the source "
                "CRS to the list's real one, such as EPSG:{code}.",
                file=source.file,
                looks=looks[code],
                crs=notation.system.name,
                code=code,
            )
        )
    if options.unit and find_dialect(source, notation, options._replace(unit=""))[1]:
        return NoPointsError(
            tr(
                "The coordinates in {file} should be in {unit}, but their values do not fit that. "
                "Correct the heading, or set Angles in the list (INPUT_ANGLES).",
                file=source.file,
                unit=options.unit.upper() if options.unit in PACKED else options.unit,
            )
        )
    top = source.lines[options.title_lines or 0 :][:200] or source.lines
    line = max(top, key=lambda line: min(sum(map(str.isdigit, line)), 10))
    return NoPointsError(
        tr(
            "No line of {file} holds a point in Slovakia in {crs}; line {line} reads “{text}”. "
            "Expected is “{example}”. Check the source CRS, or set the separator and the decimal "
            "mark, which must differ unless the numbers are in quotes.",
            file=source.file,
            crs=notation.system.name,
            line=source.numbers[source.lines.index(line)],
            text=line.strip()[:80],
            example=example_columns(notation),
        )
    )
