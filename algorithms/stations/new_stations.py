"""The result of stationcoordinates as a layer, a log and a report."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...engine.ellipsoid import GRS80
from ...engine.frames import ETRF2000
from ...engine.heights import Height
from ...engine.messages import listed, tr
from ...engine.solutions.comparison import compare
from ...engine.solutions.datum import to_local
from ...engine.solutions.operative import OPERATIVE_DAYS, Result, is_operative
from ...engine.systems import BY_EPSG
from ...engine.transformation import Transformation
from ...grids import embedded
from ...reports.page import Column, Report, number
from ..run import crs
from .combining import Combining, local_headings, report_geocentric, report_summary
from .station_layer import local_columns, write_catalogue

if TYPE_CHECKING:
    from ..run.job import Job


class NewStations:
    """What the two stages gave, with the national coordinates beside it."""

    def __init__(self, job: Job, run: Combining, result: Result) -> None:
        self._job, self._run, self._result = job, run, result
        self._stations = stations = result.stations
        self._epoch = float(stations.epochs[0])
        self.excluded = list(run.reference.names[~result.translations.used])
        self._roles = np.array(run.roles(self.excluded))
        self._operative = is_operative(run.stack.days)
        self._warn()
        self._national = self._to_national()

        # At the epoch of the data, which is where both are best known.
        self._differences = np.full(stations.xyz.shape, np.nan)
        check = compare(run.known, result.combination.stations, run.frame, run.stack.epoch)
        self._differences[np.isin(stations.names, check.stations.names)] = check.positions

    def _to_national(self) -> dict[str, np.ndarray]:
        """Y and X, positive, in JTSK03 and JTSK, and Bpv; NaN outside Slovakia."""
        xyz = self._stations.xyz
        inside = embedded.border().contains(*GRS80.to_lon_lat(*xyz.T))
        columns = {}
        for suffix, code in (("jtsk03", 8353), ("jtsk", 5514)):
            transformation = Transformation(
                BY_EPSG[4936], BY_EPSG[code], crs.installed_models(self._job), also=[Height.BPV]
            )
            points = transformation.apply(*xyz.T)
            valid = np.where(inside & ~points.failed, 1.0, np.nan)
            columns.update({f"Y_{suffix}": -points.x * valid, f"X_{suffix}": -points.y * valid})
        for warning in transformation.warnings if inside.any() else ():
            self._job.monitor.warn(warning)
        return {**columns, Height.BPV.field: points.heights[Height.BPV] * valid}

    def _warn(self) -> None:
        if self.excluded:
            self._job.monitor.warn(
                tr(
                    "These reference stations are left out, being over {limit} mm off: {stations}.",
                    limit=f"{1000 * self._job.number('MAX_RESIDUAL'):g}",
                    stations=listed(self.excluded),
                )
            )
        short = ~self._operative & np.isin(self._roles, ("new", "known"))
        if short.any():
            self._job.monitor.warn(
                tr(
                    "The coordinates of {stations} are only approximate: operative ones need "
                    "{days} days of data.",
                    stations=listed(self._stations.names[short]),
                    days=OPERATIVE_DAYS,
                )
            )

    def write(self) -> None:
        """Write OUTPUT and the log."""
        job, result = self._job, self._result
        for label, value in self._facts():
            job.monitor.info(f"{label}: {value}")
        columns = {
            **self._national,
            "status": np.where(self._operative, "operative", "approximate"),
            "role": self._roles,
            **self._run.columns(result.combination),
            **local_columns("d", self._differences),
        }
        title = tr("Station coordinates") + f" (ETRF2000, {self._epoch:g})"
        write_catalogue(job, self._stations, ETRF2000, columns, title=title)

    def _facts(self) -> list[tuple[str, object]]:
        translations = self._result.translations
        drift = to_local(self._run.reference.xyz.mean(axis=0), self._result.drift)
        return [
            (
                tr("Reference stations used"),
                f"{translations.used.sum()} / {translations.used.size}",
            ),
            (
                tr("Translations to the target epoch, X, Y, Z"),
                _millimetres(self._result.shift) + " mm",
            ),
            (tr("RMS of the transformation"), f"{1000 * translations.rms:.2f} mm"),
            (
                tr("Mean velocity in ETRF2000, north, east, up"),
                _millimetres(drift) + " " + tr("mm/yr"),
            ),
        ]

    def report(self, report: Report) -> None:
        """The coordinates, then the paper's Tab. 4 and Tab. 5."""
        run, result = self._run, self._result
        report_summary(report, self._job, run.facts(result.combination))
        self._report_coordinates(report)
        run.report_repeatability(report, result.combination)
        report.heading(tr("Helmert transformation"))
        report.facts(self._facts())
        used = result.translations.used
        report.table(
            [tr("Station"), *local_headings(), ""],
            zip(
                run.reference.names,
                *(1000 * result.translations.residuals.T),
                ["" if is_used else tr("left out") for is_used in used],
            ),
            caption=tr("Residuals of the reference stations: computed minus known."),
            flagged=~used,
        )
        if (known := self._roles == "known").any():
            report.heading(tr("Other stations with known coordinates"))
            report.table(
                [tr("Station"), *local_headings()],
                zip(self._stations.names[known], *(1000 * self._differences[known].T)),
                caption=tr("Computed minus known coordinates."),
            )
        run.report_solutions(report, result.combination)

    def _report_coordinates(self, report: Report) -> None:
        """Of the stations that did not set the datum, the new ones first."""
        rows = np.concatenate(
            [np.flatnonzero(self._roles == r) for r in ("new", "known", "excluded")]
        )
        rows = rows if rows.size else np.arange(len(self._stations))
        report.heading(tr("Coordinates in ETRF2000 at {epoch}", epoch=f"{self._epoch:g}"))
        report_geocentric(report, self._stations.take(rows))
        titles = ("Y JTSK03", "X JTSK03", "Y JTSK", "X JTSK", "H Bpv")
        kinds = [tr("operative") if self._operative[row] else tr("approximate") for row in rows]
        report.table(
            [tr("Station"), *(Column(f"{title} [m]", 3) for title in titles), tr("Coordinates")],
            zip(self._stations.names[rows], *(c[rows] for c in self._national.values()), kinds),
        )


def _millimetres(vector: np.ndarray) -> str:
    return ", ".join(number(1000 * value, 2) for value in vector)
