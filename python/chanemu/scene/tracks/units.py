"""The units of a track's columns, which may have a factor: "1e-7 deg", or "-1 m" for an axis that points down."""

import re
from dataclasses import replace

import numpy as np

from chanemu.arrays import FloatArray
from chanemu.parsing.quantities import Dimension
from chanemu.parsing.spreadsheets import Table

CLOCK_FORMS = ("mm:ss", "hh:mm", "hhmmss")

_WITH_FACTOR = re.compile(r"([-+]?\d{1,12}(?:\.\d{0,12})?(?:[eE][-+]?\d\d?)?)?\s*(.*)", re.DOTALL)


def _factor_and_unit(text: str) -> tuple[float, str]:
    match = _WITH_FACTOR.fullmatch(text.strip())
    assert match
    return float(match[1] or 1), match[2]


def is_unit(text: str, dimension: Dimension) -> bool:
    factor, unit = _factor_and_unit(text)
    return bool(factor and dimension.scale(unit))


def size_of(text: str, dimension: Dimension) -> float:
    """In SI units, without its sign. 1 if it is none of this dimension."""
    factor, unit = _factor_and_unit(text)
    return abs(factor) * float(dimension.scale(unit) or 1)


def has_factor(text: str) -> bool:
    return _factor_and_unit(text)[0] != 1


def in_unit(table: Table, column: str, text: str, dimension: Dimension) -> FloatArray:
    """A column in SI units, with NaN for its blank cells."""
    factor, unit = _factor_and_unit(text)
    return factor * np.array(replace(table, units={column: unit}).numbers(column, dimension, blanks=True))
