"""Key files in any of their formats."""

from __future__ import annotations

from pathlib import Path

from ...engine.keys.key import Key
from ..text import MEGABYTE, read_text
from . import key_json, key_xml


def read_key(path: Path) -> tuple[Key, list[str]]:
    """A key in our JSON or in GKÚ's XML, and what users must know of it."""
    text = read_text(path, limit=MEGABYTE).content
    if text.lstrip().startswith("{"):
        return key_json.loads(text, path.name), []
    return key_xml.loads(text, path.name)


def write_key(path: Path, key: Key) -> None:
    """Save a key as JSON."""
    path.write_bytes(key_json.dumps(key).encode())
