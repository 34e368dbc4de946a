"""Our key file: JSON, described in docs/keys.md. Every version once released stays readable."""

from __future__ import annotations

import json
import math
import re
from enum import Enum
from typing import Any, TypeVar

import numpy as np

from ...engine.area import DATUM_AREA, Rectangle
from ...engine.errors import InputError
from ...engine.heights import Height
from ...engine.helmert import Helmert
from ...engine.keys.key import Convention, End, Key, Quality
from ...engine.keys.models import UNITS, KeyModel
from ...engine.messages import tr
from ...engine.systems import Datum

FORMAT, VERSION = "jtsk-toolbox-key", 1

Choice = TypeVar("Choice", bound=Enum)


class _EntryError(Exception):
    """The entry of this name is missing or wrong."""


def dumps(key: Key) -> str:
    """The file's text."""
    names = key.model.parameters
    document = {
        "format": FORMAT,
        "version": VERSION,
        "model": key.model.value,
        "source": _end_entry(key.source),
        "target": _end_entry(key.target),
        "convention": Convention.COORDINATE_FRAME.value,
        "centroid": dict(zip(key.model.centroid_axes, key.centroid.tolist())),
        "parameters": dict(zip(names, key.values.tolist())),
        "units": {name: UNITS[name] for name in names},
        **{name: helmert._asdict() for name, helmert in _derived(key).items()},
        "area": key.area._asdict(),
        "height": key.height,
        "quality": key.quality and key.quality._asdict(),
        "covariance": None if key.covariance is None else key.covariance.tolist(),
    }
    text = json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False)
    # A row of the matrix on one line.
    return re.sub(r"\[\n([-+\de.,\s]+)\]", lambda row: f"[{' '.join(row[1].split())}]", text) + "\n"


def loads(text: str, name: str) -> Key:
    """The key in a file's text; `name` is for messages."""
    try:
        document = json.loads(text, parse_int=float)
    except (ValueError, RecursionError) as error:
        raise InputError(
            tr(
                "The key {name} is cut off or damaged at line {line}. Restore the file, or "
                "estimate the key again.",
                name=name,
                line=getattr(error, "lineno", 1),
            )
        ) from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise not_a_key(name)
    version = document.get("version")
    if isinstance(version, float) and version > VERSION:
        raise InputError(
            tr(
                "The key {name} has format version {version}, which is newer than this plugin. "
                "Update JTSK Toolbox.",
                name=name,
                version=f"{version:g}",
            )
        )
    try:
        _require(_number(version, "version") == VERSION, "version")
        key = _key(document)
        stale = [
            entry for entry, value in _derived(key).items() if _differs(document, entry, value)
        ]
    except _EntryError as error:
        raise bad_entry(name, str(error)) from None
    if stale:
        raise InputError(
            tr(
                "In the key {name}, “{entry}” does not follow from “parameters”, so one of them "
                "was edited. If “parameters” is right, delete “bursa_wolf” and “reverse”.",
                name=name,
                entry=stale[0],
            )
        )
    return key


def not_a_key(name: str) -> InputError:
    """The error for some other file."""
    return InputError(
        tr(
            "{name} is not a transformation key. Choose a file that Estimate key "
            "(jtsk:estimatekey) wrote, or a key in GKÚ's XML.",
            name=name,
        )
    )


def bad_entry(name: str, entry: str) -> InputError:
    """The error for a key with a faulty entry."""
    return InputError(
        tr(
            "In the key {name}, “{entry}” is missing or not valid. Correct it, or restore the "
            "file.",
            name=name,
            entry=entry,
        )
    )


def _end_entry(end: End) -> dict[str, str | None]:
    return {
        "crs": end.crs or None,
        "datum": end.datum.value if end.datum else None,
        "heights": end.height.value if end.height else None,
    }


def _derived(key: Key) -> dict[str, Helmert]:
    """What the file tells people and other programs. We only check it."""
    return {"bursa_wolf": key.helmert, "reverse": key.helmert.inverse()}


