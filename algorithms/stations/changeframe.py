"""jtsk:changeframe: stations from one reference frame and epoch to another."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
)

from ...engine.errors import InputError
from ...engine.frame_names import Frame, find_frame
from ...engine.messages import tr
from ..layers.table_algorithm import TableAlgorithm
from ..run.base import Group
from . import solution_parameters as shared

if TYPE_CHECKING:
    from ..layers.table import LayerTable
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
            shared.number("SOURCE_EPOCH", tr("Source epoch")),
            tr("A decimal year, such as 2024.5. It may stay empty if there is a field epoch."),
        )
        self.add(
            shared.frame("TARGET_FRAME", tr("Target frame"), "ETRF2000"),
            tr("ETRF2000 is the frame of ETRS89 in Slovakia."),
        )
        self.add(
            shared.number("TARGET_EPOCH", tr("Target epoch")),
            tr("Leave it empty to keep the epoch. SKPOS coordinates are at 2008.5."),
        )
        self.add(
            QgsProcessingParameterFeatureSink("OUTPUT", tr("Stations"), kinds.TypeVectorPoint),
            tr("Coordinates and velocities in the target frame, with the input's other fields."),
        )

    def execute(self, job: Job) -> dict[str, Any]:
        from ...engine.frames import velocities_contradict
        from ...engine.solutions.catalogue import Catalogue
        from ..layers.station_table import read_stations
        from ..layers.table import LayerTable
        from .solutions import required_frame, tell_still
        from .station_layer import write_catalogue

        source, target = required_frame(job, "SOURCE_FRAME"), required_frame(job, "TARGET_FRAME")
        table = LayerTable(job, "INPUT")
        _check_frame(table, source)
        given = read_stations(job, table, unique=False)
        stations = Catalogue.of(
            given.names,
            given.xyz,
            _source_epochs(job, table),
            velocities=given.velocities,
            sigmas=given.sigmas,
            velocity_sigmas=given.velocity_sigmas,
        )
        if velocities_contradict(stations.xyz, stations.velocities, source):
            job.monitor.warn(
                tr(
                    "The velocities do not fit {frame}: Europe moves by about 25 mm a year in an "
                    "ITRF, and is still in an ETRF. Check the source frame, and leave unknown "
                    "velocities empty, not zero.",
                    frame=source.name,
                )
            )
        epoch = job.number("TARGET_EPOCH") if job.is_set("TARGET_EPOCH") else None
        moved = stations.moved(source, target, epoch)
        if epoch is not None:
            tell_still(job, stations, epoch)
        label = target.name if epoch is None else f"{target.name}, {epoch:g}"
        job.monitor.info(f"{source.name} → {label}")
        title = f"{table.source.sourceName()} ({label})"
        write_catalogue(job, moved, target, {}, title=title, carried=table)
        return {}


def _check_frame(table: LayerTable, chosen: Frame) -> None:
    """Refuse an input that says it is in another frame, by a field or by its CRS."""
    from ...workflows.station_table import geocentric_fields

    stated = set(map(find_frame, set(table.texts("frame"))))
    if geocentric_fields(table) is None:
        # ETRS89 and WGS 84 say nothing: people label any degrees so.
        name = table.source.sourceCrs().description()
        stated.add(find_frame("ETRF2000" if "JTSK" in name else name))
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


def _source_epochs(job: Job, table: LayerTable) -> Any:
    if not job.is_set("SOURCE_EPOCH"):
        table.refuse(
            [not text for text in table.texts("epoch")],
            tr("the epoch is missing. Set the source epoch, or fill in a field named epoch."),
        )
        return table.numbers("epoch")
    from ...engine.epochs import DAY
    from ...formats.text import parse_number

    epoch = job.number("SOURCE_EPOCH")
    if any(abs((parse_number(text) or epoch) - epoch) > 2 * DAY for text in table.texts("epoch")):
        job.monitor.warn(
            tr(
                "The field epoch differs from the source epoch, {epoch}, which is used. To use "
                "the field, leave the source epoch empty.",
                epoch=f"{epoch:g}",
            )
        )
    return epoch
