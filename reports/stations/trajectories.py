"""The report on fitted time series, and its parts that the multi-year report has too."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ...engine.epochs import DAY, date_text
from ...engine.messages import tr
from ...engine.series.trajectory import Trajectory
from ..figures import BLUE, GREEN, GREY, RED
from ..page import Column, Report, number
from .parts import local_headings, start_report

MAX_PLOTS = 100


def series_report(
    fits: Sequence[Trajectory], warnings: Sequence[str], progress: Callable[[float], None]
) -> Report:
    """The report of jtsk:timeseries. `progress` is told the share of the plots that is drawn."""
    frames = ", ".join(dict.fromkeys(fit.series.frame or tr("not stated") for fit in fits))
    facts = [(tr("Frame of the series"), frames)]
    report = start_report(tr("Analysis of time series"), facts, warnings)
    report_motion(report, fits)
    report_series(report, fits, progress)
    return report


def report_motion(report: Report, fits: Sequence[Trajectory]) -> None:
    """Tables of the velocities and of the steps."""
    report.heading(tr("Velocities"))
    counts = [Column(title, 0) for title in (tr("Epochs"), tr("Outliers"), tr("Steps"))]
    report.table(
        [tr("Station"), Column(tr("Years"), 1), *counts, *local_headings(tr("mm/yr"))],
        (
            [
                fit.series.name,
                fit.years,
                len(fit.is_outlier),
                fit.is_outlier.sum(),
                len(fit.model.steps),
                *_with_sigmas(fit.velocity, fit.velocity_sigmas, 2),
            ]
            for fit in fits
        ),
        caption=tr(
            "The latest velocity ± one sigma, under white and flicker noise. Stations with under "
            "three years of data are marked."
        ),
        flagged=(fit.is_short for fit in fits),
    )
    report.heading(tr("Steps"))
    rows = [
        [fit.series.name, date_text(step.epoch), *_with_sigmas(size, sigmas, 1), step.description]
        for fit in fits
        for step, size, sigmas in zip(fit.model.steps, *fit.jumps)
    ]
    if rows:
        report.table([tr("Station"), tr("Date"), *local_headings(), tr("Reason")], rows)
    else:
        report.paragraph(tr("There are no steps."))


def report_series(
    report: Report, fits: Sequence[Trajectory], progress: Callable[[float], None]
) -> None:
    """Each station's plot, seasons and noise."""
    report.heading(tr("Time series"))
    report.paragraph(
        tr(
            "The plots show each series without its velocity. The line is the model, crosses are "
            "outliers, and vertical lines are steps: solid if known, dashed if detected."
        )
    )
    if len(fits) > MAX_PLOTS:
        report.note(tr("Only the first {count} stations are shown.", count=MAX_PLOTS))
    shown = fits[:MAX_PLOTS]
    for done, fit in enumerate(shown):
        progress(done / len(shown))
        series = fit.series
        period = f"{date_text(series.epochs[0])} – {date_text(series.epochs[-1])}"
        report.heading(series.name, minor=True)
        caption = ", ".join(filter(None, (series.name, period, series.frame)))
        report.figure(partial(_draw, fit), caption, height=3.6)
        report.table(
            [
                "",
                Column(tr("Annual") + " [mm]", 1),
                Column(tr("Peak on day"), 0),
                Column(tr("Semi-annual") + " [mm]", 1),
                Column(tr("Peak on day"), 0),
                Column("RMS [mm]", 1),
                Column(tr("White noise") + " [mm]", 1),
                Column(tr("Flicker noise") + " [mm]", 1),
            ],
            zip(
                (tr("North"), tr("East"), tr("Up")),
                *(
                    row
                    for a, p in zip(fit.amplitudes, fit.peaks)
                    for row in (1000 * a, 1 + p / DAY)
                ),
                *(1000 * np.array([fit.rms, fit.white, fit.flicker])),
            ),
        )


def _with_sigmas(values: np.ndarray, sigmas: np.ndarray, decimals: int) -> list[str]:
    pairs = zip(1000 * values, 1000 * sigmas)
    return [f"{number(value, decimals)} ± {number(sigma, decimals)}" for value, sigma in pairs]


def _draw(fit: Trajectory, figure: Any) -> None:
    epochs, is_outlier = fit.series.epochs, fit.is_outlier
    dense = np.linspace(epochs[0], epochs[-1], 1200)
    observed = fit.series.neu - np.outer(epochs - epochs[0], fit.velocity)
    modelled = fit.at(dense) - np.outer(dense - epochs[0], fit.velocity)
    level = np.median(observed, axis=0)
    # Fixed margins: the automatic layout would take most of the time of a large report.
    if hasattr(figure, "set_layout_engine"):
        figure.set_layout_engine("none")
    else:  # before matplotlib 3.6
        figure.set_constrained_layout(False)
    margins = {"left": 0.1, "right": 0.99, "bottom": 0.07, "top": 0.99, "hspace": 0.08}
    panels = figure.subplots(3, sharex=True, gridspec_kw=margins)
    curves = zip(1000 * (observed - level).T, 1000 * (modelled - level).T)
    for panel, heading, (points, line) in zip(panels, local_headings(), curves):
        kept = points[~is_outlier]
        margin = max(0.2 * np.ptp(kept), 0.1)
        low, high = kept.min() - margin, kept.max() + margin
        panel.plot(
            epochs[~is_outlier], kept, ".", color=BLUE, markersize=2 + 100 / len(epochs) ** 0.9
        )
        panel.plot(dense, line, color="black", linewidth=0.8)
        beyond = np.clip(points[is_outlier], low + margin / 4, high - margin / 4)
        panel.plot(epochs[is_outlier], beyond, "x", color=RED, markersize=3)
        for step in fit.model.steps:
            look = (GREEN, "--") if step.is_detected else (GREY, "-")
            panel.axvline(step.epoch, color=look[0], linestyle=look[1], linewidth=1)
        panel.set_ylim(low, high)
        panel.set_ylabel(heading.title, fontsize=8)
        panel.tick_params(labelsize=8)
        panel.locator_params(axis="y", nbins=4)
        panel.ticklabel_format(useOffset=False)
