"""What QGIS's delimited-text provider loses of a file: whole rows, and letters."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

from qgis.core import QgsFeature, QgsFeatureRequest, QgsGeometry, QgsVectorLayer
from qgis.PyQt.QtCore import QUrl, QUrlQuery

from ....engine.errors import InputError
from ....engine.messages import listed, tr
from ....formats.text import MEGABYTE
from ....workflows.monitor import Monitor
from ..field_types import make_field
from .code_pages import code_page
from .repair import Repair

_OF_GEOMETRY = ("xField", "yField", "wktField")
_NOT_FOR_CELLS = (*_OF_GEOMETRY, "zField", "mField", "geomType", "subset", "field", "detectTypes")
_CODE = re.compile(r"0\d+|\d{19,}")  # digits that no number keeps
_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)
_QT_NAMES = {"CP852": "IBM852"}


class DelimitedRepair(Repair):
    """It reads the file again as plain cells. A feature's id is the number of its line."""

    def __init__(self, layer: QgsVectorLayer, monitor: Monitor) -> None:
        super().__init__()
        self._layer, self._monitor, self._given = layer, monitor, layer.dataProvider().fields()
        self._url = QUrl.fromEncoded(layer.source().encode())
        self._query = QUrlQuery(self._url)
        self._path = Path(self._url.toLocalFile())
        self._encoding = self._option("encoding") or "UTF-8"
        self._cells: QgsVectorLayer | None = None
        self._rows: Iterator[QgsFeature] = iter(())
        self._line = 0
        if not self._path.is_file():
            raise InputError(tr("{file} is gone. Add the layer again.", file=self._path.name))
        if self._encoding in ("UTF-8", "System") and (page := code_page(str(self._path))):
            monitor.info(tr("{file} is read as {encoding}.", file=self._path.name, encoding=page))
            self._encoding, self.has_values = page, True
            for origin, name in enumerate(self._names):
                if name != self._given.at(origin).name():
                    self.fields[origin] = self._given.at(origin)
                    self.fields[origin].setName(name)
        self._codes = self._find_codes()
        for origin in self._codes:
            self.fields[origin], self.has_values = make_field(self._names[origin], str), True

    def _find_codes(self) -> set[int]:
        """The fields that QGIS guessed to be numbers, though that spoils cells such as 007."""
        is_chosen = self._option("field") or self._path.with_suffix(".csvt").exists()
        numbers = [i for i, field in enumerate(self._given) if field.isNumeric()]
        if is_chosen or not numbers:
            return set()
        # In blocks, for speed. The cells decide, so a false alarm costs only time.
        hint = re.compile(rb"0(?<![\d.%s]0)\d" % re.escape(self._option("decimalPoint").encode()))
        with self._path.open("rb") as file:
            blocks = iter(lambda: file.read(MEGABYTE) + file.readline(), b"")
            if not any(hint.search(b) or b"0" * 19 in b.translate(_ZEROS) for b in blocks):
                return set()
        axes = set(map(self._option, ("xField", "yField", "zField", "mField")))
        names = {i: self._names[i] for i in numbers if self._names[i] not in axes}
        found: set[int] = set()
        for row in self._as_cells().getFeatures() if names else ():
            self._monitor.progress()
            found.update(i for i, name in names.items() if _CODE.fullmatch(str(row[name]).strip()))
        return found

    def _option(self, name: str) -> str:
        return str(self._query.queryItemValue(name, QUrl.ComponentFormattingOption.FullyDecoded))

    def _as_cells(self) -> QgsVectorLayer:
        if self._cells is None:
            query, url = QUrlQuery(self._query), QUrl(self._url)
            for name in (*_NOT_FOR_CELLS, "encoding", "watchFile"):
                query.removeAllQueryItems(name)
            query.addQueryItem("encoding", _QT_NAMES.get(self._encoding, self._encoding))
            query.addQueryItem("geomType", "none")
            query.addQueryItem("detectTypes", "no")
            url.setQuery(query)
            self._cells = QgsVectorLayer(bytes(url.toEncoded()).decode(), "", "delimitedtext")
        return self._cells

    @cached_property
    def _names(self) -> list[str]:
        """Of the cells that are the provider's fields, which the WKT is not."""
        names = [n for n in self._as_cells().fields().names() if n != self._option("wktField")]
        return names[: self._given.count()]

    def values(self, key: int) -> dict[int, Any]:
        if key <= self._line or not self._line:
            self._rows = self._as_cells().getFeatures()
        self._line = key
        row = next((row for row in self._rows if row.id() == key), None)
        cells = [] if row is None else [row[name] for name in self._names]
        texts = ((i, cell) for i, cell in enumerate(cells) if isinstance(cell, str))
        return {i: text for i, text in texts if i in self._codes or not text.isascii()}

    def is_untyped(self) -> bool:
        return any(map(QgsFeature.hasGeometry, self.left_out))

    def find_left_out(self, condition: str) -> None:
        """Find the rows that QGIS discards, of those that the layer's filter and this one pass."""
        first = 1 + int(self._option("skipLines") or 0)
        first += self._option("useHeader").upper()[:1] != "N"
        provider = self._layer.dataProvider()
        with self._path.open("rb") as file:
            if sum(1 for _ in file) - first + 1 == provider.featureCount():
                return
        given = set(map(QgsFeature.id, provider.getFeatures(QgsFeatureRequest().setNoAttributes())))
        covered: set[int] = set()
        conditions = filter(None, [condition, self._layer.subsetString()])
        request = QgsFeatureRequest()
        if both := " AND ".join(f"({text})" for text in conditions):
            request.setFilterExpression(both)
        for row in self._as_cells().getFeatures():
            self._monitor.progress()
            breaks = sum(cell.count("\n") for cell in row.attributes() if isinstance(cell, str))
            covered.update(range(row.id(), row.id() + breaks + 1))
            if row.id() not in given and request.acceptFeature(row):
                self._add_row(row)
        if self._option("type") in ("", "csv"):  # A regular expression leaves lines out by design.
            self._add_broken_lines(first, covered)
        if self.unreadable:
            self._monitor.warn(
                tr(
                    "QGIS cannot read these lines of {file}, and does not show them: {lines}.",
                    file=self._path.name,
                    lines=listed(sorted(self.unreadable)),
                )
            )

    def _add_row(self, row: QgsFeature) -> None:
        feature = QgsFeature(self._given, row.id())
        for origin, name in enumerate(self._names):
            try:
                feature.setAttribute(origin, self._typed(origin, row[name]))
            except ValueError:  # The reason quotes the line.
                continue
        wkt = row.fields().lookupField(self._option("wktField"))
        if wkt >= 0:  # QGIS shows only the geometries of the first one's kind.
            feature.setGeometry(QgsGeometry.fromWkt(str(row[wkt])))
        if feature.hasGeometry():
            self.left_out.append(feature)
        else:
            self._reject(feature, " | ".join(c for c in row.attributes() if isinstance(c, str)))

    def _typed(self, origin: int, cell: Any) -> Any:
        field = self.fields.get(origin, self._given.at(origin))
        point = self._option("decimalPoint")
        if point and field.isNumeric() and isinstance(cell, str):
            cell = cell.replace(point, ".")
        return field.convertCompatible(cell)

    def _add_broken_lines(self, first: int, covered: set[int]) -> None:
        """Those with a stray quotation mark, and all after one that is never closed."""
        with self._path.open("rb") as file:
            for number, line in enumerate(file, 1):
                if b"\0" in line:  # UTF-16, whose lines these are not
                    return
                if number >= first and number not in covered and re.search(rb"\d", line):
                    text = line.decode(errors="replace").strip()
                    self._reject(QgsFeature(self._given, number), text)

    def _reject(self, feature: QgsFeature, text: str) -> None:
        self.left_out.append(feature)
        self.unreadable[feature.id()] = tr(
            "Line {line} of {file} has a bad coordinate or a stray quotation mark: {text}. "
            "Correct it, and reload the layer.",
            line=feature.id(),
            file=self._path.name,
            text=text[:200],
        )
