"""Text files as people save them."""

from __future__ import annotations

import codecs
import gzip
import io
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from ..engine.errors import InputError
from ..engine.messages import tr
from .staging import cannot_read

MEGABYTE = 2**20
SIZE_LIMIT = 256 * MEGABYTE

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32LE"),
    (codecs.BOM_UTF32_BE, "UTF-32BE"),
    (codecs.BOM_UTF16_LE, "UTF-16LE"),
    (codecs.BOM_UTF16_BE, "UTF-16BE"),
    (codecs.BOM_UTF8, "UTF-8"),
)
_CODE_PAGES = ("Windows-1250", "CP852", "ISO-8859-2")
_LETTERS = "áäčďéěíĺľňóôöőŕřšťúůüűýž"
_EXPECTED = frozenset(_LETTERS + _LETTERS.upper() + "°–„“”’´±§\xa0")
_FRAMES = ("───", "═══")  # as DOS programs draw them around a table
_PIECE = MEGABYTE // 4
_ASCII = bytes(range(128))
_NOT_TEXT = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"%PDF-", b"\x1f\x9d", b"{\\rtf")


class Text(NamedTuple):
    """A decoded file, without byte-order marks and with "\\n" for every line end."""

    content: str
    encoding: str  # a name that both users and `codecs` know
    is_guessed: bool = False  # whether it is a code page, chosen by the letters that it gives
    line_end: str = "\n"  # the file's own
    has_mark: bool = False  # whether the file begins with a byte-order mark

    def lines(self) -> list[str]:
        """The lines without their ends, as an editor counts them: line n is at index n − 1."""
        lines = self.content.split("\n")
        return lines if lines[-1] else lines[:-1]


def read_text(path: Path, encoding: str | None = None, limit: int = SIZE_LIMIT) -> Text:
    """Read and decode a file, gzipped or not, of at most `limit` bytes. Raises InputError."""
    return decode(read_bytes(path, limit), path.name, encoding)


def read_bytes(path: Path, limit: int = SIZE_LIMIT) -> bytes:
    """A file's bytes, unpacked if it is gzipped, for formats that declare their own encoding."""
    with opened(path) as file:
        if not isinstance(file, gzip.GzipFile):
            _check_size(path, path.stat().st_size, limit)
        data = file.read(limit + 1)
    _check_size(path, len(data), limit)
    return data


@contextmanager
def opened(path: Path) -> Iterator[io.BufferedIOBase]:
    """A file of any size as a stream, unpacked if it is gzipped. Failures are InputError."""
    try:
        with path.open("rb") as file:
            yield gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(
            tr("{file} is a damaged or cut-off gzip file. Get it again.", file=path.name)
        ) from None
    except OSError as error:
        raise cannot_read(path, error) from None


