"""How the memory of a residual grid and of a time series grows at ten times the input."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...api import Transformer
from .harness import Row, in_new_process, load_plugin, peak_megabytes
from .keys import across_slovakia, save_points


def measure(scratch: Path) -> Iterator[Row]:
    load_plugin()
    for algorithm, make, unit, count in (
        ("residualgrid", _residuals, "points", 2000),
        ("timeseries", _series, "days", 20_000),
    ):
        least, *others = (json.dumps(make(scratch, n)) for n in (20, count // 10, count))
        tenth, whole = (in_new_process(megabytes, algorithm, least, other) for other in others)
        yield Row(
            f"{algorithm}, {count:,} {unit}: memory above that of 20",
            f"{whole:.0f} MB",
            f"a tenth {tenth:.0f} MB",
            f"{whole / tenth:.1f}× as much",
            "10×",
        )


def megabytes(algorithm: str, *runs: str) -> float:
    """By how much the last run raises the peak. The first one loads the libraries."""
    load_plugin()
    import processing

    for parameters in runs:
        before = peak_megabytes()
        processing.run(f"jtsk:{algorithm}", json.loads(parameters))
    return peak_megabytes() - before


def _residuals(scratch: Path, count: int) -> dict[str, Any]:
    import processing

    known = across_slovakia(count, seed=0)
    targets = np.array(Transformer.from_crs(4258, 5514).transform(*known))
    key = processing.run(
        "jtsk:estimatekey",
        {
            "SOURCE": save_points(scratch / f"source{count}.gpkg", 4258, known),
            "TARGET": save_points(scratch / f"target{count}.gpkg", 5514, targets),
            "ID_FIELD": "point",
            "KEY": str(scratch / f"key{count}.json"),
            "RESIDUALS": str(scratch / f"residuals{count}.gpkg"),
        },
    )
    return {"INPUT": key["RESIDUALS"], "KEY": key["KEY"], "OUTPUT": str(scratch / f"{count}.tif")}


def _series(scratch: Path, count: int) -> dict[str, Any]:
    years = np.arange(count) / 365.25
    neu = np.random.default_rng(0).normal(0, 0.002, (count, 3)) + 0.02 * years[:, None]
    neu[count // 3 :] += 0.02
    path = scratch / f"series{count}.csv"
    rows = np.column_stack([1981 + years, neu])
    np.savetxt(path, rows, "%.5f", ",", header="epoch,north,east,up", comments="")
    return {"INPUT": [str(path)], "OUTPUT": "memory:"}
