"""The protocol of a transformation: of a layer, a list, or whole files."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ...engine.messages import tr
from ...engine.systems import System
from ..coordinates import coordinate_columns
from ..page import MAX_ROWS, Column, Report

MOST_POINTS = MAX_ROWS


class Side(NamedTuple):
    """Points in one of the two systems."""

    system: System | None  # None for local coordinates
    axes: Sequence[np.ndarray]  # x, y and z if geocentric; none if they have not moved
    heights: Mapping[str, np.ndarray]  # by their names, such as H_bpv


class PointTable(NamedTuple):
    """The first points, before and after."""

    names: Sequence[str]
    source: Side
    target: Side
    total: int  # of which these are the first
    title: str = ""


@dataclass
class Protocol:
    """What a protocol says."""

    title: str
    facts: list[tuple[str, object]]  # the input, the systems and the counts
    steps: Sequence[str]
    models: Sequence[tuple[str, str, str]]  # a name, a file and its SHA-256
    notes: Sequence[str]
    warnings: Sequence[str]
    rejected: Sequence[tuple[str, str]] = ()  # the first, each with its reason
    rejected_count: int = 0
    points: Sequence[PointTable] = ()
    files: list[tuple[str, str, int | None, str]] = field(
        default_factory=list
    )  # format, points, fate


def system_title(system: System | None) -> str:
    """A system by its realisation and its code."""
    return f"{_side(system)} ({system.name})" if system else tr("local coordinates")


def protocol_report(protocol: Protocol) -> Report:
    """What was done and by which models, what went wrong, and the points."""
    report = Report(protocol.title)
    report.facts(protocol.facts)
    report.heading(tr("Steps and models"))
    texts = dict.fromkeys([*protocol.steps, *protocol.notes])
    for text in texts:
        report.paragraph(text)
    if protocol.points and any("(−Y, −X)" in text for text in texts):
        report.paragraph(tr("(−Y, −X) are the axes of the map. This protocol has positive Y, X."))
    if protocol.models:
        report.heading(tr("Files of the models, with their SHA-256"), minor=True)
        lines = (f"{name}\n{digest}  {file}" for name, file, digest in protocol.models)
        report.code("\n".join(lines))
    report.heading(tr("Warnings"))
    for warning in protocol.warnings:
        report.note(warning, warning=True)
    if not protocol.warnings:
        report.paragraph(tr("There are none."))
    if protocol.files:
        report.heading(tr("Files"))
        heads = tr("File"), tr("Format"), Column(tr("Points"), 0), tr("Result")
        report.table(heads, protocol.files)
    if protocol.rejected:
        report.heading(tr("Not transformed"))
        caption = _share(len(protocol.rejected), protocol.rejected_count)
        report.table([tr("What"), tr("Reason")], protocol.rejected, caption=caption)
    if tables := [table for table in protocol.points if len(table.names)]:
        report.heading(tr("Points"))
        for table in tables:
            _points(report, table)
    return report


def _side(system: System | None) -> str:
    if system is None:
        return tr("local")
    return system.frame or str(system.datum.value)


def _share(shown: int, total: int) -> str:
    if shown >= total:
        return ""
    return tr("Only the first {shown} of {total} are listed.", shown=shown, total=total)


def _points(report: Report, table: PointTable) -> None:
    columns: list[tuple[Column, Any]] = []
    sides = [_side(table.source.system), _side(table.target.system)]
    if sides[0] == sides[1] and table.target.axes:
        sides = [tr("before"), tr("after")]
    for name, (system, axes, heights) in zip(sides, (table.source, table.target)):
        columns += coordinate_columns(system, name, axes) if axes else []
        for kind, values in heights.items():
            is_repeated = not axes and kind in table.source.heights
            if not (is_repeated or np.isnan(values).all()):
                columns.append((Column(f"{kind} [m]", 3), values))
    if table.title:
        report.heading(table.title, minor=True)
    report.table(
        [tr("Point"), *(head for head, _ in columns)],
        zip(table.names, *(values for _, values in columns)),
        caption=_share(len(table.names), table.total),
    )
