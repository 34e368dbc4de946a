"""jtsk:exportlist: a layer of points as a text list, for a controller or another program."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFileDestination,
)

from ...engine.messages import tr
from ..run import parameters
from ..run.base import Algorithm, Group
from . import list_parameters

if TYPE_CHECKING:
    from ..run.job import Job


class ExportList(Algorithm):
    GROUP = Group.TRANSFORM

    def displayName(self) -> str:
        return tr("Export coordinate list (TXT, CSV)")

    def tags(self) -> list[str]:
        return tr("export,list,coordinates,text,csv,points,controller,stakeout").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Writes a layer of points as a list for a controller, a total station or Transform "
            "coordinate list.\n"
            "A line is “point Y X H code”, with positive Y and X and Bpv heights; in ETRS89 it "
            "has latitude, longitude and ellipsoidal heights.\n"
            "Fields such as point, číslo bodu, code and H_bpv are found by their names. A .csv "
            "file is divided by commas, any other by spaces."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        points = [QgsProcessing.SourceType.TypeVectorPoint]
        self.add(
            QgsProcessingParameterFeatureSource("INPUT", tr("Input layer"), points),
            tr("Points or multipoints. For lines and polygons, extract their vertices first."),
        )
        self.add(
            QgsProcessingParameterCrs("TARGET_CRS", tr("Target CRS"), optional=True),
            tr("The system of the list, if it is not that of the layer."),
        )
        for name, label in (("ID_FIELD", tr("Name field")), ("CODE_FIELD", tr("Code field"))):
            self.add(
                QgsProcessingParameterField(name, label, None, "INPUT", optional=True),
                tr("Set it if the field's name does not tell what it holds."),
            )
        parameters.add_height_field(self)
        parameters.add_height_kinds(self)
        self.add(
            QgsProcessingParameterBoolean("HEADER", tr("Write a header"), False),
            tr("A first line that labels the columns. Most controllers expect none."),
        )
        list_parameters.add_manner(self)
        parameters.add_source_crs(self)
        parameters.add_jtsk_model(self)
        parameters.add_quasigeoid(self)
        parameters.add_epoch(self)
        self.add(
            QgsProcessingParameterFileDestination(
                "OUTPUT_LIST",
                tr("Coordinate list"),
                tr("Text files (*.txt);;CSV files (*.csv);;All files (*.*)"),
            ),
            tr("A text file with one point a line, in the order of the layer."),
        )
        self.addOutput(QgsProcessingOutputNumber("POINT_COUNT", tr("Points")))
        self.addOutput(QgsProcessingOutputString("OPERATION", tr("Steps and models")))

    def execute(self, job: Job) -> dict[str, Any]:
        from . import export_run

        return export_run.run(job)
