"""From angles about the line between the ends to a RaySet."""

import numpy as np

from chanemu.arrays import FloatArray
from chanemu.profiles.model import LinkContext, RaySet
from chanemu.profiles.scattering import time_for_antennas_to_turn
from chanemu.propagation.geometry import Directions, Ends


def line_angles(ends: Ends, indoor: bool) -> tuple[float, float, float, float]:
    """The AOD, AOA, ZOD and ZOA about which rays lie. Indoors, they arrive about the horizon (7.5-16)."""
    azimuth, zenith = ends.azimuth, ends.zenith
    return azimuth, azimuth + 180, zenith, 90 if indoor else 180 - zenith


def rays_from(delays: FloatArray, powers: FloatArray, angles: FloatArray) -> RaySet:
    return RaySet(delays, powers, Directions(angles[0], angles[2]), Directions(angles[1], angles[3]))


def with_direct_ray(
    delays: FloatArray, powers: FloatArray, angles: FloatArray, k_factor: FloatArray | float
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Puts a path first whose one ray lies on the line (7.5-30). Axes before the paths' may count links."""
    *links, _, rays = powers.shape
    direct = np.zeros((*links, 1, rays))
    direct[..., :1] = k_factor
    return (
        np.concatenate([np.zeros((*links, 1)), delays], axis=-1),
        np.concatenate([direct, powers], axis=-2) / (k_factor + 1),
        np.concatenate([np.zeros((4, *direct.shape)), angles], axis=-2),
    )


def time_for_line_to_turn(link: LinkContext, ends: Ends) -> float:
    angle = min(link.first.smooth_angle, link.second.smooth_angle)
    return min(
        time_for_antennas_to_turn(link, ends), ends.time_to_turn(angle), ends.time_to_turn(angle, on_the_ground=True)
    )
