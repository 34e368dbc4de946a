"""jtsk:transformfile on Shapefiles and GeoPackages, against ogr2ogr and jtsk:reproject."""

from __future__ import annotations

import subprocess
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from . import datasets
from .harness import Row, best_of, in_new_process, load_plugin, oracle_pipeline
from .layers import run
from .scale import watched

_TOOL = "jtsk:transformfile"


def _ogr2ogr(source: Path, output: Path, *options: str) -> None:
    subprocess.run(["ogr2ogr", "-overwrite", *options, str(output), str(source)], check=True)


def _both_formats(package: Path) -> tuple[Path, Path]:
    """As a Shapefile, and as a GeoPackage with the index that its result then needs too."""
    copies = package.with_suffix(".shp"), package.with_name(f"indexed_{package.name}")
    for copy in copies:
        run("jtsk:reproject", package, copy, TARGET_CRS="EPSG:4258")
    return copies


def measure(scratch: Path) -> Iterator[Row]:
    load_plugin()
    swap = "+proj=pipeline +step +proj=axisswap +order=2,1"
    options = "-t_srs", "EPSG:5514", "-ct", oracle_pipeline().replace("+proj=pipeline", swap)
    for name, make in (("parcels", datasets.parcels), ("PointZ", datasets.points)):
        shapefile, package = _both_formats(make(scratch, 50_000))
        files = shapefile, scratch / "out.shp"
        contenders = partial(run, _TOOL, *files), partial(_ogr2ogr, *files, *options)
        ours, peer = best_of(*contenders, rounds=2)
        ratio = f"{peer / ours:.1f}× the speed"
        yield Row(
            f"50,000 {name}, Shapefile", f"{ours:.2f} s", f"ogr2ogr {peer:.2f} s", ratio, "3×"
        )
        files = package, scratch / "out.gpkg"
        ours, peer = best_of(partial(run, _TOOL, *files), partial(run, "jtsk:reproject", *files))
        ratio = f"{peer / ours:.2f}× the speed"
        yield Row(
            f"50,000 {name}, GeoPackage", f"{ours:.2f} s", f"reproject {peer:.2f} s", ratio, "1×"
        )

    small = scratch / "parcels50000.shp", scratch / "indexed_parcels50000.gpkg"
    for pair in zip(small, _both_formats(datasets.parcels(scratch, 500_000))):
        output = str(scratch / f"out{pair[0].suffix}")
        (tenth, _), (peak, silence) = (in_new_process(watched, _TOOL, str(s), output) for s in pair)
        work, ratio = f"500,000 parcels, {pair[0].suffix}", f"{peak / tenth:.2f}×"
        yield Row(f"{work}: memory", f"{peak:.0f} MB", f"a tenth {tenth:.0f} MB", ratio, "flat")
        yield Row(f"{work}: longest wait for a cancel", f"{silence:.2f} s", "", "", "1 s")
