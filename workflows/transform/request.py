"""What a user asks of a transformation, before the input has said what it holds."""

from __future__ import annotations

from typing import NamedTuple

from ...engine.heights import Height
from ...engine.messages import tr
from ...engine.models import Models
from ...engine.pipeline import changes_heights
from ...engine.systems import System
from ...engine.transformation import Transformation


class Request(NamedTuple):
    """Two systems, the models between them, and the kinds of height; None is automatic."""

    source: System
    target: System
    models: Models
    source_height: Height | None = None
    target_height: Height | None = None


def plan_optional_heights(
    request: Request, known: Height | None = None
) -> tuple[Transformation, list[str]]:
    """An operation that changes Z only if asked to, and its warnings.

    `known` is the kind of height that the input names.
    """
    source, target, models, chosen, target_height = request
    plan = Transformation(
        source,
        target,
        models,
        with_heights=bool(target_height or target.height),
        source_height=chosen or known,
        target_height=target_height,
    )
    is_assumed = not (chosen or known or source.height)
    kind, notes = plan.source_height, plan.warnings
    if chosen and not plan.target_height:
        notes.append(
            tr(
                "The heights stay {kind}. To convert them, choose the target heights too.",
                kind=kind.label,
            )
        )
    elif is_assumed and plan.target_height and not changes_heights(plan):
        notes.append(
            tr(
                "The heights are taken to be {kind} already, so they do not change. If they "
                "are not, choose the source heights.",
                kind=kind.label,
            )
        )
    return plan, notes
