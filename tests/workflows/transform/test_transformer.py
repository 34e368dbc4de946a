"""What lets a Transformer stand in for pyproj's: pickling and `always_xy`."""

import pickle
import shutil
import subprocess
import sys
import warnings

import numpy as np
import pytest

from jtsk_toolbox.api import GridError, InputError, JtskWarning, Transformer
from support import ROOT, TRNAVA, shared

pytestmark = pytest.mark.filterwarnings("ignore::jtsk_toolbox.api.JtskWarning")
POINT = TRNAVA["lon"], TRNAVA["lat"], TRNAVA["h_ell"]

CHILD = """
import importlib.util, pickle, sys
spec = importlib.util.spec_from_file_location("jtsk_toolbox", sys.argv[1])
sys.modules[spec.name] = importlib.util.module_from_spec(spec)
transformers, point = pickle.load(sys.stdin.buffer)
pickle.dump([(t.transform(*point), t.description) for t in transformers], sys.stdout.buffer)
"""


def assert_same_in_another_process(transformers):
    expected = [(t.transform(*POINT), t.description) for t in transformers]
    sent = pickle.dumps((transformers, POINT))
    assert len(sent) < 20_000  # no grid goes along
    command = [sys.executable, "-c", CHILD, str(ROOT / "__init__.py")]
    child = subprocess.run(command, input=sent, capture_output=True, check=True, timeout=60)
    assert pickle.loads(child.stdout) == expected


def test_a_used_transformer_gives_the_same_in_another_process():
    assert_same_in_another_process(
        [
            Transformer.from_crs(4258, 5514, target_height="bpv"),
            Transformer.from_crs(4937, 8352),
            Transformer.from_crs(4979, 4936, epoch=2024.5),
        ]
    )


def test_so_does_one_with_official_grids_or_a_projection():
    pytest.importorskip("osgeo")
    assert_same_in_another_process(
        [
            Transformer.from_crs(4258, 5514, target_height="evrf2007", grid_dirs=shared("grids")),
            Transformer.from_crs(7912, 25834, epoch=2020.0),
        ]
    )


def test_a_copy_does_not_repeat_warnings():
    with pytest.warns(JtskWarning, match="1 km table"):
        transformer = Transformer.from_crs(4258, 5514, model="table")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        copy = pickle.loads(pickle.dumps(transformer))
        assert copy.transform(*POINT) == transformer.transform(*POINT)


def test_a_copy_never_falls_back_to_the_table(tmp_path):
    pytest.importorskip("osgeo")
    grid = shutil.copy(shared("grids") / "sk_gku_JTSK03_to_JTSK.tif", tmp_path)
    sent = pickle.dumps(Transformer.from_crs(4258, 5514, grid_dirs=tmp_path))
    shutil.move(grid, tmp_path / "gone")
    with pytest.raises(GridError, match="not installed"):
        pickle.loads(sent).transform(*POINT)


def test_always_xy_is_the_default():
    plain, explicit = (Transformer.from_crs(4258, 5514, **o) for o in ({}, {"always_xy": True}))
    assert explicit.transform(*POINT) == plain.transform(*POINT)


@pytest.mark.parametrize(
    "crs", [4258, 4937, 8360, 8351, 5514, 5513, 8352, 4936, 25834, 3046, 3035, "OGC:CRS84"], ids=str
)
def test_always_xy_false_is_refused_just_where_pyproj_would_swap_the_axes(crs):
    pyproj = pytest.importorskip("pyproj")
    pytest.importorskip("osgeo")
    own, xy = (
        pyproj.Transformer.from_crs(8353, crs, always_xy=flag).transform(-535523, -1258746, 140)
        for flag in (False, True)
    )
    if np.allclose(own, xy):
        assert Transformer.from_crs(crs, 8353, always_xy=False).description
        return
    for pair in (crs, 8353), (8353, crs):
        with pytest.raises(InputError, match=f"{crs} would have latitude or northing first"):
            Transformer.from_crs(*pair, always_xy=False)
