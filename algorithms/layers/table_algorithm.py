"""The base class of algorithms whose feature sources are all read as a `Table`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingContext, QgsVectorLayer

from ..run.base import Algorithm


class TableAlgorithm(Algorithm):
    """It lets text files through that QGIS cannot open, since `Table` reads them itself."""

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> Any:
        stand_ins = {
            parameter.name(): QgsVectorLayer("None", "table", "memory")
            for parameter in self.parameterDefinitions()
            if parameter.type() == "source" and text_file(parameters.get(parameter.name()))
        }
        return super().checkParameterValues({**parameters, **stand_ins}, context)


def text_file(value: Any) -> Path | None:
    """The text file that a parameter's value names, if it does."""
    is_text = isinstance(value, str) and value.lower().endswith((".csv", ".tsv", ".txt"))
    return Path(value) if is_text and Path(value).is_file() else None
