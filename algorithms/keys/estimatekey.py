"""jtsk:estimatekey: a transformation key from identical points."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterField,
    QgsProcessingParameterFileDestination,
)

from ...engine.keys.models import KeyModel
from ...engine.messages import tr
from ..layers.table_algorithm import TableAlgorithm
from ..run.base import Group
from ..run.parameters import choice, height_kind, number
from ..run.reports import add_report
from . import parameters

if TYPE_CHECKING:
    from ..run.job import Job


class EstimateKey(TableAlgorithm):
    GROUP = Group.KEYS

    def displayName(self) -> str:
        return tr("Estimate key")

    def tags(self) -> list[str]:
        return tr("helmert,similarity,identical points,local,calibration,parameters").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Estimates a transformation key by least squares from identical points: points of "
            "the same name in two layers or coordinate lists.\n"
            "Between ETRS89 and S-JTSK choose 7 parameters, which GNSS controllers take, or 4 "
            "parameters on the ellipsoid, with which GKÚ placed JTSK03. For the local coordinates "
            "of a site or a mine choose the plane similarity, which needs no CRS.\n"
            "Heights are used by 7 parameters and 3 translations, where a point has them in both: "
            "in Z, or in a column h_ell or H_bpv. A column sigma weights the points.\n"
            "Use the result in Apply key. Residual grid takes up what the key leaves."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(
            parameters.layer_or_list("SOURCE", tr("Source points")),
            tr("The identical points in the system that the key starts from: a layer or a list."),
        )
        self.add(
            parameters.layer_or_list("TARGET", tr("Target points")),
            tr("The same points in the system that the key leads to."),
        )
        self.add(
            QgsProcessingParameterField(
                "ID_FIELD", tr("Name field"), "point", "SOURCE", optional=True
            ),
            tr("The field by which the points are paired. A list's names are found without it."),
        )
        self.add(
            choice("MODEL", tr("Model"), [m.label for m in KeyModel]),
            tr(
                "7 parameters need 3 points off one line, 4 parameters and the plane similarity "
                "2, and translations 1. Give more, so that they check each other."
            ),
        )
        self.add(
            QgsProcessingParameterBoolean("FIX_SCALE", tr("Fix the scale at 0 ppm"), False),
            tr("Keeps lengths as they are, as the key of JTSK03 does."),
        )
        self.add(
            parameters.metres("MAX_RESIDUAL", tr("Largest residual [m]")),
            tr(
                "While a residual is larger, the worst point is left out and the key is estimated "
                "again. A point with only a bad height keeps its position. Empty or 0 keeps all."
            ),
        )
        self.add(
            number("TOLERANCE", tr("Tolerance in position [m]"), 0.24),
            tr(
                "The report marks identical points with a larger horizontal residual; they stay "
                "in the key. 0 marks none."
            ),
        )
        self._add_advanced()
        self.add(
            QgsProcessingParameterFileDestination("KEY", tr("Key"), "JSON (*.json)"),
            tr("The key with its two systems, its covariance matrix and its exact reverse."),
        )
        parameters.add_residuals(
            self, tr("The target points with their residuals, target minus transformed source.")
        )
        add_report(self, tr("The parameters in every form, their sigmas, and the residuals."))
        self.addOutput(QgsProcessingOutputNumber("SIGMA0", tr("Sigma0")))
        self.addOutput(QgsProcessingOutputNumber("RMS", tr("Horizontal RMS [m]")))
        self.addOutput(QgsProcessingOutputString("LEFT_OUT", tr("Points left out")))
        self.addOutput(QgsProcessingOutputString("PIPELINE", tr("PROJ pipeline")))

    def _add_advanced(self) -> None:
        self.add(
            parameters.field("TARGET_ID_FIELD", tr("Name field of the target"), "TARGET"),
            tr("Set it only if the field has another name in the target layer."),
            advanced=True,
        )
        self.add(
            QgsProcessingParameterBoolean("USE_HEIGHTS", tr("Use heights"), True),
            tr("Switch it off to fit north and east alone, and to leave heights as they are."),
            advanced=True,
        )
        for side, crs, heights, sigmas in (
            ("SOURCE", tr("Source CRS"), tr("Source heights"), tr("Sigma field of the source")),
            ("TARGET", tr("Target CRS"), tr("Target heights"), tr("Sigma field of the target")),
        ):
            self.add(
                QgsProcessingParameterCrs(f"{side}_CRS", crs, optional=True),
                tr("Set it only if the layer's own CRS is missing or wrong."),
                advanced=True,
            )
            self.add(
                height_kind(f"{side}_HEIGHT", heights),
                tr(
                    "What the layer's heights are. Automatic means what a field's name or the "
                    "CRS declares, else ellipsoidal for ETRS89 and Bpv for S-JTSK."
                ),
                advanced=True,
            )
            self.add(
                parameters.field(f"{side}_SIGMA", sigmas, side),
                tr(
                    "The sigma of one coordinate in metres; by default the field sigma, if there "
                    "is one. A field sigma_h gives that of the height."
                ),
                advanced=True,
            )

    def execute(self, job: Job) -> dict[str, Any]:
        from . import deferred

        inputs, model = deferred.inputs, list(KeyModel)[job.enum("MODEL")]
        id_field = job.string("ID_FIELD") or "point"
        target_id = job.string("TARGET_ID_FIELD") or id_field
        source, target = (
            inputs.listed_table(
                job, side, f"{side}_CRS", field, may_be_local=model is KeyModel.PLANE
            )
            for side, field in (("SOURCE", id_field), ("TARGET", target_id))
        )
        settings = deferred.KeySettings(
            model,
            job.boolean("FIX_SCALE"),
            job.optional_number("MAX_RESIDUAL"),
            job.boolean("USE_HEIGHTS"),
        )
        result = deferred.estimate_key(
            inputs.identical_points(job, "SOURCE", source, id_field),
            inputs.identical_points(job, "TARGET", target, target_id),
            settings,
            deferred.crs.installed_models(job),
            job.monitor,
        )
        if path := job.outputs.file("KEY"):
            deferred.write_key(path, result.key)
        told = result.estimate, result.pairs, result.layers, result.pipeline, job.monitor.warnings
        job.outputs.report("REPORT", deferred.key_report, *told, job.number("TOLERANCE"))
        deferred.outputs.key_residuals(job, result, target)
        return {
            "SIGMA0": result.estimate.quality.sigma0,
            "RMS": result.estimate.quality.rms,
            "LEFT_OUT": ", ".join(result.left_out),
            "PIPELINE": result.pipeline,
        }