def _check_size(path: Path, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(
            tr(
                "{file} is larger than the limit of {limit} MB. Split it into smaller files.",
                file=path.name,
                limit=f"{limit / MEGABYTE:g}",
            )
        )


def decode(data: bytes, name: str, encoding: str | None = None) -> Text:
    """Decode the bytes of the file `name`; without `encoding`, work it out."""
    saved = _manner(data, lambda: data, name, encoding)
    try:
        content = data.decode(saved.encoding)
    except UnicodeDecodeError as error:
        raise _undecodable(name, saved.encoding, error, 0) from None
    return saved._replace(content=plain(content))


def manner_of(path: Path, encoding: str | None = None) -> Text:
    """How a text file of any size is saved; the content is left empty."""

    def letters() -> bytes:
        found = b""
        with opened(path) as file:
            while len(found) < 4 * MEGABYTE and (data := file.read(_PIECE) + file.readline(_PIECE)):
                found += b"" if data.isascii() else data
        return found

    with opened(path) as file:
        start = file.read(_PIECE)
    return _manner(start, letters, path.name, encoding)


def pieces(path: Path, encoding: str) -> Iterator[str]:
    """The very text of a file of any size, in pieces that end with a line unless it is huge."""
    decoder, rest, count = codecs.getincrementaldecoder(encoding)(), "", 0
    with opened(path) as file:
        while True:
            data = file.read(_PIECE)
            try:
                content = rest + decoder.decode(data, not data)
            except UnicodeDecodeError as error:
                count += _with_plain_ends(rest).count("\n")
                raise _undecodable(path.name, encoding, error, count) from None
            if not data:
                yield content
                return
            end = content.rfind("\n") + 1 or content.rstrip("\r").rfind("\r") + 1
            if end or len(content) > MEGABYTE:
                end = end or len(content)
                count += content.count("\n", 0, end) or content.count("\r", 0, end)
                yield content[:end]
            rest = content[end:]


def plain(content: str) -> str:
    """Decoded text with "\\n" for every line end, and without marks."""
    # Joined files have marks inside, and DOS programs end a file with Ctrl+Z.
    return _with_plain_ends(content).replace("\ufeff", "").rstrip("\x1a\0")


def _manner(start: bytes, letters: Callable[[], bytes], name: str, encoding: str | None) -> Text:
    """From the `start` of a file and, if need be, those of its parts that have `letters`."""
    marked = _marked_encoding(start)
    if encoding == "UTF-16" and not (marked or "").startswith(encoding):
        encoding = "UTF-16LE"
    if encoding is None or (marked and marked.startswith(encoding.upper())):
        encoding = marked or _code_page(letters())
        is_guessed = encoding in _CODE_PAGES
    else:
        is_guessed = False
    is_wide = encoding.upper().startswith(("UTF-16", "UTF-32"))
    if start.startswith(_NOT_TEXT) or (not is_wide and b"\0" in start[:1024].rstrip(b"\0")):
        raise InputError(
            tr(
                "{file} is not a text file in {encoding}: it is packed, or has zero bytes. "
                "Unpack it, or save it as plain text.",
                file=name,
                encoding="UTF-8" if is_guessed else encoding,
            )
        )
    top = start[:_PIECE].decode(encoding, "replace")
    return Text("", encoding, is_guessed, "\r\n" if "\r\n" in top else "\n", top[:1] == "\ufeff")


def _undecodable(name: str, encoding: str, error: UnicodeDecodeError, above: int) -> InputError:
    before = _with_plain_ends(error.object[: error.start].decode(encoding, "replace"))
    return InputError(
        tr(
            "{file}, line {line}: this is not {encoding} text. The file is damaged, or has "
            "another encoding or several; save it again as UTF-8.",
            file=name,
            line=above + before.count("\n") + 1,
            encoding=encoding,
        )
    )


def _with_plain_ends(content: str) -> str:
    if "\r" not in content:
        return content
    return content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(data: bytes) -> str | None:
    """By the byte-order mark, or by the zero bytes that UTF-16 gives to Latin letters."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:4096:2], data[1:4096:2]
    for high, low, encoding in ((odd, even, "UTF-16LE"), (even, odd, "UTF-16BE")):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 50:
            return encoding
    return None


def _code_page(data: bytes) -> str:
    """UTF-8 if most of the text is that, else the code page that gives the most Slovak letters."""
    if data.isascii():
        return "UTF-8"
    as_utf8 = data.decode("utf-8", "replace")
    faults = as_utf8.count("\ufffd") - data.count("\ufffd".encode())
    if not faults or sum(map(as_utf8.count, _EXPECTED)) > faults:
        return "UTF-8"
    if any(frame.encode("CP852") in data for frame in _FRAMES):
        return "CP852"
    counts = Counter(data.translate(None, _ASCII))

    def score(page: str) -> tuple[bool, int]:
        letters = {byte: bytes([byte]).decode(page, "replace") for byte in counts}
        expected = sum(counts[byte] for byte, letter in letters.items() if letter in _EXPECTED)
        return "\ufffd" not in letters.values(), expected

    return max(_CODE_PAGES, key=score)
