"""The job, cadastral area, author and date of reports: parameters, with settings behind them."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from typing import Any

from qgis.core import QgsSettings

from ...engine.messages import tr

DATE = "REPORT_DATE"
_FOLDER = "Processing/Configuration/"  # where Processing's options keep their values


def labels() -> dict[str, str]:
    """By the parameters' names, in the order of `Letterhead`."""
    return {
        "REPORT_JOB": tr("Job"),
        "REPORT_AREA": tr("Cadastral area"),
        "REPORT_AUTHOR": tr("Made by"),
        DATE: tr("Date"),
    }


def option(name: str) -> str:
    """The name of the setting behind a parameter."""
    return f"JTSK_{name}"


def stored(name: str, settings: QgsSettings | None = None) -> str:
    """What the settings hold for a parameter. They are slow to open, so they may be given."""
    value = (settings or QgsSettings()).value(_FOLDER + option(name))
    # A comma in an INI file that was typed by hand makes a list.
    return ", ".join(value) if isinstance(value, list) else str(value or "")


def typed(parameters: Mapping[str, Any]) -> dict[str, str]:
    """What is worth remembering of a dialog's values. The date would go stale."""
    values = {name: parameters[name] or "" for name in labels().keys() & parameters.keys() - {DATE}}
    return {name: value for name, value in values.items() if isinstance(value, str)}


def remember(values: Mapping[str, str]) -> None:
    """Keep the values for the next dialog, and for runs that give none."""
    # The options have their own copy, which they would save over ours.
    options = sys.modules.get("processing.core.ProcessingConfig")
    for name, value in values.items():
        QgsSettings().setValue(_FOLDER + option(name), value)
        if options and option(name) in options.ProcessingConfig.settings:
            options.ProcessingConfig.settings[option(name)].value = value
