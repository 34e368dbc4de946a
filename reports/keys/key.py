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
from ...engine.messages import listed, tr
from ...engine.systems import Datum
from ..arrow_map import draw_arrows, in_krovak
from ..coordinates import coordinate_columns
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
    tolerance: float = 0.0,
) -> Report:
    """`layers` are the source and the target. Points over `tolerance` metres are marked."""
    report, key = Report(tr("Transformation key")), result.key
    are_krovak = [_is_krovak(layer, key) for layer in layers]
    over = [name for name, is_over in zip(pairs.names, _over(result, tolerance)) if is_over]
    facts = [
        (tr("Tolerance in position [m]"), f"{tolerance:g}"),
        (tr("Points over the tolerance"), f"{len(over)}: {listed(over)}" if over else "0"),
    ]
    report.facts([*_summary(result, pairs, layers), *(facts if tolerance else ())])
    for warning in warnings:
        report.note(warning, warning=True)
    for note in result.notes:
        report.note(note)
    report.heading(tr("Parameters"))
    _parameters(report, key, [layer.placement.plane_name for layer in layers])
    _residuals(report, result, pairs, are_krovak[1], tolerance)
    _coordinates(report, pairs.names, layers, key)
    report.heading(tr("For other programs"))
    if key.model is KeyModel.PLANE:
        _plane_coefficients(report, key, are_krovak)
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
    _covariance(report, key, are_krovak[1])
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
    names = list(map(_label, key.model.parameters))
    values, axes, centroid = list(key.values), key.model.centroid_axes, list(key.centroid)
    if key.model is KeyModel.PLANE and any(planes):
        formula += " " + tr("In S-JTSK, Y = −x and X = −y.")
        if planes[0]:
            axes, centroid = ("Y", "X"), [-value for value in centroid]
        if planes[1]:
            names[:2], values[:2] = ("tY [m]", "tX [m]"), (-values[0], -values[1])
    elif key.model is KeyModel.NORMALS:
        axes, centroid = ("B", "L"), centroid[1::-1]
    report.paragraph(formula)
    decimals, unit = (10, "°") if key.model is KeyModel.NORMALS else (4, "m")
    sigmas = key.sigmas(lambda other: other.values)
    rows = [
        (label, _value(name, value), tr("fixed") if sigma == 0 else _value(name, sigma))
        for label, name, value, sigma in zip(names, key.model.parameters, values, sigmas)
    ]
    rows += [
        (tr("centroid {axis}", axis=f"{axis} [{unit}]"), number(value, decimals), "")
        for axis, value in zip(axes, centroid)
    ]
    report.table([tr("Parameter"), Column(tr("Value"), 0), Column(tr("Sigma"), 0)], rows)


def _over(result: Estimate, tolerance: float) -> np.ndarray:
    """Which points' horizontal residuals exceed it; 0 is no tolerance."""
    lengths: np.ndarray = np.hypot(*result.residuals.T[:2])
    return lengths > (tolerance or np.inf)


def _is_krovak(layer: Layer, key: Key) -> bool:
    """Whether the key acts on this layer's points in S-JTSK, on the ellipsoid or in the plane."""
    system = layer.placement.system
    if key.model is KeyModel.PLANE:
        return bool(layer.placement.plane_name)
    return bool(system and system.datum is not Datum.ETRS89)


def _residuals(
    report: Report, result: Estimate, pairs: Pairs, is_krovak: bool, tolerance: float
) -> None:
    report.heading(tr("Residuals"))
    (x, y, _), surface, statuses = pairs.target.T, result.key.surfaces[1], result.statuses()
    north, east, up = result.residuals.T * 1000
    places, vectors = surface.flatten(x, y, bounds(x, y)), result.residuals[:, 1::-1]
    columns = {tr("North [mm]"): north, tr("East [mm]"): east}
    if is_krovak:
        places, vectors = in_krovak(surface, pairs.target[:, :2], vectors)
        columns = dict(zip(("vY [mm]", "vX [mm]"), -1000 * vectors.T))
    columns[tr("Horizontal [mm]")] = np.hypot(north, east)
    if result.key.has_heights:
        columns[tr("Up [mm]")] = up
    over = _over(result, tolerance)
    flagged = (np.array(statuses) != "used") | over
    report.figure(
        lambda figure: draw_arrows(
            figure, pairs.names, places, vectors, flagged, is_krovak=is_krovak
        ),
        tr("Horizontal residuals: target minus transformed source. Red arrows may be cut short."),
    )
    words = {
        "used": "",
        "suspect": tr("suspect"),
        "left out": tr("point left out"),
        "height left out": tr("height left out"),
    }
    remarks = (
        ", ".join(filter(None, (words[status], tr("over the tolerance") if is_over else "")))
        for status, is_over in zip(statuses, over)
    )
    report.table(
        [tr("Point"), *(Column(title, 1) for title in columns), ""],
        zip(pairs.names, *columns.values(), remarks),
        flagged=flagged,
    )


def _coordinates(report: Report, names: Sequence[str], layers: Sequence[Layer], key: Key) -> None:
    report.heading(tr("Identical points"))
    columns = []
    for side, layer, end in zip((tr("source"), tr("target")), layers, key.ends()):
        system, axes = layer.placement.system, list(layer.coordinates.T)
        columns += coordinate_columns(system, side, axes, 4)
        if np.isfinite(axes[2]).any() and not (system and system.geocentric):
            name = end.height.field if end.height else tr("height")
            columns.append((Column(f"{name} {side} [m]", 4), axes[2]))
    report.table(
        [tr("Point"), *(head for head, _ in columns)], zip(names, *(v for _, v in columns))
    )


def _plane_coefficients(report: Report, key: Key, are_krovak: Sequence[bool]) -> None:
    """Y = −x and X = −y, so an end in S-JTSK changes signs and nothing else."""
    ends = [("Y", "X", -1) if is_krovak else ("x", "y", 1) for is_krovak in are_krovak]
    for title, helmert, ((x, y, before), (u, v, after)) in (
        (tr("forward"), key.helmert, ends),
        (tr("reverse"), key.helmert.inverse(), ends[::-1]),
    ):
        a, b, _ = before * after * (1 + helmert.scale * 1e-6) * helmert.rotation[0]
        heads = (f"{u}₀ [m]", 4), (f"{v}₀ [m]", 4), ("a", 12), ("b", 12), ("rz [gon]", 7)
        report.table(
            ["", *(Column(*head) for head in heads)],
            [(title, after * helmert.tx, after * helmert.ty, a, b, helmert.rz / 3240)],
            caption=f"{u}′ = {u}₀ + a·{x} + b·{y},   {v}′ = {v}₀ − b·{x} + a·{y}",
        )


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


def _covariance(report: Report, key: Key, ends_in_krovak: bool) -> None:
    if key.covariance is None:
        return
    report.heading(tr("Covariance matrix"))
    labels, signs = [_label(name) for name in key.model.parameters], np.ones(len(key.covariance))
    if key.model is KeyModel.PLANE and ends_in_krovak:  # as in the table of the parameters
        labels[:2], signs[:2] = ("tY [m]", "tX [m]"), -1
    matrix = key.covariance * np.outer(signs, signs)
    report.table(
        ["", *(Column(label, 0) for label in labels)],
        ((label, *(f"{v + 0.0:.3e}" for v in row)) for label, row in zip(labels, matrix)),
    )
