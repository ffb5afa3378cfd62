"""A track of latitudes and longitudes on a round Earth.

It is read on a map, where its steps have about their true lengths, and is then laid over the ellipsoid.
"""

import numpy as np

from chanemu import limits
from chanemu.arrays import FloatArray
from chanemu.parsing.readers import Vector
from chanemu.propagation.earth import MEAN_RADIUS, axes_at

_LONGEST_CHORD = 2e3  # m, which passes 8 cm below its arc


def _verticals(latitudes: FloatArray, longitudes: FloatArray) -> FloatArray:
    a, o = np.radians(latitudes), np.radians(longitudes)
    return np.column_stack([np.cos(a) * np.cos(o), np.cos(a) * np.sin(o), np.sin(a)])


def _positions(verticals: FloatArray, altitudes: FloatArray, origin: Vector) -> FloatArray:
    import pymap3d

    x, y, z = verticals.T
    degrees = np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)])
    return np.column_stack(pymap3d.geodetic2enu(*degrees, altitudes, *origin))


def on_the_map(latitudes: FloatArray, longitudes: FloatArray, origin: Vector) -> FloatArray:
    """(n, 2): east and north, with the true distance and direction from the origin."""
    parts = _verticals(latitudes, longitudes) @ np.transpose(axes_at(*np.radians(origin[:2])))
    out = np.hypot(parts[:, 0], parts[:, 1])
    return parts[:, :2] * (MEAN_RADIUS * np.arctan2(out, parts[:, 2]) / np.maximum(out, 1e-300))[:, None]


def off_the_map(points: FloatArray, origin: Vector) -> FloatArray:
    """From the map's east and north, and heights over the origin's altitude, to the scene's frame."""
    arcs = np.hypot(points[:, 0], points[:, 1]) / MEAN_RADIUS
    parts = np.column_stack([points[:, :2] / MEAN_RADIUS * np.sinc(arcs / np.pi)[:, None], np.cos(arcs)])
    return _positions(parts @ np.array(axes_at(*np.radians(origin[:2]))), points[:, 2] + origin[2], origin)


def arcs_over(chords: FloatArray) -> FloatArray:
    return np.maximum(2 * MEAN_RADIUS * np.arcsin(np.minimum(chords / (2 * MEAN_RADIUS), 1)), chords)


def along_the_ground(times: FloatArray, points: FloatArray, origin: Vector) -> tuple[FloatArray, FloatArray]:
    """With more points along the great circles, where a straight line would cut into the Earth."""
    import pymap3d

    lengths = np.linalg.norm(np.diff(points, axis=0), axis=1)
    if lengths.max(initial=0) <= _LONGEST_CHORD:
        return times, points
    latitudes, longitudes, altitudes = pymap3d.enu2geodetic(*points.T, *origin)
    verticals = _verticals(latitudes, longitudes)
    counts = np.maximum(np.ceil(lengths / max(_LONGEST_CHORD, lengths.sum() / limits.TABLE_ROWS)), 1).astype(int)
    legs = np.repeat(np.arange(len(counts)), counts)
    shares = (np.arange(len(legs)) - (np.cumsum(counts) - counts)[legs]) / counts[legs]
    turns = np.arccos(np.clip((verticals[1:] * verticals[:-1]).sum(axis=1), -1, 1))[legs] / np.pi
    left, done = ((share * np.sinc(share * turns))[:, None] for share in (1 - shares, shares))
    heights = altitudes[legs] + shares * np.diff(altitudes)[legs]
    between = _positions(left * verticals[legs] + done * verticals[legs + 1], heights, origin)
    return np.append(times[legs] + shares * np.diff(times)[legs], times[-1]), np.vstack([between, points[-1:]])
