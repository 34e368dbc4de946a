"""The report of reduced baselines, with the tables of the paper."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...engine.baselines import Estimates, reduce_stations
from ...engine.messages import tr
from ...engine.network.model import Kind
from ...formats.angles import sexagesimal
from ..page import MAX_ROWS, Column, Report
from .results import ReducedBaselines

_LENGTHS = ("slope", "chord", "arc", "plane", "plane_xy")
_ANGLES = ("azimuth", "zenith", "lat", "lon")


def baselines_report(result: ReducedBaselines, warnings: list[str]) -> Report:
    """The lengths, then each group of quantities with its covariance matrices."""
    report = Report(tr("Reduction of GNSS baselines"))
    report.paragraph(result.frame.describe())
    for warning in warnings:
        report.note(warning, warning=True)
    lines = [" → ".join(pair) for pair in zip(result.from_names, result.to_names)]
    names, reduced = result.names, result.estimates
    stations = reduce_stations(result.frame, result.xyz, result.covariances)
    report.heading(tr("Lengths"))
    titles = tr("Slope"), tr("Chord"), tr("Arc"), tr("Plane, by scale"), tr("Plane, from Y and X")
    columns = [Column(f"{title} [m]", 4) for title in titles]
    sigmas = [Column(f"σ: {title} [mm]", 1) for title in titles[::4]]
    report.table(
        [tr("Baseline"), *columns, *sigmas],
        zip(
            lines, *map(reduced.value, _LENGTHS), *(1000 * reduced.sigma(n) for n in _LENGTHS[::4])
        ),
    )
    report.paragraph(tr("Covariances are in mm², mm·″ and ″²."))
    for title, labels, estimates, quantities in (
        (tr("Differences in the plane"), lines, reduced, ("plane_dY", "plane_dX")),
        (tr("Geocentric differences on Bessel"), lines, reduced, ("dX", "dY", "dZ")),
        (
            tr("Slope distance, azimuth and zenith angle"),
            lines,
            reduced,
            ("slope", "azimuth", "zenith"),
        ),
        (tr("Local north, east and up"), lines, reduced, ("north", "east", "up")),
        (tr("Stations on Bessel"), names, stations, ("lat", "lon", "h")),
        (tr("Stations in the plane"), names, stations, ("Y", "X")),
    ):
        report.heading(title)
        heads = [
            Column(tr("Value"), 4),
            Column("σ", 0),
            *(Column(_label(name), 0) for name in quantities),
        ]
        report.table(["", tr("Quantity"), *heads], _rows(labels, estimates, quantities))
    return report


def _label(quantity: str) -> str:
    """A field's name in words or symbols."""
    words = {kind.name.lower(): kind.label for kind in (Kind.SLOPE, Kind.AZIMUTH, Kind.ZENITH)}
    words.update(north=tr("north"), east=tr("east"), up=tr("up"), lat="B", lon="L")
    return {**words, "plane_dY": "ΔY", "plane_dX": "ΔX"}.get(quantity, quantity)


def _rows(
    labels: Sequence[str], estimates: Estimates, quantities: Sequence[str]
) -> Iterator[list[Any]]:
    """A matrix a label, beside its values and sigmas."""
    factors = np.array([3600.0 if name in _ANGLES else 1000.0 for name in quantities])
    matrices = estimates.covariance(*quantities) * np.outer(factors, factors)
    for index, (label, matrix) in enumerate(zip(labels, matrices)):
        for place, (name, cells) in enumerate(zip(quantities, matrix)):
            if index * len(quantities) > MAX_ROWS:  # The report only counts them.
                yield []
                continue
            value, sigma = estimates.value(name)[index], abs(cells[place]) ** 0.5
            text, spread = f"{value:.4f} m", f"{sigma:.1f} mm"
            if name in _ANGLES:
                text, spread = "{}° {:02}′ {:08.5f}″".format(*sexagesimal(value)), f"{sigma:.4f}″"
            numbers = [
                "–" if np.isnan(sigma) else n for n in (spread, *map("{:.5g}".format, cells))
            ]
            yield ["" if place else label, _label(name), text, *numbers]
