"""Coordinates and velocities of a whole network from years of solutions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...engine.epochs import date_text, last_day
from ...engine.errors import InputError
from ...engine.frames import ETRF2000, Frame, check_epoch
from ...engine.messages import listed, tr
from ...engine.series.model import RELIABLE_YEARS
from ...engine.series.multiyear import MultiYear, solve_multiyear
from ...engine.series.network import Network, check_size
from ...engine.series.series import History
from ...engine.series.tie import VELOCITY_LIMIT
from ...engine.series.trajectory import Options
from ...engine.solutions.datum_names import datum_labels
from ...engine.solutions.normals import Normals, free_normals
from ...engine.solutions.sites import Site
from ...engine.solutions.solution import Matrix, Solution
from ...formats.sinex.writing import write_sinex
from ...formats.solution_files import read_station_list
from ...reports.stations.parts import Facts
from ..monitor import Monitor
from .coordinates import CoordinateFile, Coordinates, read_file, usable_references
from .solutions import Solutions
from .trajectories import SOLVED, check_options, discontinuities, tell_counts, warn_about

_READ, _REDUCED = 0.35, 0.45  # on the progress bar
_UNTIED = 0.05  # m: a step with such a sigma is held by nothing but the stack's loose ties


class Settings(NamedTuple):
    """The frames, the result's epoch, the model of the series, and the datum."""

    source_frame: Frame  # of the solutions that name none
    frame: Frame = ETRF2000
    epoch: float = 2008.5
    options: Options = Options()
    datum_size: int | None = None  # 3, 6 or 7; None for what the solutions leave open
    max_residual: float = 0.010  # m, of a reference station


class MultiYearResult(NamedTuple):
    """The solution, with what was read and said on the way."""

    solution: MultiYear
    frame: Frame
    label: str  # the frame and the epoch
    paths: list[Path]  # of the solutions, with folders opened
    sites: dict[str, Site]
    facts: Facts
    warnings: list[str]

    def write_sinex(self, path: Path) -> None:
        """Coordinates and velocities, with their covariance and the discontinuities."""
        stations, matrix = self.solution.stations, Matrix(self.solution.covariance)
        solution = Solution.of(
            path.name, stations, frame=self.frame.name, matrix=matrix, sites=self.sites
        )
        write_sinex(
            path,
            replace(solution, apriori=solution.estimates),  # They meet the minimum constraints.
            description="Multi-year solution with minimum constraints",
            discontinuities=discontinuities(self.solution.trajectories),
        )


def compute_multiyear(
    paths: Sequence[Path],
    reference: CoordinateFile,
    fix: Path | None,
    history: History,
    settings: Settings,
    monitor: Monitor,
) -> MultiYearResult:
    """Stack the solutions and tie them to `reference`, at the stations that the file `fix` lists.

    It takes the progress bar to SOLVED.
    """

    def progress(start: float, end: float) -> Callable[[float | None], None]:
        return lambda part: monitor.progress(part and start + (end - start) * part)

    check_epoch(settings.epoch)
    check_options(settings.options)
    file, chosen = read_file(reference, monitor), read_station_list(fix) if fix else None
    _check_velocities(file, chosen)
    solutions = Solutions(paths, settings.source_frame, monitor, _READ)
    normals = _read(solutions)
    size = settings.datum_size or max(n.open_datum() for n in normals)
    frames = solutions.frame, settings.frame
    network = Network(normals, size, *frames, progress(_READ, _REDUCED))
    known = file.in_frame(monitor, solutions.frame)
    names = usable_references(monitor, chosen, list(known.names), network.names)
    file.check_datum(monitor, names)
    result = solve_multiyear(
        network,
        known.take(np.isin(known.names, names)).moved(*frames),
        history,
        settings.options,
        epoch=settings.epoch,
        limit=settings.max_residual,
        progress=progress(_REDUCED, SOLVED),
    )
    _warn(network, result, settings.max_residual, monitor)
    warn_about(result.trajectories, result.too_short, settings.options, history, monitor)
    label = f"{settings.frame.name}, {settings.epoch:g}"
    facts = [
        (tr("Solutions"), f"{len(network.shapes)} ({solutions.frame.name})"),
        (tr("Period"), f"{date_text(network.starts.min())} – {last_day(network.ends.max())}"),
        (tr("Frame and epoch of the result"), label),
        (tr("Reference coordinates"), file.file),
        (tr("Minimum constraints on"), datum_labels()[size]),
        (tr("Variance factor"), f"{result.sigma0**2:.2f}"),
    ]
    for name, value in facts:
        monitor.info(f"{name}: {value}")
    tell_counts(result.trajectories, monitor)
    return MultiYearResult(
        result, settings.frame, label, solutions.paths, solutions.sites, facts, monitor.warnings[:]
    )


def _read(solutions: Solutions) -> list[Normals]:
    normals, squares = [], 0
    for solution in solutions:
        normals.append(free_normals(solution))
        squares += len(normals[-1].names) ** 2
        check_size(round((squares / len(normals)) ** 0.5), len(solutions.paths))
    return normals


def _check_velocities(file: Coordinates, fix: list[str] | None) -> None:
    still = file.stations.names[~file.stations.has_velocity]
    if lacking := [name for name in dict.fromkeys(still) if fix is None or name in fix]:
        raise InputError(
            tr(
                "{file} has no velocity for {stations}, and the reference stations must set "
                "the datum of the velocities too. Give a SINEX file with velocities, or the "
                "VEL file of the CRD file.",
                file=file.file,
                stations=listed(lacking),
            )
        )


def _warn(network: Network, result: MultiYear, limit: float, monitor: Monitor) -> None:
    tie = result.tie
    years = network.ends.max() - network.starts.min()
    if round(years, 1) < RELIABLE_YEARS:
        monitor.warn(
            tr(
                "The solutions span {years} years, which is under three years: the velocities "
                "are not reliable, and nor are coordinates at another epoch.",
                years=f"{years:.1f}",
            )
        )
    if tie.is_off.any():
        monitor.warn(
            tr(
                "These reference stations miss their known coordinates by over {limit} mm, "
                "and are left out of the datum: {stations}.",
                limit=f"{1000 * limit:g}",
                stations=listed(np.array(tie.names)[tie.is_off]),
            )
        )
    if tie.is_short.any():
        monitor.warn(
            tr(
                "These reference stations have too short a series to set the velocities of "
                "the others, and are left out of the datum: {stations}.",
                stations=listed(np.array(tie.names)[tie.is_short]),
            )
        )
    if tie.is_drifting.any():
        monitor.warn(
            tr(
                "These reference stations miss their known velocities by over {limit} mm/yr, "
                "and pass a share of that on to all stations: {stations}. Check them, or take "
                "them off the list of reference stations.",
                limit=f"{1000 * VELOCITY_LIMIT:g}",
                stations=listed(np.array(tie.names)[tie.is_drifting]),
            )
        )
    if shared := result.shared_steps:
        monitor.warn(
            tr(
                "Most reference stations seem to step at once on {dates}. More likely the "
                "other stations did, and their coordinates are then wrong: give their steps "
                "as known steps.",
                dates=listed(map(date_text, shared)),
            )
        )
    untied = {
        date_text(step.epoch)
        for fit in result.trajectories
        for step, sigmas in zip(fit.model.steps, fit.jumps[1])
        if sigmas.min() > _UNTIED
    }
    if untied:
        monitor.warn(
            tr(
                "All stations step at once on {dates}, so what they share of that step cannot "
                "be found. It is taken as zero.",
                dates=listed(sorted(untied)),
            )
        )
