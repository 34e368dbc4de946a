"""The cells of ODS and XLS workbooks as text, through GDAL."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ...engine.errors import InputError
from ...engine.messages import tr
from ...grids.gdal_calls import gdal_failures, gdal_option, has_gdal
from ..text import MEGABYTE
from .xlsx import no_sheet

SIZE_LIMIT = 64 * MEGABYTE  # GDAL holds the whole workbook in memory.


def driver_of(start: bytes, path: Path) -> str | None:
    """GDAL's name for a workbook that begins so; None for any other file."""
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        return "XLS"
    is_named = start.startswith(b"PK\x03\x04") and path.suffix.lower() == ".ods"
    is_marked = start.startswith(b"PK") and b"opendocument.spreadsheet" in start
    return "ODS" if is_named or is_marked else None


class Workbook:
    """A workbook, with no row taken as a header and no column given a type."""

    def __init__(self, path: Path, driver: str, tick: Callable[[], object]) -> None:
        self._name = path.name
        self._sheets = _read(path, driver, tick) if path.stat().st_size <= SIZE_LIMIT else None
        if not self._sheets:
            raise InputError(
                tr(
                    "{file} cannot be read as an {kind} workbook: it is damaged, has a password "
                    "or over {limit} MB, or GDAL lacks its driver. Save it as XLSX or CSV.",
                    file=path.name,
                    kind=driver,
                    limit=SIZE_LIMIT // MEGABYTE,
                )
            )
        self.visible_sheets = list(self._sheets)

    def rows(self, sheet: str) -> Iterator[tuple[int, list[str]]]:
        """The rows that have a value, each with its number."""
        if not self._sheets or sheet not in self._sheets:
            raise no_sheet(self._name, sheet, self.visible_sheets)
        return iter(self._sheets[sheet])


def _read(
    path: Path, driver: str, tick: Callable[[], object]
) -> dict[str, list[tuple[int, list[str]]]] | None:
    if not has_gdal():
        return None
    from osgeo import gdal  # Text and XLSX must be read without it.

    headers = gdal_option(f"OGR_{driver}_HEADERS", "DISABLE")
    with gdal_failures() as failures, headers, gdal_option(f"OGR_{driver}_FIELD_TYPES", "STRING"):
        dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR, [driver])
        layers = [dataset.GetLayer(i) for i in range(dataset.GetLayerCount())] if dataset else []
        sheets = {layer.GetName(): list(_rows(layer, tick)) for layer in layers}
        return None if failures else sheets
    return None


def _rows(layer: Any, tick: Callable[[], object]) -> Iterator[tuple[int, list[str]]]:
    for number, feature in enumerate(layer, 1):
        tick()
        cells = [_shown(feature.GetFieldAsString(i)) for i in range(feature.GetFieldCount())]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield max(number, feature.GetFID()), cells


def _shown(cell: str) -> str:
    """A number with the 15 digits that a spreadsheet shows."""
    return f"{float(cell):.15g}" if len(cell) > 16 and re.fullmatch(r"-?\d+\.\d+", cell) else cell
