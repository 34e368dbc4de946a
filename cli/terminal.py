"""Messages and progress on the standard error, so that the standard output holds only results."""

from __future__ import annotations

import codecs
import io
import sys
import time
import unicodedata

from ..engine.messages import tr
from ..workflows.monitor import Monitor

_PLAIN = {"→": "->", "↔": "<->", "−": "-", "–": "-", "′": "'", "″": '"', "×": "x", "°": "d"}
_PLAIN |= dict.fromkeys("„“”", '"')
_BAR = 30  # characters
_REDRAWN, _LOGGED = 0.2, 10.0  # seconds between reports, to a terminal and to a log


def forgive_code_pages() -> None:
    """Let a character that the output's encoding lacks become its nearest, not an error."""
    codecs.register_error("jtsk-nearest", _nearest)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="jtsk-nearest")


def _nearest(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    letter = error.object[error.start]
    bare = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    return _PLAIN.get(letter) or bare or "?", error.start + 1


class Terminal(Monitor):
    """With `is_quiet` it shows only warnings and errors."""

    def __init__(self, *, is_quiet: bool) -> None:
        super().__init__()
        self._is_quiet, self._is_live = is_quiet, sys.stderr.isatty()
        self._drawn, self._last = 0, time.monotonic()

    def say(self, text: str) -> None:
        """Write a line, whatever was asked."""
        self.clear()
        # A file's own text must not steer the terminal.
        shown = "".join("?" if letter < " " and letter not in "\n\t" else letter for letter in text)
        print(shown, file=sys.stderr, flush=True)

    def clear(self) -> None:
        """Take the bar away, without escape codes, which older Windows consoles print."""
        if self._drawn:
            print(f"\r{'':{self._drawn}}\r", end="", file=sys.stderr, flush=True)
        self._drawn = 0

    def show(self, text: str, *, is_warning: bool) -> None:
        if is_warning:
            self.say(tr("Warning: {text}", text=text))
        elif not self._is_quiet:
            self.say(text)

    def show_progress(self, fraction: float) -> None:
        now = time.monotonic()
        if self._is_quiet or now - self._last < (_REDRAWN if self._is_live else _LOGGED):
            return
        self._last, percent = now, f"{100 * fraction:3.0f} %"
        if self._is_live:
            bar = f"[{'#' * round(_BAR * fraction):.<{_BAR}}] {percent}"
            self._drawn = len(bar)
            print(f"\r{bar}", end="", file=sys.stderr, flush=True)
        else:
            self.say(percent)
