"""A report as one self-contained HTML page. Every text is escaped."""

from __future__ import annotations

import base64
from collections.abc import Iterator
from html import escape

from .blocks import Block, Document, Facts, Picture, Prose, Table

_STYLE = """
@page { size: A4; margin: 16mm 16mm 18mm 20mm;
  @bottom-right { content: counter(page) " / " counter(pages); font: 8pt Arial, sans-serif } }
body { font: 10pt/1.4 "Segoe UI", "Helvetica Neue", Arial, sans-serif; color: #111;
  background: #fff; max-width: 180mm; margin: 2em auto; padding: 0 1em }
h1 { font-size: 17pt; margin: 0 0 .5em }
h2 { font-size: 12.5pt; margin: 1.5em 0 .5em; border-bottom: 1px solid #888 }
h3 { font-size: 10.5pt; margin: 1.2em 0 .4em }
h1, h2, h3, caption { break-after: avoid }
h1, p, dd, pre { overflow-wrap: break-word }
dt { float: left; clear: left; width: 36%; color: #444 }
dd { margin: 0 0 .15em 38%; min-height: 1.4em; white-space: pre-line }
td { overflow-wrap: break-word }
dd::after { content: ""; display: block; clear: left }
.table { overflow-x: auto; margin: .8em 0 }
table { border-collapse: collapse; font-size: 9pt; font-variant-numeric: tabular-nums }
.wide table { font-size: 7.5pt }
caption, figcaption, footer { text-align: left; color: #444; font-size: 9pt }
caption { padding-bottom: .3em }
th, td { padding: .15em .6em; text-align: left; border-bottom: 1px solid #ddd }
.wide th, .wide td { padding: .15em .35em }
th { border-bottom: 1px solid #111; vertical-align: bottom }
thead { display: table-header-group }
.number { text-align: right }
td.number { white-space: nowrap }
tr, figure, pre, .signature, .note, .warning { break-inside: avoid }
.flagged { color: #a33000; font-weight: bold }
.note, .warning { padding: .4em .8em; border-left: 3px solid #0072b2; background: #f1f6fa }
.warning { border-color: #d55e00; background: #fdf3ec }
pre { font-size: 8.5pt; white-space: pre-wrap; background: #f5f5f5; padding: .6em }
figure { margin: 1em 0 }
img { width: 100% }
.letterhead, .signature { display: table; table-layout: fixed; width: 100% }
.letterhead { border-collapse: collapse }
.letterhead div, .signature div { display: table-cell; overflow-wrap: break-word }
.letterhead div { border: 1px solid #888; padding: .2em .6em }
small { display: block; color: #444; font-size: 8pt }
.signature { margin-top: 4em; break-before: avoid }
.signature div { vertical-align: bottom; padding-right: 2em }
.signature small { border-top: 1px solid #111 }
footer { margin-top: 2em; padding-top: .3em; border-top: 1px solid #888 }
@media print { body { margin: 0; padding: 0; max-width: none } .table { overflow: visible } }
"""
# Should anything ever slip through the escaping, the browser still runs and fetches nothing.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_TAGS = {"heading": "h2", "minor": "h3", "paragraph": "p", "code": "pre"}


def as_html(document: Document) -> str:
    """The page."""
    heads = (_tag("small", label) + escape(value) for label, value in document.letterhead)
    lines = (escape(value) + _tag("small", label) for label, value in document.signature)
    parts = [
        '<!DOCTYPE html>\n<html><head><meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"{_tag('title', document.title)}<style>{_STYLE}</style></head><body>",
        _tag("h1", document.title),
        _boxes("letterhead", heads),
        *map(_block, document.blocks),
        _boxes("signature", lines),
        _tag("footer", document.footer),
        "</body></html>\n",
    ]
    return "\n".join(parts)


def _boxes(kind: str, contents: Iterator[str]) -> str:
    boxes = "\n".join(f"<div>{content}</div>" for content in contents)
    return f'<div class="{kind}">\n{boxes}\n</div>'


def _block(block: Block) -> str:
    if isinstance(block, Prose):
        name = _TAGS.get(block.kind)
        return _tag(name, block.text) if name else _tag("p", block.text, block.kind)
    if isinstance(block, Facts):
        items = "\n".join(_tag("dt", label) + _tag("dd", value) for label, value in block.pairs)
        return f"<dl>\n{items}\n</dl>"
    if isinstance(block, Picture):
        source = "data:image/png;base64," + base64.b64encode(block.png).decode()
        return (
            f'<figure><img alt="{escape(block.caption)}" src="{source}">'
            f"{_tag('figcaption', block.caption)}</figure>"
        )
    return "\n".join(_table(block))


def _table(table: Table) -> Iterator[str]:
    kinds = ["number" if is_number else "" for is_number in table.are_numbers]
    yield '<div class="table wide"><table>' if len(kinds) > 9 else '<div class="table"><table>'
    if table.caption:
        yield _tag("caption", table.caption)
    heads = "".join(_tag("th", head, kind) for head, kind in zip(table.heads, kinds))
    yield f"<thead><tr>{heads}</tr></thead><tbody>"
    for row, is_flagged in zip(table.rows, table.flagged):
        cells = "".join(_tag("td", cell, kind) for cell, kind in zip(row, kinds))
        yield ('<tr class="flagged">' if is_flagged else "<tr>") + cells + "</tr>"
    yield "</tbody></table></div>"


def _tag(name: str, text: str, kind: str = "") -> str:
    opening = f'<{name} class="{kind}">' if kind else f"<{name}>"
    return f"{opening}{escape(text)}</{name}>"
