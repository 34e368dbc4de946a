"""The frame of DATUM and KEY, and the tables of vectors and of covariances between points."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...engine.errors import CrsError, InputError
from ...engine.messages import listed, tr
from ...engine.network.frame import BesselFrame, KeyFrame, NationalFrame, in_axes
from ...engine.network.model import Axes, check_covariance
from ...engine.systems import Datum, System
from ...workflows.keys.loading import load_key
from ..layers.table import LayerTable
from ..run import crs

if TYPE_CHECKING:
    from ..run.job import Job

FROM, TO = ("from", "station", "z_bodu", "stanovisko"), ("to", "target", "na_bod", "ciel", "cieľ")
COMPONENTS = ("dX", "dY", "dZ")
BESSEL = "Bessel"  # in the field `datum` of reduced baselines
_LOWEST, _HIGHEST = -50.0, 2750.0  # metres: Slovakia's ground, with a margin


def is_on_bessel(job: Job) -> bool:
    """Whether DATUM says so."""
    return job.enum("DATUM") == 1


def plane_system(layer_crs: QgsCoordinateReferenceSystem | None) -> System | None:
    """The system of a CRS in Křovák's plane; None for any other."""
    try:
        system = crs.recognise(layer_crs) if layer_crs and layer_crs.isValid() else None
    except CrsError:
        return None
    return system if system and system.is_krovak else None


def chosen_frame(
    job: Job, plane_crs: QgsCoordinateReferenceSystem | None, axes: Axes | None = None
) -> tuple[BesselFrame, QgsCoordinateReferenceSystem]:
    """The frame of DATUM and KEY, and the CRS of its plane: by default that of the key."""
    key, datum = None, Datum.JTSK if is_on_bessel(job) else Datum.JTSK03
    if job.is_set("KEY"):
        if is_on_bessel(job):
            raise InputError(
                tr("Data that are already on Bessel need no key. Clear it, or choose ETRS89.")
            )
        key = load_key(job.path("KEY"), job.monitor)
        datum = key.from_etrs89()[1]
    if plane_crs is None:
        plane_crs = QgsCoordinateReferenceSystem(
            "EPSG:5514" if datum is Datum.JTSK else "EPSG:8353"
        )
    system = plane_system(plane_crs)
    if system is None:
        raise CrsError(
            tr(
                "{crs} is not the S-JTSK plane. Choose EPSG:5514 for JTSK, or EPSG:8353 for "
                "JTSK03.",
                crs=plane_crs.authid() or plane_crs.description(),
            )
        )
    system = in_axes(system, axes)
    if is_on_bessel(job):
        return BesselFrame(system), plane_crs
    if key is None:
        return NationalFrame(system, crs.installed_models(job)), plane_crs
    if system.datum is not datum:
        raise CrsError(
            tr(
                "The key leads to {datum}, but {crs} is {other}. Choose a CRS of the key's datum.",
                datum=datum.value,
                crs=system.name,
                other=system.datum.value,
            )
        )
    return KeyFrame(system, key, crs.installed_models(job)), plane_crs


def announce(job: Job, frame: BesselFrame) -> None:
    """Log the frame."""
    job.monitor.info(frame.describe())
    for warning in frame.warnings:
        job.monitor.warn(warning)


def check_heights(job: Job, frame: BesselFrame, names: Sequence[str], heights: np.ndarray) -> None:
    """Refuse stations outside the models, and warn of those that seem to be in the other datum."""

    def named(chosen: np.ndarray) -> str:
        return listed(dict.fromkeys(compress(names, chosen)))

    if outside := named(np.isnan(heights)):
        raise frame.outside(outside)
    if odd := named((heights < _LOWEST) | (heights > _HIGHEST)):
        job.monitor.warn(
            tr(
                "These points come out far below or above the ground: {names}. Check whether "
                "they are in ETRS89 or already on Bessel.",
                names=odd,
            )
        )


def read_vectors(job: Job, table: LayerTable) -> tuple[np.ndarray, np.ndarray]:
    """dX, dY and dZ, and their covariances; NaN for a row without them."""
    vectors = np.column_stack([table.numbers(name) for name in COMPONENTS])
    missing = np.isnan(vectors)
    table.refuse(
        missing.any(axis=1) & ~missing.all(axis=1),
        tr("the vector is incomplete. Give all of dX, dY and dZ."),
    )
    table.refuse(
        [text == BESSEL and not is_on_bessel(job) for text in table.texts("datum")],
        tr("the vector is already on Bessel. Choose that as the datum."),
    )
    covariances = read_covariances(table, *COMPONENTS)
    if not (missing.all() or table.find("plane_xy")):  # Reduced baselines have many more fields.
        table.warn_of_unread(job.monitor.warn)
    return vectors, covariances


def read_covariances(table: LayerTable, *axes: str) -> np.ndarray:
    """A matrix a row, checked in the axes that have a sigma other than 0."""
    covariances = table.covariances(*axes)
    for row, matrix in enumerate(covariances):
        known = ~np.isnan(matrix.diagonal()) & np.nan_to_num(matrix).any(axis=0)
        check_covariance(matrix[np.ix_(known, known)], table.where(row))
    return covariances


def indices(table: LayerTable, ends: Sequence[str], names: Sequence[str]) -> np.ndarray:
    """The place among `names` of each row's end, which must be there."""
    index = {name: number for number, name in enumerate(names)}
    for row, name in enumerate(ends):
        if name not in index:
            raise InputError(
                tr(
                    "{where}: the point {name} is not among the points. Correct the name, or add "
                    "the point.",
                    where=table.where(row),
                    name=name,
                )
            )
    return np.array([index[name] for name in ends])


def read_between(
    job: Job, names: Sequence[str], own: np.ndarray
) -> dict[tuple[int, int], np.ndarray]:
    """COVARIANCES, by the indices of two points in either order; `own` are the points' matrices."""
    if not job.is_set("COVARIANCES"):
        return {}
    table = LayerTable(job, "COVARIANCES")
    starts, ends = (indices(table, table.names(*field), names) for field in (FROM, TO))
    cells = np.array([[table.numbers(f"c_{a}{b}", f"cov_{a}{b}") for b in "XYZ"] for a in "XYZ"])
    coefficients = table.numbers("correlation", "r")
    table.refuse(
        np.isnan(cells).all(axis=(0, 1)) == np.isnan(coefficients),
        tr("give either c_XX … c_ZZ or a correlation."),
    )
    table.refuse(np.abs(coefficients) >= 1, tr("the correlation must lie between −1 and 1."))
    between: dict[tuple[int, int], np.ndarray] = {}
    for row, (start, end) in enumerate(zip(starts.tolist(), ends.tolist())):
        first, second = np.nan_to_num(own[start]), np.nan_to_num(own[end])
        if start == end or (start, end) in between or not (first.any() and second.any()):
            raise InputError(
                tr(
                    "{where}: give each pair once, and only of two points that have sigmas.",
                    where=table.where(row),
                )
            )
        matrix = np.nan_to_num(cells[..., row])
        if not np.isnan(coefficients[row]):
            matrix = coefficients[row] * _root(first) @ _root(second)
        both = np.block([[first, matrix], [matrix.T, second]])
        check_covariance(both[np.ix_(both.any(axis=0), both.any(axis=0))], table.where(row))
        between[start, end], between[end, start] = matrix, matrix.T
    return between


def _root(covariance: np.ndarray) -> np.ndarray:
    """The symmetric square root, so that a correlation means the same in any axes."""
    values, vectors = np.linalg.eigh(covariance)
    return vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T * (covariance.any(axis=0))
