"""What reproject and addheights need when they run. It loads neither lists nor rasters."""

from __future__ import annotations

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingFeatureSource, QgsWkbTypes

from ...engine.errors import CrsError, InputError
from ...engine.heights import Height
from ...engine.messages import tr
from ...engine.systems import Datum, System
from ...grids.projections import horizontal_wkt
from ...workflows.transform.added_heights import plan_heights
from ...workflows.transform.field_roles import obvious_height, unconverted_height
from ...workflows.transform.reprojection import Geometries, HeightFields, plan_reprojection
from ...workflows.transform.terrain import DemFile
from ..layers.features import transform_features
from ..layers.protocol import Witness
from ..layers.recorded import recorded
from ..layers.streams import common_type, geometry_types, has_points
from ..layers.z_kind import has_z, z_clues
from ..run import crs
from ..run.job import Job
from .in_place import edit_heights

__all__ = [
    "Witness",
    "crs",
    "edit_heights",
    "plan_heights",
    "plan_reprojection",
    "transform_features",
]

_ETRS89_WITH = {
    Height.ELLIPSOIDAL: "EPSG:4937",
    Height.BPV: "EPSG:8360",
    Height.EVRF2007: "EPSG:7423",
}


def source_crs(job: Job, source: QgsProcessingFeatureSource) -> QgsCoordinateReferenceSystem:
    """INPUT's CRS, with the epoch that we recorded if its format holds none; or SOURCE_CRS."""
    own, layer = source.sourceCrs(), job.layer("INPUT")
    if layer is not None and own == layer.dataProvider().crs() and not own.coordinateEpoch() > 0:
        own = crs.at_epoch(own, recorded(layer).epoch)
    return crs.source_crs(job, own)


def geometries(job: Job, source: QgsProcessingFeatureSource) -> Geometries:
    """What INPUT's geometries are like."""
    kind = QgsWkbTypes.flatType(common_type(geometry_types(job, source)))
    with_z = has_z(job, source)
    clues = z_clues(source, job.layer("INPUT")) if with_z else None
    return Geometries(with_z, kind == QgsWkbTypes.Type.Point, clues)


def adds_coordinates(job: Job, source: QgsProcessingFeatureSource) -> bool:
    """ADD_COORDINATES, which only points can obey."""
    if job.boolean("ADD_COORDINATES") and not has_points(job, source):
        job.monitor.warn(
            tr("Only points get fields of coordinates. For vertices, run Extract vertices first.")
        )
        return False
    return job.boolean("ADD_COORDINATES")


def height_fields(
    job: Job, source: QgsProcessingFeatureSource, *, needs_heights: bool = False
) -> HeightFields:
    """HEIGHT_FIELD and BPV_FIELD. Without Z an obvious field is offered, or taken if needed."""
    given, names = chosen_field(job, source, "HEIGHT_FIELD"), source.fields().names()
    if not (given or job.is_set("DEM") or has_z(job, source)):
        if needs_heights:
            given = obvious_height(names, crs.chosen_height(job, "SOURCE_HEIGHT"))
        elif found := unconverted_height(names):
            job.monitor.info(
                tr(
                    "The field {field} seems to hold heights. To convert them, choose it as the "
                    "height field.",
                    field=found,
                )
            )
    return HeightFields(given, job.string("BPV_FIELD"))


def chosen_field(job: Job, source: QgsProcessingFeatureSource, parameter: str) -> str:
    """The field that a parameter names, which INPUT must have; empty if it is not set."""
    name = job.string(parameter)
    if name and source.fields().lookupField(name) < 0:
        raise InputError(
            tr(
                "The input has no field {name}. Choose one of: {names}.",
                name=name,
                names=", ".join(source.fields().names()),
            )
        )
    return name


def dem_file(job: Job) -> DemFile | None:
    """DEM, if it is set."""
    if not job.is_set("DEM"):
        return None
    layer = job.raster("DEM")
    if layer is None:
        raise InputError(job.algorithm.invalidRasterError(job.parameters, "DEM"))
    if not layer.crs().isValid():
        raise CrsError(tr("The DEM has no CRS. Set it with Assign projection first."))
    return DemFile(
        layer.name(),
        layer.source() if layer.providerType() == "gdal" else "",
        crs.recognise_layer(job, layer),
        [(void.min(), void.max()) for void in layer.dataProvider().userNoDataValues(1)],
    )


def relabelled(
    job: Job, own: QgsCoordinateReferenceSystem, system: System, height: Height | None
) -> QgsCoordinateReferenceSystem:
    """The layer's `own` CRS, unless that declares another kind of Z than the new `height`."""
    if system.geocentric or not (system.height and height) or height is system.height:
        return own
    if system.datum is Datum.ETRS89 and system.is_geographic:
        new = QgsCoordinateReferenceSystem(_ETRS89_WITH[height])
    else:
        wkt = own.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)
        new = QgsCoordinateReferenceSystem.fromWkt(horizontal_wkt(wkt))
    job.monitor.info(tr("Z changes its kind, so the output is in {crs}.", crs=new.description()))
    return crs.as_used(new, system)
