"""jtsk:pipeline's strings, run by cct and ogr2ogr and compared with the engine."""

import json
import os
import shlex
import subprocess

import numpy as np
import pytest
from osgeo import ogr
from qgis.core import QgsProcessingException

from jtsk_toolbox.algorithms.run import crs
from jtsk_toolbox.api import Transformer
from qgis_support import Log, run
from support import TRNAVA, inland

pytestmark = pytest.mark.filterwarnings("ignore::jtsk_toolbox.api.JtskWarning")

# 3046 and 4258 are north first, which GDAL heeds and cct does not.
CASES = [(4258, 5514, 2), (5514, 4258, 1), (5513, 3046, 0), (8353, 5514, 0), (4936, 8353, 2)]


@pytest.fixture(params=["embedded", "official"])
def models(request, monkeypatch, tmp_path):
    monkeypatch.setattr(crs, "profile_grid_folder", lambda: tmp_path / "Ján Novák")
    if request.param == "official":
        request.getfixturevalue("official_grids")


def pipelines(source, target, log=None, **parameters):
    ends = {"SOURCE_CRS": f"EPSG:{source}", "TARGET_CRS": f"EPSG:{target}"}
    return run("pipeline", log, **ends, **parameters)


def cct(pipeline, points, **environment):
    lines = "".join(f"{x!r} {y!r} {z!r} 0\n" for x, y, z in np.transpose(points).tolist())
    result = subprocess.run(
        ["cct", "-d", "11", *shlex.split(pipeline)],
        input=lines,
        capture_output=True,
        text=True,
        env={**os.environ, **environment},
        check=True,
    )
    return np.loadtxt(result.stdout.splitlines(), ndmin=2)[:, :3].T


def ogr2ogr(pipeline, points, source, target, folder):
    geometry = {"type": "MultiPoint", "coordinates": np.transpose(points).tolist()}
    (folder / "in.geojson").write_text(json.dumps(geometry))
    systems = ["-s_srs", f"EPSG:{source}", "-t_srs", f"EPSG:{target}"]
    command = ["ogr2ogr", *systems, "-ct", pipeline, "out.gpkg", "in.geojson"]
    subprocess.run(command, cwd=folder, check=True)
    dataset = ogr.Open(str(folder / "out.gpkg"))
    feature = dataset.GetLayer().GetNextFeature()
    return np.transpose([point.GetPoint() for point in feature.GetGeometryRef()])


@pytest.mark.parametrize(("source", "target", "height"), CASES)
def test_cct_and_ogr2ogr_agree_with_the_engine(models, tmp_path, source, target, height):
    start = Transformer.from_crs(4258, source).transform(*inland(200), np.linspace(100, 2600, 200))
    kind = (None, "ellipsoidal", "bpv")[height]
    expected = Transformer.from_crs(source, target, target_height=kind).transform(*start)
    result = pipelines(source, target, TARGET_HEIGHT=height)
    in_metres = np.array([[111_200, 111_200, 1] if target == 4258 else [1, 1, 1]]).T
    for found in (
        cct(result["PIPELINE"], start),
        ogr2ogr(result["GDAL_PIPELINE"], start, source, target, tmp_path),
    ):
        assert (abs(found - expected) * in_metres).max() < 0.00005


def test_bare_names_work_where_proj_has_the_grids(official_grids):
    log = Log()
    pipeline = pipelines(4258, 5514, log, TARGET_HEIGHT=2, BARE_NAMES=True)["PIPELINE"]
    assert "/" not in pipeline
    assert log.said(str(official_grids / "sk_gku_JTSK03_to_JTSK.tif"))
    folders = f"{official_grids}{os.pathsep}/usr/share/proj"
    found = cct(pipeline, [[TRNAVA["lon"]], [TRNAVA["lat"]], [TRNAVA["h_ell"]]], PROJ_DATA=folders)
    np.testing.assert_allclose(found[:, 0], [*TRNAVA["jtsk"], TRNAVA["H_bpv"]], rtol=0, atol=0.001)


def test_the_embedded_table_is_written_to_the_profile_with_a_warning():
    log = Log()
    pipeline = pipelines(4258, 5514, log)["PIPELINE"]
    (grid,) = crs.profile_grid_folder().iterdir()
    assert str(grid) in pipeline
    assert log.warned("14 mm")


def test_a_foreign_crs_is_refused():
    with pytest.raises(QgsProcessingException, match="31467"):
        pipelines(31467, 5514)


def test_the_report_holds_both_strings(tmp_path):
    result = pipelines(4258, 8353, REPORT=tmp_path / "pipeline.html")
    page = (tmp_path / "pipeline.html").read_text(encoding="utf-8")
    assert result["PIPELINE"] != result["GDAL_PIPELINE"]
    assert result["PIPELINE"] in page
    assert result["GDAL_PIPELINE"] in page


@pytest.mark.parametrize(
    ("chosen", "words"), [("SOURCE_HEIGHT", "stay Bpv"), ("TARGET_HEIGHT", "Bpv already")]
)
def test_heights_that_are_chosen_to_no_effect_are_warned_of(chosen, words):
    log = Log()
    assert "vgridshift" not in pipelines(8353, 4258, log, **{chosen: 2})["PIPELINE"]
    assert log.warned(words)
