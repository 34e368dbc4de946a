"""The texts in QGIS's language, read from the PO files in i18n/, so a clone needs no build."""

from __future__ import annotations

import re
from pathlib import Path

from qgis.core import QgsApplication, QgsSettings

from ..algorithms.run import letterhead
from ..engine.messages import tr
from .provider import NAME, Provider

FOLDER = Path(__file__).parents[1] / "i18n"
# Older QGIS has no Slovak to choose, and many Slovak users run it in Czech or English.
_OPTION = "JTSK_LANGUAGE"
_CHOICES = {"1": "en", "2": "sk"}  # by the stored index; 0 follows QGIS

_LINES = r'((?:[ \t]*".*"[ \t]*\n)+)'
_ENTRY = re.compile(rf"^(#,.*fuzzy.*\n(?:#.*\n)*)?msgid{_LINES}msgstr{_LINES}", re.MULTILINE)
_ESCAPE = re.compile(r"\\(.)")
_ESCAPED = {"n": "\n", "t": "\t", "r": "\r"}


def language() -> str:
    """The language chosen in the options, or else that of QGIS's interface, such as "sk"."""
    if chosen := _CHOICES.get(str(QgsSettings().value(f"Processing/Configuration/{_OPTION}"))):
        return chosen
    # `translation` knows of the option --lang, but qgis_process may leave it empty.
    code = QgsApplication.instance().translation() or QgsApplication.locale()
    return str(re.split("[^a-z]", code.lower())[0])


def options() -> list[str]:
    """The names of the choices, in the order of their stored indices."""
    return [tr("as QGIS"), "English", "Slovenčina"]


def choose(index: int) -> None:
    """Store a choice of language for the next start."""
    QgsSettings().setValue(f"Processing/Configuration/{_OPTION}", index)
    add_option()  # which reads it again


def add_option() -> None:
    """Offer the choice and the heading of reports under Options → Processing → Providers."""
    # Only the desktop gets here; qgis_process would pay for loading the Processing plugin.
    from processing.core.ProcessingConfig import ProcessingConfig, Setting

    names = options()
    label = "Language / Jazyk " + tr("(after a restart)")
    setting = Setting(NAME, _OPTION, label, names[0], valuetype=Setting.SELECTION, options=names)
    headings = [
        Setting(NAME, letterhead.option(name), f"{tr('Report')}: {title}", "")
        for name, title in letterhead.labels().items()
    ]
    ProcessingConfig.settingIcons[NAME] = Provider().icon()
    for each in (setting, *headings):
        each.read()
        ProcessingConfig.addSetting(each)


def remove_option() -> None:
    """Undo `add_option`."""
    from processing.core.ProcessingConfig import ProcessingConfig

    for name in (_OPTION, *map(letterhead.option, letterhead.labels())):
        ProcessingConfig.settings.pop(name, None)


def catalogue(code: str) -> dict[str, str]:
    """English texts with their translations; empty for a language that we do not have."""
    texts: dict[str, str] = {}
    for path in sorted(FOLDER.glob(f"{code}/*.po")) if code else ():
        texts.update(read_po(path))
    return texts


def read_po(path: Path) -> dict[str, str]:
    """The entries of a gettext PO file that are translated and not marked as fuzzy."""
    content = path.read_text(encoding="utf-8-sig", errors="replace") + "\n"
    pairs = ((_text(a), _text(b)) for fuzzy, a, b in _ENTRY.findall(content) if not fuzzy)
    return {english: translated for english, translated in pairs if english and translated}


def _text(lines: str) -> str:
    text = "".join([line.strip()[1:-1] for line in lines.split("\n")])
    return _ESCAPE.sub(lambda match: _ESCAPED.get(match[1], match[1]), text)
