"""The Slovak catalogue is whole and sound, and QGIS gets it."""

import os
import shutil
import subprocess

import pytest

from jtsk_toolbox.tools import translations as tool
from support import ROOT


@pytest.fixture(scope="module")
def calls():
    return tool.calls()


def test_every_text_is_translated(calls):
    assert len(calls) > 100
    assert tool.untranslated(calls) == {}


def test_every_text_is_a_literal_with_its_values(calls):
    assert list(tool.misuses(calls)) == []


def test_translations_keep_their_placeholders():
    assert list(tool.broken()) == []


def test_no_entry_is_unused_or_contradicted(calls):
    assert [*tool.stale(calls), *tool.conflicts()] == []


def test_the_checks_find_each_fault(tmp_path, monkeypatch):
    source = tmp_path / "source.py"
    source.write_text(
        'A = tr("early")\n'
        "def f(x):\n"
        '    return tr(f"{x}"), tr("{a}", b=x), tr("new"), tr("{n:.1f} m", n=x)\n'
    )
    (tmp_path / "sk").mkdir()
    entries = {"early": "skoro", "{a}": "{a", "{n:.1f} m": "{n} m", "gone": "preč"}
    po = "\n".join(tool.po_entry(*entry) for entry in entries.items())
    (tmp_path / "sk" / "a.po").write_text(po, encoding="utf-8")
    (tmp_path / "sk" / "b.po").write_text(tool.po_entry("early", "zavčasu"), encoding="utf-8")
    monkeypatch.setattr(tool.po, "FOLDER", tmp_path)
    found = tool.calls([source])
    assert list(tool.untranslated(found)) == ["new"]
    faults = (tool.misuses(found), tool.broken(), tool.stale(found), tool.conflicts())
    assert [len(list(kind)) for kind in faults] == [3, 2, 1, 1]


def test_a_po_file_as_an_editor_on_windows_saves_it(tmp_path):
    content = (
        '\ufeffmsgid ""\nmsgstr "Language: sk\\n"\n\n'
        '#: a.py:1\nmsgid ""\n"Say \\"a\\"\\n"\n"C:\\\\new"\nmsgstr ""\n"Ťuk "\n"ťuk"\n\n'
        '#, fuzzy\n#| msgid "old"\nmsgid "unsure"\nmsgstr "neisté"\n\n'
        'msgid "empty"\nmsgstr ""\n\n#~ msgid "gone"\n#~ msgstr "preč"\n\n'
        'msgid "last"\nmsgstr "posledný"'
    )
    (tmp_path / "a.po").write_bytes(content.replace("\n", "\r\n").encode())
    expected = {'Say "a"\nC:\\new': "Ťuk ťuk", "last": "posledný"}
    assert tool.po.read_po(tmp_path / "a.po") == expected


@pytest.mark.parametrize(("locale", "word"), [("sk_SK", "Vstupná vrstva"), ("de", "Input layer")])
def test_qgis_process_speaks_the_language_of_its_profile(tmp_path, locale, word):
    profile = tmp_path / "profiles" / "default"
    (profile / "python" / "plugins").mkdir(parents=True)
    (profile / "python" / "plugins" / "jtsk_toolbox").symlink_to(ROOT)
    (profile / "QGIS").mkdir()
    for name in ("QGIS3.ini", "QGIS4.ini"):
        (profile / "QGIS" / name).write_text(
            f"[PythonPlugins]\njtsk_toolbox=true\n[locale]\noverrideFlag=true\nuserLocale={locale}\n"
        )
    binary = shutil.which("qgis_process.bin") or shutil.which("qgis_process")
    result = subprocess.run(
        [binary, "help", "jtsk:reproject"],
        env={**os.environ, "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path), "LC_ALL": "C.UTF-8"},
        capture_output=True,
        encoding="utf-8",
    )
    assert word in result.stdout, result.stderr
