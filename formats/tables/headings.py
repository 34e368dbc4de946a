"""What a heading means by the vocabulary, and in which unit its column is."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from ...engine.heights import Height
from .vocabulary import AUXILIARY, COVARIANCE, FILLER, SIGMA, SYSTEM, TERMS, UNITS

METRES = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001, "km": 1000.0, "ft": 0.3048}
DEGREES = {
    "deg": 1.0,
    "gon": 0.9,
    "rad": 180 / math.pi,
    "mgon": 0.9e-3,
    "cc": 0.9e-4,
    "sec": 1 / 3600,
}
PACKED = ("dd.mmss", "ddmmss")

_AXES = [kind + axis for kind in ("", "d", "v") for axis in "xyz"]
_SIGMAS = [f"s_{axis}" for axis in (*_AXES, "east", "north", "up", "lat", "lon", "height")]
_LONGEST = 120  # characters; a longer text is no heading
_SYMBOLS = str.maketrans(
    {"δ": "d", "∆": "d", "σ": "sigma ", "φ": " lat ", "λ": " lon ", "˚": "°", "”": '"'}
)
_BRACKETS = re.compile(r"[\[({]([^\[\](){}]*)[\])}]?")
_YEARLY = r"(?:/|per|za)(?:y|yr|year|a|r|rok)"
_SUFFIX = re.compile(
    rf"(?:[_ /,]+(?:v |in )?([cmk]?m(?:2|{_YEARLY})?|deg|dd|dms|m?gon|grad|rad|cc|d+\.?mmss+)|(°))$"
)


class Heading(NamedTuple):
    """The text above a column, taken apart. Make one with `Heading.of`."""

    text: str
    words: tuple[str, ...]  # in lower case, without accents and units
    keys: tuple[str, ...]  # run together: all words; without the system; without the remark too
    units: tuple[str, ...]  # keys of METRES and DEGREES, or of PACKED; two as in [gon/m]
    system: str  # such as jtsk03 or etrs89, if one is named
    remark: str  # what brackets hold besides a unit and a system

    @staticmethod
    @lru_cache(maxsize=4096)
    def of(text: str) -> Heading:
        """From text such as "Číslo bodu", "ΔX [mm]" or "Lat(DD.MMSSsss)"."""
        plain = plain_text(text[:_LONGEST]).strip()
        units: list[str] = []
        remarks: list[str] = []

        def without_unit(match: re.Match[str]) -> str:
            units.extend(found := _units(match[1]))
            if not found:
                remarks.append(match[1])
            return " " if found and "n" not in _words(match[1]) else f" {match[1]} "

        whole, bare = _BRACKETS.sub(without_unit, plain), _BRACKETS.sub(" ", plain).strip()
        suffix = _SUFFIX.search(bare)
        if suffix and not units and suffix.start() and not re.search(r"\bn\W*m$", bare):
            units.extend(_units(suffix[1] or suffix[2]))
            whole, bare = "".join(whole.rsplit(suffix[0], 1)), bare[: suffix.start()]
        words = _words(whole)
        systems = [
            s[0].replace(" ", "").removeprefix("s") for s in re.finditer(SYSTEM, " ".join(words))
        ]
        keys = "".join(words), _key(whole), _key(bare)
        named = "jtsk03" if "jtsk03" in systems else "".join(systems[:1])  # "S-JTSK (JTSK03)"
        return Heading(text, words, keys, tuple(units), named, _key(" ".join(remarks)))

    def rank(self, term: str) -> tuple[int, int] | None:
        """How well this spells a term, the lowest best; None if it does not.

        Besides the vocabulary's terms there are s_TERM for a sigma and c_xy and the like for a
        covariance. Any other name stands for itself.
        """
        for place, pattern in enumerate(_patterns(term)):
            for level, key in enumerate(self._own_keys):
                if pattern.fullmatch(key):
                    return None if term == "height" and self.height_kind else (place, level)
        return None

    def means(self, *terms: str) -> bool:
        """Whether the whole heading spells one of the terms."""
        return any(self.rank(term) is not None for term in terms)

    def mentions(self, *terms: str) -> bool:
        """Whether it, or up to three words of it in a row, do: "Local northing" mentions north."""
        words = self.words
        runs = {"".join(words[i : i + count]) for i in range(len(words)) for count in (1, 2, 3)}
        patterns = [pattern for term in terms for pattern in _patterns(term)]
        return self.means(*terms) or any(p.fullmatch(run) for p in patterns for run in runs)

    @property
    def qualifier(self) -> str:
        """What tells it from the same axis of another set: its system, or else its remark."""
        return self.system or self.remark

    @property
    def is_understood(self) -> bool:
        """Whether it spells any term at all."""
        return any(map(_any_term().fullmatch, self._own_keys))

    @property
    def _own_keys(self) -> tuple[str, ...]:
        """Without its remark "Z (base)" would pass for the point's own Z."""
        return self.keys[:2] if self.remark and re.match(AUXILIARY, self.remark) else self.keys

    @property
    def is_auxiliary(self) -> bool:
        """Whether it is about a base station, an antenna, a target or an accuracy."""
        is_said = any(re.fullmatch(AUXILIARY, word) for word in self.words)
        return is_said or self.means(*_SIGMAS, "dx", "dy", "dz", "dh")

    @property
    def height_kind(self) -> Height | None:
        """The kind of height that it names."""
        kinds = (Height.EVRF2007, Height.BPV, Height.ELLIPSOIDAL)
        return next((kind for kind in kinds if self.mentions(kind.field)), None)

    @property
    def length_unit(self) -> str:
        """A key of METRES, or empty."""
        return next((unit for unit in self.units if unit in METRES), "")

    @property
    def angle_unit(self) -> str:
        """A key of DEGREES, one of PACKED, or empty."""
        return next((unit for unit in self.units if unit not in METRES), "")


