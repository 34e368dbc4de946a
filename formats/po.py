"""The translations, read from the PO files in i18n/ as they are, so a clone needs no build."""

from __future__ import annotations

import re
from pathlib import Path

FOLDER = Path(__file__).parents[1] / "i18n"

_LINES = r'((?:[ \t]*".*"[ \t]*\n)+)'
_ENTRY = re.compile(rf"^(#,.*fuzzy.*\n(?:#.*\n)*)?msgid{_LINES}msgstr{_LINES}", re.MULTILINE)
_ESCAPE = re.compile(r"\\(.)")
_ESCAPED = {"n": "\n", "t": "\t", "r": "\r"}


def catalogue(code: str) -> dict[str, str]:
    """English texts with their translations; empty for a language that we do not have."""
    texts: dict[str, str] = {}
    for path in sorted(FOLDER.glob(f"{code}/*.po")) if code else ():
        texts.update(read_po(path))
    return texts


def read_po(path: Path) -> dict[str, str]:
    """The entries of a gettext PO file that are translated and not marked as fuzzy."""
    content = path.read_text(encoding="utf-8-sig", errors="replace") + "\n"
    pairs = ((_text(a), _text(b)) for fuzzy, a, b in _ENTRY.findall(content) if not fuzzy)
    return {english: translated for english, translated in pairs if english and translated}


def _text(lines: str) -> str:
    text = "".join([line.strip()[1:-1] for line in lines.split("\n")])
    return _ESCAPE.sub(lambda match: _ESCAPED.get(match[1], match[1]), text)
