"""jtsk:reprojectraster against gdalwarp with the same pipeline, threads and compression."""

from __future__ import annotations

import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal

from .harness import Row, best_of, in_new_process, load_plugin, peak_megabytes

_CORNER = (-480_000.0, -1_243_000.0)


def measure(scratch: Path) -> Iterator[Row]:
    load_plugin()
    photo = _make(scratch / "photo.tif", 4000, 0.2, is_dem=False)
    dem = _make(scratch / "dem.tif", 3000, 1.0, is_dem=True)
    yield _against_gdalwarp("Orthophoto, 16 Mpx RGB of 0.2 m, cubic", photo, "cubic", 2, 0)
    yield _against_gdalwarp("DEM, 9 Mpx of 1 m, bilinear", dem, "bilinear", 1, 0)
    yield _against_gdalwarp("The same DEM, Bpv → ellipsoidal", dem, "bilinear", 1, 1)

    sizes = (6000, 12_000)
    rasters = [_make(scratch / f"{side}.tif", side, 0.2, is_dem=False) for side in sizes]
    small, large = (in_new_process(_peak, str(raster)) for raster in rasters)
    yield Row(
        "Peak memory, 144 Mpx against 36 Mpx",
        f"{large:.0f} MB",
        f"{small:.0f} MB",
        f"{large / small:.2f}× the memory",
        "flat",
    )


def _run(algorithm: str, **parameters: Any) -> dict[str, Any]:
    import processing

    return dict(processing.run(f"jtsk:{algorithm}", {"TARGET_CRS": "EPSG:25834", **parameters}))


def _against_gdalwarp(work: str, path: Path, method: str, resampling: int, height: int) -> Row:
    from ...formats.rasters.warping import tolerance

    output = str(path.with_name("ours.tif"))

    def ours() -> None:
        _run(
            "reprojectraster",
            INPUT=str(path),
            RESAMPLING=resampling,
            TARGET_HEIGHT=height,
            OUTPUT=output,
        )

    ours()
    result = gdal.Open(output)
    size = result.GetGeoTransform()[1]
    predictor = result.GetMetadataItem("PREDICTOR", "IMAGE_STRUCTURE")
    pipeline = _run("pipeline", SOURCE_CRS="EPSG:5514", TARGET_HEIGHT=height)["GDAL_PIPELINE"]
    command = [
        *f"gdalwarp -q -overwrite -t_srs EPSG:25834 -r {method} -et {tolerance(size)}".split(),
        *f"-tr {size} {size} -tap -wo NUM_THREADS=ALL_CPUS -co NUM_THREADS=ALL_CPUS".split(),
        *f"-co TILED=YES -co COMPRESS=DEFLATE -co PREDICTOR={predictor}".split(),
        *(["-vshift"] if height else []),
        *("-ct", pipeline, str(path), str(path.with_name("peer.tif"))),
    ]
    our_time, peer_time = best_of(ours, lambda: subprocess.run(command, check=True))
    ratio = f"{our_time / peer_time:.2f}× the time"
    return Row(work, f"{our_time:.1f} s", f"gdalwarp {peer_time:.1f} s", ratio, "≤ 1.3×")


def _peak(path: str) -> float:
    load_plugin()
    _run("reprojectraster", INPUT=path, OUTPUT=f"{path}.out.tif")
    return peak_megabytes()


def _make(path: Path, side: int, size: float, *, is_dem: bool) -> Path:
    """Noisy hills in EPSG:5514, tiled and compressed."""
    bands, kind = (1, gdal.GDT_Float32) if is_dem else (3, gdal.GDT_Byte)
    options = ["TILED=YES", "COMPRESS=DEFLATE", "ZLEVEL=1"]
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), side, side, bands, kind, options)
    dataset.SetGeoTransform((_CORNER[0], size, 0, _CORNER[1], 0, -size))
    dataset.SetProjection("EPSG:5514")
    if is_dem:
        dataset.GetRasterBand(1).SetNoDataValue(-9999)
    noise = np.random.default_rng(0).normal(0, 0.05 if is_dem else 2, (bands, 250, side))
    strip = (128 + 80 * np.sin(np.arange(side) / 300) + noise).astype("f4" if is_dem else "u1")
    for top in range(0, side, 250):
        dataset.WriteRaster(0, top, side, 250, strip.tobytes())
    dataset.FlushCache()
    return path
