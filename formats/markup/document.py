"""An XML file of any size, copied byte for byte except where its elements are edited."""

from __future__ import annotations

import codecs
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import BinaryIO
from xml.parsers import expat

from ...engine.errors import InputError
from ...engine.messages import tr
from ..moving import FileJob
from ..xml_tree import entity_error, syntax_error

CHUNK = 1 << 18
WORD = re.compile(rb"\S+")
LARGEST_ELEMENT = 64 << 20  # bytes of one that is held whole
_DEEPEST, _MOST_TAGS = 200, 10_000
# All that is edited is ASCII, so the parser may see any other byte, of any code page, as a letter.
_AS_ASCII = bytes(range(128)) + b"x" * 128
_TAG = re.compile(rb"<[^\s/>]+((?:\s+[^\s=]+\s*=\s*(?:\"[^\"]*\"|'[^']*'))*)\s*/?>")
_ATTRIBUTE = re.compile(rb"\s+([^\s=]+)\s*=\s*(?:\"([^\"]*)\"|'([^']*)')")
_ROOT = re.compile(r"<!--.*?(?:-->|\Z)|<(?:[\w.-]+:)?([\w.-]+)[\s/>]", re.DOTALL)
_SPACE = re.compile(
    rb"<!--.*?-->|<!\[CDATA\[|]]>|&#(?:x0*(?:9|A|D|20)|0*(?:9|10|13|32));", re.I | re.S
)


def _utf16(head: bytes) -> str | None:
    if head[:2] in (codecs.BOM_UTF16_LE, b"<\0"):
        return "utf-16-le"
    return "utf-16-be" if head[:2] in (codecs.BOM_UTF16_BE, b"\0<") else None


def root_of(head: bytes) -> tuple[str, str]:
    """The name of the root element, or nothing if this is no XML; and the start as text."""
    text = head.decode(_utf16(head) or "utf-8", "ignore").lstrip("\ufeff \t\r\n")
    names = (match[1] for match in _ROOT.finditer(text) if match[1])
    return next(names, "") if text.startswith("<") else "", text


@dataclass(eq=False)
class Node:
    """An element. Only one that is held whole knows its children and its end."""

    space: str
    name: str
    attributes: dict[str, str]
    parent: Node | None
    line: int
    start: int
    end: int = 0  # where its closing tag begins
    children: list[Node] = field(default_factory=list)

    def lineage(self) -> Iterator[Node]:
        """Itself and the elements around it, from the inside."""
        node: Node | None = self
        while node:
            yield node
            node = node.parent

    def inherited(self, attribute: str) -> str | None:
        """The nearest value of an attribute."""
        nodes = (node for node in self.lineage() if attribute in node.attributes)
        return next((node.attributes[attribute] for node in nodes), None)

    def where(self) -> str:
        """For a message."""
        return tr("{element} in line {line}", element=self.name, line=self.line)

    def unreadable(self) -> InputError:
        """The error for numbers that are none, or too few."""
        return InputError(
            tr(
                "The numbers of {where} cannot be read as coordinates. Correct them, or export "
                "the file again.",
                where=self.where(),
            )
        )

    def number(self, text: bytes | str) -> float:
        """One of its values."""
        try:
            if math.isfinite(value := float(text)):
                return value
        except ValueError:
            pass
        raise self.unreadable()


@dataclass
class Patch:
    """New bytes for a stretch of the input."""

    start: int
    end: int
    text: bytes
    position: int = -1  # in the output, once written


