"""jtsk:applykey: a layer through a key of the user's."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingOutputNumber,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFeatureSink,
)

from ...engine.messages import tr
from ..layers.table_algorithm import TableAlgorithm
from ..run.base import Group
from ..run.parameters import add_rejected, add_source_crs, height_kind
from ..run.reports import add_protocol
from . import parameters

if TYPE_CHECKING:
    from ..run.job import Job


class ApplyKey(TableAlgorithm):
    GROUP = Group.KEYS

    def displayName(self) -> str:
        return tr("Apply key")

    def tags(self) -> list[str]:
        return tr("helmert,similarity,transform,local,calibration,xml").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Transforms a layer or a coordinate list with a key from Estimate key, or with one in "
            "GKÚ's XML, in either direction. The layer may be in any CRS of the key's system.\n"
            "A key that was estimated with heights transforms Z too; any other leaves it as it "
            "is.\n"
            "A layer in another system, or far from the key's identical points, is refused."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(
            parameters.layer_or_list("INPUT", tr("Input layer")),
            tr("Points, lines or polygons, or a coordinate list in the key's own CRS."),
        )
        parameters.add_key(self, tr("A file from Estimate key, or a key in GKÚ's XML."))
        parameters.add_inverse(self)
        parameters.add_residual_grid(self)
        self.add(
            QgsProcessingParameterBoolean("SIGMAS", tr("Add the key's sigmas as fields"), False),
            tr(
                "Propagates the key's covariance matrix to s_north, s_east and perhaps s_up. The "
                "errors of the points themselves are not in them."
            ),
            advanced=True,
        )
        add_source_crs(self)
        self.add(
            QgsProcessingParameterCrs("TARGET_CRS", tr("Target CRS"), optional=True),
            tr("By default the CRS that the key was made with. Another must be on its datum."),
            advanced=True,
        )
        self.add(
            height_kind("SOURCE_HEIGHT", tr("Source heights")),
            tr(
                "What Z is, for a key with heights. Automatic means what the CRS declares or a "
                "field H_bpv shows, else the kind that the key was made with."
            ),
            advanced=True,
        )
        parameters.add_max_distance(self)
        self.add(
            QgsProcessingParameterFeatureSink("OUTPUT", tr("Transformed")),
            tr("The features in the other system, in their order and with all their attributes."),
        )
        add_rejected(self)
        add_protocol(self)
        self.addOutput(QgsProcessingOutputNumber("TRANSFORMED_COUNT", tr("Transformed features")))
        self.addOutput(QgsProcessingOutputNumber("REJECTED_COUNT", tr("Rejected features")))

    def execute(self, job: Job) -> dict[str, Any]:
        from . import deferred

        key = deferred.load_key(job.path("KEY"), job.monitor)
        source, listed = deferred.inputs.key_source(job, key)
        use, source_crs, target_crs = deferred.inputs.key_use(job, key, source, listed)
        models = deferred.crs.installed_models(job)
        operation = deferred.key_operation(key, use, models, job.monitor)
        end = key.ends(use.inverse)[1]
        title = f"{source.sourceName()} ({end.datum.value if end.datum else end.title})"
        witness = deferred.Witness(job, source, operation)
        counts = deferred.transform_features(
            job, source, operation, source_crs, target_crs, title, witness
        )
        operation.tell_findings(job.monitor)
        files = {tr("Key"): job.path("KEY"), tr("Residual grid"): use.residual_grid}
        witness.write(tr("Transformation by a key"), models, files)
        return {"TRANSFORMED_COUNT": counts.transformed, "REJECTED_COUNT": counts.rejected}
