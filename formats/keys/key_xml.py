"""GKÚ's keys, as Klobušiak et al. (2006) print them in Tab. 1 and 2 of their paper.

They reach users by copying from that PDF, with mistyped closing tags and broken lines. So the
few elements that we need are picked out as text, and no XML parser sees the file. The covariance
matrix is not read: the paper gives neither its units nor its order.
"""

from __future__ import annotations

import re
from html import unescape

import numpy as np

from ...engine.area import DATUM_AREA
from ...engine.errors import InputError
from ...engine.keys.key import End, Key
from ...engine.keys.models import KeyModel
from ...engine.messages import tr
from ...engine.systems import Datum
from ..values import parse_number
from .key_json import bad_entry, not_a_key

_ENDS = {
    "JTSK": End("EPSG:5514", Datum.JTSK),
    "JTSK03": End("EPSG:8353", Datum.JTSK03),
    "ETRS89": End("EPSG:4258", Datum.ETRS89),
}


class _Element:
    """The text between two tags."""

    def __init__(self, text: str, file: str) -> None:
        self.text, self._file = text, file

    def __getitem__(self, tag: str) -> _Element:
        start = self.text.find(f"<{tag}>")
        end = self.text.find(f"</{tag}>", start)
        if start < 0 or end < 0:
            raise bad_entry(self._file, f"<{tag}>")
        return _Element(self.text[start + len(tag) + 2 : end].strip(), self._file)

    def numbers(self, *tags: str) -> list[float]:
        values = []
        for tag in tags:
            # Up to any closing tag: the paper has <H0>…</HO>.
            match = re.search(f"<{tag}>([^<]*)</", self.text)
            value = parse_number(unescape(match[1])) if match else None
            if value is None or abs(value) > 1e8:
                raise bad_entry(self._file, f"<{tag}>")
            values.append(value)
        return values

    def degrees(self, tag: str) -> float:
        """483859,5 is 48°38′59.5″."""
        (packed,) = self.numbers(tag)
        rest, seconds = divmod(packed, 100)
        degrees, minutes = divmod(rest, 100)
        if packed < 10_000 or max(minutes, seconds) >= 60:
            raise bad_entry(self._file, f"<{tag}>")
        return degrees + minutes / 60 + seconds / 3600

    def end(self) -> End:
        name = re.sub(r"\W", "", self["SuradnicovySystem"].text.upper()).removeprefix("S")
        if name not in _ENDS:
            raise bad_entry(self._file, "<SuradnicovySystem>")
        return _ENDS[name]


def loads(text: str, name: str) -> tuple[Key, list[str]]:
    """The key in a file's text, and what users must know of it; `name` is for messages."""
    text = re.sub(r"(?s)<!--.*?(-->|\Z)", "", text)
    text = re.sub(r"<(/?\w+)\s[^<>]*>", r"<\1>", text)  # without attributes
    count = text.count("<Transformacia>")
    if not count:
        raise not_a_key(name)
    if count > 1:
        raise InputError(
            tr("{name} holds {count} keys. Save each in a file of its own.", name=name, count=count)
        )
    root = _Element(text, name)["Transformacia"]
    ends, parameters = (root["Zdroj"].end(), root["Ciel"].end()), root["TransformacneParametre"]
    centre, shift, turn = (parameters[tag] for tag in ("TaziskoZdroja", "Translacia", "Rotacia"))
    size, scale = parameters.numbers("PocetParametrov", "dK")
    if size == 4:
        model, centroid = KeyModel.NORMALS, [centre.degrees("L0"), centre.degrees("B0")]
        values = [*shift.numbers("tB", "tL"), -turn.numbers("uH")[0], scale]
    elif size == 7:
        model, centroid = KeyModel.SEVEN, centre.numbers("X0", "Y0", "Z0")
        values = [*shift.numbers("tX", "tY", "tZ"), *turn.numbers("uX", "uY", "uZ"), scale]
    else:
        raise bad_entry(name, "<PocetParametrov>")
    key = Key(model, *ends, np.array(centroid), np.array(values), DATUM_AREA)

    warnings = []
    if size == 7 and "<TranslaciaBursovWolfovModel>" in parameters.text:
        printed = parameters["TranslaciaBursovWolfovModel"].numbers("tX", "tY", "tZ")
        miss = np.abs(np.subtract(printed, key.helmert[:3])).max()
        if miss > 0.005:
            warnings.append(
                tr(
                    "In the key {name}, the Burša–Wolf translations are {miss:.3f} m off what "
                    "the Molodensky–Badekas ones give, so one is misprinted. The "
                    "Molodensky–Badekas ones are used.",
                    name=name,
                    miss=miss,
                )
            )
    return key, warnings
