"""A cloud's CRS and kind of heights, in GeoTIFF keys or in WKT."""

from __future__ import annotations

import re
import struct
from typing import NamedTuple

from ...engine.heights import Height
from ..crs_label import Label
from ..moving import Mover
from .layout import ENCODING, WKT_FLAG, Layout, Record

_USER = b"LASF_Projection"
WKT, _COPY, _KEYS = (_USER, 2112), (b"liblas", 2112), (_USER, 34735)
KINDS = {WKT, _COPY, _KEYS, (_USER, 2111), (_USER, 34736), (_USER, 34737)}
_MODEL, _GEODETIC, _PROJECTED, _VERTICAL, _VERTICAL_DATUM = 1024, 2048, 3072, 4096, 4098
_PLANE_UNIT, _HEIGHT_UNIT, _METRE, _USER_DEFINED = 3076, 4099, 9001, 32767
_CODES = {Height.BPV: 8357, Height.EVRF2007: 5621, Height.ELLIPSOIDAL: 4937}
_HEIGHTS = {code: kind for kind, code in _CODES.items()}
_HEIGHTS |= {1202: Height.BPV, 5215: Height.EVRF2007}  # the datums
_HEIGHTS |= dict.fromkeys((4979, 5019, 5030), Height.ELLIPSOIDAL)  # the last two in GeoTIFF 1.0
_WORDS = {
    Height.BPV: r'baltic.1957|bpv|"8357"',
    Height.EVRF2007: r"evrf.?2007|vertical.reference.frame.2007",
    Height.ELLIPSOIDAL: r'ellips|",\s*2002\b',
}
_UP = 'UNIT["metre",1,AUTHORITY["EPSG","9001"]],AXIS["Gravity-related height",UP]'
_VERTICAL_WKT = {
    Height.BPV: 'VERT_CS["Baltic 1957 height",VERT_DATUM["Baltic 1957",2005,'
    f'AUTHORITY["EPSG","1202"]],{_UP},AUTHORITY["EPSG","8357"]]',
    Height.EVRF2007: 'VERT_CS["EVRF2007 height",VERT_DATUM["European Vertical Reference Frame '
    f'2007",2005,AUTHORITY["EPSG","5215"]],{_UP},AUTHORITY["EPSG","5621"]]',
    Height.ELLIPSOIDAL: 'VERT_CS["ETRS89 ellipsoidal height",VERT_DATUM["ETRS89",2002],'
    'UNIT["metre",1],AXIS["Ellipsoidal height",UP]]',
}


class Declared(NamedTuple):
    """What a file says of itself."""

    crs: str | None = None
    height: Height | None = None
    # Heights of another kind, as WKT or as keys, which stay while the heights do.
    other_wkt: str = ""
    other_keys: tuple[tuple[int, int], ...] = ()


def read_label(layout: Layout) -> Declared:
    """From the WKT or the keys, whichever the header prefers, or else from the other."""
    record = layout.find(*WKT) or layout.find(*_COPY)
    by_wkt, by_keys = _read_wkt(record.data if record else b""), _read_keys(layout)
    first, second = (by_wkt, by_keys) if _prefers_wkt(layout) else (by_keys, by_wkt)
    return first if first.crs else second._replace(height=first.height or second.height)


def _prefers_wkt(layout: Layout) -> bool:
    is_flagged = layout.minor >= 4 and layout.field(ENCODING, "H") & WKT_FLAG
    return bool(is_flagged or layout.point_format >= 6)


def _node(wkt: str, keywords: str) -> str:
    """The first node of one of these kinds; empty if there is none."""
    if start := re.search(rf"\b(?:{keywords})\s*\[", wkt):
        depth = 0
        for mark in re.finditer(r'"[^"]*"|[][]', wkt[start.start() :]):
            depth += {"[": 1, "]": -1}.get(mark[0], 0)
            if not depth:
                return wkt[start.start() : start.start() + mark.end()]
    return ""


def _read_wkt(data: bytes) -> Declared:
    wkt = data.partition(b"\0")[0].decode("utf-8", "replace").strip()
    if "[" not in wkt or wkt.startswith(("LOCAL_CS", "ENGCRS")):
        return Declared()
    vertical = _node(wkt, "VERT_CS|VERTCS|VERTCRS")
    kind = next((kind for kind in _WORDS if re.search(_WORDS[kind], vertical, re.I)), None)
    if kind is Height.ELLIPSOIDAL or "unknown" in vertical[:20].lower():
        # PROJ would take them for a foreign datum's, or for heights above Bessel's ellipsoid.
        return Declared(_node(wkt, "PROJCS|GEOGCS|PROJCRS|GEOGCRS") or wkt, kind)
    if vertical.startswith("VERTCRS") and not kind:  # LAS asks for WKT 1, which we write.
        vertical = Label(wkt, None).wkt()
    return Declared(wkt, kind, "" if kind else _node(vertical, "VERT_CS"))


