"""What the benchmarks share: timing, a row of results, QGIS, and the peers' pipeline."""

from __future__ import annotations

import json
import subprocess
import sys
import time
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple


class Row(NamedTuple):
    """One line of the results, as text with units."""

    work: str
    ours: str
    peer: str
    ratio: str
    goal: str = ""


def best_of(
    *contenders: Callable[[], object],
    rounds: int = 3,
    clock: Callable[[], float] = time.perf_counter,
) -> list[float]:
    """Each contender's shortest time in seconds. They take turns, so that load hits all alike."""
    times = [float("inf")] * len(contenders)
    for _ in range(rounds):
        for index, contender in enumerate(contenders):
            start = clock()
            result = contender()
            times[index] = min(times[index], clock() - start)
            # To free a temporary layer is no part of making it, or of the next contender's work.
            del result
            bytearray(100_000)  # glibc sorts out what was freed at the next large request.
    return times


def in_new_process(
    function: Callable[..., Any], *arguments: str, environment: dict[str, str] | None = None
) -> Any:
    """What a module's function returns in a Python of its own, passed back as JSON."""
    script = (
        f"import json, os, sys; from {function.__module__} import {function.__name__} as function\n"
        "print(json.dumps(function(*sys.argv[1:])), flush=True); os._exit(0)"
    )
    output = subprocess.check_output([sys.executable, "-c", script, *arguments], env=environment)
    return json.loads(output.splitlines()[-1])


def peak_megabytes() -> float:
    """The most memory that this process has held (Linux)."""
    with open("/proc/self/status", encoding="ascii") as status:
        return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 1024


def oracle_pipeline() -> str:
    """PROJ's own steps from ETRS89 degrees to EPSG:5514, with the installed official grid."""
    from ...grids.installed import InstalledModels, JtskModel

    grid = InstalledModels(JtskModel.OFFICIAL).shift().path
    return (
        "+proj=pipeline +step +proj=unitconvert +xy_in=deg +xy_out=rad"
        " +step +proj=cart +ellps=GRS80"
        " +step +proj=helmert +x=-485.014055 +y=-169.473618 +z=-483.842943"
        " +rx=7.78625453 +ry=4.39770887 +rz=4.10248899 +convention=coordinate_frame +exact"
        f" +step +inv +proj=cart +ellps=bessel +step +proj=hgridshift +grids={grid}"
        " +step +proj=krovak +lat_0=49.5 +lon_0=24.8333333333333333 +alpha=30.2881397527778"
        " +k=0.9999 +ellps=bessel"
    )


@cache
def start_qgis() -> Any:
    """QGIS with Processing and without our plugin."""
    from qgis.core import QgsApplication

    application = QgsApplication([], False)
    application.initQgis()
    from processing.core.Processing import Processing

    Processing.initialize()
    return application


@cache
def load_plugin() -> Any:
    """Start QGIS and load the plugin, so that `processing.run` knows our algorithms."""
    start_qgis()
    plugin = sys.modules[__name__.partition(".")[0]].classFactory(None)
    plugin.initProcessing()
    return plugin
