"""Working out how a list is written, from a sample of its lines."""

from __future__ import annotations

import math
import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable
from statistics import mode
from typing import NamedTuple

from ...engine.errors import InputError
from ...engine.messages import tr
from ...engine.systems import BY_EPSG, Datum
from ..tables.remarks import is_blank
from ..tables.source import Source
from ..text import SEPARATORS, SPACES
from . import heading
from .dialect import Dialect, Place, columns_of, count_decimals, filled, has_decimals, shifted
from .height_column import find_heights
from .layout import Layout, Options, example_columns, parse_columns
from .notation import Notation
from .titles import Heading, find_heading, name_shape


class NoPointsError(InputError):
    """No line of a source reads as a point."""

    @classmethod
    def empty(cls, file: str) -> NoPointsError:
        """The error for a file with nothing below its titles and header."""
        return cls(tr("{file} is empty, titles aside. Choose a list with points.", file=file))


class Habits(NamedTuple):
    """What the usual line of a list looks like. One that differs is read with more care."""

    decimal: str
    cells: int
    places: int  # how many sets of coordinates
    width: int  # between spaces, the number of columns; the last takes the rest of the line
    has_codes: bool  # whether text follows the heights
    may_confuse_codes: bool  # whether, between spaces, whole numbers follow decimal heights
    has_long_names: bool  # whether, between spaces, names have several words
    has_decimal_heights: bool
    height_decimals: int
    is_spread: bool  # whether coordinates have spaces inside
    is_sexagesimal: bool
    is_aligned: bool  # whether several spaces stand between columns


class Plan(NamedTuple):
    """All that is needed to read a list."""

    source: Source
    dialect: Dialect
    heading: Heading
    layout: Layout
    habits: Habits
    doubts: list[str]  # what users should check


class _Point(NamedTuple):
    """A line of the sample that has coordinates."""

    line: str
    cells: list[str]
    places: list[Place]


def plan_list(file: str, sources: Iterable[Source], notation: Notation, options: Options) -> Plan:
    """The plan for the first of a file's sources that has points. Raises InputError."""
    errors = []
    for source in sources:
        try:
            return _detect(source, notation, options)
        except NoPointsError as error:
            errors.append((source.length, error))
    if not errors:
        raise NoPointsError.empty(file)
    raise max(errors, key=lambda entry: entry[0])[1]


def _detect(source: Source, notation: Notation, options: Options) -> Plan:
    """The plan for a source. Raises NoPointsError if nothing in it is a point of the notation."""
    given = parse_columns(options.columns, notation) if options.columns.strip() else None
    if options.title_lines:
        options = options._replace(title_lines=bisect_right(source.numbers, options.title_lines))
    dialect, points = _best_dialect(source, notation, options)
    if not points and not (given and source.sample(options.title_lines or 0)):
        raise _no_points(source, notation, options)
    source = source.joined(dialect.separator)
    lines = source.lines

    place = given.place if given else _usual_place(points, dialect)
    shapes = {name_shape(point.cells) for point in points}
    top = find_heading(lines, dialect, place, shapes, options)
    if all(map(is_blank, [*lines[top.start :], *source.spread])):
        raise NoPointsError.empty(source.file)
    labels = [] if top.header is None else dialect.split(lines[top.header])
    if dialect.is_spaced:
        place, labels = _spaced_columns(place, labels, keep=given is not None)
    labelled = None if given else _labelled_place(points, dialect, labels)
    place = labelled or place
    rows = _rows(points, dialect, place, given is not None)
    doubts: list[str] = []
    if given:
        labels = labels or list(given.labels)
        layout = given._replace(labels=[*labels, *given.labels[len(labels) :]])
    else:
        layout = Layout(place, labels=labels)
        if not notation.system.geocentric:
            height, doubts = find_heights(source, rows, dialect, layout, options.height_kind)
            layout = layout._replace(height=height)
        layout = layout._replace(name=_name_column(layout, rows))
    if layout.height is not None and layout.height_kind is None:
        layout = layout._replace(height_kind=heading.height_kind(layout.label(layout.height)))
    habits = _habits(dialect, layout, points, rows)
    if not given and (habits.places > 1 or (not labelled and _has_rival(rows, dialect, place))):
        doubts.append(
            tr(
                "The lines hold several sets of coordinates. Columns {columns} are transformed, "
                "and the others are kept as they are; set Columns to choose another set.",
                columns=", ".join(str(column + 1) for column in columns_of(place)),
            )
        )
    return Plan(source, dialect, top, layout, habits, doubts)


