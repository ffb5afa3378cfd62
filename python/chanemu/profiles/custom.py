"""Paths that the user lists, each with a delay, a power, a phase and a Doppler shift."""

import math
from collections.abc import Sequence
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field

from chanemu import limits
from chanemu.arrays import ComplexArray
from chanemu.parsing import quantities
from chanemu.parsing.problems import Problem
from chanemu.parsing.readers import Decibels, Degrees, Delay, Reader, list_of, quantity
from chanemu.parsing.settings import Settings
from chanemu.profiles.model import ChannelSize, LinkContext, Model, Profile
from chanemu.profiles.port_paths import PortSnapshot
from chanemu.propagation.geometry import Ends

_PART = quantity(quantities.NUMBER, -1e6, 1e6)
_PAIR = list_of(_PART, 2, 2, 'a number, [real, imaginary] or "1+2j"')


def _complex_entry(value: Any) -> tuple[float, float]:
    if isinstance(value, str):
        try:
            value = complex(value.replace(" ", "").replace("i", "j"))
        except ValueError:
            raise ValueError('is not a complex number such as "1+2j"') from None
    if isinstance(value, complex | np.complexfloating):
        value = [value.real, value.imag]
    return _PAIR.read(value) if isinstance(value, list | tuple) else (_PART.read(value), 0.0)


_ENTRY = Reader(_complex_entry, {"anyOf": [_PART.schema, _PAIR.schema]})
_ROW = list_of(_ENTRY, 1, limits.NODE_PORTS, "a list of numbers")
MATRIX = list_of(_ROW, 1, limits.NODE_PORTS, "a list of rows")
Rows = tuple[tuple[tuple[float, float], ...], ...]  # entries as (real, imaginary)


class CustomPath(Settings):
    delay: Delay = 0.0
    power_db: Decibels = 0.0
    phase: Degrees = 0.0
    doppler: Annotated[float, quantity(quantities.FREQUENCY, -1e8, 1e8)] = 0.0
    matrix: Annotated[Rows, MATRIX] | None = None

    def gains(self, first_ports: int, second_ports: int) -> ComplexArray:
        matrix = np.array(self.matrix) @ [1, 1j] if self.matrix else np.eye(second_ports, first_ports)
        return matrix * 10 ** (self.power_db / 20) * np.exp(1j * np.radians(self.phase))


class Custom(Profile):
    """Paths of your own."""

    has_angles = False
    drawn_by = None

    paths: tuple[CustomPath, ...] = Field(min_length=1, max_length=limits.CUSTOM_PATHS)

    def longest_delay(self) -> float:
        return max(path.delay for path in self.paths)

    def shortest_delay(self) -> float:
        return min(path.delay for path in self.paths)

    def delay_key(self) -> str:
        return "paths"

    def check_ports(self, first: int, second: int) -> None:
        for index, path in enumerate(self.paths):
            if path.matrix and [len(row) for row in path.matrix] != [first] * second:
                raise Problem(
                    ("paths", index, "matrix"),
                    f"must be {second} by {first}: a row for each port of the link's second node, "
                    "and a column for each port of its first",
                )

    def channel_sizes(self, pairs: int, carrier_frequency: float) -> tuple[ChannelSize, ...]:
        delays, doppler = [path.delay for path in self.paths], max(abs(path.doppler) for path in self.paths)
        return (ChannelSize(np.array(delays), 1, "nothing", doppler, model_bytes=16),)

    def models(self, link: LinkContext) -> list[Model]:
        return [CustomModel(self.paths, link)]


class CustomModel(Model):
    """Neither motion nor antenna patterns touch these paths."""

    has_random_phases = follows_motion = False

    def __init__(self, paths: tuple[CustomPath, ...], link: LinkContext) -> None:
        self._paths = paths
        self._delays = np.array([path.delay for path in paths])
        powers = np.array([[10 ** (path.power_db / 10)] for path in paths])
        self._powers = powers / powers.sum()
        self._shifts = np.array([[path.doppler] for path in paths])
        self._gains = np.stack([path.gains(link.first.ports, link.second.ports) for path in paths], -1)[..., None]

    def snapshot(self, ends: Ends) -> PortSnapshot:
        return PortSnapshot(ends, self._delays, self._powers, self._gains, self._shifts)

    def lifetime(self, ends: Ends) -> float:
        return math.inf

    def paths_in(self, before: Self) -> Sequence[int]:
        """A path that has not changed is found wherever it stood. The others keep their order."""
        left = dict(enumerate(before._paths))
        numbers = []
        for place, path in enumerate(self._paths):
            same = [number for number, old in left.items() if old == path]
            numbers.append(place if place in same else same[0] if same else -1)
            left.pop(numbers[-1], None)
        changed = iter(left)
        return [next(changed, -1) if number < 0 else number for number in numbers]


PROFILES = {"custom": Custom}
