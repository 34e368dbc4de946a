"""Control points from a plain coordinate list, which has no headings."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from ...engine.errors import InputError
from ...engine.messages import tr
from ...engine.systems import BY_EPSG
from ...formats.lists.detection import NoPointsError
from ...formats.lists.layout import Options
from ...formats.lists.points import plain_points
from ...formats.tables.cells import read_cells
from ...formats.tables.header import Header, understood
from ...formats.tables.table import Table
from ..monitor import Monitor


def control_list(path: Path, sheet: str, monitor: Monitor) -> Table | None:
    """A list in S-JTSK as a table; None for a file with headings, or with other coordinates."""
    title = tr("Points")
    with suppress(InputError):
        if Header(title, read_cells(path, understood, sheet=sheet).header).meaning(
            "point", "x", "y", "east", "north", "fix"
        ):
            return None
    try:
        points = plain_points(path, BY_EPSG[5514], Options(sheet=sheet))
    except NoPointsError:
        return None
    if not all(points.names):
        return None
    for finding in points.findings:
        monitor.info(f"{title}: {finding}")
    for doubt in points.doubts:
        monitor.warn(f"{title}: {doubt} " + tr("Here, name the columns in a header: point Y X H."))
    east, north = points.coordinates[:2]
    columns = {"point": points.names, "y": (-east).tolist(), "x": (-north).tolist()}
    if points.heights is not None:
        columns["H"] = points.heights.tolist()
    if points.further:
        columns["code"] = [" ".join(cells).strip() for cells in zip(*points.further.values())]
    return Table(title, list(columns), zip(points.lines, map(list, zip(*columns.values()))))
