"""SUMO's floating-car data, as XML and as CSV."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple
from xml.parsers import expat

from chanemu import limits
from chanemu.parsing.problems import Problem
from chanemu.parsing.spreadsheets import Sheet

_KINDS = ("vehicle", "person", "container")
_FIELDS = ("id", "x", "y", "z")
_GEO = re.compile(r'<fcd-output\.geo value="(true|1|yes|on)"', re.IGNORECASE)  # in the comment that lists the options


class _Record(NamedTuple):
    line: int
    kind: str
    time: str
    name: str
    place: list[str]


def is_sumo(sheet: Sheet) -> bool:
    return "timestep_time" in sheet.heading and any(f"{kind}_id" in sheet.heading for kind in _KINDS)


def sheet_of_csv(sheet: Sheet, vehicle: str | None) -> Sheet:
    """Vehicles, persons and containers have columns of their own in the file, and share them in the result."""
    kinds = [kind for kind in _KINDS if f"{kind}_id" in sheet.heading]

    def records() -> Iterator[_Record]:
        for line, row in sheet.rows:
            cells = dict(zip(sheet.heading, row, strict=False))
            for kind in kinds:
                name, *place = (cells.get(f"{kind}_{field}", "") for field in _FIELDS)
                if name:
                    yield _Record(line, kind, cells.get("timestep_time", ""), name, place)

    heading = ["timestep_time", "vehicle_id", "vehicle_x", "vehicle_y", "vehicle_z"]
    return Sheet(sheet.line, heading, _rows(records(), vehicle), sheet.delimiter)


def sheet_of_xml(head: str, chunks: Iterable[bytes], vehicle: str | None) -> Sheet:
    unit = " (deg)" if _GEO.search(head) else ""
    return Sheet(0, ["time", "vehicle", f"x{unit}", f"y{unit}", "z"], _rows(_xml_records(chunks), vehicle), ",")


def _xml_records(chunks: Iterable[bytes]) -> Iterator[_Record]:
    parser, time = expat.ParserCreate(), ""
    found: list[_Record] = []

    def take(tag: str, attributes: dict[str, str]) -> None:
        nonlocal time
        if tag == "timestep":
            time = attributes.get("time", "")
        elif tag in _KINDS:
            name, *place = (attributes.get(field, "") for field in _FIELDS)
            found.append(_Record(parser.CurrentLineNumber, tag, time, name, place))

    def refuse_entities(*_: object) -> None:
        raise Problem((), "defines XML entities, which floating-car data has no use for")

    parser.StartElementHandler, parser.EntityDeclHandler = take, refuse_entities
    try:
        for chunk in chunks:
            parser.Parse(chunk)
            yield from found
            found.clear()
        parser.Parse(b"", True)
    except Problem:
        raise
    except (expat.ExpatError, LookupError, ValueError) as error:
        raise Problem((), f"is not valid XML: {error}; is it cut short, or is SUMO still writing it?") from None
    yield from found


def _rows(records: Iterable[_Record], vehicle: str | None) -> Iterator[tuple[int, list[str]]]:
    """All of the wanted vehicle's rows, and the first of each other, so that a whole city need not fit in memory."""
    kept: list[_Record] = []
    kinds: dict[str, set[str]] = {}
    for record in records:
        known = kinds.setdefault(record.name, set())
        vehicle = vehicle or record.name
        if record.kind not in known or vehicle in (record.name, f"{record.kind} {record.name}"):
            known.add(record.kind)
            kept.append(record)
        if len(kept) > 2 * limits.TABLE_ROWS:
            raise Problem((), f"has more vehicles, or more rows for one, than the limit of {limits.TABLE_ROWS}")
    if not kept:
        raise Problem((), "has no vehicles or persons in it")
    for line, kind, time, name, place in kept:
        yield line, [time, name if len(kinds[name]) == 1 else f"{kind} {name}", *place]
