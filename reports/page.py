"""The report of any algorithm: one self-contained HTML page, fit to print.

Every text that comes in is escaped. There is no way to pass markup.
"""

from __future__ import annotations

import base64
import math
from collections.abc import Iterable, Sequence
from configparser import ConfigParser
from datetime import datetime
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

from ..engine.messages import tr
from . import figures

MAX_ROWS = 5000  # of one table: more can be neither read nor printed

_STYLE = """
@page { size: A4; margin: 16mm }
body { font: 10pt/1.4 "Segoe UI", "Helvetica Neue", Arial, sans-serif; color: #111;
  background: #fff; max-width: 180mm; margin: 2em auto; padding: 0 1em }
h1 { font-size: 17pt; margin: 0 0 .5em }
h2 { font-size: 12.5pt; margin: 1.5em 0 .5em; border-bottom: 1px solid #888 }
h3 { font-size: 10.5pt; margin: 1.2em 0 .4em }
h1, h2, h3, caption { break-after: avoid }
h1, p, dd, pre { overflow-wrap: break-word }
dt { float: left; clear: left; width: 36%; color: #444 }
dd { margin: 0 0 .15em 38%; min-height: 1.4em; white-space: pre-line }
dd::after { content: ""; display: block; clear: left }
.table { overflow-x: auto; margin: .8em 0 }
table { border-collapse: collapse; font-size: 9pt; font-variant-numeric: tabular-nums }
.wide table { font-size: 7.5pt }
caption, figcaption, footer { text-align: left; color: #444; font-size: 9pt }
caption { padding-bottom: .3em }
th, td { padding: .15em .6em; text-align: left; border-bottom: 1px solid #ddd }
.wide th, .wide td { padding: .15em .35em }
th { border-bottom: 1px solid #111; vertical-align: bottom }
.number { text-align: right }
td.number { white-space: nowrap }
tr, figure, pre, .note, .warning { break-inside: avoid }
.flagged { color: #a33000; font-weight: bold }
.note, .warning { padding: .4em .8em; border-left: 3px solid #0072b2; background: #f1f6fa }
.warning { border-color: #d55e00; background: #fdf3ec }
pre { font-size: 8.5pt; white-space: pre-wrap; background: #f5f5f5; padding: .6em }
figure { margin: 1em 0 }
img { width: 100% }
footer { margin-top: 2em; padding-top: .3em; border-top: 1px solid #888 }
@media print { body { margin: 0; padding: 0; max-width: none } .table { overflow: visible } }
"""
# Should anything ever slip through the escaping, the browser still runs and fetches nothing.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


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
        self._title, self.origin = title, origin
        self._parts = [_tag("h1", title)]

    def heading(self, text: str, *, minor: bool = False) -> None:
        """Start a section, or a minor one within it."""
        self._parts.append(_tag("h3" if minor else "h2", text))

    def paragraph(self, text: str) -> None:
        """Running text."""
        self._parts.append(_tag("p", text))

    def note(self, text: str, *, warning: bool = False) -> None:
        """A paragraph that stands out."""
        self._parts.append(_tag("p", text, "warning" if warning else "note"))

    def code(self, text: str) -> None:
        """Text to be copied, with its lines kept."""
        self._parts.append(_tag("pre", text))

    def facts(self, pairs: Iterable[tuple[str, object]]) -> None:
        """A list of labels and their values."""
        items = "\n".join(_tag("dt", label) + _tag("dd", value) for label, value in pairs)
        self._parts.append(f"<dl>\n{items}\n</dl>")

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
        kinds = ["" if head.decimals is None else "number" for head in heads]
        flags = iter(() if flagged is None else flagged)
        lines, omitted = [], 0
        for index, row in enumerate(rows):
            is_flagged = next(flags, False)
            if index >= MAX_ROWS and not is_flagged:
                omitted += 1
                continue
            cells = "".join(_tag("td", _cell(v, h), k) for v, h, k in zip(row, heads, kinds))
            lines.append(('<tr class="flagged">' if is_flagged else "<tr>") + cells + "</tr>")
        head_cells = "".join(_tag("th", head.title, kind) for head, kind in zip(heads, kinds))
        self._parts += [
            '<div class="table wide"><table>' if len(heads) > 9 else '<div class="table"><table>',
            _tag("caption", caption) if caption else "",
            f"<thead><tr>{head_cells}</tr></thead><tbody>",
            *lines,
            "</tbody></table></div>",
        ]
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
        source = "data:image/png;base64," + base64.b64encode(image).decode()
        self._parts.append(
            f'<figure><img alt="{escape(caption)}" src="{source}">'
            f"{_tag('figcaption', caption)}</figure>"
        )

    def html(self) -> str:
        """The page."""
        lines = [
            '<!DOCTYPE html>\n<html><head><meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"{_tag('title', self._title)}<style>{_STYLE}</style></head><body>",
            *self._parts,
            _tag("footer", self._footer()),
            "</body></html>\n",
        ]
        return "\n".join(filter(None, lines))

    def _footer(self) -> str:
        parts = f"JTSK Toolbox {version()}", self.origin, f"{datetime.now():%Y-%m-%d %H:%M}"
        return " · ".join(filter(None, parts))

    def write(self, path: Path) -> None:
        """Save the page."""
        path.write_bytes(self.html().encode("utf-8", "replace"))


def _cell(value: Any, column: Column) -> object:
    if column.decimals is None or isinstance(value, str):
        return "" if value is None else value
    return number(value, column.decimals)


def _tag(name: str, text: object, kind: str = "") -> str:
    opening = f'<{name} class="{kind}">' if kind else f"<{name}>"
    return f"{opening}{escape(str(text))}</{name}>"
