"""Every case through every format: each thing is kept, or named in a warning, or refused.

Both ends are read with OGR, and the positions come from PROJ. It also sees each short way taken.
Each format is an input and an output beside a GeoPackage, and a Shapefile also goes to a Shapefile.
The rarer inputs get the hardest cases. JTSK_ALL_PAIRS=1 sends all from every format to every other.
"""

import json
import os
import re
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from format_cases import CASES, dataset_of
from osgeo import gdal, ogr, osr
from osgeo_utils.samples import validate_gpkg
from pyproj import Transformer
from qgis.core import QgsProcessingException

from jtsk_toolbox.algorithms.layers import features
from jtsk_toolbox.formats.layers.suffixes import DRIVERS
from jtsk_toolbox.grids.gdal_calls import gdal_failures, gdal_option
from qgis_support import Log, run
from support import oracle

FORMATS = [*(suffix for suffix in DRIVERS if suffix != "json"), "postgis"]
INPUTS = [name for name in FORMATS if name not in ("ods", "xlsx")]  # These have no geometry.
PAIRS = [
    (a, b) for a in INPUTS for b in FORMATS if "gpkg" in (a, b) or a == b in ("shp", "postgis")
]
if os.environ.get("JTSK_ALL_PAIRS"):
    PAIRS = [(a, b) for a in INPUTS for b in FORMATS]
HARDEST = ("heights", "measures", "arcs", "mixed", "types", "constraints")
ONLY_WGS84 = ("geojsonl", "gpx", "kml")
MANUAL = Path(__file__).parents[3] / "docs" / "formats.md"
RULES = {"IsNullable": "NOT NULL", "IsUnique": "UNIQUE", "GetDefault": "DEFAULT"}
RULES["GetDomainName"] = "domain"
TIMES = (ogr.OFTDate, ogr.OFTTime, ogr.OFTDateTime)
SHORT_WAYS = {("gpkg", "gpkg"): "TableStream", ("gpkg", "shp"): "RowStream"}
SHORT_WAYS["shp", "gpkg"] = SHORT_WAYS["shp", "shp"] = "ShapeStream"
_MADE = {}  # inputs, by format and case


class Layer(NamedTuple):
    fields: dict  # by name: the type, and the answers to RULES
    rows: list
    geometries: list
    srs: object


def read(dataset, table=None):
    """The table, or the first one with features."""
    tables = [dataset.GetLayerByName(table)] if table else map(dataset.GetLayer, range(9))
    layer = next((t for t in tables if t is not None and t.GetNextFeature()), None)
    if layer is None:
        return None
    layer.ResetReading()
    features = list(iter(layer.GetNextFeature, None))
    fields = {
        field.GetName(): (field.GetType(), {rule: getattr(field, rule)() for rule in RULES})
        for field in layer.schema
    }
    rows = [{name: value_of(f, index) for index, name in enumerate(fields)} for f in features]
    geometries = [f.GetGeometryRef() and f.GetGeometryRef().Clone() for f in features]
    return Layer(fields, rows, geometries, layer.GetSpatialRef() and layer.GetSpatialRef().Clone())


def read_file(path):
    headers = gdal_option("OGR_XLSX_HEADERS", "FORCE")  # GDAL sees none above texts alone.
    with gdal_option("GPX_ELE_AS_25D", "YES"), headers, gdal_failures():
        dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR)
        return dataset and read(dataset)


def value_of(feature, index):
    """The same for one value, whether it has its own type or is stored as text."""
    if not feature.IsFieldSetAndNotNull(index):
        return None
    is_binary = feature.GetFieldType(index) == ogr.OFTBinary
    value = feature.GetFieldAsString(index) if is_binary else feature.GetField(index)
    if not isinstance(value, str):
        return value
    if re.fullmatch("[0-9a-fA-F]{6}", value):
        return value.lower()
    if re.match(r"\d{4}[-/]\d\d[-/]\d\d", value):
        text = re.sub(r"(:\d\d(\.\d+)?[-+]\d\d)$", r"\1:00", value.replace("/", "-"))
        return datetime.fromisoformat(text.replace("Z", "+00:00"))
    try:
        return json.loads(value)
    except ValueError:
        return value or None


def vertices(geometries):
    """The distinct ones, as rows of x, y, z and m."""
    found = []
    for geometry in filter(None, geometries):
        if parts := geometry.GetGeometryCount():
            found += vertices(map(geometry.GetGeometryRef, range(parts))).tolist()
        elif not geometry.IsEmpty():
            found += map(geometry.GetPointZM, range(geometry.GetPointCount()))
    return np.array(found).reshape(-1, 4)


