"""The widgets that know only Qt: under QGIS's Qt here, and again under PyQt6 without QGIS."""

import subprocess
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

import pytest

HAS_QGIS = bool(find_spec("qgis"))
if not HAS_QGIS:  # what QGIS 4's qgis.PyQt amounts to
    sys.modules.update({"qgis": ModuleType("qgis"), "qgis.PyQt": import_module("PyQt6")})
    for name in ("QtCore", "QtGui", "QtWidgets"):
        sys.modules[f"qgis.PyQt.{name}"] = import_module(f"PyQt6.{name}")

QtWidgets = import_module("qgis.PyQt.QtWidgets")
widgets = import_module("jtsk_toolbox.plugin.window.widgets")
ROWS = [("JTSK  Y X", "535523.000 1258746.000"), ("H Bpv", "140.300")]


@pytest.fixture(scope="module", autouse=True)
def application():
    return QtWidgets.QApplication.instance() or QtWidgets.QApplication([])


def test_a_button_tells_its_code_and_alone_stays_down():
    row, told = widgets.SystemButtons(), []
    row.chosen.connect(told.append)
    buttons = row.findChildren(QtWidgets.QToolButton)
    for index in (0, 1, 1):
        buttons[index].click()
    assert told == ["EPSG:5514", "EPSG:8353", "EPSG:8353"]
    assert [button.isChecked() for button in buttons] == [False, True, False]


def test_long_texts_do_not_widen_a_form():
    form, text = QtWidgets.QWidget(), "Zdrojový systém platí pre všetky súbory " * 5
    layout, choice = QtWidgets.QVBoxLayout(form), QtWidgets.QComboBox()
    choice.addItem(text)
    for widget in (QtWidgets.QLabel(text), QtWidgets.QCheckBox(text), choice):
        layout.addWidget(widget)
    wide = form.minimumSizeHint().width()
    widgets.let_shrink(form)
    assert form.minimumSizeHint().width() < wide / 3


def test_the_form_copies_a_row_or_all_and_forgets_a_point(application):
    form = widgets.PointForm()
    form.show_point(ROWS)
    form.findChildren(QtWidgets.QLineEdit)[-1].actions()[0].trigger()
    assert application.clipboard().text() == "140.300"
    form.copy.click()
    assert application.clipboard().text() == "JTSK  Y X\t535523.000 1258746.000\nH Bpv\t140.300\n"
    form.show_point(warnings=["<i>typed</i>"])
    assert form.findChildren(QtWidgets.QLineEdit) == [form.line]
    assert not form.add.isEnabled()
    assert "&lt;i&gt;typed" in form.note.text()


def test_a_choice_is_told():
    form, told = widgets.PointForm(), []
    form.edited.connect(lambda: told.append(form.chosen_height()))
    form.plane.setCurrentIndex(1)
    form.height_kind.setCurrentText("Bpv")
    assert told == [None, widgets.Height.BPV]


@pytest.mark.skipif(not HAS_QGIS, reason="this is that run")
def test_all_this_holds_under_pyqt6():
    python = Path(__file__).parents[3] / "tools" / "qt6-python"
    command = [python, "-m", "pytest", "-q", "--noconftest", "-p", "no:cacheprovider", __file__]
    result = subprocess.run(command, capture_output=True, text=True)
    assert "4 passed, 1 skipped" in result.stdout, result.stdout + result.stderr
