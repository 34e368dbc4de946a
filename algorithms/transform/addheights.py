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
        parameters.add_epoch(self)
        self.add(
            QgsProcessingParameterFeatureSink("OUTPUT", tr("With heights")),
            tr("The features in their own CRS, with the new height fields."),
        )
        parameters.add_rejected(self)

    def execute(self, job: Job) -> dict[str, Any]:
        from . import layer_run

        source = job.source("INPUT")
        own = layer_run.source_crs(job, source)
        system, _ = layer_run.crs.recognise_pair(job, own, own)
        source_crs = target_crs = layer_run.crs.as_used(own, system)
        request = layer_run.chosen_request(job, system, system)
        dem, geometries = layer_run.dem_file(job), layer_run.geometries(job, source)
        fields = layer_run.height_fields(job, source)
        operation = layer_run.plan_heights(request, geometries, fields, dem, job.monitor)
        if geometries.has_z:
            target_crs = layer_run.relabelled(job, source_crs, system, request.target_height)
        title = f"{source.sourceName()} (Bpv)"
        layer_run.transform_features(job, source, operation, source_crs, target_crs, title)
        operation.tell_findings(job.monitor)
        return {}
