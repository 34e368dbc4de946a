"""jtsk:addheights: Bpv heights as a field, with the layer left where it is."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterRasterLayer,
    QgsVectorLayer,
)

from ...engine.errors import InputError
from ...engine.messages import tr
from ..run import parameters
from ..run.base import Algorithm, Group
from ..run.reports import add_protocol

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
        self._is_in_place = bool((config or {}).get("IN_PLACE"))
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
        if not self._is_in_place:
            parameters.add_rejected(self)
        add_protocol(self)

    def execute(self, job: Job) -> dict[str, Any]:
        from . import layer_run

        source = job.source("INPUT")
        own = layer_run.source_crs(job, source)
        system, _ = layer_run.crs.recognise_pair(job, own, own)
        source_crs = target_crs = layer_run.crs.as_used(own, system)
        request = layer_run.crs.chosen_request(job, system, system)
        dem, geometries = layer_run.dem_file(job), layer_run.geometries(job, source)
        fields = layer_run.height_fields(job, source, needs_heights=True)
        operation = layer_run.plan_heights(request, geometries, fields, dem, job.monitor)
        if geometries.has_z:
            target_crs = layer_run.relabelled(job, source_crs, system, request.target_height)
        title = f"{source.sourceName()} (Bpv)"
        witness = layer_run.Witness(job, source, operation)
        if not self._is_in_place:
            ends = source_crs, target_crs
            layer_run.transform_features(job, source, operation, *ends, title, witness)
        elif target_crs is source_crs:
            layer_run.edit_heights(job, source, operation, witness)
        else:
            raise InputError(
                tr(
                    "The layer's CRS declares its heights, so Z cannot change its kind in place. "
                    "Leave the target heights on automatic, or run with an output."
                )
            )
        operation.tell_findings(job.monitor)
        witness.write(tr("Conversion of heights"), request.models)
        return {}

    # Edit Features In-Place. Of an algorithm without `processFeature`, Processing would delete the
    # features and add them anew. So all is done while preparing, and features then pass unchanged.

    def flags(self) -> Any:
        return super().flags() | self.Flag.FlagSupportsInPlaceEdits

    def supportInPlaceEdit(self, layer: Any) -> bool:
        return isinstance(layer, QgsVectorLayer) and bool(layer.isSpatial())

    def sourceFlags(self) -> Any:
        return QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        if self._is_in_place:
            try:
                self.processAlgorithm(parameters, context, feedback)
                self.postProcessAlgorithm(context, feedback)
            except QgsProcessingException as error:
                # After a failure Processing would throw away all of the layer's unsaved edits.
                layer = context.getMapLayer(parameters["INPUT"].source.staticValue())
                if not layer.undoStack().index():
                    raise
                feedback.reportError(str(error), True)
        return True

    def processFeature(self, feature: Any, context: Any, feedback: Any) -> list[Any]:
        return [feature]

    def outputFields(self, same: Any) -> Any:
        return same

    outputWkbType = outputCrs = outputFields
