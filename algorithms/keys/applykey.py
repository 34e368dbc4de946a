"""jtsk:applykey: a layer through a key of the user's."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingOutputNumber,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFeatureSink,
)

from ...engine.errors import CrsError, InputError
from ...engine.messages import tr
from ..run import parameters as shared
from ..run.base import Algorithm, Group
from . import parameters

if TYPE_CHECKING:
    from ...engine.keys.key import End, Key
    from ..run.job import Job


class ApplyKey(Algorithm):
    GROUP = Group.KEYS

    def displayName(self) -> str:
        return tr("Apply key")

    def tags(self) -> list[str]:
        return tr("helmert,similarity,transform,local,calibration,xml").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Transforms a layer with a key from Estimate key, or with one in GKÚ's XML, in either "
            "direction. The layer may be in any CRS of the key's system.\n"
            "A key that was estimated with heights transforms Z too; any other leaves it as it "
            "is.\n"
            "A layer in another system, or far from the key's identical points, is refused."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        shared.add_input(self)
        parameters.add_key(self, tr("A file from Estimate key, or a key in GKÚ's XML."))
        self.add(
            QgsProcessingParameterBoolean("INVERSE", tr("Inverse"), False),
            tr("Go from the key's target system back to its source, by the exact reverse."),
        )
        parameters.add_residual_grid(self)
        self.add(
            QgsProcessingParameterBoolean("SIGMAS", tr("Add the key's sigmas as fields"), False),
            tr(
                "Propagates the key's covariance matrix to s_north, s_east and perhaps s_up. The "
                "errors of the points themselves are not in them."
            ),
        )
        shared.add_source_crs(self)
        self.add(
            QgsProcessingParameterCrs("TARGET_CRS", tr("Target CRS"), optional=True),
            tr("By default the CRS that the key was made with. Another must be on its datum."),
            advanced=True,
        )
        self.add(
            parameters.height_kind("SOURCE_HEIGHT", tr("Source heights")),
            tr(
                "What Z is, for a key with heights. Automatic means what the CRS declares or a "
                "field H_bpv shows, else the kind that the key was made with."
            ),
            advanced=True,
        )
        self.add(
            parameters.metres("MAX_DISTANCE", tr("Largest distance from the key's area [m]")),
            tr(
                "Features farther outside the area of the identical points are rejected. By "
                "default that area's diagonal, and at least 500 m."
            ),
            advanced=True,
        )
        self.add(
            QgsProcessingParameterFeatureSink("OUTPUT", tr("Transformed")),
            tr("The features in the other system, in their order and with all their attributes."),
        )
        shared.add_rejected(self)
        self.addOutput(QgsProcessingOutputNumber("TRANSFORMED_COUNT", tr("Transformed features")))
        self.addOutput(QgsProcessingOutputNumber("REJECTED_COUNT", tr("Rejected features")))

    def execute(self, job: Job) -> dict[str, Any]:
        from ...engine.keys.application import KeyTransformation
        from ..layers.features import transform_features
        from ..layers.z_kind import shown_by_bpv_field
        from ..run import crs
        from ..transform.reprojection import has_z
        from . import keys
        from .key_operation import KeyOperation

        source, key, inverse = job.source("INPUT"), keys.load_key(job), job.boolean("INVERSE")
        start, end = (key.target, key.source) if inverse else (key.source, key.target)
        source_crs = source.sourceCrs()
        if start.datum or job.is_set("SOURCE_CRS"):
            source_crs = crs.source_crs(job, source_crs)
        target_crs = job.crs("TARGET_CRS") or keys.crs_of(end)
        _check_systems(key, (start, end), source_crs, target_crs)
        with_sigmas = job.boolean("SIGMAS")
        if with_sigmas and key.covariance is None:
            raise InputError(
                tr("This key has no covariance matrix to propagate. Switch the sigmas off.")
            )
        entrance, with_z = keys.placement(job, key, start, source_crs), has_z(job, source)
        height = crs.chosen_height(job, "SOURCE_HEIGHT") or entrance.height
        if with_z and not height:
            height = shown_by_bpv_field(source)
        transformation = KeyTransformation(
            key,
            entrance,
            keys.placement(job, key, end, target_crs),
            crs.installed_models(job),
            inverse=inverse,
            grid=keys.load_residual_grid(job, key),
            height=height,
            reach=parameters.chosen_metres(job, "MAX_DISTANCE"),
            with_sigmas=with_sigmas,
        )
        for warning in transformation.warnings(with_z):
            job.monitor.warn(warning)
        job.monitor.info(transformation.describe_heights(with_z))
        operation = KeyOperation(transformation, with_z, with_sigmas)
        title = f"{source.sourceName()} ({end.datum.value if end.datum else end.title})"
        counts = transform_features(job, source, operation, source_crs, target_crs, title)
        operation.tell_findings(job)
        return {"TRANSFORMED_COUNT": counts.transformed, "REJECTED_COUNT": counts.rejected}


def _check_systems(
    key: Key,
    ends: tuple[End, End],
    source_crs: QgsCoordinateReferenceSystem,
    target_crs: QgsCoordinateReferenceSystem,
) -> None:
    from . import keys

    start, end = ends
    if not keys.belongs(source_crs, key, start):
        problem = tr(
            "The layer is in {crs}, which is the wrong system for the key: it goes from {start} "
            "to {end}.",
            crs=keys.crs_title(source_crs, key),
            start=start.title,
            end=end.title,
        )
        if end.crs and keys.belongs(source_crs, key, end):
            advice = tr("Switch Inverse to go the other way.")
        else:
            advice = tr("Reproject the layer first, or set the source CRS if its own is wrong.")
        raise CrsError(f"{problem} {advice}")
    if not keys.belongs(target_crs, key, end):
        raise CrsError(
            tr(
                "The key leads to {end}, and cannot give {crs}. Leave the target CRS empty, and "
                "reproject the result.",
                end=end.title,
                crs=keys.crs_title(target_crs, key),
            )
        )