def best(headings: Sequence[Heading], term: str) -> list[int]:
    """The columns that spell a term best: none, one, or several that are equally good."""
    ranks = {i: rank for i, heading in enumerate(headings) if (rank := heading.rank(term))}
    return [i for i, rank in ranks.items() if rank == min(ranks.values())]


def plain_text(text: str) -> str:
    """In lower case, without accents, and with Greek letters spelt out."""
    letters = unicodedata.normalize("NFKD", text.replace("º", "°").replace("˚", "°")).casefold()
    return "".join(c for c in letters if not unicodedata.combining(c)).translate(_SYMBOLS)


def _words(text: str) -> tuple[str, ...]:
    return tuple(word for word in re.findall(r"[^\W_]+", text) if not re.fullmatch(FILLER, word))


def _key(text: str) -> str:
    return re.sub(SYSTEM, "", " ".join(_words(text))).replace(" ", "")


def _units(text: str) -> list[str]:
    """The units in "mm", "m/rok", "mm²" or "cc, mm"; none unless that is all it says."""
    text = re.sub(rf"\s|\^?2$|{_YEARLY}$", "", re.sub(r"^\s*(v|in) ", "", text))
    for parts in ([text], [text.replace(".", "")], re.split("[/,;|]|alebo|nebo|or", text)):
        found = [u for part in parts for u, known in UNITS.items() if re.fullmatch(known, part)]
        if len(found) == len(parts):
            return found
    return []


def _spellings(term: str) -> list[str]:
    if term in TERMS:
        return TERMS[term].split()
    kind, _, rest = term.partition("_")
    if kind == "s" and rest:
        either = "|".join(_spellings(rest))
        return [f"s(?:{either})", f"{SIGMA}(?:{either})", f"(?:{either})(?![sm]$){SIGMA}"]
    if kind == "c" and re.fullmatch("[xyz]{2}", rest):
        return [f"c{rest}", f"cov{rest}", f"{COVARIANCE}d?{rest[0]}d?{rest[1]}"]
    return [re.escape(Heading.of(term).keys[0]) or "(?!)"]


@cache
def _any_term() -> re.Pattern[str]:
    terms = [*TERMS, *_SIGMAS, *(f"c_{a}{b}" for a in "xyz" for b in "xyz")]
    return re.compile("|".join(spelling for term in terms for spelling in _spellings(term)))


@cache
def _patterns(term: str) -> list[re.Pattern[str]]:
    return [re.compile(spelling) for spelling in _spellings(term.lower())]
