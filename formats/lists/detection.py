"""Working out how a list is written, from a sample of its lines."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterable
from typing import NamedTuple

from ...engine.errors import InputError
from ...engine.messages import tr
from ..tables import headings
from ..tables.aligned import Span
from ..tables.remarks import is_blank, is_comment
from ..tables.source import Source
from . import choice, heading
from .dialect import Dialect, Place, columns_of, filled, has_decimals
from .gaps import Gaps
from .habits import Habits, find_habits
from .height_column import find_heights
from .layout import Layout, Options, example_columns, parse_columns
from .notation import Notation
from .sample import NoPointsError, Sampled, find_dialect, no_points, sampled
from .titles import Heading, find_heading, header_labels, name_shape

_COUNTED = 20  # lines that show whether a column counts them


class Plan(NamedTuple):
    """All that is needed to read a list."""

    source: Source
    dialect: Dialect
    heading: Heading
    layout: Layout
    habits: Habits
    doubts: list[str]  # what users should check
    shapes: set[str]  # of the points' names


def plan_list(file: str, sources: Iterable[Source], notation: Notation, options: Options) -> Plan:
    """The plan for the first of a file's sources that has points. Raises InputError."""
    errors, covers = [], []
    options = options if notation.is_angular else options._replace(unit="")
    for source in sources:
        try:
            above = bisect_right(source.numbers, options.title_lines or 0)
            counted = options._replace(title_lines=options.title_lines and above)
            plan = _with_units(source, notation, counted)
        except NoPointsError as error:
            errors.append((source.length, error))
            continue
        if plan.heading.header is None and _may_be_cover(plan):
            covers.append(plan)
        elif plan.heading.header is not None or not covers:
            return plan
    if covers:
        return covers[0]
    if not errors:
        raise NoPointsError.empty(file)
    raise max(errors, key=lambda entry: entry[0])[1]


def _may_be_cover(plan: Plan) -> bool:
    """Whether a sheet has just one place, such as a base station's, among lines of other things."""
    if not plan.source.other_sheets or not plan.heading.titles:
        return False
    return len(sampled(plan.source.sample(0), plan.dialect)) == 1


def _with_units(source: Source, notation: Notation, options: Options) -> Plan:
    """The plan in the units that the headings name, unless the user names another."""
    plan = _detect(source, notation, options)
    named, used = (
        _unit(plan, plan.layout.place[0][0], notation.is_angular),
        plan.dialect.quirks.unit,
    )
    if named in headings.PACKED:  # People call both by either name, and their size tells.
        named = "ddmmss" if used == "ddmmss" else "dd.mmss"
    if named not in ("", "m", used) and not plan.habits.is_sexagesimal:
        if options.unit:
            doubt = tr(
                "The heading {label} names another notation than Angles in the list "
                "(INPUT_ANGLES), which is obeyed.",
                label=plan.layout.label(plan.layout.place[0][0]),
            )
            plan.doubts.append(doubt)
        else:
            plan = _detect(source, notation, options._replace(unit=named))
    if plan.layout.height is not None and (unit := _unit(plan, plan.layout.height, False)):
        plan = plan._replace(layout=plan.layout._replace(height_unit=unit))
    return plan


def _unit(plan: Plan, column: int, is_angle: bool) -> str:
    """The unit that a column's label, or the line of units below it, names."""
    label, dialect, numeric = plan.layout.label(column), plan.dialect, plan.layout.numeric
    if plan.heading.units is not None:
        cells = dialect.split(plan.source.lines[plan.heading.units])
        units = dict(zip(numeric, cells) if dialect.is_spaced else enumerate(cells))
        label += f" [{units.get(column, '').strip('[]()')}]"
    named = headings.Heading.of(label)
    return named.angle_unit if is_angle else named.length_unit


def _detect(source: Source, notation: Notation, options: Options) -> Plan:
    """The plan for a source. Raises NoPointsError if nothing in it is a point of the notation."""
    given = parse_columns(options.columns, notation) if options.columns.strip() else None
    dialect, points = find_dialect(source, notation, options)
    if not points and not (given and source.sample(options.title_lines or 0)):
        raise no_points(source, notation, options)
    source = source.joined(dialect.separator)
    place = given.place if given else choice.usual_place(points, dialect)
    shapes = {name_shape(point.cells) for point in points}
    top = find_heading(source, dialect, place, shapes, options)
    if all(map(is_blank, [*source.lines[top.start :], *source.spread])):
        raise NoPointsError.empty(source.file)
    header = "" if top.header is None else source.lines[top.header]
    titles = {source.lines[index] for index in top.titles}
    points = [point for point in points if point.line not in titles] or points
    labels, spans = header_labels(source.lines, top, dialect, [point.line for point in points])
    if dialect.is_spaced and (gaps := _gaps(points, labels, spans)):
        dialect = dialect.with_gaps(gaps)
        points = sampled([point.line for point in points], dialect)

    place, labels = _columns(points, dialect, labels, given)
    rows = _rows(points, dialect, place, given is not None)
    doubts: list[str] = []
    if given:
        labels = labels or list(given.labels)
        layout = given._replace(labels=[*labels, *given.labels[len(labels) :]])
    else:
        _refuse_base(source.file, place, labels, rows)
        if choice.are_shifted(labels, place, rows):
            labels = []
            doubts.append(
                tr(
                    "The labels of the header do not stand over the columns that hold the "
                    "coordinates, so they are not used. Check the columns in the log."
                )
            )
        layout = Layout(place, labels=labels)
        if not notation.system.geocentric:
            height, more = find_heights(source, rows, dialect, layout, options.height_kind)
            layout, doubts = layout._replace(height=height), doubts + more
        layout = layout._replace(name=_name_column(layout, rows))
        if not labels and layout.name == 0 and _counts_rows(points):
            doubt = tr(
                "The first column runs 1, 2, 3 and is read as the points' names, or as their "
                "start. If it only counts the lines, set Columns to “- {columns}”.",
                columns=example_columns(notation),
            )
            doubts.append(doubt)
    if layout.height is not None and layout.height_kind is None:
        layout = layout._replace(height_kind=heading.height_kind(layout.label(layout.height)))
    habits = find_habits(dialect, layout, points, rows, has_header=bool(header))
    is_open = not choice.is_labelled(place, labels) and _has_rival(rows, dialect, place)
    if not given and (habits.places > 1 or is_open):
        named = (f"{i + 1} ({layout.label(i)})".removesuffix(" ()") for i in columns_of(place))
        doubts.append(
            tr(
                "The lines hold several sets of coordinates. Columns {columns} are transformed, "
                "and the others are kept as they are; set Columns to choose another set.",
                columns=", ".join(named),
            )
        )
    return Plan(source, dialect, top, layout, habits, doubts, shapes)