def _read_keys(layout: Layout) -> Declared:
    data = record.data[8:] if (record := layout.find(*_KEYS)) else b""
    entries = struct.iter_unpack("<4H", data[: len(data) // 8 * 8])
    keys = {key: value for key, place, _, value in entries if not place}
    is_projected = keys.get(_MODEL) == 1 or bool(keys.get(_PROJECTED))
    code, vertical = keys.get(_PROJECTED if is_projected else _GEODETIC, 0), keys.get(_VERTICAL, 0)
    kind = _HEIGHTS.get(vertical) or _HEIGHTS.get(keys.get(_VERTICAL_DATUM, 0))
    if not 0 < code < _USER_DEFINED:  # Esri's programs then cite their WKT.
        citations = layout.find(_USER, 34737)
        cited = _node(citations.data.decode("latin-1") if citations else "", "PROJCS")
        return Declared(cited or None, kind)
    if kind or not 0 < vertical < _USER_DEFINED:
        return Declared(f"EPSG:{code}", kind)
    others = tuple((key, value) for key, value in keys.items() if key >= _VERTICAL)
    is_crs = vertical >= 5600  # GeoTIFF 1.0 has lower codes of its own.
    return Declared(f"EPSG:{code}+{vertical}" if is_crs else f"EPSG:{code}", None, "", others)


def new_label(layout: Layout, old: Declared, mover: Mover) -> list[Record]:
    """The target's records, in the input's forms. Heights that are only assumed get no label."""
    system = mover.target.system
    if not (system and mover.is_standard):
        return []
    source = mover.source.system
    is_known = old.height or mover.changes_z or system.height or (source and source.height)
    new = old if mover.source.text == old.crs else Declared()  # An overruled label goes whole.
    new = Declared(height=mover.z_kind) if is_known else new
    records = [] if _prefers_wkt(layout) else _keys(mover, new)
    has_wkt, has_copy = layout.find(*WKT), layout.find(*_COPY)
    for kind in [WKT] * bool(has_wkt or not records) + [_COPY] * bool(has_copy):
        records.append(Record(*kind, _wkt(mover, new).encode() + b"\0", b"OGC WKT"))
    return records


def _wkt(mover: Mover, new: Declared) -> str:
    wkt, system = mover.target.wkt(), mover.target.system
    vertical = _VERTICAL_WKT[new.height] if new.height else new.other_wkt
    is_usual = system and new.height is system.default_height is Height.ELLIPSOIDAL
    if is_usual or not vertical or not wkt.startswith(("PROJCS", "GEOGCS")):
        return wkt
    name = " + ".join(part.split('"')[1] for part in (wkt, vertical) if '"' in part)
    return f'COMPD_CS["{name}",{wkt},{vertical}]'


def _keys(mover: Mover, new: Declared) -> list[Record]:
    """Nothing for a CRS without an EPSG code."""
    target = mover.target
    code = {4937: 4258, 8360: 4258, 7423: 4258, 4979: 4326}.get(target.code or 0, target.code)
    if code is None:
        plane = _node(target.wkt(), "PROJCS|GEOGCS")
        code = int(found[1]) if (found := re.search(r'"EPSG","(\d+)"\]\]$', plane)) else 0
    if not 0 < code < _USER_DEFINED:
        return []
    if target.system and target.system.geocentric:
        keys = {_MODEL: 3, _GEODETIC: code}
    else:
        plane_keys = {_MODEL: 1, _PROJECTED: code, _PLANE_UNIT: _METRE}
        keys = {_MODEL: 2, _GEODETIC: code} if target.in_degrees else plane_keys
        keys |= {_VERTICAL: _CODES[new.height], _HEIGHT_UNIT: _METRE} if new.height else {}
        keys |= dict(new.other_keys)
    entries = [(1, 1, 0, len(keys)), *((key, 0, 1, keys[key]) for key in sorted(keys))]
    data = b"".join(struct.pack("<4H", *entry) for entry in entries)
    return [Record(*_KEYS, data, b"GeoTIFF GeoKeyDirectoryTag")]
