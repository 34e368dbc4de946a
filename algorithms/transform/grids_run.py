"""The workflow of jtsk:installgrids, with QGIS's profile and its network."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import QgsBlockingNetworkRequest
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtNetwork import QNetworkRequest

from ...engine.errors import GridError
from ...engine.messages import tr
from ...workflows.transform.installing import install_grids
from ..run import crs
from ..run.job import Job


def run(job: Job) -> dict[str, Any]:
    """Install the grids, and return their folder."""
    folder = crs.profile_grid_folder()
    install_grids(job.paths("FILES"), folder, partial(_download, job), job.monitor)
    return {"FOLDER": str(folder)}


def _download(job: Job, url: str, limit: int) -> bytes:
    """Through QGIS's network manager, so that its proxy and certificate settings hold."""
    request = QgsBlockingNetworkRequest()
    request.downloadProgress.connect(lambda received, _: received > limit and request.abort())
    status = request.get(QNetworkRequest(QUrl(url)), True, job.feedback)
    request.downloadProgress.disconnect()
    job.monitor.progress()
    if status != QgsBlockingNetworkRequest.ErrorCode.NoError:
        raise GridError(
            tr(
                "{url} could not be downloaded: {cause}. Check the connection and QGIS's proxy "
                "settings, or get the file another way and choose it under Grid files.",
                url=url,
                cause=request.errorMessage(),
            )
        )
    return bytes(request.reply().content())
