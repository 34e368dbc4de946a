"""The parameters of jtsk:reprojectraster to its workflow."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingUtils

from ...engine.errors import InputError
from ...engine.messages import tr
from ...formats.rasters.source import open_raster, unreadable
from ...workflows.transform.rasters import GeoTiff, Settings, reproject_raster
from ..run import crs
from ..run.job import Job


def run(job: Job, resampling: str) -> dict[str, Any]:
    """Write OUTPUT, and return the operation."""
    layer = job.algorithm.parameterAsRasterLayer(job.parameters, "INPUT", job.context)
    if layer is None:
        raise InputError(job.algorithm.invalidRasterError(job.parameters, "INPUT"))
    if job.outputs.suffix("OUTPUT") not in ("", ".tif", ".tiff"):
        raise InputError(tr("The result is a GeoTIFF. Give it a name that ends in .tif."))
    if layer.providerType() != "gdal":
        raise unreadable(layer.name(), tr("it is not a raster file"))
    raster = open_raster(layer.source(), layer.name())
    target_crs = crs.required_crs(job, "TARGET_CRS")
    source_crs = crs.source_crs(job, layer.crs())
    source, target = crs.recognise_pair(job, source_crs, target_crs, keeps_heights=True)
    voids = [(each.min(), each.max()) for each in layer.dataProvider().userNoDataValues(1)]
    settings = Settings(resampling, job.number("TARGET_RESOLUTION") or None, voids)

    path = job.outputs.file("OUTPUT", title=f"{layer.name()} ({target.datum.value})")
    if path is None:
        raise InputError(tr("The result is a GeoTIFF. Give it a name that ends in .tif."))
    output = GeoTiff(
        path,
        target_crs.toWkt(target_crs.WktVariant.WKT_PREFERRED),
        re.findall(r"[^\s|]+", job.string("CREATION_OPTIONS")),
        Path(job.outputs.results["OUTPUT"]),
    )
    contexts = [job.context] if hasattr(job.context, "temporaryFolder") else []  # QGIS 3.32
    scratch = Path(QgsProcessingUtils.tempFolder(*contexts))
    request = crs.chosen_request(job, source, target)
    transformation = reproject_raster(raster, request, output, scratch, job.monitor, settings)
    return {"OPERATION": transformation.describe()}
