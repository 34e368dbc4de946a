"""What the reports of a residual grid and of a fitted quasigeoid say."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...engine.keys.gridding import rms
from ...engine.keys.key import Key
from ...engine.keys.kriging import Kriging
from ...engine.keys.quasigeoid import FittedQuasigeoid
from ...engine.keys.residual_grid import ResidualGrid
from ...engine.messages import tr
from ...engine.steps import EastNorth, Krovak, NationalKey, follow
from ...engine.systems import Datum
from ..arrow_map import draw_arrows, in_krovak
from ..figures import BLUE, RED
from ..page import Column, Report, number


def residual_grid_report(
    result: ResidualGrid,
    key: Key,
    names: Sequence[str],
    targets: np.ndarray,
    pipeline: str,
    warnings: Sequence[str],
) -> Report:
    """The page of a residual grid; `targets` are its points on the key's target surface."""
    report, kriging, grid = Report(tr("Residual grid")), result.kriging, result.grid
    facts = [
        (tr("Key"), f"{key.model.label}, {key.source.title} → {key.target.title}"),
        (tr("Key's fingerprint"), key.fingerprint),
        (tr("Points"), len(names)),
        (tr("Nodes"), f"{grid.columns} × {grid.rows}"),
        (tr("Grid step [m]"), f"{result.step:g}"),
    ]
    stages = kriging.values, result.misfit, kriging.leave_one_out
    _summary(report, facts, warnings, stages)
    surface, shown = key.surfaces[1], [kriging.places, kriging.values, kriging.leave_one_out]
    is_krovak = key.target.datum in (Datum.JTSK, Datum.JTSK03)
    if is_krovak := is_krovak and bool(surface.ellipsoid or (targets < 0).all()):
        shown = in_krovak(surface, targets, *shown[1:])
        _, *axes = in_krovak(surface, targets[:1], *np.eye(2)[:, None])
        _variogram(report, kriging.mixed(np.vstack(axes)), ["Y", "X"])
    else:
        _variogram(report, kriging, [tr("east"), tr("north")])
    _pipeline(report, pipeline, tr("The key and the grid, with x and y as in QGIS geometries."))
    report.heading(tr("Points"))
    places, values, errors = shown
    report.figure(
        lambda figure: draw_arrows(
            figure, names, places, values, result.suspect, is_krovak=is_krovak
        ),
        tr("The residuals of the key, from which the grid is made."),
    )
    _points(report, names, places, errors, result.suspect, stages, is_krovak=is_krovak)
    return report


def quasigeoid_report(
    result: FittedQuasigeoid,
    model: str,
    names: Sequence[str],
    pipeline: str,
    warnings: Sequence[str],
) -> Report:
    """The page of a fitted quasigeoid; `model` names what was fitted."""
    report, grid = Report(tr("Fitted quasigeoid")), result.grid
    facts = [
        (tr("Model"), model),
        (tr("Method"), result.correction.label),
        (tr("Points"), len(names)),
        (tr("Nodes"), f"{grid.columns} × {grid.rows}"),
    ]
    if not result.kriging:
        labels = (
            tr("Offset [mm]"),
            tr("Slope to the east [mm/km]"),
            tr("Slope to the north [mm/km]"),
        )
        facts += [
            (label, f"{number(value * 1000, 2)} ± {number(sigma * 1000, 2)}")
            for label, value, sigma in zip(labels, result.trend, result.trend_sigmas)
        ]
    stages = result.differences, result.residuals, result.leave_one_out
    _summary(report, facts, warnings, stages)
    if result.kriging:
        _variogram(report, result.kriging, ["h − H − ζ"])
    _pipeline(report, pipeline, tr("From ETRS89 longitude, latitude and h to the levelled H."))
    report.heading(tr("Points"))
    report.paragraph(tr("The values are h − H − ζ; arrows pointing up are positive."))
    vectors = np.column_stack([np.zeros(len(names)), result.leave_one_out])
    # JTSK03, which needs no model; no figure shows its metre from JTSK.
    plane = np.column_stack(follow((NationalKey(), Krovak(), EastNorth()), *result.degrees))
    is_krovak = bool(np.isfinite(plane).all())
    places = plane if is_krovak else result.places
    _points(report, names, places, vectors, result.suspect, stages, is_krovak=is_krovak)
    return report


def _stage_titles() -> list[str]:
    return [tr("Before [mm]"), tr("After [mm]"), tr("Leave-one-out [mm]")]


def _sizes(stages: Sequence[np.ndarray]) -> list[np.ndarray]:
    """Millimetres: the lengths of vectors, or signed heights."""
    return [1000 * (np.hypot(*stage.T) if stage.ndim == 2 else stage) for stage in stages]


def _summary(
    report: Report,
    facts: Sequence[tuple[str, object]],
    warnings: Sequence[str],
    stages: Sequence[np.ndarray],
) -> None:
    report.facts(facts)
    for warning in warnings:
        report.note(warning, warning=True)
    report.heading(tr("Accuracy"))
    report.paragraph(
        tr(
            "Leave-one-out is what remains at a point when it is predicted from all the others. "
            "That, and not what remains after the fit, tells the error at a new point; among "
            "evenly spread points it errs on the safe side."
        )
    )
    sizes = _sizes(stages)
    report.table(
        ["", *(Column(title, 1) for title in _stage_titles())],
        [("RMS", *map(rms, sizes)), (tr("largest"), *(np.nanmax(np.abs(size)) for size in sizes))],
    )


def _variogram(report: Report, kriging: Kriging, bands: Sequence[str]) -> None:
    variogram = kriging.variogram
    report.heading(tr("Variogram"))
    report.paragraph(
        f"γ(d) = c₀ + c·(d / {variogram.spacing:.0f} m)^p,   p = {variogram.exponent:g}"
    )
    variances = variogram.variances * 1e6
    report.table(
        ["", Column("c₀ [mm²]", 2), Column("c [mm²]", 2)],
        zip(bands, variances * variogram.ratio, variances),
    )

    def draw(figure: Any) -> None:
        distances, halves = kriging.empirical_variogram()
        smooth = np.linspace(0, distances.max(initial=variogram.spacing), 200)
        axes = figure.subplots()
        for band, seen, fitted, colour in zip(bands, halves.T, variogram.at(smooth).T, (BLUE, RED)):
            axes.plot(distances / 1000, seen * 1e6, "o", color=colour, label=band, markersize=4)
            axes.plot(smooth / 1000, fitted * 1e6, color=colour)
        axes.set(xlabel="d [km]", ylabel="γ [mm²]", xlim=(0, None), ylim=(0, None))
        axes.legend()

    caption = tr(
        "The empirical variogram and the fitted one, whose likelihood rests mostly on short "
        "distances, as the interpolation does."
    )
    report.figure(draw, caption, height=2.8)


def _pipeline(report: Report, pipeline: str, meaning: str) -> None:
    if pipeline:
        report.heading(tr("PROJ pipeline"))
        report.paragraph(meaning)
        report.code(pipeline)


def _points(
    report: Report,
    names: Sequence[str],
    places: np.ndarray,
    errors: np.ndarray,
    suspect: np.ndarray,
    stages: Sequence[np.ndarray],
    *,
    is_krovak: bool = False,
) -> None:
    report.figure(
        lambda figure: draw_arrows(figure, names, places, errors, suspect, is_krovak=is_krovak),
        tr("Leave-one-out errors."),
    )
    report.table(
        [tr("Point"), *(Column(title, 1) for title in _stage_titles()), ""],
        zip(names, *_sizes(stages), np.where(suspect, tr("suspect"), "")),
        flagged=suspect,
    )
