"""What an srsName means: a CRS and an order of axes, and how to write the target's."""

from __future__ import annotations

import math
import re
from collections.abc import Callable

import numpy as np

from ...engine.errors import CrsError
from ...engine.messages import tr
from ..moving import FileJob
from .document import decimals

_CODE = re.compile(r"(?:EPSG(?:\.xml#|/[\d.]+/|:[\d.]*:|:)|^)(\d{4,6})(?![\d.])", re.IGNORECASE)
_DEGREE_DIGITS = 5  # more than metres need for the same precision
_FEWEST, _MOST = 4, 9  # decimals of metres


class Frame:
    """Moves positions as the file holds them under one srsName, or under none."""

    def __init__(self, job: FileJob, name: str | None) -> None:
        self._job, self._name = job, name or ""
        self._codes = _CODE.findall(self._name)
        is_crs84 = bool(re.search(r"CRS:?84", self._name))
        declared = "EPSG:4326" if is_crs84 else "+".join(self._codes) or None
        if self._codes:
            declared = f"{'ESRI' if len(self._codes[0]) == 6 else 'EPSG'}:{declared}"
        self._mover = job.mover(declared)
        source, target = self._mover.source, self._mover.target
        # Only a URN or a URI of OGC's register promises the CRS's own order.
        self._is_strict = bool(self._codes and re.match(r"urn:|.*/def/crs", self._name, re.I))
        self._swaps_in = self._is_strict and source.is_north_first
        self._swaps_out = bool(name) and target.is_north_first
        self._sign, self._is_oriented, self.in_degrees = 1, False, source.in_degrees
        self._digits = _DEGREE_DIGITS * source.in_degrees, _DEGREE_DIGITS * target.in_degrees
        ends = source.system, target.system
        self.keeps_axes = all(ends) and len({end.form for end in ends if end}) == 1

    def label(self) -> str:
        """The target's srsName, in the file's style unless that leaves the order in doubt."""
        target = self._mover.target
        codes = [str(target.code)] if target.code else re.findall(r"[:+](\d{4,6})\b", target.name)
        if not codes:
            raise CrsError(
                tr(
                    "GML names its CRS by a code, and {crs} has none. Choose a target CRS with an "
                    "EPSG code.",
                    crs=target.name,
                )
            )
        if len(codes) == 1 and not self._mover.changes_z:
            codes += self._codes[1:]
        is_clear = self._is_strict or not target.is_north_first
        if len(codes) == len(self._codes) and is_clear and len(codes[0]) < 6:
            new = iter(codes)
            return _CODE.sub(lambda old: old[0][: -len(old[1])] + next(new), self._name)
        names = [f"crs:{'ESRI' if len(code) == 6 else 'EPSG'}::{code}" for code in codes]
        return "urn:ogc:def:" + (names[0] if len(names) == 1 else ",".join(["crs", *names]))

    def orient(self, positions: np.ndarray) -> None:
        """Find the order and the signs from the first positions."""
        if self._is_oriented:
            return
        self._is_oriented = True
        first, second, z = positions[:: len(positions) // 500 + 1].T
        if not self._name:
            self._mover = self._mover.oriented(first, second)
            return

        def failures(reading: tuple[bool, int]) -> int:
            x, y = (second, first) if reading[0] else (first, second)
            return int(self._mover.attempt(x * reading[1], y * reading[1], z).failed.sum())

        usual = self._swaps_in
        readings = [(swaps, sign) for sign in (1, -1) for swaps in (usual, not usual)]
        self._swaps_in, self._sign = min(readings, key=failures)
        is_doubtful = not self._is_strict and self._mover.source.is_north_first
        if self._sign < 0 or (self._swaps_in != usual and not is_doubtful):
            self._job.warn(
                tr(
                    "The order or the signs of the coordinates are not those of {name}. They are "
                    "read as their ranges show, and written as the new srsName says.",
                    name=self._name,
                )
            )

    def move(
        self, positions: np.ndarray, name: Callable[[int], str] | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """New rows of three values, and which failed. Without `name`, a failure is no fault."""
        x, y = self._read(positions)
        z = None if np.isnan(positions[:, 2]).all() else positions[:, 2]
        moved = self._mover.move(x, y, z, name) if name else self._mover.attempt(x, y, z)
        plan = (moved.y, moved.x) if self._swaps_out else (moved.x, moved.y)
        return np.column_stack(
            [*plan, positions[:, 2] if moved.z is None else moved.z]
        ), moved.failed

    def scale(self, positions: np.ndarray) -> float | None:
        """Of lengths at the first position; None if either end is in degrees."""
        return None if any(self._digits) else self._mover.local(*self._read(positions)).scale[0]

    def spelled(self, values: list[float], old: list[tuple[int, bytes]]) -> list[bytes]:
        """The values that change, as precise as the old ones and at least to 0.1 mm."""
        before, after = self._digits
        places = [min(max(decimals(word) - before, _FEWEST), _MOST) + after for _, word in old[:2]]
        if self._mover.changes_z and not math.isnan(values[2]) and len(old) > 2:
            places.append(min(max(decimals(old[2][1]), _FEWEST), _MOST))
        texts = [b"%.*f" % pair for pair in zip(places, values)]
        return [text.replace(b".", b",") for text in texts] if b"," in old[0][1] else texts

    def _read(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        first, second = positions[:, 0] * self._sign, positions[:, 1] * self._sign
        return (second, first) if self._swaps_in else (first, second)
