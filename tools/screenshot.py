"""Save a picture of an algorithm's dialog or of an HTML report. It needs no display.

tools/python -m jtsk_toolbox.tools.screenshot reproject out.png --language sk --layer roads.gpkg
tools/python -m jtsk_toolbox.tools.screenshot report.html out.png
"""

from __future__ import annotations

import argparse
import os
from pathlib import Path
from typing import Any
from unittest.mock import Mock

from qgis import utils
from qgis.core import QgsApplication, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QEventLoop, QSize, QUrl
from qgis.PyQt.QtGui import QFont, QImage, QPainter
from qgis.PyQt.QtWidgets import QGroupBox, QScrollArea

from .. import classFactory
from ..plugin.window.dialogs import dress


def dialog(name: str, layers: list[Path], width: int) -> QImage:
    """The dialog with its advanced parameters open, as tall as it needs to be."""
    utils.iface = Mock()  # the desktop's window, of which a dialog asks only these
    utils.iface.mainWindow.return_value = None
    utils.iface.browserModel.return_value = None
    utils.iface.mapCanvas.return_value = QgsMapCanvas()
    utils.iface.activeLayer.return_value = None
    from processing.core.Processing import Processing
    from processing.gui.AlgorithmDialog import AlgorithmDialog

    Processing.initialize()
    plugin = classFactory(None)
    plugin.initProcessing()
    for path in layers:
        kind = QgsRasterLayer if path.suffix.lower() in (".tif", ".vrt") else QgsVectorLayer
        QgsProject.instance().addMapLayer(kind(str(path), path.stem))
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"jtsk:{name}")
    if algorithm is None:
        raise SystemExit(f"There is no algorithm jtsk:{name}")
    window = AlgorithmDialog(algorithm)
    dress(window)
    window.show()
    for box in window.findChildren(QGroupBox):
        box.setProperty("collapsed", False)
    QgsApplication.processEvents()
    needed = max(area.widget().sizeHint().height() for area in window.findChildren(QScrollArea))
    window.resize(width, max(needed + 170, 500))
    QgsApplication.processEvents()
    return window.grab().toImage()


def report(path: Path, width: int) -> QImage:
    """The whole page, drawn by QtWebKit, which Debian's QGIS 3.22 brings."""
    from qgis.PyQt.QtWebKitWidgets import QWebPage

    page: Any = QWebPage()
    page.setViewportSize(QSize(width, 400))
    loading = QEventLoop()
    page.loadFinished.connect(loading.quit)
    page.mainFrame().load(QUrl.fromLocalFile(str(path.resolve(strict=True))))
    loading.exec()
    page.setViewportSize(page.mainFrame().contentsSize())
    image = QImage(page.viewportSize(), QImage.Format.Format_RGB32)
    painter = QPainter(image)
    page.mainFrame().render(painter)
    painter.end()
    return image


def main() -> None:
    parser = argparse.ArgumentParser(description="Save a picture of a dialog or a report.")
    parser.add_argument("what", help="an algorithm's name, such as reproject, or an HTML file")
    parser.add_argument("picture", help="the PNG file to write")
    parser.add_argument("--language", default="en", help="of a dialog: en or sk")
    parser.add_argument("--layer", type=Path, action="append", default=[], help="to be offered")
    parser.add_argument("--width", type=int, default=1000, help="in pixels")
    arguments = parser.parse_args()
    application = QgsApplication([], True)
    application.initQgis()
    application.setFont(QFont("DejaVu Sans", 9))
    QgsApplication.setTranslation(arguments.language)
    if arguments.what.lower().endswith((".html", ".htm")):
        image = report(Path(arguments.what), arguments.width)
    else:
        image = dialog(arguments.what.removeprefix("jtsk:"), arguments.layer, arguments.width)
    if not image.save(arguments.picture):
        raise SystemExit(f"{arguments.picture} cannot be written")
    os._exit(0)  # QGIS may crash while Python tears its widgets down


if __name__ == "__main__":
    main()
