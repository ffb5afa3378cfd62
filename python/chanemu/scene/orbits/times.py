"""A scene's `start_time`: a time in UTC, or a satellite's next pass."""

import re
from datetime import UTC, date, datetime, timedelta
from typing import Annotated, Any

from chanemu.parsing.problems import Problem
from chanemu.parsing.readers import Reader

_NEXT_PASS = re.compile(r"next[ _-]?pass(?:\s+after\s+(.+))?", re.IGNORECASE)
_EXAMPLE = '"2019-12-07T23:09:05Z"'
_FIRST_YEAR, _LAST_YEAR = 1957, 2200


def spelled(time: datetime) -> str:
    """ISO 8601, in UTC."""
    return time.astimezone(UTC).isoformat().replace("+00:00", "Z")


def to_the_second(time: datetime) -> str:
    return spelled((time + timedelta(seconds=0.5)).replace(microsecond=0))


def _time(value: Any) -> datetime:
    if isinstance(value, str):
        text = re.sub(r"\s*(UTC|GMT|Z)$", "Z", value.strip().upper())
        if text == "NOW":
            return datetime.now(UTC)
        if re.search(r":\d\d:60", text):
            raise ValueError("is a leap second, which orbits do not count; start a second earlier or later")
        try:
            value = datetime.fromisoformat(re.sub(r"\s+(?=[+-]\d)", "", text))
        except ValueError:
            raise ValueError(f'is not a time; write it as {_EXAMPLE}, or write "next pass" or "now"') from None
    if isinstance(value, date) and not isinstance(value, datetime):
        value = datetime(value.year, value.month, value.day)
    if not isinstance(value, datetime):
        raise ValueError(f'is not a date with a time; write it as {_EXAMPLE}, or write "next pass" or "now"')
    if value.utcoffset() is None:
        text = value.isoformat()
        way_out = f'write "{text}Z" for UTC, or give the offset, as in "{text}+01:00"'
        raise Problem((), f"= {text} has no time zone; {way_out}")
    if not _FIRST_YEAR <= value.year <= _LAST_YEAR:
        raise ValueError(f"is outside the years from {_FIRST_YEAR} to {_LAST_YEAR}")
    return value.astimezone(UTC)


def _start_time(value: Any) -> str:
    """The clock is read here, once, so that a stored scene repeats."""
    if isinstance(value, str) and (match := _NEXT_PASS.fullmatch(value.strip())):
        return f"next pass after {spelled(_time(match[1]))}" if match[1] else "next pass"
    return spelled(_time(value))


def parts_of(start_time: str) -> tuple[bool, datetime | None]:
    """Whether it asks for the next pass, and the time that it names."""
    if match := _NEXT_PASS.fullmatch(start_time):
        return True, _time(match[1]) if match[1] else None
    return False, _time(start_time)


_FORMS = f'{_EXAMPLE}, "now", "next pass", or "next pass after" and a time or "now"'
StartTime = Annotated[str, Reader(_start_time, {"type": "string", "description": _FORMS})]
