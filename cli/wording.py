"""The language of the command, and its own names in texts that were written for QGIS's dialogs.

Names of parameters and ids of algorithms are the same in every language. So they are exchanged in
each text as it leaves the catalogue, before any file's name or content is filled in.
"""

from __future__ import annotations

import argparse
import ctypes
import os
import re
import sys
from typing import Any

from ..engine.messages import tr, use_catalogue
from ..formats.po import catalogue

OPTIONS = {
    "SOURCE_CRS": "--from",
    "TARGET_CRS": "--to",
    "EPOCH": "--epoch",
    "JTSK_MODEL": "--model",
    "INPUT_ANGLES": "--angles",
    "KEEP_UNMOVABLE": "--keep-unmovable",
    "OVERRIDE_CRS": "--override-crs",
}
_COMMANDS = {"jtsk:installgrids": "jtsk grids install", "jtsk:transformlist": "--new-list"}
# A parameter, with any algorithms that it is said to be of; or an algorithm.
_NAME = re.compile(rf"\b({'|'.join(OPTIONS)})\b(?: \w+ jtsk:[a-z]+)*|jtsk:[a-z]+")
_WINDOWS_SLOVAK = 0x1B


def system_language() -> str:
    """As gettext finds it, or else that of Windows's interface."""
    for variable in ("JTSK_LANGUAGE", "LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"):
        if value := os.environ.get(variable):
            return "sk" if re.match(r"sk(?![a-z])|slovak", value, re.IGNORECASE) else "en"
    if sys.platform == "win32":
        code = ctypes.windll.kernel32.GetUserDefaultUILanguage()
        return "sk" if code & 0x3FF == _WINDOWS_SLOVAK else "en"
    return "en"


def speak(language: str) -> None:
    """Word all texts of this process for the command line."""
    texts = catalogue(language)
    use_catalogue(texts)
    # What the dialogs call these things. Inside a sentence, nothing else has the capital letter.
    install = f"{tr('Install official grids')} (jtsk:installgrids)"
    labels = {
        f"{tr('the algorithm')} {install}": "jtsk:installgrids",
        install: "jtsk:installgrids",
        f"{tr('Angles in the list')} (INPUT_ANGLES)": "INPUT_ANGLES",
        tr("Columns"): "--columns",
        tr("Title lines"): "--title-lines",
        tr("Sheet"): "--sheet",
        tr("Rejected"): "--rejected",
    }
    in_qgis, own = tr("{algorithm} in QGIS", algorithm="{algorithm}"), _argparse_texts()
    use_catalogue(_Reworded(texts, labels, in_qgis))
    argparse._ = lambda text: own.get(text, text)  # type: ignore[attr-defined]


class _Reworded(dict[str, str]):
    def __init__(self, texts: dict[str, str], labels: dict[str, str], in_qgis: str) -> None:
        super().__init__(texts)
        self._labels, self._in_qgis = labels, in_qgis

    def get(self, text: str, default: Any = None) -> Any:
        text = super().get(text, default)
        for label, name in self._labels.items():
            if label in text:
                text = re.sub(rf"(?<=[\w,] ){re.escape(label)}(?!\w)", name, text)
        return _NAME.sub(lambda found: self._own(found[1] or found[0]), text)

    def _own(self, name: str) -> str:
        return OPTIONS.get(name) or _COMMANDS.get(name) or self._in_qgis.format(algorithm=name)


def _argparse_texts() -> dict[str, str]:
    """Python has no translations of its own."""
    return {
        "usage: ": tr("usage:") + " ",
        "positional arguments": tr("arguments"),
        "options": tr("options"),
        "optional arguments": tr("options"),
        "show this help message and exit": tr("show this help"),
        "%(prog)s: error: %(message)s\n": tr("Error: {text}", text="%(message)s\n"),
        "the following arguments are required: %s": tr("These are missing: {names}", names="%s"),
        "unrecognized arguments: %s": tr("These are not known: {names}", names="%s"),
        "expected one argument": tr("a value is missing"),
        "invalid %(type)s value: %(value)r": tr("{value} is not valid here", value="%(value)r"),
        "invalid choice: %(value)r (choose from %(choices)s)": tr(
            "{value} is not a choice here. Use one of {known}.",
            value="%(value)r",
            known="%(choices)s",
        ),
    }
