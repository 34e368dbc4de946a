"""What combinesolutions and stationcoordinates share: the stack, its datum and its report."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ...engine.epochs import DAY, date_text
from ...engine.errors import InputError
from ...engine.frames import Frame
from ...engine.messages import listed, tr
from ...engine.solutions.catalogue import Catalogue
from ...engine.solutions.combination import Combination, Stack
from ...engine.solutions.comparison import exceeds
from ...engine.solutions.normals import free_normals
from ...engine.solutions.sessions import days_covered
from ...formats.sinex.writing import write_sinex
from ...reports.figures import BLUE, GREY, RED
from ...reports.page import Column, Report
from .solution_parameters import DATUM_SIZES, datum_labels
from .solutions import Solutions, read_fix, read_reference, tell_still, usable_references
from .station_layer import local_columns

if TYPE_CHECKING:
    from ..run.job import Job

_LONGEST_SPAN = 0.5  # years over which a network may be taken as rigid
_FARTHEST_WITHOUT_VELOCITY = 0.1  # years


def local_headings(unit: str = "mm") -> list[Column]:
    """The columns of a report for north, east and up."""
    return [Column(f"{axis} [{unit}]", 2) for axis in (tr("North"), tr("East"), tr("Up"))]


def report_summary(report: Report, job: Job, facts: Sequence[tuple[str, object]]) -> None:
    """The top of a report: its facts, and all that the log has warned of."""
    report.facts(facts)
    for warning in job.monitor.warnings:
        report.note(warning, warning=True)


def report_geocentric(report: Report, stations: Catalogue) -> None:
    """A table of X, Y and Z with their sigmas."""
    report.table(
        [
            tr("Station"),
            *(Column(f"{axis} [m]", 4) for axis in "XYZ"),
            *(Column(f"σ{axis} [mm]", 1) for axis in "XYZ"),
        ],
        zip(stations.names, *stations.xyz.T, *(1000 * stations.sigmas.T)),
    )


class Combining:
    """One run's solutions, stacked. `known` and `reference` are in their frame and epoch."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self.limit = job.number("MAX_REPEATABILITY")
        file, fix = read_reference(job), read_fix(job)
        self.solutions = Solutions(job)
        size = DATUM_SIZES[job.enum("CONSTRAINTS")]
        self.stack = stack = Stack(map(free_normals, self.solutions), size, job.monitor.progress)
        self.frame = frame = self.solutions.frame
        self.start = min(session.start for session in stack.sessions)
        self.end = max(session.end for session in stack.sessions)
        if self.end - self.start > _LONGEST_SPAN:
            job.monitor.warn(
                tr(
                    "The solutions span more than half a year, in which stations move. For "
                    "coordinates with velocities, use the multi-year solution."
                )
            )
        if changed := [c for c, site in self.solutions.sites.items() if len(site.antennas) > 1]:
            job.monitor.warn(
                tr(
                    "The antenna changes within these solutions at {stations}, so the result "
                    "mixes two positions. Give only the days after the change.",
                    stations=listed(changed),
                )
            )
        if file is None:
            self.source, known = tr("the solutions' own coordinates"), stack.approximate()
            job.monitor.warn(
                tr("No reference coordinates are given, so the datum is the solutions' own.")
            )
        else:
            self.source, known = file.file, file.in_frame(job, frame).valid_at(stack.epoch)
        names = usable_references(job, fix, list(known.names), stack.names)
        if file:
            self._check_velocities(known.select(names), file.frame or frame)
        self.known = known.moved(frame, frame, stack.epoch)
        self.reference = self.known.select(names)

    def _check_velocities(self, reference: Catalogue, frame: Frame) -> None:
        years = np.abs(reference.epochs - self.stack.epoch)
        far = ~reference.has_velocity & (years > _FARTHEST_WITHOUT_VELOCITY)
        if far.any() and not frame.is_european:
            raise InputError(
                tr(
                    "{file} has no velocity for {stations}, and its epoch is {years} years from "
                    "that of the solutions. Give a SINEX file with velocities, or the VEL file "
                    "of the CRD file.",
                    file=self.source,
                    stations=listed(reference.names[far]),
                    years=f"{years[far].max():.1f}",
                )
            )
        tell_still(self._job, reference, self.stack.epoch)

    def roles(self, excluded: Sequence[str] = ()) -> list[str]:
        """For each station, the value of the field `role`."""
        roles = dict.fromkeys(self.known.names, "known")
        roles.update(dict.fromkeys(self.reference.names, "reference"))
        roles.update(dict.fromkeys(excluded, "excluded"))
        return [roles.get(name, "new") for name in self.stack.names]

    def flagged(self, combination: Combination) -> np.ndarray:
        """Which stations' repeatability is over the limit."""
        return exceeds(combination.repeatability, self.limit)

    def columns(self, combination: Combination) -> dict[str, Any]:
        """The fields of the first stage."""
        return {
            "days": self.stack.days,
            **local_columns("rep", combination.repeatability),
            "flagged": self.flagged(combination),
        }

    def finish(self, combination: Combination) -> None:
        """Write the log, and SINEX if it is wanted."""
        job = self._job
        for label, value in self.facts(combination):
            job.monitor.info(f"{label}: {value}")
        self._warn_of_scatter(combination)
        if path := self.solutions.sinex_output():
            solution = combination.solution(path.name, self.frame.name, self.solutions.sites)
            write_sinex(path, solution, description="Combination with minimum constraints")

    def _warn_of_scatter(self, combination: Combination) -> None:
        flagged = combination.stations.names[self.flagged(combination)]
        if not flagged.size:
            return
        warning = tr(
            "The repeatability is over {limit} mm at {stations}. Look for a bad day or a change "
            "of antenna before you use their coordinates.",
            limit=f"{1000 * self.limit:g}",
            stations=listed(flagged),
        )
        if 2 * flagged.size > len(combination.stations) and self.stack.size == 3:
            warning += " " + tr(
                "As it is most stations, the solutions may be turned against each other: check "
                "that they share a frame, or put the minimum constraints on rotations too."
            )
        self._job.monitor.warn(warning)

    def facts(self, combination: Combination) -> list[tuple[str, object]]:
        """What was combined, and how."""
        days = days_covered((session.start, session.end) for session in self.stack.sessions)
        facts: list[tuple[str, object]] = [
            (tr("Solutions"), len(self.stack.sessions)),
            (tr("Period"), f"{date_text(self.start)} – {date_text(self.end - DAY / 1440)}"),
            (tr("Days of data"), f"{days:g}"),
            (tr("Frame and mean epoch"), f"{self.frame.name}, {self.stack.epoch:.4f}"),
            (tr("Reference coordinates"), self.source),
            (tr("Minimum constraints on"), datum_labels()[DATUM_SIZES.index(self.stack.size)]),
        ]
        if not np.isnan(combination.variance_factor):
            facts.append((tr("Variance factor"), f"{combination.variance_factor:.2f}"))
        return facts

    def report_repeatability(self, report: Report, combination: Combination) -> None:
        """The paper's Tab. 4, and how each solution fits."""
        report.heading(tr("Repeatability"))
        if len(self.stack.sessions) == 1:
            report.note(tr("A single solution gives no repeatability."))
            return
        scatter = 1000 * combination.repeatability
        report.table(
            [tr("Station"), Column(tr("Days of data"), 0), *local_headings()],
            zip(self.stack.names, self.stack.days, *scatter.T),
            caption=tr(
                "Standard deviation of one solution about the combination. The limit is "
                "{limit} mm on each axis.",
                limit=f"{1000 * self.limit:g}",
            ),
            flagged=self.flagged(combination),
        )
        report.figure(
            lambda figure: self._draw(figure, combination),
            tr("Residuals of all stations in each solution; stations over the limit are red."),
        )

    def report_solutions(self, report: Report, combination: Combination) -> None:
        """Each file with its largest residual."""
        rows = []
        for session, residuals in zip(self.stack.sessions, np.abs(combination.residuals)):
            worst = int(np.nan_to_num(residuals.max(axis=1), nan=-1).argmax())
            station, largest = self.stack.names[worst], 1000 * residuals[worst].max()
            rows.append(
                (session.name, date_text(session.epoch), len(session.names), largest, station)
            )
        report.heading(tr("Solutions"))
        report.table(
            [
                tr("File"),
                tr("Date"),
                Column(tr("Stations"), 0),
                Column(tr("Largest residual") + " [mm]", 1),
                tr("Station"),
            ],
            rows,
        )

    def _draw(self, figure: Any, combination: Combination) -> None:
        days = [(session.epoch - self.start) / DAY for session in self.stack.sessions]
        flagged = self.flagged(combination)
        panels = figure.subplots(3, sharex=True)
        for panel, heading, values in zip(panels, local_headings(), 1000 * combination.residuals.T):
            panel.axhline(0, color=GREY, linewidth=0.6)
            for chosen, colour in ((~flagged, BLUE), (flagged, RED)):
                x = np.tile(days, int(chosen.sum()))
                panel.plot(x, values[chosen].ravel(), ".", color=colour, markersize=3)
            panel.set_ylabel(heading.title)
        panels[-1].set_xlabel(tr("Days since {date}", date=date_text(self.start)))
