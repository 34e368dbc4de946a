"""GKÚ's procedure on 684 points, and a key on a large layer."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...engine import krovak
from ...engine.keys.gridding import rms
from ...grids import embedded
from .harness import Row, best_of, load_plugin, oracle_pipeline


def across_slovakia(count: int, seed: int) -> np.ndarray:
    """Longitudes and latitudes, shape (2, count), at random where the 1 km table has values."""
    box = np.random.default_rng(seed).uniform((16.8, 47.7), (22.6, 49.65), (4 * count, 2)).T
    inside = np.isfinite(embedded.conversion_table().interpolate(*krovak.forward(*box))[0])
    return box[:, inside][:, :count]


def like_a_network(count: int, seed: int) -> np.ndarray:
    """As `across_slovakia`, but spread as control points are: each the best of six candidates."""
    candidates = across_slovakia(6 * count, seed).T.reshape(count, 6, 2)
    chosen = candidates[:, 0].copy()
    for index in range(1, count):
        offsets = (candidates[index, :, None] - chosen[:index]) * (2, 3)
        chosen[index] = candidates[index, (offsets**2).sum(axis=2).min(axis=1).argmax()]
    return chosen.T


def save_points(path: Path, epsg: int, places: np.ndarray) -> str:
    """Numbered points, shape (2, n), as a GeoPackage."""
    from osgeo import gdal

    table = path.with_suffix(".csv")
    rows = np.column_stack([np.arange(places.shape[1]), *places])
    np.savetxt(table, rows, "%d,%.10f,%.10f", header="point,x,y", comments="")
    options = ["X_POSSIBLE_NAMES=x", "Y_POSSIBLE_NAMES=y"]
    source = gdal.OpenEx(str(table), gdal.OF_VECTOR, open_options=options)
    gdal.VectorTranslate(str(path), source, dstSRS=f"EPSG:{epsg}", reproject=False)
    return str(path)


def measure(scratch: Path) -> Iterator[Row]:
    load_plugin()
    import pyproj

    official = pyproj.Transformer.from_pipeline(oracle_pipeline())
    other = across_slovakia(200_000, seed=1)
    for spread, sample in (("at random", across_slovakia), ("spread evenly", like_a_network)):
        folder = scratch / sample.__name__
        folder.mkdir()
        files = {"KEY": str(folder / "key.json"), "RESIDUAL_GRID": str(folder / "grid.tif")}
        yield from _replay(folder, files, official, sample(684, 0), other[:, :20_000], spread)

    layer = {
        "INPUT": save_points(scratch / "layer.gpkg", 4258, other),
        "OUTPUT": str(scratch / "o.gpkg"),
    }
    ours, own, peer = best_of(
        lambda: _run("jtsk:applykey", **layer, **files),
        lambda: _run("jtsk:reproject", **layer, TARGET_CRS="EPSG:5514"),
        lambda: _run("native:reprojectlayer", **layer, TARGET_CRS="EPSG:5514"),
    )
    work = "applykey with a grid, 200,000 points, GeoPackage to GeoPackage"
    for name, time in (("jtsk:reproject", own), ("native:reprojectlayer", peer)):
        yield Row(work, f"{ours:.2f} s", f"{name} {time:.2f} s", f"{ours / time:.2f}")


def _run(name: str, **parameters: Any) -> Any:
    import processing

    return processing.run(name, parameters)


def _replay(
    scratch: Path,
    files: dict[str, str],
    official: Any,
    known: np.ndarray,
    other: np.ndarray,
    spread: str,
) -> Iterator[Row]:
    """Our key and grid, against SciPy's thin-plate spline of what the national key leaves."""
    import pyproj
    from scipy.interpolate import RBFInterpolator  # type: ignore[import-untyped]

    targets, truth = (np.array(official.transform(*points)) for points in (known, other))
    inputs = {
        "SOURCE": save_points(scratch / "source.gpkg", 4258, known),
        "TARGET": save_points(scratch / "target.gpkg", 5514, targets),
        "KEY": files["KEY"],
        "ID_FIELD": "point",
    }
    steps = [step for step in oracle_pipeline().split(" +step ") if "hgridshift" not in step]
    national = pyproj.Transformer.from_pipeline(" +step ".join(steps))

    def procedure() -> np.ndarray:
        key = _run("jtsk:estimatekey", **inputs, MODEL=1, FIX_SCALE=True, RESIDUALS="memory:")
        output = files["RESIDUAL_GRID"]
        grid = _run("jtsk:residualgrid", INPUT=key["RESIDUALS"], KEY=key["KEY"], OUTPUT=output)
        return np.array(pyproj.Transformer.from_pipeline(grid["PIPELINE"]).transform(*other))

    def spline() -> np.ndarray:
        at, wanted = (np.array(national.transform(*points)).T for points in (known, other))
        return (wanted + RBFInterpolator(at, targets.T - at)(wanted)).T

    work = f"Key and residual grid from 684 points {spread}"
    ours, peer = best_of(procedure, spline, rounds=2)
    yield Row(work, f"{ours:.1f} s", f"SciPy's spline {peer:.1f} s", f"{ours / peer:.2f}", "< 10 s")
    ours, peer = (1000 * rms((method() - truth).T) for method in (procedure, spline))
    work = "… RMS from the official JTSK on 20,000 other points"
    yield Row(work, f"{ours:.1f} mm", f"{peer:.1f} mm", f"{ours / peer:.2f}", "< 15 mm")
