"""The REPORT of an algorithm that passes a layer through an operation."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from qgis.core import QgsProcessingFeatureSource

from ...engine.messages import tr
from ...engine.models import Models
from ...workflows.transform.field_roles import as_label, named
from ...workflows.transform.operation import Operation, Outcome
from ..run.job import Job
from .attributes import plain
from .streams import Batch, Stream, has_points

if TYPE_CHECKING:
    from ...workflows.transform.protocols import Files

_LARGEST_DEM = 10**9  # bytes, which take seconds to read; the state's DEM has far more


class Witness:
    """Sees each batch before it is written. If REPORT is not asked for, it does nothing."""

    def __init__(self, job: Job, source: QgsProcessingFeatureSource, operation: Operation) -> None:
        self._job, self._protocol = job, None
        if job.outputs.wanted("REPORT"):
            from ...workflows.transform.protocols import LayerProtocol  # and all that draws pages

            self._protocol = LayerProtocol(operation, source.sourceName(), has_points(job, source))
            self._field = named(source.fields().names(), "point")

    def see(self, stream: Stream, batch: Batch, outcome: Outcome) -> None:
        """Note a batch's points and rejections."""

        def names(indices: list[int]) -> list[str]:
            features = stream.originals(batch, indices) if self._field else []
            return [as_label(plain(feature[self._field])) for feature in features]

        if self._protocol:
            self._protocol.see(batch.vertices, outcome, names)

    def write(self, title: str, models: Models, files: Files | None = None) -> None:
        """Write REPORT. `files` get a checksum beside the models."""
        if self._protocol:
            told = title, models, {**(files or {}), **self._dem()}, self._job.monitor
            self._job.outputs.report("REPORT", self._protocol.report, *told)

    def _dem(self) -> Files:
        job = self._job
        layer = (
            job.raster("DEM")
            if job.algorithm.parameterDefinition("DEM") and job.is_set("DEM")
            else None
        )
        if layer is None:
            return {}
        path = Path(layer.source())
        if path.is_file() and path.suffix.lower() != ".vrt" and path.stat().st_size <= _LARGEST_DEM:
            return {tr("DEM"): path}
        job.monitor.info(tr("The DEM has no checksum, since it is not one file of up to 1 GB."))
        return {}
