"""jtsk:reproject at national scale: time, memory and the answer to a cancel."""

from __future__ import annotations

import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from . import datasets
from .harness import Row, best_of, in_new_process, load_plugin, peak_megabytes
from .layers import run


def measure(scratch: Path) -> Iterator[Row]:
    load_plugin()
    output = scratch / "out.gpkg"
    for name, make, count in (
        ("points", datasets.points, 2_000_000),
        ("parcels", datasets.parcels, 1_000_000),
    ):
        small, large = make(scratch, count // 10), make(scratch, count)
        run("jtsk:reproject", small, output)  # A first run imports and prepares.
        runs = (partial(run, "jtsk:reproject", source, output) for source in (small, large))
        tenth, whole = best_of(*runs, rounds=1, clock=time.process_time)
        times = f"{whole:.1f} s", f"a tenth {tenth:.2f} s", f"{whole / tenth:.1f}× as long"
        yield Row(f"{count:,} {name}: CPU time", *times, "11×")

        # A copy's memory is flat, and FlatGeobuf goes feature by feature: a tenth shows both.
        copy, _ = in_new_process(watched, "native:savefeatures", str(small), str(output))
        routes = [(count, large, output), (count // 10, small, output.with_suffix(".fgb"))]
        if name == "parcels":
            shapefile = large.with_suffix(".shp")
            run("jtsk:reproject", large, shapefile, TARGET_CRS="EPSG:4258")
            routes.append((count, shapefile, output.with_suffix(".shp")))
        for size, source, target in routes:
            peak, silence = in_new_process(watched, "jtsk:reproject", str(source), str(target))
            work, above = f"{size:,} {name}, {source.suffix} to {target.suffix}", peak - copy
            memory = f"{peak:.0f} MB", f"copy {copy:.0f} MB", f"{above:+.0f} MB"
            yield Row(f"{work}: memory", *memory, "+200 MB")
            yield Row(f"{work}: longest wait for a cancel", f"{silence:.2f} s", "", "", "1 s")


def watched(algorithm: str, source: str, output: str) -> tuple[float, float]:
    """A run's peak memory, and the longest time in which it did not look for a cancel."""
    from qgis.core import QgsProcessingFeedback

    load_plugin()
    looks = [time.perf_counter()]

    class Watch(QgsProcessingFeedback):
        def isCanceled(self) -> bool:
            looks.append(time.perf_counter())
            return False

    run(algorithm, Path(source), Path(output), feedback=Watch())
    looks.append(time.perf_counter())
    return peak_megabytes(), max(later - earlier for earlier, later in zip(looks, looks[1:]))
