"""What all files of the SINEX family share: a header line, +BLOCKS, and times."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...engine import epochs
from ...engine.errors import InputError
from ...engine.messages import tr

NO_TIME = "00:000:00000"
_MARKED_LINE = re.compile(r"\n([-+%][^\n]*)")
_TIME = re.compile(r"(\d\d|\d{4}):(\d{3}):(\d{5})", re.ASCII)


def damaged(file: str, line: int, problem: str) -> InputError:
    """The error for a line that breaks the format; `problem` is a translated clause."""
    return InputError(
        tr(
            "{file}, line {line}: {problem}. The file is damaged or cut off; get it again, or "
            "mend that line.",
            file=file,
            line=line,
            problem=problem,
        )
    )


class Block(NamedTuple):
    """The text between +NAME and -NAME."""

    file: str
    name: str
    options: tuple[str, ...]  # the words after the name, such as L COVA
    line: int  # the number of the line +NAME
    text: str

    def rows(self) -> Iterator[tuple[int, str]]:
        """The lines of data with their numbers, without comments and empty lines."""
        for number, row in enumerate(self.text.split("\n"), self.line + 1):
            if row and row[0] != "*" and not row.isspace():
                yield number, row

    def unreadable(self, line: int) -> InputError:
        """The error for a row that does not have this block's fields."""
        return damaged(self.file, line, tr("this is not a row of {block}", block=self.name))


def split_blocks(content: str, file: str) -> tuple[str, dict[str, Block]]:
    """The header line, which is empty if there is none, and the blocks by name."""
    text = "\n" + content
    header, ended = "", False
    blocks: dict[str, Block] = {}
    opened: Block | None = None
    line = position = body = 0
    for match in _MARKED_LINE.finditer(text):
        line += text.count("\n", position, match.start(1))
        position = match.start(1)
        mark, (name, *options) = match[1][0], match[1][1:].upper().split() or [""]
        if opened and mark == "-" and name == opened.name:
            blocks[name] = opened._replace(text=text[body : match.start()])
            opened = None
        elif opened and opened.name == "FILE/COMMENT":
            continue  # free text, which people begin as they like
        elif opened:
            raise damaged(file, line, tr("the block {block} is not closed", block=opened.name))
        elif ended and mark != "-":
            raise damaged(file, line, tr("a second file follows the end of the first"))
        elif mark == "%":
            ended = name.startswith("END")
            header = header or ("" if ended else match[1].rstrip())
        elif mark == "+" and name in blocks and name != "FILE/COMMENT":
            raise damaged(file, line, tr("the block {block} is there twice", block=name))
        elif mark == "+":
            opened, body = Block(file, name, tuple(options), line, ""), match.end() + 1
        elif name.strip("-"):
            raise damaged(file, line, tr("the block {block} was never opened", block=name))
    if opened:
        problem = tr("the file ends inside the block {block}", block=opened.name)
        raise damaged(file, text.rstrip().count("\n"), problem)
    return header, blocks


def block_lines(title: str, heading: str, rows: Iterable[str]) -> list[str]:
    """A block to be written, with a comment that names its columns."""
    return [f"+{title}", f"*{heading}", *rows, f"-{title}"]


@lru_cache(maxsize=1024)
def parse_time(text: str) -> float:
    """YY:DDD:SSSSS or YYYY:DDD:SSSSS as a decimal year; NaN for zeros. Raises ValueError."""
    match = _TIME.fullmatch(text)
    if not match or int(match[2]) > 366 or int(match[3]) > 86_400:
        raise ValueError(text)
    year, day, seconds = map(int, match.groups())
    if year == day == 0:
        return np.nan
    if len(match[1]) == 2:
        year += 2000 if year <= 50 else 1900
    return epochs.from_day_of_year(year, max(day, 1), seconds)


@lru_cache(maxsize=1024)
def time_text(epoch: float) -> str:
    """A decimal year as YY:DDD:SSSSS; zeros for NaN and infinity."""
    if not np.isfinite(epoch):
        return NO_TIME
    moment = epochs.to_datetime(epoch)
    if not 1950 < moment.year <= 2050:
        raise InputError(
            tr("SINEX holds the years 1951 to 2050, and not {year}.", year=moment.year)
        )
    return f"{moment:%y:%j}:{3600 * moment.hour + 60 * moment.minute + moment.second:05d}"
