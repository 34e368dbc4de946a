"""The cells of an XLSX workbook as text, with the row numbers that a spreadsheet shows."""

from __future__ import annotations

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime, timedelta
from xml.parsers import expat

from ...engine.errors import InputError
from ...engine.messages import tr
from ..text import MEGABYTE

UNPACKED_LIMIT = 512 * MEGABYTE  # of one part; a full sheet of points has some 250 MB
COLUMN_LIMIT = 256

_DATE_FORMATS = {str(number): "d" for number in (14, 15, 16, 17, 22)}
_DATE_FORMATS.update({str(number): "h" for number in (18, 19, 20, 21, 45, 46, 47)})
_DAMAGE = (zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, LookupError, RuntimeError)

# The end of an element: its name, its attributes, its own text, and its parent's name.
_Element = tuple[str, dict[str, str], str, str]


def is_zip(data: bytes) -> bool:
    """Whether the bytes are packed as a workbook is."""
    return data.startswith(b"PK\x03\x04")


def no_sheet(file: str, sheet: str, names: Iterable[str]) -> InputError:
    """The error for a sheet that a workbook does not have."""
    return InputError(
        tr(
            "{file} has no sheet {sheet}. Choose one of: {names}.",
            file=file,
            sheet=sheet,
            names=", ".join(names),
        )
    )


