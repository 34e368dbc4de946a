"""What to say of a file that exists but is not the layer that a parameter wants."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import QgsApplication

from ....engine.messages import tr
from ....grids.gdal_calls import gdal_failures

# The algorithm that takes a file, by its first bytes and then by its suffix.
_BY_HEAD = {
    rb"%=SNX": "loadstations",
    rb"&V ": "transformfile",
    rb"LASF": "transformfile",
    rb"\*?11\d{4}\+|00NMSDR|JB,NM": "loadfieldbook",
    rb"(?s).*<gama-local": "adjustnetwork",
    rb"(?s).*<JOBFile": "loadfieldbook",
    rb"(?s).*<LandXML": "transformfile",
}
_BY_SUFFIX = {
    "loadstations": "snx ssc crd vel",
    "timeseries": "tenv tenv3 pos",
    "loadfieldbook": "gsi sdr jxl rw5 m5",
    "adjustnetwork": "gkf",
    "transformfile": "vgi las laz zip",
    "transformlist": "txt csv tsv xyz stx dat asc pts xls xlsx ods",
}


def why_no_layer(value: Any, wants_raster: bool) -> str:
    """Why QGIS could not load a parameter's `value`; empty unless that is a file or a table."""
    if not isinstance(value, str):
        return ""
    if value.startswith("postgres://") and not wants_raster:
        return tr(
            "QGIS cannot open this table of PostGIS. Check its name and the connection. If it "
            "mixes kinds of geometry or CRSs, choose one of each, as in: type=Point srid=5514."
        )
    path = Path(value.partition("|")[0])
    try:
        with path.open("rb") as file:
            head = file.read(2000).removeprefix(b"\xef\xbb\xbf")
    except (OSError, ValueError):
        return ""
    if not head:
        return tr("{file} is empty. Get it again.", file=path.name)
    layers, is_raster, cause = _content(path)
    if layers and "|" in value and not wants_raster:
        return tr(
            "{file} has no such layer. Choose one of: {names}.",
            file=path.name,
            names=", ".join(layers),
        )
    name = next((name for mark, name in _BY_HEAD.items() if re.match(mark, head)), "")
    name = name or ("reprojectraster" if is_raster and not wants_raster else "")
    suffix = path.suffix.lower()[1:]
    name = name or next((name for name, ends in _BY_SUFFIX.items() if suffix in ends.split()), "")
    name = name or ("reproject" if layers and wants_raster else "")
    found = (
        tr("{file} exists, but is not a raster.", file=path.name)
        if wants_raster
        else tr("{file} exists, but is not a vector layer.", file=path.name)
    )
    tool = QgsApplication.processingRegistry().algorithmById(f"jtsk:{name}")
    if tool is not None:
        advice = tr("Give it to {tool} ({id}).", tool=tool.displayName(), id=tool.id())
    else:
        advice = tr("It is damaged, lacks a file beside it, or has a format that QGIS cannot read.")
    return " ".join([found, advice, *([f"GDAL: {cause}"] if cause and tool is None else [])])


def _content(path: Path) -> tuple[list[str], bool, str]:
    """The vector layers that GDAL finds, whether it finds a raster, and its first complaint."""
    layers, is_raster = [], False
    with gdal_failures() as failures:
        if (vector := gdal.OpenEx(str(path), gdal.OF_VECTOR)) is not None:
            layers = [vector.GetLayer(index).GetName() for index in range(vector.GetLayerCount())]
        driver = gdal.IdentifyDriverEx(str(path), gdal.OF_RASTER)
        if driver is not None and driver.ShortName != "XYZ":  # which takes any list for a grid
            is_raster = gdal.OpenEx(str(path), gdal.OF_RASTER) is not None
    return layers, is_raster, failures[0] if failures else ""
