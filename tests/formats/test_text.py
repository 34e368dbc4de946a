import gzip

import pytest

from jtsk_toolbox.engine.errors import InputError
from jtsk_toolbox.formats.text import decode, read_text

TOWNS = "Lučenec 1\nPrešov 2\nBanská Bystrica 3\nŽilina 4\n"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    ("codec", "name"),
    [
        ("utf-8", "UTF-8"),
        ("utf-8-sig", "UTF-8"),
        ("utf-16", "UTF-16LE"),
        ("utf-16-le", "UTF-16LE"),
        ("utf-16-be", "UTF-16BE"),
        ("utf-32", "UTF-32LE"),
        ("cp1250", "Windows-1250"),
        ("cp852", "CP852"),
        ("iso-8859-2", "ISO-8859-2"),
    ],
)
def test_encodings_and_line_ends(codec, name, end):
    text = decode(TOWNS.replace("\n", end).encode(codec), "a.txt")
    assert (text.content, text.encoding) == (TOWNS, name)
    assert text.is_guessed == (not name.startswith("UTF"))
    assert len(text.lines()) == 4


def test_chosen_encoding_wins():
    assert decode("é".encode("cp852"), "a.txt", "Windows-1250").content == "‚"
    assert decode(b"\xfe\xff" + "é".encode("utf-16-be"), "a.txt", "UTF-16").content == "é"


def test_dos_end_of_file_and_joined_files():
    assert decode("\ufeffa\r\n\ufeffb\r\n\x1a".encode(), "a.txt").lines() == ["a", "b"]


def test_mixed_encodings_are_named_by_line():
    with pytest.raises(InputError, match=r"a\.txt, line 5: this is not UTF-8"):
        decode(TOWNS.encode() + "Šaľa".encode("cp1250"), "a.txt")


@pytest.mark.parametrize("data", [b"PK\x03\x04abc", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"])
def test_binary_files_are_refused(data):
    with pytest.raises(InputError, match="not a text file"):
        decode(data, "a.txt")


def test_gzip_and_limits(tmp_path):
    plain, packed, cut = tmp_path / "a.txt", tmp_path / "a.gz", tmp_path / "cut.gz"
    plain.write_bytes(TOWNS.encode() * 100)
    packed.write_bytes(gzip.compress(plain.read_bytes()))
    cut.write_bytes(packed.read_bytes()[:-20])
    assert read_text(packed).content == TOWNS * 100
    for path in (plain, packed):
        with pytest.raises(InputError, match="larger than the limit"):
            read_text(path, limit=1000)
    with pytest.raises(InputError, match="cut-off gzip"):
        read_text(cut)
    with pytest.raises(InputError, match="cannot be read"):
        read_text(tmp_path / "missing.txt")
