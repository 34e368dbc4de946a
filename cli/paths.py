"""The files that the arguments name."""

from __future__ import annotations

import glob
import os
from collections.abc import Iterable
from pathlib import Path

from ..engine.errors import InputError
from ..engine.messages import tr


def named(word: str) -> Path:
    """Windows turns the end of "C:\\a folder\\" into a quotation mark, and expands no ~."""
    return Path(os.path.abspath(os.path.expanduser(word.rstrip('"') if os.name == "nt" else word)))


def expanded(words: Iterable[str]) -> list[Path]:
    """With * and ? matched, as the shells of Windows leave that to us. Brackets are letters."""
    paths: list[Path] = []
    for word in words:
        path = named(word)
        found = [str(path)] if path.exists() else sorted(glob.glob(str(path).replace("[", "[[]")))
        if not found:
            raise InputError(tr("{path} does not exist. Check the path.", path=word))
        paths += map(Path, found)
    return list(dict.fromkeys(paths))
