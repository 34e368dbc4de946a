"""Rules that hold for every algorithm."""

import subprocess
import sys

import pytest
from qgis.core import QgsApplication

from support import ROOT

IDS = sorted(
    path.stem
    for path in (ROOT / "algorithms").rglob("*.py")
    if path.read_text(encoding="utf-8").startswith('"""jtsk:')
)


def test_the_provider_offers_one_algorithm_a_module():
    provider = QgsApplication.processingRegistry().providerById("jtsk")
    assert sorted(algorithm.name() for algorithm in provider.algorithms()) == IDS


@pytest.mark.parametrize("name", IDS)
def test_the_algorithm_and_all_its_parameters_have_help(name):
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"jtsk:{name}")
    assert algorithm.displayName()
    assert algorithm.group()
    assert len(algorithm.shortHelpString()) > 80
    assert [p.name() for p in algorithm.parameterDefinitions() if not p.help()] == []


def test_loading_the_plugin_imports_nothing_heavy():
    script = """
import sys
from qgis.core import QgsApplication
application = QgsApplication([], False)
before = set(sys.modules)
import jtsk_toolbox
plugin = jtsk_toolbox.classFactory(None)
plugin.initProcessing()
print(*{name.partition(".")[0] for name in set(sys.modules) - before})
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    imported = set(result.stdout.split())
    assert "jtsk_toolbox" in imported, result.stderr
    assert not imported & {"numpy", "osgeo", "matplotlib", "scipy", "pyproj"}


def test_a_run_on_a_layer_loads_neither_pages_nor_whole_files():
    script = "import sys, jtsk_toolbox.algorithms.transform.layer_run; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "jtsk_toolbox.algorithms.layers.features" in loaded
    unused = "reports.page", "formats.moving", "formats.lists.layout"
    assert [name for name in unused if f"jtsk_toolbox.{name}" in loaded] == []


def test_rasters_are_geotiffs_in_qgis_3_and_4():
    provider = QgsApplication.processingRegistry().providerById("jtsk")
    assert provider.defaultRasterFileExtension() == "tif"
    assert provider.supportedOutputRasterLayerFormatAndExtensions()[0] == ("GTiff", "tif")
