"""The operation of a raster or a pipeline, whose values change only when heights are asked for."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...engine.heights import Height
from ...engine.messages import tr
from ...engine.models import Models
from ...engine.pipeline import changes_heights
from ...engine.systems import System
from ...engine.transformation import Transformation
from ..run import crs

if TYPE_CHECKING:
    from ..run.job import Job


def plan(
    job: Job, source: System, target: System, models: Models, known: Height | None = None
) -> Transformation:
    """By the job's SOURCE_HEIGHT and TARGET_HEIGHT. `known` is the kind that the input names."""
    target_height = crs.chosen_height(job, "TARGET_HEIGHT")
    return Transformation(
        source,
        target,
        models,
        with_heights=bool(target_height or target.height),
        source_height=crs.chosen_height(job, "SOURCE_HEIGHT") or known,
        target_height=target_height,
    )


def warnings(job: Job, transformation: Transformation, known: Height | None = None) -> list[str]:
    """The operation's warnings, and one if heights were chosen to no effect."""
    is_chosen = bool(job.enum("SOURCE_HEIGHT"))
    is_assumed = not (is_chosen or known or transformation.source.height)
    kind, notes = transformation.source_height, transformation.warnings
    if is_chosen and not transformation.target_height:
        notes.append(
            tr(
                "The heights stay {kind}. To convert them, choose the target heights too.",
                kind=kind.label,
            )
        )
    elif is_assumed and transformation.target_height and not changes_heights(transformation):
        notes.append(
            tr(
                "The heights are taken to be {kind} already, so they do not change. If they "
                "are not, choose the source heights.",
                kind=kind.label,
            )
        )
    return notes
