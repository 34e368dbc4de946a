"""jtsk:addheights: Bpv heights as a field, with the layer left where it is."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterRasterLayer,
)

from ...engine.errors import CrsError, InputError
from ...engine.heights import Height
from ...engine.messages import tr
from ..run import parameters
from ..run.base import Algorithm, Group

if TYPE_CHECKING:
    from ...engine.systems import System
    from ..run.job import Job
    from .terrain import Dem

_ETRS89_WITH = {
    Height.ELLIPSOIDAL: "EPSG:4937",
    Height.BPV: "EPSG:8360",
    Height.EVRF2007: "EPSG:7423",
}


class AddHeights(Algorithm):
    GROUP = Group.TRANSFORM

    def displayName(self) -> str:
        return tr("Add Bpv heights")

    def tags(self) -> list[str]:
        return tr("height,elevation,bpv,evrf2007,quasigeoid,dvrm05,dem").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Adds the field H_bpv and leaves the layer in its CRS. Lines and polygons get the "
            "mean, minimum and maximum of their vertices.\n"
            "Heights come from Z, from a field, or from a DEM. Target heights other than "
            "automatic convert Z too, and add h_ell or H_evrf07."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        parameters.add_input(self)
        parameters.add_source_crs(self)
        parameters.add_height_field(self)
        self.add(
            QgsProcessingParameterRasterLayer("DEM", tr("DEM"), optional=True),
            tr(
                "A terrain model to take the heights from, in JTSK, JTSK03 or ETRS89. The source "
                "heights then describe it, and automatic goes by its CRS."
            ),
        )
        parameters.add_height_kinds(self)
        parameters.add_bpv_field(self)
        parameters.add_jtsk_model(self)
        parameters.add_quasigeoid(self)
        self.add(
            QgsProcessingParameterFeatureSink("OUTPUT", tr("With heights")),
            tr("The features in their own CRS, with the new height fields."),
        )
        parameters.add_rejected(self)

    def execute(self, job: Job) -> dict[str, Any]:
        from ...engine.transformation import Transformation
        from ..layers.features import transform_features
        from ..run import crs
        from .reprojection import Reprojection, has_z

        source = job.source("INPUT")
        source_crs = crs.source_crs(job, source.sourceCrs())
        system = crs.recognise_layer(source_crs, job.layer("INPUT"))
        dem, dem_height = self._dem(job, system)
        with_z, field = has_z(job, source), job.string("HEIGHT_FIELD")
        if dem and field:
            raise InputError(tr("Both a height field and a DEM are set. Choose one of them."))
        if not (dem or field or with_z):
            raise InputError(tr("The layer has no Z. Choose a height field or a DEM."))
        target_height = crs.chosen_height(job, "TARGET_HEIGHT")
        transformation = Transformation(
            system._replace(height=None) if dem else system,
            system._replace(height=None, geocentric=False),
            crs.installed_models(job),
            with_heights=True,
            source_height=crs.chosen_height(job, "SOURCE_HEIGHT") or dem_height,
            target_height=target_height,
            also=[Height.BPV],
        )
        operation = Reprojection(job, source, transformation, dem, moves=False)
        target_crs = source_crs
        if with_z and system.height and target_height and not system.geocentric:
            target_crs = _relabelled(job, source_crs, system, target_height)
        title = f"{source.sourceName()} (Bpv)"
        transform_features(job, source, operation, source_crs, target_crs, title)
        operation.tell_findings(job.monitor)
        return {}

    def _dem(self, job: Job, system: System) -> tuple[Dem | None, Height | None]:
        """The DEM, and what automatic means for its heights."""
        from ...engine.transformation import Transformation
        from ..run import crs
        from .terrain import Dem

        if not job.is_set("DEM"):
            return None, None
        layer = self.parameterAsRasterLayer(job.parameters, "DEM", job.context)
        if layer is None:
            raise InputError(self.invalidRasterError(job.parameters, "DEM"))
        if not layer.crs().isValid():
            raise CrsError(tr("The DEM has no CRS. Set it with Assign projection first."))
        dem_system = crs.recognise_layer(layer.crs(), layer)
        to_dem = Transformation(system, dem_system, crs.installed_models(job))
        for warning in to_dem.warnings:
            job.monitor.warn(warning)
        dem = Dem(job, layer, to_dem)
        if dem_system.frame and not (dem.height or crs.chosen_height(job, "SOURCE_HEIGHT")):
            job.monitor.warn(
                tr(
                    "The DEM is taken to hold ellipsoidal heights. Global models such as SRTM "
                    "hold heights above sea level, some 40 m less: choose Bpv as the source "
                    "heights for them."
                )
            )
        return dem, dem_system.height or dem.height or dem_system.default_height


def _relabelled(
    job: Job, crs: QgsCoordinateReferenceSystem, system: System, height: Height
) -> QgsCoordinateReferenceSystem:
    """`crs`, or one that does not declare a kind of height that Z no longer is."""
    from ...engine.systems import Datum
    from ...grids.projections import horizontal_wkt

    if height is system.height:
        return crs
    if system.datum is Datum.ETRS89 and system.is_geographic:
        crs = QgsCoordinateReferenceSystem(_ETRS89_WITH[height])
    else:
        wkt = crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)
        crs = QgsCoordinateReferenceSystem.fromWkt(horizontal_wkt(wkt))
    job.monitor.info(tr("Z changes its kind, so the output is in {crs}.", crs=crs.description()))
    return crs
