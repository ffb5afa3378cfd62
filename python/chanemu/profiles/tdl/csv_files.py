"""A user's table of taps or clusters, read from a CSV file when the scene is parsed."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from chanemu import limits
from chanemu.arrays import FloatArray, listed
from chanemu.parsing import quantities
from chanemu.parsing.file_names import FILE_NAME
from chanemu.parsing.problems import Problem, shown
from chanemu.parsing.quantities import Dimension
from chanemu.parsing.readers import Reader
from chanemu.parsing.spreadsheets import Table, read_table
from chanemu.parsing.text import UNREADABLE
from chanemu.profiles.tdl.taps import Taps

_USUAL_DELAY_SPREAD = 100e-9
_LONGEST_DELAY = 0.01  # s; more is a slip of the unit

# The other spellings are those of 3GPP's tables.
_COLUMNS = {
    "delay": ("delays", "tap delay", "path delay", "excess tap delay", "delay in"),
    "normalized_delay": ("normalised delay", "normalized delays", "normalised delays"),
    "power": ("powers", "power in", "relative power", "gain"),
    "type": ("fading", "fading distribution", "distribution", "cluster pas"),
}
_DIRECT = {"los", "lospath", "direct", "specular", "specularlospath"}
_FADING = {"", "rayleigh", "nlos", "laplacian"}


@dataclass(frozen=True)
class PathTable:
    rows: tuple[tuple[float, ...], ...]  # delay over `delay_spread`, power in dB, any angles
    has_direct_ray: bool  # if so it is the first row
    delay_spread: float  # s: the one that gives the file's own delays


class TableFile(str):
    """A file's name that carries what was read, so that a command which parses the profile again opens nothing."""

    table: PathTable

    @classmethod
    def holding(cls, name: str, table: PathTable) -> Self:
        file = cls(name)
        file.table = table
        return file

    # Profiles are cached by value, and a file may change between two scenes.
    def __eq__(self, other: object) -> bool:
        return str(self) == other and self.table == getattr(other, "table", self.table)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = str.__hash__


def table_reader(*angles: str) -> Reader:
    """For a file that has these columns of angles too."""

    def read(value: Any) -> TableFile:
        if isinstance(value, TableFile):
            return value
        name = FILE_NAME.read(value)
        try:
            return TableFile.holding(name, _read(Path(name), angles))
        except Problem as problem:
            raise Problem((), f"= {shown(Path(name).name)}{_joined(problem.text)} (in {Path(name).parent})") from None

    return Reader(read, FILE_NAME.schema)


def _joined(text: str) -> str:
    return f", {text}" if text.startswith("line ") else f" {text}"


def _read(path: Path, angles: tuple[str, ...]) -> PathTable:
    table = read_table(path, _COLUMNS | {angle: (f"{angle} in",) for angle in angles}, ("power", *angles))
    if len(table.lines) > limits.CUSTOM_PATHS:
        raise Problem((), f"has {len(table.lines)} rows; the limit is {limits.CUSTOM_PATHS}")
    if ("delay" in table) == ("normalized_delay" in table):
        raise Problem((), "needs one column for the delays: either delay or normalized_delay")
    columns = [
        _delays(table) if "delay" in table else _within(table, "normalized_delay", quantities.NUMBER, 0, 1e4),
        _within(table, "power", quantities.LEVEL, -300, 300),
    ]
    for angle in angles:
        low, high = (0, 180) if angle.startswith("z") else (-360, 360)
        columns.append(_within(table, angle, quantities.ANGLE, low, high))
    rows = np.column_stack(columns)
    direct = _direct_row(table)
    if direct is not None:
        rows = np.vstack([rows[direct], np.delete(rows, direct, axis=0)])
    delay_spread = _USUAL_DELAY_SPREAD
    if "delay" in table:
        delay_spread = Taps.of_rows(rows, direct is not None).delay_spread or delay_spread
        rows[:, 0] /= delay_spread
    return PathTable(tuple(map(tuple, listed(rows))), direct is not None, delay_spread)


def _within(table: Table, column: str, dimension: Dimension, low: float, high: float) -> FloatArray:
    values = table.numbers(column, dimension)
    for row, value in enumerate(values):
        if not low <= value <= high:
            raise table.fault(column, row, f"is outside the range from {low:g} to {high:g} {dimension.unit}".rstrip())
    return np.array(values)


def _delays(table: Table) -> FloatArray:
    for row, delay in enumerate(table.numbers("delay", quantities.TIME)):
        if delay > _LONGEST_DELAY:
            text = f"is {delay:g} seconds; name the column delay_ns or delay_us, or normalized_delay if it has no unit"
            raise table.fault("delay", row, text)
    return _within(table, "delay", quantities.TIME, 0, _LONGEST_DELAY)


def _direct_row(table: Table) -> int | None:
    direct = None
    for row, cell in enumerate(table.cells.get("type", [])):
        kind = re.sub(r"[\W_]", "", cell.casefold())
        is_lost = 2 * UNREADABLE in cell or "??" in cell  # to a code page; one sign alone may be a dash or a space
        if kind not in _DIRECT | _FADING or is_lost:
            raise table.fault("type", row, 'is not known; write "Rayleigh", or "LOS" in a row for the direct ray alone')
        if kind in _DIRECT:
            if direct is not None:
                raise table.fault("type", row, f"is a second direct ray, after line {table.lines[direct]}; keep one")
            direct = row
    return direct
