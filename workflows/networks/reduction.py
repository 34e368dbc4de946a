"""Reducing GNSS baselines to the S-JTSK plane."""

from __future__ import annotations

import numpy as np

from ...engine.baselines import reduce_baselines
from ...engine.errors import InputError
from ...engine.messages import tr
from ...formats.tables.table import Table
from ...reports.networks.results import ReducedBaselines
from ..monitor import Monitor
from ..station_table import STATION_FIELDS
from .baseline_table import read_baselines
from .frames import Crs, Frames, announce, check_heights
from .point_table import in_space, plane_frame, read_points


def reduce_to_plane(
    stations: Table,
    stations_crs: Crs | None,
    baselines: Table,
    covariances: Table | None,
    frames: Frames,
    monitor: Monitor,
) -> ReducedBaselines:
    """`covariances` are between stations, and the CRS of `frames` is that of the result alone."""
    points = read_points(stations, stations_crs, frames, monitor)
    own_frame, own_crs = plane_frame(points, frames._replace(crs=None), monitor, is_needed=True)
    if own_frame is None:
        raise InputError(
            tr(
                "The stations are neither geocentric nor in S-JTSK. Give X, Y and Z in metres, "
                "or a point layer with its CRS."
            )
        )
    frame, crs = frames.to(frames.crs or own_crs, monitor)
    announce(frame, monitor)
    points = in_space(points, own_frame)
    stations.tell(monitor, "fix", *STATION_FIELDS, is_quiet=stations.has_geometry)
    lines = read_baselines(baselines, points, covariances, frames.on_bessel, monitor)
    starts, ends = frame.to_plane(lines.starts), frame.to_plane(lines.starts + lines.vectors)
    heights = np.concatenate([starts[:, 2], ends[:, 2]])
    check_heights(frame, lines.from_names + lines.to_names, heights, monitor)
    monitor.progress(0.3)
    reduced = reduce_baselines(frame, lines.starts, lines.vectors, lines.covariances)
    monitor.progress(0.6)
    return ReducedBaselines(
        frame,
        crs.given,
        lines.from_names,
        lines.to_names,
        np.stack([starts, ends], axis=-1)[:, :2],
        reduced,
        points.names,
        points.xyz,
        points.covariances,
    )
