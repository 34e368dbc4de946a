"""jtsk:reproject: a layer from one system to another, with Bpv heights as a field."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSink,
)

from ...engine.messages import tr
from ..run import parameters
from ..run.base import Algorithm, Group
from ..run.reports import add_protocol

if TYPE_CHECKING:
    from ..run.job import Job


class Reproject(Algorithm):
    GROUP = Group.TRANSFORM

    def displayName(self) -> str:
        return tr("Reproject layer (JTSK, JTSK03, ETRS89)")

    def tags(self) -> list[str]:
        return tr("transform,reproject,krovak,s-jtsk,etrs89,bpv,skpos,cadastre").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Moves a layer between JTSK, JTSK03 and ETRS89. With the official grids it agrees "
            "with the official transformation service to 1 mm.\n"
            "A layer with heights, in Z or in a field, gets the field H_bpv; lines and polygons "
            "get the mean, minimum and maximum of their vertices. Z changes only if the target "
            "heights or the target CRS ask for it.\n"
            "WGS 84 is taken as ETRS89, which is right for SKPOS measurements; for true WGS 84 "
            "and for an ITRF, give the epoch. The log says which steps and models were used."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        parameters.add_input(self)
        parameters.add_target_crs(self)
        parameters.add_source_crs(self)
        parameters.add_height_field(self)
        parameters.add_height_kinds(self)
        self.add(
            QgsProcessingParameterBoolean(
                "ADD_COORDINATES", tr("Add coordinates as fields"), False
            ),
            tr("Points get their new coordinates as positive Y and X, or as B and L in degrees."),
        )
        parameters.add_bpv_field(self)
        parameters.add_jtsk_model(self)
        parameters.add_quasigeoid(self)
        parameters.add_epoch(self)
        self.add(
            parameters.number("DENSIFY", tr("Densify edges to a bow of (m)")),
            tr(
                "A long straight edge bows in another system: by 2 cm at 1 km between S-JTSK and "
                "degrees. Vertices are added until no edge is further than this from its true "
                "course. Leave it unset to add none."
            ),
            advanced=True,
        )
        self.add(
            QgsProcessingParameterFeatureSink("OUTPUT", tr("Reprojected")),
            tr("The features in the target CRS, in their order and with all their attributes."),
        )
        parameters.add_rejected(self)
        add_protocol(self)
        self.addOutput(QgsProcessingOutputNumber("TRANSFORMED_COUNT", tr("Transformed features")))
        self.addOutput(QgsProcessingOutputNumber("REJECTED_COUNT", tr("Rejected features")))
        self.addOutput(QgsProcessingOutputString("OPERATION", tr("Steps and models")))

    def execute(self, job: Job) -> dict[str, Any]:
        from . import layer_run

        source = job.source("INPUT")
        source_crs = layer_run.source_crs(job, source)
        target_crs = layer_run.crs.required_crs(job, "TARGET_CRS")
        systems = layer_run.crs.recognise_pair(job, source_crs, target_crs)
        request = layer_run.crs.chosen_request(job, *systems)
        operation = layer_run.plan_reprojection(
            request,
            layer_run.geometries(job, source),
            layer_run.height_fields(job, source),
            job.monitor,
            job.number("DENSIFY") or None,
            layer_run.adds_coordinates(job, source),
        )
        source_crs, target_crs = map(layer_run.crs.as_used, (source_crs, target_crs), systems)
        title = f"{source.sourceName()} ({operation.transformation.target.datum.value})"
        witness = layer_run.Witness(job, source, operation)
        counts = layer_run.transform_features(
            job, source, operation, source_crs, target_crs, title, witness
        )
        operation.tell_findings(job.monitor)
        witness.write(tr("Transformation of coordinates"), request.models)
        return {
            "TRANSFORMED_COUNT": counts.transformed,
            "REJECTED_COUNT": counts.rejected,
            "OPERATION": operation.transformation.describe(),
        }
