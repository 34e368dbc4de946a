"""A raster to its successor: by a new world file if that is exact enough, else by new pixels."""

from __future__ import annotations

import re
from html import escape
from pathlib import Path
from typing import NamedTuple

import numpy as np
from osgeo import gdal

from ....engine.errors import InputError
from ....engine.messages import tr
from ....formats import moving_layers as layers
from ....formats.crs_label import declared_by
from ....formats.moving import Mover
from ....formats.rasters.files import is_picture
from ....formats.rasters.source import Raster, open_raster
from ....formats.staging import cannot_write, scratch_folder
from ....grids.gdal_calls import gdal_failures
from ..rasters import GeoTiff, Settings, reproject_raster
from .job import Job
from .routes import chosen_request

_TOLERANCE = 0.1  # pixels
_SAMPLES = 17  # a side
_REWRITTEN = ("AAIGrid", "HFA", "EHdr", "GSAG", "GSBG", "GS7BG")  # without loss, from a GeoTIFF


class _Fit(NamedTuple):
    """The geotransform that is nearest to the transformation."""

    geotransform: list[float]
    error: float  # pixels


def transform(job: Job, files: dict[str, Path]) -> None:
    """Write `job.target`, or a GeoTIFF that takes its place. `files` are the sidecars."""
    if ".wld" in files and not _is_placed(job.source):
        raise InputError(
            tr(
                "The world file {name} cannot be read. It must be six numbers, one a line, saved "
                "as plain text without a byte-order mark.",
                name=files[".wld"].name,
            )
        )
    asked = job.target
    mover = _move(job, files)
    if mover and job.target == asked:  # CAD programs read these, and not the image's own tags.
        if ".wld" in files:
            _write_world_file(job, mover, gdal.Open(str(asked)).GetGeoTransform(), files[".wld"])
        if ".prj" in files and not layers.successor(job, files[".prj"]).exists():
            layers.write_prj(job, mover, files[".prj"])


def _move(job: Job, files: dict[str, Path]) -> Mover | None:
    """The mover, if the sidecars still have to follow the new image."""
    raster = open_raster(job.source)
    dataset = raster.dataset
    declared, epoch = declared_by(dataset.GetSpatialRef())
    declared = declared or layers.read_prj(files.get(".prj"))
    by_world_file = ".wld" in files and not _places_itself(job.source, dataset)
    is_same_format = job.target.suffix.lower()[:3] == job.source.suffix.lower()[:3]
    if (by_world_file and is_same_format) or job.settings.key:
        cells, places = _samples(raster)
        mover = layers.layer_mover(job, declared, *places, epoch=epoch)
        fit = _fit(mover, cells, places)
        if fit.error < _TOLERANCE and (is_picture(dataset) or not mover.changes_z):
            mover.move(*places)
            if by_world_file and is_same_format:
                _renew_world_file(job, mover, fit, files)
                return None
            if dataset.GetDriver().ShortName == "GTiff":
                _renew_tags(job, mover, fit)
                return mover
        if job.settings.key:
            raise InputError(
                tr(
                    "A key can move only a GeoTIFF or an image with a world file, and only if its "
                    "pixels and heights need not change. Use the national models instead."
                )
            )
    return _resample(job, raster, declared, epoch)


def _is_placed(path: Path) -> bool:
    """True also for an image that cannot be opened, which has a message of its own."""
    with gdal_failures():
        dataset = gdal.OpenEx(str(path), gdal.OF_RASTER)
        return dataset is None or bool(dataset.GetGeoTransform(can_return_null=True))
    return True


def _places_itself(path: Path, dataset: gdal.Dataset) -> bool:
    """Whether the image's own tags give a place or a CRS, which would outlive a new world file."""
    if not dataset.GetDriver().ShortName.startswith(("GTiff", "JP2", "ECW")):
        return False
    with gdal_failures():
        own = gdal.OpenEx(str(path), gdal.OF_RASTER, open_options=["GEOREF_SOURCES=INTERNAL"])
        return own is None or bool(own.GetGeoTransform(can_return_null=True) or own.GetProjection())
    return True


def _samples(raster: Raster) -> tuple[np.ndarray, np.ndarray]:
    """Rows of 1, column and row all over the raster, and their x and y."""
    dataset = raster.dataset
    sides = (np.linspace(0, size, _SAMPLES) for size in (dataset.RasterXSize, dataset.RasterYSize))
    cells = np.column_stack([np.ones(_SAMPLES**2), *map(np.ravel, np.meshgrid(*sides))])
    return cells, np.reshape(dataset.GetGeoTransform(), (2, 3)) @ cells.T


