"""SGP4's positions as one smooth curve in the scene's frame.

SGP4's own velocity is not the derivative of its position, and its position has a noise of micrometres. So the curve
goes through its positions at fixed times, in quintic pieces that join with one velocity and one acceleration.
"""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from chanemu.arrays import FloatArray
from chanemu.caching import Recent, cached
from chanemu.errors import SceneError
from chanemu.parsing.problems import Problem
from chanemu.propagation.earth import Earth, Triple
from chanemu.scene.curves import Leg
from chanemu.scene.orbits.elements import Elements, sidereal_angle
from chanemu.scene.orbits.times import to_the_second

_PIECE = 16.0  # s
_LONGEST_STEP = 1.0  # s, in which a low orbit turns by a milliradian
_POWERS = np.arange(6)


def _piece_from_points() -> FloatArray:
    """(6, 8): a piece's coefficients, from the points at its ends and three more on each side."""
    at_a_joint = np.linalg.inv(np.vander(np.arange(-3.0, 4), increasing=True))[:3]  # value, slope, half the bend
    joints = np.block([[at_a_joint, np.zeros((3, 1))], [np.zeros((3, 1)), at_a_joint]])
    at_one = [[math.comb(power, order) for power in range(6)] for order in range(3)]
    return np.linalg.solve(np.vstack([np.eye(3, 6), at_one]), joints)


@dataclass(frozen=True, eq=False)
class Ephemeris:
    elements: Elements
    earth: Earth
    start_time: datetime

    @cached
    def _at_start(self) -> tuple[float, float, float]:
        return (self.start_time - self.elements.epoch).total_seconds(), *sidereal_angle(self.start_time)

    def point(self, time: float) -> Triple:
        """SGP4's own position. Raises a Problem."""
        age, angle, turn_rate = self._at_start
        try:
            x, y, z = self.elements.inertial(age + time)
        except Problem as problem:
            when = to_the_second(self.start_time + timedelta(seconds=time))
            raise Problem((), f"{self.elements.label} has no orbit at {when}: {problem.text}") from None
        cosine, sine = math.cos(angle + turn_rate * time), math.sin(angle + turn_rate * time)
        return self.earth.from_earth_fixed((cosine * x + sine * y, cosine * y - sine * x, z))

    @cached
    def _weights(self) -> FloatArray:
        return _piece_from_points()

    @cached
    def _pieces(self) -> Recent[int, FloatArray]:
        return Recent()

    def _piece(self, index: int) -> FloatArray:
        """(derivatives, 3, powers)."""
        points = np.array([self.point(step * _PIECE) for step in range(index - 3, index + 5)])
        terms = np.zeros((3, 3, 6))
        terms[0] = (self._weights @ (points - points[3])).T
        terms[0, :, 0] = points[3]
        for order in (1, 2):
            terms[order, :, :-1] = terms[order - 1, :, 1:] * _POWERS[1:] / _PIECE
        return terms

    def derivative(self, order: int, time: float) -> FloatArray:
        """The position, the velocity or the acceleration. Raises a Problem."""
        index = math.floor(time / _PIECE)
        terms = self._pieces.get(index)
        if terms is None:
            terms = self._pieces.keep(index, self._piece(index))
        return terms[order].dot((time / _PIECE - index) ** _POWERS)

    def leg(self) -> Leg:
        """Raises a Problem if there is no orbit at the start."""
        value, rate, acceleration = (self.derivative(order, 0.0) for order in range(3))
        return _Orbit(0.0, value, rate, acceleration, ephemeris=self)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Orbit(Leg):
    ephemeris: Ephemeris

    @property
    def longest_step(self) -> float:
        return _LONGEST_STEP

    def value_at(self, time: float) -> FloatArray:
        return self._derivative(0, time)

    def rate_at(self, time: float) -> FloatArray:
        return self._derivative(1, time)

    def acceleration_size(self, time: float) -> float:
        return math.hypot(*self._derivative(2, time).tolist())

    def _derivative(self, order: int, time: float) -> FloatArray:
        try:
            return self.ephemeris.derivative(order, time)
        except Problem as problem:  # while the stream runs
            raise SceneError(str(problem)) from None
