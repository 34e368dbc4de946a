"""The manual's pages as HTML files. They are made on demand, so a clone needs no build."""

from __future__ import annotations

import re
from contextlib import suppress
from html import escape
from pathlib import Path

from ...engine.messages import tr
from .markdown import as_html

ROOT = Path(__file__).resolve().parents[2]
CONTENTS = "README.md"

_STYLE = """
body { font: 16px/1.5 "Segoe UI", system-ui, sans-serif; color: #1c2430; background: #fff;
  max-width: 56em; margin: 0 auto 3em; padding: 0 1.2em }
nav { border-bottom: 2px solid #0b4ea2; padding: .8em 0 } nav a { margin-right: 1.5em }
a, h1, h2 { color: #0b4ea2 } img { max-width: 100%; border: 1px solid #ccd3dc }
li p { margin: .3em 0 }
code, pre { font: 14px/1.4 Consolas, Menlo, monospace; background: #f1f4f8 }
pre { padding: .8em; overflow-x: auto } table { border-collapse: collapse; margin: 1em 0 }
td, th { border: 1px solid #ccd3dc; padding: .3em .6em; text-align: left; vertical-align: top }
"""


def is_translated() -> bool:
    """Whether the user's language is another than that of the manual."""
    return quick_start() != "docs/start/quick-start.md"


def quick_start() -> str:
    """The quick start in the user's language."""
    return tr("docs/start/quick-start.md")


def page_of(algorithm: str) -> str:
    """The page that the README's table gives for an algorithm."""
    contents = (ROOT / CONTENTS).read_text(encoding="utf-8")
    row = re.search(rf"(?m)^\|.*?\]\((\S+?\.md)\).*`{algorithm}`", contents)
    return row[1] if row else CONTENTS


def publish(page: str, folder: Path) -> Path:
    """Bring the whole manual in `folder` up to date, and give the file of one page."""
    for source in (*ROOT.glob("README*.md"), *ROOT.glob("docs/**/*.md")):
        name = source.relative_to(ROOT).as_posix()
        write_page(name, source.read_text(encoding="utf-8"), folder)
    return _file(page, folder)


def write_page(name: str, markdown: str, folder: Path) -> Path:
    """Write a page that would have this name in the plugin's folder."""

    def link(target: str, base: Path = (ROOT / name).parent) -> str:
        path, mark, anchor = target.partition("#")
        if not path or ":" in path:
            return target
        file = (base / path).resolve()
        with suppress(ValueError):  # What is no page of the manual stays where it is.
            page = file.relative_to(ROOT).as_posix()
            if re.fullmatch(r"(README|docs/).*\.md", page):
                return "../" * name.count("/") + page[:-2] + "html" + mark + anchor
        return file.as_uri()

    menu = {tr("Quick start"): quick_start(), tr("Contents of the manual"): CONTENTS}
    links = "".join(f'<a href="{link(to, ROOT)}">{text}</a>' for text, to in menu.items())
    title = escape(markdown.partition("\n")[0].lstrip("# "))
    content = (
        f'<!DOCTYPE html>\n<html><head><meta charset="utf-8"><title>{title}</title>\n'
        f"<style>{_STYLE}</style></head>\n<body><nav>{links}</nav>\n"
        f"{as_html(markdown, link)}\n</body></html>\n"
    ).encode()
    file = _file(name, folder)
    if not file.exists() or file.read_bytes() != content:
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content)
    return file


def _file(page: str, folder: Path) -> Path:
    return (folder / page).with_suffix(".html")
