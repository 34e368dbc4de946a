"""What one of our outputs records of itself, wherever it is stored."""

from __future__ import annotations

from qgis.core import QgsVectorLayer

from ...formats.layers.record import Record, read_record
from ..run.storage import file_of, table_of

PROPERTY = "jtsk/record"  # of a temporary layer


def recorded(layer: QgsVectorLayer) -> Record:
    """The epoch and the kind of Z that the layer was written with."""
    if layer.providerType() == "ogr" and (path := file_of(layer)):
        return read_record(path, table_of(layer))
    return Record.of_text(f"{layer.customProperty(PROPERTY, '')} {layer.dataComment()}")