def _fit(mover: Mover, cells: np.ndarray, places: np.ndarray) -> _Fit:
    moved = mover.attempt(*places)
    if moved.failed.any():
        return _Fit([], np.inf)
    new = np.column_stack([moved.x, moved.y])
    upright = np.zeros((3, 2))
    for axis in (0, 1):
        used = [0, 1 + axis]
        upright[used, axis] = np.linalg.lstsq(cells[:, used], new[:, axis], rcond=None)[0]
    # Many programs ignore a world file's rotation, so it gets none unless that shows.
    for terms, limit in (
        (upright, _TOLERANCE / 10),
        (np.linalg.lstsq(cells, new, rcond=None)[0], 0),
    ):
        error = float(np.hypot(*((new - cells @ terms) @ np.linalg.pinv(terms[1:])).T).max())
        if error < limit and terms[1:].diagonal().all():
            break
    return _Fit(terms.T.ravel().tolist(), error)


def _tell_kept(job: Job, fit: _Fit) -> None:
    job.info(
        tr(
            "The pixels stay, and only their georeferencing changes. It errs by at most "
            "{error:.3f} of a pixel.",
            error=fit.error,
        )
    )


def _write_world_file(job: Job, mover: Mover, geotransform: list[float], old: Path) -> None:
    x, a, b, y, d, e = geotransform
    newline = "\r\n" if b"\r\n" in old.read_bytes() else "\n"
    digits = 16 if mover.target.in_degrees else 10
    terms = (a, d, b, e, x + (a + b) / 2, y + (d + e) / 2)  # of the first pixel's centre
    text = "".join(f"{term:.{digits}f}{newline}" for term in terms)
    layers.successor(job, old).write_bytes(text.encode())


def _renew_world_file(job: Job, mover: Mover, fit: _Fit, files: dict[str, Path]) -> None:
    layers.copy_file(job, job.source, job.target)
    _write_world_file(job, mover, fit.geotransform, files[".wld"])
    for suffix in filter(files.__contains__, (".ovr", ".msk", ".hdr", ".rrd")):
        layers.copy_file(job, files[suffix], layers.successor(job, files[suffix]))
    if ".prj" in files:
        layers.write_prj(job, mover, files[".prj"])
    if ".xml" in files:
        wkt = escape(mover.target.wkt() if mover.is_standard else "", quote=False).encode()
        notes = re.sub(rb"(?s)<GeoTransform>.*?</GeoTransform>", b"", files[".xml"].read_bytes())
        notes = re.sub(rb"(?s)<SRS\b.*?</SRS>", lambda _: b"<SRS>%b</SRS>" % wkt, notes)
        notes = re.sub(rb"(?s)<GeodataXform\b.*</GeodataXform>", b"", notes)
        layers.successor(job, files[".xml"]).write_bytes(notes)
    _tell_kept(job, fit)


def _renew_tags(job: Job, mover: Mover, fit: _Fit) -> None:
    layers.copy_file(job, job.source, job.target)
    with gdal_failures() as failures:
        mode, options = gdal.OF_RASTER | gdal.OF_UPDATE, ["IGNORE_COG_LAYOUT_BREAK=YES"]
        dataset = gdal.OpenEx(str(job.target), mode, open_options=options)
        if dataset is not None:
            dataset.SetGeoTransform(fit.geotransform)
            dataset.SetProjection(mover.target.wkt("WKT2_2019") if mover.is_standard else "")
        dataset = None  # GDAL finishes the file on closing it
    if failures:
        raise cannot_write(job.target.name, failures[0])
    _tell_kept(job, fit)


def _resample(job: Job, raster: Raster, declared: str | None, epoch: float | None) -> Mover:
    mover = job.mover(declared, epoch=epoch)
    request = chosen_request(job.source_crs(declared, epoch), job.settings, job)
    driver, asked = raster.dataset.GetDriver(), job.target
    if asked.suffix.lower() not in (".tif", ".tiff") and driver.ShortName != "GTiff":
        is_taken = bool(layers.beside(job.source, [".tif"]))
        job.target = asked.with_name(f"{asked.name if is_taken else asked.stem}.tif")
    with scratch_folder() as scratch:
        output = GeoTiff(job.target, mover.target.wkt("WKT2_2019"))
        settings = Settings(must_be_whole=not job.settings.keep_unmovable)
        plan = reproject_raster(raster, request, output, scratch, job, settings)
    job.forget_movers()
    job.result.steps.append(plan.describe())
    if job.target != asked and driver.ShortName in _REWRITTEN:
        _rewrite(job, driver, asked)
    elif job.target != asked:
        job.warn(
            tr(
                "The image needs new pixels, so it is written without loss as the GeoTIFF {name}.",
                name=job.target.name,
            )
        )
    return mover


def _rewrite(job: Job, driver: gdal.Driver, path: Path) -> None:
    with gdal_failures() as failures:
        driver.CreateCopy(str(path), gdal.Open(str(job.target)))
    if failures:
        raise cannot_write(path.name, failures[0])
    job.target.unlink()
    job.target = path
