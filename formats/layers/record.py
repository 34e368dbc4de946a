"""What an output says of itself beyond its CRS: the coordinate epoch, and the kind of its Z.

A GeoPackage has it in its table's metadata, and any other file in `NAME.SUFFIX.aux.xml`.
"""

from __future__ import annotations

import re
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from ...engine.heights import Height
from ...grids.gdal_calls import gdal_failures

_EPOCH, _Z_KIND, _CHECKSUM = "JTSK_EPOCH", "JTSK_Z_KIND", "JTSK_CHECKSUM"


class Record(NamedTuple):
    """Either is None where it is not known."""

    epoch: float | None = None
    z_kind: Height | None = None

    def items(self) -> dict[str, str]:
        """As items of metadata."""
        texts = {
            _EPOCH: self.epoch and repr(float(self.epoch)),
            _Z_KIND: self.z_kind and self.z_kind.value,
        }
        return {key: str(text) for key, text in texts.items() if text}

    @classmethod
    def of(cls, items: Mapping[str, object]) -> Record:
        """From items of metadata."""
        epoch = re.fullmatch(r"\d{4}(\.\d*)?", str(items.get(_EPOCH)))
        kinds = (kind for kind in Height if kind.value == items.get(_Z_KIND))
        return cls(float(epoch[0]) if epoch else None, next(kinds, None))

    def text(self) -> str:
        """As one line, for a database's comment."""
        return " ".join(f"{key}={value}" for key, value in self.items().items())

    @classmethod
    def of_text(cls, text: str) -> Record:
        """From a text that holds such a line."""
        return cls.of(dict(re.findall(r"(JTSK_\w+)=(\S+)", text)))


def write_beside(path: Path, record: Record) -> None:
    """Record in a sidecar, which holds only as long as no other program rewrites the file."""
    if record.items() and path.is_file():
        items = {**record.items(), _CHECKSUM: _checksum(path)}
        rows = "".join(f'<MDI key="{key}">{value}</MDI>' for key, value in items.items())
        _sidecar(path).write_text(
            f"<PAMDataset><Metadata>{rows}</Metadata></PAMDataset>\n", "ascii"
        )


def read_record(path: Path, table: str = "") -> Record:
    """What is recorded of a file, or of a GeoPackage's table."""
    if path.suffix.lower() == ".gpkg":
        return _of_table(path, table)
    try:
        text = _sidecar(path).read_text("ascii", "replace")
        items = dict(re.findall(r'<MDI key="(\w+)">([^<]*)<', text))
        return Record.of(items) if items.get(_CHECKSUM) == _checksum(path) else Record()
    except OSError:
        return Record()


def _of_table(path: Path, table: str) -> Record:
    from osgeo import gdal

    with gdal_failures():
        dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR)
        if dataset is not None:
            layer = dataset.GetLayerByName(table) if table else dataset.GetLayer(0)
            if layer is not None:
                return Record.of(layer.GetMetadata())
    return Record()


def _sidecar(path: Path) -> Path:
    return path.with_name(f"{path.name}.aux.xml")


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return f"{path.stat().st_size}-{zlib.crc32(file.read(2**16)):08x}"
