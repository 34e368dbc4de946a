"""One run of jtsk:multiyear: its inputs, its solution and its outputs."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from ...engine.epochs import DAY, date_text
from ...engine.errors import InputError
from ...engine.frames import check_epoch
from ...engine.messages import listed, tr
from ...engine.series.model import RELIABLE_YEARS
from ...engine.series.multiyear import solve_multiyear
from ...engine.series.network import Network, check_size
from ...engine.series.tie import VELOCITY_LIMIT
from ...engine.solutions.catalogue import Catalogue
from ...engine.solutions.normals import Normals, free_normals
from ...engine.solutions.solution import Matrix, Solution
from ...formats.sinex.writing import write_sinex
from ...reports.stations.multiyear import report_coordinates, report_references
from ...reports.stations.trajectories import report_motion, report_series
from ..run.reports import writing_report
from . import trajectories
from .combining import report_summary
from .solution_parameters import DATUM_SIZES, datum_labels
from .solutions import (
    Coordinates,
    Solutions,
    read_file,
    read_fix,
    required_frame,
    usable_references,
)
from .station_layer import write_catalogue

if TYPE_CHECKING:
    from ..run.job import Job

_READ, _REDUCED, _SOLVED = 0.35, 0.45, 0.8  # on the progress bar
_MINUTE = DAY / 1440  # Data that end at midnight end on the day before.
_UNTIED = 0.05  # m: a step with such a sigma is held by nothing but the stack's loose ties


class MultiYearRun:
    """Reads and solves; `write` then gives the outputs."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self.epoch, self.frame = job.number("TARGET_EPOCH"), required_frame(job, "TARGET_FRAME")
        check_epoch(self.epoch)
        options, history = trajectories.read_options(job)
        self.file = read_file(job, "REFERENCE", "VELOCITIES", "REFERENCE_FRAME")
        fix = read_fix(job)
        self._check_velocities(self.file, fix)
        self.solutions = Solutions(job, _READ)
        normals = self._read()
        size = DATUM_SIZES[job.enum("CONSTRAINTS")] or max(n.open_datum() for n in normals)
        frames = self.solutions.frame, self.frame
        self.network = Network(normals, size, *frames, self._progress(_READ, _REDUCED))
        self.result = solve_multiyear(
            self.network,
            self._reference(fix),
            history,
            options,
            epoch=self.epoch,
            limit=job.number("MAX_RESIDUAL"),
            progress=self._progress(_REDUCED, _SOLVED),
        )
        self.fits = self.result.trajectories
        self._warn()
        trajectories.warn_about(job, self.fits, self.result.too_short, options, history)

    def _progress(self, start: float, end: float) -> Callable[[float | None], None]:
        return lambda part: self._job.monitor.progress(part and start + (end - start) * part)

    def _read(self) -> list[Normals]:
        normals, squares = [], 0
        for solution in self.solutions:
            normals.append(free_normals(solution))
            squares += len(normals[-1].names) ** 2
            check_size(round((squares / len(normals)) ** 0.5), len(self.solutions.paths))
        return normals

    @staticmethod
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

    def _reference(self, fix: list[str] | None) -> Catalogue:
        known = self.file.in_frame(self._job, self.solutions.frame)
        names = usable_references(self._job, fix, list(known.names), self.network.names)
        return known.take(np.isin(known.names, names)).moved(self.solutions.frame, self.frame)

    def _warn(self) -> None:
        job, tie = self._job, self.result.tie
        years = self.network.ends.max() - self.network.starts.min()
        if round(years, 1) < RELIABLE_YEARS:
            job.monitor.warn(
                tr(
                    "The solutions span {years} years, which is under three years: the velocities "
                    "are not reliable, and nor are coordinates at another epoch.",
                    years=f"{years:.1f}",
                )
            )
        if tie.is_off.any():
            job.monitor.warn(
                tr(
                    "These reference stations miss their known coordinates by over {limit} mm, "
                    "and are left out of the datum: {stations}.",
                    limit=f"{1000 * job.number('MAX_RESIDUAL'):g}",
                    stations=listed(np.array(tie.names)[tie.is_off]),
                )
            )
        if tie.is_short.any():
            job.monitor.warn(
                tr(
                    "These reference stations have too short a series to set the velocities of "
                    "the others, and are left out of the datum: {stations}.",
                    stations=listed(np.array(tie.names)[tie.is_short]),
                )
            )
        if tie.is_drifting.any():
            job.monitor.warn(
                tr(
                    "These reference stations miss their known velocities by over {limit} mm/yr, "
                    "and pass a share of that on to all stations: {stations}. Check them, or take "
                    "them off the list of reference stations.",
                    limit=f"{1000 * VELOCITY_LIMIT:g}",
                    stations=listed(np.array(tie.names)[tie.is_drifting]),
                )
            )
        if shared := self.result.shared_steps:
            job.monitor.warn(
                tr(
                    "Most reference stations seem to step at once on {dates}. More likely the "
                    "other stations did, and their coordinates are then wrong: give their steps "
                    "as known steps.",
                    dates=listed(map(date_text, shared)),
                )
            )
        untied = {
            date_text(step.epoch)
            for fit in self.fits
            for step, sigmas in zip(fit.model.steps, fit.jumps[1])
            if sigmas.min() > _UNTIED
        }
        if untied:
            job.monitor.warn(
                tr(
                    "All stations step at once on {dates}, so what they share of that step cannot "
                    "be found. It is taken as zero.",
                    dates=listed(sorted(untied)),
                )
            )

    def _facts(self) -> list[tuple[str, object]]:
        network = self.network
        first, last = network.starts.min(), network.ends.max() - _MINUTE
        return [
            (tr("Solutions"), f"{len(network.shapes)} ({self.solutions.frame.name})"),
            (tr("Period"), f"{date_text(first)} – {date_text(last)}"),
            (tr("Frame and epoch of the result"), f"{self.frame.name}, {self.epoch:g}"),
            (tr("Reference coordinates"), self.file.file),
            (tr("Minimum constraints on"), datum_labels()[DATUM_SIZES.index(network.size)]),
            (tr("Variance factor"), f"{self.result.sigma0**2:.2f}"),
        ]

    def write(self) -> dict[str, Any]:
        """Write the log and the outputs, and give the counts."""
        job, result = self._job, self.result
        for label, value in self._facts():
            job.monitor.info(f"{label}: {value}")
        self._write_stations()
        counts = trajectories.write_results(job, self.fits)
        if path := self.solutions.sinex_output():
            solution = Solution.of(
                path.name,
                result.stations,
                frame=self.frame.name,
                matrix=Matrix(result.covariance),
                sites=self.solutions.sites,
            )
            write_sinex(
                path,
                solution,
                description="Multi-year solution with minimum constraints",
                discontinuities=trajectories.discontinuities(self.fits),
            )
        if job.outputs.wanted("REPORT"):
            with writing_report(job, tr("Multi-year solution")) as report:
                report_summary(report, job, self._facts())
                report_motion(report, self.fits)
                report_references(report, result.tie)
                report_coordinates(report, result.stations, f"{self.frame.name}, {self.epoch:g}")
                report_series(job, report, self.fits, _SOLVED)
        return counts

    def _write_stations(self) -> None:
        stations, tie = self.result.stations, self.result.tie
        owners = [fit for fit in self.fits for _ in range(fit.model.position_count)]
        roles = {n: "reference" if used else "excluded" for n, used in zip(tie.names, tie.is_used)}
        columns = {
            "solution": stations.numbers,
            "first_day": list(map(date_text, stations.starts)),
            "last_day": list(map(date_text, stations.ends - _MINUTE)),
            "latest": stations.numbers == [fit.model.position_count for fit in owners],
            "role": [roles.get(name, "estimated") for name in stations.names],
            **trajectories.velocity_columns(*np.hstack([fit.velocities for fit in self.fits])),
            **trajectories.quality_columns(owners),
        }
        title = tr("Multi-year solution") + f" ({self.frame.name}, {self.epoch:g})"
        style = trajectories.velocity_arrows(self.fits)
        write_catalogue(self._job, stations, self.frame, columns, title=title, style=style)
