"""A LAS from JTSK03 to JTSK, against laspy with pyproj in chunks, both in CPU time.

JTSK_LAS_MILLIONS sets the number of points, which is 20 million by default.
"""

from __future__ import annotations

import os
import time
from collections.abc import Iterator
from pathlib import Path

import laspy
import numpy as np
import pyproj

from ...api import transform_file
from ...grids.installed import InstalledModels, JtskModel
from ...workflows.monitor import Monitor
from .harness import Row, in_new_process, peak_megabytes

_CHUNK = 200_000
_KROVAK = (
    "+proj=krovak +lat_0=49.5 +lon_0=24.8333333333333333 +alpha=30.2881397527778 +k=0.9999 "
    "+ellps=bessel"
)


def measure(scratch: Path) -> Iterator[Row]:
    millions = float(os.environ.get("JTSK_LAS_MILLIONS", 20))
    small, large = (_cloud(scratch / f"{part}.las", millions / part) for part in (10, 1))
    (ours, memory), (peer, peer_memory) = (in_new_process(run, large) for run in (by_us, by_laspy))
    work = f"LAS of {millions:g} million points, JTSK03 → JTSK"
    yield Row(work, f"{ours:.1f} s", f"laspy with pyproj {peer:.1f} s", f"{peer / ours:.1f}×", "5×")
    yield Row("Its memory", f"{memory:.0f} MB", f"{peer_memory:.0f} MB", "", "300 MB")
    less = in_new_process(by_us, small)[1]
    yield Row(
        "Memory at a tenth of the size", f"{less:.0f} MB", "", f"{memory / less:.2f}×", "flat"
    )


def by_us(path: str) -> tuple[float, float]:
    start = time.process_time()
    transform_file(path, path + ".ours.las", 8353, 5514, monitor=Monitor())
    return time.process_time() - start, peak_megabytes()


def by_laspy(path: str) -> tuple[float, float]:
    grid = InstalledModels(JtskModel.OFFICIAL).shift().path
    start = time.process_time()
    steps = f"+proj=pipeline +step +inv {_KROVAK} +step +proj=hgridshift +grids={grid}"
    transformer = pyproj.Transformer.from_pipeline(f"{steps} +step {_KROVAK}")
    with laspy.open(path) as old, laspy.open(path + ".peer.las", "w", header=old.header) as new:
        for points in old.chunk_iterator(_CHUNK):
            points.x, points.y = transformer.transform(np.array(points.x), np.array(points.y))
            new.write_points(points)
    return time.process_time() - start, peak_megabytes()


def _cloud(path: Path, millions: float) -> str:
    """A tile of 2 km near Zvolen, in point format 6."""
    header = laspy.LasHeader(version="1.4", point_format=6)
    header.scales, header.offsets = np.full(3, 0.001), np.array([-420_000.0, -1_246_000, 0])
    chance = np.random.default_rng(0)
    with laspy.open(path, "w", header=header) as file:
        for _ in range(round(millions * 1e6 / _CHUNK)):
            points = laspy.ScaleAwarePointRecord.zeros(_CHUNK, header=header)
            points.X, points.Y = chance.integers(0, 2_000_000, (2, _CHUNK))
            points.Z = chance.integers(280_000, 400_000, _CHUNK)
            file.write_points(points)
    return str(path)
