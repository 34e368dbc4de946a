"""What the tests of keys share without QGIS."""

import numpy as np

from jtsk_toolbox.grids.installed import InstalledModels
from jtsk_toolbox.workflows.keys.estimation import KeySettings, estimate_key
from jtsk_toolbox.workflows.keys.identical_points import Points
from jtsk_toolbox.workflows.keys.scripts import PointTable
from jtsk_toolbox.workflows.monitor import Monitor
from support import oracle


class Log(Monitor):
    def warned(self, words):
        return any(words in warning for warning in self.warnings)

    def said(self, words):
        return any(words in info for info in self.infos)


def by_name(*axes, names=None):
    """Points P0, P1, … as a script gives them."""
    return dict(zip(names or [f"P{number}" for number in range(len(axes[0]))], zip(*axes)))


def points(crs, *axes, names=None, **fields):
    """The same as a workflow takes them."""
    table = PointTable("Points", by_name(*axes, names=names), **fields)
    return Points(table, f"EPSG:{crs}" if crs else "")


def estimated(source, target, *settings, log=None, **named):
    """The workflow of estimatekey."""
    chosen = KeySettings(*settings, **named)
    return estimate_key(source, target, chosen, InstalledModels(), log or Log())


def site(count=12, seed=0, size=0.02):
    """ETRS89 degrees of points near Zvolen, and their EPSG:8353 coordinates by PROJ."""
    random = np.random.default_rng(seed)
    lon, lat = random.uniform(-size, size, (2, count)) * [[1.5], [1]] + [[19.13], [48.58]]
    return (lon, lat, *oracle().transform(lon, lat))


def by_proj(pipeline, *axes):
    """Points through a pipeline, by pyproj."""
    import pyproj

    return np.array(pyproj.Transformer.from_pipeline(pipeline).transform(*axes, errcheck=True))


def apart(first, second):
    """The horizontal distances between two sets of x and y."""
    return np.hypot(first[0] - second[0], first[1] - second[1])
