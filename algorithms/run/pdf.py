"""A report's pages as a PDF, drawn by Qt. Any thread may do it."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from pathlib import Path

from qgis.PyQt.QtCore import QBuffer, QCoreApplication, QIODevice, QMarginsF, QPointF, QRectF
from qgis.PyQt.QtGui import (
    QColor,
    QFont,
    QFontMetricsF,
    QGuiApplication,
    QImage,
    QPageSize,
    QPainter,
    QPdfWriter,
)

from ...engine.errors import OutputError
from ...engine.messages import tr
from ...reports.blocks import Document
from ...reports.paper import Font, Mark, Words, lay_out

_EM = 200  # pixels, at which all text is measured and drawn, and then scaled
_PLAIN = ["Arial", "Liberation Sans", "Helvetica", "DejaVu Sans"]
_CODE = ["Consolas", "Menlo", "Liberation Mono", "DejaVu Sans Mono", "Courier New"]
_DOTS_PER_POINT = 10


def write_pdf(document: Document, path: Path, tick: Callable[[], None]) -> None:
    """`tick` is called for each page, and may raise to stop."""
    if not isinstance(QCoreApplication.instance(), QGuiApplication):
        raise _no_fonts()
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF())
    writer.setResolution(72 * _DOTS_PER_POINT)
    writer.setTitle(document.title)
    writer.setCreator("JTSK Toolbox")
    faces = {(b, c): _face(b, c) for b in (False, True) for c in (False, True)}
    metrics = {look: QFontMetricsF(face, writer) for look, face in faces.items()}
    if not metrics[False, False].inFontUcs4(ord("ľ")):
        raise _no_fonts()

    @cache
    def ems(text: str, is_bold: bool, is_code: bool) -> float:
        return float(metrics[is_bold, is_code].horizontalAdvance(text)) / _EM

    def measure(text: str, font: Font) -> float:
        return font.size * ems(text, font.is_bold, font.is_code)

    pages = lay_out(document, measure, tick)
    painter = QPainter(writer)
    try:
        for index, page in enumerate(pages):
            tick()
            if index:
                writer.newPage()
            for mark in page:
                _draw(painter, mark, faces)
    finally:
        painter.end()
    path.write_bytes(buffer.data().data())


def _face(is_bold: bool, is_code: bool) -> QFont:
    families = _CODE if is_code else _PLAIN
    face = QFont(families[0])
    face.setFamilies(families)
    face.setPixelSize(_EM)
    face.setBold(is_bold)
    face.setKerning(False)  # Digits stay in their columns.
    return face


def _draw(painter: QPainter, mark: Mark, faces: dict[tuple[bool, bool], QFont]) -> None:
    painter.resetTransform()
    painter.scale(_DOTS_PER_POINT, _DOTS_PER_POINT)
    if isinstance(mark, Words):
        font = mark.font
        painter.translate(mark.x, mark.y)
        painter.scale(font.size / _EM, font.size / _EM)
        painter.setFont(faces[font.is_bold, font.is_code])
        painter.setPen(QColor(font.colour))
        painter.drawText(QPointF(), mark.text)
    elif isinstance(mark.fill, str):
        painter.fillRect(QRectF(*mark[:4]), QColor(mark.fill))
    else:
        painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
        image = QImage.fromData(mark.fill).convertToFormat(QImage.Format.Format_RGB32)
        painter.drawImage(QRectF(*mark[:4]), image)


def _no_fonts() -> OutputError:
    return OutputError(
        tr("Qt finds no font for a PDF here. Name the report .html, and print it from a browser.")
    )
