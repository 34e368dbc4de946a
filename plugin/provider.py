"""The Processing provider `jtsk`."""

from __future__ import annotations

from collections.abc import Iterator
from importlib import import_module
from types import ModuleType
from typing import Any

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .. import algorithms
from ..algorithms.run.base import ICON, Algorithm
from ..formats.layers.suffixes import DRIVERS

NAME = "JTSK Toolbox"


def _modules() -> Iterator[ModuleType]:
    for name in algorithms.FAMILIES:
        family = import_module(f"{algorithms.__name__}.{name}")
        yield from (import_module(f"{family.__name__}.{each}") for each in family.ALGORITHMS)


class Provider(QgsProcessingProvider):
    """Offers the algorithms that the families name."""

    def id(self) -> str:
        return "jtsk"

    def name(self) -> str:
        return NAME

    def icon(self) -> QIcon:
        return QIcon(str(ICON))

    def svgIconPath(self) -> str:
        return str(ICON)

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[tuple[str, str]]:  # QGIS 4
        return [("GTiff", suffix) for suffix in self.supportedOutputRasterLayerExtensions()]

    def supportedOutputVectorLayerExtensions(self) -> list[str]:
        return [*DRIVERS, "shp.zip"]

    def isSupportedOutputValue(self, value: Any, parameter: Any, context: Any) -> tuple[bool, str]:
        """A run says what is wrong with a vector output; QGIS would refuse `k.ú. Zvolen`."""
        if parameter.type() == "sink" and value:
            return True, ""
        return super().isSupportedOutputValue(value, parameter, context)  # type: ignore[no-any-return]

    def loadAlgorithms(self) -> None:
        for module in _modules():
            for member in vars(module).values():
                is_algorithm = isinstance(member, type) and issubclass(member, Algorithm)
                if is_algorithm and member.__module__ == module.__name__:
                    self.addAlgorithm(member())
