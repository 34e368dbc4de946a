"""A File Geodatabase transformed whole: layers, tables, datasets, domains and relationships."""

from __future__ import annotations

import re
from html import unescape
from typing import Any, NamedTuple

from osgeo import ogr

from ...engine.messages import listed, tr
from ...grids.gdal_calls import gdal_failures
from ..moving import FileJob
from ..staging import move
from . import copying

_CLASSES = ("DEFeatureClassInfo", "DETableInfo")
_KEPT = (
    *_CLASSES,
    "DEFeatureDataset",
    "DEWorkspace",
    "DERelationshipClassInfo",
    "GPCoded",
    "GPRange",
)


class _Item(NamedTuple):
    """A row of the table GDB_Items."""

    name: str
    path: str
    definition: str  # XML
    documentation: str

    @property
    def kind(self) -> str:
        found = re.search(r"<(?:\w+:)?(\w+)", self.definition)
        return found[1] if found else ""

    def value(self, tag: str) -> str:
        """The last element of this name, since the fields' own come first."""
        outside = re.sub(r"(?s)<GPFieldInfoExs.*</GPFieldInfoExs>", "", self.definition)
        return unescape(["", *re.findall(f"<{tag}>([^<]*)<", outside)][-1])


def transform(job: FileJob) -> None:
    """Write the folder `job.target`."""
    path = job.target.with_name("new.gdb")  # GDAL knows the format by the folder's name.
    with copying.datasets(job, "OpenFileGDB", job.source, path) as (old, new):
        items = _items(old)
        _name_losses(job, items)
        for name in old.GetFieldDomainNames() or ():
            copying.require(new.AddFieldDomain(old.GetFieldDomain(name)))
        count = old.GetLayerCount()
        for index in range(count):
            layer = old.GetLayer(index)
            _copy(job, layer, new, items.get(layer.GetName()), index, count)
        _relate(job, old, new)
    move(path, job.target)


def _items(dataset: Any) -> dict[str, _Item]:
    table = dataset.GetLayerByName("GDB_Items")
    copying.require(table is not None)
    fields = ("Name", "Path", "Definition", "Documentation")
    rows = (_Item(*(row.GetField(field) or "" for field in fields)) for row in table)
    return {item.name: item for item in rows if item.definition}


def _name_losses(job: FileJob, items: dict[str, _Item]) -> None:
    lost = []
    for item in items.values():
        is_class = item.kind in _CLASSES
        if "Raster" in item.kind or "Mosaic" in item.kind:
            job.cannot_move(
                tr("the raster or tile table {name}", name=item.name),
                tr("GDAL cannot write it, so the output will lack it."),
            )
        elif is_class and item.value("FeatureType") not in ("", "esriFTSimple"):
            job.cannot_move(
                tr("the texts and symbols of {name}", name=item.name),
                tr("Only their outlines can be moved. Project this class in ArcGIS."),
            )
        elif not item.kind.startswith(_KEPT):
            lost.append(f"{item.name} ({item.kind})")
        elif is_class:
            parts = ("Subtype", "AttributeRule", "ContingentValue")
            lost += [f"{item.name} ({p})" for p in parts if re.search(f"<{p}[ >]", item.definition)]
    if lost:
        job.warn(
            tr("GDAL cannot keep these, and the output lacks them: {names}.", names=listed(lost))
        )
    job.info(tr("Indexes of attributes are not kept; ArcGIS can build them anew."))


def _copy(job: FileJob, old: Any, dataset: Any, item: _Item | None, index: int, count: int) -> None:
    mover, reference, options = None, None, [f"FID={old.GetFIDColumn() or 'OBJECTID'}"]
    if item:
        folder = item.path.strip("\\").rpartition("\\")[0]
        chosen = {
            "FEATURE_DATASET": folder,
            "LAYER_ALIAS": item.value("AliasName"),
            "DOCUMENTATION": item.documentation,
        }
        options += [f"{key}={value}" for key, value in chosen.items() if value]
    if old.GetGeomType() != ogr.wkbNone:
        mover = copying.mover_for(job, old)
        reference = copying.target_reference(job, mover)
        options.append(f"GEOMETRY_NAME={old.GetGeometryColumn()}")
    options.append("TARGET_ARCGIS_VERSION=ARCGIS_PRO_3_2_OR_LATER" * _has_new_types(old))
    new = copying.create_like(
        job, dataset, old, old.GetName(), reference, list(filter(None, options))
    )
    copying.copy_features(job, old, new, mover, lambda part: job.progress((index + part) / count))
    new.SyncToDisk()  # Only then may a relationship name it.


def _has_new_types(layer: Any) -> bool:
    return any(f.GetType() in (ogr.OFTInteger64, ogr.OFTDate, ogr.OFTTime) for f in layer.schema)


def _relate(job: FileJob, old: Any, new: Any) -> None:
    lost = []
    for name in old.GetRelationshipNames() or ():
        with gdal_failures():
            if new.AddRelationship(old.GetRelationship(name)):
                continue
        lost.append(name)
    if lost:
        job.warn(
            tr("GDAL cannot keep these, and the output lacks them: {names}.", names=listed(lost))
        )