class Workbook:
    """A workbook in memory. Formulas give the values that were saved with them."""

    def __init__(self, data: bytes, name: str, tick: Callable[[], object] = lambda: None) -> None:
        """`name` is the file's, for messages. `tick` is called often, and may raise to cancel."""
        self._name, self._tick = name, tick
        try:
            self._archive = zipfile.ZipFile(io.BytesIO(data))
            self._read_directory()
        except InputError:
            raise
        except (*_DAMAGE, ValueError):
            raise self._damaged() from None

    def _damaged(self) -> InputError:
        return InputError(
            tr(
                "{file} is not an XLSX workbook, or is damaged. Save it again as XLSX or CSV.",
                file=self._name,
            )
        )

    def _read_directory(self) -> None:
        parts, kinds = {}, {}
        for tag, attributes, _, _ in self._elements("xl/_rels/workbook.xml.rels"):
            if tag == "Relationship":
                part = posixpath.normpath(posixpath.join("/xl", attributes["Target"]))[1:]
                parts[attributes["Id"]] = kinds[attributes["Type"].rpartition("/")[2]] = part
        self._parts: dict[str, str] = {}
        self.visible_sheets: list[str] = []
        self._day_zero = datetime(1899, 12, 30)
        for tag, attributes, _, _ in self._elements("xl/workbook.xml"):
            if tag == "sheet":
                key = next((v for name, v in attributes.items() if name.endswith(":id")), "")
                self._parts[attributes["name"]] = parts[key]
                if attributes.get("state", "visible") == "visible":
                    self.visible_sheets.append(attributes["name"])
            elif tag == "workbookPr" and attributes.get("date1904") in ("1", "true"):
                self._day_zero = datetime(1904, 1, 1)
        self._strings = self._read_strings(kinds.get("sharedStrings"))
        self._formats = self._read_formats(kinds.get("styles"))

    def _read_strings(self, part: str | None) -> list[str]:
        strings, runs = [], []
        for tag, _, text, parent in self._elements(part) if part else ():
            if tag == "t" and parent != "rPh":
                runs.append(text)
            elif tag == "si":
                strings.append("".join(runs))
                runs = []
        return strings

    def _read_formats(self, part: str | None) -> list[str]:
        """The number format of each cell style, without its literal text."""
        codes, formats = dict(_DATE_FORMATS), []
        for tag, attributes, _, parent in self._elements(part) if part else ():
            if tag == "numFmt" and parent == "numFmts":
                code = re.sub(r'"[^"]*"|\[[^\]]*\]|[\\_*].', "", attributes["formatCode"])
                codes[attributes["numFmtId"]] = code.lower()
            elif tag == "xf" and parent == "cellXfs":
                formats.append(codes.get(attributes.get("numFmtId", ""), ""))
        return formats

    def rows(self, sheet: str) -> Iterator[tuple[int, list[str]]]:
        """The rows that have a value, each with its number."""
        if sheet not in self._parts:
            raise no_sheet(self._name, sheet, self._parts)
        try:
            yield from self._rows(self._parts[sheet])
        except InputError:
            raise
        except (*_DAMAGE, ValueError):
            raise self._damaged() from None

    def _rows(self, part: str) -> Iterator[tuple[int, list[str]]]:
        number, column, value, formula = 0, -1, "", None
        cells: list[str] = []
        for tag, attributes, text, parent in self._elements(part):
            if tag == "v" or (tag == "t" and parent != "rPh"):
                value += text
            elif tag == "f":
                formula = text
            elif tag == "c":
                column = _column(attributes["r"]) if "r" in attributes else column + 1
                if value:
                    self._put(cells, column, self._shown(value, attributes))
                elif formula is not None and attributes.get("t") != "str":
                    self._put(cells, column, f"={formula}")  # It was never calculated.
                value, formula = "", None
            elif tag == "row":
                number = int(attributes.get("r", number + 1))
                if cells:
                    yield number, cells
                cells, column = [], -1

    def _put(self, cells: list[str], column: int, text: str) -> None:
        if column >= COLUMN_LIMIT:
            raise InputError(
                tr(
                    "{file} has more than {limit} columns. Delete those that are not needed.",
                    file=self._name,
                    limit=COLUMN_LIMIT,
                )
            )
        cells += [""] * (column + 1 - len(cells))
        cells[column] = text

    def _shown(self, value: str, attributes: dict[str, str]) -> str:
        """Numbers have all their 15 digits, and the leading zeros that their format shows."""
        kind = attributes.get("t", "n")
        if kind == "b":
            return "TRUE" if value == "1" else "FALSE"
        if kind != "n":
            text = self._strings[int(value)] if kind == "s" else value
            return text.replace("_x000D_", "")
        number, style = float(value), int(attributes.get("s", 0))
        code = self._formats[style] if style < len(self._formats) else ""
        if code and set(code) == {"0"} and number.is_integer():
            return f"{number:0{len(code)}.0f}"
        if code and re.search("[dyhs]", code) and 0 <= number < 2_000_000:
            moment = str(self._day_zero + timedelta(seconds=round(number * 86_400)))
            return moment[11:] if number < 1 else moment.removesuffix(" 00:00:00")
        return value if value.isdigit() else f"{number:.15g}"

    def _elements(self, part: str) -> Iterator[_Element]:
        if self._archive.getinfo(part).file_size > UNPACKED_LIMIT:
            raise InputError(
                tr(
                    "{file} unpacks to more than {limit} MB. Save the list as CSV, or split it.",
                    file=self._name,
                    limit=UNPACKED_LIMIT // MEGABYTE,
                )
            )
        ended: list[_Element] = []
        texts: list[str] = []
        stack: list[tuple[str, dict[str, str]]] = [("", {})]

        def start(tag: str, attributes: dict[str, str]) -> None:
            stack.append((tag.rpartition(":")[2], attributes))
            texts.clear()

        def end(_: str) -> None:
            tag, attributes = stack.pop()
            ended.append((tag, attributes, "".join(texts), stack[-1][0]))
            texts.clear()

        def refuse(*_: object) -> None:
            raise self._damaged()

        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler = texts.append
        parser.StartDoctypeDeclHandler = refuse  # No workbook has one, and so no entities.
        with self._archive.open(part) as file:
            while block := file.read(MEGABYTE // 4):
                parser.Parse(block, False)
                self._tick()
                yield from ended
                ended.clear()
        parser.Parse(b"", True)
        yield from ended


def _column(reference: str) -> int:
    """The index from 0 of the column in a reference such as AB12."""
    index = 0
    for letter in reference.rstrip("0123456789"):
        index = 26 * index + ord(letter) - ord("A") + 1
    return index - 1
