"""Parameters and layers as the typed inputs of the workflows on keys."""

from __future__ import annotations

from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsProcessingFeatureSource

from ...engine.area import Rectangle
from ...engine.errors import CrsError
from ...engine.keys.conversion_table import plane_area
from ...engine.keys.key import End, Key
from ...engine.messages import tr
from ...workflows.keys.application import KeyUse
from ...workflows.keys.identical_points import Points
from ...workflows.keys.listed_points import ListedPoints, Request
from ...workflows.transform.height_evidence import likely_kind
from ..layers.table import LayerTable
from ..layers.z_kind import has_z, z_clues
from ..run import crs
from ..run.job import Job
from .list_layer import put_list, read_list


def point_table(job: Job, name: str) -> LayerTable:
    """The points of a parameter."""
    return LayerTable(job, name, 100_000)


def listed_table(
    job: Job, name: str, crs_name: str, id_field: str, *fields: str, may_be_local: bool = False
) -> LayerTable:
    """As `point_table`, of a layer or a coordinate list. `fields` are those that the user chose."""
    chosen, title = job.crs(crs_name), job.algorithm.parameterDefinition(name).description()
    kind = crs.chosen_height(job, f"{name}_HEIGHT") if job.is_set(f"{name}_HEIGHT") else None
    request = Request(title, chosen and crs_text(chosen), may_be_local, id_field, kind)
    if points := read_list(job, name, request):
        put_list(job, name, points.with_height_fields(fields), chosen or Crs(points.crs))
    return point_table(job, name)


def key_source(job: Job, key: Key) -> tuple[QgsProcessingFeatureSource, ListedPoints | None]:
    """INPUT, and the list that it is made of, if any. That is by default in the key's CRS."""
    start, _ = key.ends(job.boolean("INVERSE"))
    list_crs = job.crs("SOURCE_CRS") or crs_of(start)
    title = job.algorithm.parameterDefinition("INPUT").description()
    kind = crs.chosen_height(job, "SOURCE_HEIGHT")
    request = Request(
        title, crs_text(list_crs), not start.datum, height=kind, is_zero_missing=False
    )
    if points := read_list(job, "INPUT", request):
        put_list(job, "INPUT", points, list_crs)
    return job.source("INPUT"), points


def identical_points(job: Job, side: str, table: LayerTable, id_field: str) -> Points:
    """The `side` SOURCE or TARGET, with the parameters that bear its name."""
    chosen, own, layer = (
        crs.chosen_crs(job, f"{side}_CRS"),
        table.source.sourceCrs(),
        job.layer(side),
    )
    if chosen is None:
        crs.check_label(job, own, layer)
    crs.warn_of_epoch(job, chosen or own)
    return Points(
        table,
        crs_text(chosen or own),
        table.source.sourceName(),
        id_field,
        job.string(f"{side}_SIGMA"),
        crs.chosen_height(job, f"{side}_HEIGHT"),
        likely_kind(z_clues(table.source, layer)),
        is_crs_chosen=chosen is not None,
    )


def key_use(
    job: Job, key: Key, source: QgsProcessingFeatureSource, listed: ListedPoints | None
) -> tuple[KeyUse, Crs, Crs]:
    """How the key is to be applied to a layer, and the layer's CRS before and after."""
    inverse, source_crs = job.boolean("INVERSE"), source.sourceCrs()
    start, end = key.ends(inverse)
    if start.datum or job.is_set("SOURCE_CRS"):
        source_crs = crs.source_crs(job, source_crs)
    crs.warn_of_epoch(job, source_crs)
    target_crs, with_z = job.crs("TARGET_CRS") or crs_of(end), has_z(job, source)
    shown = listed.height_kind if listed else None
    use = KeyUse(
        crs_text(source_crs, key),
        crs_text(target_crs, key),
        inverse,
        job.path("RESIDUAL_GRID"),
        with_z,
        crs.chosen_height(job, "SOURCE_HEIGHT"),
        (shown or likely_kind(z_clues(source, job.layer("INPUT")))) if with_z else None,
        job.optional_number("MAX_DISTANCE"),
        job.boolean("SIGMAS"),
        is_list=listed is not None,
    )
    return use, source_crs, target_crs


def area(job: Job) -> Rectangle | None:
    """EXTENT in positive Y and X, if it is set. One without a CRS is in EPSG:5514."""
    if not job.is_set("EXTENT"):
        return None
    box = job.algorithm.parameterAsExtent(job.parameters, "EXTENT", job.context)
    own = job.algorithm.parameterAsExtentCrs(job.parameters, "EXTENT", job.context)
    corners = box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
    return plane_area(
        Rectangle(*corners), crs.recognise(own if own.isValid() else Crs("EPSG:5514"))
    )


def crs_text(layer_crs: Crs, key: Key | None = None) -> str:
    """A CRS by its code, or else in full; a foreign plane of the `key` as that spells it."""
    if not layer_crs.isValid():
        return ""
    for end in key.ends() if key else ():
        if crs_of(end) == layer_crs and not end.datum:
            return end.crs
    if layer_crs.authid().startswith(("EPSG:", "ESRI:")):
        return str(layer_crs.authid())
    return str(layer_crs.toWkt(Crs.WktVariant.WKT_PREFERRED))


def crs_of(end: End) -> Crs:
    """The CRS that a key records; an invalid one for local coordinates."""
    if not end.crs:
        return Crs()
    defined = Crs.fromProj if end.crs.startswith("+proj=") else Crs.fromWkt
    result = Crs(end.crs) if end.crs.startswith(("EPSG:", "ESRI:")) else defined(end.crs)
    if not result.isValid():
        raise CrsError(
            tr("QGIS does not know the key's CRS {crs}. Correct the key.", crs=end.crs[:80])
        )
    return result
