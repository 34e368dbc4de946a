"""A field book of any format, told by its content."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path

from ...engine.errors import InputError
from ...engine.messages import tr
from ...engine.network.fieldbook import FieldBook
from ..text import MEGABYTE, read_text
from ..xml_tree import read_xml
from . import gsi, jobxml, levels, m5, rw5, sdr, tdef
from .names import name_stations, tell_namesakes_apart
from .placing import place_in_jtsk
from .points import settle_points
from .recorder import Recorder
from .results import compare_results

SIZE_LIMIT = 64 * MEGABYTE
_MOST_ELEMENTS = 1_500_000
_HEAD = 20_000  # characters
_ENDS_IN_NUMBER = re.compile(r"\d\.\d*\Z|,[A-Z]{2}\d+\Z")
_LINE_FORMATS = (
    ("Sokkia SDR", sdr.MARK, sdr.read),
    ("Trimble DiNi M5", levels.M5_MARK, levels.read_m5),
    ("Trimble M5", m5.MARK, m5.read),
    ("Trimble TDEF", tdef.MARK, tdef.read),
    ("Carlson RW5", rw5.MARK, rw5.read),
    ("Leica GSI", levels.GSI_MARK, levels.read_gsi),
    ("Leica GSI", gsi.MARK, gsi.read),
)


def read_field_book(
    path: Path, tick: Callable[[float], None] = lambda _: None, applied_ppm: float | None = None
) -> FieldBook:
    """Read a file. `tick` gets the progress from 0 to 1.

    `applied_ppm` is a projection's scale in its distances, if that is known better than it says.
    """
    recorder = _recorded(path, tick, applied_ppm)
    book = recorder.book
    if applied_ppm:
        for index in range(len(book.sights)):
            recorder.unscale(index, applied_ppm)
    name_stations(recorder)
    tell_namesakes_apart(recorder)
    compare_results(recorder)
    book.points = settle_points(recorder)
    _add_backsights(recorder)
    _number_sets(recorder)
    recorder.tell()
    if not (book.sights or book.points or book.vectors):
        empty = tr("{file} has no sights, points or vectors. Export the job again.", file=book.file)
        raise InputError(" ".join([empty, *book.doubts[:3]]))
    book.findings.insert(0, _summary(book))
    place_in_jtsk(book)
    if book.scale != 1:
        book.findings.append(
            tr(
                "The job has the scale {scale}. The sights are ground distances, without it.",
                scale=f"{book.scale:.7f}",
            )
        )
    return book


def is_field_book(text: str) -> bool:
    """Whether a text begins as one of the formats that are written in lines."""
    return any(mark.search(text[:_HEAD]) for _, mark, _ in _LINE_FORMATS)


def _recorded(path: Path, tick: Callable[[float], None], applied_ppm: float | None) -> Recorder:
    text = read_text(path, limit=SIZE_LIMIT)
    head = text.content[:_HEAD]
    if jobxml.MARK.search(head):
        recorder = Recorder(path.name, "Trimble JobXML", applied_ppm, tick)
        jobxml.read(read_xml(path, SIZE_LIMIT, _MOST_ELEMENTS), recorder)
        return recorder
    for name, mark, read in _LINE_FORMATS:
        if mark.search(head):
            recorder = Recorder(path.name, name, applied_ppm, tick)
            read(text.lines(), recorder)
            if read in (sdr.read, rw5.read) and _ENDS_IN_NUMBER.search(text.content[-200:]):
                recorder.warn(tr("the file ends in a number, which may be cut short. Check it."))
            return recorder
    raise InputError(
        tr(
            "{file} is not a field book in Leica GSI, Sokkia SDR33, Trimble M5, JobXML or TDEF, or "
            "Carlson RW5. Export the job in one of these, or give a table of sights.",
            file=path.name,
        )
    )


def _add_backsights(recorder: Recorder) -> None:
    """A reading that the circle was set to is a direction, where no sight repeats it."""
    book = recorder.book
    sets = {sight.set for sight in book.sights}
    sighted = {(sight.set, sight.target) for sight in book.sights}
    names = {point.name for point in book.points} | {end for s in book.sights for end in s[:2]}
    added = [
        sight
        for number, sight in recorder.backsights.items()
        if number in sets and sight.target in names and (number, sight.target) not in sighted
    ]
    if added:
        book.sights[:] = sorted([*added, *book.sights], key=lambda sight: sight.line)
        lines = [sight.line for sight in added]
        recorder.note(tr("the reading set on the backsight is taken as a direction."), lines)


def _number_sets(recorder: Recorder) -> None:
    """From 1, in the order of the file."""
    book = recorder.book
    order = dict.fromkeys(sight.set for sight in book.sights)
    numbers = {old: new for new, old in enumerate(order, 1)}
    book.sights[:] = [sight._replace(set=numbers[sight.set]) for sight in book.sights]
    book.orientations = [
        recorder.orientations[old]._replace(set=new)
        for old, new in numbers.items()
        if old in recorder.orientations
    ]


def _summary(book: FieldBook) -> str:
    return tr(
        "{file} is {format}. Sights: {sights}, stations: {stations}, known points: {known}, "
        "computed points: {computed}, vectors: {vectors}.",
        file=book.file,
        format=book.format,
        sights=len(book.sights),
        stations=len({sight.station for sight in book.sights}),
        known=sum(point.is_known for point in book.points),
        computed=sum(not point.is_known for point in book.points),
        vectors=len(book.vectors),
    )
