"""Named columns of text to time series: what the CSV and the SINEX TMS readers share."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...engine.ellipsoid import GRS80
from ...engine.errors import InputError
from ...engine.frames import EARLIEST, LATEST
from ...engine.messages import listed, tr
from ...engine.series.series import Series, datums, from_geocentric, in_order
from ...engine.solutions.catalogue import is_near_ground, station_code
from ..tables.cells import Cells
from ..tables.header import Header
from ..tables.headings import METRES
from ..tables.quantities import quantities
from ..tables.table import Log, Table
from ..values import parse_number
from . import times as series_times

_LOCAL = (("north",), ("east",), ("up", "dh", "height"))
_GEOCENTRIC = (("x",), ("y",), ("z",))
_GEODETIC = (("lon",), ("lat",), ("h_ell", "height"))
_KINDS = (_GEOCENTRIC, _LOCAL, _GEODETIC)  # in the order of preference
_NO_VALUE = ("", "nan", "na", "n/a", "#n/a", "null", "-")
_FILLER = re.compile(r"-?999+([.,](0*|9+))?")
_ROUGHEST = 0.1  # m from one epoch to the next: more than this, and they were millimetres
_DEGREES = 1e-4  # of the range of up: north and east that vary less are not in its unit


def series_kind(header: Header) -> Sequence[Sequence[str]]:
    """The terms of the three coordinates. Headings without them or a time are an error."""
    for kind in _KINDS if header.meaning(*series_times.COLUMNS) else ():
        if all(header.meaning(*axis) for axis in kind):
            return kind
    missing = tr(
        "{file} has no time series. It needs a line that names its columns: date or "
        "epoch, and north, east, up or X, Y, Z or lat, lon, h_ell.",
        file=header.title,
    )
    raise InputError(missing + header.not_understood())


def _is_gap(cells: Sequence[str]) -> bool:
    """Whether a position is empty, or filled with -9999 or the like."""
    return all(cell.lower() in _NO_VALUE or _FILLER.fullmatch(cell) for cell in cells)


class SeriesTable(Table):
    """Rows of cells, each with the number of its line in `file`."""

    def __init__(
        self,
        file: str,
        labels: Sequence[str],
        rows: Sequence[tuple[int, Any]],
        cells: Cells | None = None,
    ) -> None:
        header = Header(file, labels)
        self._kind = series_kind(header)
        places = [header.fields.index(header.require(*axis)) for axis in self._kind]
        rows = [row for row in rows if not _is_gap([row[1][i] for i in places])]
        if not rows:
            raise InputError(tr("{file} has no rows of data. Choose another file.", file=file))
        super().__init__(file, labels, rows, cells)

    def where(self, row: int) -> str:
        return tr("{table}, line {line}", table=self.title, line=self.row_numbers[row])

    def tell(self, log: Log, *harmless: str, is_quiet: bool = False) -> None:
        """With the sigmas found, no column that is left can be a misnamed one."""
        has_sigmas = any(field in self._read for field in self.meaning("s_north", "s_x"))
        super().tell(log, *harmless, *series_times.COLUMNS, is_quiet=is_quiet or has_sigmas)

    def series(self, name: str, origin: np.ndarray | None = None, frame: str = "") -> list[Series]:
        """One series a station. The arguments stand in for what no column says."""
        epochs, values, sigmas = self._epochs(), self._numbers(self._kind), self._sigmas(_LOCAL)
        are_local = sigmas is not None or self._kind is not _GEOCENTRIC
        sigmas = sigmas if are_local else self._sigmas(_GEOCENTRIC)
        names = np.array([station_code(n) for n in self._stations() or [name] * len(epochs)])
        self.refuse(names == "", tr("the station's name is missing. Fill it in."))
        frames = np.array(self._column("frame") or [frame] * len(epochs))
        xyz = self._geocentric(values)
        found = []
        for station in map(str, dict.fromkeys(names)):
            rows = names == station
            own = None if sigmas is None else sigmas[rows]
            if xyz is None:
                series = Series(station, epochs[rows], values[rows], own, origin)
            else:
                series = from_geocentric(station, epochs[rows], xyz[rows], own)
                if are_local:
                    series = series._replace(sigmas=own)
            series = in_order(series._replace(frame=self._one_frame(station, frames[rows])))
            self._check_unit(series)
            found.append(series)
        return found

    def _column(self, *names: str) -> list[str]:
        field = self.find(*names)
        return [] if field is None else self.values(field)

    def _stations(self) -> list[str]:
        """A column such as id numbers the rows, and names no station."""
        field = self.find("point")
        is_count = field is None or self.heading(field).keys[0] in ("id", "cislo")
        return [] if is_count else self._column("point")

    def _numbers(self, axes: Sequence[Sequence[str]], *, may_lack: bool = False) -> np.ndarray:
        columns = []
        for axis in axes:
            field = self.require(*axis)
            texts, is_angle = self.values(field), axis in _GEODETIC[:2]
            if is_angle:
                values = quantities(self, field, np.ones(len(self), bool), "deg")
            else:
                values = np.array(list(map(parse_number, texts)), float) * self._metres(field)
            is_wrong = np.isnan(values)
            if may_lack:
                is_wrong &= [text.lower() not in _NO_VALUE for text in texts]
            self.refuse(
                is_wrong,
                tr(
                    "“{value}” in the column {column} is not a number. Mend it, or remove the row.",
                    value=texts[int(np.argmax(is_wrong))][:40],
                    column=field,
                ),
            )
            columns.append(values)
        return np.column_stack(columns)

    def _metres(self, field: str) -> float:
        heading = self.heading(field)
        if heading.angle_unit or (heading.remark and not heading.units):
            raise InputError(
                tr(
                    "{file}: the column {column} is in “{unit}”. Give it in m, cm or mm.",
                    file=self.title,
                    column=field,
                    unit=heading.angle_unit or heading.remark,
                )
            )
        return METRES[heading.length_unit or "m"]

    def _epochs(self) -> np.ndarray:
        texts, epochs = series_times.read(self._column)
        is_wrong = ~((epochs >= EARLIEST) & (epochs <= LATEST))
        self.refuse(
            is_wrong,
            tr(
                "“{value}” is not a time from 1980 to 2100, or can be read in two ways. Write it "
                "as 2024-03-01, 1.3.2024 or 2024.1653.",
                value=texts[int(np.argmax(is_wrong))][:40],
            ),
        )
        return epochs

    def _sigmas(self, bases: Sequence[Sequence[str]]) -> np.ndarray | None:
        """Only their proportions matter, so a missing one is taken as the usual one."""
        axes = [[f"s_{name}" for name in axis] for axis in bases]
        if not all(self.meaning(*axis) for axis in axes):
            return None
        sigmas = self._numbers(axes, may_lack=True)
        self.refuse(
            np.fmin.reduce(sigmas, axis=1) < 0, tr("a sigma is negative. Mend it, or empty it.")
        )
        is_given = sigmas.min(axis=1) > 0
        if not is_given.any():
            return None
        return np.where(is_given[:, None], sigmas, np.median(sigmas[is_given], axis=0))

    def _geocentric(self, values: np.ndarray) -> np.ndarray | None:
        """X, Y, Z of the rows, if the table says where they are."""
        if self._kind is _GEODETIC:
            values = np.column_stack(GRS80.to_geocentric(*values.T))
        elif self._kind is _LOCAL:
            return None
        self.refuse(
            ~is_near_ground(np.clip(values, -1e9, 1e9)),
            tr("this is not a place on the Earth. X, Y and Z must be geocentric metres."),
        )
        return values

    def _one_frame(self, station: str, names: np.ndarray) -> str:
        named = [str(name) for name in dict.fromkeys(names) if name]
        if len(datums(named)) > 1:
            raise InputError(
                tr(
                    "The frames are mixed: {file} has {station} in {frames}. Bring it into one "
                    "with jtsk:changeframe.",
                    file=self.title,
                    station=station,
                    frames=listed(named),
                )
            )
        return named[0] if named else ""

    def _check_unit(self, series: Series) -> None:
        changes = np.abs(np.diff(np.clip(series.neu, -1e9, 1e9), axis=0))
        usual = np.median(changes, axis=0).max() if len(changes) else 0.0
        years = np.median(np.diff(series.epochs)) if len(changes) else 0.0
        spans = np.ptp(np.clip(series.neu, -1e9, 1e9), axis=0)
        if 0 < spans[:2].max() < _DEGREES * spans[2] and np.abs(series.neu[0, :2]).min() > 1:
            raise InputError(
                tr(
                    "{file}: north and east of {station} look like degrees. If they are, name the "
                    "columns lat, lon and h_ell.",
                    file=self.title,
                    station=series.name,
                )
            )
        if usual > _ROUGHEST * (1 + 2 * years) or np.abs(series.neu).max() > 1e8:
            raise InputError(
                tr(
                    "{file}: {station} moves by {distance} m from one epoch to the next. If its "
                    "values are millimetres, say so in the headings: north [mm].",
                    file=self.title,
                    station=series.name,
                    distance=f"{usual:.2f}",
                )
            )
