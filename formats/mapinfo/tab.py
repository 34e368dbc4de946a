"""A MapInfo TAB transformed whole, through GDAL."""

from __future__ import annotations

import math
import re
from functools import partial
from typing import Any

import numpy as np

from ...engine.messages import tr
from ..moving import FileJob, Mover
from ..ogr_files import copying
from ..staging import move
from .coordsys import bounds_around, clause_for, crs_of, reference_of

_ANGLE = re.compile(r"(?<=,a:)-?[\d.]+")
_ENCODINGS = {b"windowslatin2": "CP1250", b"windowslatin1": "CP1252", b"codepage852": "CP852"}


def transform(job: FileJob) -> None:
    """Write `job.target` and its sidecars."""
    with job.source.open("rb") as file:
        charset = re.search(rb"!charset\s+(\w+)", file.read(1000).lower())
    options = [f"ENCODING={_ENCODINGS[charset[1]]}"] if charset and charset[1] in _ENCODINGS else []
    with copying.datasets(job, "MapInfo File", job.source, job.target, options) as (source, target):
        old = source.GetLayer(0)
        mover = copying.mover_for(job, old, is_labelled=bool(crs_of(old.GetSpatialRef())))
        x0, x1, y0, y1 = old.GetExtent()
        bounds = bounds_around(mover, np.array([x0, x0, x1, x1]), np.array([y0, y1, y0, y1]))
        options.append(f"BOUNDS={','.join(map(str, bounds))}")
        reference = reference_of(clause) if (clause := clause_for(job, mover)) else None
        new = copying.create_like(job, target, old, job.target.stem, reference, options)
        copying.copy_features(job, old, new, mover, job.progress, partial(_amend, mover))
    for suffix in (".tab", ".dat", ".map", ".id") if job.target.suffix.isupper() else ():
        if (part := job.target.with_suffix(suffix)).exists():  # GDAL writes them in lower case.
            move(part, part.with_suffix(suffix.upper()))
    job.warn(
        tr(
            "GDAL writes a TAB's arcs, ellipses and rectangles as lines and regions, and keeps no "
            "indexes of attributes or lines of labels. To keep them, export the table as MIF."
        )
    )


def _amend(mover: Mover, old: Any, new: Any) -> None:
    """Turn and scale a text."""
    new.SetFID(-1)  # A TAB numbers its rows itself.
    style = old.GetStyleString() or ""
    if not style.startswith("LABEL(") or (place := old.GetGeometryRef()) is None:
        return
    turn, scale = (
        each[0] for each in mover.local(np.array([place.GetX()]), np.array([place.GetY()]))
    )
    text, quote, rest = style.partition('",a:')
    rest = _ANGLE.sub(
        lambda old: f"{(float(old[0]) + math.degrees(turn)) % 360:f}", quote + rest, 1
    )
    rest = re.sub(
        r"(?<=,s:)[\d.]+(?=g)", lambda old: f"{float(old[0]) * scale:.12f}", rest, count=1
    )
    new.SetStyleString(text + rest)
