"""The datum of a CRS in PROJJSON, and whether its names, code, ellipsoid and projection agree."""

from __future__ import annotations

import re
from typing import Any

from ..engine.ellipsoid import BESSEL, GRS80, Ellipsoid
from ..engine.errors import CrsError
from ..engine.frames import find_frame
from ..engine.messages import tr
from ..engine.systems import BY_EPSG, WGS84, Datum, System

Json = dict[str, Any]

# Datum names of EPSG, ESRI and older GDAL, in lower case and without punctuation.
_JTSK = "(sjtsk|jednotn.*katastraln|systemjednotn|systemoftheunifiedtrigonometrical)"
_ETRS89 = (
    "(europeanterrestrialreference(system1989|frame1989|frame2000)|etr[sf](19)?89(svk.*)?$"
    "|etrf2000$|sktrf|slovak(ia|ian)?terrestrialreferenceframe)"
)
_WGS84 = "(worldgeodeticsystem1984|wgs(19)?84)"
_UNNAMED = "(unknown|notspecified|unnamed|undefined|$)"
# What the name of a CRS may say of its datum.
_CLAIMS = {
    "jtsk(20)?03": Datum.JTSK03.value,
    "jtsk(?!(20)?03|jtsk)": Datum.JTSK.value,
    "etr[sf](19)?89|etrf2000": Datum.ETRS89.value,
    "wgs(19)?84": WGS84,
}


def on_datum(name: str, crs: Json, datum: Json, is_shifted: bool) -> System:
    """The system of a horizontal CRS's datum, with a warning if the CRS says another elsewhere."""
    claims = _claims(crs)
    system = _by_definition(name, crs, datum, is_shifted)
    if system.warnings and system.datum is Datum.JTSK and claims == [{Datum.JTSK03.value}]:
        note = tr("The CRS {crs} names no datum, and is taken as JTSK03 by its name.", crs=name)
        return System(name, Datum.JTSK03, warnings=(note,))
    taken = system.frame or system.datum.value
    if against := next((claim for claim in claims if taken not in claim), None):
        note = tr(
            "The name or code of the CRS {crs} says {named}, but its datum is {taken}. The two "
            "disagree, and the datum is followed. Set the right CRS by its EPSG code; for an "
            "input, as SOURCE_CRS.",
            crs=name,
            named=", ".join(sorted(against)),
            taken=taken,
        )
        return system._replace(warnings=(*system.warnings, note))
    return system


def _by_definition(name: str, crs: Json, datum: Json, is_shifted: bool) -> System:
    text, ellipsoid = plain(re.sub("^D_", "", datum["name"])), datum["ellipsoid"]
    method = plain(crs.get("conversion", {}).get("method", {}).get("name", ""))
    if _is(ellipsoid, BESSEL):
        if re.match(_JTSK + ".*03", text) or text == "jtsk03":
            return System(name, Datum.JTSK03)
        if re.match(_JTSK, text) and "05" not in text:  # S-JTSK/05 is Czech
            return System(name, Datum.JTSK)
        if re.match(_UNNAMED, text) and method:
            note = tr(
                "The CRS {crs} names no datum, and is taken as JTSK. If the data are in JTSK03, "
                "choose EPSG:8353 or 8352.",
                crs=name,
            )
            return System(name, Datum.JTSK, warnings=(note,))
    elif method.startswith("krovak"):
        raise CrsError(
            tr(
                "The CRS {crs} has Křovák's projection on the ellipsoid {ellipsoid}, not on "
                "Bessel's, so it has lost its datum, as in a MapInfo file. Set SOURCE_CRS: "
                "EPSG:5514 for JTSK, or EPSG:8353 for JTSK03.",
                crs=name,
                ellipsoid=ellipsoid.get("name", "?"),
            )
        )
    elif _is(ellipsoid, GRS80):  # and WGS 84's, which is 0.1 mm away
        if re.match(_ETRS89, text):
            return System(name, Datum.ETRS89)
        if re.match(_WGS84, text):
            return System(name, Datum.ETRS89, frame=WGS84)
        if frame := find_frame(_abbreviated(text)):
            return System(name, Datum.ETRS89, frame=frame.name)
        if re.match(_UNNAMED, text) and not is_shifted:
            note = tr("The CRS {crs} names no datum, and is taken as ETRS89.", crs=name)
            return System(name, Datum.ETRS89, warnings=(note,))
    if re.match(f"{_JTSK}|{_ETRS89}|{_WGS84}", text) and "05" not in text:
        raise CrsError(
            tr(
                "The CRS {crs} has the datum {datum} on the ellipsoid {ellipsoid}, which "
                "contradict each other. Set the right CRS by its EPSG code; for an input, as "
                "SOURCE_CRS.",
                crs=name,
                datum=datum["name"],
                ellipsoid=ellipsoid.get("name", "?"),
            )
        )
    raise foreign(name, datum["name"])


def _claims(crs: Json) -> list[set[str]]:
    """The datums that the CRS's name, its base's name and its code each speak of."""
    found = []
    for part in (crs, crs.get("base_crs", {})):
        text = plain(part.get("name", ""))
        named = {datum for pattern, datum in _CLAIMS.items() if re.search(pattern, text)}
        frames = map(find_frame, re.findall(r"(?!etrf2000|etrf89)[ie]trf(?:20\d\d|\d\d)", text))
        found.append(named | {frame.name for frame in frames if frame})
    label = crs.get("id", {})
    if label.get("authority") == "EPSG" and (coded := BY_EPSG.get(label.get("code"))):
        found.append({coded.frame or coded.datum.value})
    return [claim for at, claim in enumerate(found) if claim and claim not in found[:at]]


def plain(text: str) -> str:
    """In lower case, and without spaces and punctuation."""
    return re.sub("[^a-z0-9]", "", text.lower())


def _abbreviated(text: str) -> str:
    """A frame's plain name with ITRF or ETRF for the words."""
    return re.sub("^(i)nternational|^(e)uropean", r"\1\2", text).replace(
        "terrestrialreferenceframe", "trf"
    )


def _is(definition: Json, ellipsoid: Ellipsoid) -> bool:
    a, b = definition.get("semi_major_axis"), definition.get("semi_minor_axis")
    if isinstance(a, (int, float)) and definition.get("inverse_flattening"):
        b = a * (1 - 1 / definition["inverse_flattening"])
    if not (isinstance(a, (int, float)) and isinstance(b, (int, float))):
        return False
    return abs(a - ellipsoid.a) < 0.01 and abs(b - ellipsoid.b) < 0.01


def foreign(name: str, datum: str) -> CrsError:
    """The error for a CRS on none of our datums."""
    return CrsError(
        tr(
            "The CRS {crs} is on the datum {datum}, which is not JTSK, JTSK03 or ETRS89. If it is "
            "only mislabelled, choose the right CRS; otherwise use QGIS's Reproject layer between "
            "it and EPSG:4258.",
            crs=name,
            datum=datum,
        )
    )
