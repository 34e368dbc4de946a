"""What the protocol of a coordinate list says."""

from __future__ import annotations

from itertools import islice

import numpy as np

from ...engine.messages import tr
from ...engine.models import Models
from ...reports.page import Report
from ...reports.transform.protocol import MOST_POINTS, Protocol, protocol_report
from ..monitor import Monitor
from .lists import TransformedList
from .protocols import PointLog, checksums, side, system_facts


def list_report(result: TransformedList, models: Models, monitor: Monitor) -> Report:
    """The protocol, with the first points and the first rejected lines."""
    plan = result.transformation
    facts = [
        (tr("Coordinate list"), result.plan.source.file),
        *system_facts(plan.source, plan.target),
        (tr("Transformed points"), result.point_count),
        (tr("Rejected lines"), result.rejected_count),
    ]
    rejected = [
        (f"{tr('line {line}', line=line)}: {text[:80]}", reason)
        for line, text, reason in islice(result.rejected(), MOST_POINTS)
    ]
    told = [plan.describe()], checksums(models, {}), monitor.infos, monitor.warnings
    found = rejected, result.rejected_count, _points(result).tables()
    return protocol_report(Protocol(tr("Transformation of coordinates"), facts, *told, *found))


def _points(result: TransformedList) -> PointLog:
    plan, points, column = result.transformation, PointLog(), result.plan.layout.name
    for lines, given, axes, _, results in result.parts():
        if not (count := points.room(len(lines))):
            continue
        cells = [""] * count if column is None else results.texts[column][:count]
        names = [cell or tr("line {line}", line=line) for cell, line in zip(cells, lines.tolist())]
        has_height = len(given) > 2 and not plan.source.geocentric
        before = {plan.source_height.field: given[2]} if has_height else {}
        after = {} if results.heights is None else {results.height_kind.field: results.heights}
        sides = side(plan.source, given, before), side(plan.target, axes, after)
        points.add(names, np.arange(count), *sides)
    return points