def _gaps(points: list[Sampled], labels: list[str], spans: list[Span]) -> Gaps | None:
    if not any("  " in point.line.strip() for point in points):
        return None
    points = [point for point in points if not is_comment(point.line)] or points
    ends = [(line, cells[columns_of(places[0])[-1]]) for line, cells, places in points]
    axes = [index for index, label in enumerate(labels) if heading.names_axis(label)]
    if not axes or not spans:
        return Gaps.of(ends)
    before, after = spans[: axes[0]], labels[axes[-1] + 1 :]
    gaps, (start, end) = Gaps.of(ends, before=before), spans[axes[-1]]
    # A header that stands over its columns also shows one of heights that is blank throughout.
    is_over = gaps and start < gaps.anchor[1] and gaps.anchor[0] < end
    if not is_over or len(after) < 2 or not heading.names_height(after[0]):
        return gaps
    following = (cells[columns_of(places[0])[-1] + 1 :][:1] for _, cells, places in points)
    if heading.names_something_else(after[1]) and any(map(has_decimals, map("".join, following))):
        return gaps
    return Gaps.of(ends, [spans[axes[-1] + 1]], before)


def _columns(
    points: list[Sampled], dialect: Dialect, labels: list[str], given: Layout | None
) -> tuple[Place, list[str]]:
    """The place of the coordinates, and a label for each column."""
    place = given.place if given else choice.usual_place(points, dialect)
    if dialect.is_spaced:
        has_sets = not given and 2 * sum(len(point.places) > 1 for point in points) >= len(points)
        chosen = choice.chosen_place(points, dialect, labels, place) if has_sets else place
        if has_sets and choice.is_labelled(chosen, labels):
            return chosen, labels
        return choice.spaced_columns(chosen, labels, keep=bool(given) or chosen != place)
    return (place if given else choice.chosen_place(points, dialect, labels, place)), labels


def _refuse_base(file: str, place: Place, labels: list[str], rows: list[list[str]]) -> None:
    """Where the points' own columns are empty, a base station's must not stand in for them."""
    values = {tuple(cells[column] for column in columns_of(place)) for cells in rows}
    has_own = any(
        heading.names_axis(label) and not headings.Heading.of(label).is_auxiliary
        for label in labels
    )
    if choice.is_auxiliary(place, labels) and len(values) == 1 and (has_own or len(rows) > 1):
        raise InputError(
            tr(
                "{file}: the only coordinates that fit the source CRS are in {labels}, and are "
                "the same on every line, as a base station's are. Check the source CRS, or set "
                "Columns.",
                file=file,
                labels=", ".join(choice.labels_over(place, labels)),
            )
        )


def _has_rival(rows: list[list[str]], dialect: Dialect, place: Place) -> bool:
    """Whether whole numbers leave it open which of two overlapping places is meant."""
    has_marks = (any(map(has_decimals, filled(rows, axis[-1]))) for axis in place)
    return not all(has_marks) and all(len(dialect.candidates(cells)) > 1 for cells in rows)


def _counts_rows(points: list[Sampled]) -> bool:
    """Whether the lines are numbered, and have something like a name before the coordinates too."""
    starts = [cells[: columns_of(places[0])[0]] for _, cells, places in points[:_COUNTED]]
    return (
        len(starts) > 2
        and all(len(s) > 1 and s[0].rstrip(".") == str(n) for n, s in enumerate(starts, 1))
        and len({s[1] for s in starts if re.fullmatch(r"[^.,]*\d[^.,]*", s[1])}) == len(starts)
    )


def _rows(points: list[Sampled], dialect: Dialect, place: Place, is_given: bool) -> list[list[str]]:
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
    varied = [
        label if len(set(filled(rows, column))) > 1 else ""
        for column, label in enumerate(layout.labels)
    ]
    labelled = heading.name_column(layout.labels)
    if labelled is not None and headings.Heading.of(layout.label(labelled)).means("from"):
        # "Station" beside "Name" is where the instrument stood.
        labelled = heading.name_column(varied) or labelled
    if labelled is not None and labelled not in layout.numeric:
        return labelled
    return next((column for column in range(layout.numeric[0]) if filled(rows, column)), None)
