"""What a PROJ pipeline needs from outside the engine: a file for each model, and axis orders."""

from __future__ import annotations

import tempfile
from pathlib import Path

from ..engine.models import Model
from ..engine.pipeline import is_quotable
from . import embedded
from .catalogue import fingerprint
from .gdal_calls import gdal_failures
from .install import write_atomically
from .writing import write_plane_shift, write_quasigeoid, write_shift

PREFIX = "jtsk_toolbox_"  # of the files that we write
_CREDIT = "Derived from a model by GKÚ Bratislava, CC BY 4.0."
_JTSK03_DEGREES = 8351


def proj_file(model: Model, folder: Path) -> Path:
    """The model's own file if PROJ takes its format and path, else a GeoTIFF in `folder`."""
    own = model.path
    is_readable = own and Path(own).suffix.lower() not in (".las", ".los")
    if own and is_readable and (is_quotable(own) or not is_quotable(str(folder))):
        return Path(own)
    grid = model.grid
    is_table = grid is embedded.conversion_table()
    stem = "table_1km" if is_table else "dvrm05" if len(grid.values) == 1 else "shift"
    # Named by its values, so that a project or a script never meets others under the same name.
    name = f"{PREFIX}{stem}_{fingerprint(grid)[:8]}.tif"
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, name)
        if is_table:
            write_plane_shift(path, grid, _CREDIT)
        elif len(grid.values) == 1:
            write_quasigeoid(path, grid, _CREDIT)
        else:
            write_shift(path, grid, _JTSK03_DEGREES, _CREDIT)
        return place(path, folder)


def place(path: Path, folder: Path) -> Path:
    """A copy of a grid's file in `folder`. One that is there already is left alone."""
    name, content = path.name, path.read_bytes()
    if not (folder / name).is_file() or (folder / name).read_bytes() != content:
        write_atomically({name: content}, folder)
    return folder / name


def is_north_first(wkt: str) -> bool:
    """Whether GDAL swaps a geometry's x and y before it hands them to a pipeline for this CRS."""
    from osgeo import osr

    mapping = []
    with gdal_failures():
        reference = osr.SpatialReference(wkt)
        reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
        mapping = list(reference.GetDataAxisToSRSAxisMapping())
    return mapping[:2] == [2, 1]
