"""The sets and the checks in the report of an adjustment."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...engine.messages import listed, tr
from ...engine.network.checks import Checks
from ...engine.network.model import MM
from ..page import Column, Report
from .layout import Columns, by_axis, table
from .results import AdjustedNetwork

_MOST_NAMES = 12  # of one path


def _titled(checks: Checks) -> list[tuple[str, Sequence[Any]]]:
    titles = (
        tr("Orientations at the stations"),
        tr("Distances there and back"),
        tr("Height differences there and back"),
        tr("Traverses"),
        tr("Levelling loops and lines"),
        tr("GNSS loops and lines"),
        tr("Points determined twice"),
    )
    return list(zip(titles, checks))


def _path(names: list[str], points: Sequence[int]) -> str:
    own = [names[point] for point in points]
    return " – ".join(own if len(own) <= _MOST_NAMES else [*own[:6], "…", *own[-5:]])


def exceeded(checks: Checks, names: list[str]) -> Iterator[str]:
    """A warning for each kind of check that has failed."""
    for title, rows in _titled(checks):
        if over := [_path(names, row.points) for row in rows if row.is_over]:
            yield tr(
                "{check}: the tolerance is exceeded at {names}.",
                check=title,
                names=listed(over, "; "),
            )


def add_sets(report: Report, survey: AdjustedNetwork) -> None:
    """The errors of the axes, and the spread of the readings."""
    if not survey.sets:
        return
    fine, size = survey.units.fine
    stations, wheres, targets, readings, collimations, indices, spreads = zip(*survey.sets)
    direction, zenith, length = np.array(spreads).T
    report.heading(tr("Sets"))
    report.paragraph(
        tr(
            "s is the spread of one reading about the mean of its sight, once the collimation or "
            "index error is taken out. A sight in one face is not corrected for these errors."
        )
    )
    columns: Columns = [
        (Column(tr("Standpoint")), stations),
        (Column(tr("Targets"), 0), targets),
        (Column(tr("Readings"), 0), readings),
        (Column(f"{tr('Collimation error')} [{fine}]", 1), np.array(collimations) / size),
        (Column(f"{tr('Index error')} [{fine}]", 1), np.array(indices) / size),
        (Column(f"s {tr('of a direction')} [{fine}]", 1), direction / size),
        (Column(f"s {tr('of a zenith angle')} [{fine}]", 1), zenith / size),
        (Column(f"s {tr('of a distance')} [mm]", 1), length / MM),
        (Column(tr("First direction")), wheres),
    ]
    table(report, columns)


def add_checks(report: Report, survey: AdjustedNetwork) -> None:
    """A table for each kind of check that the network offers."""
    if not any(survey.checks):
        return
    report.heading(tr("Checks"))
    report.paragraph(
        tr(
            "The checks use the reduced observations. A misclosure is what those give minus what "
            "they should. Rows over their tolerance stand out."
        )
    )
    parts = _orientations, _reciprocals, _reciprocals, *[_misclosures] * 3, _repetitions
    for (title, rows), columns in zip(_titled(survey.checks), parts):
        if rows:
            fields = dict(zip(rows[0]._fields, zip(*rows)))
            paths = fields.pop("points")
            numbers = {name: np.array(values, dtype=float) for name, values in fields.items()}
            flagged = [row.is_over for row in rows]
            table(report, columns(survey, paths, numbers), caption=title, flagged=flagged)


def _ends(survey: AdjustedNetwork, paths: Any, *titles: str) -> Columns:
    names = np.array(survey.measured.names)[np.array(paths)]
    return [(Column(title), own) for title, own in zip(titles, names.T)]


def _millimetres(title: str, metres: np.ndarray) -> tuple[Column, np.ndarray]:
    return Column(f"{title} [mm]", 1), metres / MM


def _orientations(survey: AdjustedNetwork, paths: Any, fields: dict[str, np.ndarray]) -> Columns:
    fine, size = survey.units.fine
    return [
        *_ends(survey, paths, tr("Standpoint"), tr("Control point")),
        (Column(f"{tr('Length')} [m]", 3), fields["length"]),
        (Column(f"v [{fine}]", 1), fields["residual"] / size),
        (Column(f"{tr('Tolerance')} [{fine}]", 0), fields["limit"] / size),
        _millimetres(tr("Across"), np.radians(fields["residual"]) * fields["length"]),
        _millimetres(tr("Along"), fields["along"]),
    ]


def _reciprocals(survey: AdjustedNetwork, paths: Any, fields: dict[str, np.ndarray]) -> Columns:
    return [
        *_ends(survey, paths, tr("From"), tr("To")),
        (Column(f"{tr('There')} [m]", 4), fields["there"]),
        (Column(f"{tr('And back')} [m]", 4), fields["back"]),
        _millimetres(tr("Difference"), fields["there"] - fields["back"]),
        _millimetres(tr("Tolerance"), fields["limit"]),
    ]


def _misclosures(survey: AdjustedNetwork, paths: Any, fields: dict[str, np.ndarray]) -> Columns:
    (fine, size), xyz = survey.units.fine, survey.as_shown(fields["xyz"])
    is_levelled = np.isnan(xyz[:, 0])
    return [
        (Column(tr("Points")), [_path(survey.measured.names, path) for path in paths]),
        (Column(f"{tr('Length')} [m]", 0), fields["length"]),
        (Column(f"{tr('Angular misclosure')} [{fine}]", 1), fields["angle"] / size),
        (Column(f"{tr('Tolerance')} [{fine}]", 0), fields["angle_limit"] / size),
        *by_axis([f"Δ{axis} [mm]" for axis in survey.axis_names], xyz / MM, 1),
        _millimetres(tr("Misclosure"), np.where(is_levelled, np.nan, fields["size"])),
        _millimetres(tr("Tolerance"), fields["limit"]),
    ]


def _repetitions(survey: AdjustedNetwork, paths: Any, fields: dict[str, np.ndarray]) -> Columns:
    first, point, later = _ends(survey, paths, tr("First from"), tr("Point"), tr("Then from"))
    xyz = survey.as_shown(fields["xyz"])
    *plane, height = by_axis([f"Δ{axis} [mm]" for axis in survey.axis_names], xyz / MM, 1)
    return [
        point,
        first,
        later,
        *plane,
        _millimetres(tr("Difference"), np.hypot(*xyz.T[:2])),
        _millimetres(tr("Tolerance"), fields["limit"]),
        height,
        _millimetres(
            tr("Tolerance"), np.where(np.isnan(xyz[:, 2]), np.nan, fields["height_limit"])
        ),
    ]
