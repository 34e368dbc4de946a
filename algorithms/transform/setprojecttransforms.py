"""jtsk:setprojecttransforms: the exact operations for the open project's map."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsCoordinateTransform,
    QgsProcessingAlgorithm,
    QgsProcessingOutputNumber,
    QgsProcessingParameterBoolean,
)

from ...engine.errors import InputError
from ...engine.messages import tr
from ..run import parameters
from ..run.base import Algorithm, Group

if TYPE_CHECKING:
    from ..run.job import Job


class SetProjectTransforms(Algorithm):
    GROUP = Group.SETUP

    def displayName(self) -> str:
        return tr("Use exact transformations in this project")

    def tags(self) -> list[str]:
        return tr("project,map,canvas,on the fly,datum,snapping").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Makes the open project draw JTSK, JTSK03, ETRS89 and WGS 84 layers on each other by "
            "the exact operation, so that snapping, measuring and exports are right too. It "
            "covers the usual CRSs and those of the project's layers. Save the project to keep "
            "it.\n"
            "The project then names a grid file, which is put in your QGIS profile. Where that "
            "file is missing, QGIS warns and falls back on its own operation, which is up to 4 m "
            "off: run this algorithm there too. The same happens to features that reach outside "
            "the grid."
        )

    def flags(self) -> Any:
        # Only the main thread may change the project.
        flag = QgsProcessingAlgorithm.Flag
        return super().flags() | flag.FlagNoThreading | flag.FlagRequiresProject

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(
            QgsProcessingParameterBoolean("REMOVE", tr("Remove the exact transformations"), False),
            tr("Gives the project back to QGIS's own operations."),
            advanced=True,
        )
        parameters.add_jtsk_model(self)
        self.addOutput(QgsProcessingOutputNumber("PAIR_COUNT", tr("Changed pairs of CRSs")))

    def execute(self, job: Job) -> dict[str, Any]:
        from . import live_map

        project = job.context.project()
        if project is None:
            raise InputError(tr("No project is open. In qgis_process, give --PROJECT_PATH."))
        context = project.transformContext()
        if job.boolean("REMOVE"):
            count = live_map.remove_operations(project, context)
            message = tr("The operations of {count} pairs of CRSs were removed.", count=count)
        else:
            count = live_map.add_operations(job, project, context)
            message = tr(
                "{count} pairs of CRSs now use the exact operation. Save the project to keep "
                "that, and run this again after adding a layer in an unusual CRS.",
                count=count,
            )
        job.monitor.progress()
        QgsCoordinateTransform.invalidateCache()  # which remembers that a grid was missing
        project.setTransformContext(context)
        project.setDirty(True)
        for layer in project.mapLayers().values():
            layer.triggerRepaint()  # or the map keeps the pictures that it drew before
        job.context.setTransformContext(context)  # for the later steps of a model
        job.monitor.info(message)
        return {"PAIR_COUNT": count}
