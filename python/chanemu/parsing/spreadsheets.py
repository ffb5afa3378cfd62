"""CSV files as people and spreadsheets save them."""

import csv
import io
import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from chanemu import limits
from chanemu.parsing.problems import Problem, shown
from chanemu.parsing.quantities import ANGLE, NUMBER, Dimension
from chanemu.parsing.text import UNREADABLE, decoded, read_bytes

_TITLE_ROWS = 30
_WITH_UNIT = re.compile(r"(.*?)\s*[(\[]\s*(.*?)\s*[)\]]")
_SIMPLE = re.compile(r"-?[0-9]{1,40}(?:\.[0-9]{1,40})?")
_BLANKS = frozenset(("", "-", "nan", "-nan", "na", "n/a", "#n/a", "null", "none"))
_DECIMAL_COMMA = re.compile(r"[-+\N{MINUS SIGN}]?\d*,\d+(?:[eE][-+]?\d+)?(?:\s*[^\d.,].*)?")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
# As #DIV/0!, #NAME?, and #N/A with Excel's translations of it. A dot is a letter that a legacy code page may have lost.
_FAILED_FORMULA = re.compile(r"#(\S+[!?]|\S/\S|NV|YOK|HI.NYZIK|NEN._K_DISPOZICI|NEDOSTUPN.)")


def is_blank(cell: str) -> bool:
    """Whether it is empty, or says that there is no value."""
    return cell.lower() in _BLANKS


@dataclass(frozen=True)
class Sheet:
    """A file's heading, and the rows under it with their lines. The rows can be gone through once."""

    line: int
    heading: list[str]
    rows: Iterator[tuple[int, list[str]]]
    delimiter: str


@dataclass(frozen=True)
class Table:
    """The wanted columns, by our names. Every Problem's text follows the file's name."""

    lines: list[int]  # of each row in the file
    cells: dict[str, list[str]]
    units: dict[str, str]  # where the heading gives one, as in "delay (ns)" or "delay_ns"
    delimiter: str
    row_name: str = "line"
    others: Sequence[tuple[str, list[str]]] = ()  # the heading and the cells of each column that was not wanted

    def __contains__(self, column: str) -> bool:
        return column in self.cells

    def only(self, rows: Sequence[int]) -> Self:
        cells = {name: [column[row] for row in rows] for name, column in self.cells.items()}
        return replace(self, lines=[self.lines[row] for row in rows], cells=cells)

    def place(self, row: int) -> str:
        return f"{self.row_name} {self.lines[row]}"

    def fault(self, column: str, row: int, text: str) -> Problem:
        return Problem((), f"{self.place(row)}: {column} = {shown(self.cells[column][row])} {text}")

    def _unit(self, column: str, dimension: Dimension) -> str:
        unit = self.units.get(column, "") if dimension.scales else ""
        # "in" is what is left of "AOD in [°]" without its signs, and a legacy code page's degree sign is unreadable.
        if unit.lower() in ("", "in") or (dimension is ANGLE and unit == UNREADABLE):
            return ""
        try:
            dimension.read(f"1 {unit}")
        except ValueError:
            units = ", ".join(dimension.scales)
            raise Problem((), f"gives {column} the unit {shown(unit)} in its heading; use one of {units}") from None
        return unit

    def numbers(self, column: str, dimension: Dimension = NUMBER, blanks: bool = False) -> list[float]:
        """In SI units. A bare number is in the heading's unit, if it has one. With `blanks`, those are NaN."""
        unit, cells = self._unit(column, dimension), self.cells[column]
        commas = any(_DECIMAL_COMMA.fullmatch(cell) and not _THOUSANDS.fullmatch(cell) for cell in cells)
        points = any("." in cell and not _THOUSANDS.fullmatch(cell) for cell in cells)
        is_unscaled = not commas and (not unit or dimension.scale(unit) == 1)
        values = []
        for row, cell in enumerate(cells):
            if is_unscaled and _SIMPLE.fullmatch(cell):  # much faster, for long tracks
                values.append(float(cell) + 0.0)
                continue
            if blanks and is_blank(cell):
                values.append(math.nan)
                continue
            if grouped := _THOUSANDS.fullmatch(cell):
                decimal_mark = "," if commas or (self.delimiter == ";" and not points and grouped[1] == ",") else "."
                if grouped[1] != decimal_mark:
                    raise self.fault(column, row, "may be a fraction or thousands; write no separators")
            text = cell.replace(",", ".") if _DECIMAL_COMMA.fullmatch(cell) else cell
            try:
                values.append(dimension.read(f"{text} {unit}" if text[-1:].isdigit() or text[-1:] == "." else text))
            except ValueError as error:
                raise self.fault(column, row, str(error) if cell else "is empty") from None
        return values


