"""jtsk:reprojectraster: an orthophoto or a terrain model from one system to another."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingOutputString,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

from ...engine.messages import tr
from ..run import parameters
from ..run.base import Algorithm, Group
from ..run.parameters import choice

if TYPE_CHECKING:
    from ..run.job import Job


def _resamplings() -> dict[str, str]:
    """GDAL's names with ours, in the order of QGIS's own Warp."""
    return {
        "near": tr("nearest neighbour"),
        "bilinear": tr("bilinear"),
        "cubic": tr("cubic"),
        "cubicspline": tr("cubic spline"),
        "lanczos": "Lanczos",
        "average": tr("average"),
        "mode": tr("most frequent value"),
    }


class ReprojectRaster(Algorithm):
    GROUP = Group.TRANSFORM

    def displayName(self) -> str:
        return tr("Reproject raster (JTSK, JTSK03, ETRS89)")

    def tags(self) -> list[str]:
        return tr("warp,raster,orthophoto,dem,terrain,s-jtsk,etrs89,bpv").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Moves an orthophoto or a terrain model between JTSK, JTSK03 and ETRS89, by the same "
            "operation as for vector layers.\n"
            "With target heights, it converts a DEM's values between ellipsoidal, Bpv and "
            "EVRF2007 heights. To change only the heights, choose the raster's own CRS: no pixel "
            "then moves.\n"
            "The result is a GeoTIFF with the input's bands, data type, palette and NoData. An "
            "integer DEM becomes floating point when its heights change."
        )

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        self.add(
            QgsProcessingParameterRasterLayer("INPUT", tr("Input raster")),
            tr("A georeferenced raster file, or a virtual mosaic (VRT) of many."),
        )
        parameters.add_target_crs(self)
        parameters.add_source_crs(self)
        self.add(
            choice("RESAMPLING", tr("Resampling"), list(_resamplings().values())),
            tr(
                "Nearest neighbour keeps the values and moves each by up to half a pixel. Choose "
                "bilinear for a DEM and cubic for an orthophoto."
            ),
        )
        resolution = QgsProcessingParameterNumber(
            "TARGET_RESOLUTION",
            tr("Pixel size in units of the target CRS"),
            QgsProcessingParameterNumber.Type.Double,
            optional=True,
            minValue=0,
        )
        resolution.setMetadata({"widget_wrapper": {"decimals": 9}})  # for degrees
        self.add(resolution, tr("Leave it unset to keep the pixels' size on the ground."))
        parameters.add_height_kinds(self)
        parameters.add_epoch(self)
        parameters.add_jtsk_model(self)
        parameters.add_quasigeoid(self)
        self.add(
            QgsProcessingParameterString(
                "CREATION_OPTIONS", tr("GeoTIFF creation options"), optional=True
            ),
            tr(
                "Such as COMPRESS=JPEG PHOTOMETRIC=YCBCR. By default the result is tiled, and "
                "compressed without loss unless the input is an uncompressed GeoTIFF."
            ),
            advanced=True,
        )
        self.add(
            QgsProcessingParameterRasterDestination("OUTPUT", tr("Reprojected raster")),
            tr("A GeoTIFF file (.tif) in the target CRS."),
        )
        self.addOutput(QgsProcessingOutputString("OPERATION", tr("Steps and models")))

    def execute(self, job: Job) -> dict[str, Any]:
        from . import raster_run

        return raster_run.run(job, list(_resamplings())[job.enum("RESAMPLING")])
