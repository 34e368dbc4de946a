"""No test sees a grid unless it asks for them. Without QGIS, those that need none still run."""

import errno
import os
import sys
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from importlib.util import find_spec
from threading import Thread

import pytest
from hypothesis import settings

from jtsk_toolbox.grids import installed, search
from jtsk_toolbox.grids.installed import InstalledModels
from support import needs_qgis, shared

HAS_QGIS = bool(find_spec("qgis") and find_spec("pytest_qgis"))
OPTIONAL = {"qgis", "osgeo", "pyproj", "scipy", "matplotlib", "laspy", "dask"}
pytest_plugins = ["qgis_fixtures"] if HAS_QGIS else []

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


def pytest_report_header():
    return None if HAS_QGIS else "no QGIS: the tests of algorithms and of the plugin are left out"


def pytest_ignore_collect(collection_path):
    return True if not HAS_QGIS and needs_qgis(collection_path) else None


def _skip_if_optional(error):
    """Beside QGIS every library is installed, so there a missing one is a failure."""
    while error and not HAS_QGIS:
        if isinstance(error, ModuleNotFoundError) and str(error.name).split(".")[0] in OPTIONAL:
            pytest.skip(f"needs {error.name}", allow_module_level=True)
        error = error.__cause__


class Module(pytest.Module):
    def collect(self):
        try:
            return super().collect()
        except self.CollectError as error:
            _skip_if_optional(error)
            raise


def pytest_pycollect_makemodule(module_path, parent):
    return Module.from_parent(parent, path=module_path)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    try:
        return (yield)
    except Exception as error:
        _skip_if_optional(error)
        raise


pytest_runtest_setup = pytest_runtest_call


@pytest.fixture(autouse=True)
def isolated(monkeypatch):
    """Hide the grids of this machine, and let no download leave it."""
    monkeypatch.delenv("JTSK_GRID_DIR", raising=False)
    machine = set(search.search_folders())
    monkeypatch.setenv("PROJ_NETWORK_ENDPOINT", "file:///nonexistent")
    monkeypatch.setattr(
        installed,
        "search_folders",
        lambda extra: [folder for folder in search.search_folders(extra) if folder not in machine],
    )


@pytest.fixture
def official_grids(monkeypatch):
    """Make the official grids the installed ones, and give their folder."""
    if not (find_spec("osgeo") or find_spec("tifffile")):
        pytest.skip("needs osgeo or tifffile, which reads the official grids")
    folder = shared("grids")
    monkeypatch.setenv("JTSK_GRID_DIR", str(folder))
    return folder


@pytest.fixture(params=["embedded", "official"])
def models(request):
    """The models without the official grids, and with them."""
    if request.param == "official":
        request.getfixturevalue("official_grids")
    return InstalledModels()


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


@pytest.fixture
def as_on_windows(monkeypatch):
    """Refuse to move or delete a file that this process has open, or its folder."""
    if sys.platform != "linux":
        pytest.skip("needs /proc")

    def refusing(call):
        def checked(path, *others, dir_fd=None):
            folder = "" if dir_fd is None else f"/proc/self/fd/{dir_fd}"
            real = os.path.realpath(os.path.join(folder, path))
            with os.scandir("/proc/self/fd") as links:
                opened = [os.readlink(link) for link in links if os.path.lexists(link)]
            if any(f"{name}/".startswith(f"{real}/") for name in opened):
                raise PermissionError(errno.EACCES, "It is open", real)
            return call(real, *others)

        return checked

    for name in ("unlink", "replace", "rename"):
        monkeypatch.setattr(os, name, refusing(getattr(os, name)))
