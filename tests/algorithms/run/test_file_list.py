"""A list of files in the real dialogs."""

import gzip
import shutil

import pytest
from processing.gui.wrappers import WidgetWrapperFactory
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingModelAlgorithm
from qgis.gui import QgsProcessingModelerParameterWidget, QgsProcessingMultipleInputPanelWidget
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QDialog, QLineEdit, QToolButton
from station_support import EXAMPLE

from qgis_support import run

REGISTRY = QgsApplication.processingRegistry
LISTS = [
    ("jtsk:timeseries", "INPUT"),
    ("jtsk:timeseries", "DISCONTINUITIES"),
    ("jtsk:combinesolutions", "SOLUTIONS"),
    ("jtsk:installgrids", "FILES"),
]


def parameter_of(name, parameter):
    return REGISTRY().algorithmById(name).parameterDefinition(parameter)


@pytest.mark.parametrize("kind", ["AlgorithmDialog", "BatchAlgorithmDialog"])
@pytest.mark.parametrize(("name", "parameter"), LISTS)
def test_a_reopened_dialog_keeps_files_that_are_no_layers(tmp_path, name, parameter, kind):
    files = [tmp_path / "a.snx.gz", tmp_path / "b.csv", tmp_path / "c.sta", tmp_path]
    for file in files[:3]:
        file.write_bytes(gzip.compress(b"a,b\n1,2\n"))
    dialog, context = type(kind, (QDialog,), {})(), QgsProcessingContext()
    wrapper = WidgetWrapperFactory.create_wrapper(parameter_of(name, parameter), dialog)
    widget = wrapper.widget
    assert not wrapper.parameterValue()
    wrapper.setParameterValue(list(map(str, files)), context)
    assert widget.findChild(QLineEdit).text() == "Files: 4"
    panel = QgsProcessingMultipleInputPanelWidget
    QTimer.singleShot(0, lambda: widget.findChild(panel).acceptClicked.emit())
    widget.findChild(QToolButton).click()
    assert wrapper.parameterValue() == list(map(str, files))
    assert sorted(tmp_path.iterdir()) == files[:3]


def test_the_modeler_keeps_its_own_widget():
    dialog = type("ModelerParametersDialog", (QDialog,), {})()
    dialog.model, dialog.childId = QgsProcessingModelAlgorithm(), "step"
    dialog.context = QgsProcessingContext()
    parameter = parameter_of("jtsk:timeseries", "INPUT")
    wrapper = WidgetWrapperFactory.create_wrapper(parameter, dialog)
    assert isinstance(wrapper, QgsProcessingModelerParameterWidget)
    assert parameter.metadata()


def test_what_gdal_leaves_beside_gzipped_files_is_passed_over(tmp_path):
    shutil.copy(EXAMPLE / "days" / "SIM2023060.snx.gz", tmp_path / "a.snx.gz")
    (tmp_path / "a.snx.gz.properties").write_text("compressed_size=1\nuncompressed_size=2\n")
    result = run("combinesolutions", SOLUTIONS=list(map(str, tmp_path.iterdir())))
    assert result["OUTPUT"].featureCount() == 7
