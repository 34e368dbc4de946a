"""What a layer looks like, in OGR's terms."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import count
from typing import Any, NamedTuple

from osgeo import ogr, osr

from .record import Record

# A geometry as WKB, empty for NULL, and values as `json` has them, or bytes. Times are ISO text.
Row = tuple[bytes, Sequence[Any]]

LISTS = (ogr.OFTIntegerList, ogr.OFTInteger64List, ogr.OFTRealList, ogr.OFTStringList)


class Column(NamedTuple):
    """A field with its constraints."""

    name: str
    type: int
    subtype: int = ogr.OFSTNone
    width: int = 0
    precision: int = 0
    alias: str = ""
    not_null: bool = False
    unique: bool = False
    default: str | None = None  # in SQL
    domain: str = ""

    @classmethod
    def of(cls, field: ogr.FieldDefn) -> Column:
        """From OGR's definition."""
        return cls(
            field.GetName(),
            field.GetType(),
            field.GetSubType(),
            field.GetWidth(),
            field.GetPrecision(),
            field.GetAlternativeName(),
            not field.IsNullable(),
            bool(field.IsUnique()),
            None if field.IsDefaultDriverSpecific() else field.GetDefault(),
            field.GetDomainName(),
        )

    def definition(self) -> ogr.FieldDefn:
        """As OGR's definition."""
        field = ogr.FieldDefn(self.name, self.type)
        field.SetSubType(self.subtype)
        field.SetWidth(self.width)
        field.SetPrecision(self.precision)
        field.SetAlternativeName(self.alias)
        field.SetNullable(not self.not_null)
        field.SetUnique(self.unique)
        field.SetDomainName(self.domain)
        if self.default is not None:
            field.SetDefault(self.default)
        return field


class Schema(NamedTuple):
    """A layer without its rows."""

    columns: Sequence[Column]
    geometry_type: int  # one of no particular kind, such as wkbUnknown, for mixed geometries
    srs: osr.SpatialReference | None = None
    record: Record = Record()
    domains: Sequence[ogr.FieldDomain] = ()
    key: str = ""  # a column of unique integers, to be the primary key

    @property
    def names(self) -> list[str]:
        """Of the columns."""
        return [column.name for column in self.columns]

    @property
    def is_spatial(self) -> bool:
        """Whether rows have geometries."""
        return bool(self.geometry_type != ogr.wkbNone)


def columns_of(layer: ogr.Layer) -> list[Column]:
    """A layer's fields."""
    return [Column.of(field) for field in layer.schema]


def free_name(name: str, taken: Iterable[str], limit: int | None = None, ending: str = "") -> str:
    """`name` + `ending`, numbered if that is taken in any letter case, within `limit` bytes."""
    used = {other.encode()[:limit].lower() for other in taken}
    for number in count(1):
        tail = ending if number == 1 else f"_{number}{ending}"
        stem = name.encode()[: limit and limit - len(tail)].decode(errors="ignore")
        if (stem + tail).encode().lower() not in used:
            break
    return stem + tail
