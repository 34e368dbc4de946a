"""What a report is made of, before it becomes HTML or printed pages. All of it is plain text."""

from __future__ import annotations

from typing import NamedTuple, Union


class Letterhead(NamedTuple):
    """The heading of every report. What is empty is left to be filled in by hand."""

    job: str = ""
    area: str = ""  # the cadastral area
    author: str = ""
    date: str = ""  # today, if empty


class Prose(NamedTuple):
    """A run of text."""

    kind: str  # heading, minor, paragraph, note, warning or code
    text: str


class Facts(NamedTuple):
    """Labels and their values."""

    pairs: list[tuple[str, str]]


class Table(NamedTuple):
    """Cells as they are printed."""

    heads: list[str]
    are_numbers: list[bool]  # of each column
    rows: list[list[str]]
    flagged: list[bool]  # of each row
    caption: str


class Picture(NamedTuple):
    """A figure as wide as the page."""

    png: bytes
    aspect: float  # its height over its width
    caption: str


Block = Union[Prose, Facts, Table, Picture]


class Document(NamedTuple):
    """A whole report."""

    title: str
    letterhead: list[tuple[str, str]]  # labels and values
    blocks: list[Block]
    signature: list[tuple[str, str]]  # labels, and what stands on the line above each
    footer: str
