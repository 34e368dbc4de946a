"""Paths, GeoPackages that exist, appending, and layers that are loaded or being edited."""

import json
import os
import sqlite3
from contextlib import closing
from pathlib import Path

import ezdxf
import numpy as np
import pytest
from format_cases import CASES, dataset_of
from osgeo import gdal, ogr, osr
from osgeo_utils.samples import validate_gpkg
from qgis.core import (
    QgsApplication,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRemappingSinkDefinition,
    QgsVectorLayerUtils,
)

from jtsk_toolbox.algorithms.run.inputs import Inputs
from jtsk_toolbox.algorithms.run.outputs import Outputs
from jtsk_toolbox.engine.heights import Height
from jtsk_toolbox.formats.geopackage import new_table
from jtsk_toolbox.formats.layers.record import read_record
from jtsk_toolbox.formats.staging import cannot_write
from jtsk_toolbox.workflows.monitor import Cancelled, Monitor
from qgis_support import Log, as_layer, column, coordinates, points_layer, run, save
from support import inland, oracle


def reproject(source, output, log=None, **more):
    parameters = {"TARGET_CRS": "EPSG:8353", **more}
    return run("reproject", log, INPUT=source, OUTPUT=output, **parameters)["OUTPUT"]


def table(path, name):
    return f"ogr:dbname='{path}' table=\"{name}\" (geom)"


def stored(case, path, options=""):
    gdal.VectorTranslate(str(path), dataset_of(CASES[case]), options=options)
    return path


def promoted(code):
    srs = osr.SpatialReference()
    srs.ImportFromEPSG(code)
    srs.PromoteTo3D()
    return "WKT:" + srs.ExportToWkt(["FORMAT=WKT2_2019"])


@pytest.mark.parametrize("version", ["1.0", "1.2", "AUTO"])
def test_any_crs_goes_into_a_geopackage_that_exists(tmp_path, version):
    box = stored("types", tmp_path / "box.gpkg", f"-dsco VERSION={version}")
    layer = points_layer(4258, *inland(2), [200, 300], geom=[1, 2])
    wanted = [(promoted(25834), None), ("EPSG:4937", None), ("EPSG:9000", 2024.5)]
    wanted += [("EPSG:9000", 2010.0), ("EPSG:8360", None)]
    for number, (crs, epoch) in enumerate(wanted * 2):
        reproject(layer, table(box, f"t{number % 5}"), TARGET_CRS=crs, EPOCH=epoch)
    if version != "1.0":  # whose own rules know no WKT 2
        validate_gpkg.check(str(box))
    dataset = ogr.Open(str(box))
    assert dataset.GetLayerCount() == 6
    for number, (crs, epoch) in enumerate(wanted):
        srs = dataset.GetLayer(f"t{number}").GetSpatialRef()
        assert srs.GetCoordinateEpoch() == (epoch or 0)
        assert srs.GetAuthorityCode(None) == crs[5:] if number else srs.GetUTMZone() == 34
        assert read_record(box, f"t{number}").z_kind is not None
    assert column(f"{box}|layername=t0", "geom") == [1, 2]


def test_domains_and_aliases_go_into_a_geopackage_that_has_its_own(tmp_path):
    source, box = (stored("constraints", tmp_path / name) for name in ("in.gpkg", "box.gpkg"))
    with closing(sqlite3.connect(box)) as database, database:
        database.execute("UPDATE gpkg_data_column_constraints SET description = 'other'")
    layer = as_layer(source)
    layer.setFieldAlias(1, "Druh pozemku")
    for name in ("a", "b", "a"):
        reproject(layer, table(box, name))
    validate_gpkg.check(str(box))
    dataset = gdal.OpenEx(str(box))
    codes = [
        dataset.GetFieldDomain(dataset.GetLayer(name).schema[0].GetDomainName()).GetEnumeration()
        for name in ("in", "a", "b")
    ]
    assert [each["5"] for each in codes] == ["other", "záhrada", "záhrada"]


@pytest.mark.parametrize("name", ["a.gdb", "k.ú. Zvolen", "/vsimem/a.gpkg", "a.shp.zip"])
def test_an_unusual_path_is_written_twice(tmp_path, name):
    path = name if name.startswith("/") else str(tmp_path / name)
    algorithm = QgsApplication.processingRegistry().algorithmById("jtsk:reproject")
    parameter = algorithm.parameterDefinition("OUTPUT")
    assert parameter.isSupportedOutputValue(path, QgsProcessingContext())[0]
    for count in (3, 2):
        log = Log()
        output = reproject(points_layer(4258, *inland(count), n=["a"] * count), path, log)
    dataset = ogr.Open(output)
    assert dataset.GetLayer(0).GetFeatureCount() == 2
    assert dataset.GetLayer(0).GetSpatialRef().GetAuthorityCode(None) == "8353"
    assert not log.warned("cannot store")
    assert output == path + ".gpkg" * name.startswith("k.ú")


