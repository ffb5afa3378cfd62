"""Checked field types. Each ValueError's text continues a sentence that ends with the value."""

import math
import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import GetCoreSchemaHandler, GetJsonSchemaHandler
from pydantic_core import CoreSchema, core_schema

from chanemu import limits
from chanemu.parsing import quantities
from chanemu.parsing.problems import Problem, suggestion
from chanemu.parsing.quantities import Dimension


@dataclass(frozen=True, eq=False)
class Reader:
    """Annotates a field with the function that reads it, and with its JSON Schema."""

    read: Callable[[Any], Any]
    schema: Mapping[str, Any]

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(self.read)

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        return dict(self.schema)

    def read_at(self, place: str | int, value: Any) -> Any:
        try:
            return self.read(value)
        except Problem as problem:
            raise Problem((place, *problem.place), problem.text) from None
        except ValueError as error:
            raise Problem.of_value((place,), value, str(error)) from None


def quantity(dimension: Dimension, low: float, high: float, hint: Callable[[float], str] | None = None) -> Reader:
    """`hint` may explain a value out of range, most often by the unit that was meant."""

    def read(value: Any) -> float:
        number = dimension.read(value)
        if low <= number <= high:
            return number
        likely = hint(number) if hint and not isinstance(value, str) else ""
        raise ValueError(likely or f"is outside the range from {low:g} to {high:g} {dimension.unit}".rstrip())

    number = {"type": "number", "minimum": low, "maximum": high}
    return Reader(read, {"anyOf": [number, {"type": "string", "description": dimension.example}]})


def whole_number(low: int, high: int) -> Reader:
    def read(value: Any) -> int:
        if isinstance(value, float | np.floating) and float(value).is_integer():
            value = int(value)
        if isinstance(value, bool) or not isinstance(value, numbers.Integral):
            raise ValueError("is not a whole number")
        if not low <= int(value) <= high:
            raise ValueError(f"is outside the range from {low} to {high}")
        return int(value)

    return Reader(read, {"type": "integer", "minimum": low, "maximum": high})


def one_of(*names: str) -> Reader:
    """A name from a fixed set, in any case."""
    known = {name.lower(): name for name in names}

    def read(value: Any) -> str:
        if isinstance(value, str) and value.strip().lower() in known:
            return known[value.strip().lower()]
        raise ValueError(f"is not known; {suggestion(value, names)}")

    return Reader(read, {"enum": list(names)})


def level_among(*levels: int) -> Reader:
    def read(value: Any) -> int:
        if (level := quantities.LEVEL.read(value)) in levels:
            return int(level)
        raise ValueError(f"is not one of {', '.join(map(str, levels))} dB")

    return Reader(read, {"anyOf": [{"enum": list(levels)}, {"type": "string"}]})


def auto_or(other: Reader) -> Reader:
    def read(value: Any) -> Any:
        return "auto" if isinstance(value, str) and value.strip().lower() == "auto" else other.read(value)

    return Reader(read, {"anyOf": [{"const": "auto"}, other.schema]})


def list_of(item: Reader, shortest: int, longest: int, expected: str) -> Reader:
    def read(value: Any) -> tuple[Any, ...]:
        entries = value.tolist() if isinstance(value, np.ndarray) else value
        if not isinstance(entries, list | tuple) or not shortest <= len(entries) <= longest:
            raise ValueError(f"must be {expected}")
        return tuple(item.read_at(index, entry) for index, entry in enumerate(entries))

    return Reader(read, {"type": "array", "items": item.schema, "minItems": shortest, "maxItems": longest})


def _flag(value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError("must be true or false, without quotes")
    return bool(value)


def _name(value: Any) -> str:
    if not isinstance(value, str) or not 0 < len(value) <= 200 or not value.isprintable():
        raise ValueError("is not a name: use 1 to 200 printable characters, in quotes")
    return value


def _meant_as_nanoseconds(value: float) -> str:
    if value < 1:
        return ""
    return f'is {value:g} seconds; for nanoseconds write {value:g}e-9 or "{value:g} ns"'


def _meant_as_gigahertz(value: float) -> str:
    if not 0 < value < 1e5:
        return ""
    unit, exponent = ("GHz", 9) if value <= 100 else ("MHz", 6)
    return f'is {value:g} Hz; for {unit} write {value:g}e{exponent} or "{value:g} {unit}"'


def _meant_as_megasamples(value: float) -> str:
    if not 0 < value < 100:
        return ""
    return f'is {value:g} samples a second; for MS/s write {value:g}e6 or "{value:g} MS/s"'


_COMPONENTS = list_of(quantity(quantities.SPEED, -math.inf, math.inf), 3, 3, "three speeds: [x, y, z]")


def _velocity(value: Any) -> tuple[float, float, float]:
    velocity = _COMPONENTS.read(value)
    if math.hypot(*velocity) > limits.SPEED:
        raise ValueError(f"is {math.hypot(*velocity):g} m/s; the limit is {limits.SPEED:g} m/s")
    return velocity


def _geodetic(value: Any) -> tuple[float, ...]:
    place = _THREE_NUMBERS.read(value)
    if abs(place[0]) > 90 or abs(place[1]) > 360:
        raise ValueError("must be [latitude, longitude, altitude], in degrees and metres")
    return place


_THREE_NUMBERS = list_of(quantity(quantities.NUMBER, -1e5, 1e5), 3, 3, "[latitude, longitude, altitude]")

Vector = tuple[float, float, float]

FLAG = Reader(_flag, {"type": "boolean"})
NAME = Reader(_name, {"type": "string", "minLength": 1, "maxLength": 200})
DEGREES = quantity(quantities.ANGLE, -3600, 3600)
DECIBELS = quantity(quantities.LEVEL, -300, 300)
COORDINATE = quantity(quantities.LENGTH, -limits.COORDINATE, limits.COORDINATE)
DURATION = quantity(quantities.TIME, 0, 1e6)
SAMPLE_RATE = quantity(quantities.SAMPLE_RATE, 100, 1e10, _meant_as_megasamples)
VELOCITY = Reader(_velocity, list_of(quantity(quantities.SPEED, -limits.SPEED, limits.SPEED), 3, 3, "").schema)

Flag = Annotated[bool, FLAG]
Name = Annotated[str, NAME]
Degrees = Annotated[float, DEGREES]
Decibels = Annotated[float, DECIBELS]
SampleRate = Annotated[float, SAMPLE_RATE]
CarrierFrequency = Annotated[float, quantity(quantities.FREQUENCY, 1e5, 1e12, _meant_as_gigahertz)]
DELAY = quantity(quantities.TIME, 0, 0.999, _meant_as_nanoseconds)
Delay = Annotated[float, DELAY]
Duration = Annotated[float, DURATION]
Position = Annotated[Vector, list_of(COORDINATE, 3, 3, "three lengths: [x, y, z]")]
Velocity = Annotated[Vector, VELOCITY]
Orientation = Annotated[Vector, list_of(DEGREES, 3, 3, "three angles: [bearing, downtilt, slant]")]
GeodeticPosition = Annotated[Vector, Reader(_geodetic, _THREE_NUMBERS.schema)]
