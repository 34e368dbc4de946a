"""jtsk:estimatekey: a transformation key from identical points."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterEnum,
    QgsProcessingParameterField,
    QgsProcessingParameterFileDestination,
)

from ...engine.keys.models import KeyModel
from ...engine.messages import tr
from ..run.base import Algorithm, Group
from ..run.reports import add_report, writing_report
from . import parameters

if TYPE_CHECKING:
    from ...engine.keys.estimation import Estimate
    from ..run.job import Job
    from .identical_points import Side


class EstimateKey(Algorithm):
    GROUP = Group.KEYS

    def displayName(self) -> str:
        return tr("Estimate key")

    def tags(self) -> list[str]:
        return tr("helmert,similarity,identical points,local,calibration,parameters").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Estimates a transformation key by least squares from identical points: points of "
            "the same name in two layers.\n"
            "Between ETRS89 and S-JTSK choose 7 parameters, which GNSS controllers take, or 4 "
            "parameters on the ellipsoid, with which GKÚ placed JTSK03. For the local coordinates "
            "of a site or a mine choose the plane similarity, which needs no CRS.\n"
            "Heights are used by 7 parameters and 3 translations, where a point has them in both "
            "layers: in Z, or in a field h_ell or H_bpv. A field sigma weights the points.\n"
            "Use the result in Apply key. Residual grid takes up what the key leaves."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(
            parameters.points("SOURCE", tr("Source points")),
            tr("The identical points in the system that the key starts from."),
        )
        self.add(
            parameters.points("TARGET", tr("Target points")),
            tr("The same points in the system that the key leads to."),
        )
        self.add(
            QgsProcessingParameterField("ID_FIELD", tr("Name field"), "point", "SOURCE"),
            tr("The field by which the points of the two layers are paired."),
        )
        self.add(
            QgsProcessingParameterEnum("MODEL", tr("Model"), [m.label for m in KeyModel], False, 0),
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
                parameters.height_kind(f"{side}_HEIGHT", heights),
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
        from ...engine.keys.estimation import estimate
        from ...engine.keys.proj import key_pipeline
        from ...formats.keys.files import write_key
        from ...reports.keys.key import Layer, describe_key
        from .identical_points import read_pairs

        model = list(KeyModel)[job.enum("MODEL")]
        pairs, source, target = read_pairs(job, model)
        result = estimate(
            pairs,
            model,
            source.end,
            target.end,
            fix_scale=job.boolean("FIX_SCALE"),
            max_residual=parameters.chosen_metres(job, "MAX_RESIDUAL") or math.inf,
            progress=job.monitor.progress,
        )
        key, quality = result.key, result.quality
        for note in (quality.describe(), *result.notes):
            job.monitor.info(note)
        for warning in result.warnings:
            job.monitor.warn(warning)
        pipeline = key_pipeline(key, source.placement, target.placement)
        if path := job.outputs.file("KEY"):
            write_key(path, key)
        if job.outputs.wanted("REPORT"):
            layers = [
                Layer(side.table.source.sourceName(), side.placement, side.given)
                for side in (source, target)
            ]
            with writing_report(job, tr("Transformation key")) as report:
                describe_key(report, result, pairs, layers, pipeline, job.monitor.warnings)
        _write_residuals(job, result, target)
        left_out = [pairs.names[o.row] for o in result.omissions if not o.is_height]
        return {
            "SIGMA0": quality.sigma0,
            "RMS": quality.rms,
            "LEFT_OUT": ", ".join(left_out),
            "PIPELINE": pipeline,
        }


def _write_residuals(job: Job, result: Estimate, target: Side) -> None:
    import numpy as np

    from ..layers.station_table import write_columns
    from ..layers.styles import arrows

    if not job.outputs.wanted("RESIDUALS"):
        return
    north, east, up = result.residuals.T
    columns = {"point": target.names, "v_north": north, "v_east": east, "v_up": up}
    columns["v"], drawn = np.hypot(north, east), ("v_east", "v_north")
    if target.system and target.system.is_krovak:
        columns["v_Y"], columns["v_X"] = result.in_krovak(target.points)
        drawn = "-v_Y", "-v_X"
    columns.update(
        used=result.used, status=result.statuses(), key=[result.key.fingerprint] * len(up)
    )
    geometries = [target.table.geometries[row] for row in target.rows]
    write_columns(
        job,
        "RESIDUALS",
        columns,
        geometries,
        target.table.source.wkbType(),
        target.crs,
        title=tr("Residuals of the key"),
        style=arrows(*drawn, float(np.hypot(north, east)[result.used].max()), "status <> 'used'"),
    )
