"""The language of the texts in QGIS, and the option that chooses it."""

from __future__ import annotations

import re

from qgis.core import QgsApplication, QgsSettings

from ..algorithms.run import letterhead
from ..engine.messages import tr
from .provider import NAME, Provider

# Older QGIS has no Slovak to choose, and many Slovak users run it in Czech or English.
_OPTION = "JTSK_LANGUAGE"
_CHOICES = {"1": "en", "2": "sk"}  # by the stored index; 0 follows QGIS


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
