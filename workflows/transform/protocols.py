"""What the protocols of layers and lists say. Nothing here runs unless one is asked for."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np

from ...engine.messages import tr
from ...engine.models import Models
from ...engine.systems import System
from ...formats.wkb import Vertices
from ...grids.checksums import checksum, model_checksums
from ...reports.page import Report
from ...reports.transform.protocol import (
    MOST_POINTS,
    PointTable,
    Protocol,
    Side,
    protocol_report,
    system_title,
)
from ..monitor import Monitor
from .operation import Operation, Outcome

Files = Mapping[str, "Path | None"]  # further ones that the result rests on, by what they are


def checksums(models: Models, files: Files) -> list[tuple[str, str, str]]:
    """Of the files that are given, and of the models that the run has read."""
    own = [(name, path.name, checksum(path)) for name, path in files.items() if path]
    return [*own, *model_checksums(models.used())]


def system_facts(source: System | None, target: System | None) -> list[tuple[str, object]]:
    """The two systems."""
    return [(tr("Source CRS"), system_title(source)), (tr("Target CRS"), system_title(target))]


def side(
    system: System | None, axes: Sequence[np.ndarray], heights: Mapping[str, np.ndarray]
) -> Side:
    """x, y and perhaps z, of which z is kept only where it is a coordinate."""
    return Side(system, list(axes[: 3 if system and system.geocentric else 2]), heights)


class PointLog:
    """Keeps the first points of batches, and counts them all."""

    def __init__(self, most: int = MOST_POINTS) -> None:
        self.total, self._most = 0, most
        self._names: list[str] = []
        self._parts: list[tuple[Side, Side]] = []

    def room(self, count: int) -> int:
        """Count further points, and say how many of them are wanted."""
        self.total += count
        return min(count, self._most - len(self._names))

    def add(self, names: Sequence[str], rows: np.ndarray, source: Side, target: Side) -> None:
        """Keep some rows of a batch, under these names."""

        def taken(whole: Side) -> Side:
            heights = {name: values[rows] for name, values in whole.heights.items()}
            return Side(whole.system, [axis[rows] for axis in whole.axes], heights)

        self._names += names
        self._parts.append((taken(source), taken(target)))

    def tables(self, title: str = "") -> list[PointTable]:
        """One table, or none if no point was kept."""
        if not self._parts:
            return []
        source, target = map(_joined, zip(*self._parts))
        return [PointTable(self._names, source, target, self.total, title)]


def _joined(parts: Sequence[Side]) -> Side:
    """In a file, some batches may lack heights."""
    heights = {
        name: np.concatenate(
            [p.heights[name] if name in p.heights else p.axes[0] * np.nan for p in parts]
        )
        for name in dict.fromkeys(name for part in parts for name in part.heights)
    }
    axes = [np.concatenate(axis) for axis in zip(*(part.axes for part in parts))]
    return Side(parts[0].system, axes, heights)


class LayerProtocol:
    """Watches the batches of a layer go by."""

    def __init__(self, operation: Operation, layer: str, are_points: bool) -> None:
        self._operation, self._layer, self._are_points = operation, layer, are_points
        self._points, self._done, self._rejected_count = PointLog(), 0, 0
        self._rejected: list[tuple[str, str]] = []

    def see(
        self, vertices: Vertices, outcome: Outcome, names: Callable[[list[int]], list[str]]
    ) -> None:
        """`names` gives those of features by ascending indices; empty where they have none."""

        def named(features: list[int]) -> list[str]:
            indices = sorted(set(features))
            found = dict(zip(indices, names(indices) if indices else ()))
            return [found.get(i) or f"({self._done + i + 1})" for i in features]

        failed = sorted(outcome.reasons)
        shown = failed[: MOST_POINTS - len(self._rejected)]
        self._rejected += zip(named(shown), (outcome.reasons[index] for index in shown))
        if self._are_points:
            owners = np.repeat(np.arange(len(vertices.counts)), vertices.counts)
            rows = np.flatnonzero(~np.isin(owners, failed))
            if (rows := rows[: self._points.room(len(rows))]).size:
                self._points.add(
                    named(owners[rows].tolist()), rows, *self._sides(vertices, outcome)
                )
        self._done += len(vertices.counts)
        self._rejected_count += len(failed)

    def _sides(self, vertices: Vertices, outcome: Outcome) -> tuple[Side, Side]:
        source, target = self._operation.systems
        before, after = outcome.heights
        z = vertices.z if outcome.z is None else outcome.z
        moved = (outcome.x, outcome.y, z) if self._operation.moves else ()
        return side(source, (vertices.x, vertices.y, vertices.z), before), side(
            target, moved, after
        )

    def report(self, title: str, models: Models, files: Files, monitor: Monitor) -> Report:
        """The protocol, once all features have gone by."""
        systems = system_facts(*self._operation.systems)
        facts = [
            (tr("Input layer"), self._layer),
            *systems[: 2 if self._operation.moves else 1],
            (tr("Transformed features"), self._done - self._rejected_count),
            (tr("Rejected features"), self._rejected_count),
        ]
        told = checksums(models, files), monitor.infos, monitor.warnings
        found = self._rejected, self._rejected_count, self._points.tables()
        return protocol_report(Protocol(title, facts, [], *told, *found))
