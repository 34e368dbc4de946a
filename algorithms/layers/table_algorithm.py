"""The base class of algorithms whose feature sources are all read as a `Table`."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingContext, QgsVectorLayer

from ..run.base import Algorithm

_TEXTS = (".csv", ".tsv", ".txt", ".dat", ".prn", ".stx", ".asc", ".xyz", ".pts", ".sur")
_ENDINGS = (*_TEXTS, ".xlsx", ".xlsm", ".ods", ".xls")


class TableAlgorithm(Algorithm):
    """It lets files through that QGIS cannot open, since `Table` reads them itself."""

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> Any:
        stand_ins = {
            parameter.name(): QgsVectorLayer("None", "table", "memory")
            for parameter in self.parameterDefinitions()
            if parameter.type() == "source" and table_path(parameters.get(parameter.name()))
        }
        # QGIS 3.22 asks for a field even if it has a default.
        fields = {
            p.name(): p.defaultValue() for p in self.parameterDefinitions() if p.type() == "field"
        }
        return super().checkParameterValues({**fields, **parameters, **stand_ins}, context)


def table_path(value: Any) -> Path | None:
    """The text file or workbook that a parameter's value names, if it does."""
    is_table = isinstance(value, str) and value.lower().removesuffix(".gz").endswith(_ENDINGS)
    return Path(value) if is_table and os.path.isfile(value) else None
