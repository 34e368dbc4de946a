"""PROJ, given our strings, must compute what the engine computes."""

import shutil
from functools import partial
from itertools import product

import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jtsk_toolbox.api import system
from jtsk_toolbox.engine import pipeline
from jtsk_toolbox.engine.errors import InputError
from jtsk_toolbox.engine.heights import Height
from jtsk_toolbox.engine.helmert import Helmert
from jtsk_toolbox.engine.transformation import Transformation
from jtsk_toolbox.grids.for_proj import proj_file
from jtsk_toolbox.grids.installed import InstalledModels
from support import inland, needs_gdal, reference_table

CODES = (4258, 4936, 25834, 3857, 8351, 8353, 8352, 4156, 4818, 5514, 5513)
DEGREES = (4258, 8351, 4156, 4818)


@pytest.fixture
def by_proj(tmp_path):
    files = {}

    def name(model):
        if model.name not in files:
            files[model.name] = str(proj_file(model, tmp_path))
        return files[model.name]

    return lambda plan: pyproj.Transformer.from_pipeline(pipeline.of(plan, name))


def points_in(code, models):
    plan = Transformation(system(4258), system(code), models, with_heights=True)
    return plan.apply(*inland(50), np.linspace(100, 2600, 50))[:3]


def assert_same(found, expected, code):
    metre = 1 / 111_200 if code in DEGREES else 1
    np.testing.assert_allclose(found[:2], expected[:2], rtol=0, atol=5e-5 * metre)
    np.testing.assert_allclose(found[2], expected[2], rtol=0, atol=5e-5)


@needs_gdal
def test_every_pair_of_systems_there_and_back(models, by_proj):
    for source, target in product(CODES, CODES):
        plan = Transformation(system(source), system(target), models, with_heights=True)
        start = points_in(source, models)
        end = plan.apply(*start)[:3]
        proj = by_proj(plan)
        assert_same(proj.transform(*start), end, target)
        assert_same(proj.transform(*end, direction="INVERSE"), start, source)


@pytest.mark.parametrize("pair", [(4258, 5514), (5514, 25834), (5514, 5514), (8353, 5513)])
@needs_gdal
def test_heights(models, by_proj, pair):
    kinds = list(Height)[:2] if models.uses_table else list(Height)
    plan_for = partial(Transformation, *map(system, pair), models, with_heights=True)
    start = points_in(pair[0], models)
    for source, target in product(kinds, kinds):
        plan = plan_for(source_height=source, target_height=target)
        assert_same(by_proj(plan).transform(*start), plan.apply(*start)[:3], pair[1])


@pytest.mark.parametrize("pair", [(7912, 5514), (7789, 4936), (32634, 4258), (7912, 32634)])
@pytest.mark.parametrize("target_height", [None, Height.ELLIPSOIDAL, Height.BPV])
@needs_gdal
def test_a_global_frame_at_an_epoch(by_proj, pair, target_height):
    models, (source, target) = InstalledModels(), (system(code, 2025.5) for code in pair)
    plan_for = partial(Transformation, models=models, with_heights=True)
    start = plan_for(system(4258), source).apply(*inland(50), np.full(50, 300.0))[:3]
    plan = plan_for(source, target, target_height=target.height or target_height)
    assert_same(by_proj(plan).transform(*start), plan.apply(*start)[:3], pair[1])


def test_it_agrees_with_the_official_service(official_grids, by_proj):
    table = reference_table("official_service_points.csv")
    proj = by_proj(Transformation(system(4258), system(5513), InstalledModels()))
    x, y = proj.transform(table["lon"], table["lat"])
    assert np.hypot(x - abs(table["jtsk_X"]), y - abs(table["jtsk_Y"])).max() < 0.001


@given(st.tuples(*[st.floats(-600, 600)] * 7))
def test_any_key(values):
    key = Helmert(*values)
    point = np.array([[4.0e6, 3.9e6], [1.4e6, 1.5e6], [4.75e6, 4.8e6]])
    proj = pyproj.Transformer.from_pipeline(pipeline.join(pipeline.helmert(key)))
    np.testing.assert_allclose(proj.transform(*point), key.apply(*point), rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    "folder", ["Ján Novák", "a +step +proj=noop", "C++ (x86); 'b'", "a  b", "a+b"]
)
def test_a_path_stays_a_path(tmp_path, folder):
    plan = Transformation(system(8353), system(5514), InstalledModels())
    (tmp_path / folder).mkdir()
    grid = shutil.copy(proj_file(plan.shift, tmp_path), tmp_path / folder)
    proj = pyproj.Transformer.from_pipeline(pipeline.of(plan, lambda model: grid))
    start = points_in(8353, InstalledModels())[:2]
    np.testing.assert_allclose(proj.transform(*start), plan.apply(*start)[:2], rtol=0, atol=1e-5)


@pytest.mark.parametrize(
    "path",
    [
        "/a,null/grid.tif",
        '/a" +inv "/grid.tif',
        "/a\n/g.tif",
        "@g.tif",
        "/#1/g.tif",
        "/a = b/g.tif",
    ],
)
def test_a_path_that_proj_would_misread_is_refused(path):
    with pytest.raises(InputError, match="plainer name"):
        pipeline.shift(path)
