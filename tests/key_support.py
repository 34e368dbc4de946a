"""What the tests of keys share."""

import numpy as np
import pyproj

from qgis_support import coordinates, points_layer, run
from support import oracle

TEMPORARY = "TEMPORARY_OUTPUT"
SEVEN, NORMALS, TRANSLATIONS, PLANE = range(4)


def named(crs, *axes, **fields):
    """A layer of points P0, P1, …"""
    fields.setdefault("point", [f"P{number}" for number in range(len(axes[0]))])
    return points_layer(crs, *axes, **fields)


def site(count=12, seed=0, size=0.02):
    """ETRS89 degrees of points near Zvolen, and their EPSG:8353 coordinates by PROJ."""
    random = np.random.default_rng(seed)
    lon, lat = random.uniform(-size, size, (2, count)) * [[1.5], [1]] + [[19.13], [48.58]]
    return (lon, lat, *oracle().transform(lon, lat))


def estimate(source, target, model=SEVEN, log=None, **parameters):
    """jtsk:estimatekey."""
    given = {"SOURCE": source, "TARGET": target, "MODEL": model, "ID_FIELD": "point"}
    return run("estimatekey", log, **{**given, "KEY": TEMPORARY, **parameters})


def applied(key, layer, log=None, **parameters):
    """x, y and z of a layer after jtsk:applykey."""
    return coordinates(run("applykey", log, INPUT=layer, KEY=key, **parameters)["OUTPUT"])


def by_proj(pipeline, *axes):
    """Points through a pipeline, by pyproj."""
    return np.array(pyproj.Transformer.from_pipeline(pipeline).transform(*axes, errcheck=True))


def apart(first, second):
    """The horizontal distances between two sets of x and y."""
    return np.hypot(first[0] - second[0], first[1] - second[1])
