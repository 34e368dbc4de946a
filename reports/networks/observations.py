"""The observations in the report of an adjustment."""

from __future__ import annotations

import numpy as np

from ...engine.messages import tr
from ...engine.network.model import ANGULAR, COORDINATES, MM, VECTOR, Kind
from ..page import Column, Report
from .layout import Columns, by_axis, table
from .results import AdjustedNetwork

Fields = dict[str, np.ndarray]


def add_observations(report: Report, survey: AdjustedNetwork) -> None:
    """A table for each kind, and then the side shots, which have no residuals."""
    fields, result = survey.observations(), survey.adjustment
    kinds, is_shot = survey.measured.kinds, result.side_shots[result.network.ends[:, 1]]
    report.heading(tr("Observations"))
    report.paragraph(
        tr(
            "v is the residual, r the redundancy number, w the standardised residual, and ∇ the "
            "estimated error of a suspected blunder."
        )
    )
    if survey.is_reduced and (rows := np.flatnonzero(kinds == Kind.DX)).size:
        vectors = survey.measured.values[rows[:, None] + np.arange(3)]
        ends = [(Column(tr("From")), fields["from"][rows]), (Column(tr("To")), fields["to"][rows])]
        columns = [*ends, *by_axis([f"d{axis} [m]" for axis in "XYZ"], vectors, 4)]
        table(report, columns, caption=tr("Geocentric vectors as measured"))
    order, signs = survey.shown_axes
    for first in dict.fromkeys([*kinds[kinds <= Kind.DH].tolist(), Kind.DX, Kind.X]):
        group = next((own for own in (VECTOR, COORDINATES) if first in own), None)
        parts = [(group[axis], sign) for axis, sign in zip(order, signs)] if group else [(first, 1)]
        for (kind, sign), axis in zip(parts, survey.axis_names):
            rows = (kinds == kind) & (fields["used"] | fields["suspect"]) & ~is_shot
            if rows.any():
                columns = _columns(survey, fields, Kind(kind), sign, rows)
                caption = _title(Kind(kind), axis)
                table(report, columns, rows, caption=caption, flagged=fields["suspect"][rows])
    if is_shot.any():
        _side_shots(report, survey, fields)


def _columns(
    survey: AdjustedNetwork, fields: Fields, kind: Kind, sign: float, rows: np.ndarray
) -> Columns:
    (unit, whole), (fine, size) = survey.units.whole, survey.units.fine
    factor, decimals = whole / size, 5
    if kind not in ANGULAR:
        unit, fine, factor, decimals = "m", "mm", 1 / MM, 4
    ends = [(tr("From"), "from"), (tr("Backsight"), "back"), (tr("To"), "to")]
    columns = [(Column(title), fields[name]) for title, name in ends]
    is_turned = kind in VECTOR and survey.is_reduced
    if not is_turned:
        is_mean = bool(survey.sets) and kind not in (Kind.DH, *VECTOR)
        title = tr("Mean of the readings") if is_mean else tr("Observed")
        if kind in COORDINATES or survey.measured.in_grid[rows].all():
            title = tr("Given")
        columns.append((Column(f"{title} [{unit}]", decimals), sign * fields["observed"]))
    if is_turned or (fields["reduced"] != fields["observed"])[rows].any():
        columns.append((Column(f"{tr('Reduced')} [{unit}]", decimals), sign * fields["reduced"]))
    return [
        *columns,
        (Column(f"σ [{fine}]", 1), fields["sigma"] * factor),
        (Column(f"v [{fine}]", 1), sign * fields["residual"] * factor),
        (Column("r", 2), fields["redundancy"]),
        (Column("w", 2), sign * fields["std_resid"]),
        (Column(f"∇ [{fine}]", 1), sign * fields["blunder"] * factor),
    ]


def _title(kind: Kind, axis: str) -> str:
    if kind in VECTOR:
        return f"{tr('Vectors')}: Δ{axis}"
    if kind in COORDINATES:
        return f"{tr('Observed coordinates')}: {axis}"
    return (
        tr("Directions"),
        tr("Angles"),
        tr("Azimuths"),
        tr("Zenith angles"),
        tr("Horizontal distances"),
        tr("Slope distances"),
        tr("Levelled differences"),
    )[kind]


def _side_shots(report: Report, survey: AdjustedNetwork, fields: Fields) -> None:
    measured, (unit, _) = survey.measured, survey.units.whole

    def by_target(values: np.ndarray, *kinds: Kind) -> np.ndarray:
        rows, result = measured.is_a(*kinds), np.full(len(measured.names), np.nan)
        result[measured.ends[rows, 1]] = values[rows]
        return result

    names, observed = np.array(measured.names), fields["observed"]
    stations = np.nan_to_num(by_target(measured.ends[:, 0], Kind.DIRECTION)).astype(int)
    columns: Columns = [
        (Column(tr("From")), names[stations]),
        (Column(tr("To")), names),
        (Column(f"{tr('Direction')} [{unit}]", 5), by_target(observed, Kind.DIRECTION)),
        (Column(f"{tr('Zenith angle')} [{unit}]", 5), by_target(observed, Kind.ZENITH)),
        (Column(f"{tr('Slope distance')} [m]", 4), by_target(observed, Kind.SLOPE)),
        (Column(f"{tr('Horizontal distance')} [m]", 4), by_target(observed, Kind.DISTANCE)),
        (Column(f"{tr('Instrument height')} [m]", 3), by_target(measured.lifts[:, 0], Kind.ZENITH)),
        (Column(f"{tr('Target height')} [m]", 3), by_target(measured.lifts[:, 1], Kind.ZENITH)),
    ]
    table(report, columns, survey.adjustment.side_shots, caption=tr("Side shots"))


def add_orientations(report: Report, survey: AdjustedNetwork) -> None:
    """Each set's zero, and how well its directions fit."""
    result, network = survey.adjustment, survey.adjustment.network
    rows = np.flatnonzero(network.used & network.is_a(Kind.DIRECTION))
    if not rows.size:
        return
    (unit, whole), (fine, size) = survey.units.whole, survey.units.fine
    zeros, title = result.orientations, tr("Angle from +x to the zero")
    if survey.is_jtsk:  # from +X, which points south
        zeros = np.nan_to_num(zeros - network.axes.north) * (1 if network.axes.clockwise else -1)
        zeros, title = (zeros + 180) % 360, tr("Bearing of the zero")
    sets = network.sets[rows]
    squares = np.bincount(sets, result.residuals[rows] ** 2)
    shares = np.bincount(sets, result.redundancy[rows])
    spreads = np.sqrt(squares / np.where(shares > 1e-3, shares, np.nan))
    firsts = np.sort(rows[np.unique(sets, return_index=True)[1]])
    columns: Columns = [
        (Column(tr("From")), np.array(network.names)[network.ends[firsts, 0]]),
        (Column(f"{title} [{unit}]", 5), zeros[firsts] / whole),
        (Column(f"√(Σv²/Σr) [{fine}]", 1), spreads[network.sets[firsts]] / size),
        (Column(tr("First direction")), [network.wheres[row] for row in firsts]),
    ]
    report.heading(tr("Orientations of the sets"))
    table(report, columns)
