"""Where the official grids are looked for."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable
from pathlib import Path

from .catalogue import OfficialGrid
from .gdal_calls import gdal_failures, has_gdal

ENVIRONMENT_VARIABLE = "JTSK_GRID_DIR"
_PLUGIN = Path(__file__).parents[1]
BUNDLED = _PLUGIN / "grids" / "official"  # filled in the plugin's ZIP


def user_folder() -> Path:
    """PROJ's folder for a user's grids, where `jtsk grids install` puts them and QGIS looks too."""
    if named := os.environ.get("PROJ_USER_WRITABLE_DIRECTORY"):
        return Path(named)
    if sys.platform == "win32":
        data = os.environ.get("LOCALAPPDATA") or "~/AppData/Local"
    elif sys.platform == "darwin":
        data = "~/Library/Application Support"
    else:
        data = os.environ.get("XDG_DATA_HOME") or "~/.local/share"
    return Path(os.path.expanduser(data), "proj")


def search_folders(extra: Iterable[Path] = ()) -> list[Path]:
    """JTSK_GRID_DIR, the plugin's own folders, `extra` (the QGIS profile's), then PROJ's."""
    folders = [os.environ.get(ENVIRONMENT_VARIABLE), BUNDLED, BUNDLED.parent, _PLUGIN, *extra]
    for variable in ("PROJ_DATA", "PROJ_LIB"):
        folders += os.environ.get(variable, "").split(os.pathsep)
    if has_gdal():
        from osgeo import osr

        with gdal_failures():
            folders += osr.GetPROJSearchPaths() or []
    folders.append(user_folder())
    return list(dict.fromkeys(Path(folder).expanduser().absolute() for folder in folders if folder))


def find(grid: OfficialGrid, folders: Iterable[Path]) -> list[Path]:
    """The files named as `grid`, in any letter case, the preferred first."""
    found = []
    for folder in folders:
        try:
            present = {name.lower(): name for name in os.listdir(folder)}
        except OSError:
            continue
        wanted = (name.lower() for name in grid.file_names)
        found += [folder / present[name] for name in wanted if name in present]
    return found
