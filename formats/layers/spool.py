"""Rows that wait on disk."""

from __future__ import annotations

import pickle  # nosec B403 - it reads only what it wrote, to a file without a name
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any


class Spool:
    """Takes batches, and gives them back in order."""

    def __init__(self, folder: Path | str | None = None) -> None:
        self._folder, self._count = folder, 0
        self._file: IO[bytes] | None = None

    def add(self, batch: list[Any]) -> None:
        """Put a batch away."""
        if self._file is None:
            self._file = tempfile.TemporaryFile(dir=self._folder, buffering=0)  # noqa: SIM115
        data = memoryview(pickle.dumps(batch))
        while data:
            data = data[self._file.write(data) :]
        self._count += 1

    def batches(self) -> Iterator[list[Any]]:
        """All that was added."""
        if self._file is not None:
            self._file.seek(0)
            for _ in range(self._count):
                yield pickle.load(self._file)  # nosec B301

    def close(self) -> None:
        """Forget it all."""
        if self._file is not None:
            self._file.close()