def _best_dialect(
    source: Source, notation: Notation, options: Options
) -> tuple[Dialect, list[_Point]]:
    """The dialect in which most lines of the sample are points, with those points."""
    sample = source.sample(options.title_lines or 0)
    present = [s for s in SEPARATORS if s == SPACES or any(s in line for line in sample)]
    if source.sheet is not None:
        separators = ["\t"] if "\t" in present else present
    else:
        separators = [options.separator] if options.separator else present
    decimal = options.decimal if source.sheet is None else None
    tried = []
    for separator in separators:
        dialect = Dialect(notation, separator, decimal, options.thousands)
        rows = ((line, dialect.split(line)) for line in sample)
        points = [_Point(line, cells, dialect.places(cells)) for line, cells in rows]
        points = [point for point in points if point.places]
        count = _agreement(points, dialect)
        tried.append((count, dialect, points))
        if count >= len(sample):
            break
    return max(tried, key=lambda trial: trial[0])[1:]


def _agreement(points: list[_Point], dialect: Dialect) -> int:
    """How well a dialect does: the number of points that have their coordinates in one place."""
    if not points:
        return 0
    columns = Counter(tuple(columns_of(point.places[0])) for point in points)
    usual, count = columns.most_common(1)[0]
    # Read as spaces, tabs would close up an empty cell, and move a code into a height's place.
    has_gaps = any("" in point.cells[usual[-1] : -1] for point in points)
    return 2 * count if has_gaps and dialect.separator == "\t" else count


def _usual_place(points: list[_Point], dialect: Dialect) -> Place:
    places = [point.places[0] for point in points]
    if not dialect.is_spaced:
        return Counter(places).most_common(1)[0][0]
    # Names may have several words, so the coordinates begin where the shortest name ends.
    starts = [columns_of(place)[0] for place in places]
    named = [start for start in starts if start]
    start = min(named) if 2 * len(named) >= len(starts) else 0
    return shifted(mode(shifted(place, -at) for place, at in zip(places, starts)), start)


def _labelled_place(points: list[_Point], dialect: Dialect, labels: list[str]) -> Place | None:
    """The coordinates that the header calls such; of JTSK and JTSK03, those of the source CRS."""

    def label(place: Place) -> list[str]:
        return [labels[axis[0]] if axis[0] < len(labels) else "" for axis in place]

    counts = Counter(place for point in points[:20] for place in dialect.candidates(point.cells))
    places = [p for p, _ in counts.most_common() if all(map(heading.names_axis, label(p)))]
    is_jtsk03 = dialect.notation.system.datum is Datum.JTSK03
    return max(places, key=lambda p: sum(("03" in w) == is_jtsk03 for w in label(p)), default=None)


def _has_rival(rows: list[list[str]], dialect: Dialect, place: Place) -> bool:
    """Whether whole numbers leave it open which of two overlapping places is meant."""
    has_marks = (any(map(has_decimals, filled(rows, axis[-1]))) for axis in place)
    return not all(has_marks) and all(len(dialect.candidates(cells)) > 1 for cells in rows)


def _spaced_columns(place: Place, header: list[str], *, keep: bool) -> tuple[Place, list[str]]:
    """The place and labels between spaces. Words before the coordinates are one name, unless the
    header or the user gives each a column."""
    before, after = heading.spaced_labels(header, place)
    start = columns_of(place)[0]
    if not keep and start > 1 and len(before) != start:
        place, start = shifted(place, 1 - start), 1
    if not header:
        return place, []
    if len(before) != start:
        before = [" ".join(before), *[""] * start][:start]
    return place, [*before, *[""] * len(columns_of(place)), *after]


