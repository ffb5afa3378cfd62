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
    depth = np.minimum(ahead, along)
    if length is not None:
        depth = np.minimum(depth, np.minimum(length * level - ahead, length - along))
    hidden = _between_edges(aside, width, ahead, left[0], wavelength) * rising(depth / DEPTH)
    hidden *= _between_edges(above, height, along, left[1], wavelength)

    clearance = distance_from_outline(np.abs(aside) - width / 2, np.abs(above) - height / 2, DEPTH / 2 - depth)
    scale = np.hypot(edge_width(np.maximum(depth, DEPTH), wavelength), clearance)
    return Shadows(hidden, np.array([aside, above, along]), np.array([scale, scale, np.maximum(scale, np.abs(depth))]))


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
