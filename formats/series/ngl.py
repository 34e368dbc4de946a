"""The Nevada Geodetic Laboratory's tenv, tenv3 and txyz2: fixed columns, headed or not."""

from __future__ import annotations

import re

import numpy as np

from ...engine.ellipsoid import GRS80
from ...engine.frames import find_frame
from ...engine.messages import tr
from ...engine.series.series import Series
from ..sinex.blocks import damaged
from .columns import SeriesTable

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_ROW = re.compile(rf"^ *\w+\s+(\d\d)({'|'.join(_MONTHS)})(\d\d)\s+\d{{4}}\.\d+\s", re.MULTILINE)
# By the number of values in a row: where the three coordinates and their sigmas are.
_TXYZ2, _TENV, _OLD_TENV3, _TENV3 = 13, 16, 20, 23
_COLUMNS = {
    _TXYZ2: [3, 4, 5, 6, 7, 8],
    _TENV: [6, 7, 8, 10, 11, 12],
    _OLD_TENV3: [8, 10, 12, 14, 15, 16],
    _TENV3: [8, 10, 12, 14, 15, 16],
}
_WHOLE_METRES, _PLACE = [7, 9, 11], [21, 20, 22]  # of tenv3; the place as lon, lat, h


def is_ngl(content: str) -> bool:
    """Whether a row near the top begins with a station, a date as 10JUL28, and a decimal year."""
    row = _ROW.search(content[:2000])
    return row is not None and len(content[row.start() :].split("\n", 1)[0].split()) in _COLUMNS


def parse_ngl(content: str, file: str) -> list[Series]:
    """The series in the text of `file`. Only its name can tell the frame: ZIMM.IGS14.tenv3."""
    stations: dict[str, list[tuple[int, str, list[float]]]] = {}
    width = 0
    for line, text in enumerate(content.split("\n"), 1):
        cells, row = text.split(), _ROW.match(text)
        if not cells or cells[0][0] in "#%*" or not (row or re.search(r"\s-?\d", text)):
            continue  # a comment, or the headings
        width = width or len(cells)
        try:
            if not row or len(cells) != width or width not in _COLUMNS:
                raise ValueError(text)
            numbers = [0.0, 0.0, *map(float, cells[2:])]
        except ValueError:
            raise damaged(file, line, tr("this is not a row of {block}", block="NGL")) from None
        year = int(row[1]) + (2000 if int(row[1]) < 80 else 1900)
        date = f"{year}-{_MONTHS.index(row[2]) + 1}-{row[3]}"
        stations.setdefault(cells[0], []).append((line, date, numbers))
    frame = next((f.name for f in map(find_frame, re.split(r"[\W_]", file)) if f), "")
    return [_series(file, name, rows, frame) for name, rows in stations.items()]


def _series(file: str, name: str, rows: list[tuple[int, str, list[float]]], frame: str) -> Series:
    lines, dates, numbers = zip(*rows)
    table, width, origin = np.array(numbers), len(numbers[0]), None
    values = table[:, _COLUMNS[width]]
    if width >= _OLD_TENV3:
        values[:, :3] += table[:, _WHOLE_METRES] - table[0, _WHOLE_METRES]
    if width == _TENV3:
        origin = np.array(GRS80.to_geocentric(*table[0, _PLACE]))
        values[:, :3] -= values[0, :3].copy()
    names = "date x y z sx sy sz" if width == _TXYZ2 else "date e n u se sn su"
    cells = [[date, *(f"{value:.7f}" for value in row)] for date, row in zip(dates, values)]
    return SeriesTable(file, names.split(), list(zip(lines, cells))).series(name, origin, frame)[0]