@cache
def projection(target):
    if target == "EPSG:8352":
        return lambda x, y, z: (*(-np.array(oracle().transform(x, y))[::-1]), z)
    if target == "EPSG:8353":
        return lambda x, y, z: (*oracle().transform(x, y), z)
    if target in ("EPSG:4258", "EPSG:4326", "EPSG:4937", "EPSG:8360"):
        return lambda *axes: axes
    return Transformer.from_crs(4937, target.removeprefix("WKT:"), always_xy=True).transform


def geometry_losses(given, stored, target):
    """Each as its name in the manual, and words that a warning must have."""
    old, new = vertices(given.geometries), vertices(stored.geometries)
    if not len(new):
        yield "geometry", "geometries"
        return
    old[:, :3] = np.transpose(projection(target)(*old[:, :3].T))
    srs = osr.SpatialReference()
    srs.SetFromUserInput(target.removeprefix("WKT:"))
    distances = np.abs(old[:, None, :2] - new[None, :, :2]).max(axis=2)
    is_near = distances.min(axis=1) < (1e-8 if srs.IsGeographic() else 1e-3)
    arcs = [any(g and g.HasCurveGeometry(True) for g in s.geometries) for s in (given, stored)]
    if arcs[0] > arcs[1]:
        yield "arcs", "arcs"
    assert is_near.any() if arcs[0] > arcs[1] else is_near.all()
    errors = np.abs(old - new[distances.argmin(axis=1)])[is_near].max(axis=0)
    yield from [("Z", "Z values")] * int(errors[2] > 1e-3) + [("M", "M values")] * int(
        errors[3] > 0
    )
    if len(stored.rows) != len(given.rows):
        yield "multiple parts", "splits features"
    else:
        assert [not g for g in given.geometries] == [not g for g in stored.geometries]
    options = ["IGNORE_DATA_AXIS_TO_SRS_AXIS_MAPPING=YES"]
    options.append("CRITERION=EQUIVALENT_EXCEPT_AXIS_ORDER_GEOGCRS")
    if stored.srs is None or not (
        srs.IsSame(stored.srs, options) or target == f"EPSG:{stored.srs.GetAuthorityCode(None)}"
    ):
        yield "CRS", "CRS"


def field_losses(given, stored, warnings):
    renamed = dict(re.findall(r"(?:renames fields: |, )([^,:]+) → ([^,]+?)(?=, |\.$)", warnings))
    for name, (kind, rules) in given.fields.items():
        values = [row[name] for row in given.rows]
        new_name = name if name in stored.fields and name not in renamed else renamed.get(name)
        if new_name not in stored.fields:
            yield from [("fields", name)] * any(value is not None for value in values)
            continue
        if new_name != name:
            yield "names", f"{name} → "
        new_kind, new_rules = stored.fields[new_name]
        for old, row in zip(values, stored.rows if len(values) == len(stored.rows) else ()):
            close = pytest.approx(old, rel=1e-13) if isinstance(old, float) else old
            if row[new_name] != close:
                yield "values", name
        is_typed = kind in (*TIMES, ogr.OFTReal, ogr.OFTBinary) and values[-1] is not None
        if is_typed and new_kind != kind:
            yield "types", f"{name} → "
        for rule, label in RULES.items():
            if rules[rule] != new_rules[rule] and bool(rules[rule]) != (rule == "IsNullable"):
                yield "constraints", label


def make_input(case, name, folder, request):
    """The case as GDAL stores it in a format, and what OGR reads of it; None if it cannot."""
    if name == "postgis":
        database = request.getfixturevalue("postgis")
        place, options = f"PG:{database.connection}", "-nln given -overwrite -lco LAUNDER=NO"
        options += " -f PostgreSQL -lco GEOMETRY_NAME=shape"
    else:
        driver = next(filter(gdal.GetDriverByName, DRIVERS[name]))
        place, options = (
            str(folder / f"in.{name}"),
            f'-f "{driver}" '
            + {
                "gpkg": "-lco GEOMETRY_NAME=shape",
                "shp": "-lco ENCODING=UTF-8",
                "csv": "-lco GEOMETRY=AS_WKT -lco GEOMETRY_NAME=_WKT",
                "dxf": "-skipfailures",
                "gpx": "-a_srs EPSG:4326 -dsco GPX_USE_EXTENSIONS=YES",
                "kml": "-a_srs EPSG:4326",
                "geojsonl": "-a_srs EPSG:4326",
                "tab": "-lco ENCODING=CP1250",
                "mif": "-lco ENCODING=CP1250",
            }.get(name, ""),
        )
    with gdal_failures():
        is_made = gdal.VectorTranslate(place, dataset_of(case), options=options) is not None
    is_mixed = len({wkt.split()[0] for wkt in filter(None, case.geometries)}) > 1
    if not is_made or (name == "postgis" and is_mixed):  # QGIS loads no such table.
        return None, None
    if name == "postgis":
        return f"postgres://{database.source('given', 'shape')}", read(database.open(), "given")
    if name == "gpx":
        table = {"POINT": "waypoints", "LINES": "routes"}.get(case.geometries[0][:5], "tracks")
        with gdal_failures():
            dataset = ogr.Open(place)
        return f"{place}|layername={table}", dataset and read(dataset, table)
    return place, read_file(place)


