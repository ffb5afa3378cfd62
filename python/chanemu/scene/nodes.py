"""A node: where it is, how it moves, and its radio."""

import math
from typing import Annotated, Self

from pydantic import model_validator

from chanemu.parsing.problems import Problem, inside
from chanemu.parsing.quantities import LENGTH, LEVEL, POWER
from chanemu.parsing.readers import (
    Decibels,
    Flag,
    Name,
    Orientation,
    Position,
    Vector,
    Velocity,
    one_of,
    quantity,
)
from chanemu.parsing.settings import Settings
from chanemu.profiles.model import BUILDINGS, CARS
from chanemu.propagation.antennas import Antenna
from chanemu.scene.motion import Motion
from chanemu.scene.radios import ZmqRadio
from chanemu.scene.trajectories import Trajectory

LIVE_NODE_KEYS = ["snr_db", "noise_figure_db", "enclosure", "indoor_distance"]  # those that `set` can change

THERMAL_NOISE_DBM = -173.975  # in one hertz at 290 K


class Node(Settings):
    position: Position = (0.0, 0.0, 0.0)
    velocity: Velocity = (0.0, 0.0, 0.0)
    trajectory: Trajectory | None = None
    orientation: Orientation = (0.0, 0.0, 0.0)
    follow_heading: Flag = False
    antenna: Antenna = Antenna()
    site: Name | None = None
    tx_power_dbm: Annotated[float, quantity(POWER, -150, 150)] | None = None
    snr_db: Decibels | None = None
    noise_figure_db: Annotated[float, quantity(LEVEL, 0, 100)] | None = None
    enclosure: Annotated[str, one_of("none", *BUILDINGS, *CARS)] = "none"
    indoor_distance: Annotated[float, quantity(LENGTH, 0, 1000)] | None = None
    zmq: ZmqRadio | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.snr_db is not None and self.noise_figure_db is not None:
            raise Problem(("snr_db",), "and noise_figure_db both set the noise; leave one out, or set it to null")
        if self.trajectory and any(self.velocity):
            raise Problem(("velocity",), "and trajectory both set the motion; give one of them")
        return self

    @property
    def port_power_dbm(self) -> float:
        """Of a signal of unit power on one port."""
        return 0.0 if self.tx_power_dbm is None else self.tx_power_dbm - 10 * math.log10(self.antenna.ports)

    def noise_db(self, sample_rate: float, reference_loss_db: float) -> float | None:
        """On each output port, against unit power."""
        if self.noise_figure_db is not None:
            return THERMAL_NOISE_DBM + 10 * math.log10(sample_rate) + self.noise_figure_db + reference_loss_db
        return None if self.snr_db is None else -self.snr_db

    def motion(self, origin: Vector | None) -> Motion:
        """Raises a Problem."""
        if self.trajectory is None:
            return Motion.steady(self.position, self.velocity, self.orientation, self.follow_heading)
        with inside("trajectory"):
            return self.trajectory.motion(self.orientation, self.follow_heading, origin, self.position[2])
