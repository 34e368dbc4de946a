"""A catalogue of stations as an output layer in the CRS of its frame."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsFields, QgsGeometry, QgsPoint, QgsWkbTypes

from ...engine.ellipsoid import GRS80
from ...engine.frames import Frame
from ...engine.solutions.catalogue import Catalogue
from ...workflows.station_table import POSITION, VELOCITY
from ..layers import styles
from ..layers.columns import write_columns
from ..layers.table import LayerTable
from ..run.outputs import Style

if TYPE_CHECKING:
    from ..run.job import Job

_VECTORS = VELOCITY, *([f"s_{axis}" for axis in axes] for axes in (POSITION, VELOCITY))
_DERIVED = ("lat", "lon", "h_ell")
_ADDED = ("frame", "epoch", *_DERIVED)
# Longitude, latitude and height. In Slovakia, ETRS89 means ETRF2000.
_EPSG = {
    "ETRF2000": 4937,
    "ETRF2014": 8403,
    "ETRF2020": 10570,
    "ITRF2000": 7909,
    "ITRF2005": 7910,
    "ITRF2008": 7911,
    "ITRF2014": 7912,
    "ITRF2020": 9989,
}


def frame_crs(frame: Frame | None) -> str:
    """A frame's CRS, by code if this QGIS knows it; WGS 84 for an unknown frame."""
    if frame is None:
        return "EPSG:4979"
    if QgsCoordinateReferenceSystem(code := f"EPSG:{_EPSG[frame.datum]}").isValid():
        return code
    region = "European" if frame.is_european else "International"
    return (
        f'WKT:GEOGCS["{frame.datum}",DATUM["{region} Terrestrial Reference Frame '
        f'{frame.datum[4:]}",SPHEROID["GRS 1980",{GRS80.a},{GRS80.inverse_flattening}]],'
        'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]]'
    )


def local_columns(prefix: str, vectors: np.ndarray) -> dict[str, np.ndarray]:
    """North, east and up as the fields prefix_N, prefix_E and prefix_U."""
    return {f"{prefix}_{axis}": values for axis, values in zip("NEU", vectors.T)}


def write_catalogue(
    job: Job,
    stations: Catalogue,
    frame: Frame | None,
    extra: Mapping[str, Any],
    *,
    title: str,
    style: Style = styles.label,
    carried: LayerTable | None = None,
) -> None:
    """Write OUTPUT: a station table with frame, epoch, lat, lon and h_ell, and then `extra`.

    The other fields of the table `carried`, whose rows are the stations, follow.
    """
    columns: dict[str, Any] = {"point": stations.names, **dict(zip(POSITION, stations.xyz.T))}
    for fields, values in zip(
        _VECTORS, (stations.velocities, stations.sigmas, stations.velocity_sigmas)
    ):
        if not np.isnan(values).all():
            columns.update(zip(fields, values.T))
    lon, lat, height = GRS80.to_geodetic(*stations.xyz.T)
    frames = [frame.name if frame else ""] * len(stations)
    columns.update(zip(_ADDED, (frames, stations.epochs, lat, lon, height)))
    like = _other_fields(carried) if carried else QgsFields()
    if carried:
        columns.update((field.name(), carried.attributes(field)) for field in like)
    points = [None if np.isnan(p[0]) else QgsGeometry(QgsPoint(*p)) for p in zip(lon, lat, height)]
    crs, epochs = QgsCoordinateReferenceSystem(frame_crs(frame)), np.unique(stations.epochs)
    if frame and frame.datum != "ETRF2000" and len(epochs) == 1:
        crs.setCoordinateEpoch(float(epochs[0]))
    layout = QgsWkbTypes.Type.PointZ, crs
    columns.update(extra)
    write_columns(job, "OUTPUT", columns, points, *layout, title=title, style=style, like=like)


def _other_fields(table: LayerTable) -> QgsFields:
    """The fields of an input that are not written anew."""
    own = ["point", *POSITION, *chain(*_VECTORS), *_ADDED]
    replaced, fields = (
        {*own, *(table.find(name) for name in own if name not in _DERIVED)},
        QgsFields(),
    )
    replaced.update(f for f in table.fields if table.heading(f).keys[-1] in ("lat", "lon", "hell"))
    for field in table.source.fields():
        if field.name() not in replaced:
            fields.append(field)
    return fields
