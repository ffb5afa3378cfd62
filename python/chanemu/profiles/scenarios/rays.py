"""From angles about the line between the ends to a RaySet."""

import numpy as np

from chanemu.arrays import FloatArray
from chanemu.profiles.model import LinkContext, RaySet
from chanemu.profiles.scattering import time_for_antennas_to_turn
from chanemu.propagation.geometry import Directions, Ends


def rays_about_the_line(ends: Ends, delays: FloatArray, powers: FloatArray, angles: FloatArray, indoor: bool) -> RaySet:
    """`angles` are AOD, AOA, ZOD and ZOA. Indoors, rays arrive about the horizon (7.5-16)."""
    aod, aoa, zod, zoa = angles
    departures = Directions(aod + ends.azimuth, zod + ends.zenith)
    arrivals = Directions(aoa + (ends.azimuth + 180), zoa + (90 if indoor else 180 - ends.zenith))
    return RaySet(delays, powers, departures, arrivals)


def with_direct_ray(
    delays: FloatArray, powers: FloatArray, angles: FloatArray, k_factor: float
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Puts a path first whose one ray lies on the line (7.5-30)."""
    direct = np.eye(1, powers.shape[1]) * k_factor
    return (
        np.concatenate([[0.0], delays]),
        np.concatenate([direct, powers]) / (k_factor + 1),
        np.concatenate([np.zeros_like(angles[:, :1]), angles], axis=1),
    )


def time_for_line_to_turn(link: LinkContext, ends: Ends) -> float:
    angle = min(link.first.smooth_angle, link.second.smooth_angle)
    return min(
        time_for_antennas_to_turn(link, ends), ends.time_to_turn(angle), ends.time_to_turn(angle, on_the_ground=True)
    )
