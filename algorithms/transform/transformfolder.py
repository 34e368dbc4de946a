"""jtsk:transformfolder: all files of a folder, with nothing changed but coordinates."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingParameterFile, QgsProcessingParameterFolderDestination

from ...engine.messages import tr
from ..run.base import Algorithm, Group
from . import file_parameters

if TYPE_CHECKING:
    from ..run.job import Job


class TransformFolder(Algorithm):
    GROUP = Group.TRANSFORM

    def displayName(self) -> str:
        return tr("Transform whole folder")

    def tags(self) -> list[str]:
        return tr("dxf,dgn,vgi,zip,shapefile,geopackage,drawing,folder,batch").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Does what Transform whole file does to every file of a folder, of its subfolders and "
            "of the ZIPs in them. Names stay, and other files are copied and listed.\n"
            "Files may be in several systems if they name them; the source CRS is for the rest.\n"
            "The new folder appears only when all of it is done."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        folder = QgsProcessingParameterFile.Behavior.Folder
        self.add(
            QgsProcessingParameterFile("INPUT", tr("Input folder"), folder),
            tr("A folder of drawings, layers, lists and rasters, or a File Geodatabase."),
        )
        file_parameters.add_settings(self)
        self.add(
            QgsProcessingParameterFolderDestination("OUTPUT", tr("Transformed folder")),
            tr("A new or an empty folder, outside the input."),
        )
        file_parameters.add_counts(self)

    def execute(self, job: Job) -> dict[str, Any]:
        from . import file_run

        return file_run.run(job)
