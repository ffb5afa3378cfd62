"""What the emulator tells about its channel."""

from dataclasses import dataclass

import numpy as np

from chanemu.arrays import ComplexArray, FloatArray
from chanemu.profiles.model import Model
from chanemu.propagation.geometry import Ends


@dataclass(frozen=True, eq=False)
class Paths:
    """The channel from one node to another at one sample, with every loss and gain."""

    delays: FloatArray  # (paths,), seconds, without the emulator's latency
    gains: ComplexArray  # (receive ports, transmit ports, paths)

    def frequency_response(self, frequencies: FloatArray) -> ComplexArray:
        """(receive ports, transmit ports, frequencies), for offsets from the carrier in Hz."""
        return self.gains @ np.exp(-2j * np.pi * np.multiply.outer(self.delays, np.asarray(frequencies)))


@dataclass(frozen=True, eq=False)
class Rays:
    """The profile's rays before antennas and losses. Every array has one entry a ray."""

    delays: FloatArray  # seconds
    powers: FloatArray  # summing to 1
    aod: FloatArray  # degrees
    aoa: FloatArray
    zod: FloatArray
    zoa: FloatArray
    doppler: FloatArray  # Hz


def joined(parts: list[Paths]) -> Paths:
    return Paths(np.concatenate([part.delays for part in parts]), np.concatenate([part.gains for part in parts], -1))


def rays_of(models: list[Model], ends: Ends, flight_time: float = 0.0, reverse: bool = False) -> Rays:
    parts = []
    for model in models:
        if share := model.share(ends):
            snapshot = model.snapshot(ends)
            rays = snapshot.rays
            delays = np.broadcast_to(rays.delays[:, None] + flight_time, rays.powers.shape)
            leaving, arriving = (rays.arrivals, rays.departures) if reverse else (rays.departures, rays.arrivals)
            angles = leaving.azimuth, arriving.azimuth, leaving.zenith, arriving.zenith
            parts.append(np.array([delays, share * rays.powers, *angles, snapshot.doppler()])[:, rays.powers > 0])
    return Rays(*np.concatenate(parts, axis=1))
