"""jtsk:setprojecttransforms, judged by what QGIS's own transforms then give."""

import subprocess
import sys
from itertools import permutations

import numpy as np
import processing
import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProject,
)

from jtsk_toolbox.api import Transformer
from qgis_support import Log, make_layer
from support import TRNAVA, reference_table

pytestmark = pytest.mark.filterwarnings("ignore::jtsk_toolbox.api.JtskWarning")


def epsg(code):
    return QgsCoordinateReferenceSystem(f"EPSG:{code}")


def set_up(project, log=None, **parameters):
    context = QgsProcessingContext()
    context.setProject(project)
    return processing.run("jtsk:setprojecttransforms", parameters, feedback=log, context=context)


def drawn(project, source, target, x, y):
    ends = (end if hasattr(end, "authid") else epsg(end) for end in (source, target))
    transform = QgsCoordinateTransform(*ends, project)
    return np.array([tuple(transform.transform(*point)) for point in np.broadcast(x, y)]).T


@pytest.fixture
def project():
    return QgsProject()


def test_a_saved_project_agrees_with_the_official_service(project, official_grids, tmp_path):
    set_up(project)
    assert project.isDirty()
    assert project.write(str(tmp_path / "map.qgs"))
    opened = QgsProject()
    assert opened.read(str(tmp_path / "map.qgs"))
    table = reference_table("official_service_points.csv")
    for code, name in ((5513, "jtsk"), (8352, "jtsk03")):
        x, y = drawn(opened, 4258, code, table["lon"], table["lat"])
        assert np.hypot(x - table[f"{name}_X"], y - table[f"{name}_Y"]).max() < 0.001


def test_every_pair_both_ways_with_only_the_embedded_table(project):
    project.addMapLayer(make_layer("Point", 3034, []))
    project.addMapLayer(make_layer("Point", 31467, []))
    log = Log()
    set_up(project, log)
    assert log.warned("14 mm")
    assert log.said("Where it is missing")
    codes = (5514, 5513, 8353, 4258, 4326, 3857, 25834, 3034)
    places = {code: Transformer.from_crs(4258, code).transform(19.1, 48.7) for code in codes}
    for source, target in permutations(codes, 2):
        tolerance = 1e-9 if target in (4258, 4326) else 2e-4
        found = drawn(project, source, target, *places[source])[:, 0]
        np.testing.assert_allclose(found, places[target], rtol=0, atol=tolerance)


def test_a_layer_whose_crs_has_no_code(project):
    own = "PROJ:+proj=tmerc +lon_0=19.25 +k=1 +x_0=123000 +ellps=GRS80 +towgs84=0,0,0 +units=m"
    layer = project.addMapLayer(make_layer("Point", own, []))
    set_up(project)
    start = drawn(project, 4258, layer.crs(), TRNAVA["lon"], TRNAVA["lat"])
    found = drawn(project, layer.crs(), 8353, *start)[:, 0]
    np.testing.assert_allclose(found, TRNAVA["jtsk03"], rtol=0, atol=0.001)


def test_a_jtsk_layer_with_a_key_in_its_prj_lies_on_other_jtsk_layers(project):
    own = (
        "PROJ:+proj=krovak +lat_0=49.5 +lon_0=24.83333333333333 +alpha=30.28813975277778 +k=0.9999 "
        "+ellps=bessel +towgs84=485,169.5,483.8,7.786,4.398,4.103,0 +units=m"
    )
    layer = project.addMapLayer(make_layer("Point", own, []))
    set_up(project)
    assert tuple(drawn(project, layer.crs(), 5514, *TRNAVA["jtsk"])[:, 0]) == TRNAVA["jtsk"]


@pytest.mark.parametrize("place", [(17.2, 49.0), (14.4, 50.1)])
def test_places_beyond_the_model_are_still_drawn(project, place):
    set_up(project)
    transform = QgsCoordinateTransform(epsg(4258), epsg(5514), project)
    assert np.isfinite(tuple(transform.transform(*place))).all()
    assert transform.fallbackOperationOccurred()


def test_an_operation_of_the_user_is_named_when_replaced_and_spared_by_removal(project):
    context = project.transformContext()
    context.addCoordinateOperation(epsg(4258), epsg(5514), "+proj=affine +xoff=1")
    context.addCoordinateOperation(epsg(4258), epsg(31467), "+proj=affine +xoff=2")
    project.setTransformContext(context)
    first, second = Log(), Log()
    count = set_up(project, first)["PAIR_COUNT"]
    set_up(project, second)
    assert first.warned("+xoff=1")
    assert not second.warned("replaced")
    found = drawn(project, 4258, 5514, TRNAVA["lon"], TRNAVA["lat"])[:, 0]
    np.testing.assert_allclose(found, TRNAVA["jtsk"], rtol=0, atol=0.001)
    assert set_up(project, REMOVE=True)["PAIR_COUNT"] == count
    left = project.transformContext().coordinateOperations()
    assert list(left.values()) == ["+proj=affine +xoff=2"]


def test_without_a_project():
    with pytest.raises(QgsProcessingException, match="No project"):
        set_up(None)


SCRIPT = """
import os, sys
from qgis.core import *
application = QgsApplication([], False)
application.initQgis()
project = QgsProject.instance()
if os.path.exists(sys.argv[1]):
    project.read(sys.argv[1])
if sys.argv[2] == "run":
    import jtsk_toolbox
    plugin = jtsk_toolbox.classFactory(None)
    plugin.initProcessing()
    context = QgsProcessingContext()
    context.setProject(project)
    algorithm = application.processingRegistry().createAlgorithmById("jtsk:setprojecttransforms")
    ends = [QgsCoordinateReferenceSystem(code) for code in ("EPSG:4258", "EPSG:5514")]
    QgsCoordinateTransform(*ends, project).transform(17.5, 48.3)  # as the map has been drawn
    algorithm.run({}, context, QgsProcessingFeedback())
    project.write(sys.argv[1])
ends = [QgsCoordinateReferenceSystem(code) for code in ("EPSG:4258", "EPSG:5514")]
print(*QgsCoordinateTransform(*ends, project).transform(17.590843219, 48.375253425), flush=True)
os._exit(0)
"""


def test_the_project_on_another_machine(official_grids, tmp_path, monkeypatch):
    def error(profile, action):
        monkeypatch.setenv("QGIS_CUSTOM_CONFIG_PATH", str(tmp_path / profile))
        command = [sys.executable, "-c", SCRIPT, tmp_path / "map.qgs", action]
        output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        return np.hypot(*(np.array(output.split(), float) - TRNAVA["jtsk"]))

    assert error("mine", "run") < 0.001
    assert str(tmp_path) not in (tmp_path / "map.qgs").read_text(encoding="utf-8")
    assert 0.001 < error("theirs", "open") < 4
    assert error("theirs", "run") < 0.001


@pytest.mark.parametrize("remove", [False, True])
def test_the_map_is_redrawn(project, remove):
    layer, repaints = project.addMapLayer(make_layer("Point", 5514, [])), []
    layer.repaintRequested.connect(lambda: repaints.append(layer.name()))
    set_up(project, REMOVE=remove)
    assert repaints
