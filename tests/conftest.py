"""Every test runs on real QGIS with the plugin loaded, and sees no grid unless it asks for them."""

import gc
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from itertools import count
from threading import Thread

import pytest
from hypothesis import settings
from qgis.core import QgsMapLayer, QgsProcessingContext
from qgis.PyQt import sip

import jtsk_toolbox
from jtsk_toolbox.algorithms.layers import streams
from jtsk_toolbox.algorithms.run import crs
from jtsk_toolbox.grids import installed, search
from support import as_layer, run, save, shared

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")
_NUMBERS = count()


@pytest.fixture(scope="session", autouse=True)
def plugin(qgis_processing):
    plugin = jtsk_toolbox.classFactory(None)
    plugin.initProcessing()
    yield plugin
    plugin.unload()
    # A layer that a cycle or a traceback keeps beyond QGIS's exit crashes Python's.
    for kept in gc.get_objects():
        is_holder = issubclass(type(kept), (QgsMapLayer, QgsProcessingContext))
        if is_holder and not sip.isdeleted(kept) and sip.ispyowned(kept):
            sip.delete(kept)


@pytest.fixture(autouse=True)
def isolated(monkeypatch, tmp_path_factory):
    """Hide the grids of this machine, and let no download leave it."""
    profile = tmp_path_factory.getbasetemp() / "profiles" / str(next(_NUMBERS)) / "proj"
    monkeypatch.delenv("JTSK_GRID_DIR", raising=False)
    machine = set(search.search_folders())
    monkeypatch.setenv("PROJ_NETWORK_ENDPOINT", "file:///nonexistent")
    monkeypatch.setattr(crs, "profile_grid_folder", lambda: profile)
    monkeypatch.setattr(
        installed,
        "search_folders",
        lambda extra: [folder for folder in search.search_folders(extra) if folder not in machine],
    )


@pytest.fixture
def official_grids(monkeypatch):
    """Make the official grids the installed ones, and give their folder."""
    folder = shared("grids")
    monkeypatch.setenv("JTSK_GRID_DIR", str(folder))
    return folder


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


@pytest.fixture
def mirror(tmp_path_factory, monkeypatch):
    """An empty folder that a server on loopback offers in place of PROJ's CDN."""
    folder = tmp_path_factory.mktemp("mirror")
    handler = partial(SimpleHTTPRequestHandler, directory=folder)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("PROJ_NETWORK_ENDPOINT", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield folder
        server.shutdown()
