"""Blockage model A: regions of directions around a terminal (TR 38.901, 7.6.4.1). Angles are degrees."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from chanemu import limits
from chanemu.arrays import FloatArray
from chanemu.fields import Exponential, RandomFields
from chanemu.propagation.geometry import Directions, own_axes, wrapped_azimuth
from chanemu.propagation.screens import Shadows, distance_from_outline, edge_width, knife_edge, rising
from chanemu.randomness import random_key

# Table 7.6.4.1-1, in the terminal's own coordinates: the centre's azimuth and zenith, and the spans of both.
_BODY = {"portrait": (260, 100, 120, 80), "landscape": (40, 110, 160, 75)}
_BODY_AMPLITUDE = 10 ** (-30 / 20)

# The standard's losses step at the body's outline, and one span away from a region's centre. These ramps are centred
# on those steps.
_BODY_RAMP = 4.0
_REGION_RAMP = 0.4  # spans


@dataclass(frozen=True)
class RegionLaw:
    """Tables 7.6.4.1-2 and 7.6.4.1-4."""

    widths: tuple[float, float]
    heights: tuple[float, float]
    distance: float  # m from the terminal
    correlation_distance: float


OUTDOORS = RegionLaw((5, 15), (5, 5), 10, 10)
BEHIND_A_WALL = RegionLaw((5, 15), (5, 5), 10, 5)
INDOORS = RegionLaw((15, 45), (5, 15), 2, 5)


@lru_cache(maxsize=8)
def region_fields(law: RegionLaw, seed: int) -> RandomFields:
    """Their first end is the terminal, and their second the blockers' travel, which gives the product in 7.6-28."""
    key = random_key(seed, "blocked regions", round(law.distance), round(law.correlation_distance))
    return RandomFields(
        Exponential(law.correlation_distance), 3 * limits.BLOCKED_REGIONS, dimensions=2, dual=True, seed=key
    )


def drawn_regions(law: RegionLaw, uniform: FloatArray) -> FloatArray:
    """(azimuth, width and height, regions, 1), from three numbers in (0, 1) for each region."""
    low, high = np.transpose([(0, 360), law.widths, law.heights])
    return (low + (high - low) * uniform.reshape(-1, 3)).T[..., None]


def region_shadows(regions: FloatArray, distance: float, clusters: Directions, wavelength: float) -> Shadows:
    """7.6-22 to 7.6-27. The regions lie on the horizon."""
    offsets = np.array(np.broadcast_arrays(wrapped_azimuth(clusters.azimuth - regions[0]), clusters.zenith - 90))
    spans = regions[1:]
    edges = np.radians([offsets + spans / 2, offsets - spans / 2])
    first, second = knife_edge(edges, distance * (1 / np.maximum(np.cos(edges), 1e-9) - 1), wavelength)
    hidden = ((first - second) * rising(0.5 + (1 - np.abs(offsets) / spans) / _REGION_RAMP)).prod(0)

    outside = np.maximum(np.abs(offsets) - spans * (1 + _REGION_RAMP / 2), 0)
    finest = np.minimum(np.degrees(edge_width(distance, wavelength) / distance), _REGION_RAMP * spans.min(0))
    scale = np.hypot(4 * finest, distance_from_outline(*outside))
    return Shadows(hidden, _unwrapped(offsets), np.array([scale] * 3))


def body_shadow(grip: str, orientation: FloatArray, clusters: Directions) -> Shadows:
    """Self-blocking (7.6-20)."""
    azimuth, zenith, width, height = _BODY[grip]
    x, y, z = (clusters.along(np.array(axis))[None] for axis in own_axes(orientation))
    offsets = np.array(
        [wrapped_azimuth(np.degrees(np.arctan2(y, x)) - azimuth), np.degrees(np.arccos(z.clip(-1, 1))) - zenith]
    )
    outside = np.abs(offsets) - np.array([width, height])[:, None, None] / 2
    hidden = (1 - _BODY_AMPLITUDE) * rising(0.5 - outside / _BODY_RAMP).prod(0)
    clearance = np.maximum(distance_from_outline(*outside) - _BODY_RAMP / 2, 0)
    return Shadows(hidden, _unwrapped(offsets), np.array([np.hypot(_BODY_RAMP / 3, clearance)] * 3))


def _unwrapped(offsets: FloatArray) -> FloatArray:
    """With the azimuth as a point of a circle on which a degree has the length 1, so that it never steps."""
    azimuth = np.radians(offsets[0])
    return np.array([np.degrees(np.cos(azimuth)), np.degrees(np.sin(azimuth)), offsets[1]])
