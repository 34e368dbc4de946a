"""How a workflow tells of its progress and findings, and learns that it should stop."""

from __future__ import annotations

from ..engine.errors import JtskError
from ..engine.messages import tr


class Cancelled(JtskError):
    """The user cancelled. It ends the run as an error, so that no model or script goes on."""


class Monitor:
    """Keeps a run's messages and shows none. QGIS and the shell override the three hooks."""

    def __init__(self) -> None:
        self.infos: list[str] = []
        self.warnings: list[str] = []

    def info(self, text: str) -> None:
        """Say what was done or found."""
        self.infos.append(text)
        self.show(text, is_warning=False)

    def warn(self, text: str) -> None:
        """Say what may make the result wrong."""
        self.warnings.append(text)
        self.show(text, is_warning=True)

    def progress(self, fraction: float | None = None) -> None:
        """Show progress from 0 to 1, and raise Cancelled if the user asked for that."""
        if fraction is not None:
            self.show_progress(min(fraction, 1.0))
        if self.is_cancelled():
            raise Cancelled(tr("The run was cancelled, and nothing was written."))

    def show(self, text: str, *, is_warning: bool) -> None:
        """Hook: put a message before the user."""

    def show_progress(self, fraction: float) -> None:
        """Hook: move the progress bar."""

    def is_cancelled(self) -> bool:
        """Hook: whether the user wants the run to stop."""
        return False
