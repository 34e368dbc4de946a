"""Files of time series and of stations' histories, told apart by what is in them."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from ...engine.errors import InputError
from ...engine.messages import tr
from ...engine.series.series import History, Series
from ..bernese.sta import is_sta, parse_sta
from ..sinex import discontinuities
from ..sinex.tms import is_tms, parse_tms
from ..tables.cells import read_cells
from ..tables.header import understood
from ..tables.source import is_workbook
from ..tables.table import Log
from ..text import MEGABYTE, read_text
from .ngl import is_ngl, parse_ngl
from .text import parse_series_csv, series_of_cells

SERIES_LIMIT = 64 * MEGABYTE  # a million rows


def read_series(path: Path, log: Log | None = None) -> list[Series]:
    """The series of a SINEX TMS, NGL, PBO or CSV file, gzipped or not, or of a workbook."""
    if is_workbook(path):
        return series_of_cells(read_cells(path, understood), log)
    content = read_text(path, limit=SERIES_LIMIT).content
    if content.startswith("%=SNX"):
        raise InputError(
            tr(
                "{file} is a network solution, not a time series. Give such files to "
                "jtsk:multiyear.",
                file=path.name,
            )
        )
    if parse := parse_tms if is_tms(content) else parse_ngl if is_ngl(content) else None:
        return parse(content, path.name)
    return parse_series_csv(content, path.name, log)


def read_history(paths: Iterable[Path]) -> History:
    """All that Bernese STA files and SINEX discontinuity files have on record."""
    steps, problems = [], []
    for path in paths:
        content = read_text(path).content
        if is_sta(content):
            information = parse_sta(content, path.name)
            steps += information.discontinuities
            problems += information.problems
        elif f"+{discontinuities.BLOCK}" in content:
            steps += discontinuities.parse_discontinuities(content, path.name)
        else:
            raise InputError(
                tr(
                    "{file} is neither a Bernese STA file nor a SINEX file with discontinuities. "
                    "Choose another file.",
                    file=path.name,
                )
            )
    return History(steps, problems)
