"""The Markdown that our manual is written in, as HTML.

QGIS ships no library for it, and Qt's own reader drops the anchors of headings.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from html import escape

Link = Callable[[str], str]  # from a link's target in the Markdown to that in the page

_BLOCK = (
    r"(?m)^```.*\n(?P<fenced>(?:.*\n)*?)```.*\n"
    r"|^(?P<indented> {4}.*\n(?:\n* {4}.*\n)*)"
    r"|^(?P<heading>#+ .*)\n"
    r"|^(?P<table>(?:\|.*\n)+)"
    r"|^(?P<items>(?:(?:-|\d+\.) .*\n(?:\n* +\S.*\n)*)+)"
    r"|^(?P<paragraph>.+\n(?:(?!- |1\. |```|\||#+ ).+\n)*)"
)
_INLINE = (
    r"(?s)`(?P<code>[^`]+)`"
    r"|(?P<image>!?)\[(?P<label>[^\[\]]*)\]\((?P<target>[^)\s]+)\)"
    r"|\*\*(?P<strong>.+?)\*\*"
    r"|(?<![\w*])\*(?P<em>[^\s*][^*]*)\*"
    r"|\\(?P<literal>[*_|])"
    r"|(?P<text>[^`!\[*\\]+|.)"
)


def as_html(text: str, link: Link = str) -> str:
    """Headings, paragraphs, lists, tables and code, with links, pictures and emphasis."""
    blocks = re.finditer(_BLOCK, text + "\n")
    return "\n".join(_block(str(m.lastgroup), m[str(m.lastgroup)], link) for m in blocks)


def _block(kind: str, text: str, link: Link) -> str:
    if kind in ("fenced", "indented"):
        code = re.sub(r"(?m)^ {4}", "", text) if kind == "indented" else text
        return f"<pre>{escape(code)}</pre>"
    if kind == "heading":
        marks, _, title = text.partition(" ")
        anchor = re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")  # as GitHub makes it
        return f'<h{len(marks)} id="{anchor}">{_inline(title, link)}</h{len(marks)}>'
    if kind == "table":
        head, _, *rows = text.splitlines()
        body = "\n".join(_row(row, "td", link) for row in rows)
        return f"<table>{_row(head, 'th', link)}\n{body}</table>"
    if kind == "items":
        tag = "ul" if text[0] == "-" else "ol"
        items = re.split(r"(?m)^(?:-|\d+\.) ", text)[1:]
        indent = rf"(?m)^ {{1,{text.index(' ') + 1}}}"
        listed = (as_html(re.sub(indent, "", item), link) for item in items)
        return f"<{tag}><li>{'</li><li>'.join(listed)}</li></{tag}>"
    return f"<p>{_inline(text, link)}</p>"


def _row(line: str, tag: str, link: Link) -> str:
    cells = (cell.replace("\\|", "|") for cell in re.split(r"(?<!\\)\|", line.strip())[1:-1])
    return f"<tr>{''.join(f'<{tag}>{_inline(cell, link)}</{tag}>' for cell in cells)}</tr>"


def _inline(text: str, link: Link) -> str:
    def shown(match: re.Match[str]) -> str:
        kind = str(match.lastgroup)
        if kind == "target":
            target = escape(link(match[kind]))
            if match["image"]:
                return f'<img src="{target}" alt="{escape(match["label"])}">'
            return f'<a href="{target}">{_inline(match["label"], link)}</a>'
        if kind in ("strong", "em"):
            return f"<{kind}>{_inline(match[kind], link)}</{kind}>"
        return f"<code>{escape(match[kind])}</code>" if kind == "code" else escape(match[kind])

    return re.sub(_INLINE, shown, text.strip())
