"""What the report of an estimated key says."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...engine.keys.estimation import Estimate
from ...engine.keys.key import Convention, Key, retell, small_angle_error
from ...engine.keys.models import UNITS, KeyModel
from ...engine.keys.pairs import Pairs
from ...engine.keys.placement import Placement
from ...engine.keys.proj import carries_heights
from ...engine.keys.surface import bounds
from ...engine.messages import tr
from ..arrow_map import draw_arrows
from ..page import Column, Report, number

_SIGNS = {"m": "m", "arcsec": "″", "ppm": "ppm"}


class Layer(NamedTuple):
    """The source or the target points as the user gave them."""

    name: str
    placement: Placement
    coordinates: np.ndarray  # (n, 3): x and y of the geometries, and the heights that were used


def key_report(
    result: Estimate,
    pairs: Pairs,
    layers: Sequence[Layer],
    pipeline: str,
    warnings: Sequence[str],
) -> Report:
    """`layers` are the source and the target."""
    report, key = Report(tr("Transformation key")), result.key
    report.facts(_summary(result, pairs, layers))
    for warning in warnings:
        report.note(warning, warning=True)
    for note in result.notes:
        report.note(note)
    report.heading(tr("Parameters"))
    _parameters(report, key, [layer.placement.plane_name for layer in layers])
    _residuals(report, result, pairs)
    _coordinates(report, pairs.names, layers)
    report.heading(tr("For other programs"))
    if key.model is KeyModel.PLANE:
        _plane_coefficients(report, key)
    else:
        _bursa_wolf(report, key)
    report.heading(tr("PROJ pipeline"), minor=True)
    report.paragraph(
        tr(
            "From {source} to {target}, with x and y in the order of QGIS geometries.",
            source=key.source.title,
            target=key.target.title,
        )
    )
    if not carries_heights(key, *(layer.placement for layer in layers)):
        report.paragraph(
            tr(
                "It puts points where Apply key puts those without heights, and changes no "
                "height. To or from geocentric coordinates, Z must be ellipsoidal."
            )
        )
    report.code(pipeline)
    _covariance(report, key)
    return report


def _summary(result: Estimate, pairs: Pairs, layers: Sequence[Layer]) -> list[tuple[str, str]]:
    key, quality = result.key, result.quality
    sigma0 = number(quality.sigma0, 4) + " m"
    if pairs.sigmas is not None:
        sigma0 = tr("{value} times the points' own sigmas", value=number(quality.sigma0, 2))
    facts = [
        (tr("Model"), key.model.label),
        (tr("Source"), f"{key.source.title}: {layers[0].name}"),
        (tr("Target"), f"{key.target.title}: {layers[1].name}"),
        (tr("Identical points used"), f"{quality.points} / {len(pairs.names)}"),
        (tr("Degrees of freedom"), str(quality.dof)),
        (tr("Sigma0"), "–" if quality.sigma0 is None else sigma0),
        (tr("Horizontal RMS [m]"), number(quality.rms, 4)),
    ]
    if key.source.height and key.target.height:
        facts += [
            (tr("Vertical RMS [m]"), number(quality.rms_up, 4)),
            (tr("Heights"), f"{key.source.height.label} → {key.target.height.label}"),
        ]
    return [*facts, (tr("Key's fingerprint"), key.fingerprint)]


def _label(name: str) -> str:
    return f"{ {'scale': 'm', 'alpha': 'α'}.get(name, name) } [{_SIGNS[UNITS[name]]}]"


def _value(name: str, value: float) -> str:
    """Digits enough for 0.1 mm at the Earth's radius."""
    return number(value, 4 if UNITS[name] == "m" else 6)


def _parameters(report: Report, key: Key, planes: Sequence[str]) -> None:
    if key.model is KeyModel.NORMALS:
        formula = tr(
            "Coincidence of normals: the centroid moves by tB in latitude and tL in longitude, "
            "and the surface turns by α about its normal and grows by m. GKÚ's XML has uH = −α."
        )
    elif key.model is KeyModel.PLANE:
        formula = tr(
            "x′ = c + t + (1 + m)·R·(x − c) about the centroid c, from the plane of {source} to "
            "that of {target}. x is east and y north; a positive rz turns points clockwise.",
            source=planes[0] or key.source.title,
            target=planes[1] or key.target.title,
        )
    else:
        formula = tr(
            "Molodensky–Badekas: X′ = C + T + (1 + m)·R·(X − C) about the centroid C, with the "
            "full matrix R = Rz·Ry·Rx in the coordinate-frame convention."
        )
    report.paragraph(formula)
    decimals, unit = (10, "°") if key.model is KeyModel.NORMALS else (4, "m")
    sigmas = key.sigmas(lambda other: other.values)
    rows = [
        (_label(name), _value(name, value), tr("fixed") if sigma == 0 else _value(name, sigma))
        for name, value, sigma in zip(key.model.parameters, key.values, sigmas)
    ]
    rows += [
        (tr("centroid {axis}", axis=f"{axis} [{unit}]"), number(value, decimals), "")
        for axis, value in zip(key.model.centroid_axes, key.centroid)
    ]
    report.table([tr("Parameter"), Column(tr("Value"), 0), Column(tr("Sigma"), 0)], rows)


