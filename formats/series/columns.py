"""Named columns of text to time series: what the CSV and the SINEX TMS readers share."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...engine.ellipsoid import GRS80
from ...engine.errors import InputError
from ...engine.frames import EARLIEST, LATEST
from ...engine.messages import listed, tr
from ...engine.series.series import Series, datums, from_geocentric, in_order
from ...engine.solutions.catalogue import is_near_ground, station_code
from ..text import parse_number
from . import times as series_times

_LOCAL = (
    ("north", "n", "dn", "sever"),
    ("east", "e", "de", "vychod"),
    ("up", "u", "du", "vyska", "dh", "height", "h", "vertical"),
)
_GEOCENTRIC = (("x",), ("y",), ("z",))
_GEODETIC = (("lon", "longitude"), ("lat", "latitude"), ("hell", "h", "height"))
_KINDS = (_GEOCENTRIC, _LOCAL, _GEODETIC)  # in the order of preference
_STATION = ("point", "station", "site", "name", "bod", "stanica")
_NO_VALUE = ("", "nan", "na", "n/a", "#n/a", "null", "-")
_FILLER = re.compile(r"-?999+([.,](0*|9+))?")
_UNITS = {"": 1.0, "m": 1.0, "cm": 0.01, "mm": 0.001}
_WITH_UNIT = re.compile(r"(.*?)\s*(?:[(\[]\s*(.*?)\s*[)\]]|[_ /](m|cm|mm|deg))?")
_ROUGHEST = 0.1  # m from one epoch to the next: more than this, and they were millimetres
_DEGREES = 1e-4  # of the range of up: north and east that vary less are not in its unit


class Heading(NamedTuple):
    """A column's name in lower-case letters and digits, and its unit."""

    name: str
    unit: str = ""

    @classmethod
    def of(cls, text: str) -> Heading:
        """From text such as "North [mm]" or "sig_e"."""
        plain = unicodedata.normalize("NFD", text.strip().lower()).encode("ascii", "ignore")
        match = _WITH_UNIT.fullmatch(plain.decode())
        name, bracketed, suffixed = match.groups("") if match else ("", "", "")
        return cls(re.sub(r"[^a-z0-9]", "", name), bracketed or suffixed)


def has_series(headings: Sequence[Heading]) -> bool:
    """Whether the columns include a time and three coordinates."""
    names = {heading.name for heading in headings}
    has_place = any(all(names.intersection(axis) for axis in kind) for kind in _KINDS)
    return has_place and bool(names.intersection(series_times.COLUMNS))


def _is_gap(cells: Sequence[str]) -> bool:
    """Whether a position is empty, or filled with -9999 or the like."""
    return all(cell.lower() in _NO_VALUE or _FILLER.fullmatch(cell) for cell in cells)


class SeriesTable:
    """Rows of cells, each with the number of its line in `file`."""

    def __init__(
        self, file: str, headings: Sequence[Heading], rows: Sequence[tuple[int, Sequence[str]]]
    ) -> None:
        if not has_series(headings):
            raise InputError(
                tr(
                    "{file} has no time series. It needs a line that names its columns: date or "
                    "epoch, and north, east, up or X, Y, Z or lat, lon, h_ell.",
                    file=file,
                )
            )
        self._file, self._headings = file, headings
        self._kind = next(kind for kind in _KINDS if self._has_all(kind))
        places = [self._find(axis) or 0 for axis in self._kind]
        self._rows = [row for row in rows if not _is_gap([row[1][i] for i in places])]
        if not self._rows:
            raise InputError(tr("{file} has no rows of data. Choose another file.", file=file))

    def series(self, name: str, origin: np.ndarray | None = None, frame: str = "") -> list[Series]:
        """One series a station. The arguments stand in for what no column says."""
        epochs, values, sigmas = self._epochs(), self._numbers(self._kind), self._sigmas(_LOCAL)
        are_local = sigmas is not None or self._kind is not _GEOCENTRIC
        sigmas = sigmas if are_local else self._sigmas(_GEOCENTRIC)
        names = np.array([station_code(n) for n in self._texts(_STATION) or [name] * len(epochs)])
        self._refuse(names == "", tr("the station's name is missing. Fill it in."))
        frames = np.array(self._texts(("frame",)) or [frame] * len(epochs))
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

    def _find(self, names: Sequence[str]) -> int | None:
        for name in names:
            columns = [i for i, heading in enumerate(self._headings) if heading.name == name]
            if len(columns) > 1:
                raise InputError(
                    tr(
                        "{file} has the column {column} twice. Remove one.",
                        file=self._file,
                        column=name,
                    )
                )
            if columns:
                return columns[0]
        return None

    def _has_all(self, axes: Sequence[Sequence[str]]) -> bool:
        return all(self._find(axis) is not None for axis in axes)

    def _texts(self, names: Sequence[str]) -> list[str]:
        column = self._find(names)
        return [] if column is None else [cells[column] for _, cells in self._rows]

    def _refuse(self, is_wrong: np.ndarray, problem: str) -> None:
        if is_wrong.any():
            line = self._rows[int(np.argmax(is_wrong))][0]
            raise InputError(
                tr("{file}, line {line}: {problem}", file=self._file, line=line, problem=problem)
            )

    def _numbers(self, axes: Sequence[Sequence[str]], *, may_lack: bool = False) -> np.ndarray:
        columns = []
        for axis in axes:
            texts, heading = self._texts(axis), self._headings[self._find(axis) or 0]
            values = np.array([parse_number(text) for text in texts], dtype=float)
            is_wrong = np.isnan(values)
            if may_lack:
                is_wrong &= [text.lower() not in _NO_VALUE for text in texts]
            self._refuse(
                is_wrong,
                tr(
                    "“{value}” in the column {column} is not a number. Mend it, or remove the row.",
                    value=texts[int(np.argmax(is_wrong))][:40],
                    column=heading.name,
                ),
            )
            columns.append(values * (1.0 if axis in _GEODETIC[:2] else self._metres(heading)))
        return np.column_stack(columns)

    def _metres(self, heading: Heading) -> float:
        if heading.unit not in _UNITS:
            raise InputError(
                tr(
                    "{file}: the column {column} is in “{unit}”. Give it in m, cm or mm.",
                    file=self._file,
                    column=heading.name,
                    unit=heading.unit,
                )
            )
        return _UNITS[heading.unit]

    def _epochs(self) -> np.ndarray:
        texts, epochs = series_times.read(lambda name: self._texts((name,)))
        is_wrong = ~((epochs >= EARLIEST) & (epochs <= LATEST))
        self._refuse(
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
        forms = ("s{}", "sig{}", "sigma{}", "sd{}", "std{}", "{}stddeviation")
        axes = [[form.format(name) for form in forms for name in axis] for axis in bases]
        if not self._has_all(axes):
            return None
        sigmas = self._numbers(axes, may_lack=True)
        self._refuse(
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
        self._refuse(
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
                    file=self._file,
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
                    file=self._file,
                    station=series.name,
                )
            )
        if usual > _ROUGHEST * (1 + 2 * years) or np.abs(series.neu).max() > 1e8:
            raise InputError(
                tr(
                    "{file}: {station} moves by {distance} m from one epoch to the next. If its "
                    "values are millimetres, say so in the headings: north [mm].",
                    file=self._file,
                    station=series.name,
                    distance=f"{usual:.2f}",
                )
            )
