"""The first features of a layer, for what their fields say of their heights."""

from __future__ import annotations

from collections.abc import Callable
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ...grids.gdal_calls import gdal_failures, has_gdal
from ..values import parse_number
from ..wkb import Vertices

_FEATURES = 200


def vertices_of(features: list[Any]) -> Vertices:
    """The vertices of GDAL's features."""
    shapes = (feature.GetGeometryRef() for feature in features)
    little_endian = 1
    return Vertices([b"" if s is None else bytes(s.ExportToIsoWkb(little_endian)) for s in shapes])


def first_features(
    path: Path, table: str, is_wanted: Callable[[str], bool]
) -> tuple[Vertices, dict[str, np.ndarray]] | None:
    """Their vertices and the wanted fields as numbers; None without Z, or if GDAL cannot tell."""
    if not has_gdal():
        return None
    from osgeo import gdal

    with gdal_failures():
        dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR)
        if dataset is None:
            return None
        layer = dataset.GetLayerByName(table) if table else dataset.GetLayer(0)
        features = (
            [] if layer is None else list(islice(iter(layer.GetNextFeature, None), _FEATURES))
        )
        if (vertices := vertices_of(features)).has_z.any():
            names = filter(is_wanted, (field.GetName() for field in layer.schema))
            return vertices, {
                name: np.array([parse_number(f.GetFieldAsString(name)) for f in features], float)
                for name in names
            }
    return None
