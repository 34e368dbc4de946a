"""The official grids into a folder, from files or from the network."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path

from ...engine.messages import tr
from ...grids import catalogue, install
from ..monitor import Monitor


def install_grids(
    paths: Sequence[Path], folder: Path, download: Callable[[str, int], bytes], monitor: Monitor
) -> None:
    """Install the grids of `paths`, or else all, by `download(url, most bytes)`; all or none."""
    files: dict[str, bytes] = {}
    for done, path in enumerate(paths):
        monitor.progress(done / len(paths))
        files.update(install.verified_import(path))
    for done, grid in enumerate(() if paths else catalogue.OFFICIAL_GRIDS):
        monitor.progress(done / len(catalogue.OFFICIAL_GRIDS))
        monitor.info(tr("Downloading {url}", url=grid.url))
        content = download(grid.url, install.MAX_BYTES)
        files.update(install.verified_download(grid, content))
    monitor.progress()
    install.write_atomically(files, folder)
    for name in files:
        monitor.info(tr("Installed {path}.", path=folder / name))
