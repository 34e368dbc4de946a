"""The values of the family's shared parameters, as the workflows take them."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from ...engine.errors import InputError
from ...engine.frames import Frame, frame_named
from ...engine.messages import tr
from ...engine.solutions.campaign import Campaign, Settings
from ...engine.solutions.datum_names import datum_labels
from ...engine.systems import BY_EPSG, System
from ...workflows.stations.combining import read_campaign
from ...workflows.stations.coordinates import CoordinateFile
from ...workflows.stations.frames import Change
from ...workflows.transform.epochs import agreed_epoch
from ..layers.table import LayerTable
from ..run import crs
from ..run.outputs import also_an_input

if TYPE_CHECKING:
    from ..run.job import Job


def chosen_frame(job: Job, name: str) -> Frame | None:
    """The value of a frame parameter, or None if it has none."""
    # Not parameterAsEnumString: for a name that is not listed, it silently gives the default.
    text = job.string(name)
    return frame_named(text) if text else None


def required_frame(job: Job, name: str) -> Frame:
    """The value of a frame parameter that has a default."""
    default = job.algorithm.parameterDefinition(name).defaultValue()
    return chosen_frame(job, name) or frame_named(default)


def coordinate_file(
    job: Job, name: str = "REFERENCE", velocities: str = "VELOCITIES", frame: str = ""
) -> CoordinateFile:
    """The file parameter `name`, with those for a VEL file and a frame: by default name_FRAME."""
    path = job.path(name)
    if path is None:
        label = job.algorithm.parameterDefinition(name).description()
        raise InputError(tr("{parameter} is not set. Choose a file.", parameter=label))
    return CoordinateFile(path, job.path(velocities), chosen_frame(job, frame or f"{name}_FRAME"))


def datum_size(job: Job) -> int | None:
    """The value of CONSTRAINTS; None for automatic."""
    return list(datum_labels())[job.enum("CONSTRAINTS")]


def station_system(table: LayerTable) -> System:
    """As `crs.recognise`, but any frame on GRS80 or WGS 84 will do, since none is changed."""
    layer_crs = table.source.sourceCrs()
    if not layer_crs.isValid():
        raise InputError(
            tr(
                "{table}: the layer has no CRS. Set it, or give geocentric fields X, Y and Z.",
                table=table.title,
            )
        )
    definition = layer_crs.toProj()
    if any(word in definition for word in ("=GRS80", "=WGS84")):
        if "+proj=geocent" in definition:
            return BY_EPSG[4936]
        if "+proj=longlat" in definition and layer_crs.description().startswith(("ITRF", "IG")):
            return BY_EPSG[4937]
    return crs.recognise(layer_crs)


def frame_change(job: Job, table: LayerTable) -> Change:
    """The source and target frames and epochs. A table without epochs may have one in its CRS."""
    source, target = required_frame(job, "SOURCE_FRAME"), required_frame(job, "TARGET_FRAME")
    epoch, own = job.optional_number("SOURCE_EPOCH"), table.source.sourceCrs()
    if own.coordinateEpoch() > 0 and table.find("epoch") is None:
        name = own.authid() or own.description()
        epoch = agreed_epoch(name, own.coordinateEpoch(), epoch, job.monitor)
    return Change(source, target, epoch, job.optional_number("TARGET_EPOCH"))


def campaign(job: Job) -> Campaign:
    """SOLUTIONS with their reference stations and limits."""
    has_reference = job.is_set("REFERENCE") or job.is_set("VELOCITIES")
    reference = coordinate_file(job) if has_reference else None
    limits = job.number("MAX_REPEATABILITY"), job.number("MAX_RESIDUAL")
    settings = Settings(required_frame(job, "SOURCE_FRAME"), datum_size(job), *limits)
    return read_campaign(job.paths("SOLUTIONS"), reference, job.path("FIX"), settings, job.monitor)


def sinex_output(job: Job, solutions: Iterable[str | Path]) -> Path | None:
    """Where to write the output SINEX, which must not replace a file of an input folder."""
    path = job.outputs.file("SINEX")
    target = Path(job.outputs.results["SINEX"]) if path else None
    if target and target.exists() and any(map(target.samefile, solutions)):
        raise also_an_input(target)
    return path
