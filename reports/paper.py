"""A report laid out on A4 pages, for whatever can measure and draw text.

Lengths are points of 1/72 inch, from the top left corner of the sheet.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, Union

from ..engine.messages import tr
from .blocks import Block, Document, Facts, Picture, Prose, Table

# On A4, of 595 × 842 points. The left margin of 20 mm leaves room for binding.
LEFT, RIGHT, TOP, BOTTOM = 57.0, 550.0, 45.0, 788.0
_WIDTH = RIGHT - LEFT
_INK, _SOFT, _RULE, _FAINT, _FLAG = "#111111", "#444444", "#888888", "#dddddd", "#a33000"
_GROUNDS = {
    "note": ("#f1f6fa", "#0072b2"),
    "warning": ("#fdf3ec", "#d55e00"),
    "code": ("#f5f5f5", "#f5f5f5"),
}
_SHORT = 12  # rows: such a table stays on one page
_KEPT = 3  # rows that stay with a table's heading, or with the signature
_PADDING = 0.55  # ems on each side of a cell
_NARROWEST_TEXT = 9.0  # ems: a column of text wraps beyond this before the type shrinks


class Font(NamedTuple):
    """A typeface's size and look."""

    size: float
    is_bold: bool = False
    is_code: bool = False
    colour: str = _INK

    @property
    def leading(self) -> float:
        """From one line to the next."""
        return 1.4 * self.size


class Words(NamedTuple):
    """One line of text, from the left end of its baseline."""

    x: float
    y: float
    text: str
    font: Font


class Box(NamedTuple):
    """A filled rectangle, which may be as thin as a rule, or a picture."""

    x: float
    y: float
    width: float
    height: float
    fill: str | bytes  # a colour, or a PNG


Mark = Union[Words, Box]
Measure = Callable[[str, Font], float]  # the width of a line

_BODY, _SMALL = Font(9), Font(7.5, colour=_SOFT)
_CAPTION = Font(8.5, colour=_SOFT)
_FONTS = {"heading": Font(12, True), "minor": Font(10, True), "code": Font(7.5, is_code=True)}


def lay_out(document: Document, measure: Measure, tick: Callable[[], None]) -> list[list[Mark]]:
    """The marks of each page. `tick` is called for each, and may raise to stop."""
    sheets = _Sheets(measure, tick, document)
    sheets.lines(document.title, Font(16, True))
    sheets.letterhead(document.letterhead)
    blocks = document.blocks
    for index, block in enumerate(blocks):
        sheets.block(block, blocks[index + 1 : index + 3])
    sheets.signature()
    job = document.letterhead[0][1]
    footer = sheets.wrapped(" · ".join(filter(None, (document.footer, job))), _SMALL, _WIDTH - 75)
    for number, page in enumerate(sheets.pages, 1):
        count = tr("Page {number} of {total}", number=number, total=len(sheets.pages))
        page += [
            Box(LEFT, BOTTOM + 10, _WIDTH, 0.4, _RULE),
            Words(LEFT, BOTTOM + 21, footer[0] + " …" * (len(footer) > 1), _SMALL),
            Words(RIGHT - measure(count, _SMALL), BOTTOM + 21, count, _SMALL),
        ]
    return sheets.pages


class _Cell(NamedTuple):
    lines: list[str]
    font: Font
    x: float  # of its left edge, or of its right one
    is_right: bool = False


