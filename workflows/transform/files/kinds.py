"""The formats whose files can be transformed whole, and which of them a file has."""

from __future__ import annotations

from pathlib import Path

from ....formats import gis_files, vgi
from ....formats.dxf import drawing
from ....formats.las import cloud
from ....formats.lists import rewriting
from ....formats.markup import gml, landxml
from ....formats.moving import HEAD_BYTES, Format
from ....formats.unmovable import is_litter
from . import rasters

# The first that recognises a file takes it, so those with a signature precede plain text.
FORMATS: list[Format] = [
    *gis_files.FORMATS,
    cloud.FORMAT,
    rasters.FORMAT,
    drawing.FORMAT,
    vgi.FORMAT,
    gml.FORMAT,
    landxml.FORMAT,
    rewriting.FORMAT,
]


def head_of(path: Path) -> bytes:
    """The start of a file; nothing for a folder."""
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(HEAD_BYTES)


def format_of(path: Path) -> Format | None:
    """The format of a file or folder, told by its content."""
    head = head_of(path)
    if is_litter(head):
        return None
    return next((kind for kind in FORMATS if kind.recognises(path, head)), None)
