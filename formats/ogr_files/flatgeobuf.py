"""A FlatGeobuf transformed whole."""

from __future__ import annotations

from osgeo import ogr

from ...engine.messages import tr
from ..layers.record import write_beside
from ..moving import FileJob
from ..moving_layers import record_of
from . import copying


def transform(job: FileJob) -> None:
    """Write `job.target`."""
    path = job.target.with_suffix(".fgb")  # GDAL takes any other name for a folder's.
    with copying.datasets(job, "FlatGeobuf", job.source, path) as (source, target):
        old = source.GetLayer(0)
        copying.require(old is not None)
        mover = copying.mover_for(job, old)
        is_indexed = old.TestCapability(ogr.OLCFastSpatialFilter)
        options = [f"SPATIAL_INDEX={'YES' if is_indexed else 'NO'}"]
        if is_indexed:
            job.info(tr("The new spatial index may put the features in another order."))
        reference = copying.target_reference(job, mover)
        new = copying.create_like(job, target, old, old.GetName(), reference, options)
        new.SetMetadata(old.GetMetadata())
        copying.copy_features(job, old, new, mover, job.progress)
        has_z = bool(ogr.GT_HasZ(old.GetGeomType()))
    path.replace(job.target)
    write_beside(job.target, record_of(mover, has_z=has_z))
