"""Orbit mean-elements messages (CCSDS 502.0) in XML, KVN, JSON and CSV."""

import math
import re
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime, timedelta
from typing import Any

from chanemu.parsing.problems import Problem, shown
from chanemu.parsing.spreadsheets import Sheet, find_sheet, plain_name
from chanemu.parsing.text import parse_json
from chanemu.scene.orbits.elements import Elements, catalogue_number

_NUMBERS = {  # in the order of Elements, with their units and ranges
    "MEAN_MOTION": ("rev/day", 1e-3, 20),
    "ECCENTRICITY": ("", 0, 0.9999999),
    "INCLINATION": ("deg", 0, 180),
    "RA_OF_ASC_NODE": ("deg", -360, 360),
    "ARG_OF_PERICENTER": ("deg", -360, 360),
    "MEAN_ANOMALY": ("deg", -360, 360),
    "BSTAR": ("1/ER", -10, 10),
}
_FOR_SGP4 = {  # where a message has these keys
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SDP4", "SGP4/SDP4", "TLE"),
    "EPHEMERIS_TYPE": ("0", "0.0", "2", "3", "SGP4", "SDP4"),
    "CENTER_NAME": ("EARTH",),
    "REF_FRAME": ("TEME", "TEME OF DATE"),
    "TIME_SYSTEM": ("UTC",),
}
_KEYS = {plain_name(key): key for key in (*_NUMBERS, *_FOR_SGP4, "EPOCH", "OBJECT_NAME", "OBJECT_ID", "NORAD_CAT_ID")}
_KVN_LINE = re.compile(r"^[^\S\n]*(\w+)[^\S\n]*=(.*)", re.MULTILINE)
_WITH_UNIT = re.compile(r"([^\[]*)\[(.*)\]")
_EPOCH = re.compile(r"(\d{4})-(?:(\d\d-\d\d)|(\d{3}))[T ](\d\d?):(\d\d:\d\d(?:[.,]\d+)?) ?(Z|UTC|[+-]\d\d:?\d\d)?")


