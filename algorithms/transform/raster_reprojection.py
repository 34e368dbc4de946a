"""One run of jtsk:reprojectraster: plan it, tell of it, and write it window by window."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingUtils, QgsRasterLayer

from ...engine import pipeline
from ...engine.errors import CrsError, InputError
from ...engine.heights import Height
from ...engine.messages import tr
from ...engine.raster import SAMPLES, Footprint, HeightChanges, Pixels, Window
from ...engine.transformation import Transformation
from ...formats.rasters.files import Bands, is_picture
from ...formats.rasters.warping import WINDOW, Warped
from ...formats.staging import cannot_write
from ...grids import embedded
from ...grids.for_proj import proj_file
from ...grids.gdal_calls import gdal_failures
from ..run import crs
from . import optional_heights
from .raster_heights import DemConversion

if TYPE_CHECKING:
    from ..run.job import Job

_METRES = re.compile(r"|(m|met(re|er)s?)( .*)?", re.IGNORECASE)  # "m n. m." too


def reproject_raster(job: Job, resampling: str) -> str:
    """Write OUTPUT, and give the description of the operation."""
    layer = job.algorithm.parameterAsRasterLayer(job.parameters, "INPUT", job.context)
    if layer is None:
        raise InputError(job.algorithm.invalidRasterError(job.parameters, "INPUT"))
    if job.outputs.suffix("OUTPUT") not in ("", ".tif", ".tiff"):
        raise InputError(tr("The result is a GeoTIFF. Give it a name that ends in .tif."))
    run = _Run(job, layer)
    title = f"{layer.name()} ({run.transformation.target.datum.value})"
    path = job.outputs.file("OUTPUT", title=title)
    if path is not None:
        run.check_is_no_input(Path(job.outputs.results["OUTPUT"]))
        run.write(path, resampling)
    return run.transformation.describe()


class _Run:
    def __init__(self, job: Job, layer: QgsRasterLayer) -> None:
        self._job, self._name = job, layer.name()
        self._source = self._open(layer)
        self._target_crs = crs.required_crs(job, "TARGET_CRS")
        source_crs = crs.source_crs(job, layer.crs())
        source, target = crs.recognise_pair(job, source_crs, self._target_crs)
        source = crs.recognise_layer(source_crs, layer, source.tie.epoch if source.tie else None)
        if source.geocentric or target.geocentric:
            raise CrsError(tr("A raster cannot be geocentric. Choose a CRS such as EPSG:4258."))
        if target.height and is_picture(self._source) and not job.enum("TARGET_HEIGHT"):
            job.monitor.warn(
                tr(
                    "The raster is taken for a picture, so its values stay as they are. If it is "
                    "a DEM, choose the target heights."
                )
            )
            target = target._replace(height=None)
        self._models = crs.installed_models(job)
        # The kind that the band is named for, as it is in our own results.
        named = Height.of_field(self._source.GetRasterBand(1).GetDescription())
        plan = optional_heights.plan(job, source, target, self._models, named)
        self.transformation = plan
        self._moving = Transformation(source, target._replace(height=None), self._models)
        own = Pixels(
            self._source.GetGeoTransform(), self._source.RasterXSize, self._source.RasterYSize
        )
        self._footprint = Footprint(self._moving, own)
        self._pixels = self._footprint.cover(job.number("TARGET_RESOLUTION") or None)
        self._moves = self._pixels is not own
        is_known = bool(job.enum("SOURCE_HEIGHT") or named or source.height)
        self._bands = Bands(
            self._source,
            plan.target_height or (plan.source_height if is_known else None),
            converts=pipeline.changes_heights(plan),
            moves=self._moves,
            void=self._users_nodata(layer),
        )
        self._check_bands(layer)
        self._tell_plan(optional_heights.warnings(job, plan, named), is_known)
        self._tell_coverage()

    def _open(self, layer: QgsRasterLayer) -> Any:
        dataset = None
        with gdal_failures():
            if layer.providerType() == "gdal":
                dataset = gdal.OpenEx(layer.source(), gdal.OF_RASTER)
        if dataset is None or not dataset.RasterCount:
            raise self._unreadable(tr("it is not a raster file"))
        geotransform = dataset.GetGeoTransform(can_return_null=True)
        if not geotransform or not Pixels(geotransform, 1, 1).size > 0:
            raise InputError(
                tr(
                    "The raster {name} is not georeferenced. Put its world file beside it, or "
                    "run the Georeferencer first.",
                    name=self._name,
                )
            )
        return dataset

    @staticmethod
    def _users_nodata(layer: QgsRasterLayer) -> float | None:
        """The NoData of the layer's properties, if it is one value."""
        ranges = layer.dataProvider().userNoDataValues(1)
        return ranges[0].min() if len(ranges) == 1 and ranges[0].min() == ranges[0].max() else None

    def _check_bands(self, layer: QgsRasterLayer) -> None:
        bands = self._bands
        if layer.dataProvider().userNoDataValues(1) and bands.void is None:
            self._job.monitor.warn(
                tr(
                    "The NoData set in the layer's properties is taken as data. To keep those "
                    "pixels empty, first assign it to the file with GDAL's Translate."
                )
            )
        is_metric = _METRES.fullmatch(bands.all[0].GetUnitType())
        if bands.converts and not (bands.is_single and is_metric):
            raise InputError(
                tr(
                    "The raster {name} is not one band of heights in metres. Leave the target "
                    "heights on automatic, and choose a target CRS without heights.",
                    name=self._name,
                )
            )

    def _tell_plan(self, warnings: list[str], is_kind_known: bool) -> None:
        job, plan = self._job, self.transformation
        job.monitor.info(plan.describe())
        for warning in warnings:
            job.monitor.warn(warning)
        if not plan.with_heights:
            job.monitor.info(
                tr("The values stay as they are. To convert a DEM, choose target heights.")
            )
        elif self._bands.converts and plan.source.frame and not is_kind_known:
            job.monitor.warn(
                tr(
                    "The DEM is taken to hold ellipsoidal heights. Global models such as SRTM "
                    "hold heights above sea level, some 40 m less: choose Bpv as the source "
                    "heights for them."
                )
            )
        job.monitor.info(
            tr(
                "The result has {columns} × {rows} pixels of the size {size:g}.",
                columns=self._pixels.columns,
                rows=self._pixels.rows,
                size=self._pixels.size,
            )
        )

    def _tell_coverage(self) -> None:
        """Warn of data that lie where the models end, or mean nothing."""
        footprint = self._footprint
        good = ~footprint.failed
        places = self._moving.source.locate(footprint.x[good], footprint.y[good])
        if not embedded.border().contains(*places).any():
            self._job.monitor.warn(
                tr(
                    "The raster lies wholly abroad, where the Slovak models mean nothing. Check "
                    "the source CRS."
                )
            )
        mask = None
        with gdal_failures():
            if footprint.failed.any():
                band = self._bands.all[0].GetMaskBand()
                mask = band.ReadRaster(buf_xsize=SAMPLES, buf_ysize=SAMPLES, buf_type=gdal.GDT_Byte)
        filled = np.frombuffer(mask, np.uint8) > 0 if mask else np.zeros_like(footprint.failed)
        if (lost := filled & footprint.failed).any():
            self._job.monitor.warn(
                tr(
                    "About {percent:.2g} % of the raster's data cannot be transformed and may be "
                    "missing from the result. {reason}",
                    percent=min(99, 100 * lost.sum() / filled.sum()),
                    reason=footprint.why(lost),
                )
            )

    def check_is_no_input(self, path: Path) -> None:
        """Refuse to replace a file that the input is made of, as a mosaic is of its sheets."""
        files = map(Path, self._source.GetFileList() or ())
        if path.is_file() and any(file.is_file() and file.samefile(path) for file in files):
            raise InputError(
                tr("{path} is a part of the input raster. Choose another output file.", path=path)
            )

    def write(self, path: Path, resampling: str) -> None:
        job, bands = self._job, self._bands
        if bands.has_palette and resampling not in ("near", "mode"):
            job.monitor.warn(
                tr("A palette's colours cannot be mixed, so the nearest neighbour is used.")
            )
            resampling = "near"
        wkt = self._target_crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)
        options = re.findall(r"[^\s|]+", job.string("CREATION_OPTIONS"))
        with gdal_failures() as failures:
            target = bands.create(path, self._pixels, wkt, options)
            try:
                for window, content in self._contents(resampling) if target else ():
                    bands.write(target, window, content)
                    if failures:
                        break
            finally:
                target = None  # GDAL finishes the file on closing it
        if failures:
            raise cannot_write(job.outputs.results["OUTPUT"], failures[0])

    def _contents(self, resampling: str) -> Iterator[tuple[Window, np.ndarray]]:
        bands, pixels, footprint = self._bands, self._pixels, self._footprint
        folder = Path(QgsProcessingUtils.tempFolder())
        coarsening = footprint.coarsening(pixels)
        with gdal_failures() as failures:
            operation = pipeline.of(self._moving, lambda model: str(proj_file(model, folder)))
            reader = (
                Warped(bands, operation, pixels, footprint.metres, coarsening, resampling)
                if self._moves
                else bands
            )
        if failures:
            raise self._unreadable(failures[0])
        conversion = None
        if bands.converts:
            metres = footprint.metres * coarsening
            changes = HeightChanges(self.transformation, self._models, pixels, metres)
            conversion = DemConversion(bands, changes)
        for done, window in pixels.windows(WINDOW):
            self._job.monitor.progress(done)
            content = None
            # Where the models end, PROJ reports failures that only leave pixels empty.
            with gdal_failures() as failures:
                content = reader.read(window)
            if content is None:
                raise self._unreadable(failures[-1] if failures else "GDAL")
            if conversion:
                conversion.convert(window, content)
            yield window, content
        if conversion:
            conversion.tell(self._job)

    def _unreadable(self, cause: str) -> InputError:
        return InputError(
            tr(
                "The raster {name} cannot be read: {cause}. Check that its file is whole, or save "
                "it as a GeoTIFF, and run again.",
                name=self._name,
                cause=cause.rstrip(". \n"),
            )
        )
