"""Which end of a link is the satellite, and where the terminal sees it."""

from typing import NamedTuple

from chanemu.propagation.geometry import Ends, Pose, Triple

# So that a base station at height 0 stands for the satellite, and not the terminal 1.5 m above it.
_CLEARLY_HIGHER = 1000.0


class Sky(NamedTuple):
    """Directions are along the link's axes."""

    satellite: Pose
    terminal: Pose
    satellite_is_first: bool
    upwards: Triple  # the unit vector from the terminal to the satellite
    azimuth: float  # of that vector
    elevation: float


def sky_of(ends: Ends) -> Sky:
    x, y, z = (each / ends.distance for each in ends.line) if ends.distance else (1.0, 0.0, 0.0)
    if ends.second.height > ends.first.height + _CLEARLY_HIGHER:
        return Sky(ends.second, ends.first, False, (x, y, z), ends.azimuth, 90 - ends.zenith)
    return Sky(ends.first, ends.second, True, (-x, -y, -z), ends.azimuth + 180, ends.zenith - 90)
