"""jtsk:reproject against QGIS's Reproject layer, on each route, in CPU time."""

from __future__ import annotations

import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from osgeo import gdal

from ...formats.staging import family
from . import datasets
from .harness import Row, best_of, load_plugin, oracle_pipeline

_NAMES = {"gpkg": "GeoPackage", "shp": "Shapefile", "memory": "temporary layer"}
_GOALS = {  # for points, and for parcels
    ("gpkg", "gpkg"): ("no loss, aim 5×", "no loss, aim 5×"),
    ("shp", "gpkg"): ("1.5×, aim 3×", "2×, aim 4×"),
    ("shp", "shp"): ("1.5×, aim 3×", "2×, aim 4×"),
    ("gpkg", "memory"): ("0.75×, aim 1×", "2×, aim 3×"),
    ("shp", "memory"): ("0.75×, aim 1×", "2×, aim 3×"),
    ("memory", "memory"): ("0.75×, aim 1×", "2×, aim 3×"),
    ("gpkg", "shp"): ("", ""),
    ("memory", "gpkg"): ("", ""),  # feature by feature, as every other pair of formats
}


def run(algorithm: str, source: Any, output: Path | None, feedback: Any = None, **more: str) -> Any:
    """An algorithm from a file or a layer to JTSK, in a new file or else a temporary layer."""
    import processing

    for file in family(output) if output else ():
        file.unlink(missing_ok=True)
    parameters = {
        "INPUT": str(source) if isinstance(source, Path) else source,
        "TARGET_CRS": "EPSG:5514",
        "OUTPUT": str(output or "TEMPORARY_OUTPUT"),
    }
    return processing.run(algorithm, {**parameters, **more}, feedback=feedback)


def _forms(path: Path) -> dict[str, Any]:
    from qgis.core import QgsFeatureRequest, QgsVectorLayer

    shapefile = path.with_suffix(".shp")
    gdal.VectorTranslate(str(shapefile), str(path))
    in_memory = QgsVectorLayer(str(path)).materialize(QgsFeatureRequest())
    return {"gpkg": path, "shp": shapefile, "memory": in_memory}


def measure(scratch: Path, points: int = 100_000, parcels: int = 40_000) -> Iterator[Row]:
    load_plugin()
    layers = {
        f"{points:,} PointZ with H_bpv": datasets.points(scratch, points),
        f"{parcels:,} parcels": datasets.parcels(scratch, parcels),
    }
    for index, (work, path) in enumerate(layers.items()):
        forms = _forms(path)
        for (source, output), goals in _GOALS.items():
            ends = forms[source], None if output == "memory" else scratch / f"out.{output}"
            ours, native = best_of(
                partial(run, "jtsk:reproject", *ends),
                partial(run, "native:reprojectlayer", *ends, OPERATION=oracle_pipeline()),
                rounds=3 if output != "memory" else 7,
                clock=time.process_time,
            )
            yield Row(
                f"{work}, {_NAMES[source]} to {_NAMES[output]}",
                f"{ours:.2f} s",
                f"native {native:.2f} s",
                f"{native / ours:.2f}× the speed of native",
                goals[index],
            )
