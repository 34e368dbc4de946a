"""Stations from one reference frame and epoch to another."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...engine.epochs import DAY
from ...engine.errors import InputError
from ...engine.frames import Frame, find_frame, velocities_contradict
from ...engine.messages import tr
from ...engine.solutions.catalogue import Catalogue
from ...engine.systems import System
from ...formats.tables.table import Table
from ...formats.text import parse_number
from ...grids.installed import InstalledModels
from ..monitor import Monitor
from ..station_table import geocentric_fields, read_stations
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


def move_table(
    table: Table,
    change: Change,
    monitor: Monitor,
    crs_name: str = "",
    system: Callable[[], System] | None = None,
    models: InstalledModels | None = None,
) -> Catalogue:
    """The stations of a table, row by row. The last three are for one with geometry."""
    _check_frame(table, crs_name, change.source)
    given = read_stations(table, monitor, system, models, unique=False)._asdict()
    epochs = _source_epochs(table, change.source_epoch, monitor)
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