@pytest.mark.parametrize("name", ["a.dgn", "a.itf", "a.sql"])
def test_a_format_that_fails_the_reading_back_is_refused(tmp_path, name):
    with pytest.raises(
        QgsProcessingException, match=r"does not take this layer|No vector"
    ) as error:
        reproject(points_layer(4258, *inland(2)), tmp_path / name)
    assert "disk" not in str(error.value)
    assert list(tmp_path.iterdir()) == []


def test_a_drawing_is_in_metres_with_readable_names(tmp_path):
    path = reproject(points_layer(4258, *inland(1), Layer=["Ťažba ľadu"]), tmp_path / "a.dxf")
    drawing = ezdxf.readfile(path)
    assert drawing.units == ezdxf.units.M
    assert [entity.dxf.layer for entity in drawing.modelspace()] == column(path, "Layer")
    assert column(path, "Layer") == ["Ťažba ľadu"]


def test_nested_values_in_a_temporary_layer(tmp_path):
    nested = {"localId": "a", "namespace": "SK"}
    geometry = {"type": "Point", "coordinates": [19.15, 48.73]}
    feature = {"type": "Feature", "geometry": geometry, "properties": {"inspireId": nested}}
    (tmp_path / "in.geojson").write_text(json.dumps(feature))
    output = reproject(tmp_path / "in.geojson", "TEMPORARY_OUTPUT")
    assert column(output, "inspireId") in ([nested], [json.dumps(nested)])


@pytest.mark.parametrize("output", ["out.gpkg", "out.shp", None])
def test_an_unsaved_feature_whose_key_is_yet_to_come(tmp_path, output):
    layer = as_layer(save(points_layer(4258, *inland(2)), tmp_path / "in.gpkg"))
    layer.startEditing()
    layer.addFeature(
        QgsVectorLayerUtils.createFeature(layer, QgsGeometry.fromWkt("POINT(19 48.7)"))
    )
    result = reproject(layer, tmp_path / output if output else "TEMPORARY_OUTPUT")
    layer.rollBack()
    assert sorted(column(result, "fid"), key=str) == [1, 2, None]


def test_appending_to_a_table_needs_its_crs(tmp_path):
    path = save(points_layer(5514, [-4e5], [-12e5]), tmp_path / "old.gpkg")
    output = QgsProcessingOutputLayerDefinition(table(path, "old"))
    output.setRemappingDefinition(QgsRemappingSinkDefinition())
    with pytest.raises(QgsProcessingException, match="append to is in EPSG:5514"):
        reproject(points_layer(4258, *inland(2)), output)
    reproject(points_layer(4258, *inland(2)), output, TARGET_CRS="EPSG:5514")
    assert as_layer(path).featureCount() == 3
    algorithm = QgsApplication.processingRegistry().algorithmById("jtsk:reproject")
    assert algorithm.parameterDefinition("OUTPUT").supportsAppend()


def test_a_file_behind_a_vrt_is_an_input(tmp_path):
    path = save(points_layer(4258, *inland(2)), tmp_path / "in.gpkg")
    (tmp_path / "a.vrt").write_text(
        '<OGRVRTDataSource><OGRVRTLayer name="in"><SrcDataSource relativeToVRT="1">in.gpkg'
        "</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"
    )
    with pytest.raises(QgsProcessingException, match="is also an input"):
        reproject(tmp_path / "a.vrt", path)


@pytest.mark.parametrize("is_table", [False, True])
def test_a_loaded_layer_gets_the_crs_of_what_replaces_it(tmp_path, is_table):
    source, path = points_layer(4258, *inland(2)), tmp_path / "out.gpkg"
    output, project = table(path, "t") if is_table else path, QgsProject.instance()
    layer = project.addMapLayer(as_layer(reproject(source, output, TARGET_CRS="EPSG:5514")))
    try:
        coordinates(layer)
        reproject(source, output)
        assert layer.crs().authid() == "EPSG:8353"
        expected = coordinates(reproject(source, "TEMPORARY_OUTPUT"))
        assert coordinates(layer)[:2].tolist() == expected[:2].tolist()
    finally:
        project.removeMapLayer(layer)


def test_the_disk_is_blamed_only_when_it_is_the_disk():
    assert "free space" in str(cannot_write("a", OSError(28, "No space left on device")))
    assert "free space" in str(cannot_write("a", "database or disk is full"))
    assert "Close it" in str(cannot_write("a", "database is locked"))
    assert "Check" not in str(cannot_write("a", "UNIQUE constraint failed"))


