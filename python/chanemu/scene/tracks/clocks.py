"""Dates and times of day, as loggers and spreadsheets write them."""

import re
from contextlib import suppress
from datetime import date
from typing import NamedTuple

import numpy as np

from chanemu.arrays import FloatArray, IntArray
from chanemu.parsing.spreadsheets import Table

_DAY = 86_400  # s
_MICRO = 10**6
_STAMP = re.compile(
    r"(?:(?P<date>.{5,40}?)(?:T\s*|[\s_,]+))??"
    r"(?P<first>\d{1,6}):(?P<second>[0-5]\d)(?::(?P<third>[0-5]\d|60))?(?:[.,](?P<fraction>\d*))?"
    r"\s*(?:(?P<half>[AP])\.?M\.?)?"
    r"\s*(?P<zone>[A-Z]{0,5})\s*(?:(?P<sign>[-+])\s*(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?\s*[A-Z]{0,5})?"
)
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_WEEKDAYS = ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN")
_ORDERS = {"year-first": (0, 1, 2), "day-first": (2, 1, 0), "month-first": (2, 0, 1)}  # of year, month and day
_EXAMPLE = "write seconds, or as in 2026-05-31T14:30:00Z"


class Clock(NamedTuple):
    seconds: FloatArray  # from the first
    may_be_hours: bool  # it was read as minutes and seconds, but "10:30" is also a time of day


def read_clock(table: Table, column: str, date_column: str | None, form: str, order: str | None) -> Clock:
    """`form` settles two fields as "mm:ss" or "hh:mm". `order` is a key of _ORDERS."""
    stamps = []
    for row, cell in enumerate(table.cells[column]):
        if not (stamp := _STAMP.fullmatch(cell.upper())):
            raise table.fault(column, row, f"is not a time; {_EXAMPLE}")
        stamps.append(stamp)
        if bool(stamp["date"]) != bool(stamps[0]["date"]):
            raise table.fault(column, row, f"is not written as the first time is; {_EXAMPLE}")
        if (
            not stamp["sign"]
            and len({_zone(stamp), _zone(stamps[0])}) > 1
            and not (stamps[0]["sign"] and not _zone(stamp))
        ):
            raise table.fault(column, row, "is in another time zone than the first; write the offsets, as in +02:00")
    if stamps[0]["date"]:
        date_column, dates = column, [stamp["date"] for stamp in stamps]
    else:
        dates = [cell.upper() for cell in table.cells[date_column]] if date_column else []

    short = [stamp for stamp in stamps if not stamp["third"]]
    must_be_minutes = any(stamp["fraction"] is not None or int(stamp["first"]) > 24 for stamp in short)
    is_time_of_day = bool(dates) or any(stamp["half"] or stamp["zone"] for stamp in short)
    in_minutes = form == "mm:ss" or (form != "hh:mm" and (must_be_minutes or not is_time_of_day))
    micros = np.array([_microseconds(stamp, in_minutes) for stamp in stamps], np.int64)
    if in_minutes and len(short) == len(stamps):
        return Clock(_unwrapped(micros, 3600), not (form or must_be_minutes))
    if date_column:
        return Clock(_dated(table, date_column, dates, micros, order), False)
    return Clock(_unwrapped(micros, _DAY), False)


def read_packed_clock(values: FloatArray) -> FloatArray | None:
    """Seconds from the first of times written as NMEA has them, 143059.5; None if they cannot be such."""
    hours, minutes, seconds = values // 10_000, values // 100 % 100, values % 100
    if values.min() < 0 or hours.max() > 23 or minutes.max() > 59 or seconds.max() >= 60:
        return None
    return _unwrapped(np.round((3600 * hours + 60 * minutes + seconds) * _MICRO).astype(np.int64), _DAY)


def _zone(stamp: re.Match[str]) -> str:
    return "" if stamp["zone"] in ("Z", "UTC", "GMT") else stamp["zone"]


def _microseconds(stamp: re.Match[str], in_minutes: bool) -> int:
    first = int(stamp["first"])
    if stamp["half"]:
        first = first % 12 + 12 * (stamp["half"] == "P")
    seconds = 60 * first + int(stamp["second"])
    if stamp["third"] or not in_minutes:
        seconds = 60 * seconds + int(stamp["third"] or 0)
    if stamp["sign"]:
        seconds -= int(stamp["sign"] + "1") * (3600 * int(stamp["hours"]) + 60 * int(stamp["minutes"] or 0))
    return seconds * _MICRO + int((stamp["fraction"] or "")[:6].ljust(6, "0"))


def _unwrapped(micros: IntArray, period: int) -> FloatArray:
    """A step back by nearly the whole period is a step forward, past midnight or the full hour."""
    steps = np.diff(micros, prepend=micros[0])
    wraps = (steps < -period * _MICRO * 5 // 6) & (steps >= -period * _MICRO)
    return (micros - micros[0] + np.cumsum(wraps) * period * _MICRO) / _MICRO


def _dated(table: Table, column: str, dates: list[str], micros: IntArray, order: str | None) -> FloatArray:
    """The order of day and month need not be known, unless it changes the times."""
    days: dict[str, dict[str, int]] = {}
    orders = {order} if order else set(_ORDERS)
    for row, text in enumerate(dates):
        if text not in days:
            days[text] = _day_numbers(text)
            orders &= days[text].keys()
            if not orders:
                fault = f"is not a {order} date" if order else f"has no date that fits the others; {_EXAMPLE}"
                raise table.fault(column, row, fault if row or order else f"has no readable date; {_EXAMPLE}")
    readings = []
    for each in sorted(orders):
        moments = micros + np.array([days[text][each] for text in dates], np.int64) * _DAY * _MICRO
        readings.append((moments - moments[0]) / _MICRO)
    # Over midnight, the wrong order has the logger pause for a month.
    readings = [each for each in readings if np.abs(np.diff(each)).max(initial=0) < _DAY] or readings
    for other in readings[1:]:
        for row in np.flatnonzero(other != readings[0])[:1]:
            raise table.fault(
                column, row, 'may have its day or its month first; write dates = "day-first" or "month-first"'
            )
    return readings[0]


def _day_numbers(text: str) -> dict[str, int]:
    """For each order in which it is a date."""
    parts = [part for part in re.findall(r"[0-9]+|[A-Z]+", text) if part[:3] not in _WEEKDAYS]
    if len(parts) == 1 and len(parts[0]) in (6, 8):
        parts = [parts[0][:-4], parts[0][-4:-2], parts[0][-2:]]
    days = {}
    for order, places in _ORDERS.items() if len(parts) == 3 else ():
        year, month, day = (parts[place] for place in places)
        with suppress(ValueError, OverflowError):
            number = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
            if len(year) in (2, 4):
                days[order] = date(int(year) + 2000 * (len(year) == 2), number, int(day)).toordinal()
    return days
