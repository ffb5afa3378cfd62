"""Numbers that may carry a unit: 3.5e9 and "3.5 GHz" are one value."""

import math
import numbers
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any

_QUANTITY = re.compile(r"([-+]?(?:\d{1,40}\.?\d{0,40}|\.\d{1,40})(?:[eE][-+]?\d{1,3})?)\s*([^\d.,].*)?")
_MICRO = "\N{GREEK SMALL LETTER MU}"


@dataclass(frozen=True)
class Dimension:
    name: str
    unit: str
    scales: Mapping[str, Fraction]  # of the units, written in lower case
    example: str
    spellings: Mapping[str, str] = field(default_factory=dict)  # other names of the units, as "feet" for "ft"

    def scale(self, unit: str) -> Fraction | None:
        """None if it is no unit of this dimension."""
        name = unicodedata.normalize("NFKC", unit).replace(_MICRO, "u").lower()
        return self.scales.get(self.spellings.get(name, name))

    def read(self, value: Any) -> float:
        """The value in SI units. The ValueError's text continues a sentence about the value."""
        if isinstance(value, str):
            value = self._from_text(value)
        if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
            raise ValueError(self._expected())
        try:
            number = float(value)
        except OverflowError:
            number = math.inf
        if not math.isfinite(number):
            raise ValueError("is not a finite number")
        return number

    def _from_text(self, text: str) -> Fraction:
        plain = unicodedata.normalize("NFKC", text).strip().replace("\N{MINUS SIGN}", "-")
        match = _QUANTITY.fullmatch(plain.replace(_MICRO, "u"))
        if match is None:
            comma = re.search(r"\d,\d", plain)
            raise ValueError("has a comma; write a decimal point and no separators" if comma else self._expected())
        number, unit = match.groups()
        scale = self.scale(unit) if unit else 1
        if scale is None:
            raise ValueError(f"has no unit of {self.name}; write for example {self.example}")
        return Fraction(number) * scale

    def _expected(self) -> str:
        return f"is not a {self.name}; write for example {self.example}"


def _scales(**scales: str) -> dict[str, Fraction]:
    return {unit.replace("_", "/"): Fraction(scale) for unit, scale in scales.items()}


def _spelled(**names: str) -> dict[str, str]:
    """Each name in the singular and the plural."""
    return {name + ending: unit for unit, each in names.items() for name in each.split() for ending in ("", "s")}


_HERTZ = _scales(hz="1", khz="1e3", mhz="1e6", ghz="1e9", thz="1e12", k="1e3", m="1e6", g="1e9")
_RATES = _scales(s_s="1", ks_s="1e3", ms_s="1e6", gs_s="1e9", sps="1", ksps="1e3", msps="1e6", gsps="1e9")
_TIMES = _scales(s="1", ms="1e-3", us="1e-6", ns="1e-9", ps="1e-12", min="60", h="3600")
_SPEEDS = _scales(m_s="1", km_s="1e3", km_h="5/18", kmh="5/18", kph="5/18", mph="0.44704", kn="463/900")
_ANGLES = {**_scales(deg="1"), "\N{DEGREE SIGN}": Fraction(1), "rad": Fraction(180 / math.pi)}
_LENGTHS = _scales(m="1", km="1e3", cm="0.01", mm="1e-3", ft="0.3048")

_TIME_NAMES = _spelled(
    s="second sec",
    ms="millisecond millisec msec milli",
    us="microsecond microsec usec micro",
    ns="nanosecond nanosec nsec nano",
    ps="picosecond",
    min="minute min",
    h="hour hr",
)
_LENGTH_NAMES = _spelled(
    m="metre meter", km="kilometre kilometer", cm="centimetre centimeter", mm="millimetre millimeter", ft="foot feet"
)
_ANGLE_NAMES = _spelled(deg="degree deg", rad="radian")

FREQUENCY = Dimension("frequency", "Hz", _HERTZ, '3.5e9 or "3.5 GHz"')
SAMPLE_RATE = Dimension("sample rate", "S/s", _HERTZ | _RATES, '30.72e6 or "30.72 MS/s"')
TIME = Dimension("time", "s", _TIMES, '300e-9 or "300 ns"', _TIME_NAMES)
LENGTH = Dimension("length", "m", _LENGTHS, '25 or "1.2 km"', _LENGTH_NAMES)
SPEED = Dimension("speed", "m/s", _SPEEDS, '30 or "120 km/h"')
ANGLE = Dimension("number of degrees", "degrees", _ANGLES, '45 or "45 deg"', _ANGLE_NAMES)
LEVEL = Dimension("level", "dB", _scales(db="1"), '-10 or "-10 dB"')
POWER = Dimension("power in dBm", "dBm", _scales(dbm="1"), '23 or "23 dBm"')
NUMBER = Dimension("plain number", "", {}, "0.5")