class Document:
    """Reads `job.source` and writes `target`, a batch of elements at a time."""

    def __init__(self, job: FileJob, target: BinaryIO, is_whole: Callable[[Node], bool]) -> None:
        self._job, self._target, self._is_whole = job, target, is_whole
        self._parser = expat.ParserCreate("utf-8", " ")
        self._parser.StartElementHandler = self._open
        self._parser.EndElementHandler = self._close
        self._parser.EntityDeclHandler = self._refuse_entity
        self._parser.SkippedEntityHandler = self._refuse_entity
        self._buffer, self._base = bytearray(), 0  # what is unwritten, and where it begins
        self._skipped = self._safe = self._depth = 0
        self._node: Node | None = None
        self._whole: Node | None = None
        self._batch: list[Node] = []
        self._patches: list[Patch] = []
        self._encoding: str | None = None
        self.tags: dict[str, None] = {}  # the first kinds of element, as "namespace name"

    def batches(self) -> Iterator[list[Node]]:
        """Whole elements once they end, and others that have attributes once they begin."""
        size = self._job.source.stat().st_size or 1
        with self._job.source.open("rb") as file:
            self._encoding = _utf16(file.read(2))
            file.seek(0)
            decoder = codecs.getincrementaldecoder(self._encoding or "latin-1")("replace")
            while True:
                raw = file.read(CHUNK)
                self._feed(decoder.decode(raw).encode() if self._encoding else raw, not raw)
                batch, self._batch = self._batch, []
                yield batch
                self._write(self._safe if raw else self._base + len(self._buffer))
                self._job.progress(file.tell() / size)
                if not raw:
                    return

    def words(self, node: Node, pattern: re.Pattern[bytes]) -> list[tuple[int, bytes]]:
        """The place and the bytes of each value in a whole element's text."""
        tag = self._tag(node)
        if tag[0].endswith(b"/>"):
            return []
        start = node.start + len(tag[0])
        end = node.children[0].start if node.children else node.end
        text = bytes(self._buffer[start - self._base : end - self._base])
        text = _SPACE.sub(lambda match: b" " * len(match[0]), text)
        return [(start + match.start(), match[0]) for match in pattern.finditer(text)]

    def replace(self, word: tuple[int, bytes], text: bytes) -> Patch:
        """Edit a value of this batch."""
        self._patches.append(Patch(word[0], word[0] + len(word[1]), text))
        return self._patches[-1]

    def revise(self, patch: Patch, text: bytes) -> None:
        """Edit a value again. Once it is written, only a text that fits its place is taken."""
        if patch.position < 0:
            patch.text = text
        elif len(text) <= len(patch.text):
            self._target.seek(patch.position)
            self._put(text.ljust(len(patch.text), b"0" if b"." in text else b" "))
            self._target.seek(0, 2)

    def set(self, node: Node, attribute: str, value: str | None) -> None:
        """Edit an attribute of this batch if it is there; None removes it."""
        for word in self.attribute(node, attribute, with_name=value is None):
            text = re.sub(r"[^ -~]|[<&\"']", lambda c: f"&#{ord(c[0])};", value or "")
            self.replace(word, text.encode())

    def attribute(self, node: Node, name: str, with_name: bool = False) -> list[tuple[int, bytes]]:
        """The place and the bytes of an attribute of this batch, if it is there."""
        tag = self._tag(node)
        for match in _ATTRIBUTE.finditer(tag[0], tag.start(1) - tag.start()):
            if match[1] == name.encode():
                group = 0 if with_name else match.lastindex or 0
                return [(node.start + match.start(group), match[group])]
        return []

    def _tag(self, node: Node) -> re.Match[bytes]:
        if tag := _TAG.match(self._buffer, node.start - self._base):  # type: ignore[call-overload]
            return tag
        raise node.unreadable()

    def _feed(self, data: bytes, is_last: bool) -> None:
        is_first = not (self._base or self._buffer)
        self._buffer += data
        if is_first:  # Blank lines before the declaration are no XML, but harmless.
            data = data.removeprefix(codecs.BOM_UTF8).lstrip()
            self._skipped = len(self._buffer) - len(data)
        try:
            self._parser.Parse(data.translate(_AS_ASCII), is_last)
        except expat.ExpatError as error:
            raise syntax_error(tr("line {line}", line=error.lineno), error) from None
        if len(self._buffer) > LARGEST_ELEMENT:
            raise self._too_large()

    def _open(self, tag: str, attributes: dict[str, str]) -> None:
        space, _, name = tag.rpartition(" ")
        start = self._parser.CurrentByteIndex + self._skipped
        node = Node(space, name, attributes, self._node, self._parser.CurrentLineNumber, start)
        self._depth += 1
        if len(self.tags) < _MOST_TAGS:
            self.tags[tag] = None
        if self._depth > _DEEPEST:
            raise self._too_large()
        if self._whole and self._node:
            self._node.children.append(node)
        else:
            self._safe = start
            if self._is_whole(node):
                self._whole = node
            elif attributes:
                self._batch.append(node)
        self._node = node

    def _close(self, _: str) -> None:
        if node := self._node:
            node.end = self._parser.CurrentByteIndex + self._skipped
            self._node, self._depth = node.parent, self._depth - 1
            if node is self._whole:
                self._batch.append(node)
                self._whole = None

    def _write(self, end: int) -> None:
        """Hand on what stands before `end`; an edit past it waits."""
        at, patches = self._base, sorted(self._patches, key=lambda patch: patch.start)
        self._patches = [patch for patch in patches if patch.start >= end]
        for patch in patches[: len(patches) - len(self._patches)]:
            self._put(self._buffer[at - self._base : patch.start - self._base])
            patch.position, at = self._target.tell(), patch.end
            self._put(patch.text)
        end = max(end, at)
        self._put(self._buffer[at - self._base : end - self._base])
        self._buffer, self._base = self._buffer[end - self._base :], end

    def _put(self, data: bytes | bytearray) -> None:
        self._target.write(data.decode().encode(self._encoding) if self._encoding else data)

    def _refuse_entity(self, name: str, *_: object) -> None:
        raise entity_error(tr("line {line}", line=self._parser.CurrentLineNumber), name)

    def _too_large(self) -> InputError:
        return InputError(
            tr(
                "In line {line} an element takes over {limit} MB, or lies over {depth} deep. "
                "Split the geometry, or convert the file to a GeoPackage.",
                line=self._parser.CurrentLineNumber,
                limit=LARGEST_ELEMENT >> 20,
                depth=_DEEPEST,
            )
        )


def decimals(word: bytes) -> int:
    """How many digits follow a number's decimal mark."""
    return len(word.replace(b",", b".").lower().partition(b"e")[0].partition(b".")[2])


def like(old: bytes, value: float, fewest: int) -> bytes:
    """A number with the old one's decimal mark and decimals, or the `fewest`."""
    text = b"%.*f" % (min(max(decimals(old), fewest), 12), value)
    return text.replace(b".", b",") if b"," in old else text
