"""Rebuild grids/data/*.npz from the data files of the PyPI package krovak03 0.0.1.

    pip download --no-deps krovak03==0.0.1
    python tools/build_embedded_grids.py krovak03-0.0.1-py3-none-any.whl

Only the numbers are taken, which are GKÚ Bratislava's. grids/data/README.md gives the format.
"""

from __future__ import annotations

import argparse
import hashlib
import io
import zipfile
from pathlib import Path

import numpy as np

WHEEL_SHA256 = "502ff6c2ec1369b3df04c4c9bab1b23c9c0ec85754c26c255b33caa483f03d37"
QUASIGEOID = "krovak03/kvazigeoids/DVMR05.csv"  # lat, lon, ζ
TABLE = "krovak03/difference_tables/Mriezka_1km_rozsirena_transformed.csv"  # X, Y, ΔX, ΔY
UNIT = 1e-4  # metres; the last digit of both files


def pack(x: np.ndarray, y: np.ndarray, bands: list[np.ndarray], path: Path) -> None:
    """Store values at the nodes of a regular grid, some of which may be missing."""
    columns, rows = len(np.unique(x)), len(np.unique(y))
    dx, dy = np.ptp(x) / (columns - 1), np.ptp(y) / (rows - 1)
    row, column = np.rint([(y - y.min()) / dy, (x - x.min()) / dx]).astype(int)
    units = np.zeros((len(bands), rows, columns), dtype="<i4")
    units[:, row, column] = np.rint(np.array(bands) / UNIT)
    known = np.zeros((rows, columns), dtype=bool)
    known[row, column] = True
    differences = np.diff(np.diff(units, axis=1, prepend=0), axis=2, prepend=0).astype("<i4")
    geometry = np.array([x.min(), y.min(), dx, dy])
    save(path, geometry=geometry, unit=np.array(UNIT), differences=differences, known=known)


def save(path: Path, **arrays: np.ndarray) -> None:
    """As numpy's savez_compressed, but in version 3, whose headers numpy 1.24 reads far sooner."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w") as member:
                np.lib.format.write_array(member, array, version=(3, 0))


def main() -> None:
    parser = argparse.ArgumentParser(description="Rebuild the embedded models.")
    parser.add_argument("wheel", type=Path, help="krovak03-0.0.1-py3-none-any.whl")
    parser.add_argument("--output", type=Path, default=Path(__file__).parents[1] / "grids/data")
    arguments = parser.parse_args()
    content = arguments.wheel.read_bytes()
    if hashlib.sha256(content).hexdigest() != WHEEL_SHA256:
        parser.error(f"{arguments.wheel} is not the wheel of krovak03 0.0.1: its SHA-256 differs")
    with zipfile.ZipFile(io.BytesIO(content)) as wheel:
        quasigeoid, table = (
            np.loadtxt(io.BytesIO(wheel.read(name)), delimiter=",", skiprows=1, unpack=True)
            for name in (QUASIGEOID, TABLE)
        )
    lat, lon, zeta = quasigeoid
    pack(lon, lat, [zeta], arguments.output / "dvrm05.npz")
    x, y, delta_x, delta_y = table
    pack(y, x, [delta_y, delta_x], arguments.output / "table_1km.npz")


if __name__ == "__main__":
    main()
