"""jtsk:changeframe: stations from one reference frame and epoch to another."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
)

from ...engine.messages import tr
from ..layers.table_algorithm import TableAlgorithm
from ..run.base import Group
from ..run.parameters import number
from . import solution_parameters as shared

if TYPE_CHECKING:
    from ..run.job import Job


class ChangeFrame(TableAlgorithm):
    GROUP = Group.STATIONS

    def displayName(self) -> str:
        return tr("Change reference frame (ITRF, ETRF2000)")

    def tags(self) -> list[str]:
        return tr("itrf,igs,etrf2000,etrs89,epoch,velocity,ppp,euref").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Moves stations between ITRF2020, 2014, 2008, 2005 and 2000, their IGS versions, and "
            "ETRF2000, 2014 and 2020, by EUREF's 14 parameters.\n"
            "With a target epoch, each station moves by its velocity VX, VY, VZ. One without a "
            "velocity is taken as still in ETRF2000, which holds on the stable part of Europe.\n"
            "Coordinates must be in ETRF2000 before they may become JTSK03."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        kinds = QgsProcessing.SourceType
        self.add(
            QgsProcessingParameterFeatureSource("INPUT", tr("Stations"), [kinds.TypeVector]),
            tr(
                "A table of point, X, Y, Z and perhaps VX, VY, VZ, in metres and metres a year, "
                "or a layer of named points with heights."
            ),
        )
        self.add(
            shared.frame("SOURCE_FRAME", tr("Source frame"), "ITRF2020"),
            tr("The frame of the input. For true WGS 84, as from PPP, choose ITRF2020."),
        )
        self.add(
            number("SOURCE_EPOCH", tr("Source epoch")),
            tr("A decimal year, such as 2024.5. It may stay empty if there is a field epoch."),
        )
        self.add(
            shared.frame("TARGET_FRAME", tr("Target frame"), "ETRF2000"),
            tr("ETRF2000 is the frame of ETRS89 in Slovakia."),
        )
        self.add(
            number("TARGET_EPOCH", tr("Target epoch")),
            tr("Leave it empty to keep the epoch. SKPOS coordinates are at 2008.5."),
        )
        self.add(
            QgsProcessingParameterFeatureSink("OUTPUT", tr("Stations"), kinds.TypeVectorPoint),
            tr("Coordinates and velocities in the target frame, with the input's other fields."),
        )

    def execute(self, job: Job) -> dict[str, Any]:
        from . import deferred

        table = deferred.LayerTable(job, "INPUT")
        change = deferred.frame_change(job, table)
        moved = deferred.move_table(
            table,
            change,
            job.monitor,
            table.source.sourceCrs().description(),
            lambda: deferred.station_system(table),
            deferred.installed_models(job),
        )
        title = f"{table.source.sourceName()} ({change.label})"
        deferred.write_catalogue(job, moved, change.target, {}, title=title, carried=table)
        return {}
