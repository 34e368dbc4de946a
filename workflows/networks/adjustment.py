"""Adjusting a network from a gama-local file or from tables."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...engine.errors import CrsError, InputError
from ...engine.messages import tr
from ...engine.network import dimensions, model, reduction
from ...engine.network.adjustment import adjust
from ...engine.network.frame import BesselFrame
from ...engine.network.model import Axes, Block, Kind, Network, Observation
from ...engine.network.result import Settings
from ...formats.gama.reader import read_gama
from ...formats.tables.table import Table
from ...reports.networks.results import AdjustedNetwork
from ..monitor import Monitor
from ..station_table import STATION_FIELDS
from .control import control_points
from .frames import JTSK, Crs, Frames, announce
from .observation_table import read_observations, with_table_unit
from .options import Control, Mode, Options
from .point_table import PointTable, check_place, in_plane, is_in_krovak, plane_frame, read_points
from .vector_tables import read_vectors


class Sources(NamedTuple):
    """A gama-local file, or points with observations, baselines or both."""

    gama: Path | None = None
    points: Table | None = None
    observations: Table | None = None
    baselines: Table | None = None
    covariances: Callable[[], Table] | None = None  # between points; read only if they count
    points_crs: Crs | None = None  # of their geometries
    name: str = ""  # of a network from tables


class _Survey(NamedTuple):
    """What is to be adjusted, and how."""

    description: str
    measured: Network  # as it was read
    network: Network  # as the mode takes it
    settings: Settings
    reduction: reduction.ToPlane | None
    in_degrees: bool
    crs: Crs | None


def adjust_network(
    sources: Sources, frames: Frames, options: Options, monitor: Monitor
) -> AdjustedNetwork:
    """Read, reduce and adjust. The monitor's progress goes to 0.9."""
    is_measured = sources.observations or sources.baselines
    if sources.gama and not (sources.points or is_measured):
        is_overruled = any((options.mode, options.control, frames.key, sources.covariances))
        survey = _from_file(sources.gama, frames.crs, is_overruled, monitor)
    elif sources.points and is_measured and not sources.gama:
        points = read_points(sources.points, sources.points_crs, frames, monitor)
        survey = _from_tables(points, sources, frames, options, monitor)
    else:
        raise InputError(
            tr("Give either a gama-local file, or points with observations, baselines or both.")
        )
    result = adjust(
        survey.network,
        survey.settings._replace(leave_out=options.leave_out),
        survey.reduction,
        lambda done=None: monitor.progress(None if done is None else 0.9 * done),
    )
    monitor.info(
        tr(
            "Sigma0 a posteriori: {sigma0}; a priori: {expected}; degrees of freedom: {dof}.",
            sigma0=f"{result.sigma0:.6g}" if result.dof else "–",
            expected=f"{result.settings.sigma0:.6g}",
            dof=result.dof,
        )
    )
    for warning in result.warnings:
        monitor.warn(warning)
    crs = survey.crs
    return AdjustedNetwork(
        sources.gama.stem if sources.gama else sources.name,
        survey.description,
        survey.measured,
        result,
        survey.in_degrees,
        options.ellipse_scale or result.ellipse_scale(),
        crs.given if crs else "",
        BesselFrame(crs.plane).axes if crs and crs.plane else Axes("en"),
    )


def _from_file(path: Path, crs: Crs | None, is_overruled: bool, monitor: Monitor) -> _Survey:
    network, settings, description, in_degrees, warnings = read_gama(path)
    for warning in warnings:
        monitor.warn(warning)
    if is_overruled:
        monitor.warn(
            tr(
                "A gama-local file is taken as it is: the mode, control, key and covariances "
                "are not used."
            )
        )
    if not crs and network.axes.letters == "sw" and is_in_krovak(network.given[:, 1::-1]):
        crs = JTSK
        monitor.info(tr("The coordinates look like S-JTSK, so the layers get EPSG:5514."))
    _check_projected(crs)
    return _Survey(description, network, network, settings, None, in_degrees, crs)