def _differs(document: dict[str, Any], entry: str, expected: Helmert) -> bool:
    if document.get(entry) is None:
        return False
    return bool(np.abs(_numbers(document, entry, Helmert._fields) - expected).max() > 1e-3)


def _key(document: dict[str, Any]) -> Key:
    model = _choice(KeyModel, document.get("model"), "model")
    names, is_plane = model.parameters, model is KeyModel.PLANE
    _require(document.get("convention") == Convention.COORDINATE_FRAME.value, "convention")
    units = {name: UNITS[name] for name in names}
    _require(document.get("units", units) == units, "units")
    source, target = (_end(document, entry, model) for entry in ("source", "target"))
    _require((source.height is None) == (target.height is None), "heights")
    values = _numbers(document, "parameters", names)
    _require("scale" not in names or values[-1] > -1e6, "parameters.scale")
    area = DATUM_AREA
    if is_plane or document.get("area") is not None:
        area = Rectangle(*_numbers(document, "area", Rectangle._fields).tolist())
        _require(area.west <= area.east and area.south <= area.north, "area")
    return Key(
        model,
        source,
        target,
        _numbers(document, "centroid", model.centroid_axes),
        values,
        area,
        _number(document.get("height", 0.0), "height"),
        _covariance(document.get("covariance"), len(names)),
        _quality(document.get("quality")),
    )


def _end(document: dict[str, Any], entry: str, model: KeyModel) -> End:
    end: Any = document.get(entry)
    _require(isinstance(end, dict), entry)
    crs, datum, height = end.get("crs") or "", end.get("datum"), end.get("heights")
    is_local = model is KeyModel.PLANE and datum is None
    _require(isinstance(crs, str) and (is_local or bool(crs)), f"{entry}.crs")
    _require(model.takes_heights or height is None, f"{entry}.heights")
    return End(
        crs,
        None if is_local else _choice(Datum, datum, f"{entry}.datum"),
        None if height is None else _choice(Height, height, f"{entry}.heights"),
    )


def _covariance(rows: Any, size: int) -> np.ndarray | None:
    if rows is None:
        return None
    is_square = isinstance(rows, list) and len(rows) == size
    _require(is_square and all(isinstance(r, list) and len(r) == size for r in rows), "covariance")
    matrix = np.array([[_number(value, "covariance", 1e30) for value in row] for row in rows])
    rounding = 1e-9 * np.abs(matrix).max()
    _require(np.abs(matrix - matrix.T).max() <= rounding, "covariance")
    _require(np.linalg.eigvalsh(matrix)[0] >= -rounding, "covariance")
    return matrix


def _quality(entry: Any) -> Quality | None:
    if entry is None:
        return None
    _require(isinstance(entry, dict), "quality")
    points, dof, rms = (_number(entry.get(n), f"quality.{n}") for n in ("points", "dof", "rms"))
    sigma0, rms_up = (
        None if entry.get(n) is None else _number(entry[n], f"quality.{n}")
        for n in ("sigma0", "rms_up")
    )
    return Quality(int(points), int(dof), sigma0, rms, rms_up)


def _numbers(document: dict[str, Any], entry: str, names: tuple[str, ...]) -> np.ndarray:
    values: Any = document.get(entry)
    _require(isinstance(values, dict), entry)
    for name in values:
        _require(name in names, f"{entry}.{name[:20]}")
    return np.array([_number(values.get(name), f"{entry}.{name}") for name in names])


def _number(value: Any, entry: str, limit: float = 1e10) -> float:
    _require(isinstance(value, float) and math.isfinite(value) and abs(value) < limit, entry)
    return float(value)


def _choice(options: type[Choice], value: Any, entry: str) -> Choice:
    _require(any(value == option.value for option in options), entry)
    return options(value)


def _require(holds: object, entry: str) -> None:
    if not holds:
        raise _EntryError(entry)
