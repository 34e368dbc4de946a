"""From tables and a field book to the network that is to be adjusted."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...engine.errors import CrsError, InputError
from ...engine.messages import tr
from ...engine.network import dimensions, reduction
from ...engine.network.fieldbook import FieldBook
from ...engine.network.frame import BesselFrame
from ...engine.network.model import Axes, Block, Kind, Network, Observation, Point
from ...engine.network.result import Settings
from ...engine.network.sets import Means
from ...formats.tables.table import Table
from ..monitor import Monitor
from ..station_table import STATION_FIELDS
from . import book_input, job_points, new_points
from .averaging import means_of
from .book_tables import load_field_book
from .control import control_points
from .frames import Crs, Frames, announce, check_projected
from .observation_table import read_observations, with_table_unit
from .options import Control, Mode, Options
from .point_table import PointTable, check_place, in_plane, plane_frame, read_points
from .sessions import add_vectors
from .sight_table import has_sights, job_scale, orientations, read_sights, stations_of


class Sources(NamedTuple):
    """A gama-local file; or a field book, observations or baselines, with their points."""

    gama: Path | None = None
    points: Table | None = None
    observations: Table | None = None
    baselines: Table | None = None
    covariances: Callable[[], Table] | None = None  # between points; read only if they count
    points_crs: Crs | None = None  # of their geometries
    name: str = ""  # of a network from tables
    book: Path | None = None
    vector_covariances: Table | None = None


class Survey(NamedTuple):
    """What is to be adjusted, and how."""

    description: str
    measured: Network  # as it was read, with the sets averaged
    network: Network  # as the mode takes it
    settings: Settings
    reduction: reduction.ToPlane | None
    in_degrees: bool
    crs: Crs | None
    means: Means
    further: dict[str, list[Any]]  # the code and other fields, by point


def from_tables(sources: Sources, frames: Frames, options: Options, monitor: Monitor) -> Survey:
    """Read the tables and the book, and settle the frame, the mode and the datum."""
    book = FieldBook("", "")
    if sources.book:
        book = load_field_book(sources.book, monitor, options.applied_ppm)
    elif options.applied_ppm:
        raise InputError(tr("APPLIED_PPM is for a field book. Clear it, or give the field book."))
    is_alone = not (sources.observations or sources.baselines)
    sights, own_vectors = book_input.measurements(book, is_alone, monitor)
    vectors = [table for table in (own_vectors, sources.baselines) if table]
    # Load field book's tables are told by their line numbers.
    of_book = bool(own_vectors or (sources.baselines and "line" in sources.baselines.fields))
    has_rows = bool(sources.observations and has_sights(sources.observations))
    is_job = bool(sources.book) or of_book or has_rows
    points = _points(sources, book, is_job, frames, options, monitor)
    if of_book and not (frames.crs or frames.key):
        points = job_points.local_if_abroad(points, monitor)

    is_local = options.mode in (Mode.LOCAL_2D, Mode.LOCAL_3D)
    if points.is_geocentric and is_local:
        raise InputError(tr("Geocentric points are in no local frame. Choose a mode in S-JTSK."))
    frame, crs = plane_frame(
        points, frames, monitor, is_needed=bool(vectors), may_guess=not is_local
    )
    if frame is None:
        if (sights or has_rows) and points.is_layer and not crs:  # as a book's own points are
            points = points.in_axes(Axes(options.local_axes))
        axes = Axes("en" if points.is_layer else options.local_axes)
    else:
        axes, points = frame.axes, in_plane(points, frame, monitor)
        if is_job:
            points = job_points.without_zero_heights(points, monitor)
        has_only_zeros = np.any(points.without_height) and np.isnan(points.xyz[:, 2]).all()
        if has_only_zeros and options.mean_height is None:
            options = options._replace(mean_height=0.0)  # The adjustment warns of it.
    check_projected(crs)
    if frame is None and of_book and (sights or sources.observations):
        raise InputError(
            tr(
                "Geocentric vectors and sights can be adjusted together only in S-JTSK. Give "
                "control points in S-JTSK or ETRS89, or load the field book and adjust each part."
            )
        )
    is_books_plane = not sources.points or book_input.shares_plane(book, points, axes)

    if sources.observations:
        options = with_table_unit(sources.observations, options)
    means = _means(sights, sources.observations, options, monitor)
    observations = list(means.observations)
    if is_local or not frame:
        scale = job_scale((sights if is_books_plane else None) if sights else sources.observations)
        if scale != 1:
            monitor.info(tr("The job's scale {scale} is applied.", scale=f"{scale:.8f}"))
            observations = book_input.scaled(observations, scale)
    blocks = add_vectors(
        vectors, sources.vector_covariances, observations, frames.on_bessel, monitor
    )
    if is_job and sources.points:
        job_points.check_named(points, observations)
    mode = _mode(options.mode, frame is not None, points, observations)
    monitor.info(tr("Mode: {mode}.", mode=mode.label))

    has_new = options.new_points or bool(sources.book) or not sources.points
    declared = _declared(points, sources, options, is_job or has_new, observations, blocks, monitor)
    if has_new:
        declared = new_points.with_new_points(declared, observations, monitor)
    if of_book and options.control is Control.FIXED:
        job_points.hold_first_vector(declared, observations, monitor)
    if is_job and options.control is not Control.FREE:
        places = {n: xyz for n, xyz in zip(points.names, points.xyz) if not np.isnan(xyz[0])}
        if is_books_plane and not book.vectors:
            own = {p.name: book_input.in_axes(p, axes) for p in book.points if not np.isnan(p.east)}
            places = {**own, **places}
        first = sights or sources.observations
        turns = orientations(first, options) if first and (is_books_plane or not sights) else {}
        # Two given points define north: a set that misses them has a wrong name, not its own.
        may_guess = is_books_plane or (not frame and np.isfinite(points.xyz[:, 0]).sum() < 2)
        new_points.anchor(declared, observations, places, turns, may_guess, monitor)
    measured = Network.of(declared, observations, blocks, axes)
    reducing = frame if mode in (Mode.PLANE, Mode.ELLIPSOID) else None
    network = _in_mode(measured, mode, options, reducing is not None, is_job, monitor)
    to_plane = _reduction(reducing, points, network, options, monitor)

    codes = {point.name: point.code for point in book.points if point.code}
    for table in (sights, sources.observations):
        codes = {**new_points.target_codes(table), **codes}
    return Survey(
        f"{mode.label}\n{reducing.describe()}" if reducing else mode.label,
        measured,
        network,
        Settings(
            1.0, options.a_priori, options.confidence, leave_out=is_job and has_new, side_shots=True
        ),
        to_plane,
        options.in_degrees,
        crs,
        means,
        new_points.further_fields(measured.names, points.table, points.names, codes),
    )


def _points(
    sources: Sources,
    book: FieldBook,
    is_job: bool,
    frames: Frames,
    options: Options,
    monitor: Monitor,
) -> PointTable:
    if sources.points:
        if book.points:
            monitor.info(tr("The control is that of the points, not that of the field book."))
        return read_points(sources.points, sources.points_crs, frames, monitor)
    if not is_job:
        raise InputError(tr("These observations need points. Give those, with the control."))
    if points := book_input.known_points(book, options.local_axes, monitor):
        return points
    if frames.crs and frames.crs.plane:
        raise InputError(tr("These observations need points. Give those, with the control."))
    stations = stations_of(sources.observations) if sources.observations else []
    if not (name := next(iter(book_input.stations(book) + stations), "")):
        raise InputError(tr("The network has no observations. Add some."))
    book_input.warn_of_held([name], monitor)
    table = Table(tr("Points"), ("point", "fix"), [(1, [name, "yes"])])
    return PointTable.without_sigmas(table, [name], np.zeros((1, 3)), False)


def _means(sights: Table | None, typed: Table | None, options: Options, monitor: Monitor) -> Means:
    """Of a book's sights, and then of the table of observations."""
    means = Means([])
    for table in filter(None, (sights, typed)):
        read = read_sights if has_sights(table) else read_observations
        readings = read(table, options, monitor)
        if means.observations:
            first = 1 + max(o.set for o in means.observations)
            readings = [o._replace(set=o.set + first) for o in readings]
        means = means.followed_by(means_of(readings, has_sights(table), options, monitor))
    return means


