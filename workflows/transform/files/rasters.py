"""Which files are georeferenced rasters, and which sidecars they have."""

from __future__ import annotations

import re
from importlib import import_module
from pathlib import Path

from ....formats.moving import FileJob, Format
from ....formats.moving_layers import beside
from ....grids.gdal_calls import gdal_failures, has_gdal

_PICTURE = re.compile(rb"\xff\xd8\xff|\x89PNG|GIF8|BM....\0\0\0\0", re.DOTALL)
_MAY_HOLD_A_PLACE = re.compile(
    rb"II[*+]\0|MM\0[*+]|\0\0\0\x0cjP  |EHFA_HEADER_TAG|DS[ABR][AB]|(?i:\s*ncols\s+\d+\s+nrows)"
)
_RAW = (".ecw", ".bil", ".bsq", ".bip", ".flt")


def world_file(path: Path) -> Path | None:
    """An image's world file, under any of its three names."""
    suffix = path.suffix.lower()
    names = (suffix[:2] + suffix[-1:] + "w", suffix + "w", ".wld") if suffix else ()
    return next(iter(beside(path, names).values()), None)


def sidecars(path: Path) -> dict[str, Path]:
    """The world file under ".wld", and the others by their last suffix."""
    appended = (path.suffix + ending for ending in (".aux.xml", ".ovr", ".msk"))
    found = beside(path, (".prj", ".hdr", ".rrd", *appended))
    found = {file.suffix.lower(): file for file in found.values()}
    return {**found, ".wld": world} if (world := world_file(path)) else found


def _recognises(path: Path, head: bytes) -> bool:
    if path.suffix.lower() in (".ovr", ".msk", ".rrd", ".aux"):
        return False
    if _PICTURE.match(head):
        is_placed = bool(world_file(path))
        if is_placed or ".xml" not in sidecars(path):
            return is_placed
    elif not (_MAY_HOLD_A_PLACE.match(head) or (head and path.suffix.lower() in _RAW)):
        return False
    return not has_gdal() or _may_be_placed(path)


def _may_be_placed(path: Path) -> bool:
    """False for a scan or a photograph. One that GDAL cannot open is refused later, by name."""
    from osgeo import gdal

    with gdal_failures():
        if (dataset := gdal.OpenEx(str(path), gdal.OF_RASTER)) is not None:
            return bool(dataset.GetGeoTransform(can_return_null=True) or dataset.GetGCPCount())
    return True


def _transform(job: FileJob) -> None:
    import_module(".raster_moving", __package__).transform(job, sidecars(job.source))


FORMAT = Format("raster", _recognises, _transform, True, lambda path: list(sidecars(path).values()))
