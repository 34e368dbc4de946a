"""The packed R-tree, judged by SQLite's own check and by brute force."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest

from jtsk_toolbox.formats.geopackage import rtree


class Defensive(sqlite3.Connection):
    """Refuses the first write to a shadow table, as SQLite's defensive mode does."""

    def execute(self, sql, *values):
        if sql.startswith("DELETE"):
            raise sqlite3.OperationalError("table may not be modified")
        return super().execute(sql, *values)


@pytest.mark.parametrize("factory", [sqlite3.Connection, Defensive])
@pytest.mark.parametrize("count", [0, 1, 51, 52, 1001, 51 * 51 + 1, 6000])
def test_the_tree_is_sound_and_finds_every_box(monkeypatch, count, factory):
    monkeypatch.setattr(rtree, "CHUNK", 1000)
    random = np.random.default_rng(count)
    corners = random.uniform(-1.3e6, 1e5, (count, 2)).repeat(2, axis=1)
    boxes = corners + random.uniform(0, 1e4, (count, 4)) * [0, 1, 0, 1]
    boxes[5::100] = np.nan
    ids = np.cumsum(random.integers(1, 2**33, count))
    with closing(sqlite3.connect(":memory:", factory=factory)) as database:
        database.execute('CREATE VIRTUAL TABLE "a""b" USING rtree(id, x0, x1, y0, y1)')
        tree = rtree.RTree(database, 'a"b', lambda: None)
        for part in np.array_split(np.arange(count), 7):
            tree.add(ids[part], boxes[part])
        tree.finish()
        assert database.execute("SELECT rtreecheck('a\"b')").fetchone() == ("ok",)
        known = ~np.isnan(boxes[:, 0])
        assert database.execute('SELECT count(*) FROM "a""b"').fetchone() == (known.sum(),)
        holding = 'SELECT id FROM "a""b" WHERE x0 <= ? AND x1 >= ? AND y0 <= ? AND y1 >= ?'
        for key, box in zip(ids[known].tolist(), boxes[known].tolist()):
            assert (key,) in database.execute(holding, box).fetchall()
