"""The report of any algorithm, fit to be printed and signed.

All that comes in is plain text. There is no way to pass markup.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from configparser import ConfigParser
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from ..engine.errors import InputError
from ..engine.messages import tr
from . import figures
from .blocks import Block, Document, Facts, Letterhead, Picture, Prose, Table
from .hypertext import as_html

MAX_ROWS = 5000  # of one table: more can be neither read nor printed


class Column(NamedTuple):
    """A table's column. With `decimals` it holds numbers; a text among them stays as it is."""

    title: str
    decimals: int | None = None


def version() -> str:
    """The plugin's version."""
    metadata = ConfigParser(interpolation=None)
    metadata.read(Path(__file__).parents[1] / "metadata.txt", encoding="utf-8")
    return metadata.get("general", "version", fallback="")


def number(value: float | None, decimals: int) -> str:
    """A number for print: a dash for None and NaN, and never a negative zero."""
    if value is None or not math.isfinite(value):
        return "–"
    return f"{round(float(value), decimals) + 0.0:.{decimals}f}"


class Report:
    """Add the parts from top to bottom, then `write`."""

    def __init__(self, title: str, origin: str = "") -> None:
        """`origin` names what made the report, in its footer."""
        self._title, self.origin, self.letterhead = title, origin, Letterhead()
        self._blocks: list[Block] = []

    def heading(self, text: str, *, minor: bool = False) -> None:
        """Start a section, or a minor one within it."""
        self._blocks.append(Prose("minor" if minor else "heading", str(text)))

    def paragraph(self, text: str) -> None:
        """Running text."""
        self._blocks.append(Prose("paragraph", str(text)))

    def note(self, text: str, *, warning: bool = False) -> None:
        """A paragraph that stands out."""
        self._blocks.append(Prose("warning" if warning else "note", str(text)))

    def code(self, text: str) -> None:
        """Text to be copied, with its lines kept."""
        self._blocks.append(Prose("code", str(text)))

    def facts(self, pairs: Iterable[tuple[str, object]]) -> None:
        """A list of labels and their values."""
        self._blocks.append(Facts([(label, str(value)) for label, value in pairs]))

    def table(
        self,
        columns: Sequence[Column | str],
        rows: Iterable[Iterable[Any]],
        *,
        caption: str = "",
        flagged: Iterable[object] | None = None,
    ) -> None:
        """A table. `flagged` says for each row whether it stands out.

        Past MAX_ROWS only flagged rows are shown, and a note says how many are left out.
        """
        heads = [Column(column) if isinstance(column, str) else column for column in columns]
        are_numbers = [head.decimals is not None for head in heads]
        table = Table([head.title for head in heads], are_numbers, [], [], caption)
        flags, omitted = iter(() if flagged is None else flagged), 0
        for index, row in enumerate(rows):
            is_flagged = bool(next(flags, False))
            if index >= MAX_ROWS and not is_flagged:
                omitted += 1
                continue
            table.rows.append(list(map(_cell, row, heads)))
            table.flagged.append(is_flagged)
        self._blocks.append(table)
        if omitted:
            self.note(tr("{count} more rows are not shown.", count=omitted))

    def figure(self, draw: figures.Draw, caption: str, *, height: float = 4.5) -> None:
        """Call `draw` with an empty matplotlib Figure, as wide as the page; `height` is in inches.

        The layout is automatic and all text is plain: write σ, not a formula. Never use pyplot.
        """
        image = figures.render(draw, height)
        if image is None:
            self.note(
                tr("A figure needs the Python package matplotlib: {caption}", caption=caption)
            )
            return
        self._blocks.append(Picture(image, height / figures.WIDTH, caption))

    def document(self) -> Document:
        """The parts between the heading and the place to sign."""
        now = datetime.now()
        today = tr("{year}-{month:02}-{day:02}", year=now.year, month=now.month, day=now.day)
        job, area, author, date = self.letterhead
        made = [(tr("Made by"), author), (tr("Date"), date or today)]
        footer = f"JTSK Toolbox {version()}", self.origin, f"{today} {now:%H:%M}"
        return Document(
            self._title,
            [(tr("Job"), job), (tr("Cadastral area"), area), *made],
            self._blocks,
            [*made, (tr("Signature"), "")],
            " · ".join(filter(None, footer)),
        )

    def html(self) -> str:
        """The page."""
        return as_html(self.document())

    def write(self, path: Path) -> None:
        """Save the page as HTML."""
        if path.suffix.lower() == ".pdf":
            raise InputError(
                tr("Only QGIS makes a PDF. Name the report .html, and print it from a browser.")
            )
        path.write_bytes(self.html().encode("utf-8", "replace"))


def _cell(value: Any, column: Column) -> str:
    if column.decimals is None or isinstance(value, str):
        return "" if value is None else str(value)
    return number(value, column.decimals)
