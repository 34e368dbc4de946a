"""The fixtures that need QGIS. conftest.py loads them where there is one."""

import gc
from itertools import count

import pytest
from qgis.core import QgsMapLayer, QgsProcessingContext
from qgis.PyQt import sip

import jtsk_toolbox
from jtsk_toolbox.algorithms.layers import streams
from jtsk_toolbox.algorithms.run import crs
from qgis_support import as_layer, run, save
from support import needs_qgis

_NUMBERS = count()


@pytest.fixture(scope="session", autouse=True)
def plugin(request, qgis_app):
    """The loaded plugin, if any test of this run needs it."""
    if any(needs_qgis(item.path) for item in request.session.items):
        request.getfixturevalue("qgis_processing")
        plugin = jtsk_toolbox.classFactory(None)
        plugin.initProcessing()
        yield plugin
        plugin.unload()
    else:
        yield None
    # A layer that a cycle or a traceback keeps beyond QGIS's exit crashes Python's.
    for kept in gc.get_objects():
        is_holder = issubclass(type(kept), (QgsMapLayer, QgsProcessingContext))
        if is_holder and not sip.isdeleted(kept) and sip.ispyowned(kept):
            sip.delete(kept)


@pytest.fixture(autouse=True)
def empty_profile(request, monkeypatch, tmp_path_factory):
    """A folder of the test's own in place of the profile's folder of grids."""
    if needs_qgis(request.path):
        folder = tmp_path_factory.getbasetemp() / "profiles" / str(next(_NUMBERS)) / "proj"
        monkeypatch.setattr(crs, "profile_grid_folder", lambda: folder)


@pytest.fixture(params=["features", "table"])
def through(request, tmp_path, monkeypatch):
    """`run` with INPUT and OUTPUT in memory, or as GeoPackages, which take the short way in SQL.

    Batches are small, so that a few features make several. OUTPUT comes back as a layer.
    """
    monkeypatch.setattr(streams, "BATCH_FEATURES", 7)

    def run_through(algorithm, layer, feedback=None, **parameters):
        if request.param == "table":
            layer = save(layer, tmp_path / f"in{next(_NUMBERS)}.gpkg")
            parameters["OUTPUT"] = tmp_path / f"out{next(_NUMBERS)}.gpkg"
        result = run(algorithm, feedback, INPUT=layer, **parameters)
        return {**result, "OUTPUT": as_layer(result["OUTPUT"])}

    return run_through
