"""What the Help buttons open, and the words by which search finds an algorithm."""

from __future__ import annotations

import unicodedata
from functools import cache
from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingAlgorithm

from ...engine.messages import tr
from ...reports.manual import pages

_CODES = (5514, 5513, 8353, 8352, 4258, 4937, 4936, 8360, 25833, 25834, 3045, 3046, 4326)
_SYSTEMS = ["S-JTSK", "JTSK03", "ETRS89", "WGS 84", *(f"EPSG:{code}" for code in _CODES)]


def search_words(algorithm: QgsProcessingAlgorithm, own: list[str]) -> list[str]:
    """Its own tags, those and its names without accents, and the systems if it takes one."""
    texts = [algorithm.displayName(), algorithm.group(), *own]
    plain = [
        unicodedata.normalize("NFD", text).encode("ascii", "ignore").decode() for text in texts
    ]
    takes_crs = algorithm.groupId() in ("transform", "setup") or any(
        parameter.name() == "TARGET_CRS" for parameter in algorithm.parameterDefinitions()
    )
    unaccented = [word for word, text in zip(plain, texts) if word != text]
    return [*own, *unaccented, *(_SYSTEMS if takes_crs else ())]


def manual_url(page: str) -> str:
    """The address of a page of the manual, named as in the plugin's folder."""
    try:
        return (_published(pages.quick_start()) / page).with_suffix(".html").as_uri()
    except OSError:  # a profile that cannot be written to
        return (pages.ROOT / page).as_uri()


def help_url(algorithm: QgsProcessingAlgorithm) -> str:
    """Its page of the manual; in Slovak, a page of its translated help that leads there."""
    page = pages.page_of(algorithm.name())
    url = manual_url(page)
    if pages.is_translated() and url.endswith(".html"):
        name, text = f"{algorithm.name()}.md", _own_page(algorithm, page)
        try:
            return pages.write_page(name, text, _folder()).as_uri()
        except OSError:
            return url
    return url


def _folder() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath()).absolute() / "jtsk_toolbox_manual"


@cache
def _published(quick_start: str) -> Path:
    """Once for each language, which the pages' heads are in."""
    pages.publish(quick_start, _folder())
    return _folder()


def _own_page(algorithm: QgsProcessingAlgorithm, page: str) -> str:
    sections: dict[str, list[str]] = {tr("Inputs"): [], tr("Advanced"): [], tr("Outputs"): []}
    for parameter in algorithm.parameterDefinitions():
        is_advanced = bool(parameter.flags() & parameter.Flag.FlagAdvanced)
        text = parameter.help()
        if parameter.type() == "enum":
            text += " " + tr("Options: {options}.", options="; ".join(parameter.options()))
        cells = (f"**{parameter.description()}**", text, f"`{parameter.name()}`")
        row = "|".join(cell.replace("|", "\\|").replace("\n", " ") for cell in cells)
        [*sections.values()][2 if parameter.isDestination() else is_advanced].append(f"|{row}|")
    head = f"|{tr('In the dialog')}|{tr('What it is for')}|{tr('In scripts')}|\n|-|-|-|"
    parts = [f"# {algorithm.displayName()}", *algorithm.shortHelpString().split("\n")]
    parts += ["\n".join([f"## {title}", head, *rows]) for title, rows in sections.items() if rows]
    return "\n\n".join([*parts, f"[{tr('Methods and limits in detail, in English')}]({page})"])