def test_a_cancel_during_the_index_leaves_no_file_open(tmp_path, monkeypatch):
    def cancel(*_):
        raise Cancelled("cancelled")

    monkeypatch.setattr(new_table.NewTable, "index", cancel)
    monkeypatch.setattr(new_table, "_ROWS_AT_ONCE", 2)
    with pytest.raises(QgsProcessingException, match="cancelled"):
        reproject(points_layer(4258, *inland(9)), tmp_path / "a.gpkg")
    opened = [os.path.realpath(path) for path in Path("/proc/self/fd").iterdir()]
    assert [path for path in opened if path.startswith(str(tmp_path))] == []


@pytest.mark.skipif(not hasattr(QgsProcessingContext, "temporaryFolder"), reason="needs QGIS 3.32")
def test_a_temporary_file_goes_to_the_contexts_folder(tmp_path):
    context = QgsProcessingContext()
    context.setTemporaryFolder(str(tmp_path))
    algorithm = QgsApplication.processingRegistry().algorithmById("jtsk:transformlist")
    inputs = Inputs(algorithm, {"OUTPUT_LIST": "TEMPORARY_OUTPUT"}, context, Monitor())
    assert Outputs(inputs).destination("OUTPUT_LIST").startswith(str(tmp_path))


def test_a_table_named_as_in_a_layers_source(tmp_path):
    path = save(points_layer(5514, [-4e5], [-12e5]), tmp_path / "old.gpkg")
    reproject(points_layer(4258, *inland(2)), f"{path}|layername=new")
    assert [as_layer(f"{path}|layername={n}").featureCount() for n in ("old", "new")] == [1, 2]


@pytest.mark.parametrize(("choice", "kind"), [(0, None), (2, Height.BPV)])
def test_rejected_features_record_a_kind_of_z_that_is_known(tmp_path, choice, kind):
    layer, path = points_layer(4258, [2.0], [40.0], [300.0]), tmp_path / "rejected.gpkg"
    reproject(layer, "TEMPORARY_OUTPUT", SOURCE_HEIGHT=choice, REJECTED=path)
    assert read_record(path).z_kind == kind


def test_heights_that_the_crs_declares_are_not_said_to_be_undeclared():
    run("addheights", log := Log(), INPUT=points_layer(8360, *inland(1), [300.0]))
    assert log.said("taken as Bpv")
    assert not log.said("does not declare")


def test_a_table_of_another_database_gets_every_feature(tmp_path):
    path = stored("types", tmp_path / "a.sqlite", "-f SQLite -dsco SPATIALITE=YES")
    layer = points_layer(4258, *inland(3), name=["Ľubovňa", None, "c"])
    reproject(layer, table(path, "new"))
    assert column(f"{path}|layername=new", "name") == ["Ľubovňa", None, "c"]
    assert coordinates(f"{path}|layername=new")[:2] == pytest.approx(
        np.array(oracle().transform(*inland(3))), abs=0.001
    )


def test_a_csv_gets_the_chosen_encoding_or_is_refused(tmp_path):
    output = QgsProcessingOutputLayerDefinition(str(tmp_path / "a.csv"))
    output.createOptions = {"fileEncoding": "windows-1250"}
    reproject(points_layer(4258, *inland(1), name=["Ľubovňa"]), output)
    assert "Ľubovňa".encode("cp1250") in (tmp_path / "a.csv").read_bytes()
    with pytest.raises(QgsProcessingException, match="does not fit the encoding"):
        reproject(points_layer(4258, *inland(1), name=["Ужгород"]), output)
    assert "Ľubovňa".encode("cp1250") in (tmp_path / "a.csv").read_bytes()


def test_a_drawing_spells_a_letter_that_its_code_page_lacks(tmp_path):
    reproject(points_layer(4258, *inland(1), Layer=["ľø"]), tmp_path / "a.dxf")
    (point,) = ezdxf.readfile(tmp_path / "a.dxf").modelspace()
    assert ezdxf.decode_dxf_unicode(point.dxf.layer) == "ľø"


def test_domains_of_a_range_and_of_a_pattern_are_kept(tmp_path):
    source = save(points_layer(4258, *inland(1)), tmp_path / "a.gpkg")
    dataset = gdal.OpenEx(str(source), gdal.OF_UPDATE)
    domains = [
        ogr.CreateRangeFieldDomain("r", "", ogr.OFTReal, 0, 1.5, True, 9, False),
        ogr.CreateGlobFieldDomain("g", "", ogr.OFTString, 0, "[0-9]*"),
    ]
    for domain in domains:
        dataset.AddFieldDomain(domain)
        field = ogr.FieldDefn(domain.GetName(), domain.GetFieldType())
        field.SetDomainName(domain.GetName())
        dataset.GetLayer(0).CreateField(field)
    del dataset
    dataset = gdal.OpenEx(reproject(source, tmp_path / "b.gpkg"))
    span = dataset.GetFieldDomain("r")
    assert (span.GetMinAsDouble(), span.GetMaxAsDouble(), span.IsMaxInclusive()) == (1.5, 9, False)
    assert dataset.GetFieldDomain("g").GetGlob() == "[0-9]*"
