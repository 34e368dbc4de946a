"""A DXF transformed in two passes: one to learn what moves, and one to edit and write."""

from __future__ import annotations

import gc
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from ...engine.errors import InputError
from ...engine.messages import listed, tr
from ..moving import FileJob, Format, Mover
from . import entities, views
from .blocks import Survey, Walk
from .moves import Item, Moves
from .records import shown
from .tags import Tags, batches, is_dxf

_SURVEY_SHARE = 0.25  # of the time
_TOLERANCE = 0.001


def recognises(path: Path, head: bytes) -> bool:
    """By its first tags; one that is only named so is then refused as damaged."""
    return is_dxf(head) or (
        path.suffix.lower() == ".dxf" and b"SECTION" in head.replace(b"\0", b"")
    )


def transform(job: FileJob) -> None:
    """Write the drawing with its model space moved."""
    mover = job.mover(planar=True)
    survey = Survey()
    for batch in _read(job, 0.0, _SURVEY_SHARE):
        if isinstance(batch, Tags):
            survey.take(batch)
    survey.conclude()
    _name_what_stays(job, survey)
    sample = np.array([place for name in survey.world for place in survey.blocks[name].sample])
    if len(sample):
        mover = mover.oriented(sample.real, sample.imag)
    editor = _Editor(survey, mover)
    with job.target.open("wb") as target:
        for batch in _read(job, _SURVEY_SHARE, 1.0):
            if isinstance(batch, Tags):
                with _without_collector():
                    editor.edit(batch)
            target.write(bytes(batch))
    for kind, number in editor.counts.items():
        job.count(shown(kind), number)
    _warn(job, survey, editor)


def _read(job: FileJob, start: float, end: float) -> Iterator[Tags | bytes]:
    size = job.source.stat().st_size or 1
    with job.source.open("rb") as file:
        for batch in batches(file):
            job.progress(start + (end - start) * file.tell() / size)
            yield batch


@contextmanager
def _without_collector() -> Iterator[None]:
    """A batch makes many small objects and frees them all; searching them costs a third more."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class _Editor:
    """Edits batch after batch, and remembers what the user should hear of."""

    def __init__(self, survey: Survey, mover: Mover) -> None:
        self.survey, self.mover, self.walk = survey, mover, Walk()
        self.counts: Counter[bytes] = Counter()
        self.cached: set[bytes] = set()  # kinds of entities that carry proxy graphics
        self.misfit = (0.0, "")
        self.polyline: Item | None = None

    def edit(self, tags: Tags) -> None:
        moves, moved = Moves(self.mover), []
        for kind, start, end in tags.records():
            item = Item(tags, kind, start, end)
            item.moves = moves
            owner = self.walk.owner(item)
            if owner is None or kind == b"VIEWPORT":
                with suppress(InputError):  # an unset view may hold infinities
                    views.describe(item)
            elif kind == b"POINT" and owner in self.survey.pictures and 10 in item.codes:
                item.spare_point(item.find(10))  # an ordinate's origin is often 0, 0
            elif owner in self.survey.world and kind in entities.MEANINGS:
                if kind == b"MPOLYGON" and item.name in self.survey.shifted:
                    continue
                if kind == b"POLYLINE":
                    self.polyline = item
                elif kind == b"VERTEX":
                    entities.vertex(item, self.polyline or item)
                entities.describe(item, self.survey)
                moved.append(item)
                if 310 in item.codes:
                    self.cached.add(kind)
        moves.apply(tags)
        self.counts.update(item.kind for item in moved if item.is_moved and item.kind != b"VERTEX")
        self.misfit = max(self.misfit, moves.misfit)
        moves.clear()


def _name_what_stays(job: FileJob, survey: Survey) -> None:
    kinds: Counter[bytes] = Counter()
    first: dict[bytes, str] = {}
    for name in sorted(survey.world):
        block = survey.blocks[name]
        kinds.update(block.kinds)
        first.update(block.first)
        if block.is_external:
            job.cannot_move(
                tr("The external reference {name}", name=shown(name)),
                tr("It lies in another file. Bind it to the drawing, or transform that file too."),
            )
    unknown = [kind for kind in kinds if kind not in entities.MEANINGS and kind != b"VIEWPORT"]
    if names := [f"{kinds[kind]}× {first[kind]}" for kind in unknown] + sorted(survey.shifted):
        job.cannot_move(
            listed(names),
            tr(
                "Such entities keep their coordinates in data that only their own program can "
                "edit. Explode them there, or delete them."
            ),
        )


def _warn(job: FileJob, survey: Survey, editor: _Editor) -> None:
    if editor.misfit[0] > _TOLERANCE:
        job.warn(
            tr(
                "Blocks, circles, ellipses and images move as a whole, so the edges of large ones "
                "are off: by {millimetres} mm at {entity}. Explode a block if that matters.",
                millimetres=f"{editor.misfit[0] * 1000:.0f}",
                entity=editor.misfit[1],
            )
        )
    if editor.cached or any(survey.blocks[name].shared_pictures for name in survey.world):
        job.warn(
            tr(
                "These entities have moved, but the pictures stored with them have not been "
                "redrawn: {kinds}. Open and save the drawing in a CAD program, which redraws them.",
                kinds=listed(sorted(map(shown, editor.cached or {b"DIMENSION"}))),
            )
        )
    if any(b"OBJECTCONTEXTDATA" in kind for kind in survey.objects):
        job.warn(
            tr(
                "Annotative objects keep a position for each scale, and these have not moved. "
                "Reset them in your CAD program (ANNORESET)."
            )
        )
    if b"GEODATA" in survey.objects:
        job.warn(
            tr(
                "The drawing's geographic location (GEODATA) has moved with it, but still names "
                "the CRS that it had. Assign {crs} in your CAD program.",
                crs=editor.mover.target.name,
            )
        )
    if editor.mover.changes_z:
        job.info(tr("A Z of exactly 0 is taken for no height, and stays 0."))


FORMAT = Format("DXF", recognises, transform)
