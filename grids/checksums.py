"""The SHA-256 of the files that a result rests on, as `sha256sum` or `certutil` gives it."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from pathlib import Path

from ..engine.models import Model
from . import embedded


def checksum(path: Path) -> str:
    """Of a file of any size."""
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            digest.update(block)
    return digest.hexdigest()


def model_checksums(models: Iterable[Model]) -> list[tuple[str, str, str]]:
    """Each model's name, its file's name, and that file's checksum."""
    files = {m.name: Path(m.path) if m.path else embedded.file_of(m.grid) for m in models}
    return [(name, path.name, checksum(path)) for name, path in files.items()]
