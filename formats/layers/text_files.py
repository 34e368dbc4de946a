"""What GDAL leaves undone in the formats that are text."""

from __future__ import annotations

import codecs
import os
from collections.abc import Callable, Iterator
from pathlib import Path

from osgeo import ogr

from .schema import Row

_METRES, _NO_UNIT = "6", "0"


def _escaped(error: UnicodeError) -> tuple[str, int]:
    text, start, end = error.args[1:4]
    return "".join(f"\\U+{ord(letter):04X}" for letter in text[start:end]), end


codecs.register_error("jtsk-dxf", _escaped)


def finish_drawing(path: Path, is_in_metres: bool, tick: Callable[[], None]) -> None:
    """GDAL writes names in UTF-8, into a DXF that declares Windows-1252 and inches."""
    header = {
        "$DWGCODEPAGE": "ANSI_1250",
        "$INSUNITS": _METRES if is_in_metres else _NO_UNIT,
        "$MEASUREMENT": "1",
    }
    copy, variable = path.with_name(f"{path.name}.new"), ""
    old = path.open(encoding="utf-8", errors="replace", newline="\n")
    with old, copy.open("w", encoding="cp1250", errors="jtsk-dxf", newline="\n") as new:
        for number, (code, value) in enumerate(zip(old, old)):
            if not number % 50_000:
                tick()
            new.write(code + (f"{header[variable]}\n" if variable in header else value))
            variable = value.strip() if code.strip() == "9" else ""
    os.replace(copy, path)


def entities(row: Row) -> Iterator[Row]:
    """A row for each part of its geometry, since a drawing has no multiple ones."""
    geometry = ogr.CreateGeometryFromWkb(row[0]) if row[0] else None
    if geometry is None or not ogr.GT_IsSubClassOf(
        ogr.GT_Flatten(geometry.GetGeometryType()), ogr.wkbGeometryCollection
    ):
        yield row
        return
    for part in geometry:
        yield from entities((bytes(part.ExportToIsoWkb()), row[1]))


def recode(path: Path, encoding: str, tick: Callable[[], None]) -> None:
    """From UTF-8, the only encoding in which GDAL writes a CSV."""
    copy = path.with_name(f"{path.name}.new")
    old = path.open(encoding="utf-8", newline="")
    with old, copy.open("w", encoding=encoding, newline="") as new:
        while text := old.read(2**20):
            tick()
            new.write(text)
    os.replace(copy, path)