def _residuals(report: Report, result: Estimate, pairs: Pairs) -> None:
    report.heading(tr("Residuals"))
    x, y, _ = pairs.target.T
    places = result.key.surfaces[1].flatten(x, y, bounds(x, y))
    statuses = result.statuses()
    flagged = np.array(statuses) != "used"
    report.figure(
        lambda figure: draw_arrows(
            figure, pairs.names, places, result.residuals[:, 1::-1], flagged
        ),
        tr("Horizontal residuals: target minus transformed source. Red arrows may be cut short."),
    )
    words = {
        "used": "",
        "suspect": tr("suspect"),
        "left out": tr("left out"),
        "height left out": tr("height left out"),
    }
    north, east, up = result.residuals.T * 1000
    columns = {tr("North [mm]"): north, tr("East [mm]"): east}
    columns[tr("Horizontal [mm]")] = np.hypot(north, east)
    if result.key.has_heights:
        columns[tr("Up [mm]")] = up
    report.table(
        [tr("Point"), *(Column(title, 1) for title in columns), ""],
        zip(pairs.names, *columns.values(), (words[status] for status in statuses)),
        flagged=flagged,
    )


def _coordinates(report: Report, names: Sequence[str], layers: Sequence[Layer]) -> None:
    report.heading(tr("Identical points"))
    heads, columns = [], []
    for side, layer in zip((tr("Source"), tr("Target")), layers):
        system = layer.placement.system
        decimals = 9 if system and system.is_geographic else 4
        for axis, places, values in zip("xyz", (decimals, decimals, 4), layer.coordinates.T):
            if np.isfinite(values).any():
                heads.append(Column(f"{side} {axis}", places))
                columns.append(values)
    report.table([tr("Point"), *heads], zip(names, *columns))


def _plane_coefficients(report: Report, key: Key) -> None:
    report.paragraph("x′ = x₀ + a·x + b·y,   y′ = y₀ − b·x + a·y")
    rows = []
    for title, helmert in ((tr("forward"), key.helmert), (tr("reverse"), key.helmert.inverse())):
        a, b, _ = (1 + helmert.scale * 1e-6) * helmert.rotation[0]
        rows.append((title, helmert.tx, helmert.ty, a, b, helmert.rz / 3240))
    heads = ("x₀ [m]", 4), ("y₀ [m]", 4), ("a", 12), ("b", 12), ("rz [gon]", 7)
    report.table(["", *(Column(*head) for head in heads)], rows)


def _bursa_wolf(report: Report, key: Key) -> None:
    report.paragraph(
        tr(
            "Burša–Wolf: X′ = T + (1 + m)·R·X. Take one whole column, the one whose convention "
            "and rotation matrix your program has, and check it on an identical point. The "
            "small-angle columns are for the linearised matrix, as in EPSG and +towgs84; within "
            "the area they are at most {error:.1f} mm off the full matrix. Never reverse a key "
            "by changing its signs.",
            error=max(small_angle_error(key.helmert, key.size) * 1000, 0.1),
        )
    )
    if key.has_heights:
        report.paragraph(tr("The key takes and gives heights above each system's own ellipsoid."))
    titles = [
        tr("Coordinate frame, full matrix"),
        tr("Position vector, full matrix"),
        tr("Coordinate frame, small angles"),
        tr("Position vector, small angles"),
        tr("Sigma"),
    ]
    for ends, helmert_of, centre in (
        ((key.source, key.target), lambda other: other.helmert, key.origin),
        ((key.target, key.source), lambda other: other.helmert.inverse(), key.image),
    ):
        forms = [retell(helmert_of(key), c, at) for at in (None, centre) for c in Convention]
        sigmas = key.sigmas(lambda other, of=helmert_of: np.array(of(other)))  # type: ignore[misc]
        report.table(
            [tr("Parameter"), *(Column(title, 0) for title in titles)],
            (
                (_label(name), *(_value(name, value) for value in values))
                for name, *values in zip(KeyModel.SEVEN.parameters, *forms, sigmas)
            ),
            caption=f"{ends[0].title} → {ends[1].title}",
        )


def _covariance(report: Report, key: Key) -> None:
    if key.covariance is None:
        return
    report.heading(tr("Covariance matrix"))
    labels = [_label(name) for name in key.model.parameters]
    report.table(
        ["", *(Column(label, 0) for label in labels)],
        ((label, *(f"{v + 0.0:.3e}" for v in row)) for label, row in zip(labels, key.covariance)),
    )
