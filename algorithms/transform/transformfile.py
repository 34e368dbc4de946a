"""jtsk:transformfile: a whole file or ZIP, with nothing changed but coordinates."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingParameterFile, QgsProcessingParameterFileDestination

from ...engine.messages import tr
from ..run.base import Algorithm, Group
from . import file_parameters

if TYPE_CHECKING:
    from ..run.job import Job


class TransformFile(Algorithm):
    GROUP = Group.TRANSFORM

    def displayName(self) -> str:
        return tr("Transform whole file")

    def tags(self) -> list[str]:
        return tr("dxf,dgn,vgi,zip,shapefile,geopackage,drawing,folder,batch").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Writes a file anew in the same format, with nothing changed but its coordinates: a "
            "drawing (DXF, DGN v7, VGI), all layers of a GIS file, a list, a raster, or a ZIP of "
            "these. The input is never touched.\n"
            "A file that names no CRS needs the source CRS. Z changes only if the target heights "
            "or the target CRS ask for it.\n"
            "Whatever would stay in the old system stops the run by name, unless you let it "
            "through."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        any_file = tr("All files") + " (*)"  # QGIS's own *.* refuses a name without a suffix
        self.add(
            QgsProcessingParameterFile("INPUT", tr("Input file"), fileFilter=any_file),
            tr("Its format is told by its content. For a File Geodatabase, choose any file in it."),
        )
        file_parameters.add_settings(self)
        self.add(
            QgsProcessingParameterFileDestination("OUTPUT", tr("Transformed file")),
            tr("It has the input's format, and gets the input's suffix if it has none."),
        )
        file_parameters.add_counts(self)

    def execute(self, job: Job) -> dict[str, Any]:
        from . import file_run

        return file_run.run(job)