def _rows(points: list[_Point], dialect: Dialect, place: Place, is_given: bool) -> list[list[str]]:
    """The cells of the sample's points that have their coordinates in the columns of `place`."""
    columns, rows = columns_of(place), []
    for _, cells, places in points:
        surplus = columns_of(places[0])[0] - columns[0]
        if surplus == 0 or columns in map(columns_of, dialect.candidates(cells)):
            rows.append(cells)
        elif dialect.is_spaced and surplus > 0 and not is_given:
            rows.append(cells[surplus:])
    return rows


def _name_column(layout: Layout, rows: list[list[str]]) -> int | None:
    labelled = heading.name_column(layout.labels)
    if labelled is not None and labelled not in layout.numeric:
        return labelled
    return next((column for column in range(layout.numeric[0]) if filled(rows, column)), None)


def _habits(
    dialect: Dialect, layout: Layout, points: list[_Point], rows: list[list[str]]
) -> Habits:
    coordinates = [cell for column in columns_of(layout.place) for cell in filled(rows, column)]
    heights = [] if layout.height is None else filled(rows, layout.height)
    marks = Counter(m[1] for c in coordinates + heights if (m := re.search(r"([.,])\d*\D*$", c)))
    usual_mark = "," if dialect.separator == ";" else "."

    def are_numbers(cells: list[str]) -> bool:
        return len(cells) == len(rows) > 0 and not any(math.isnan(dialect.number(c)) for c in cells)

    width = layout.numeric[-1] + 1
    has_codes = any(len(c) > width and not math.isnan(dialect.number(c[width - 1])) for c in rows)
    has_numeric_codes = dialect.is_spaced and any(map(str.isdigit, filled(rows, width)))
    starts = {columns_of(point.places[0])[0] for point in points}
    while are_numbers(filled(rows, width)):
        width += 1
    is_angular = dialect.notation.is_angular
    has_labelled_codes = len(layout.labels) > layout.numeric[-1] + 1
    latitudes = (" ".join(cells[i] for i in layout.place[0] if i < len(cells)) for cells in rows)
    return Habits(
        decimal=dialect.decimal or (marks.most_common(1)[0][0] if marks else usual_mark),
        cells=mode(map(len, rows)) if rows else 0,
        places=mode(len(point.places) for point in points) if points else 1,
        width=max(len(layout.labels), layout.numeric[-1] + 2)
        if len(layout.labels) > width
        else width + 1,
        has_codes=has_codes or has_labelled_codes,
        may_confuse_codes=has_numeric_codes and any(map(has_decimals, heights)),
        has_long_names=(layout.name, layout.numeric[0]) == (0, 1) and max(starts, default=0) > 1,
        has_decimal_heights=any(map(has_decimals, heights + coordinates * has_labelled_codes)),
        height_decimals=mode(map(count_decimals, heights)) if heights else 0,
        is_spread=any(len(p.line.split()) > len(dialect.closed_up(p.line).split()) for p in points)
        or (not is_angular and any(len(cell.split()) > 1 for cell in coordinates)),
        is_sexagesimal=is_angular
        and any(re.search(r"\d[^\d.,eE+]+\d", text) for text in latitudes),
        is_aligned=any("  " in point.line.strip() for point in points),
    )


def _no_points(source: Source, notation: Notation, options: Options) -> NoPointsError:
    sample = source.sample(options.title_lines or 0)
    if not sample:
        return NoPointsError.empty(source.file)
    for code, looks in (
        (4936, tr("geocentric X Y Z")),
        (5514, tr("S-JTSK metres")),
        (4258, tr("degrees")),
    ):
        other = Notation.of(BY_EPSG[code])
        if other.axes != notation.axes and 2 * len(_best_dialect(source, other, options)[1]) >= len(
            [line for line in sample if re.search(r"\d\d", line)] or sample
        ):
            return NoPointsError(
                tr(
                    "The coordinates in {file} look like {looks}, not like {crs}. Set the source "
                    "CRS to the list's real one, such as EPSG:{code}.",
                    file=source.file,
                    looks=looks,
                    crs=notation.system.name,
                    code=code,
                )
            )
    line = max(
        source.lines[options.title_lines or 0 :][:200] or source.lines,
        key=lambda line: min(sum(map(str.isdigit, line)), 10),
    )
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