def _check_projected(crs: Crs | None) -> None:
    if crs and crs.is_geographic:
        raise CrsError(tr("The CRS of a network must be in metres. Choose one such as EPSG:5514."))


def _from_tables(
    points: PointTable, sources: Sources, frames: Frames, options: Options, monitor: Monitor
) -> _Survey:
    observations, blocks, mode = [], [], options.mode
    if sources.observations:
        options = with_table_unit(sources.observations, options)
        observations = read_observations(sources.observations, options, monitor)
    if sources.baselines:
        blocks = _add_baselines(sources.baselines, observations, frames.on_bessel, monitor)

    is_local = mode in (Mode.LOCAL_2D, Mode.LOCAL_3D)
    if points.is_geocentric and is_local:
        raise InputError(tr("Geocentric points are in no local frame. Choose a mode in S-JTSK."))
    frame, crs = plane_frame(
        points, frames, monitor, is_needed=bool(blocks), may_guess=not is_local
    )
    if frame is None:
        axes = Axes("en" if points.is_layer else options.local_axes)
    else:
        axes, points = frame.axes, in_plane(points, frame, monitor)
    _check_projected(crs)
    mode = _mode(mode, frame is not None, points, observations)
    monitor.info(tr("Mode: {mode}.", mode=mode.label))
    is_flat = mode in (Mode.PLANE, Mode.LOCAL_2D)
    if is_flat and not options.mode and any(o.kind is Kind.DH for o in observations):
        monitor.warn(
            tr(
                "No point has a height, so the levelled differences are not adjusted. Fix a "
                "height for a 3D adjustment."
            )
        )

    between = None
    if sources.covariances and options.control is Control.WEIGHTED:
        between = sources.covariances()
    elif sources.covariances:
        monitor.warn(
            tr("The covariances between points are used only for weighted control points.")
        )
    declared = control_points(points, options.control, between, observations, blocks)
    points.table.tell(monitor, *STATION_FIELDS, is_quiet=points.table.has_geometry)
    if between:
        between.tell(monitor)
    measured = Network.of(declared, observations, blocks, axes)
    network, refraction = measured, options.refraction
    if mode is Mode.HEIGHTS:
        network = dimensions.in_one_dimension(measured)
    elif is_flat:
        network = dimensions.in_two_dimensions(
            measured, None if is_local or not frame else refraction
        )
    to_plane, description = None, mode.label
    if frame is not None and mode in (Mode.PLANE, Mode.ELLIPSOID):
        check_place(points, frame)
        announce(frame, monitor)
        to_plane = reduction.ToPlane(frame, refraction, _mean_height(options.mean_height, network))
        description += "\n" + frame.describe()
    elif measured.is_a(Kind.DX).any():
        monitor.info(tr("In a local frame, dX, dY and dZ are differences in x, y and z."))
    settings = Settings(1.0, options.a_priori, options.confidence)
    return _Survey(description, measured, network, settings, to_plane, options.in_degrees, crs)


def _add_baselines(
    table: Table, observations: list[Observation], on_bessel: bool, monitor: Monitor
) -> list[Block]:
    starts, ends = table.names("from"), table.names("to")
    vectors, covariances = read_vectors(table, on_bessel, monitor)
    table.refuse(
        np.isnan(vectors[:, 0]),
        tr("the vector is incomplete. Give all of dX, dY and dZ."),
        is_missing=True,
    )
    table.refuse(
        np.isnan(covariances).any(axis=(1, 2)),
        tr("the vector has no sigmas. Give s_dX, s_dY and s_dZ in metres, or c_XX … c_ZZ in m²."),
        is_missing=True,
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


def _mean_height(chosen: float | None, network: Network) -> float:
    if chosen is not None:
        return chosen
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
