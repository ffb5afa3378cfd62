"""What the emulator tells about its channel."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from chanemu.arrays import ComplexArray, FloatArray


@dataclass(frozen=True, eq=False)
class Paths:
    """The channel from one node to another at one sample, with every loss and gain."""

    delays: FloatArray  # (paths,), seconds, without the emulator's latency
    gains: ComplexArray  # (receive ports, transmit ports, paths)

    @classmethod
    def _joined(cls, parts: list[Self]) -> Self:
        return cls(
            np.concatenate([part.delays for part in parts]),
            np.concatenate([part.gains for part in parts], -1),
        )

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
