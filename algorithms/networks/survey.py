"""The network of a run, from a gama-local file or from tables."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...engine.errors import CrsError, InputError
from ...engine.messages import tr
from ...engine.network import dimensions, model, reduction
from ...engine.network.axes import AXES
from ...engine.network.frame import BesselFrame
from ...engine.network.model import Axes, Block, Kind, Network, Observation
from ...engine.network.result import Settings
from ...formats.gama import read_gama
from ..layers.table import LayerTable
from . import geocentric
from .control import control_points
from .observation_table import read_observations
from .parameters import Mode
from .point_table import PointTable, check_place, in_plane, is_in_krovak, plane_frame, read_points

if TYPE_CHECKING:
    from ..run.job import Job


class Survey(NamedTuple):
    """What is to be adjusted, and how to show it."""

    name: str
    description: str
    measured: Network  # as it was read
    network: Network  # as the mode takes it
    settings: Settings
    reduction: reduction.ToPlane | None
    in_degrees: bool
    crs: QgsCoordinateReferenceSystem  # of the outputs; not valid for a local frame

    def on_map(self, east_north: np.ndarray) -> np.ndarray:
        """Coordinates for geometries."""
        system = geocentric.plane_system(self.crs)
        return east_north @ BesselFrame(system).axes.to_east_north if system else east_north


def read_survey(job: Job) -> Survey:
    """From NETWORK, or else from POINTS with OBSERVATIONS and BASELINES."""
    path = job.path("NETWORK")
    points, *measurements = map(job.is_set, ("POINTS", "OBSERVATIONS", "BASELINES"))
    if path and not (points or any(measurements)):
        survey = _from_file(job, path)
    elif points and any(measurements) and not path:
        survey = _from_tables(job)
    else:
        raise InputError(
            tr("Give either a gama-local file, or points with observations, baselines or both.")
        )
    return survey._replace(settings=survey.settings._replace(leave_out=job.boolean("LEAVE_OUT")))


def _from_file(job: Job, path: Path) -> Survey:
    network, settings, description, in_degrees, warnings = read_gama(path)
    for warning in warnings:
        job.monitor.warn(warning)
    if job.enum("MODE") or job.enum("CONTROL") or job.is_set("KEY") or job.is_set("COVARIANCES"):
        job.monitor.warn(
            tr(
                "A gama-local file is taken as it is: the mode, control, key and covariances "
                "are not used."
            )
        )
    layer_crs = job.crs("CRS") or QgsCoordinateReferenceSystem()
    if (
        not layer_crs.isValid()
        and network.axes.letters == "sw"
        and is_in_krovak(network.given[:, 1::-1])
    ):
        layer_crs = QgsCoordinateReferenceSystem("EPSG:5514")
        job.monitor.info(tr("The coordinates look like S-JTSK, so the layers get EPSG:5514."))
    _check_projected(layer_crs)
    return Survey(path.stem, description, network, network, settings, None, in_degrees, layer_crs)


def _check_projected(layer_crs: QgsCoordinateReferenceSystem) -> None:
    if layer_crs.isGeographic():
        raise CrsError(tr("The CRS of a network must be in metres. Choose one such as EPSG:5514."))


def _from_tables(job: Job) -> Survey:
    points = read_points(job, model.MAX_OBSERVATIONS)
    in_degrees = job.enum("ANGLE_UNIT") == 1
    observations = read_observations(job, in_degrees) if job.is_set("OBSERVATIONS") else []
    blocks = _add_baselines(job, observations) if job.is_set("BASELINES") else []

    mode = Mode(job.enum("MODE"))
    is_local = mode in (Mode.LOCAL_2D, Mode.LOCAL_3D)
    if points.is_geocentric and is_local:
        raise InputError(tr("Geocentric points are in no local frame. Choose a mode in S-JTSK."))
    frame, layer_crs = plane_frame(job, points, is_needed=bool(blocks), may_guess=not is_local)
    if frame is None:
        axes = Axes("en" if points.is_layer else AXES[job.enum("LOCAL_AXES")])
    else:
        axes, points = frame.axes, in_plane(job, points, frame)
    _check_projected(layer_crs)
    mode = _mode(mode, frame is not None, points, observations)
    job.monitor.info(tr("Mode: {mode}.", mode=mode.label))
    is_flat = mode in (Mode.PLANE, Mode.LOCAL_2D)
    if is_flat and not job.enum("MODE") and any(o.kind is Kind.DH for o in observations):
        job.monitor.warn(
            tr(
                "No point has a height, so the levelled differences are not adjusted. Fix a "
                "height for a 3D adjustment."
            )
        )

    declared = control_points(job, points, observations, blocks)
    measured = Network.of(declared, observations, blocks, axes)
    network, refraction = measured, job.number("REFRACTION")
    if mode is Mode.HEIGHTS:
        network = dimensions.in_one_dimension(measured)
    elif is_flat:
        network = dimensions.in_two_dimensions(
            measured, None if is_local or not frame else refraction
        )
    to_plane, description = None, mode.label
    if frame is not None and mode in (Mode.PLANE, Mode.ELLIPSOID):
        check_place(points, frame)
        geocentric.announce(job, frame)
        to_plane = reduction.ToPlane(frame, refraction, _mean_height(job, network))
        description += "\n" + frame.describe()
    elif measured.is_a(Kind.DX).any():
        job.monitor.info(tr("In a local frame, dX, dY and dZ are differences in x, y and z."))
    settings = Settings(1.0, job.enum("SIGMA0_KIND") == 1, job.number("CONFIDENCE"))
    name = points.table.source.sourceName()
    return Survey(name, description, measured, network, settings, to_plane, in_degrees, layer_crs)


def _add_baselines(job: Job, observations: list[Observation]) -> list[Block]:
    table = LayerTable(job, "BASELINES", model.MAX_OBSERVATIONS // 3)
    starts, ends = table.names(*geocentric.FROM), table.names(*geocentric.TO)
    vectors, covariances = geocentric.read_vectors(job, table)
    table.refuse(
        np.isnan(vectors[:, 0]), tr("the vector is incomplete. Give all of dX, dY and dZ.")
    )
    table.refuse(
        np.isnan(covariances).any(axis=(1, 2)),
        tr("the vector has no sigmas. Give s_dX, s_dY and s_dZ in metres, or c_XX … c_ZZ in m²."),
    )
    blocks = []
    for row, (start, end) in enumerate(zip(starts, ends)):
        where = table.where(row)
        blocks.append(Block(len(observations) + np.arange(3), covariances[row], where))
        for kind, value in zip(model.VECTOR, vectors[row]):
            observations.append(Observation(kind, start, end, value, np.nan, where))
    return blocks


def _mode(mode: Mode, is_krovak: bool, points: PointTable, observations: list[Observation]) -> Mode:
    if mode in (Mode.PLANE, Mode.ELLIPSOID) and not is_krovak:
        raise CrsError(
            tr("The points are not in S-JTSK. Set their CRS, or choose a mode in a local frame.")
        )
    if mode is not Mode.AUTOMATIC:
        return mode
    kinds = {observation.kind for observation in observations}
    if kinds == {Kind.DH}:
        return Mode.HEIGHTS
    missing = np.isnan(points.xyz)
    is_plane = missing[:, 2].all() and not missing.all()
    if kinds & {Kind.DH, Kind.ZENITH, Kind.DZ} and not is_plane:
        return Mode.ELLIPSOID if is_krovak else Mode.LOCAL_3D
    return Mode.PLANE if is_krovak else Mode.LOCAL_2D


def _mean_height(job: Job, network: Network) -> float:
    if job.is_set("MEAN_HEIGHT"):
        return job.number("MEAN_HEIGHT")
    heights = network.given[:, 2]
    if not np.isnan(heights).all():
        return float(np.nanmean(heights))
    if network.has_lengths.any():
        raise InputError(
            tr(
                "No point has a height, and 100 m of it change a distance by 16 mm a kilometre. "
                "Give heights or the mean height, or a local frame for distances that are "
                "already reduced."
            )
        )
    return 0.0
