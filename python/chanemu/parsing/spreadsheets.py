"""CSV files as people and spreadsheets save them."""

import csv
import io
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from chanemu import limits
from chanemu.parsing.problems import Problem, shown
from chanemu.parsing.quantities import ANGLE, NUMBER, Dimension
from chanemu.parsing.text import UNREADABLE, decoded, read_bytes

_TITLE_ROWS = 30
_WITH_UNIT = re.compile(r"(.*?)\s*[(\[]\s*(.*?)\s*[)\]]")
_DECIMAL_COMMA = re.compile(r"[-+\N{MINUS SIGN}]?\d*,\d+(?:[eE][-+]?\d+)?(?:\s*[^\d.,].*)?")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
# As #DIV/0!, #NAME?, and #N/A with Excel's translations of it. A dot is a letter that a legacy code page may have lost.
_FAILED_FORMULA = re.compile(r"#(\S+[!?]|\S/\S|NV|YOK|HI.NYZIK|NEN._K_DISPOZICI|NEDOSTUPN.)")


@dataclass(frozen=True)
class Table:
    """The wanted columns, by our names. Every Problem's text follows the file's name."""

    lines: list[int]  # of each row in the file
    cells: dict[str, list[str]]
    units: dict[str, str]  # where the heading gives one, as in "delay (ns)" or "delay_ns"
    delimiter: str

    def __contains__(self, column: str) -> bool:
        return column in self.cells

    def fault(self, column: str, row: int, text: str) -> Problem:
        return Problem((), f"line {self.lines[row]}: {column} = {shown(self.cells[column][row])} {text}")

    def _unit(self, column: str, dimension: Dimension) -> str:
        unit = self.units.get(column, "") if dimension.scales else ""
        # "in" is what is left of "AOD in [°]" without its signs, and a legacy code page's degree sign is unreadable.
        if unit.lower() in ("", "in") or (dimension is ANGLE and unit.lower() in ("degree", "degrees", UNREADABLE)):
            return ""
        try:
            dimension.read(f"1 {unit}")
        except ValueError:
            units = ", ".join(dimension.scales)
            raise Problem((), f"gives {column} the unit {shown(unit)} in its heading; use one of {units}") from None
        return unit

    def numbers(self, column: str, dimension: Dimension = NUMBER) -> list[float]:
        """In SI units. A bare number is in the heading's unit, if it has one."""
        unit, cells = self._unit(column, dimension), self.cells[column]
        commas = any(_DECIMAL_COMMA.fullmatch(cell) and not _THOUSANDS.fullmatch(cell) for cell in cells)
        points = any("." in cell and not _THOUSANDS.fullmatch(cell) for cell in cells)
        values = []
        for row, cell in enumerate(cells):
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


def read_table(path: Path, columns: Mapping[str, Sequence[str]], required: Collection[str] = ()) -> Table:
    """`columns` maps each of our names to its other spellings. Raises a Problem.

    The heading is the row near the top that names the most columns, in any case. Title rows, empty
    rows, comments after # and other columns are passed over.
    """
    text = decoded(read_bytes(path, limits.TABLE_BYTES))
    spellings = {_plain(spelling): name for name, others in columns.items() for spelling in (name, *others)}
    candidates = [
        (sum(bool(_column_of(cell, spellings)) for cell in row), -line, delimiter, row)
        for delimiter in ",;\t|"
        for _, (line, row) in zip(range(_TITLE_ROWS), _rows(text[:100_000], delimiter), strict=False)
    ]
    count, heading_line, delimiter, heading = max(candidates, key=lambda each: each[:2], default=(0, 0, "", []))
    if not count:
        raise Problem((), f"has no heading row that names its columns, such as: {', '.join(required or columns)}")

    places: dict[str, int] = {}
    units = {}
    for place, cell in enumerate(heading):
        if found := _column_of(cell, spellings):
            name, unit = found
            if name in places:
                raise Problem(
                    (), f"line {-heading_line}: {shown(heading[places[name]])} and {shown(cell)} both mean {name}"
                )
            places[name] = place
            if unit:
                units[name] = unit
    for name in required:
        if name not in places:
            raise Problem((), f"line {-heading_line}: the heading has no column for {name}")

    table = Table([], {name: [] for name in places}, units, delimiter)
    for line, row in _rows(text, delimiter):
        if line <= -heading_line or _is_comment(row) or row == heading:
            continue
        if any(row[len(heading) :]):
            hint = "; with commas between cells, numbers need a decimal point" * (delimiter == ",")
            raise Problem((), f"line {line}: has {len(row)} cells, but the heading has {len(heading)}{hint}")
        if len(table.lines) == limits.TABLE_ROWS:
            raise Problem((), f"has over {limits.TABLE_ROWS} rows, which is the limit")
        table.lines.append(line)
        for name, place in places.items():
            table.cells[name].append(row[place] if place < len(row) else "")
    if not table.lines:
        raise Problem((), "has no rows under its heading")
    return table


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


def _plain(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())


def _column_of(heading: str, spellings: Mapping[str, str]) -> tuple[str, str] | None:
    """Our name for it, and its unit."""
    if len(heading) > 100:
        return None
    bracketed, suffixed = _WITH_UNIT.fullmatch(heading), re.fullmatch(r"(.*)[_ /](\w{1,3})", heading)
    for name, unit in (
        [bracketed.groups()] if bracketed else [(heading, ""), *([suffixed.groups()] if suffixed else [])]
    ):
        if _plain(name) in spellings:
            return spellings[_plain(name)], unit
    return None
