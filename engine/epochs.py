"""Epochs as decimal years: the year, plus the part of that calendar year that has passed."""

from __future__ import annotations

import calendar
import math
from datetime import datetime, timedelta

DAY = 1 / 365.25  # in years, near enough for lengths of data


def from_day_of_year(year: int, day: int, seconds: float = 0.0) -> float:
    """The epoch of a second of a day; 1 January is day 1."""
    return year + (day - 1 + seconds / 86_400) / _days(year)


def from_datetime(moment: datetime) -> float:
    """The epoch of a date and time without a time zone."""
    seconds = (moment - datetime(moment.year, 1, 1)).total_seconds()
    return from_day_of_year(moment.year, 1, seconds)


def to_datetime(epoch: float) -> datetime:
    """The date and time of an epoch, to the nearest second."""
    year = math.floor(epoch)
    return datetime(year, 1, 1) + timedelta(seconds=round((epoch - year) * _days(year) * 86_400))


def date_text(epoch: float) -> str:
    """The date as 2024-03-01."""
    return to_datetime(epoch).date().isoformat()


def last_day(end: float) -> str:
    """The date on which data end. Those that end at midnight end on the day before."""
    return date_text(end - DAY / 1440)


def _days(year: int) -> int:
    return 366 if calendar.isleap(year) else 365
