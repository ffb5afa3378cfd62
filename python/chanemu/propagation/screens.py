"""Blockage model B: knife-edge diffraction at the four edges of upright screens (TR 38.901, 7.6.4.2)."""

import math
from typing import NamedTuple

import numpy as np

from chanemu.arrays import FloatArray
from chanemu.propagation.geometry import Directions

# The standard's screen acts in full as soon as it is in front of an antenna. Here it takes this many metres.
DEPTH = 0.1


class Shadows(NamedTuple):
    """Of several obstacles on several rays. Each array ends with the axes (obstacles, rays)."""

    hidden: FloatArray  # the share of a ray's amplitude that is lost
    places: FloatArray  # (coordinates, ...): where the obstacle lies, seen along the ray
    scales: FloatArray  # for each coordinate, the change over which `hidden` bends


def knife_edge(offset: FloatArray, detour: FloatArray, wavelength: float) -> FloatArray:
    """F of 7.6-23 and 7.6-30, with the sign of the edge's offset from the ray. It is smooth across the edge."""
    return np.copysign(np.arctan(math.pi / 2 * np.sqrt(math.pi / wavelength * detour)), offset) / math.pi


def edge_width(distance: FloatArray | float, wavelength: float) -> FloatArray:
    """The offset at which an edge at that distance has F = 1/4."""
    return np.sqrt(distance * (8 * wavelength / math.pi**3))


def rising(x: FloatArray) -> FloatArray:
    """0 up to 0 and 1 from 1 on, with no kink."""
    x = x.clip(0, 1)
    return x * x * (3 - 2 * x)


def distance_from_outline(*outside: FloatArray) -> FloatArray:
    """Of a box, from within or without. `outside` says for each axis how far a point lies beyond the box."""
    beyond = np.array(outside)
    return np.sqrt(np.square(np.maximum(beyond, 0)).sum(0)) - np.minimum(beyond.max(0), 0)


def screen_shadows(
    centres: FloatArray, sizes: FloatArray, rays: Directions, wavelength: float, length: float | None = None
) -> Shadows:
    """`centres` are (3, screens, 1) from the antenna at which the rays arrive, and `sizes` (width and height, ...).

    A ray with a `length` starts at the other antenna. The others come from far away.
    """
    azimuth, zenith = np.radians(rays.azimuth).ravel(), np.radians(rays.zenith).ravel()
    (x, y, z), (width, height) = centres, sizes
    east, north, level, up = np.cos(azimuth), np.sin(azimuth), np.sin(zenith), np.cos(zenith)
    ahead, aside = x * east + y * north, y * east - x * north  # the top view
    along, above = ahead * level + z * up, z * level - ahead * up  # the side view
    left = (None, None) if length is None else (length * level - ahead, length - along)
    across = _between_edges(aside, width, ahead, left[0], wavelength)
    upwards = _between_edges(above, height, along, left[1], wavelength)

    def scale_of(seen_height: FloatArray, depth: FloatArray) -> FloatArray:
        outside = np.abs(aside) - width / 2, np.abs(above) - seen_height / 2, DEPTH / 2 - depth
        return np.hypot(edge_width(np.maximum(depth, DEPTH), wavelength), distance_from_outline(*outside))

    if length is None:
        depth = np.minimum(ahead, along)
        scale = scale_of(height, depth)
    else:
        # The standard tilts the screen to face a sloping ray. One that this would put behind an antenna stays upright.
        depth, tilted_depth = np.minimum(ahead, length * level - ahead), np.minimum(along, length - along)
        scale = scale_of(height, np.minimum(depth, tilted_depth))
        if (is_upright := tilted_depth < DEPTH).any():
            upright = _between_upright_edges(above, along, height * level, height * up, length, wavelength)
            upwards = upright + rising(tilted_depth / DEPTH) * (upwards - upright)
            scale = np.where(is_upright, np.minimum(scale, scale_of(height * level, depth)), scale)
    nearest = np.abs(depth) if length is None else np.minimum(np.abs(depth), np.abs(tilted_depth))
    scales = np.array([scale, scale, np.maximum(scale, nearest)])
    return Shadows(across * rising(depth / DEPTH) * upwards, np.array([aside, above, along]), scales)


def _between_upright_edges(
    above: FloatArray, along: FloatArray, rise: FloatArray, run: FloatArray, length: float, wavelength: float
) -> FloatArray:
    """The sum of the top's F and the foot's. The top lies `rise` further above the ray, and `run` further along it."""
    edges, places = np.array([above + rise / 2, above - rise / 2]), np.array([along + run / 2, along - run / 2])
    detours = np.hypot(edges, places) + np.hypot(edges, length - places) - length
    top, foot = knife_edge(edges, np.maximum(detours, 0), wavelength)
    return top - foot


def _between_edges(
    offset: FloatArray, size: FloatArray, near: FloatArray, far: FloatArray | None, wavelength: float
) -> FloatArray:
    """The sum of two opposite edges' F. `near` and `far` are the screen's distances from the ray's two ends."""
    edges = np.array([offset + size / 2, offset - size / 2])
    squares = edges * edges
    detours = np.zeros_like(edges)
    for distance in (near,) if far is None else (near, far):
        ahead = np.maximum(distance, 1e-9)
        detours += squares / (np.sqrt(squares + ahead * ahead) + ahead)
    first, second = knife_edge(edges, detours, wavelength)
    return first - second
