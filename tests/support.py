"""What the tests share: the reference folder and the PROJ oracle. Free of QGIS and GDAL."""

import csv
import os
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
# For tests in which a missing GDAL shows as a fallback or as our own error, not as a failed import.
needs_gdal = pytest.mark.skipif(not find_spec("osgeo"), reason="needs osgeo")

# Through ÚGKK's official service, as published with the PyPI package krovak03.
TRNAVA = {
    "lon": 17.590843219,
    "lat": 48.375253425,
    "h_ell": 183.494,
    "H_bpv": 140.300,
    "jtsk": (-535523.000, -1258746.000),
    "jtsk03": (-535523.814, -1258745.909),
}


def needs_qgis(path):
    """Whether the tests in this file or folder run on QGIS, with the plugin loaded."""
    places = ("algorithms", "plugin", "test_examples.py", "tools/test_build_zip.py")
    return any(path.is_relative_to(ROOT / "tests" / place) for place in places)


def shared(relative):
    """A path in the reference folder beside the clone. Without that folder the test skips."""
    path = SHARED / relative
    if not path.exists():
        if SHARED.is_dir() and os.environ.get("CI") == "true":
            pytest.fail(f"../shared is there, but {relative} is not")
        pytest.skip(f"needs ../shared/{relative}", allow_module_level=True)
    return path


def reference_table(name):
    """The columns of a CSV in ../shared/reference; those of numbers as arrays."""
    with shared(f"reference/{name}").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    columns = {key: [row[key] for row in rows] for key in rows[0]}
    for key, values in columns.items():
        if all(value.lstrip("-").replace(".", "").isdigit() or not value for value in values):
            columns[key] = np.array([float(value or "nan") for value in values])
    return columns


def oracle_pipeline(grid=None):
    """PROJ's steps from ETRS89 degrees to EPSG:8353, or with the official grid to EPSG:5514."""
    return (
        "+proj=pipeline +step +proj=unitconvert +xy_in=deg +xy_out=rad"
        " +step +proj=cart +ellps=GRS80"
        " +step +proj=helmert +x=-485.014055 +y=-169.473618 +z=-483.842943"
        " +rx=7.78625453 +ry=4.39770887 +rz=4.10248899 +convention=coordinate_frame +exact"
        " +step +inv +proj=cart +ellps=bessel"
        + (f" +step +proj=hgridshift +grids={grid}" if grid else "")
        + " +step +proj=krovak +lat_0=49.5 +lon_0=24.8333333333333333 +alpha=30.2881397527778"
        " +k=0.9999 +ellps=bessel"
    )


def oracle(grid=None):
    """pyproj with the oracle pipeline."""
    import pyproj

    return pyproj.Transformer.from_pipeline(oracle_pipeline(grid))


def inland(count, seed=0):
    """Random ETRS89 longitudes and latitudes well inside Slovakia."""
    random = np.random.default_rng(seed)
    return random.uniform(18.2, 21.8, count), random.uniform(48.65, 49.05, count)


def metres_apart(lon, lat, other_lon, other_lat):
    """The ground distance between nearly equal places in Slovakia."""
    return np.hypot((np.asarray(lon) - other_lon) * 73_500, (np.asarray(lat) - other_lat) * 111_200)
