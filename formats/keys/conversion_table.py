"""The conversion table as text: a node a line, with Y, X, ΔY and ΔX in metres."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ...engine.cholesky import Progress
from ...engine.grid import Grid

_LINES = 50_000  # written at a time


def write_table(path: Path, table: Grid, x_first: bool, progress: Progress) -> None:
    """Write the nodes that have values, by rising X and then Y.

    A .csv file has commas and a header. Any other has spaces and nothing but numbers.
    """
    rows = np.array([*table.nodes(), *np.round(table.values, 4) + 0.0]).reshape(4, -1).T
    order = [1, 0, 3, 2] if x_first else [0, 1, 2, 3]
    rows = rows[np.isfinite(rows).all(axis=1)][:, order]
    is_csv = path.suffix.lower() == ".csv"
    line = ("," if is_csv else " ").join(["%.0f", "%.0f", "%.4f", "%.4f"]) + "\n"
    with path.open("w", encoding="ascii", newline="\r\n") as file:
        if is_csv:
            file.write(",".join(("Y", "X", "dY", "dX")[column] for column in order) + "\n")
        for start in range(0, len(rows), _LINES):
            part = rows[start : start + _LINES]
            file.write(line * len(part) % tuple(part.ravel().tolist()))
            progress(start / len(rows))
