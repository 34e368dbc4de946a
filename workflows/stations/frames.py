"""Stations from one reference frame and epoch to another."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...engine.epochs import DAY
from ...engine.errors import InputError
from ...engine.frames import Frame, find_frame, frame_named, velocities_contradict
from ...engine.messages import tr
from ...engine.solutions.catalogue import Catalogue
from ...engine.systems import System
from ...formats.tables.table import Table
from ...formats.values import parse_number
from ...grids.installed import InstalledModels
from ..monitor import Monitor
from ..scripting import ScriptMonitor, floats
from ..station_table import (
    STATION_FIELDS,
    check_geocentric,
    check_velocities,
    choose_set,
    geocentric_fields,
    read_stations,
)
from .coordinates import tell_still


class Change(NamedTuple):
    """From which frame and decimal year to which."""

    source: Frame
    target: Frame
    source_epoch: float | None = None  # by default from the table's field epoch
    target_epoch: float | None = None  # by default that of the source

    @property
    def label(self) -> str:
        """The target in a few words."""
        epoch = "" if self.target_epoch is None else f", {self.target_epoch:g}"
        return self.target.name + epoch


class Moved(NamedTuple):
    """Geocentric metres and metres a year; NaN for a station without a velocity."""

    xyz: np.ndarray
    velocities: np.ndarray


def change_frame(
    xyz: Any,
    frame_from: str,
    frame_to: str,
    epoch: Any,
    *,
    target_epoch: float | None = None,
    velocities: Any = None,
    monitor: Monitor | None = None,
) -> Moved:
    """Geocentric X, Y, Z, of shape (3,) or (n, 3), in another frame and perhaps at another epoch.

    Frames are names such as "ITRF2020". `epoch` is a decimal year, one for all or one a station.
    A station without `velocities`, or with NaN, is taken as still in ETRF2000.
    """
    change = Change(frame_named(frame_from), frame_named(frame_to), target_epoch=target_epoch)
    xyz, epoch = floats(xyz), floats(epoch)
    rates = np.full(xyz.shape, np.nan) if velocities is None else floats(velocities)
    is_rows = xyz.ndim in (1, 2) and xyz.shape[-1] == 3
    if not is_rows or rates.shape != xyz.shape or epoch.shape not in ((), xyz.shape[:-1]):
        raise InputError(
            tr(
                "The arrays do not fit together. Give one row of X, Y, Z for each station, "
                "velocities of the same shape, and one epoch for all or one for each."
            )
        )
    names = [f"xyz[{row}]" for row in range(xyz.size // 3)]

    def refuse(is_wrong: np.ndarray, problem: str) -> None:
        if is_wrong.any():
            raise InputError(f"{names[int(is_wrong.argmax())]}: {problem}")

    stations = Catalogue.of(names, xyz, epoch, velocities=rates)
    check_geocentric(stations.xyz, refuse)
    check_velocities(stations.velocities, refuse)
    moved = _move(stations, change, monitor or ScriptMonitor())
    return Moved(moved.xyz.reshape(xyz.shape), moved.velocities.reshape(xyz.shape))


def move_table(
    table: Table,
    change: Change,
    monitor: Monitor,
    crs_name: str = "",
    system: Callable[[], System] | None = None,
    models: InstalledModels | None = None,
) -> Catalogue:
    """The stations of a table, row by row. The last three are for one with geometry."""
    choose_set(table, change.source.name)
    _check_frame(table, crs_name, change.source)
    given = read_stations(table, monitor, system, models, unique=False)._asdict()
    epochs = _source_epochs(table, change.source_epoch, monitor)
    table.tell(monitor, *STATION_FIELDS, is_quiet=table.has_geometry)
    return _move(Catalogue.of(epochs=epochs, **given), change, monitor)


def _move(stations: Catalogue, change: Change, monitor: Monitor) -> Catalogue:
    source, target, _, epoch = change
    if velocities_contradict(stations.xyz, stations.velocities, source):
        monitor.warn(
            tr(
                "The velocities do not fit {frame}: Europe moves by about 25 mm a year in an "
                "ITRF, and is still in an ETRF. Check the source frame, and leave unknown "
                "velocities empty, not zero.",
                frame=source.name,
            )
        )
    moved = stations.moved(source, target, epoch)
    if epoch is not None:
        tell_still(monitor, stations, epoch)
    monitor.info(f"{source.name} → {change.label}")
    return moved


def _check_frame(table: Table, crs_name: str, chosen: Frame) -> None:
    """Refuse an input that says it is in another frame, by a field or by its CRS."""
    stated = set(map(find_frame, set(table.texts("frame"))))
    if geocentric_fields(table) is None:
        # ETRS89 and WGS 84 say nothing: people label any degrees so.
        stated.add(find_frame("ETRF2000" if "JTSK" in crs_name else crs_name))
    elif table.heading(table.require("X")).system[-1:].isdigit():
        named = table.heading(table.require("X")).system
        stated.add(find_frame(named) if named.startswith(("i", "etrf")) else None)
    for frame in sorted(filter(None, stated)):
        if not frame.matches(chosen):
            raise InputError(
                tr(
                    "The frames are mixed: by its CRS or its field frame the input is in {own}, "
                    "and the source frame is {chosen}. Make them agree.",
                    own=frame.name,
                    chosen=chosen.name,
                )
            )


def _source_epochs(table: Table, epoch: float | None, monitor: Monitor) -> float | np.ndarray:
    if epoch is None:
        table.refuse(
            [not text for text in table.texts("epoch")],
            tr("the epoch is missing. Set the source epoch, or fill in a field named epoch."),
            is_missing=True,
        )
        return table.numbers("epoch")
    if any(abs((parse_number(text) or epoch) - epoch) > 2 * DAY for text in table.texts("epoch")):
        monitor.warn(
            tr(
                "The field epoch differs from the source epoch, {epoch}, which is used. To use "
                "the field, leave the source epoch empty.",
                epoch=f"{epoch:g}",
            )
        )
    return epoch
