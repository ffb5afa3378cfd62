"""A satellite's mean elements, and where SGP4 puts it."""

import math
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

from chanemu.parsing.problems import Problem
from chanemu.propagation.earth import Triple

_DAY = 86400.0
_SGP4_ZERO = datetime(1949, 12, 31, tzinfo=UTC)
_J2000 = datetime(2000, 1, 1, 12, tzinfo=UTC)

_LETTERS = "ABCDEFGHJKLMNPQRSTUVWXYZ"  # for 10 to 33, in numbers from 100000 on
_FAULTS = {
    1: "drag has taken its eccentricity out of range, as when a satellite has decayed",
    2: "its mean motion is negative",
    3: "its eccentricity is out of range",
    4: "its orbit has collapsed, as when a satellite has decayed",
    6: "it has decayed",
}


@dataclass(frozen=True)
class Elements:
    """In the units of a TLE and of an OMM: degrees, revolutions a day, and inverse Earth radii."""

    name: str
    number: str
    epoch: datetime
    mean_motion: float
    eccentricity: float
    inclination: float
    ascending_node: float
    perigee: float
    mean_anomaly: float
    drag: float

    @property
    def label(self) -> str:
        if self.name and self.number:
            return f"{self.name} ({self.number})"
        return self.name or (f"satellite {self.number}" if self.number else "the satellite")

    @property
    def period(self) -> float:
        return _DAY / self.mean_motion

    def inertial(self, seconds: float) -> Triple:
        """Metres in SGP4's own frame (TEME), that long after the epoch. Raises a Problem."""
        fault, (x, y, z), _ = _propagator(self).sgp4_tsince(seconds / 60)
        if fault or not math.isfinite(x + y + z):
            raise Problem((), _FAULTS.get(fault, "SGP4 gives no position for it"))
        return 1e3 * x, 1e3 * y, 1e3 * z


def catalogue_number(text: str) -> str:
    """Without leading zeros, and with the letter of a large one spelled out."""
    if re.fullmatch(rf"[{_LETTERS}]\d{{4}}", text):
        return f"{_LETTERS.index(text[0]) + 10}{text[1:]}"
    return text.lstrip("0") or text[-1:]


@lru_cache(maxsize=2048)
def _propagator(elements: Elements) -> Any:
    """Kept apart, since it cannot be copied or sent to another process."""
    from sgp4.api import WGS72, Satrec

    propagator = Satrec()
    propagator.sgp4init(
        WGS72,
        "i",
        0,
        (elements.epoch - _SGP4_ZERO).total_seconds() / _DAY,
        elements.drag,
        0.0,  # SGP4 does not use the derivatives of the mean motion
        0.0,
        elements.eccentricity,
        math.radians(elements.perigee),
        math.radians(elements.inclination),
        math.radians(elements.mean_anomaly),
        elements.mean_motion * 2 * math.pi / 1440,
        math.radians(elements.ascending_node),
    )
    return propagator


def sidereal_angle(time: datetime) -> tuple[float, float]:
    """Greenwich mean sidereal time (IAU 1982) in radians, and its rate. UTC stands in for UT1."""
    since = time - _J2000
    centuries = since.total_seconds() / (36525 * _DAY)
    gain = 8640184.812866 + centuries * (0.093104 - 6.2e-6 * centuries)  # s a century, over the solar day
    seconds = 67310.54841 + since.seconds + since.microseconds / 1e6 + gain * centuries
    rate = 1 + (gain + 0.093104 * centuries) / (36525 * _DAY)
    return seconds % _DAY * 2 * math.pi / _DAY, rate * 2 * math.pi / _DAY
