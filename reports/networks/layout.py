"""What the tables of an adjustment's report share."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..page import Column, Report

Columns = list[tuple[Column, Any]]


def table(report: Report, columns: Columns, rows: Any = ..., **more: Any) -> None:
    """Some rows of the columns that have anything in them."""
    chosen = [(column, np.asarray(values)[rows]) for column, values in columns]
    filled = [
        (column, values.tolist())
        for column, values in chosen
        if (any(values) if column.decimals is None else not np.isnan(values).all())
    ]
    report.table([column for column, _ in filled], zip(*(cells for _, cells in filled)), **more)


def by_axis(titles: list[str], values: np.ndarray, decimals: int) -> Columns:
    """A column for each of the three axes."""
    return [(Column(title, decimals), own) for title, own in zip(titles, values.T)]
