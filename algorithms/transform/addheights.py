"""jtsk:addheights: Bpv heights as a field, with the layer left where it is."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterRasterLayer,
)

from ...engine.messages import tr
from ..run import parameters
from ..run.base import Algorithm, Group

if TYPE_CHECKING:
    from ..run.job import Job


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
        from . import vectors

        source = job.source("INPUT")
        source_crs = target_crs = vectors.crs.source_crs(job, source.sourceCrs())
        system = vectors.crs.recognise_layer(source_crs, job.layer("INPUT"))
        geometries, heights = vectors.geometries(job, source), vectors.height_settings(job, source)
        models, dem = vectors.crs.installed_models(job), vectors.dem_file(job)
        operation = vectors.plan_heights(system, models, geometries, heights, dem, job.monitor)
        if geometries.has_z:
            target_crs = vectors.relabelled(job, source_crs, system, heights.target)
        title = f"{source.sourceName()} (Bpv)"
        vectors.transform_features(job, source, operation, source_crs, target_crs, title)
        operation.tell_findings(job.monitor)
        return {}
