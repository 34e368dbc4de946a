"""The report of an adjustment."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...engine.messages import tr
from ...engine.network.model import MM, Role
from ...engine.network.result import Adjustment
from ..figures import BLUE, GREY, RED, krovak_axes
from ..page import Column, Report, number
from .checks import add_checks, add_sets
from .layout import Columns, by_axis, table
from .observations import add_observations, add_orientations
from .results import AdjustedNetwork

_MOST_LABELS = 80
_LABEL_GAP = 0.035  # of the network's size


def adjustment_report(survey: AdjustedNetwork, warnings: list[str]) -> Report:
    """The tests, a plot, the checks, the points, the observations and the orientations."""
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
        report.figure(lambda figure: _draw(figure, survey), caption, height=5.5)
    add_checks(report, survey)
    add_sets(report, survey)
    _points(report, survey)
    add_observations(report, survey)
    add_orientations(report, survey)
    return report


def _summary(survey: AdjustedNetwork, result: Adjustment) -> list[tuple[str, object]]:
    network, settings, (low, high) = result.network, result.settings, result.interval
    verdict = {True: tr("passed"), False: tr("failed"), None: tr("not possible")}[result.passed]
    sides = {"n": tr("north"), "e": tr("east"), "s": tr("south"), "w": tr("west")}
    axes = "x: {}, y: {}".format(*map(sides.get, network.axes.letters))
    return [
        (tr("Network"), f"{survey.name}\n{survey.description}".strip()),
        (tr("Axes"), f"S-JTSK, Y: {sides['w']}, X: {sides['s']}" if survey.is_jtsk else axes),
        (tr("Observations used"), f"{network.used.sum()} / {len(network.used)}"),
        (tr("Unknowns"), result.unknowns),
        *([(tr("Side shots"), result.side_shots.sum())] if result.side_shots.any() else []),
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


def _points(report: Report, survey: AdjustedNetwork) -> None:
    result, axes = survey.adjustment, survey.axis_names
    network, (a, b, azimuth), (unit, whole) = result.network, result.ellipses(), survey.units.whole
    # In S-JTSK, a bearing counts from the south; an axis has the same one as from the north.
    title, size = (
        (f"{tr('Bearing of a')} [{unit}]", whole) if survey.is_jtsk else (tr("Azimuth of a [°]"), 1)
    )
    columns: Columns = [
        (Column(tr("Point")), network.names),
        *by_axis([f"{axis} [m]" for axis in axes], survey.as_shown(result.xyz), 4),
        *by_axis([f"σ{axis} [mm]" for axis in axes], abs(survey.as_shown(result.sigmas)) / MM, 2),
        (Column("a [mm]", 2), a / MM),
        (Column("b [mm]", 2), b / MM),
        (Column(title, 1), azimuth / size),
        (Column(tr("Code")), [code or "" for code in survey.further.get("code", [""] * len(a))]),
    ]
    shown = result.shown_points()
    is_adjusted, is_shot = network.adjusted[shown].any(axis=1), result.side_shots[shown]
    for title, rows in (
        (tr("Fixed points"), shown[~is_adjusted]),
        (tr("Adjusted points"), shown[is_adjusted & ~is_shot]),
        (tr("Side shots"), shown[is_shot]),
    ):
        if rows.size:
            report.heading(title)
            table(report, columns, rows)
    constrained = (network.roles == Role.CONSTRAINED).any(axis=1)
    if result.defect:
        report.paragraph(
            tr("The free network rests on: {names}.", names=network.named(constrained))
        )


def _draw(figure: Any, survey: AdjustedNetwork) -> None:
    from matplotlib.collections import LineCollection, PolyCollection

    result, axes = survey.adjustment, figure.add_subplot()
    network, places, is_shot = result.network, result.east_north, result.side_shots
    sights = network.used & ~is_shot[network.ends[:, 1]]
    axes.plot(*places[is_shot].T, ".", color=GREY, markersize=2)
    for rows, colour, width in ((sights, GREY, 0.4), (result.suspects, RED, 1.6)):
        pairs = np.concatenate([network.ends[rows][:, :2], network.ends[rows][:, ::2]])
        lines = places[np.unique(np.sort(pairs), axis=0)] if rows.any() else []
        axes.add_collection(LineCollection(lines, colors=colour, linewidths=width))
    points, rings = result.ellipse_rings(survey.scale)
    rings = rings[~is_shot[points] | (len(points) <= _MOST_LABELS)]
    axes.add_collection(PolyCollection(rings, facecolors=BLUE + "28", edgecolors=BLUE, zorder=3))
    shown = result.shown_points()
    shown = shown[~np.isnan(places[shown, 0]) & (~is_shot[shown] | (len(shown) <= _MOST_LABELS))]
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
    if survey.is_jtsk:
        krovak_axes(axes)
        return
    # East and north, told in the network's own axes.
    for label, row in zip((axes.set_xlabel, axes.set_ylabel), network.axes.to_east_north):
        label(("−" if row.sum() < 0 else "") + "xy"[int(row[1] != 0)] + " [m]")
