"""The GIS formats that are transformed whole, and their signatures.

Those that GDAL reads are loaded only when a file has one, so that the rest run without it.
"""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from . import geojson
from .dgn import whole as dgn
from .mapinfo import mif
from .moving import FileJob, Format
from .moving_layers import beside
from .shapefile import whole as shapefile


def _with_gdal(module: str, function: str) -> Callable[[FileJob], None]:
    return lambda job: getattr(import_module(module, __package__), function)(job)


def _is_geopackage(path: Path, head: bytes) -> bool:
    is_marked = head[68:70] == b"GP" or path.suffix.lower() == ".gpkg"
    return head.startswith(b"SQLite format 3\0") and is_marked


def _is_geodatabase(path: Path, head: bytes) -> bool:
    return not head and (path / "a00000001.gdbtable").is_file()


def _is_tab(path: Path, head: bytes) -> bool:
    return (
        path.suffix.lower() == ".tab" and b"!table" in head.lower() and bool(beside(path, [".map"]))
    )


def _sidecars(*suffixes: str) -> Callable[[Path], list[Path]]:
    return lambda path: list(beside(path, suffixes).values())


FORMATS = (
    shapefile.FORMAT,
    Format(
        "GeoPackage",
        _is_geopackage,
        _with_gdal(".geopackage.whole", "transform"),
        True,
        _sidecars(".gpkg-wal", ".gpkg-shm", ".gpkg-journal"),
    ),
    Format(
        "File Geodatabase", _is_geodatabase, _with_gdal(".ogr_files.geodatabase", "transform"), True
    ),
    Format(
        "FlatGeobuf",
        lambda path, head: head.startswith(b"fgb\x03"),
        _with_gdal(".ogr_files.flatgeobuf", "transform"),
        True,
        _sidecars(".fgb.aux.xml"),
    ),
    Format(
        "MapInfo TAB",
        _is_tab,
        _with_gdal(".mapinfo.tab", "transform"),
        True,
        _sidecars(".map", ".id", ".dat", ".ind"),
    ),
    mif.FORMAT,
    dgn.FORMAT,
    geojson.FORMAT,
)
