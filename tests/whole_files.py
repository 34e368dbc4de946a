"""What the tests of whole files share. PROJ's own pipeline gives the expected places."""

import random
import shutil

import numpy as np

from jtsk_toolbox.api import JtskError, transform_file
from jtsk_toolbox.workflows.monitor import Monitor
from support import oracle

X, Y = -420500.0, -1245800.0  # a place near Zvolen, in EPSG:8353


def transform(source, target, crs_from=None, crs_to=25834, **more):
    """With a monitor, so that no Python warning is issued."""
    return transform_file(source, target, crs_from, crs_to, **{"monitor": Monitor(), **more})


def in_tm34(points):
    """Rows of EPSG:8353 in EPSG:25834, by PROJ."""
    import pyproj

    x, y = np.array(points, float).reshape(-1, np.shape(points)[-1]).T[:2]
    lon, lat = oracle().transform(x, y, direction="INVERSE")
    return np.column_stack(pyproj.Proj("+proj=utm +zone=34 +ellps=GRS80")(lon, lat))


def reference(code):
    from osgeo import osr

    crs = osr.SpatialReference()
    crs.ImportFromEPSG(code)
    crs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return crs


def add_layer(dataset, name, shapes, code=8353, kind=None, options=()):
    """A layer of WKT around (X, Y), with a text field."""
    from osgeo import ogr

    geometries = [shape and _shifted(ogr.CreateGeometryFromWkt(shape)) for shape in shapes]
    kind = geometries[0].GetGeometryType() if kind is None else kind
    layer = dataset.CreateLayer(name, code and reference(code), kind, list(options))
    layer.CreateField(ogr.FieldDefn("popis", ogr.OFTString))
    for index, geometry in enumerate(geometries):
        feature = ogr.Feature(layer.GetLayerDefn())
        feature["popis"] = f"lúka {index}"
        if geometry is not None:
            feature.SetGeometry(geometry)
        layer.CreateFeature(feature)
    return layer


def _shifted(geometry):
    for index in range(geometry.GetGeometryCount()):
        _shifted(geometry.GetGeometryRef(index))
    for index in range(0 if geometry.GetGeometryCount() else geometry.GetPointCount()):
        x, y, z, m = geometry.GetPointZM(index)
        has_z, has_m = geometry.Is3D(), geometry.IsMeasured()
        geometry.SetPointZM(index, x + X, y + Y, z, m)
        geometry.Set3D(has_z)
        geometry.SetMeasured(has_m)
    return geometry


def create(path, driver, options=()):
    from osgeo import gdal

    return gdal.GetDriverByName(driver).Create(str(path), 0, 0, 0, gdal.GDT_Unknown, list(options))


def write(path, driver, shapes, **more):
    """A file of one layer."""
    add_layer(create(path, driver), path.stem, shapes, **more)
    return path


def vertices(path, name=None):
    """Rows of x, y, z and m of a layer, as GDAL reads it."""
    from osgeo import gdal

    def walk(shape):
        parts = [shape.GetGeometryRef(index) for index in range(shape.GetGeometryCount())]
        own = [] if parts else map(shape.GetPointZM, range(shape.GetPointCount()))
        return [*own, *(row for part in parts for row in walk(part))]

    dataset = gdal.OpenEx(str(path))
    features = list(dataset.GetLayerByName(name) if name else dataset.GetLayer(0))
    shapes = [feature.GetGeometryRef() for feature in features]
    return np.array([row for shape in shapes if shape is not None for row in walk(shape)])


def assert_moved(old, new, name=None, tolerance=0.001):
    """x and y are PROJ's, and z and m are as they were."""
    before, after = vertices(old, name), vertices(new, name)
    assert len(before) and np.abs(after[:, :2] - in_tm34(before)).max() < tolerance
    assert np.allclose(after[:, 2:], before[:, 2:], rtol=0, atol=1e-4, equal_nan=True)


def outcomes_of_damage(source, damaged, count=40, span=None, **settings):
    """How runs end on seeded mutations of the file `damaged`. Any other exception is a fault."""
    chance, whole, outcomes = random.Random(0), damaged.read_bytes(), set()
    folder = source.parent / "mutated"
    for _ in range(count):
        data = bytearray(whole)
        for _ in range(chance.choice([1, 1, 4])):
            at = chance.randrange(*(span or [len(data)])) % max(len(data), 1)
            how = chance.random()
            if how < 0.1:
                del data[at:]
            else:
                size = 1 if how < 0.8 else 4
                data[at : at + size] = chance.choices(b'\0\xff\x7f\x01 9-e.,"[]{}\n', k=size)
        damaged.write_bytes(data)
        try:
            transform(source, folder / source.name, **settings)
            outcomes.add("result")
        except JtskError as error:
            assert str(error).startswith(source.name)
            assert not any(folder.glob("*"))
            outcomes.add("error")
        shutil.rmtree(folder, ignore_errors=True)
    return outcomes
