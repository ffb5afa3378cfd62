"""A user's table of taps or clusters, read from a CSV file when the scene is parsed."""

import math
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any, Self

import numpy as np

from chanemu import limits
from chanemu.arrays import FloatArray, listed
from chanemu.errors import ChanemuWarning
from chanemu.parsing import quantities
from chanemu.parsing.file_names import FILE_NAME
from chanemu.parsing.problems import Problem, shown
from chanemu.parsing.quantities import Dimension
from chanemu.parsing.readers import Reader
from chanemu.parsing.spreadsheets import Table, is_blank, plain_name, read_table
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

# Powers are scaled to sum to 1, so the reference of their decibels does not matter while all rows have the same.
_DECIBELS = ("db", "dbm", "dbw", "dbc", "dbr", "dbfs")
_WATTS = Dimension("power", "W", {f"{p}w": Fraction(1, 1000**k) for k, p in enumerate(["", *"munp"])}, '"2 mW"')
_NO_UNIT = ("", "-", "1")

# Columns that say nothing about the channel, and the Doppler spectrum that every tap has anyway.
_LABEL = re.compile(
    r"(tap|path|cluster|ray|row)?s?(no|nr|num|number|n|id|index|idx)?|unnamed\d+|(name|label|note|comment|remark|description)s?"
)
_CLASSICAL = {"classical", "classic", "class", "jakes", "clarke"}
_WAYS_OUT = {
    "doppler|shift|spectrum|speed": 'use the link\'s max_doppler for a TDL, or profile = "custom" for fixed shifts',
    "^k($|db|fac)|rice|rician": 'for a Rician tap, give its direct part a row of type "LOS" at the same delay',
    "phase": 'the taps fade, and profile = "custom" has a phase for each path',
    "^[az]o[ad]": 'angles need profile = "custom-CDL"',
}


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
    spellings = _COLUMNS | {angle: (f"{angle} in",) for angle in angles}
    table = read_table(path, spellings, ("power", *angles))
    if len(table.lines) > limits.CUSTOM_PATHS:
        raise Problem((), f"has {len(table.lines)} rows; the limit is {limits.CUSTOM_PATHS}")
    if ("delay" in table) == ("normalized_delay" in table):
        raise Problem((), "needs one column for the delays: either delay or normalized_delay")
    columns = [
        _delays(table) if "delay" in table else _within(table, "normalized_delay", quantities.NUMBER, 0, 1e4),
        _powers(table),
    ]
    for angle in angles:
        low, high = (0, 180) if angle.startswith("z") else (-360, 360)
        columns.append(_within(table, angle, quantities.ANGLE, low, high))
    rows = np.column_stack(columns)
    direct = _direct_row(table)
    for doubt in (*_doubts_of_units(table, rows, angles), *_unused_columns(table)):
        warnings.warn(f"{path}: {doubt}", ChanemuWarning, stacklevel=1)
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


def _unit_of(table: Table, column: str) -> str:
    """That of the heading, or else of the first cell that has one."""
    in_cells = (re.sub(r".*[\d.]\s*", "", cell) for cell in table.cells[column] if re.search(r"\d", cell))
    heading = table.units.get(column, "")
    return next(filter(None, (heading * (heading.lower() != "in"), *in_cells)), "")


def _powers(table: Table) -> FloatArray:
    """In dB."""
    unit = _unit_of(table, "power").lower()
    if _WATTS.scale(unit):
        _check_units_are_given(table)
        return 10 * np.log10(_within(table, "power", _WATTS, 1e-30, 1e30))
    if unit not in _DECIBELS:
        if table.units.get("power", "in").lower() != "in":
            units = "use dB, dBm or dBW, or W or mW for linear powers. Amplitudes must be squared first"
            raise Problem((), f"gives power the unit {shown(table.units['power'])} in its heading; {units}")
        unit = "db"
    example = f"-10, with the unit {_unit_of(table, 'power') or 'dB'} in every row or in none"
    return _within(table, "power", Dimension("level", "dB", {unit: Fraction(1)}, example), -300, 300)


def _check_units_are_given(table: Table) -> None:
    if table.units.get("power", "in").lower() == "in":
        for row, cell in enumerate(table.cells["power"]):
            if cell[-1:].isdigit():
                raise table.fault("power", row, "has no unit, though other rows have; give one in the heading")


def _doubts_of_units(table: Table, rows: FloatArray, angles: tuple[str, ...]) -> Iterator[str]:
    if (unit := table.units.get("normalized_delay", "")) not in _NO_UNIT:
        text = f"the unit {shown(unit)} of normalized_delay is not used: these are multiples of delay_spread"
        yield f"{text}. If they are times, name the column delay"
    powers = rows[:, 1]
    if not _unit_of(table, "power") and np.ptp(powers) and powers.min() >= 0:
        looks = "linear" if powers.max() <= 1 else "linear, or like losses"
        yield f"the powers are read as dB, but look {looks}; name the column power_db, or power_w for linear powers"
    if "delay" in table and not _unit_of(table, "delay") and rows[:, 0].max() >= 1e-3:
        yield f"the delays are read as seconds, up to {rows[:, 0].max():g}; name the column as in delay_s or delay_us"
    bare = [index for index, angle in enumerate(angles, 2) if not _unit_of(table, angle)]
    if any(angles[index - 2].startswith("z") for index in bare) and 0 < np.abs(rows[:, bare]).max() <= 2 * math.pi:
        yield "the angles are read as degrees, but look like radians; name the columns as in aod_rad or aod_deg"


def _unused_columns(table: Table) -> Iterator[str]:
    for heading, cells in table.others:
        name, values = plain_name(heading), {plain_name(cell) for cell in cells if not is_blank(cell)}
        if values - _CLASSICAL and not _LABEL.fullmatch(name):
            way_out = next((text for words, text in _WAYS_OUT.items() if re.search(words, name)), None)
            yield f"the column {shown(heading)} is not used; {way_out or 'remove it, or name it note'}"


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