def _declared(
    points: PointTable,
    sources: Sources,
    options: Options,
    holds_unmarked: bool,
    observations: list[Observation],
    blocks: list[Block],
    monitor: Monitor,
) -> dict[str, Point]:
    between = None
    if sources.covariances and options.control is Control.WEIGHTED:
        between = sources.covariances()
    elif sources.covariances:
        monitor.warn(
            tr("The covariances between points are used only for weighted control points.")
        )
    if holds_unmarked and options.control is Control.FIXED and not points.table.find("fix"):
        monitor.info(tr("The points have no field fix, so all with coordinates are fixed."))
    declared = control_points(
        points, options.control, between, observations, blocks, holds_unmarked
    )
    if sources.points:
        points.table.tell(monitor, *STATION_FIELDS, is_quiet=points.table.has_geometry)
    if between:
        between.tell(monitor)
    return declared


def _in_mode(
    network: Network, mode: Mode, options: Options, is_reduced: bool, is_job: bool, monitor: Monitor
) -> Network:
    refraction = options.refraction if is_reduced else None
    if mode is Mode.HEIGHTS:
        return dimensions.in_one_dimension(network)
    if mode in (Mode.PLANE, Mode.LOCAL_2D):
        if not options.mode and network.is_a(Kind.DH).any():
            monitor.warn(
                tr(
                    "No point has a height, so the levelled differences are not adjusted. Fix a "
                    "height for a 3D adjustment."
                )
            )
        return dimensions.in_two_dimensions(network, refraction)
    if is_job:
        network, loose = dimensions.without_loose_heights(network, refraction)
        if loose.any():
            monitor.warn(
                tr(
                    "No known height reaches these points, so they get none: {names}.",
                    names=network.named(loose),
                )
            )
    return network


def _reduction(
    frame: BesselFrame | None,
    points: PointTable,
    network: Network,
    options: Options,
    monitor: Monitor,
) -> reduction.ToPlane | None:
    if frame is None:
        if network.is_a(Kind.DX).any():
            monitor.info(tr("In a local frame, dX, dY and dZ are differences in x, y and z."))
        return None
    check_place(points, frame)
    announce(frame, monitor)
    return reduction.ToPlane(frame, options.refraction, _mean_height(options.mean_height, network))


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
