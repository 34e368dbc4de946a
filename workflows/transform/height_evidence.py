"""What kind of height a layer's Z or its height field is, by what the layer itself shows."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...engine.heights import HIGHEST_QUASIGEOID, LOWEST_QUASIGEOID, Height
from ...engine.messages import tr
from ...engine.systems import WGS84
from ...formats.tables.headings import Heading
from ...formats.wkb import Vertices
from ..monitor import Monitor
from .request import Request

_NEAR = 1.0  # metres: more than quasigeoids, or Bpv and EVRF2007, differ
_CLEAR, _LIKELY = 0.9, 0.5  # shares of the features that agree
_ALTITUDES = {"ele", "elev", "elevation", "alt", "altitude", "kota"}


class Clues(NamedTuple):
    """What a layer shows of its Z."""

    sample: Vertices  # its first features
    fields: Mapping[str, np.ndarray]  # their values, of the fields that `is_telling`
    recorded: Height | None = None  # when we wrote the layer
    driver: str = ""  # as GDAL names its format


class _Witness(NamedTuple):
    kind: Height
    field: str = ""  # empty for the record
    is_clear: bool = True
    misfit: float = 0.0


def likely_kind(clues: Clues) -> Height | None:
    """The kind that Z most likely is, for a layer whose place is not known."""
    witnesses = _witnesses(clues, None)
    return _verdict([witness._replace(is_clear=True) for witness in witnesses])


def shown_kind(request: Request, clues: Clues | None) -> Height | None:
    """The kind of Z by the source CRS or by clear evidence, whatever the user chose."""
    return request.source.height or (clues and _verdict(_witnesses(clues, request))) or None


def settle_z(request: Request, clues: Clues | None, monitor: Monitor) -> Request:
    """The request with the kind of Z that clear evidence gives; evidence against it is warned of.

    The user's choice comes first, and then what the CRS declares.
    """
    source = request.source
    if clues is None or source.geocentric:
        return request
    witnesses = _witnesses(clues, request)
    # GDAL labels any GeoJSON with Z and without a CRS as EPSG:4979.
    is_declared = source.height and not (clues.driver == "GeoJSON" and source.frame == WGS84)
    if not (request.source_height or is_declared) and (kind := _verdict(witnesses)):
        request = request._replace(source=source._replace(height=None), source_height=kind)
        monitor.info(_testimony(next(each for each in witnesses if each.kind is kind)))
    taken = request.source_height or source.default_height
    for witness in witnesses:
        if not _agrees(witness, taken):
            advice = tr(
                "Yet Z is taken as {taken}. If that is wrong, choose the source heights.",
                taken=taken.label,
            )
            monitor.warn(f"{_testimony(witness)} {advice}")
    if clues.driver in ("GPX", "KML", "LIBKML") and not request.source_height:
        _warn_of_altitude("Z", taken, monitor)
    return request


def settle_field(request: Request, field: str, monitor: Monitor) -> Request:
    """The request with the kind of height that the field's name gives, unless the user chose."""
    heading, chosen = Heading.of(field), request.source_height
    named = heading.height_kind
    if named and not (chosen or request.source.geocentric):
        monitor.info(
            tr("The name of the field {field} says {kind}.", field=field, kind=named.label)
        )
        # What the CRS declares is said of Z, not of a field.
        return request._replace(source=request.source._replace(height=None), source_height=named)
    if named and chosen and named is not chosen:
        monitor.warn(
            tr(
                "The field {field} is taken as {taken}, but its name says that it is {likely}. "
                "If so, choose that as the source heights.",
                field=field,
                taken=chosen.label,
                likely=named.label,
            )
        )
    elif not chosen and _ALTITUDES.intersection(heading.words):
        _warn_of_altitude(field, request.source.default_height, monitor)
    return request


def _warn_of_altitude(origin: str, taken: Height, monitor: Monitor) -> None:
    if taken is Height.ELLIPSOIDAL:
        monitor.warn(
            tr(
                "The heights in {origin} are taken as ellipsoidal, but apps and receivers often "
                "write heights above sea level there, some 40 m less. Choose the source heights: "
                "Bpv for those above sea level.",
                origin=origin,
            )
        )


def _witnesses(clues: Clues, request: Request | None) -> list[_Witness]:
    """The fields that fit Z, the best first, and then the record."""
    sample = clues.sample
    z, found = sample.mean(sample.z), []
    for field, values in clues.fields.items():
        kind = Heading.of(field).height_kind
        rows = np.isfinite(z + values) & (z != 0) & (values != 0)
        if kind is None or not rows.any():
            continue
        gap = (values - z if kind is Height.ELLIPSOIDAL else z - values)[rows]
        if np.mean((gap > LOWEST_QUASIGEOID) & (gap < HIGHEST_QUASIGEOID)) > _LIKELY:
            # A roof is as far above its terrain, so only the quasigeoid's own height is proof.
            kind = Height.BPV if kind is Height.ELLIPSOIDAL else Height.ELLIPSOIDAL
            gap = gap - (_quasigeoid(sample, request)[rows] if request else np.nan)
        elif np.mean(np.abs(gap) < _NEAR) <= _LIKELY:
            continue
        fits = np.abs(gap) < _NEAR
        misfit = float(np.abs(gap[fits]).mean()) if fits.any() else _NEAR
        found.append(_Witness(kind, field, bool(fits.mean() >= _CLEAR), misfit))
    found.sort(key=lambda witness: witness.misfit)
    return [*found, _Witness(clues.recorded)] if clues.recorded else found


def _quasigeoid(sample: Vertices, request: Request) -> np.ndarray:
    """Its mean height under each feature."""
    lon, lat = request.source.locate(sample.x, sample.y, sample.z)
    return sample.mean(request.models.quasigeoid(Height.BPV).grid.interpolate(lon, lat)[0])


def _verdict(witnesses: list[_Witness]) -> Height | None:
    """The record, unless all fields speak against it: Z may have been edited since."""
    fields = [witness for witness in witnesses if witness.field and witness.is_clear]
    recorded = next((witness.kind for witness in witnesses if not witness.field), None)
    if recorded and (not fields or any(_agrees(witness, recorded) for witness in fields)):
        return recorded
    is_agreed = fields and all(_agrees(witness, fields[0].kind) for witness in fields)
    return fields[0].kind if is_agreed else None


def _agrees(witness: _Witness, kind: Height) -> bool:
    """A field is not asked to tell Bpv from EVRF2007."""
    if witness.field:
        return (witness.kind is Height.ELLIPSOIDAL) == (kind is Height.ELLIPSOIDAL)
    return witness.kind is kind


def _testimony(witness: _Witness) -> str:
    if witness.field:
        return tr(
            "By the field {field}, Z is {kind}.", field=witness.field, kind=witness.kind.label
        )
    return tr("The layer records that its Z is {kind}.", kind=witness.kind.label)