def find_sheet(text: str, is_known: Callable[[str], bool]) -> Sheet | None:
    """The heading is the row near the top with the most known cells. Raises a Problem.

    Title rows, empty rows and comments after # are passed over.
    """
    candidates = [
        (sum(len(cell) <= 100 and is_known(cell) for cell in row), -line, delimiter, row)
        for delimiter in ",;\t|"
        for _, (line, row) in zip(range(_TITLE_ROWS), _rows(text[:100_000], delimiter), strict=False)
    ]
    count, line, delimiter, heading = max(candidates, key=lambda each: each[:2], default=(0, 0, "", []))
    return Sheet(-line, heading, _rows_under(heading, -line, text, delimiter), delimiter) if count else None


def read_table(path: Path, columns: Mapping[str, Sequence[str]], required: Collection[str] = ()) -> Table:
    """`columns` maps each of our names to its other spellings, in any case. Raises a Problem."""
    spellings = {plain_name(spelling): name for name, others in columns.items() for spelling in (name, *others)}
    sheet = find_sheet(decoded(read_bytes(path, limits.TABLE_BYTES)), lambda cell: bool(_column_of(cell, spellings)))
    if sheet is None:
        raise Problem((), f"has no heading row that names its columns, such as: {', '.join(required or columns)}")

    places: dict[str, int] = {}
    units = {}
    for place, cell in enumerate(sheet.heading):
        if found := _column_of(cell, spellings):
            name, unit = found
            if name in places:
                both = f"{shown(sheet.heading[places[name]])} and {shown(cell)}"
                raise Problem((), f"line {sheet.line}: {both} both mean {name}")
            places[name] = place
            if unit:
                units[name] = unit
    for name in required:
        if name not in places:
            raise Problem((), f"line {sheet.line}: the heading has no column for {name}")
    unwanted = {f"#{place}": place for place in range(len(sheet.heading)) if place not in places.values()}
    table = table_of(sheet, places | unwanted)
    others = [(sheet.heading[place], table.cells.pop(name)) for name, place in unwanted.items()]
    return replace(table, units=units, others=others)


def table_of(sheet: Sheet, places: Mapping[str, int], most_rows: int = limits.TABLE_ROWS) -> Table:
    """The columns at these places, under these names."""
    table = Table([], {name: [] for name in places}, {}, sheet.delimiter)
    for line, row in sheet.rows:
        if len(table.lines) == most_rows:
            raise Problem((), f"has over {most_rows} rows, which is the limit")
        table.lines.append(line)
        for name, place in places.items():
            table.cells[name].append(row[place] if place < len(row) else "")
    if not table.lines:
        raise Problem((), "has no rows under its heading")
    return table


def _rows_under(heading: list[str], heading_line: int, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    for line, row in _rows(text, delimiter):
        if line <= heading_line or _is_comment(row) or row == heading:
            continue
        if any(row[len(heading) :]):
            hint = "; with commas between cells, numbers need a decimal point" * (delimiter == ",")
            raise Problem((), f"line {line}: has {len(row)} cells, but the heading has {len(heading)}{hint}")
        yield line, row


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text.replace("\0", "")), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            cells = [cell.strip().strip("\u200b\ufeff").removeprefix("'") for cell in row]
            if any(cells):
                yield reader.line_num, cells
    except csv.Error as error:
        raise Problem((), f"line {reader.line_num}: is not CSV ({error})") from None


def _is_comment(row: list[str]) -> bool:
    return row[0].startswith("#") and not (_FAILED_FORMULA.fullmatch(row[0]) and any(row[1:]))


def plain_name(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())


def _column_of(heading: str, spellings: Mapping[str, str]) -> tuple[str, str] | None:
    """Our name for it, and its unit."""
    if len(heading) > 100:
        return None
    bracketed, suffixed = _WITH_UNIT.fullmatch(heading), re.fullmatch(r"(.*)[_ /](\w{1,3})", heading)
    for name, unit in (
        [bracketed.groups()] if bracketed else [(heading, ""), *([suffixed.groups()] if suffixed else [])]
    ):
        if plain_name(name) in spellings:
            return spellings[plain_name(name)], unit
    return None