class _Sheets:
    """The pages so far, and how far down the last is filled."""

    def __init__(self, measure: Measure, tick: Callable[[], None], document: Document) -> None:
        self.pages: list[list[Mark]] = [[]]
        self._measure, self._tick, self._y = measure, tick, TOP
        self._last, self._signature = document.blocks[-1:], document.signature

    def wrapped(self, text: str, font: Font, width: float) -> list[str]:
        """The text in lines, broken at spaces, or inside a word that is too long."""
        if text.isprintable() and self._measure(text, font) <= width + 0.01:
            return [text]
        lines = []
        for paragraph in text.splitlines() or [""]:
            line = ""
            for word in re.findall(r"[^ ]+ *| +", paragraph.replace("\t", "  ")):
                fits_alone = self._measure(word.rstrip(), font) <= width + 0.01
                for piece in [word] if fits_alone else word:
                    if line and self._measure((line + piece).rstrip(), font) > width + 0.01:
                        lines.append(line.rstrip())
                        line = ""
                    line += piece
            lines.append(line.rstrip())
        return lines

    def _room(self, height: float) -> bool:
        """Turn the page unless `height` fits, or much of a page. Says whether it turned."""
        if self._y + min(height, 0.6 * (BOTTOM - TOP)) <= BOTTOM:
            return False
        self._tick()
        self.pages.append([])
        self._y = TOP
        return True

    def _rule(self, colour: str, width: float = _WIDTH) -> None:
        self.pages[-1].append(Box(LEFT, self._y, width, 0.4, colour))

    def _row(self, cells: Sequence[_Cell], grounds: Sequence[str] = ()) -> None:
        """Cells side by side, on one page if they can be."""
        count, leading = max(len(cell.lines) for cell in cells), cells[0].font.leading
        self._room(count * leading)
        for index in range(count):
            self._room(leading)
            page, y = self.pages[-1], self._y
            page += [Box(LEFT, y, w, leading + 0.2, c) for w, c in zip((_WIDTH, 2), grounds)]
            for lines, font, x, is_right in cells:
                if index < len(lines) and (text := lines[index]):
                    start = x - self._measure(text, font) if is_right else x
                    page.append(Words(start, y + 1.05 * font.size, text, font))
            self._y += leading

    def lines(self, text: str, font: Font, grounds: Sequence[str] = ()) -> None:
        """A paragraph across the page."""
        inset = 7 if grounds else 0
        self._row(
            [_Cell(self.wrapped(text, font, _WIDTH - 2 * inset), font, LEFT + inset)], grounds
        )
        self._y += 4

    def letterhead(self, pairs: Sequence[tuple[str, str]]) -> None:
        """Framed boxes, two abreast."""
        half, font = _WIDTH / 2, Font(10)
        self._rule(_RULE)
        for row in zip(pairs[::2], pairs[1::2]):
            top, places = self._y, (LEFT + 6, LEFT + half + 6)
            self._y += 2
            self._row([_Cell([label], _SMALL, x) for (label, _), x in zip(row, places)])
            values = [self.wrapped(value, font, half - 12) for _, value in row]
            self._row([_Cell(lines, font, x) for lines, x in zip(values, places)])
            self._y += 3
            self._rule(_RULE)
            sides = (LEFT, LEFT + half, RIGHT)
            self.pages[-1] += [Box(x, top, 0.4, self._y - top, _RULE) for x in sides]
        self._y += 12

    def _signed(self) -> tuple[float, list[list[str]], float]:
        """The step from one line to sign on to the next, what stands on them, and their height."""
        step = (_WIDTH + 20) / len(self._signature)
        values = [self.wrapped(value, _BODY, step - 20) for _, value in self._signature]
        return step, values, 33 + _BODY.leading * max(map(len, values))

    def _tail(self, block: Block) -> float:
        """The room to keep after a part: a signature alone on a page would sign nothing."""
        return self._signed()[2] + 8 if any(block is last for last in self._last) else 0

    def signature(self) -> None:
        """Lines to write on, with their labels beneath."""
        pairs, (step, values, height) = self._signature, self._signed()
        self._room(height)
        self._y += 22
        places = [LEFT + index * step for index in range(len(pairs))]
        self._row([_Cell(lines, _BODY, x) for lines, x in zip(values, places)])
        self.pages[-1] += [Box(x, self._y, step - 20, 0.4, _INK) for x in places]
        self._row([_Cell([label], _SMALL, x) for (label, _), x in zip(pairs, places)])

    def block(self, block: Block, following: Sequence[Block]) -> None:
        """One part; a heading stays with what follows it."""
        if isinstance(block, Prose) and block.kind in ("heading", "minor"):
            self._room(35 + self._start(following))
            self._y += 8 if self._y > TOP else 0
            self.lines(block.text, _FONTS[block.kind])
            if block.kind == "heading":
                self.pages[-1].append(Box(LEFT, self._y - 4, _WIDTH, 0.4, _RULE))
        elif isinstance(block, Prose):
            if self._tail(block):
                self._room(self._start([block]))
            self.lines(block.text, _FONTS.get(block.kind, _BODY), _GROUNDS.get(block.kind, ()))
        elif isinstance(block, Facts):
            soft, split = _BODY._replace(colour=_SOFT), 0.36 * _WIDTH
            for label, value in block.pairs:
                left = _Cell(self.wrapped(label, soft, split - 8), soft, LEFT)
                self._row(
                    [left, _Cell(self.wrapped(value, _BODY, _WIDTH - split), _BODY, LEFT + split)]
                )
                self._y += 1
            self._y += 5
        elif isinstance(block, Picture):
            self._room(self._start([block]))
            height = min(_WIDTH * block.aspect, BOTTOM - self._y - 26 - self._tail(block))
            self.pages[-1].append(Box(LEFT, self._y, height / block.aspect, height, block.png))
            self._y += height + 2
            self.lines(block.caption, _CAPTION)
        else:
            self._table(block)

    def _start(self, blocks: Sequence[Block]) -> float:
        """The height that parts need to begin. A picture may shrink a little to fit."""
        block = blocks[0] if blocks else None
        if isinstance(block, Picture):
            return 0.8 * _WIDTH * block.aspect + 28 + self._tail(block)
        if isinstance(block, Table):
            rows, tail = len(block.rows), self._tail(block)
            rows, tail = (rows, tail) if rows <= _SHORT else (_KEPT, 0)
            return 14 * (rows + 2) + 28 * bool(block.caption) + tail
        if isinstance(block, Prose):
            lines = len(self.wrapped(block.text, _BODY, _WIDTH - 14))
            return 15 + lines * _BODY.leading + self._start(blocks[1:]) + self._tail(block)
        return 40 if block else 0

    def _table(self, table: Table) -> None:
        size, widths = self._columns(table)
        plain, bold = Font(size), Font(size, True)

        def cells(texts: Sequence[str], font: Font) -> Iterator[_Cell]:
            x, padding = LEFT, _PADDING * size
            for text, width, is_number in zip(texts, widths, table.are_numbers):
                lines = self.wrapped(text, font, width - 2 * padding)
                yield _Cell(lines, font, x + (width - padding if is_number else padding), is_number)
                x += width

        def put(row: Sequence[_Cell], rule: str) -> None:
            self._row(row)
            self._y += 1
            self._rule(rule, sum(widths))
            self._y += 1

        heads = list(cells(table.heads, bold))
        depth = max(len(head.lines) for head in heads)
        heads = [h._replace(lines=[""] * (depth - len(h.lines)) + h.lines) for h in heads]
        self._room(self._start([table]))
        if table.caption:
            self.lines(table.caption, _CAPTION)
        put(heads, _INK)
        tail, lefts = self._tail(table), range(len(table.rows), 0, -1)
        for texts, is_flagged, left in zip(table.rows, table.flagged, lefts):
            row = list(cells(texts, bold._replace(colour=_FLAG) if is_flagged else plain))
            height = max((len(cell.lines) for cell in row), default=0) * plain.leading + 2
            if tail and left <= _KEPT and left < len(table.rows):
                height += (left - 1) * (plain.leading + 2) + tail
            if self._room(height):
                put(heads, _INK)
            if row:
                put(row, _FAINT)
        self._y += 8

    def _columns(self, table: Table) -> tuple[float, list[float]]:
        """The size of the type and the widths at which the table fits, with no number broken."""
        fonts = Font(8.5), Font(8.5, True)
        ems = [0.0] * len(table.heads)
        for row, is_flagged in zip(table.rows, table.flagged):
            for index, cell in enumerate(row):
                ems[index] = max(ems[index], self._measure(cell, fonts[is_flagged]) / 8.5)
        least, most = [], []
        for head, em, is_number in zip(table.heads, ems, table.are_numbers):
            word = max((self._measure(each, fonts[1]) for each in head.split(" ")), default=0) / 8.5
            least.append(max(word, em if is_number else min(em, _NARROWEST_TEXT)) + 2 * _PADDING)
            most.append(max(self._measure(head, fonts[1]) / 8.5, em) + 2 * _PADDING)
        size = min(8.5, _WIDTH / sum(least))
        spare, wanted = _WIDTH / size - sum(least), sum(most) - sum(least)
        share = min(1.0, spare / wanted) if wanted > 0 else 0.0
        return size, [size * (a + share * (b - a)) for a, b in zip(least, most)]
