"""A node: where it is, how it moves, and its radio."""

import math
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from chanemu.parsing.problems import Problem, inside, shown
from chanemu.parsing.quantities import FREQUENCY, LENGTH, LEVEL, POWER
from chanemu.parsing.readers import (
    DECIBELS,
    Decibels,
    Flag,
    GeodeticPosition,
    Name,
    Orientation,
    Position,
    Reader,
    Vector,
    Velocity,
    one_of,
    quantity,
)
from chanemu.parsing.settings import Settings
from chanemu.profiles.model import BUILDINGS, CARS
from chanemu.propagation.antennas import Antenna
from chanemu.propagation.earth import combined
from chanemu.scene.frame import Frame
from chanemu.scene.motion import Motion
from chanemu.scene.radios import RfsimRadio, ZmqRadio
from chanemu.scene.trajectories import Trajectory

NOISE_KEYS = ["snr_db", "signal_power_db", "snr_bandwidth", "noise_figure_db"]
LIVE_NODE_KEYS = [*NOISE_KEYS, "enclosure", "indoor_distance"]  # those that `set` can change

THERMAL_NOISE_DBM = -173.975  # in one hertz at 290 K


def _signal_power(value: Any) -> Any:
    if isinstance(value, str) and value.strip().lower() == "measured":
        return "measured"
    if isinstance(value, str) and not any(map(str.isdigit, value)):
        raise ValueError('is not known; write "measured", or a level in dB against unit power such as -14')
    return DECIBELS.read(value)


_SIGNAL_POWER = Reader(_signal_power, {"anyOf": [{"const": "measured"}, DECIBELS.schema]})


class Node(Settings):
    position: Position = (0.0, 0.0, 0.0)
    location: GeodeticPosition | None = None
    velocity: Velocity = (0.0, 0.0, 0.0)
    trajectory: Trajectory | None = None
    orientation: Orientation = (0.0, 0.0, 0.0)
    follow_heading: Flag = False
    point_at: Name | None = None
    antenna: Antenna = Antenna.model_construct()
    site: Name | None = None
    tx_power_dbm: Annotated[float, quantity(POWER, -150, 150)] | None = None
    snr_db: Decibels | None = None
    signal_power_db: Annotated[float | Literal["measured"], _SIGNAL_POWER] | None = None
    snr_bandwidth: Annotated[float, quantity(FREQUENCY, 1e-3, 1e12)] | None = None
    noise_figure_db: Annotated[float, quantity(LEVEL, 0, 100)] | None = None
    enclosure: Annotated[str, one_of("none", *BUILDINGS, *CARS)] = "none"
    indoor_distance: Annotated[float, quantity(LENGTH, 0, 1000)] | None = None
    zmq: ZmqRadio | None = None
    rfsim: RfsimRadio | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.snr_db is not None and self.noise_figure_db is not None:
            raise Problem(("snr_db",), "and noise_figure_db both set the noise; leave one out, or set it to null")
        for key in ("signal_power_db", "snr_bandwidth"):
            if self.noise_figure_db is not None and getattr(self, key) is not None:
                raise Problem(
                    (key,),
                    "says what snr_db means, and has no effect beside noise_figure_db; "
                    "leave one of the two out, or set it to null",
                )
        if self.point_at and self.follow_heading:
            raise Problem(("point_at",), "and follow_heading both turn the node; give one of them")
        if self.zmq and self.rfsim:
            raise Problem(("rfsim",), "and zmq both give the node's radio; leave one out")
        if self.trajectory and any(self.velocity):
            raise Problem(("velocity",), "and trajectory both set the motion; give one of them")
        if self.location and (self.trajectory or any(self.position)):
            other = "trajectory" if self.trajectory else "position"
            raise Problem(("location",), f"and {other} both say where the node is; give one of them")
        if self.orbit_kind and any(self.position):
            raise Problem(("position",), f"has no use beside trajectory.{self.orbit_kind}; leave it out")
        return self

    @property
    def port_power_dbm(self) -> float:
        """Of a signal of unit power on one port."""
        return 0.0 if self.tx_power_dbm is None else self.tx_power_dbm - 10 * math.log10(self.antenna.ports)

    @property
    def measures(self) -> bool:
        """Whether its noise follows the signal that it receives."""
        return self.signal_power_db == "measured"

    def noise_db(self, sample_rate: float, reference_loss_db: float) -> float | None:
        """On each output port and in the whole sample rate, against unit power or else the measured signal."""
        stated_db = self.stated_noise_db(sample_rate, reference_loss_db)
        if stated_db is None:
            return None
        bandwidths = sample_rate / (self.snr_bandwidth or sample_rate)
        given_db = self.signal_power_db if isinstance(self.signal_power_db, float) else 0.0
        return stated_db + given_db + 10 * math.log10(bandwidths)

    def stated_noise_db(self, sample_rate: float, reference_loss_db: float) -> float | None:
        """The noise that an SNR counts: within `snr_bandwidth`, and against `signal_power_db`."""
        if self.noise_figure_db is not None:
            return THERMAL_NOISE_DBM + 10 * math.log10(sample_rate) + self.noise_figure_db + reference_loss_db
        return None if self.snr_db is None else -self.snr_db

    @property
    def orbit_kind(self) -> str | None:
        """The key that puts it into orbit, if one does."""
        return self.trajectory.orbit_kind if self.trajectory else None

    def _start(self, frame: Frame) -> tuple[Vector, Vector]:
        """The position and the velocity in the scene's frame."""
        if self.location is None:
            return self.position, self.velocity
        if frame.origin is None:
            way_out = f"origin = {shown(list(self.location))} puts it at this node"
            raise Problem(("location",), f"needs the scene's origin; {way_out}")
        if frame.earth is None:
            from chanemu.scene.tracks.positions import local_position  # most scenes need none of the readers

            return tuple(local_position(*self.location, frame.origin).tolist()), self.velocity
        position = frame.earth.position(self.location)
        return position, combined(frame.earth.horizon(position).axes, self.velocity)

    def motion(self, frame: Frame) -> Motion:
        """Raises a Problem."""
        if self.trajectory is None:
            motion = Motion.steady(*self._start(frame), self.orientation, self.follow_heading, frame.earth)
        else:
            with inside("trajectory"):
                motion = self.trajectory.motion(self.orientation, self.follow_heading, frame, self.position[2])
        return replace(motion, earth=frame.earth)
