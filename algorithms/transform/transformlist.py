"""jtsk:transformlist: a text list or a workbook of points to a layer, a list, or both."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
)

from ...engine.messages import tr
from ..run import parameters
from ..run.base import Algorithm, Group
from ..run.reports import add_protocol
from . import list_parameters

if TYPE_CHECKING:
    from ..run.job import Job


class TransformList(Algorithm):
    GROUP = Group.TRANSFORM

    def displayName(self) -> str:
        return tr("Transform coordinate list (TXT, CSV, XLSX)")

    def tags(self) -> list[str]:
        return tr("transform,list,coordinates,text,csv,xlsx,points,import,krovak,bpv").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Transforms a list of points between JTSK, JTSK03 and ETRS89, to a layer, a text list "
            "or both.\n"
            "A line is “point Y X H code”; all but the coordinates may be missing. Y and X may be "
            "positive or negative and in either order. Degrees may be decimal, or in degrees, "
            "minutes and seconds. Geocentric X Y Z needs EPSG:4936 as the source CRS.\n"
            "The separator, decimal mark, encoding, titles and header are worked out, and the log "
            "says what was found. The advanced parameters override it.\n"
            "The new list is written like the old one: positive Y X with Bpv heights, or latitude "
            "and longitude with ellipsoidal heights. A line that cannot be read stops the run, "
            "unless the Rejected output is set."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(
            QgsProcessingParameterFile(
                "INPUT",
                tr("Coordinate list"),
                fileFilter=tr(
                    "Coordinate lists (*.txt *.csv *.xlsx *.ods *.xls *.tsv *.stx);;All files (*)"
                ),
            ),
            tr("A text file, or an XLSX, ODS or XLS workbook, with one point a line."),
        )
        self.add(
            QgsProcessingParameterCrs("SOURCE_CRS", tr("Source CRS"), "EPSG:4258"),
            tr(
                "What the list is in, which its numbers cannot tell: EPSG:5514 for JTSK (the "
                "cadastre), EPSG:8353 for JTSK03, EPSG:4258 for ETRS89. The signs and the order "
                "of the axes do not matter."
            ),
        )
        parameters.add_target_crs(self)
        parameters.add_height_kinds(self)
        list_parameters.add_input_angles(self)
        list_parameters.add_angle_format(self)
        list_parameters.add_overrides(self)
        parameters.add_bpv_field(self)
        parameters.add_jtsk_model(self)
        parameters.add_quasigeoid(self)
        parameters.add_epoch(self)
        points = QgsProcessing.SourceType.TypeVectorPoint
        self.add(
            QgsProcessingParameterFeatureSink("OUTPUT", tr("Points"), points, optional=True),
            tr("The points in the target CRS, with their names, coordinates, heights and codes."),
        )
        self.add(
            QgsProcessingParameterFileDestination(
                "OUTPUT_LIST",
                tr("Transformed list"),
                tr("Text files (*.txt);;CSV files (*.csv);;All files (*.*)"),
                optional=True,
                createByDefault=False,
            ),
            tr("A text list with the separator, decimal mark and encoding of the input."),
        )
        table = QgsProcessing.SourceType.TypeVector
        self.add(
            QgsProcessingParameterFeatureSink(
                "REJECTED", tr("Rejected"), table, optional=True, createByDefault=False
            ),
            tr(
                "A table of the lines that cannot be read or transformed, each with its number and "
                "the reason. Without this output, any such line stops the run."
            ),
        )
        add_protocol(self)
        self.addOutput(QgsProcessingOutputNumber("TRANSFORMED_COUNT", tr("Transformed points")))
        self.addOutput(QgsProcessingOutputNumber("REJECTED_COUNT", tr("Rejected lines")))
        self.addOutput(QgsProcessingOutputString("OPERATION", tr("Steps and models")))

    def execute(self, job: Job) -> dict[str, Any]:
        from . import list_run

        return list_run.run(job)
