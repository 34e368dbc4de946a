"""The formats whose files can be transformed whole, and which of them a file has."""

from __future__ import annotations

from pathlib import Path

from ....formats.moving import HEAD_BYTES, Format

# The first that recognises a file takes it, so those with a signature precede plain text.
FORMATS: list[Format] = []


def format_of(path: Path) -> Format | None:
    """The format of a file or folder, told by its content."""
    head = b""
    if path.is_file():
        with path.open("rb") as file:
            head = file.read(HEAD_BYTES)
    return next((kind for kind in FORMATS if kind.recognises(path, head)), None)
