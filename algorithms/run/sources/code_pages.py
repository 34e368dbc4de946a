"""The encoding of a table of any size that does not name its own."""

from __future__ import annotations

import codecs
import re

from osgeo import gdal

from ....engine.errors import InputError
from ....formats.text import MEGABYTE, decode
from ....grids.gdal_calls import gdal_failures

_FOREIGN_WORD = re.compile(rb"[\x80-\xff]+")
_SAMPLE_WORDS = 20_000


def code_page(name: str, utf8: str = "", *, says_utf8: bool = False) -> str:
    """The code page of a CSV or DBF file, by GDAL's name for it; `utf8` for that, "" for ASCII."""
    words: list[bytes] = []
    with gdal_failures():
        file = gdal.VSIFOpenL(name, "rb")
        if file is None:
            return ""
        try:
            if name.lower().endswith(".dbf"):  # Its header is binary.
                head = bytes(gdal.VSIFReadL(1, 10, file) or b"")
                gdal.VSIFSeekL(file, int.from_bytes(head[8:], "little"), 0)
            while len(words) < _SAMPLE_WORDS and (block := gdal.VSIFReadL(1, MEGABYTE, file)):
                if block.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
                    return ""
                if not block.isascii():
                    words += _FOREIGN_WORD.findall(bytes(block))
        finally:
            gdal.VSIFCloseL(file)
    whole = (not word.decode(errors="replace").startswith("\ufffd") for word in words)
    if says_utf8 and 2 * sum(whole) >= len(words):
        return ""  # The others are letters that a field's width has cut in two.
    return code_page_of(words) or (utf8 if words else "")


def code_page_of(texts: list[bytes]) -> str:
    """The code page of some texts; empty if they are UTF-8."""
    try:
        text = decode(b" ".join([b"", *texts]), "")
    except InputError:  # UTF-8 with a letter cut in two, by a field's width or by our blocks
        return ""
    return text.encoding if text.is_guessed else ""
