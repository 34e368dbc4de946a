"""The report of an adjustment."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...engine.messages import tr
from ...engine.network.model import GON, Kind, Role
from ...engine.network.result import Adjustment
from ..figures import BLUE, GREY, RED
from ..page import Column, Report, number
from .results import AdjustedNetwork

_MOST_LABELS = 80
_LABEL_GAP = 0.035  # of the network's size


def adjustment_report(survey: AdjustedNetwork, warnings: list[str]) -> Report:
    """The tests, a plot, the points, the observations and the orientations."""
    report, result, scale = Report(tr("Network adjustment")), survey.adjustment, survey.scale
    report.facts(_summary(survey, result))
    for warning in warnings:
        report.note(warning, warning=True)
    if not np.isnan(result.xyz[:, 0]).all():
        caption = tr("The network, north up. Triangles are fixed, and suspected blunders red.")
        if result.network.adjusted[:, 0].any():
            caption += " " + tr(
                "Standard ellipses are enlarged {scale} times.", scale=f"{scale:.12g}"
            )
        report.figure(lambda figure: _draw(figure, result, scale), caption, height=5.5)
    _points(report, result)
    _observations(report, survey)
    _orientations(report, survey, result)
    return report


def _summary(survey: AdjustedNetwork, result: Adjustment) -> list[tuple[str, object]]:
    network, settings, (low, high) = result.network, result.settings, result.interval
    verdict = {True: tr("passed"), False: tr("failed"), None: tr("not possible")}[result.passed]
    sides = {"n": tr("north"), "e": tr("east"), "s": tr("south"), "w": tr("west")}
    return [
        (tr("Network"), f"{survey.name}\n{survey.description}".strip()),
        (tr("Axes"), "x: {}, y: {}".format(*map(sides.get, network.axes.letters))),
        (tr("Observations used"), f"{network.used.sum()} / {len(network.used)}"),
        (tr("Unknowns"), result.unknowns),
        (tr("Datum defect"), result.defect),
        (tr("Degrees of freedom"), result.dof),
        (tr("Iterations"), result.iterations),
        (tr("Sigma0 a priori"), f"{settings.sigma0:.6g}"),
        (tr("Sigma0 a posteriori"), f"{result.sigma0:.6g}" if result.dof else "–"),
        (tr("Sigmas of the results"), "a priori" if settings.a_priori else "a posteriori"),
        (tr("Confidence level"), f"{100 * settings.confidence:g} %"),
        (
            tr("Global test"),
            f"{verdict}: {number(result.ratio, 3)} ({number(low, 3)} … {number(high, 3)})",
        ),
        (tr("Limit of standardised residuals"), number(result.critical, 2)),
        (tr("Suspected blunders"), result.suspects.sum()),
    ]


def _table(
    report: Report, columns: list[tuple[Column, np.ndarray]], rows: Any, **more: Any
) -> None:
    """Some rows of the columns that have anything in them."""
    filled = [
        (column, values[rows].tolist())
        for column, values in columns
        if column.decimals is None or not np.isnan(values[rows]).all()
    ]
    report.table([column for column, _ in filled], zip(*(cells for _, cells in filled)), **more)


def _points(report: Report, result: Adjustment) -> None:
    network, (a, b, azimuth) = result.network, result.ellipses()
    columns = [
        (Column(tr("Point")), np.array(network.names)),
        *((Column(f"{axis} [m]", 4), values) for axis, values in zip("xyz", result.xyz.T)),
        *(
            (Column(f"σ{axis} [mm]", 2), 1000 * values)
            for axis, values in zip("xyz", result.sigmas.T)
        ),
        (Column("a [mm]", 2), 1000 * a),
        (Column("b [mm]", 2), 1000 * b),
        (Column(tr("Azimuth of a [°]"), 1), azimuth),
    ]
    shown = result.shown_points()
    is_adjusted = network.adjusted[shown].any(axis=1)
    for title, rows in (
        (tr("Adjusted points"), shown[is_adjusted]),
        (tr("Fixed points"), shown[~is_adjusted]),
    ):
        if rows.size:
            report.heading(title)
            _table(report, columns, rows)
    constrained = (network.roles == Role.CONSTRAINED).any(axis=1)
    if result.defect:
        report.paragraph(
            tr("The free network rests on: {names}.", names=network.named(constrained))
        )


def _observations(report: Report, survey: AdjustedNetwork) -> None:
    fields = survey.observations()
    fine_units = {"m": ("mm", 1e3), "gon": ("cc", 1e4), "deg": ("″", 3600.0)}
    report.heading(tr("Observations"))
    report.paragraph(
        tr(
            "v is the residual, r the redundancy number, w the standardised residual, and ∇ the "
            "estimated error of a suspected blunder."
        )
    )
    for kind in dict.fromkeys(fields["type"].tolist()):
        rows = (fields["type"] == kind) & (fields["used"] | fields["suspect"])
        if not rows.any():
            continue
        unit = fields["unit"][rows][0]
        (fine, factor), decimals = fine_units[unit], 4 if unit == "m" else 5
        ends = [(tr("From"), "from"), (tr("Backsight"), "back"), (tr("To"), "to")]
        columns = [(Column(title), fields[name]) for title, name in ends if any(fields[name][rows])]
        columns.append((Column(f"{tr('Observed')} [{unit}]", decimals), fields["observed"]))
        if (fields["reduced"] != fields["observed"])[rows].any():
            columns.append((Column(f"{tr('Reduced')} [{unit}]", decimals), fields["reduced"]))
        columns += [
            (Column(f"σ [{fine}]", 1), fields["sigma"] * factor),
            (Column(f"v [{fine}]", 1), fields["residual"] * factor),
            (Column("r", 2), fields["redundancy"]),
            (Column("w", 2), fields["std_resid"]),
            (Column(f"∇ [{fine}]", 1), fields["blunder"] * factor),
        ]
        _table(report, columns, rows, caption=_title(kind), flagged=fields["suspect"][rows])


def _title(kind: str) -> str:
    titles = {
        "direction": tr("Directions"),
        "angle": tr("Angles"),
        "azimuth": tr("Azimuths"),
        "zenith": tr("Zenith angles"),
        "distance": tr("Horizontal distances"),
        "slope": tr("Slope distances"),
        "dh": tr("Levelled differences"),
    }
    if kind in titles:
        return titles[kind]
    return f"{tr('Vectors') if kind.startswith('d') else tr('Observed coordinates')}: {kind}"


def _orientations(report: Report, survey: AdjustedNetwork, result: Adjustment) -> None:
    network = result.network
    rows = np.flatnonzero(network.used & network.is_a(Kind.DIRECTION))
    if not rows.size:
        return
    unit, size = ("deg", 1.0) if survey.in_degrees else ("gon", GON)
    columns = [
        (Column(tr("From")), np.array(network.names)[network.ends[:, 0]]),
        (Column(f"{tr('Angle from +x to the zero')} [{unit}]", 5), result.orientations / size),
        (Column(tr("First direction")), np.array(network.wheres)),
    ]
    report.heading(tr("Orientations of the sets"))
    _table(report, columns, np.sort(rows[np.unique(network.sets[rows], return_index=True)[1]]))


def _draw(figure: Any, result: Adjustment, scale: float) -> None:
    from matplotlib.collections import LineCollection, PolyCollection

    network, places, axes = result.network, result.east_north, figure.add_subplot()
    for rows, colour, width in ((network.used, GREY, 0.4), (result.suspects, RED, 1.6)):
        pairs = np.concatenate([network.ends[rows][:, :2], network.ends[rows][:, ::2]])
        lines = places[np.unique(np.sort(pairs), axis=0)] if rows.any() else []
        axes.add_collection(LineCollection(lines, colors=colour, linewidths=width))
    rings = result.ellipse_rings(scale)[1]
    axes.add_collection(PolyCollection(rings, facecolors=BLUE + "28", edgecolors=BLUE, zorder=3))
    shown = result.shown_points()
    shown = shown[~np.isnan(places[shown, 0])]
    part = 0 if network.adjusted[:, 0].any() else 1
    is_fixed, is_small = network.roles[shown, part] == Role.FIXED, len(shown) <= _MOST_LABELS
    axes.plot(*places[shown[~is_fixed]].T, "o", color=BLUE, markersize=3 if is_small else 1)
    axes.plot(*places[shown[is_fixed]].T, "^", color="black", markersize=6, zorder=4)
    labelled: list[int] = []
    for point in shown if is_small else ():
        gaps = np.hypot(*(places[labelled] - places[point]).T)
        if (gaps < _LABEL_GAP * np.ptp(places[shown], axis=0).max()).any():
            continue
        labelled.append(point)
        name = network.names[point][:20]
        axes.annotate(name, places[point], (4, 4), textcoords="offset points", fontsize=8, zorder=5)
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.06)
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.tick_params(labelsize=8)
    # East and north, told in the network's own axes.
    for label, row in zip((axes.set_xlabel, axes.set_ylabel), network.axes.to_east_north):
        label(("−" if row.sum() < 0 else "") + "xy"[int(row[1] != 0)] + " [m]")
