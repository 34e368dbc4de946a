"""Unloading leaves nothing behind, and loading again brings all back, in the chosen language."""

import subprocess
import sys

from qgis.core import QgsApplication, QgsExpression


def present():
    from processing.core.ProcessingConfig import ProcessingConfig

    return (
        QgsApplication.processingRegistry().providerById("jtsk") is not None,
        QgsExpression("jtsk_y(make_point(-500000, -1200000), 5514)").evaluate() == 500_000,
        "JTSK_LANGUAGE" in ProcessingConfig.settings,
    )


def reload(plugin):
    plugin.unload()
    assert present() == (False, False, False)
    plugin.initGui()
    assert present() == (True, True, True)
    return QgsApplication.processingRegistry().algorithmById("jtsk:reproject").group()


def test_reloading_with_each_choice_of_language(plugin):
    from processing.core.ProcessingConfig import ProcessingConfig

    reload(plugin)
    groups = []
    for choice in (2, 1, 0):
        ProcessingConfig.setSettingValue("JTSK_LANGUAGE", choice)
        groups.append(reload(plugin))
    assert groups == ["1. Transformácie", "1. Transformations", "1. Transformations"]


SCRIPT = """
import os, sys
from qgis import utils
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback
application = QgsApplication([], False)
application.initQgis()
utils.available_plugins.append("jtsk_toolbox")  # whose imports QGIS then tracks
loads = []
for _ in range(2):
    utils.loadPlugin("jtsk_toolbox")
    utils.startProcessingPlugin("jtsk_toolbox")
    utils.active_plugins[:] = ["jtsk_toolbox"]  # as the desktop's start would note
    algorithm = application.processingRegistry().createAlgorithmById("jtsk:pipeline")
    ends = {"SOURCE_CRS": "EPSG:4258", "TARGET_CRS": "EPSG:8353"}
    results, ok = algorithm.run(ends, QgsProcessingContext(), QgsProcessingFeedback())
    loads.append({module for name, module in sys.modules.items() if "jtsk_toolbox" in name})
    print(ok, utils.unloadPlugin("jtsk_toolbox"), end=" ")
print("stale:", *(module.__name__ for module in loads[0] & loads[1]), end="", flush=True)
os._exit(0)
"""


def test_qgis_loads_all_modules_anew_as_after_an_upgrade():
    result = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert result.stdout == "True True True True stale:", result.stderr


def test_a_script_need_not_keep_the_plugin():
    script = """
import gc
from qgis.core import QgsApplication, QgsExpression
application = QgsApplication([], False)
application.initQgis()
import jtsk_toolbox
jtsk_toolbox.classFactory(None).initProcessing()
gc.collect()
print(QgsExpression("jtsk_y(make_point(-500000, -1200000), 5514)").evaluate())
application.exitQgis()
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (result.returncode, result.stdout) == (0, "500000.0\n"), result.stderr


VIRTUAL_FIELD = """
import gc, os
from qgis import utils
from qgis.core import *
from qgis.PyQt.QtCore import QVariant
application = QgsApplication([], False)
application.initQgis()
utils.available_plugins.append("jtsk_toolbox")

def load():
    utils.loadPlugin("jtsk_toolbox")
    utils.startProcessingPlugin("jtsk_toolbox")
    utils.active_plugins[:] = ["jtsk_toolbox"]

def show():
    gc.collect()
    print(next(layer.getFeatures())["x"] or None, parsed.evaluate() or None)

layer = QgsVectorLayer("Point?crs=EPSG:5514", "points", "memory")
feature = QgsFeature()
feature.setGeometry(QgsGeometry.fromWkt("Point(-500000 -1200000)"))
layer.dataProvider().addFeatures([feature])
layer.addExpressionField("jtsk_x()", QgsField("x", QVariant.Double))
QgsProject.instance().addMapLayer(layer)
load()
parsed = QgsExpression("jtsk_x(make_point(-500000, -1200000), 5514)")
other = qgsfunction(args="auto", group="Custom")(lambda feature, parent: 1)
for _ in range(2):
    show()
    utils.unloadPlugin("jtsk_toolbox")
    show()
    load()
print(end="", flush=True)
os._exit(0)
"""


def test_parsed_expressions_outlive_a_reload_and_give_null_after_an_unload():
    result = subprocess.run([sys.executable, "-c", VIRTUAL_FIELD], capture_output=True, text=True)
    assert result.stdout == "1200000.0 1200000.0\nNone None\n" * 2, result.stderr