class Message:
    """One satellite's keys. They are checked only when it is chosen, so that a fault in another does not matter."""

    def __init__(self, place: str, pairs: list[tuple[str, str]]) -> None:
        self._place = place
        self._pairs = [(key, text.strip()) for name, text in pairs if (key := _KEYS.get(plain_name(name)))]
        self._values = {key: text for key, text in self._pairs if text}
        self.name = " ".join(self._values.get("OBJECT_NAME", "").split())
        self.number = catalogue_number(re.sub(r"[.,]0{1,2}$|[., ']", "", self._values.get("NORAD_CAT_ID", "")))

    def elements(self) -> Elements:
        """Raises a Problem."""
        for key, text in self._pairs:
            if text and text != self._values[key]:
                raise Problem((), f"{self._place} gives {key} twice, as {shown(text)} and {shown(self._values[key])}")
        for key, allowed in _FOR_SGP4.items():
            if self._values.get(key, allowed[0]).upper() not in allowed:
                raise self._fault(key, f"is not {allowed[0]}; use the satellite's ordinary elements, made for SGP4")
        for key in ("EPOCH", *_NUMBERS):
            if key not in self._values:
                raise Problem((), f"{self._place} has no {key}, which SGP4 needs")
        return Elements(self.name, self.number, self._epoch(), *map(self._number, _NUMBERS))

    def _fault(self, key: str, text: str) -> Problem:
        return Problem((), f"{self._place}: {key} = {shown(self._values[key])} {text}")

    def _number(self, key: str) -> float:
        (unit, low, high), text = _NUMBERS[key], self._values[key]
        if match := _WITH_UNIT.fullmatch(text):
            text = match[1]
            if plain_name(match[2]) not in (plain_name(unit), "na", ""):
                raise self._fault(key, f"must be in {unit}" if unit else "must have no unit")
        try:  # none of them reaches 1000, so a comma can only be a decimal one
            number = float(text.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
        except ValueError:
            number = math.nan
        if not low <= number <= high:
            raise self._fault(key, f"is not a number from {low:g} to {high:g}")
        return number

    def _epoch(self) -> datetime:
        """Without a zone it is UTC, as TIME_SYSTEM says."""
        if match := _EPOCH.fullmatch(self._values["EPOCH"].upper().replace("/", "-")):
            year, date, day, hour, rest, zone = match.groups()
            zone = "Z" if zone in (None, "UTC") else zone
            try:
                time = datetime.fromisoformat(f"{year}-{date or '01-01'}T{hour:0>2}:{rest}{zone}")
                return time.astimezone(UTC) + timedelta(days=int(day or 1) - 1)
            except (ValueError, OverflowError):
                pass
        advice = "a spreadsheet may have changed it, so use the file as it was downloaded"
        raise self._fault("EPOCH", f'is not a time such as "2019-12-07T17:12:38.753280"; {advice}')


def messages(text: str) -> list[Message] | None:
    """None if the text is in none of the four forms. Raises a Problem."""
    start = text.lstrip()[:200]
    if start.startswith("<"):
        return [*_of_xml(text.lstrip())]
    if re.match(r"\{|\[\s*[{\]]", start):
        return [*_of_json(text)]
    if any(plain_name(match[1]) in _KEYS for match in _KVN_LINE.finditer(text[:100_000])):
        return [*_of_kvn(text)]
    sheet = find_sheet(text, lambda cell: plain_name(cell) in _KEYS)
    if sheet is None or len(sheet.heading) == 1:
        return None
    if not (found := [*_of_csv(sheet)]):
        raise Problem((), f"has no row with a MEAN_MOTION under its heading in line {sheet.line}")
    return found


def _of_xml(text: str) -> Iterator[Message]:
    from xml.etree import ElementTree

    if re.match(r"<(!doctype\s+)?html", text, re.IGNORECASE):
        raise Problem((), "is a web page; save the elements themselves, as TLE, XML, KVN, JSON or CSV")
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise Problem((), f"is not valid XML: {error}") from None
    segments = (each for each in root.iter() if each.tag.rpartition("}")[2].lower() == "segment")
    for count, segment in enumerate(segments, 1):
        pairs = []
        for each in segment.iter():
            unit = f"[{each.get('units')}]" if each.get("units") else ""
            pairs.append((each.tag.rpartition("}")[2], (each.text or "") + unit))
        yield Message(f"message {count}", pairs)


def _of_json(text: str) -> Iterator[Message]:
    data: Any = parse_json(text)
    for count, table in enumerate(data if isinstance(data, list) else [data], 1):
        if isinstance(table, Mapping) and any(plain_name(key) in _KEYS for key in table):
            yield Message(f"entry {count}", [(key, str(value)) for key, value in table.items() if value is not None])


def _of_kvn(text: str) -> Iterator[Message]:
    first, pairs = 1, dict[str, str]()
    for at, line in enumerate(text.split("\n"), 1):
        if match := _KVN_LINE.match(line):
            key = match[1].upper()
            if pairs and (key == "CCSDS_OMM_VERS" or (key == "OBJECT_NAME" and "EPOCH" in pairs and key in pairs)):
                yield Message(f"the message from line {first}", [*pairs.items()])
                pairs = {}
            if key in pairs and key in _KEYS.values():
                raise Problem((), f"line {at} gives {key} a second time in one message")
            first, pairs[key] = first if pairs else at, match[2]
    yield Message(f"the message from line {first}", [*pairs.items()])


def _of_csv(sheet: Sheet) -> Iterator[Message]:
    needed = [at for at, name in enumerate(sheet.heading) if _KEYS.get(plain_name(name)) in _NUMBERS]
    for line, row in sheet.rows:
        if any(row[at] for at in needed if at < len(row)):  # and is no footer
            cells = row if len(row) >= len(sheet.heading) else row[:-1]  # the last of a short row may be cut
            yield Message(f"line {line}", [*zip(sheet.heading, cells, strict=False)])
