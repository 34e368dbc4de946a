"""`jtsk grids`: which official grids are installed, and installing them."""

from __future__ import annotations

import os
from argparse import Namespace
from http.client import HTTPException
from pathlib import Path
from urllib.request import Request, urlopen

from ..engine.errors import GridError
from ..engine.messages import tr
from ..grids import search
from ..grids.catalogue import OFFICIAL_GRIDS
from ..workflows.monitor import Monitor
from ..workflows.transform.installing import install_grids
from .paths import expanded

_TIMEOUT = 30  # seconds


def run(options: Namespace, monitor: Monitor) -> None:
    """Install into JTSK_GRID_DIR if that is set, else into PROJ's folder of the user."""
    if options.action:
        folder = Path(os.environ.get(search.ENVIRONMENT_VARIABLE) or search.user_folder())
        install_grids(expanded(options.inputs), folder.expanduser(), _download, monitor)
        return
    folders = search.search_folders()
    found = [(grid, search.find(grid, folders)) for grid in OFFICIAL_GRIDS]
    for grid, paths in found:
        for path in paths[:1]:
            try:
                grid.read(path)
            except GridError as error:
                advice = tr(
                    "It is damaged: delete it and run Install official grids (jtsk:installgrids)."
                )
                raise GridError(f"{error} {advice}") from None
        print(f"{grid.title:12} {paths[0] if paths else tr('not installed')}")
    if not all(paths for _, paths in found):
        monitor.info(tr("To agree with the official service to 1 mm, run jtsk grids install."))


def _download(url: str, limit: int) -> bytes:
    """The address is PROJ's or the user's mirror, and what comes is checked by its checksum."""
    try:
        request = Request(url, headers={"User-Agent": "jtsk-toolbox"})
        with urlopen(request, timeout=_TIMEOUT) as reply:  # nosec B310
            return bytes(reply.read(limit))
    except (OSError, ValueError, HTTPException) as error:
        raise GridError(
            tr(
                "{url} could not be downloaded: {cause}. Check the connection and HTTPS_PROXY, or "
                "get the file another way and run jtsk grids install FILE.",
                url=url,
                cause=getattr(error, "reason", error),
            )
        ) from error
