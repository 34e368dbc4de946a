"""JTSK Toolbox: Slovakia's JTSK, JTSK03, ETRS89 and Bpv for QGIS Processing."""

from __future__ import annotations

import sys
from typing import Any

# When QGIS unloads a plugin it misses some of its modules, which a new load must not meet.
for _stale in [name for name in sys.modules if name.startswith(f"{__name__}.")]:
    del sys.modules[_stale]


def classFactory(iface: Any) -> Any:
    """Build the plugin. QGIS calls this; scripts that only import `api` never load QGIS."""
    from .plugin.lifecycle import Plugin

    return Plugin(iface)
