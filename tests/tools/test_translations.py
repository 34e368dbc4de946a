"""Pruning the catalogue."""

from jtsk_toolbox.tools import translations as tool

HEADER = '# A topic.\nmsgid ""\nmsgstr ""\n"Language: sk\\n"\n'


def test_pruning_deletes_unused_entries_and_later_repetitions(tmp_path, monkeypatch):
    source = tmp_path / "source.py"
    source.write_text('def f():\n    return tr("one"), tr("say \\"two\\""), tr("three")\n')
    one, three = "\n" + tool.po_entry("one", "jeden"), "\n" + tool.po_entry("three", "tri")
    two = '\n# A remark.\nmsgid ""\n"say "\n"\\"two\\""\nmsgstr ""\n"povedz dva"\n'
    gone = '\n# Its remark.\nmsgid "gone"\nmsgstr "preč"\n'
    untranslated = "\n" + tool.po_entry("three")
    (tmp_path / "sk").mkdir()
    first, second = tmp_path / "sk" / "a.po", tmp_path / "sk" / "b.po"
    first.write_text(HEADER + gone + one + two + one + untranslated, encoding="utf-8")
    second.write_text(HEADER + three + two.rstrip(), encoding="utf-8")
    monkeypatch.setattr(tool.po, "FOLDER", tmp_path)
    assert tool.prune(tool.calls([source])) == 3
    assert first.read_text(encoding="utf-8") == HEADER + one + two + untranslated
    assert second.read_text(encoding="utf-8") == HEADER + three
