"""What GDAL and QGIS pass over in a Shapefile without a word."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import accumulate
from pathlib import Path

import numpy as np

from ...engine.messages import listed, tr
from . import table
from .streams import HEADER


def shapefile_faults(shp: Path, tick: Callable[[], None]) -> Iterator[str]:
    """Warnings of shapes or rows that have no partner, and of days that no calendar has."""
    case = str.upper if shp.suffix.isupper() else str.lower
    dbf = shp.with_suffix(case(".dbf"))
    with suppress(OSError):  # GDAL says what is missing.
        header = table.Header.of(dbf)
        shapes = (shp.with_suffix(case(".shx")).stat().st_size - HEADER) // 8
        if header.fields and shapes != header.rows:
            yield tr(
                "{file} has {shapes} shapes but {rows} rows of attributes, so the last ones have "
                "no partner and are left out. Look for the .dbf that belongs to it.",
                file=shp.name,
                shapes=shapes,
                rows=header.rows,
            )
        if header.fits(dbf.stat().st_size) and (days := _impossible_days(dbf, header, tick)):
            yield tr(
                "These dates in {file} do not exist, and are left empty: {dates}.",
                file=shp.name,
                dates=listed(days),
            )


def _impossible_days(dbf: Path, header: table.Header, tick: Callable[[], None]) -> list[str]:
    starts = accumulate((field.width for field in header.fields), initial=1)
    places = [at for at, field in zip(starts, header.fields) if field[1:3] == ("D", 8)]
    cells: set[bytes] = set()
    step = table.BYTES_AT_ONCE // header.row_bytes
    with dbf.open("rb") as file:
        for first in range(0, header.rows if places else 0, step):
            tick()
            rows = table.read_rows(file, header, min(step, header.rows - first), first)
            is_live = ~table.is_deleted(rows)
            for at in places:
                cells.update(np.frombuffer(rows[is_live, at : at + 8].tobytes(), "S8").tolist())
    return sorted(cell.decode() for cell in cells if cell.isdigit() and _is_impossible(cell))


def _is_impossible(cell: bytes) -> bool:
    try:
        table.date_of(cell)
    except ValueError:
        return int(cell) > 0
    return False
