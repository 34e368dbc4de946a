"""What was found in a list, in words."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from ...engine.messages import tr
from ...engine.systems import Datum
from ..angles import sexagesimal, unpacked
from ..tables.headings import PACKED
from ..tables.remarks import QUOTED, is_blank, quotations, summary_doubt
from ..values import COMMA_AND_SPACE
from .detection import Plan
from .tally import Lines, Tally


def separator_name(separator: str) -> str:
    """A separator as users know it."""
    names = {"\t": tr("tab"), ";": tr("semicolon"), ",": tr("comma"), "|": tr("vertical bar")}
    names.update({"│": names["|"], COMMA_AND_SPACE: names[","]})
    return names.get(separator, tr("spaces"))


def mark_name(decimal: str) -> str:
    """A decimal mark as users know it."""
    return tr("decimal comma") if decimal == "," else tr("decimal point")


def findings(tally: Tally) -> Iterator[str]:
    """How the list was read."""
    source, dialect, top, layout, habits, *_ = tally.plan
    if source.sheet is not None:
        yield tr("{file}: sheet {sheet}.", file=source.file, sheet=source.sheet)
    else:
        yield tr(
            "{file}: encoding {encoding}; separator: {separator}; {numbers}.",
            file=source.file,
            encoding=source.saved.encoding,
            separator=separator_name(dialect.separator),
            numbers=mark_name(habits.decimal),
        )
    if source.saved.is_guessed:
        yield tr("The encoding was chosen by its Slovak letters. If names look wrong, set it.")
    if habits.is_spread and not dialect.notation.is_angular:
        yield tr("Spaces set off the thousands.")
    for index in top.titles[:QUOTED]:
        text = source.lines[index].strip()[:100]
        yield tr("Line {line} is a title: {text}", line=source.numbers[index], text=text)
    if len(top.titles) > QUOTED:
        yield tr("The titles go on to line {line}.", line=source.numbers[top.titles[-1]])
    if top.header is None:
        yield tr("There is no header.")
    else:
        text = source.lines[top.header].strip()[:200]
        yield tr("Line {line} is the header: {text}", line=source.numbers[top.header], text=text)
    yield tr("Columns: {columns}.", columns=", ".join(_roles(tally)))
    yield from _headings(tally)
    if habits.is_sexagesimal:
        yield tr("Angles are in degrees, minutes and seconds.")
    elif dialect.quirks.unit == "deg":
        yield tr("Angles are read as decimal degrees.")
    elif unit := dialect.quirks.unit:
        yield tr("Coordinates are read in {unit}.", unit=unit.upper() if unit in PACKED else unit)
    if layout.height_unit != "m":
        yield tr("Heights are read in {unit}.", unit=layout.height_unit)
    if dialect.notation.system.is_krovak and tally.negative:
        yield tr("Negative coordinates are read as −Y and −X.")
    yield from quotations(tally.passed.values())
    passed = {
        tr("empty rows"): tally.counts["blank"] + sum(map(is_blank, source.lines[: top.start])),
        tr("empty columns"): tally.empty_columns,
        tr("comments"): tally.counts["comment"],
        tr("page headers and footers"): tally.counts["remark"],
        tr("repeated headers"): tally.counts["header"],
    }
    if any(passed.values()):
        parts = (f"{what}: {count}" for what, count in passed.items() if count)
        yield tr("Passed over: {what}.", what=", ".join(parts))


def _roles(tally: Tally) -> list[str]:
    layout, notation = tally.plan.layout, tally.plan.dialect.notation
    roles = {column: layout.label(column) or tr("kept") for column in tally.widths}
    for name, axis in zip(notation.labels, layout.place):
        roles.update(dict.fromkeys(axis, name))
    for column, role in ((layout.name, tr("point name")), (layout.height, tr("height"))):
        if column is not None:
            roles[column] = role
    return [f"{column + 1} = {role}" for column, role in sorted(roles.items())]


def _headings(tally: Tally) -> Iterator[str]:
    """Which headings were used, and which columns of numbers were not."""
    layout = tally.plan.layout
    used = sorted([*layout.numeric, *([] if layout.name is None else [layout.name])])
    if labels := list(filter(None, map(layout.label, used))):
        yield tr("Headings used: {labels}.", labels=", ".join(labels))
    if tally.numeric:
        names = (f"{i + 1} ({layout.label(i)})".removesuffix(" ()") for i in sorted(tally.numeric))
        yield tr(
            "Columns of numbers that are not used, only copied: {names}.", names=", ".join(names)
        )


def titles(plan: Plan) -> str:
    """The text of the title lines."""
    return "\n".join(plan.source.lines[index] for index in plan.heading.titles)


def doubts(tally: Tally, *, with_heights: bool = True) -> Iterator[str]:
    """What users should check. Heights that are only copied raise no doubt."""
    plan = tally.plan
    yield from plan.doubts
    yield from _packing_doubts(tally)
    yield from (summary_doubt(*summary) for summary in tally.summaries)
    remarks = (text for _, text in tally.passed.values())
    words = " ".join([titles(plan), *remarks, plan.layout.label(plan.layout.place[0][0])])
    if plan.dialect.notation.system.datum is Datum.JTSK and re.search(r"(?i)jtsk[ _-]?03", words):
        yield tr(
            "The header or a title mentions JTSK03, but the list is taken as JTSK, which differs "
            "by up to 1.5 m. For JTSK03, set the source CRS to EPSG:8353."
        )
    if plan.source.other_sheets:
        yield tr(
            "Only the sheet {sheet} was read. Set Sheet for the others: {names}.",
            sheet=plan.source.sheet,
            names=", ".join(plan.source.other_sheets),
        )
    if tally.counts["swapped"]:
        yield tr(
            "Lines with their coordinates in the other order, which were read by their ranges: "
            "{count}.",
            count=tally.counts["swapped"],
        )
    yield from _name_doubts(tally)
    if with_heights and plan.layout.height is not None:
        yield from _height_doubts(tally)


def _packing_doubts(tally: Tally) -> Iterator[str]:
    """Decimal degrees may be DD.MMSS if all fit that too, or all but a slip in a longer list."""
    plan, points = tally.plan, tally.points
    is_open = plan.dialect.notation.is_angular and not plan.habits.is_sexagesimal
    if (
        plan.dialect.quirks.unit
        or not (is_open and points)
        or tally.unpackable.count > (points.count >= 10)
    ):
        return
    if tally.unpackable.first != points.first:
        yield tr(
            "The angles are read as decimal degrees, but they also fit DD.MMSS, which would put "
            "the points kilometres off. The first point, on line {line}, is read as {decimal}; as "
            "DD.MMSS it would be {packed}. Set Angles in the list (INPUT_ANGLES) to say which.",
            line=points.first,
            decimal=_both_ways(tally.first_point),
            packed=_both_ways([float(unpacked(angle)) for angle in tally.first_point]),
        )


def _both_ways(angles: list[float]) -> str:
    parts = zip(*sexagesimal(np.array(angles)))
    marked = ", ".join(f"{d}°{m:02d}′{s:08.5f}″" for d, m, s in parts)
    return f"{angles[0]:.9f}°, {angles[1]:.9f}° ({marked})"


def _name_doubts(tally: Tally) -> Iterator[str]:
    if tally.spoilt_name:
        yield tr(
            "The name {name} looks like a long number that a spreadsheet has cut short. Format "
            "the names as text, and save the list again.",
            name=tally.spoilt_name,
        )
    if 0 < tally.nameless.count < tally.points.count:
        yield tr(
            "Points without a name: {count}, the first on line {line}.", **_told(tally.nameless)
        )
    if tally.marked:
        yield tr(
            "Lines that are marked as comments but hold a point: {count}, the first is line "
            "{line}. They are transformed too.",
            **_told(tally.marked),
        )
    count, name = tally.repeated_names()
    if count:
        yield tr(
            "Names that stand on several lines: {count}, the first is {name}. All are kept.",
            count=count,
            name=name,
        )


def _height_doubts(tally: Tally) -> Iterator[str]:
    layout = tally.plan.layout
    if re.search(r"(?i)jadran|adria", " ".join([titles(tally.plan), *layout.labels])):
        yield tr(
            "The header or a title mentions the Adriatic heights, which are some 0.4 m above Bpv. "
            "They are not converted to it; do that first."
        )
    if tally.without_height:
        yield tr(
            "Points without a height: {count}, the first on line {line}.",
            **_told(tally.without_height),
        )
    if tally.low:
        yield tr(
            "Heights below any ground in Slovakia: {count}, the first on line {line}. They are "
            "converted like the others; if 0 stands for no height, clear it.",
            **_told(tally.low),
        )
    if tally.high:
        yield tr(
            "Heights above any ground in Slovakia: {count}, the first on line {line}. Look for a "
            "lost decimal mark.",
            **_told(tally.high),
        )


def _told(lines: Lines) -> dict[str, int]:
    return {"count": lines.count, "line": lines.first}
