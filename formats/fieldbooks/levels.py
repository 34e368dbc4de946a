"""The files of digital levels: Leica's GSI, and the M5 of the Zeiss and Trimble DiNi."""

from __future__ import annotations

import re
from math import isnan, nan

from ...engine.messages import tr
from .gsi import METRES
from .levelling import Record, Step, record_levelling
from .recorder import Recorder
from .values import FOOT, Garbled, number

# A staff reading, and no horizontal angle.
GSI_MARK = re.compile(r"\A(?!.* 21\.[\d.]{3}[+-]).* 33[1-6][\d.]{3}[+-]", re.DOTALL)
M5_MARK = re.compile(r"^\W?For[ _]M5\|.*\|KD\d.*\|(?:R[bfz]|L[rvz]) ", re.MULTILINE)

_WORD = re.compile(r"(\d\d[\d.])[\d.]{2}([\d.])([+-])(.{16}|.{8})(?: +|$)", re.ASCII)
_SHORT_WORD = re.compile(_WORD.pattern.replace(".{16}|", ""), re.ASCII)
_STEPS = {
    **dict.fromkeys(("331", "335", "Rb", "Lr"), Step.BACK),
    **dict.fromkeys(("332", "336", "Rf", "Lv"), Step.FORE),
    **dict.fromkeys(("333", "334", "Rz", "Lz"), Step.SIDE),
}
_UNITS = {"m": 1.0, "ft": FOOT, "in": FOOT / 12}


def read_gsi(lines: list[str], book: Recorder) -> None:
    """Record the lines of a file, after Leica's "GSI Online for Leica TPS and DNA"."""
    records: list[Record] = []
    for text in book.each(lines):
        with book.reading(stands_alone=False):
            text, name, values = text.strip(), "", {}
            pattern, start = (_WORD, 1) if text.startswith("*") else (_SHORT_WORD, 0)
            while start < len(text):
                if not (match := pattern.match(text, start)):
                    raise Garbled(text[start:])
                (index, unit, sign, data), start = match.groups(), match.end()
                if index.startswith("11"):
                    name = data.lstrip("0").strip() or "0"
                elif index.startswith("41") and "?" in data:
                    records.append(Record(Step.LINE, book.line))
                elif index in ("21.", "22.", "31."):
                    raise book.refuse_levelling()
                elif index in (*_STEPS, "330", "32.", "83."):
                    if unit not in METRES:
                        raise Garbled(match[0])
                    values[index] = number(sign + data) * METRES[unit]
            records += _records(book, name, values, values.get("32.", nan), values.get("83.", nan))
    record_levelling(records, book)


def read_m5(lines: list[str], book: Recorder) -> None:
    """The same after the "DiNi User Guide". The level marks what was repeated with #####."""
    records: list[Record] = []
    for text in book.each(lines):
        with book.reading(stands_alone=False):
            if text.strip() == "END":
                continue
            if len(parts := text.split("|")) < 6:
                raise Garbled(text)
            info, values = parts[2], {}
            if "#####" in info:
                book.note(tr("the reading was repeated, and is left out."))
            elif "Start-Line" in info:
                records.append(Record(Step.LINE, book.line))
            elif info.startswith("KD"):
                for block in filter(None, map(str.strip, parts[3:6])):
                    kind, value, unit = (*block.split(), "", "")[:3]
                    if kind in (*_STEPS, "R", "L", "HD", "E", "Z"):
                        if unit not in _UNITS:
                            raise Garbled(block)
                        values[kind] = number(value) * _UNITS[unit]
                distance = values.get("HD", values.get("E", nan))
                name = info[3:12].strip()
                records += _records(book, name, values, distance, values.get("Z", nan))
    record_levelling(records, book)


def _records(
    book: Recorder, name: str, values: dict[str, float], distance: float, height: float
) -> list[Record]:
    """A line's reading, and then its height."""
    if values.keys() & {"330", "R", "L"}:
        book.warn(tr("the reading has no backsight or no foresight, and is left out."))
    found = [(step, values[key]) for key, step in _STEPS.items() if key in values]
    if not isnan(height):
        found.append((Step.HEIGHT, height))
    if found and (not name or any(isnan(value) for _, value in found)):
        raise Garbled(name)
    return [Record(step, book.line, name, value, distance) for step, value in found]
