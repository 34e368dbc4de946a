"""A raster from one system to another: plan it, tell of it, and write it window by window."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...engine import pipeline
from ...engine.errors import CrsError, InputError
from ...engine.heights import Height
from ...engine.messages import tr
from ...engine.raster import SAMPLES, Footprint, HeightChanges, Window
from ...engine.transformation import Transformation
from ...formats.rasters.files import Bands, is_picture
from ...formats.rasters.source import Raster, unreadable
from ...formats.rasters.warping import WINDOW, Resampled, Warped
from ...formats.staging import cannot_write
from ...grids import embedded
from ...grids.for_proj import proj_file
from ...grids.gdal_calls import gdal_failures
from ..monitor import Monitor
from .dem_values import DemConversion
from .request import Request, plan_optional_heights

_METRES = re.compile(r"|(m|met(re|er)s?)( .*)?", re.IGNORECASE)  # "m n. m." too


class Settings(NamedTuple):
    """How the new pixels are made."""

    resampling: str = "near"  # as GDAL names it
    pixel_size: float | None = None  # in the target's units; None keeps the size on the ground
    voids: Sequence[tuple[float, float]] = ()  # ranges of NoData that the file does not declare
    must_be_whole: bool = False  # data outside the models stop the run, and do not only warn


class GeoTiff(NamedTuple):
    """The file to write."""

    path: Path
    wkt: str  # of the target system
    options: Sequence[str] = ()  # GDAL's creation options
    final: Path | None = None  # where it goes once it is whole, if `path` is staged


def reproject_raster(
    raster: Raster,
    request: Request,
    output: GeoTiff,
    scratch: Path,
    monitor: Monitor,
    settings: Settings = Settings(),  # noqa: B008 - immutable
) -> Transformation:
    """Write `output`, and give the operation. Grids that PROJ needs are put in `scratch`."""
    run = _Run(raster, request, settings, monitor)
    if raster.is_made_of(path := output.final or output.path):
        raise InputError(
            tr("{path} is a part of the input raster. Choose another output file.", path=path)
        )
    run.write(output, scratch)
    return run.transformation


class _Run:
    def __init__(
        self, raster: Raster, request: Request, settings: Settings, monitor: Monitor
    ) -> None:
        dataset, self._name, own = raster
        source, target, self._models, *_ = request
        self._settings, self._monitor = settings, monitor
        if source.geocentric or target.geocentric:
            raise CrsError(tr("A raster cannot be geocentric. Choose a CRS such as EPSG:4258."))
        if target.height and is_picture(dataset) and not request.target_height:
            monitor.warn(
                tr(
                    "The raster is taken for a picture, so its values stay as they are. If it is "
                    "a DEM, choose the target heights."
                )
            )
            request = request._replace(target=target._replace(height=None))
        # The kind that the band is named for, as it is in our own results.
        named = Height.of_field(dataset.GetRasterBand(1).GetDescription())
        plan, warnings = plan_optional_heights(request, named)
        self.transformation = plan
        self._moving = Transformation(source, target._replace(height=None), self._models)
        self._footprint = Footprint(self._moving, own)
        self._pixels = self._footprint.cover(settings.pixel_size)
        self._moves = self._pixels is not own
        is_known = bool(request.source_height or named or source.height)
        self._bands = Bands(
            dataset,
            plan.target_height or (plan.source_height if is_known else None),
            converts=pipeline.changes_heights(plan),
            moves=self._moves,
            more_voids=[low for low, high in settings.voids if low == high],
        )
        self._check_bands()
        self._tell_plan(warnings, is_known)
        self._tell_coverage()

    def _check_bands(self) -> None:
        bands = self._bands
        if any(low != high for low, high in self._settings.voids):
            self._monitor.warn(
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
        monitor, plan = self._monitor, self.transformation
        monitor.info(plan.describe())
        for warning in warnings:
            monitor.warn(warning)
        if not plan.with_heights:
            monitor.info(
                tr("The values stay as they are. To convert a DEM, choose target heights.")
            )
        elif self._bands.converts and plan.source.frame and not is_kind_known:
            monitor.warn(
                tr(
                    "The DEM is taken to hold ellipsoidal heights. Global models such as SRTM "
                    "hold heights above sea level, some 40 m less: choose Bpv as the source "
                    "heights for them."
                )
            )
        monitor.info(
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
            self._monitor.warn(
                tr(
                    "The raster lies wholly abroad, where the Slovak models mean nothing. Check "
                    "the source CRS."
                )
            )
        if not footprint.failed.any():
            return
        filled = self._bands.filled(SAMPLES)
        if (lost := filled & footprint.failed).any():
            problem = tr(
                "About {percent:.2g} % of the raster's data cannot be transformed and may be "
                "missing from the result. {reason}",
                percent=min(99, 100 * lost.sum() / filled.sum()),
                reason=footprint.why(lost),
            )
            if self._settings.must_be_whole:
                advice = tr("To go on without that part, switch on KEEP_UNMOVABLE.")
                raise InputError(f"{problem} {advice}")
            self._monitor.warn(problem)

    def write(self, output: GeoTiff, scratch: Path) -> None:
        bands, resampling = self._bands, self._settings.resampling
        if bands.has_palette and resampling not in ("near", "mode"):
            self._monitor.warn(
                tr("A palette's colours cannot be mixed, so the nearest neighbour is used.")
            )
            resampling = "near"
        with gdal_failures() as failures:
            tie = self.transformation.target.tie
            epoch = tie.epoch if tie else None
            target = bands.create(output.path, self._pixels, output.wkt, epoch, output.options)
            try:
                for window, content in self._contents(resampling, scratch) if target else ():
                    bands.write(target, window, content)
                    if failures:
                        break
            finally:
                target = None  # GDAL finishes the file on closing it
        if failures:
            raise cannot_write(output.final or output.path, failures[0])

    def _contents(self, resampling: str, folder: Path) -> Iterator[tuple[Window, np.ndarray]]:
        bands, pixels, footprint = self._bands, self._pixels, self._footprint
        coarsening = footprint.coarsening(pixels)
        with gdal_failures() as failures:
            operation = pipeline.of(self._moving, lambda model: str(proj_file(model, folder)))
            warped = partial(Warped, bands, operation, pixels, footprint.metres, coarsening)
            reader = Resampled(bands, warped, resampling) if self._moves else bands
        if failures:
            raise unreadable(self._name, failures[0])
        conversion = None
        if bands.converts:
            metres = footprint.metres * coarsening
            changes = HeightChanges(self.transformation, self._models, pixels, metres)
            conversion = DemConversion(bands, changes)
        for done, window in pixels.windows(WINDOW):
            self._monitor.progress(done)
            content = None
            # Where the models end, PROJ reports failures that only leave pixels empty.
            with gdal_failures() as failures:
                content = reader.read(window)
            if content is None:
                raise unreadable(self._name, failures[-1] if failures else "GDAL")
            if conversion:
                conversion.convert(window, content)
            yield window, content
        if conversion:
            conversion.tell(self._monitor)
