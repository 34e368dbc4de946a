"""Files that hold coordinates, or may, in a form that cannot be transformed."""

from __future__ import annotations

from pathlib import Path

from ..engine.messages import tr

_OLE = b"\xd0\xcf\x11\xe0"
_APPLE_DOUBLE = b"\x00\x05\x16\x07"  # what macOS keeps of a file's icon, under the file's suffix
_NADCON = (b"NADGRD", b"GEOGRD")  # a grid, though named .las
_DRAWINGS = {".dwg", ".dwf", ".dwfx", ".dxb", ".ifc", ".rvt", ".skp", ".vyk", ".vtx"}
_CLOUDS = {".e57", ".pts", ".ptx", ".ply", ".rcp", ".rcs", ".pod", ".zlas"}
_ARCHIVES = {".7z", ".rar", ".tar", ".gz", ".tgz", ".bz2", ".xz"}
_LAYERS = {".sqlite", ".mdb", ".vfk", ".itf", ".xtf", ".e00", ".parquet", ".gpq", ".topojson"}
_LAYERS |= {".geojsonl", ".geojsons", ".mbtiles", ".vrt", ".jxl", ".ttm", ".sid"}
# A file so named that no format has recognised is damaged.
_OURS = {".dxf", ".dgn", ".vgi", ".stx", ".shp", ".gpkg", ".gml", ".geojson", ".fgb", ".mif"}
_OURS |= {".las", ".laz", ".gdbtable"}


def is_litter(head: bytes) -> bool:
    """Whether a file only looks like data by its name."""
    return head.startswith(_APPLE_DOUBLE)


def why_unmovable(path: Path, head: bytes) -> tuple[str, str] | None:
    """For a file that no format takes: what it is, and the next step. None if it is harmless."""
    suffix = path.suffix.lower()
    kind = suffix[1:].upper()
    if is_litter(head) or head[56:62] in _NADCON:
        return None
    if head.startswith((b"AC10", b"AC2.", b"AC1.")) and b"\0" in head[:16]:
        return "DWG", tr("Save it as DXF in the program that made it.")
    if suffix == ".dgn" and head.startswith(_OLE):
        return "DGN v8", tr("Save it as DXF or DGN v7 in the program that made it.")
    if suffix == ".tab" and b"coordsys" in head.lower():  # It places a raster.
        return kind, tr("Save it as a GeoPackage or a GeoTIFF.")
    if suffix == ".json" and b'"esriGeometry' in head:
        return "Esri JSON", tr("Save it as a GeoPackage or a GeoTIFF.")
    if suffix in _DRAWINGS:
        return kind, tr("Save it as DXF in the program that made it.")
    if suffix in _CLOUDS:
        return kind, tr("Save it as LAS in the program that made it.")
    if suffix in _ARCHIVES:
        return kind, tr("Unpack it, or pack its files as a ZIP.")
    if suffix in _LAYERS:
        return kind, tr("Save it as a GeoPackage or a GeoTIFF.")
    if suffix in _OURS:
        return kind, tr("Its content is not what its name says. It may be empty or damaged.")
    return None
