"""jtsk:installgrids: the official grids into the QGIS profile. Nothing else uses the network."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsBlockingNetworkRequest,
    QgsProcessing,
    QgsProcessingOutputFolder,
    QgsProcessingParameterMultipleLayers,
)
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtNetwork import QNetworkRequest

from ...engine.errors import GridError
from ...engine.messages import tr
from ..run.base import Algorithm, Group

if TYPE_CHECKING:
    from ..run.job import Job


class InstallGrids(Algorithm):
    GROUP = Group.SETUP

    def displayName(self) -> str:
        return tr("Install official grids")

    def shortHelpString(self) -> str:
        return tr(
            "Installs GKÚ Bratislava's three official grids in this QGIS profile: the JTSK03 → "
            "JTSK shift, DVRM05 for Bpv and DMQSK2014-E for EVRF2007 (CC BY 4.0).\n"
            "Without files, it downloads them from cdn.proj.org (1.3 MB). Every grid is checked "
            "against its SHA-256 checksum before anything is written."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(
            QgsProcessingParameterMultipleLayers(
                "FILES", tr("Grid files"), QgsProcessing.SourceType.TypeFile, optional=True
            ),
            tr(
                "GeoTIFF, NTv2 (.gsb), NADCON (.las and .los) or GTX files under any name, or a "
                "ZIP of them. Leave it empty to download."
            ),
        )
        self.addOutput(QgsProcessingOutputFolder("FOLDER", tr("Grid folder")))

    def execute(self, job: Job) -> dict[str, Any]:
        from ...grids import catalogue, install
        from ..run.crs import profile_grid_folder

        files: dict[str, bytes] = {}
        paths = job.paths("FILES")
        for done, path in enumerate(paths):
            job.monitor.progress(done / len(paths))
            files.update(install.verified_import(path))
        for done, grid in enumerate(() if paths else catalogue.OFFICIAL_GRIDS):
            job.monitor.progress(done / len(catalogue.OFFICIAL_GRIDS))
            content = _download(job, grid.url, install.MAX_BYTES)
            files.update(install.verified_download(grid, content))
        job.monitor.progress()
        folder = profile_grid_folder()
        install.write_atomically(files, folder)
        for name in files:
            job.monitor.info(tr("Installed {path}.", path=folder / name))
        return {"FOLDER": str(folder)}


def _download(job: Job, url: str, limit: int) -> bytes:
    """Through QGIS's network manager, so that its proxy and certificate settings hold."""
    job.monitor.info(tr("Downloading {url}", url=url))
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
