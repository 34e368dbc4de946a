"""The layer and the SINEX file of each result: its fields, title and style."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ...engine.epochs import date_text
from ...engine.frames import ETRF2000
from ...engine.messages import tr
from ...engine.solutions.campaign import Combined, NewStations
from ...engine.solutions.comparison import ComparedFiles
from ...workflows.stations.combining import save_sinex
from ...workflows.stations.coordinates import Coordinates
from ..layers import styles
from .inputs import sinex_output
from .station_layer import local_columns, write_catalogue

if TYPE_CHECKING:
    from ..run.job import Job


def write_loaded(job: Job, file: Coordinates) -> None:
    """The stations of a file, with the time of their data."""
    stations = file.stations
    columns: dict[str, Any] = {"solution": stations.numbers}
    for name, times in (("data_start", stations.starts), ("data_end", stations.ends)):
        columns[name] = ["" if np.isnan(time) else date_text(time) for time in times]
    if file.flags:
        columns["flag"] = [file.flags[name] for name in stations.names]
    write_catalogue(job, stations, file.frame, columns, title=file.file)


def write_sinex(job: Job, combined: Combined) -> None:
    """SINEX, if it is wanted."""
    if path := sinex_output(job, combined.campaign.files):
        save_sinex(path, combined)


def write_combined(job: Job, combined: Combined) -> None:
    """The stations in the frame of the solutions."""
    campaign, combination = combined
    columns = {**_scatter_columns(combined), "role": campaign.roles()}
    title = tr("Combined stations") + f" ({campaign.frame.name}, {campaign.stack.epoch:.3f})"
    write_catalogue(job, combination.stations, campaign.frame, columns, title=title)


def write_new_stations(job: Job, result: NewStations) -> None:
    """The stations in ETRF2000, with the national coordinates beside them."""
    columns = {
        **result.national,
        "status": np.where(result.operative, "operative", "approximate"),
        "role": result.roles,
        **_scatter_columns(result.combined),
        **local_columns("d", result.differences),
    }
    title = tr("Station coordinates") + f" (ETRF2000, {result.epoch:g})"
    write_catalogue(job, result.stations, ETRF2000, columns, title=title)


def _scatter_columns(combined: Combined) -> dict[str, Any]:
    return {
        "days": combined.campaign.stack.days,
        **local_columns("rep", combined.combination.repeatability),
        "flagged": combined.flagged,
    }


def write_differences(job: Job, result: ComparedFiles) -> None:
    """The first file's stations, with arrows to the second's."""
    stations, positions, velocities = result.comparison
    columns = {
        **local_columns("d", positions),
        **local_columns("dV", velocities),
        "flagged": result.far | result.fast,
    }
    style = styles.arrows("d_E", "d_N", 2 * result.max_position, '"flagged"')
    write_catalogue(job, stations, result.frame, columns, title=tr("Differences"), style=style)
