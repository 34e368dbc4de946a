"""Filling an empty SQLite R-tree in bulk, by sort-tile-recursive packing.

Inserting boxes one by one takes longer than transforming their features. So the tree's three
tables are written directly, as SQLite's rtree.c lays them out: a node is its depth (if it is the
root) and its number of cells, then the cells, all big-endian.
"""

from __future__ import annotations

import math
import sqlite3
from collections.abc import Callable

import numpy as np

_CELL = np.dtype([("id", ">i8"), ("box", ">f4", 4)])
_ROOT = 1
# Leaves are packed whenever so many boxes wait, which keeps memory flat.
CHUNK = 250_000
_ROWS_A_STATEMENT = 128  # within the 999 variables of older SQLite


def quoted(name: str) -> str:
    """A table's or column's name for SQL."""
    return '"' + name.replace('"', '""') + '"'


class RTree:
    """Takes ids in ascending order, with their boxes as rows of min x, max x, min y, max y."""

    def __init__(self, database: sqlite3.Connection, name: str, tick: Callable[[], None]) -> None:
        """`tick` is called often, and may raise to stop the work."""
        self._database, self._name, self._tick = database, name, tick
        (self._node_bytes,) = database.execute(
            f"SELECT length(data) FROM {self._table('_node')}"  # nosec B608
        ).fetchone()
        self._capacity = (self._node_bytes - 4) // _CELL.itemsize
        self._next_node = _ROOT + 1
        self._waiting = [np.empty(0, _CELL)]
        self._leaves: list[np.ndarray] = []
        try:
            database.execute(f"DELETE FROM {self._table('_parent')}")  # nosec B608
            self._is_writable = True
        except sqlite3.DatabaseError:  # SQLite in its defensive mode, as Apple builds it
            self._is_writable = False

    def add(self, ids: np.ndarray, boxes: np.ndarray) -> None:
        """Index the boxes; one with NaN is left out."""
        known = ~np.isnan(boxes).any(axis=1)
        ids, boxes = ids[known], boxes[known]
        if not self._is_writable:
            rows = zip(ids.tolist(), *boxes.T.tolist())
            self._database.executemany(self._insertion("", 5, 1), rows)
            return
        cells = np.empty(len(ids), _CELL)
        cells["id"], cells["box"] = ids, _rounded_outwards(boxes)
        self._waiting.append(cells)
        if sum(map(len, self._waiting)) > CHUNK:
            self._leaves.append(self._pack(self._take_waiting(), 0))

    def finish(self) -> None:
        """Write the last leaves, and the levels above the leaves."""
        if not self._is_writable:
            return
        cells, depth = self._take_waiting(), 0
        if self._leaves:
            last = [self._pack(cells, 0)] if len(cells) else []
            cells, depth = np.concatenate([*self._leaves, *last]).astype(_CELL), 1
        while len(cells) > self._capacity:
            cells, depth = self._pack(cells, depth), depth + 1
        self._write_nodes({_ROOT: cells}, depth)
        self._link(cells["id"], np.full(len(cells), _ROOT), depth)

    def _take_waiting(self) -> np.ndarray:
        cells, self._waiting = np.concatenate(self._waiting).astype(_CELL), [np.empty(0, _CELL)]
        return cells

    def _pack(self, cells: np.ndarray, depth: int) -> np.ndarray:
        """Write the cells into nodes of this depth, and return a cell for each node."""
        capacity, boxes = self._capacity, cells["box"].astype(np.float32)
        strip = capacity * math.ceil(math.sqrt(len(cells) / capacity))
        order = np.argsort(boxes[:, 0] + boxes[:, 1])
        north = boxes[:, 2] + boxes[:, 3]
        for part in np.split(order, range(strip, len(order), strip)):
            part[:] = part[np.argsort(north[part])]
        first = np.arange(0, len(cells), capacity)

        parents = np.empty(len(first), _CELL)
        parents["id"] = self._next_node + np.arange(len(first))
        parents["box"][:, ::2] = np.minimum.reduceat(boxes[order, ::2], first)
        parents["box"][:, 1::2] = np.maximum.reduceat(boxes[order, 1::2], first)
        nodes = np.empty(len(cells), np.int64)
        nodes[order] = self._next_node + np.arange(len(cells)) // capacity
        self._next_node += len(first)
        self._write_nodes(dict(zip(parents["id"].tolist(), np.split(cells[order], first[1:]))), 0)
        self._link(cells["id"], nodes, depth)
        return parents

    def _write_nodes(self, nodes: dict[int, np.ndarray], depth: int) -> None:
        self._tick()
        start, size = depth.to_bytes(2, "big"), self._node_bytes
        rows = (
            (number, (start + len(cells).to_bytes(2, "big") + cells.tobytes()).ljust(size, b"\0"))
            for number, cells in nodes.items()
        )
        self._database.executemany(self._insertion("_node", 2, 1), rows)

    def _link(self, ids: np.ndarray, nodes: np.ndarray, depth: int) -> None:
        """Record in which node each cell is."""
        table = "_parent" if depth else "_rowid"
        pairs = np.column_stack([ids, nodes])
        for part in np.split(pairs, range(2**16, len(pairs), 2**16)):
            self._tick()
            whole = len(part) - len(part) % _ROWS_A_STATEMENT
            for rows, count in ((part[:whole], _ROWS_A_STATEMENT), (part[whole:], 1)):
                values = rows.reshape(-1, 2 * count).tolist()
                self._database.executemany(self._insertion(table, 2, count), values)

    def _table(self, ending: str) -> str:
        return f"main.{quoted(self._name + ending)}"

    def _insertion(self, ending: str, columns: int, rows: int) -> str:
        row = f"({', '.join('?' * columns)})"
        return f"REPLACE INTO {self._table(ending)} VALUES {', '.join([row] * rows)}"


def _rounded_outwards(boxes: np.ndarray) -> np.ndarray:
    """The smallest boxes of 32-bit floats that hold these."""
    outwards = np.array([-1, 1, -1, 1], np.float32)
    with np.errstate(over="ignore"):
        rounded = boxes.astype(np.float32)
    is_short = (boxes - rounded) * outwards > 0
    # The next float away from zero has the next integer's bits. np.nextafter is far slower.
    is_away = np.signbit(rounded) == (outwards < 0)
    steps = (is_short & is_away).view(np.int8) - (is_short & ~is_away).view(np.int8)
    return np.asarray((rounded.view(np.int32) + steps).view(np.float32))
