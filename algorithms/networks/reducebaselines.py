"""jtsk:reducebaselines: GNSS baselines as lengths, angles and differences in S-JTSK."""

from __future__ import annotations

from itertools import combinations
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsGeometry,
    QgsLineString,
    QgsProcessing,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFeatureSink,
    QgsWkbTypes,
)

from ...engine.errors import InputError
from ...engine.messages import tr
from ..layers.table_algorithm import TableAlgorithm
from ..run.base import Group
from ..run.reports import add_report, writing_report
from . import parameters

if TYPE_CHECKING:
    from ..run.job import Job

# The matrices (17), (21), (23) and (28): each quantity with its letters in the fields c_…
_MATRICES = (
    {"plane_dY": "plane_Y", "plane_dX": "X"},
    {"dX": "X", "dY": "Y", "dZ": "Z"},
    {"slope": "s", "azimuth": "a", "zenith": "z"},
    {"north": "n", "east": "e", "up": "u"},
)


class ReduceBaselines(TableAlgorithm):
    GROUP = Group.NETWORKS

    def displayName(self) -> str:
        return tr("Reduce GNSS baselines to S-JTSK")

    def tags(self) -> list[str]:
        return tr("gnss,gps,vector,baseline,reduction,distance,azimuth,covariance").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Turns GNSS baselines into what a total station measures: slope distance, chord, arc "
            "and length in the S-JTSK plane, plane ΔY and ΔX, local north, east and up, azimuth "
            "and zenith angle. Each comes with its sigma, and with covariances.\n"
            "A baseline is a pair of stations, or a vector dX, dY, dZ from one. Lengths are in "
            "metres and angles in degrees.\n"
            "The method is that of Alfrehat, Sabová and Mojzeš (2005)."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(
            parameters.table("POINTS", tr("Stations")),
            tr(
                "A table of point and geocentric X, Y, Z, or a point layer with heights. Sigmas "
                "are s_X, s_Y, s_Z in metres, and covariances c_XY, c_XZ, c_YZ in m²."
            ),
        )
        self.add(
            parameters.table("BASELINES", tr("Baselines")),
            tr(
                "A table of from and to. A vector has dX, dY, dZ too, with s_dX, s_dY, s_dZ in "
                "metres and c_XY, c_XZ, c_YZ in m²."
            ),
        )
        parameters.add_frame(self)
        self.add(
            QgsProcessingParameterCrs("TARGET_CRS", tr("Target CRS"), optional=True),
            tr(
                "The S-JTSK plane. By default it is the one that the key leads to: JTSK03 "
                "(EPSG:8353) for the national key. Choose EPSG:5514 to go on to JTSK."
            ),
        )
        parameters.add_covariances(self)
        self.add(
            QgsProcessingParameterFeatureSink(
                "OUTPUT", tr("Reduced baselines"), QgsProcessing.SourceType.TypeVectorLine
            ),
            tr("A line for each baseline. Sigmas are in the fields s_…, and covariances in c_…"),
        )
        add_report(self, tr("All quantities with their covariance matrices."))

    def execute(self, job: Job) -> dict[str, Any]:
        import numpy as np

        from ...engine.baselines import QUANTITIES, reduce_baselines, reduce_stations
        from ...engine.network.model import MAX_OBSERVATIONS
        from ...reports.networks.baselines import fill_report
        from ..layers.station_table import write_columns
        from . import geocentric, point_table
        from .baseline_table import read_baselines

        points = point_table.read_points(job, MAX_OBSERVATIONS)
        own_frame, own_crs = point_table.plane_frame(job, points, is_needed=True, name="")
        if own_frame is None:
            raise InputError(
                tr(
                    "The stations are neither geocentric nor in S-JTSK. Give X, Y and Z in metres, "
                    "or a point layer with its CRS."
                )
            )
        frame, target_crs = geocentric.chosen_frame(job, job.crs("TARGET_CRS") or own_crs)
        geocentric.announce(job, frame)
        points = point_table.in_space(points, own_frame)
        lines = read_baselines(job, points)
        starts, ends = frame.to_plane(lines.starts), frame.to_plane(lines.starts + lines.vectors)
        heights = np.concatenate([starts[:, 2], ends[:, 2]])
        geocentric.check_heights(job, frame, lines.from_names + lines.to_names, heights)
        job.monitor.progress(0.3)
        reduced = reduce_baselines(frame, lines.starts, lines.vectors, lines.covariances)
        job.monitor.progress(0.6)

        columns: dict[str, Any] = {"from": lines.from_names, "to": lines.to_names}
        columns.update({name: reduced.value(name) for name in QUANTITIES})
        columns.update({f"s_{name}": reduced.sigma(name) for name in QUANTITIES})
        for letters in _MATRICES:
            for pair in combinations(letters, 2):
                field = "c_" + "".join(letters[name] for name in pair)
                columns[field] = reduced.covariance(*pair)[:, 0, 1]
        columns["datum"] = [geocentric.BESSEL] * len(starts)
        vertices = np.stack([starts, ends], axis=-1)[:, :2].tolist()
        write_columns(
            job,
            "OUTPUT",
            columns,
            [QgsGeometry(QgsLineString(x, y)) for x, y in vertices],
            QgsWkbTypes.Type.LineString,
            target_crs,
            title=tr("Reduced baselines"),
        )
        if job.outputs.wanted("REPORT"):
            with writing_report(job, tr("Reduction of GNSS baselines")) as report:
                report.paragraph(frame.describe())
                for warning in job.monitor.warnings:
                    report.note(warning, warning=True)
                labels = [" → ".join(pair) for pair in zip(lines.from_names, lines.to_names)]
                stations = reduce_stations(frame, points.xyz, points.covariances)
                fill_report(report, labels, reduced, points.names, stations)
        return {}
