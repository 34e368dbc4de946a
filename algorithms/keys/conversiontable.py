"""jtsk:conversiontable: JTSK − JTSK03 on a regular grid, as text."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingOutputNumber,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
)

from ...engine.errors import InputError
from ...engine.messages import tr
from ..run import parameters as shared
from ..run.base import Algorithm, Group
from . import parameters

if TYPE_CHECKING:
    from ...engine.area import Rectangle
    from ...engine.keys.conversion_table import Shift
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
            QgsProcessingParameterEnum("COLUMNS", tr("Order of columns"), orders, defaultValue=0),
            tr("As the receiver's software expects them."),
        )
        parameters.add_key(
            self,
            tr("Your own key between JTSK and ETRS89 or JTSK03, in place of the official model."),
            optional=True,
        )
        parameters.add_residual_grid(self)
        shared.add_jtsk_model(self)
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
        from ...engine.keys.conversion_table import interpolation_errors, tabulate
        from ...formats.keys.conversion_table import write_table

        shift, area = _own_shift(job) if job.is_set("KEY") else _official_shift(job)
        is_chosen = job.is_set("EXTENT")
        area = self._area(job) if is_chosen else area
        table = tabulate(
            shift, area, job.number("STEP"), lambda part: job.monitor.progress(0.4 * part)
        )
        errors = interpolation_errors(table, shift)
        if not errors.size:
            raise InputError(
                tr(
                    "No whole cell of the table lies where the model holds. Choose an area in "
                    "Slovakia and near the key's points, or a shorter step."
                )
            )
        count = 0
        if path := job.outputs.file("OUTPUT"):
            x_first = bool(job.enum("COLUMNS"))
            count = write_table(
                path, table, x_first, lambda part: job.monitor.progress(0.5 + part / 2)
            )
        job.monitor.info(
            tr(
                "{count} nodes are written. In the middle of its cells, the table is up to "
                "{error:.1f} mm off the model.",
                count=count,
                error=errors.max() * 1000,
            )
        )
        if is_chosen and (missing := table.rows * table.columns - count):
            job.monitor.warn(
                tr("{count} nodes lie outside the model and are left out.", count=missing)
            )
        return {"NODE_COUNT": count, "MAX_ERROR": float(errors.max())}

    def _area(self, job: Job) -> Rectangle:
        """EXTENT in positive Y and X. One without a CRS is in EPSG:5514."""
        from ...engine.area import Rectangle
        from ...engine.keys.conversion_table import plane_area
        from ..run import crs

        box = self.parameterAsExtent(job.parameters, "EXTENT", job.context)
        own = self.parameterAsExtentCrs(job.parameters, "EXTENT", job.context)
        system = crs.recognise(own if own.isValid() else QgsCoordinateReferenceSystem("EPSG:5514"))
        corners = box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
        return plane_area(Rectangle(*corners), system)


def _official_shift(job: Job) -> tuple[Shift, Rectangle]:
    from ...engine.keys.conversion_table import official_shift
    from ...engine.keys.surface import bounds
    from ...grids import embedded
    from ..run import crs

    if job.is_set("RESIDUAL_GRID"):
        raise InputError(tr("A residual grid needs its key. Choose the key too."))
    models = crs.installed_models(job)
    model = models.shift()
    job.monitor.info(tr("{way} by {model}", way="JTSK03 → JTSK", model=model.name))
    for warning in model.warnings:
        job.monitor.warn(warning)
    area = bounds(*embedded.conversion_table().nodes())
    return official_shift(models, embedded.border()), area


def _own_shift(job: Job) -> tuple[Shift, Rectangle]:
    from ...engine.keys.conversion_table import own_shift
    from ..run import crs
    from . import keys

    key = keys.load_key(job)
    ends = [crs.recognise(keys.crs_of(e)) if e.datum else None for e in (key.source, key.target)]
    return own_shift(key, ends, keys.load_residual_grid(job, key), crs.installed_models(job))
