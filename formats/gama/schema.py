"""What a file may hold, and the values of its attributes."""

from __future__ import annotations

import math
import re

from ...engine.messages import tr
from ...engine.network.model import CC, GON, SECOND, Kind
from ..values import parse_number
from ..xml_tree import Element

_DMS = re.compile(r"([+-]?)(\d{1,9})-(\d{1,9})-(\d{1,9}\.?\d*)", re.ASCII)
PARTS = ("xy", "XY", "z", "Z", "xyz", "XYZ", "XYz", "xyZ")
_SIGHT = "from to val stdev from_dh to_dh extern"

# Each observation's kind, and the attribute that holds its default sigma.
KINDS = {
    "direction": (Kind.DIRECTION, "direction-stdev"),
    "angle": (Kind.ANGLE, "angle-stdev"),
    "azimuth": (Kind.AZIMUTH, "azimuth-stdev"),
    "z-angle": (Kind.ZENITH, "zenith-angle-stdev"),
    "distance": (Kind.DISTANCE, "distance-stdev"),
    "s-distance": (Kind.SLOPE, "distance-stdev"),
    "dh": (Kind.DH, ""),
}
# Each element's attributes and children. `algorithm`, `cov-band`, `language` and `encoding` only
# steer Gama's own solver and printing, and `epoch`, `extern` and `orientation` change no result.
_SCHEMA = {
    "gama-local": ("version xmlns xmlns:xsi xsi:schemaLocation", "network"),
    "network": ("axes-xy angles epoch", "description parameters points-observations"),
    "description": ("", ""),
    "parameters": (
        "sigma-apr conf-pr tol-abs sigma-act update-constrained-coordinates angles angular "
        "latitude ellipsoid algorithm cov-band language encoding",
        "",
    ),
    "points-observations": (
        " ".join(default for _, default in KINDS.values()),
        "point obs coordinates height-differences vectors",
    ),
    "point": ("id x y z fix adj", ""),
    "obs": ("from orientation from_dh", " ".join([*KINDS, "cov-mat"])),
    "height-differences": ("", "dh cov-mat"),
    "coordinates": ("extern", "point cov-mat"),
    "vectors": ("", "vec cov-mat"),
    "cov-mat": ("dim band", ""),
    **dict.fromkeys(KINDS, (_SIGHT, "")),
    "angle": ("from bs fs to rs val stdev from_dh bs_dh fs_dh extern", ""),
    "dh": ("from to val stdev dist extern", ""),
    "vec": ("from to dx dy dz from_dh to_dh extern", ""),
}


def validate(element: Element) -> None:
    attributes, children = (names.split() for names in _SCHEMA[element.tag])
    strangers = [(element, name) for name in element.attributes if name not in attributes]
    strangers += [
        (child, f"<{child.tag}>") for child in element.children if child.tag not in children
    ]
    if element.text and element.tag not in ("description", "cov-mat"):
        strangers.append((element, f"“{element.text[:40]}”"))
    if strangers:
        place, name = strangers[0]
        raise place.error(
            tr(
                "{name} is not supported in <{tag}>. Correct or remove it.",
                name=name,
                tag=element.tag,
            )
        )
    for child in element.children:
        validate(child)


def text_of(element: Element, *names: str, default: str | None = None) -> str:
    """The first of the attributes that is there; without a default, one must be."""
    for name in names:
        if text := " ".join(element.attributes.get(name, "").split()):
            return text
    if default is None:
        raise element.error(tr("<{tag}> needs {name}. Add it.", tag=element.tag, name=names[0]))
    return default


def invalid(element: Element, name: str, expected: str) -> Exception:
    return element.error(
        tr(
            "{name} is “{value}”, but must be {expected}.",
            name=name,
            value=element.attributes.get(name, "")[:40],
            expected=expected,
        )
    )


def number_of(element: Element, name: str, default: float | None = None) -> float:
    text = text_of(element, name, default=None if default is None else "")
    value = parse_number(text) if text else default
    if value is None:
        raise invalid(element, name, tr("a number"))
    return value


def positive(element: Element, name: str, default: float, most: float = math.inf) -> float:
    value = number_of(element, name, default)
    if not 0 < value < most:
        raise invalid(element, name, "> 0" if math.isinf(most) else f"> 0, < {most:g}")
    return value


def choice(element: Element, name: str, options: tuple[str, ...], default: str) -> str:
    text = text_of(element, name, default=default)
    if text not in (*options, default):
        raise invalid(element, name, " | ".join(options))
    return text


def angle_of(element: Element, name: str) -> tuple[float, float]:
    """Degrees, and the unit of the sigma."""
    if match := _DMS.fullmatch(text_of(element, name)):
        sign, degrees, minutes, seconds = match.groups()
        if int(minutes) > 60 or float(seconds) > 60:
            raise invalid(element, name, tr("an angle with minutes and seconds up to 60"))
        size = int(degrees) + int(minutes) / 60 + float(seconds) / 3600
        return -size if sign == "-" else size, SECOND
    return number_of(element, name) * GON, CC
