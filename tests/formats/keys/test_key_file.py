"""Key files as people save them, and GKÚ's XML."""

from pathlib import Path

import pytest
from numpy.testing import assert_allclose

from jtsk_toolbox.engine.errors import InputError
from jtsk_toolbox.engine.systems import Datum
from jtsk_toolbox.formats.keys.files import read_key

JSON = (Path(__file__).parent / "data" / "key_v1.json").read_text(encoding="utf-8")
# The figures of Tab. 2 in Klobušiak et al. (2006).
XML = """<?xml version="1.0"?>
<Transformacia>
<PopisTransformacie>Kľúč</PopisTransformacie>
<Zdroj><SuradnicovySystem>S-JTSK/03</SuradnicovySystem></Zdroj>
<Ciel><SuradnicovySystem>ETRS89</SuradnicovySystem></Ciel>
<TransformacneParametre>
<PocetParametrov>7</PocetParametrov>
<TaziskoZdroja><X0>3981106,000</X0><Y0>1396252,000</Y0><Z0>4765633,000</Z0></TaziskoZdroja>
<Translacia><tX>558,823</tX><tY>68,740</tY><tZ>451,626</tZ></Translacia>
<Rotacia><uX>-7,786342</uX><uY>-4,397554</uY><uZ>-4,102655</uZ></Rotacia>
<MierkovyFaktor><dK>-0,008099</dK></MierkovyFaktor>
</TransformacneParametre>
</Transformacia>
"""


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "key").write_bytes(text.encode(encoding))
    return read_key(tmp_path / "key")[0]


def test_formula_7_gives_the_published_bursa_wolf_translations(tmp_path):
    key = read(tmp_path, XML)
    assert_allclose(key.helmert[:3], [485.021, 169.465, 483.839], atol=0.0005, rtol=0)
    assert key.from_etrs89() == (key.helmert.inverse(), Datum.JTSK03)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1250"])
@pytest.mark.parametrize("text", [XML, JSON], ids=["xml", "json"])
def test_windows_saves_the_same_key(tmp_path, text, encoding):
    saved = read(tmp_path, text.replace("\n", "\r\n"), encoding)
    assert saved.fingerprint == read(tmp_path, text).fingerprint


@pytest.mark.parametrize(
    "text",
    [
        XML.replace("<Rotacia>", "<!-- <Rotacia><uX>1</uX></Rotacia> --><Rotacia>"),
        XML.replace("<Transformacia>", '<Transformacia xmlns="urn:x">'),
        XML.replace(",", ".").replace("-7", "\n −7"),
        XML.replace("-7", "&#8722;7"),
    ],
    ids=["comment", "attribute", "numbers", "reference"],
)
def test_other_spellings_of_xml(tmp_path, text):
    assert read(tmp_path, text).fingerprint == read(tmp_path, XML).fingerprint


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (XML * 2, "holds 2 keys"),
        (XML[:500], "<Transformacia>"),
        (XML.replace("68,740", "68,74O"), "<tY>"),
        (XML.replace("ETRS89", "S-42"), "<SuradnicovySystem>"),
        ("point,Y,X\n", "not a transformation key"),
        (XML + " " * 2**20, "MB"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_faulty_file_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
