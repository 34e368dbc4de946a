"""The translations, read from the PO files in i18n/ as they are, so a clone needs no build."""

from __future__ import annotations

import re
from pathlib import Path

FOLDER = Path(__file__).parents[1] / "i18n"

# Each begins with a plain character, which is quick to seek: this runs whenever QGIS starts.
_BREAK = re.compile(r'"[ \t]*\n[ \t]*"')
_FUZZY = re.compile(r"\n#,.*fuzzy.*(?:\n#.*)*\nmsgid")
_ENTRY = re.compile(r'\nmsgid[ \t]*"(.+)"[ \t]*\nmsgstr[ \t]*"(.+)"')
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
    content = "\n" + path.read_text(encoding="utf-8-sig", errors="replace")
    pairs = _ENTRY.findall(_FUZZY.sub("\n#", _BREAK.sub("", content)))
    return {_text(english): _text(translated) for english, translated in pairs}


def _text(text: str) -> str:
    if "\\" not in text:
        return text
    return _ESCAPE.sub(lambda match: _ESCAPED.get(match[1], match[1]), text)
