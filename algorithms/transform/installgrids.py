"""jtsk:installgrids: the official grids into the QGIS profile. Nothing else uses the network."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessing, QgsProcessingOutputFolder, QgsProcessingParameterMultipleLayers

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
        from . import grids_run

        return grids_run.run(job)
