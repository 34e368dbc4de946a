"""The times of a series, in the ways that tables give them."""

from __future__ import annotations

import calendar
import math
import re
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta

import numpy as np

from ...engine import epochs
from ..sinex.blocks import parse_time
from ..values import parse_number

_COUNTS = ("mjd", "jd", "gpsweek")
COLUMNS = ("epoch", "date", *_COUNTS, "decimal_year", "year", "time", "t")  # the best first

_MJD_ZERO, _GPS_ZERO, _JD_OF_MJD_ZERO = datetime(1858, 11, 17), datetime(1980, 1, 6), 2_400_000.5
_CLOCK = re.compile(
    r"(.*?)[T ]\s*(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*([AP]M)?\s*"
    r"(?:Z|UTC|([-+])(\d\d):?(\d\d)?)?"
)
_YEAR_FIRST = re.compile(r"(\d{4})[-/. ]\s*(\d\d?)[-/. ]\s*(\d\d?)\.?|(\d{4})(\d\d)(\d\d)")
_DAY_OF_YEAR = re.compile(r"(\d{4})[-: ]?(\d{3})")
_DOTTED = re.compile(r"(\d\d?)\.\s*(\d\d?)\.\s*(\d{4})")
_EITHER_ORDER = re.compile(r"(\d\d?)[-/](\d\d?)[-/](\d{4})")
_SHORT = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d\d?)((?:[T ].*)?)")
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_MONTH = re.compile(rf"(?<=\d)[- ]?({'|'.join(_MONTHS)})[- ]?(?=\d)")
# A spreadsheet's days from 1990 to 2033. As MJD they would be before 1993, and so before the IGS.
_SERIAL_ZERO, _SERIALS = datetime(1899, 12, 30), (32_874, 48_945)


def read(column: Callable[[str], list[str]]) -> tuple[list[str], np.ndarray]:
    """The texts of the times, and their epochs: NaN for what is no time, or is ambiguous.

    `column` gives the cells under a name, or none. A day without a time stands for its noon.
    """
    name = next(name for name in COLUMNS if column(name))
    texts = column(name)
    if name == "year" and column("doy"):
        texts = [f"{year}-{day:0>3}" for year, day in zip(texts, column("doy"))]
    elif name == "year" and column("month") and column("day"):
        texts = ["-".join(parts) for parts in zip(texts, column("month"), column("day"))]
    clocks = [] if name in (*_COUNTS, "time") else column("time")
    if clocks and ":" in clocks[0] and not parse_number(texts[0]):
        texts = [" ".join(parts).strip() for parts in zip(texts, clocks)]
    if _are_dotted_days(texts):
        texts = [text.replace(".", "-") for text in texts]
    days = _with_full_years([_MONTH.sub(_numbered_month, text.upper()) for text in texts])
    if name == "date" and all(map(_is_serial, texts)):
        name = "serial"
    order = _day_and_month(texts)

    def epoch(text: str) -> float:
        try:
            if name == "serial":
                return _serial(text)
            return _counted(name, text) if name in _COUNTS else _written(text, order)
        except (ValueError, OverflowError):
            return math.nan

    return texts, np.array([epoch(text) for text in days])


def _are_dotted_days(texts: list[str]) -> bool:
    """Whether 2024.061 is the 61st day: decimal years do not rise by 0.001 or 0.007 at a time."""
    if len(texts) < 3 or not all(re.fullmatch(r"\d{4}\.[0-3]\d\d", text) for text in texts):
        return False
    rises = np.diff(sorted({int(text.replace(".", "")) for text in texts}))
    return bool(2 * np.isin(rises, (1, 7)).sum() > len(rises))


def _numbered_month(match: re.Match[str]) -> str:
    return f".{_MONTHS.index(match[1]) + 1}."


def _with_full_years(texts: list[str]) -> list[str]:
    """Dates such as 13.03.24 as 2024-3-13, if just one order of their parts makes them days that
    follow each other."""
    matches = list(filter(None, map(_SHORT.fullmatch, texts)))
    if len(matches) < len(texts) or not texts:
        return texts
    readings = []
    for order in [(4, 3, 1), (1, 3, 4), (4, 1, 3)][: 2 if matches[0][2] == "." else 3]:
        with suppress(ValueError):
            parts = (map(int, match.group(*order)) for match in matches)
            days = [datetime(1980 + (year - 80) % 100, month, day) for year, month, day in parts]
            steps = np.diff([day.toordinal() for day in days])
            readings.append((int(min((steps < 0).sum(), (steps > 0).sum())), days))
    readings.sort()
    if not readings:
        return texts
    turns, days = readings[0]
    if 10 * turns > len(texts) or (len(readings) > 1 and readings[1][0] == turns):
        return texts
    return [f"{day:%Y-%m-%d}{match[5]}" for day, match in zip(days, matches)]


def _is_serial(text: str) -> bool:
    return _SERIALS[0] <= (parse_number(text) or 0) < _SERIALS[1]


def _serial(text: str) -> float:
    days = parse_number(text) or 0.0
    return epochs.from_datetime(_SERIAL_ZERO + timedelta(days if days % 1 else days + 0.5))


def _day_and_month(texts: list[str]) -> tuple[int, int] | None:
    """The places of the day and the month in 01/02/2024, if some date of the column tells."""
    matches = list(filter(None, map(_EITHER_ORDER.match, texts)))
    days = {place for place in (1, 2) for match in matches if int(match[place]) > 12}
    return (1, 2) if days == {1} else (2, 1) if days == {2} else None


def _counted(name: str, text: str) -> float:
    days = parse_number(text)
    if days is None:
        raise ValueError(text)
    if name == "gpsweek":  # wwwwd, with the day of the week
        week, day = divmod(int(days), 10)
        if day > 6 or len(text) < 5:
            raise ValueError(text)
        return epochs.from_datetime(_GPS_ZERO + timedelta(7 * week + day + 0.5))
    days -= _JD_OF_MJD_ZERO if name == "jd" else 0
    return epochs.from_datetime(_MJD_ZERO + timedelta(days))


def _written(text: str, order: tuple[int, int] | None) -> float:
    year = parse_number(text)
    if year is not None and year < 10_000:
        return year
    time = timedelta(hours=12)
    if clock := _CLOCK.fullmatch(text):
        text, time = clock[1].strip(" ,"), _time_of_day(clock)
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = (int(part) for part in match.groups() if part)
    elif match := _DOTTED.fullmatch(text):
        day, month, year = map(int, match.groups())
    elif order and (match := _EITHER_ORDER.fullmatch(text)):
        day, month, year = map(int, match.group(*order, 3))
    elif match := _DAY_OF_YEAR.fullmatch(text):
        year, day = map(int, match.groups())
        if not 1 <= day <= 365 + calendar.isleap(year):
            raise ValueError(text)
        return epochs.from_datetime(datetime(year, 1, 1) + timedelta(day - 1) + time)
    else:
        return parse_time(text)
    return epochs.from_datetime(datetime(year, month, day) + time)


def _time_of_day(clock: re.Match[str]) -> timedelta:
    """In UTC, if a zone is given."""
    hours, minutes, seconds = (int(part or 0) for part in clock.group(2, 3, 4))
    if hours > 24 or minutes > 59 or seconds > 60:
        raise ValueError(clock[0])
    if clock[5]:
        hours = hours % 12 + 12 * (clock[5] == "PM")
    zone = timedelta(hours=int(clock[7] or 0), minutes=int(clock[8] or 0))
    return timedelta(0, seconds, 0, 0, minutes, hours) + (zone if clock[6] == "-" else -zone)
