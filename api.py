"""The engine for scripts. It needs neither QGIS nor GDAL.

    from jtsk_toolbox.api import Transformer

    x, y = Transformer.from_crs(4258, 5514).transform(lon, lat)

Axes are those of QGIS geometries: (longitude, latitude), (−Y, −X) in EPSG:5514 and 8353, and
(X, Y) in EPSG:5513 and 8352.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .engine.errors import CrsError, GridError, InputError, JtskError, OutsideError
from .engine.heights import Height
from .formats.crs import system
from .grids.installed import JtskModel
from .workflows.scripting import JtskWarning
from .workflows.transform.transformer import Transformer

if TYPE_CHECKING:
    from .workflows.keys.scripts import apply_key, estimate_key, read_key, write_key
    from .workflows.networks.scripts import adjust_network
    from .workflows.stations.frames import change_frame
    from .workflows.stations.timeseries import fit_series
    from .workflows.transform.files.scripts import transform_file

# The module of each name that is loaded on first use, so that importing this one stays quick.
_LAZY: dict[str, str] = {
    "adjust_network": ".workflows.networks.scripts",
    "apply_key": ".workflows.keys.scripts",
    "change_frame": ".workflows.stations.frames",
    "estimate_key": ".workflows.keys.scripts",
    "fit_series": ".workflows.stations.timeseries",
    "read_key": ".workflows.keys.scripts",
    "transform_file": ".workflows.transform.files.scripts",
    "write_key": ".workflows.keys.scripts",
}

__all__ = [
    "CrsError",
    "GridError",
    "Height",
    "InputError",
    "JtskError",
    "JtskModel",
    "JtskWarning",
    "OutsideError",
    "Transformer",
    "adjust_network",
    "apply_key",
    "change_frame",
    "estimate_key",
    "fit_series",
    "read_key",
    "system",
    "transform_file",
    "write_key",
]


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_LAZY[name], __package__), name)


def __dir__() -> list[str]:
    return __all__
