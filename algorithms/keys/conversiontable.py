"""jtsk:conversiontable: JTSK − JTSK03 on a regular grid, as text."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingOutputNumber,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
)

from ...engine.messages import tr
from ..run.base import Algorithm, Group
from ..run.parameters import add_jtsk_model, choice
from . import parameters

if TYPE_CHECKING:
    from ..run.job import Job


class ConversionTable(Algorithm):
    GROUP = Group.KEYS

    def displayName(self) -> str:
        return tr("Conversion table (JTSK03 → JTSK)")

    def tags(self) -> list[str]:
        return tr("interpolation table,receiver,controller,gnss,shift grid,export").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Writes the differences JTSK − JTSK03 at round JTSK03 coordinates, for the software "
            "of a GNSS receiver to interpolate: a line of Y, X, dY and dX in metres for each "
            "node, where Y (JTSK) = Y + dY and X (JTSK) = X + dX.\n"
            "The differences are the official ones, or those of your own key and residual grid. "
            "The log tells how much interpolating in the table adds to the error."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(
            QgsProcessingParameterExtent("EXTENT", tr("Area"), optional=True),
            tr("By default all of Slovakia, or the area of the key."),
        )
        whole = QgsProcessingParameterNumber.Type.Integer
        self.add(
            QgsProcessingParameterNumber(
                "STEP", tr("Grid step [m]"), whole, 1000, False, 1, 50_000
            ),
            tr("GKÚ's own table has 1000 m."),
        )
        orders = ["Y X dY dX", "X Y dX dY"]
        self.add(
            choice("COLUMNS", tr("Order of columns"), orders),
            tr("As the receiver's software expects them."),
        )
        parameters.add_key(
            self,
            tr("Your own key between JTSK and ETRS89 or JTSK03, in place of the official model."),
            optional=True,
        )
        parameters.add_residual_grid(self)
        add_jtsk_model(self)
        formats = tr("Text files") + " (*.txt);;CSV (*.csv)"
        self.add(
            QgsProcessingParameterFileDestination("OUTPUT", tr("Conversion table"), formats),
            tr("A .txt file has spaces and no header; a .csv file has commas and a header."),
        )
        self.addOutput(QgsProcessingOutputNumber("NODE_COUNT", tr("Nodes written")))
        self.addOutput(
            QgsProcessingOutputNumber("MAX_ERROR", tr("Largest interpolation error [m]"))
        )

    def execute(self, job: Job) -> dict[str, Any]:
        from . import deferred

        settings = deferred.TableSettings(
            job.number("STEP"),
            deferred.inputs.area(job),
            job.path("KEY"),
            job.path("RESIDUAL_GRID"),
        )
        table = deferred.conversion_table(settings, deferred.crs.installed_models(job), job.monitor)
        if path := job.outputs.file("OUTPUT"):
            x_first = bool(job.enum("COLUMNS"))
            deferred.write_table(
                path, table.grid, x_first, lambda part: job.monitor.progress(0.5 + part / 2)
            )
        return {"NODE_COUNT": table.written, "MAX_ERROR": table.max_error}
