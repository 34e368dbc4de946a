"""What minimum constraints can hold, by name. Dialogs need this before numpy is loaded."""

from __future__ import annotations

from ..messages import tr


def datum_labels() -> dict[int | None, str]:
    """By the size of the datum; None takes what the solutions leave open."""
    return {
        None: tr("automatic"),
        3: tr("3 translations"),
        6: tr("translations and rotations"),
        7: tr("translations, rotations and scale"),
    }
