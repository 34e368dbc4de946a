"""XML as a small tree with line numbers. Entities are never declared, expanded or fetched."""

from __future__ import annotations

import codecs
import re
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from ..engine.errors import InputError
from ..engine.messages import tr
from .text import decode, read_bytes

_DECLARED = re.compile(rb"\s*<\?xml[^>]*?encoding\s*=\s*[\"']([\w.-]+)")
_REFERENCE = re.compile(
    r"<!--.*?(?:-->|\Z)|<!\[CDATA\[.*?(?:]]>|\Z)|&([^\W\d][\w.:-]*);", re.DOTALL
)
_PREDEFINED = (None, "amp", "lt", "gt", "quot", "apos")
_DEEPEST = 20


@dataclass
class Element:
    """An element; `pieces` are its own text."""

    tag: str
    attributes: dict[str, str]
    file: str
    line: int
    children: list[Element] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        """The text directly within the element, trimmed."""
        return "".join(self.pieces).strip()

    @property
    def where(self) -> str:
        """Its file and line, for a message."""
        return _where(self.file, self.line)

    def error(self, problem: str) -> InputError:
        """An error at this element."""
        return InputError(f"{self.where}: {problem}")


def read_xml(path: Path, size_limit: int, most_elements: int) -> Element:
    """The root element of a file of at most so many bytes and elements."""
    content = _decoded(read_bytes(path, size_limit), path.name)
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.SetParamEntityParsing(expat.XML_PARAM_ENTITY_PARSING_NEVER)
    # Blank lines before the declaration are no XML, but harmless.
    body = content.lstrip()
    skipped = content.count("\n", 0, len(content) - len(body))
    stack, count = [Element("", {}, path.name, 0)], 0

    def here() -> str:
        return _where(path.name, parser.CurrentLineNumber + skipped)

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        count += 1
        if count > most_elements or len(stack) > _DEEPEST:
            raise InputError(
                tr(
                    "{where}: the file goes past the limit of {limit} elements, {depth} deep. "
                    "Split it into smaller files.",
                    where=here(),
                    limit=most_elements,
                    depth=_DEEPEST,
                )
            )
        element = Element(tag, attributes, path.name, parser.CurrentLineNumber + skipped)
        stack[-1].children.append(element)
        stack.append(element)

    def declare(name: str, *_: object) -> None:
        raise entity_error(here(), name)

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: stack.pop()
    parser.CharacterDataHandler = lambda text: stack[-1].pieces.append(text)
    parser.EntityDeclHandler = declare
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        raise syntax_error(_where(path.name, error.lineno + skipped), error) from None
    # In a file that names a DTD, expat drops an entity that it does not know without a word.
    for match in _REFERENCE.finditer(content):
        if match[1] not in _PREDEFINED:
            line = content.count("\n", 0, match.start()) + 1
            raise entity_error(_where(path.name, line), match[1])
    return stack[0].children[0]


def _where(file: str, line: int) -> str:
    return tr("{file}, line {line}", file=file, line=line)


def syntax_error(where: str, error: expat.ExpatError) -> InputError:
    """The parser's error as one for users."""
    return InputError(
        tr(
            "{where}: this is not well-formed XML ({cause}). Correct it in a text editor.",
            where=where,
            cause=expat.ErrorString(error.code),
        )
    )


def entity_error(where: str, name: str) -> InputError:
    """The refusal of an entity."""
    return InputError(
        tr(
            "{where}: the XML entity “{name}” is refused, since entities can blow up a file or "
            "read other files. Write out its text.",
            where=where,
            name=name[:40],
        )
    )


def _decoded(data: bytes, name: str) -> str:
    """By the declared code page, unless an editor has since saved the file as Unicode."""
    text = decode(data, name)
    declared = _DECLARED.match(data)
    if not (text.is_guessed and declared):
        return text.content
    try:
        page = codecs.lookup(declared[1].decode().lower().replace("cp-", "cp")).name
    except LookupError:
        return text.content
    is_code_page = page.startswith(("cp", "iso8859", "koi8"))
    return decode(data, name, page).content if is_code_page else text.content