def outcome(case, source, output, folder, request):
    """What the way from one format to another loses of a case, by the manual's names."""
    folder.mkdir()
    if source == "postgis" or (source, folder.name) not in _MADE:
        place = request.getfixturevalue("tmp_path_factory").mktemp("input")
        _MADE[source, folder.name] = make_input(case, source, place, request)
    layer, given = _MADE[source, folder.name]
    if not given or not len(vertices(given.geometries)):
        return None
    if case.target == "EPSG:4936" and not given.geometries[0].Is3D():
        return None
    if source == "csv":
        given.fields.pop("_WKT", None)
    target = "EPSG:4326" if output in ONLY_WGS84 else case.target
    database = request.getfixturevalue("postgis") if output == "postgis" else None
    path, log = folder / f"out.{output}", Log()
    parameters = {"SOURCE_CRS": "EPSG:4258", "SOURCE_HEIGHT": 1 + (target == "EPSG:8360")}
    parameters["OUTPUT"] = database.destination("stored") if database else path
    try:
        run("reproject", log, INPUT=layer, TARGET_CRS=target, **parameters)
    except QgsProcessingException as error:
        assert "disk" not in str(error)
        assert "Traceback" not in str(error)
        assert output not in ("gpkg", "postgis"), error
        assert not list(folder.glob("*out*")) + list(folder.glob(".*"))
        return {"refused"}
    if output == "gpkg":
        validate_gpkg.check(str(path))
    stored = read(database.open(), "stored") if database else read_file(path)
    warnings = [text for text in log.warnings if re.match(r"out\.|stored |In out\.", text)]
    renames = next((text for text in warnings if "renames" in text), "")
    losses = {*geometry_losses(given, stored, target), *field_losses(given, stored, renames)}
    assert [loss for loss in losses if not any(loss[1] in text for text in warnings)] == []
    return {name for name, _ in losses}


def in_manual(output):
    """What the table says that a format may lose, and which cases it refuses."""
    label = "PostGIS" if output == "postgis" else f"`.{output}`"
    rows = [line.split("|") for line in MANUAL.read_text("utf-8").splitlines() if "|" in line]
    row = next(row for row in rows if label in row[1])
    return [set(cell.strip().split(", ")) - {"–"} for cell in row[2:4]]


@pytest.mark.parametrize(("source", "output"), PAIRS)
def test_each_thing_is_kept_or_named_or_refused(source, output, tmp_path, request, monkeypatch):
    lost, refused, faults, tried = set(), set(), {}, 0
    ways, choose = {}, features._stream
    monkeypatch.setattr(features, "_stream", lambda *a: ways.setdefault(name, choose(*a)))
    is_whole = source in ("gpkg", "shp") or os.environ.get("JTSK_ALL_PAIRS")
    for name in CASES if is_whole else HARDEST:
        case = CASES[name]
        try:
            losses = outcome(case, source, output, tmp_path / name, request)
        except (AssertionError, validate_gpkg.GPKGCheckException) as error:
            faults[name] = str(error)[:300]
            continue
        tried += losses is not None
        refused |= {name} if losses == {"refused"} else set()
        lost |= (losses or set()) - {"refused"}
    assert not faults, faults
    assert tried >= 2
    if short := SHORT_WAYS.get((source, output)):
        taken = {name for name, way in ways.items() if type(way).__name__ == short}
        assert taken >= {"heights", "geocentric", "lines", "polygons", "no geometry", "names"} - (
            {"geocentric"} if source == "gpkg" else set()  # SQL adds no Z.
        )
        assert "types" in taken or "shp" in (source, output)  # Some types go through QGIS.
    if source == "gpkg":
        listed = in_manual(output)
        for found, names in zip((lost, refused), listed):
            assert found <= {name.rstrip("†") for name in names}
        if gdal.VersionInfo().startswith("306"):  # The table is of the oldest GDAL that we test.
            assert [lost, refused] == [{n for n in names if "†" not in n} for names in listed]
