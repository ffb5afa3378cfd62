"""A track's file as columns of text, each with its meaning."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from chanemu.arrays import FloatArray
from chanemu.parsing.problems import Problem, shown, suggestion
from chanemu.parsing.quantities import ANGLE, LENGTH, TIME, Dimension
from chanemu.parsing.spreadsheets import Sheet, Table, is_blank, table_of
from chanemu.scene.tracks.headings import Heading, parse_heading
from chanemu.scene.tracks.settings import TrackFile
from chanemu.scene.tracks.units import in_unit, is_unit

NAMED = -1  # the rank of a column that the scene names

_MOST_ROWS = 2_000_000  # of all vehicles together
_MEASURES = ("time", "latitude", "longitude", "x", "y", "z", "down", "altitude", "sea", "ground", "height?")
_KEPT_FOR_LOGGERS = ("status", "i", "x", "y", "z", "fix_type", "xy_valid", "ref_lat", "ref_lon")


@dataclass(frozen=True)
class Log:
    table: Table  # by the headings' texts
    headings: list[Heading]
    remarks: list[str] = field(default_factory=list)  # to warn of, once the whole track has been read
    is_sumo: bool = False

    def only(self, rows: Sequence[int]) -> Self:
        return self if len(rows) == len(self.table.lines) else replace(self, table=self.table.only(rows))

    def cells(self, heading: Heading) -> list[str]:
        return self.table.cells[heading.text]

    def all(self, *roles: str) -> list[Heading]:
        """Those with any value in them, the preferred first."""
        found = [each for each in self.headings if each.role in roles]
        filled = [each for each in found if each.rank == NAMED or not all(map(is_blank, self.cells(each)))]
        return sorted(filled, key=lambda each: each.precedence)

    def one(self, role: str, key: str = "") -> Heading | None:
        """Raises a Problem if two have as good a claim, and differ."""
        if not (found := self.all(role)):
            return None
        first, *others = found
        for other in others:
            differs = (other.unit, self.cells(other)) != (first.unit, self.cells(first))
            if other.precedence == first.precedence and differs:
                raise rivals(key or role, first, other)
        return first

    def numbers(self, heading: Heading, dimension: Dimension, key: str) -> FloatArray:
        """In SI units, with NaN for blank cells. `key` is the column's under `units`."""
        if heading.unit and not is_unit(heading.unit, dimension):
            text = f"the column {shown(heading.text)} has the unit {shown(heading.unit)}, which is not known"
            raise Problem((), f'{text}; write units = {{ {key} = "..." }} with one of {", ".join(dimension.scales)}')
        return in_unit(self.table, heading.text, heading.unit, dimension)


def rivals(key: str, first: Heading, second: Heading) -> Problem:
    both = f"{shown(first.text)} and {shown(second.text)}"
    return Problem(
        (), f"the columns {both} differ, and each could be the {key}; choose one, as in {naming(key, first)}"
    )


def naming(key: str, heading: Heading) -> str:
    return f"columns = {{ {key} = {shown(heading.text)} }}"


def is_wanted(cell: str, settings: TrackFile) -> bool:
    named = (name.strip().casefold() for name in settings.named_columns.values())
    return cell.casefold() in named or parse_heading(cell).role not in ("", "time?", "height?")


def log_of(sheet: Sheet, settings: TrackFile) -> Log:
    """Keeps only the cells that may be needed."""
    headings, places = [], {}
    for place, text in enumerate(sheet.heading):
        heading = parse_heading(text) if len(text) <= 100 else Heading(text[:100], "")
        if not text.isprintable() or text in places:
            heading = replace(heading, text=f"{shown(text)[1:-1]}, column {place + 1}")
        headings.append(heading)
        if heading.role or is_wanted(text[:200], settings) or text.lower().rpartition(".")[2] in _KEPT_FOR_LOGGERS:
            places[heading.text] = place
    return _with_row_of_units(Log(table_of(sheet, places, _MOST_ROWS), headings))


def _with_row_of_units(log: Log) -> Log:
    """Some loggers write the units in a row under the heading."""
    measures = [each for each in log.headings if each.role in _MEASURES]
    units = {each: log.cells(each)[0].strip("()[] ") for each in measures}
    has_unit = any(dimension.scale(unit) for unit in units.values() for dimension in (TIME, LENGTH, ANGLE))
    if not has_unit or len(log.table.lines) == 1 or any(unit[:1].isdigit() for unit in units.values()):
        return log
    headings = [
        each if each.unit or is_blank(units.get(each, "")) else replace(each, unit=units[each]) for each in log.headings
    ]
    return replace(log.only(range(1, len(log.table.lines))), headings=headings)


def as_the_scene_says(log: Log, settings: TrackFile) -> Log:
    """The columns that it names get their roles, and outrank all others."""
    headings = list(log.headings)
    texts = [heading.text for heading in log.headings]
    for key, name in settings.named_columns.items():
        matches = [index for index, text in enumerate(texts) if text.casefold() == name.strip().casefold()]
        if not matches:
            raise Problem((), f"has no column {shown(name)} for columns.{key}; {suggestion(name, texts)}")
        index = texts.index(name) if name in texts else matches[0]
        if headings[index].rank == NAMED:
            raise Problem((), f"its column {shown(name)} is named twice under columns")
        role = headings[index].role
        keeps_role = key in ("altitude", "z") and role in ("sea", "ground", "down")
        headings[index] = replace(headings[index], role=role if keeps_role else key, rank=NAMED)
    return replace(log, headings=headings)
