"""SINEX TMS 1.0: one station's time series, in columns that the file itself describes."""

from __future__ import annotations

import re

import numpy as np

from ...engine.messages import tr
from ...engine.series.series import Series
from ...engine.solutions.catalogue import is_near_ground
from ..series.columns import SeriesTable
from .blocks import Block, damaged, split_blocks

_SYSTEM = re.compile(r"REFERENCE (?:SYSTEM|FRAME)\s*:[ \t]*(\S+)")
_NAME_AND_UNIT = slice(7, 48)


def is_tms(content: str) -> bool:
    """Whether the text begins as such a file does."""
    return content[:200].lstrip().upper().startswith("%=TMS")


def parse_tms(content: str, file: str) -> list[Series]:
    """The series in the text of the file named `file`."""
    header, blocks = split_blocks(content, file)
    for name in ("TIMESERIES/COLUMNS", "TIMESERIES/DATA"):
        if name not in blocks:
            last = content.rstrip().count("\n") + 1
            raise damaged(file, last, tr("the file ends without the block {block}", block=name))
    headings, data = _headings(blocks["TIMESERIES/COLUMNS"]), blocks["TIMESERIES/DATA"]
    rows = [(line, row.split()) for line, row in data.rows()]
    for line, cells in rows:
        if len(cells) != len(headings):
            raise data.unreadable(line)
    station, origin, frame = _reference(blocks.get("TIMESERIES/REF_COORDINATE"))
    description = blocks.get("TIMESERIES/DESCRIPTION")
    if system := description and _SYSTEM.search(description.text):
        frame = system[1]
    station = station or " ".join(header.split()[8:]) or file.partition(".")[0]
    return SeriesTable(file, headings, rows).series(station, origin, frame)


def _headings(block: Block) -> list[str]:
    headings = {}
    for line, row in block.rows():
        number, words = row[: _NAME_AND_UNIT.start].strip(), row[_NAME_AND_UNIT].split()
        if not (number.isdecimal() and words) or int(number) in headings:
            raise block.unreadable(line)
        headings[int(number)] = words[0] + "".join(f" [{unit}]" for unit in words[1:2])
    return [headings[number] for number in sorted(headings)]


def _reference(block: Block | None) -> tuple[str, np.ndarray | None, str]:
    """The station, the place from which east, north and up count, and its frame."""
    rows = list(block.rows()) if block else []
    if not (block and rows):
        return "", None, ""
    line, row = rows[0]
    words = row.split()
    try:
        x, y, z = map(float, words[5:8])
    except ValueError:
        raise block.unreadable(line) from None
    if not is_near_ground(np.clip([x, y, z], -1e9, 1e9)):
        raise block.unreadable(line)
    return words[0], np.array([x, y, z]), "".join(words[8:9])
