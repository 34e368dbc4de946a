"""A layer into a new dataset, with its features' ids, attributes and styles, and moved vertices."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, ogr

from ...engine.errors import InputError, OutputError
from ...engine.messages import listed, tr
from ...grids.gdal_calls import gdal_failures
from .. import moving_layers as layers
from ..crs_label import declared_by, spatial_reference
from ..moving import FileJob, Mover
from .sampling import vertices_of

_BATCH_FEATURES, _BATCH_BYTES = 2_000, 4 << 20


@contextmanager
def datasets(
    job: FileJob, driver: str, source: Path, target: Path, options: Sequence[str] = ()
) -> Iterator[tuple[Any, Any]]:
    """The input and the empty output. Any failure inside GDAL ends as an error for users."""
    with gdal_failures() as failures:
        maker = gdal.GetDriverByName(driver)
        if maker is None or not maker.GetMetadataItem(gdal.DCAP_CREATE):
            raise OutputError(
                tr(
                    "GDAL {version} cannot write this format. Use a newer QGIS, or save the file "
                    "as a GeoPackage.",
                    version=gdal.__version__,
                )
            )
        old = gdal.OpenEx(str(source), gdal.OF_VECTOR, [driver])
        require(old is not None)
        new = maker.Create(str(target), 0, 0, 0, gdal.GDT_Unknown, list(options))
        require(new is not None)
        try:
            yield old, new
        finally:
            _close(new)
            _close(old)
    if failures:
        raise InputError(
            tr(
                "GDAL cannot copy the file: {cause}. It may be damaged, or the disk may be full.",
                cause=next((text for text in failures if text), "?").rstrip(". \n"),
            )
        )


def _close(dataset: Any) -> None:
    """At once, whoever still refers to it: the file is only whole when it is closed."""
    if hasattr(dataset, "Close"):  # GDAL 3.8
        dataset.Close()
    else:
        dataset.__swig_destroy__(dataset)


def require(is_done: bool) -> None:
    """Inside `datasets`, stop on a call that has failed."""
    if not is_done:
        raise RuntimeError("")


def mover_for(job: FileJob, layer: Any, *, is_labelled: bool = True) -> Mover:
    """The mover from a layer's CRS, unless that is no label to go by."""
    declared, epoch = declared_by(layer.GetSpatialRef() if is_labelled else None)
    sample = vertices_of(list(islice(iter(layer.GetNextFeature, None), 50)))
    layer.ResetReading()
    return layers.layer_mover(job, declared, sample.x, sample.y, epoch=epoch, table=layer.GetName())


def target_reference(job: FileJob, mover: Mover) -> Any:
    """GDAL's object for the target CRS; None if that would mislabel the coordinates."""
    if not mover.is_standard:
        layers.warn_unlabelled(job, mover)
    if not (mover.is_standard and mover.target.text):
        return None
    return spatial_reference(mover.target.text, layers.record_of(mover).epoch)


def create_like(
    job: FileJob, dataset: Any, old: Any, name: str, reference: Any, options: Sequence[str]
) -> Any:
    """An empty layer with the old one's fields."""
    new = dataset.CreateLayer(name, reference, old.GetGeomType(), list(options))
    require(new is not None)
    for field in old.schema:
        require(new.CreateField(field) == 0)
    pairs = ((a.GetName(), b.GetName()) for a, b in zip(old.schema, new.schema))
    if renamed := [f"{a} → {b}" for a, b in [(name, new.GetName()), *pairs] if a != b]:
        job.warn(
            tr("GDAL changes these names in {layer}: {names}.", layer=name, names=listed(renamed))
        )
    return new


def copy_features(
    job: FileJob,
    old: Any,
    new: Any,
    mover: Mover | None,
    progress: Callable[[float], None],
    amend: Callable[[Any, Any], None] | None = None,
) -> None:
    """`amend` gets each old feature and its successor, before that is written."""
    name, total, done = old.GetName(), max(old.GetFeatureCount(), 1), 0
    definition, fields = new.GetLayerDefn(), list(range(old.GetLayerDefn().GetFieldCount()))
    if mover:
        layers.warn_of_fields(job, name, (field.GetName() for field in old.schema))
        job.count(name, 0)
    old.ResetReading()
    for features in _batches(old):
        blobs = _moved(job, mover, name, features) if mover else [b""] * len(features)
        for feature, blob in zip(features, blobs):
            copy = ogr.Feature(definition)
            require(copy.SetFromWithMap(feature, 1, fields) == 0)
            copy.SetFID(feature.GetFID())
            if blob:
                copy.SetGeometryDirectly(ogr.CreateGeometryFromWkb(blob))
            if amend:
                amend(feature, copy)
            require(new.CreateFeature(copy) == 0)
        done += len(features)
        progress(done / total)


def _batches(layer: Any) -> Iterator[list[Any]]:
    features, size = [], 0
    for feature in iter(layer.GetNextFeature, None):
        features.append(feature)
        geometry = feature.GetGeometryRef()
        size += 0 if geometry is None else geometry.WkbSize()
        if len(features) >= _BATCH_FEATURES or size > _BATCH_BYTES:
            yield features
            features, size = [], 0
    if features:
        yield features


def _moved(job: FileJob, mover: Mover, layer: str, features: list[Any]) -> list[bytes]:
    vertices = vertices_of(features)
    moved = layers.move_features(
        mover,
        vertices.x,
        vertices.y,
        vertices.z if vertices.has_z.any() else None,
        vertices.counts,
        lambda index: layers.feature_name(layer, features[index].GetFID()),
    )
    job.count(layer, int(np.count_nonzero(~moved.failed)))
    return vertices.moved(moved.x, moved.y, moved.z)
