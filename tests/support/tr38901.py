"""TR 38.901's equations as it prints them, for expected values. Nothing here calls the product.

Angles are degrees. An antenna is the dict of a scene, and lengths in it are wavelengths.
"""

import itertools
import tomllib
from dataclasses import dataclass

import numpy as np
from numpy import cos, sin
from scipy.integrate import quad

from support.helpers import LIGHT, ROOT

PROFILES = ["CDL-A", "CDL-B", "CDL-C", "CDL-D", "CDL-E"]
WAVELENGTH = LIGHT / 3.5e9  # of helpers.scene_dict

_TABLES = tomllib.loads((ROOT / "python/chanemu/profiles/tables/cdl.toml").read_text())
_OFFSETS = np.array([0.0447, 0.1413, 0.2492, 0.3715, 0.5129, 0.6797, 0.8844, 1.1481, 1.5195, 2.1551])  # table 7.5-3
_SLANTS = {"v": [0], "h": [90], "vh": [0, 90], "cross": [45, -45]}
_DIPOLE_GAIN = 2 / quad(lambda theta: cos(np.pi / 2 * cos(theta)) ** 2 / sin(theta), 0, np.pi)[0]


@dataclass
class Cluster:
    delay: float  # in delay spreads
    power: float
    angles: dict  # by name, each ray's before the random coupling
    coupling: np.ndarray  # (2, 2): the size of each entry of the matrix of 7.5-28, or the matrix of 7.5-29
    direct: bool


def clusters(profile):
    """7.7.1, steps 1 and 3, with the powers scaled to a sum of 1."""
    table = _TABLES[profile]
    rows = [(row, False) for row in table["clusters"]]
    if "direct" in table:
        rows.insert(0, (table["direct"], True))
    total = sum(10 ** (row[1] / 10) for row, _ in rows)
    leak = np.sqrt(1 / 10 ** (table["xpr_db"] / 10))
    found = []
    for (delay, power_db, *means), direct in rows:
        offsets = np.zeros(1) if direct else np.concatenate([_OFFSETS, -_OFFSETS])
        named = zip(("aod", "aoa", "zod", "zoa"), means, table["spreads"], strict=True)
        angles = {name: mean + spread * offsets for name, mean, spread in named}
        coupling = np.array([[1, 0], [0, -1]] if direct else [[1, leak], [leak, 1]])
        found.append(Cluster(delay, 10 ** (power_db / 10) / total, angles, coupling, direct))
    return found


def unit_vector(azimuth, zenith):
    """7.1-6, along a last axis."""
    phi, theta = np.broadcast_arrays(np.radians(azimuth), np.radians(zenith))
    return np.stack([sin(theta) * cos(phi), sin(theta) * sin(phi), cos(theta)], -1)


def doppler(velocity, azimuth, zenith):
    """One end's part of 7.5-25."""
    return unit_vector(azimuth, zenith) @ np.asarray(velocity, float) / WAVELENGTH


def wrapped(angles):
    return np.degrees(np.angle(np.exp(1j * np.radians(angles))))


def circular_spread(angles, powers):
    """A-1."""
    return np.degrees(np.sqrt(-2 * np.log(min(abs(np.average(np.exp(1j * np.radians(angles)), weights=powers)), 1))))


def circular_mean(angles, powers):
    """A-2."""
    return np.degrees(np.angle(np.average(np.exp(1j * np.radians(angles)), weights=powers)))


def rms_spread(values, powers):
    return np.sqrt(np.cov(values, aweights=powers, ddof=0))


def _rotation(orientation):
    """7.1-2."""
    a, b, c = np.radians(orientation)
    about_z = np.array([[cos(a), -sin(a), 0], [sin(a), cos(a), 0], [0, 0, 1]])
    about_y = np.array([[cos(b), 0, sin(b)], [0, 1, 0], [-sin(b), 0, cos(b)]])
    about_x = np.array([[1, 0, 0], [0, cos(c), -sin(c)], [0, sin(c), cos(c)]])
    return about_z @ about_y @ about_x


def _local_angles(orientation, azimuth, zenith):
    """7.1-7, 7.1-8 and 7.1-15, in radians."""
    a, b, c = np.radians(orientation)
    p, t = np.radians(azimuth) - a, np.radians(zenith)
    lean = sin(b) * cos(c) * cos(p) - sin(c) * sin(p)
    theta = np.arccos(cos(b) * cos(c) * cos(t) + lean * sin(t))
    phi = np.arctan2(
        cos(b) * sin(c) * cos(t) + (sin(b) * sin(c) * cos(p) + cos(c) * sin(p)) * sin(t),
        cos(b) * sin(t) * cos(p) - sin(b) * cos(t),
    )
    psi = np.arctan2(
        sin(c) * cos(p) + sin(b) * cos(c) * sin(p),
        sin(c) * cos(t) * sin(p) + cos(c) * (cos(b) * sin(t) - sin(b) * cos(t) * cos(p)),
    )
    return theta, phi, psi


def _power_pattern(name, theta, phi):
    if name == "38.901":  # table 7.3-1
        vertical = -np.minimum(12 * ((np.degrees(theta) - 90) / 65) ** 2, 30)
        horizontal = -np.minimum(12 * (np.degrees(phi) / 65) ** 2, 30)
        return 10 ** ((8 - np.minimum(-(vertical + horizontal), 30)) / 10)
    if name == "dipole":
        return _DIPOLE_GAIN * (cos(np.pi / 2 * cos(theta)) / sin(theta)) ** 2
    return np.ones_like(theta)


def _subarrays(antenna):
    """The places (elements, 3) of the elements behind each port, in the order of the ports."""
    rows, columns = antenna.get("rows", 1), antenna.get("columns", 1)
    height, width = antenna.get("subarray_rows", 1), antenna.get("subarray_columns", 1)
    dz, dy = antenna.get("row_spacing", 0.5), antenna.get("column_spacing", 0.5)
    panel_dz, panel_dy = antenna.get("panel_row_spacing", rows * dz), antenna.get("panel_column_spacing", columns * dy)
    corners = itertools.product(
        range(antenna.get("panel_rows", 1)),
        range(antenna.get("panel_columns", 1)),
        range(0, rows, height),
        range(0, columns, width),
    )
    places = np.array(
        [
            [
                [0, panel_column * panel_dy + (column + j) * dy, panel_row * panel_dz + (row + i) * dz]
                for i in range(height)
                for j in range(width)
            ]
            for panel_row, panel_column, row, column in corners
        ]
    )
    return places - places.mean(axis=(0, 1))


def fields(node, azimuth, zenith):
    """(ports, 2, directions): a node's theta and phi fields, summed element by element."""
    antenna, orientation = node.get("antenna", {}), node.get("orientation", [0, 0, 0])
    azimuth, zenith = np.atleast_1d(azimuth, zenith)
    theta, phi, psi = _local_angles(orientation, azimuth, zenith)
    amplitude = np.sqrt(_power_pattern(antenna.get("pattern"), theta, phi))
    beam = unit_vector(antenna.get("scan", 0), 90 + antenna.get("tilt", 0))
    ports = []
    for places in _subarrays(antenna):
        weights = np.exp(-2j * np.pi * (places - places.mean(0)) @ beam) / np.sqrt(len(places))  # 7.3-1
        factor = np.exp(2j * np.pi * unit_vector(azimuth, zenith) @ _rotation(orientation) @ places.T) @ weights
        for slant in np.radians(antenna.get("slants") or _SLANTS[antenna.get("polarization", "v")]):
            f_theta, f_phi = amplitude * cos(slant), amplitude * sin(slant)  # 7.3-4 and 7.3-5
            turned = [cos(psi) * f_theta - sin(psi) * f_phi, sin(psi) * f_theta + cos(psi) * f_phi]  # 7.1-11
            ports.append(factor * np.array(turned))
    return np.array(ports)


def direct_gains(transmitter, receiver, aod, zod, aoa, zoa):
    """(receive ports, transmit ports): 7.5-29 without its phases of distance and Doppler."""
    return fields(receiver, aoa, zoa)[..., 0] @ np.diag([1, -1]) @ fields(transmitter, aod, zod)[..., 0].T


def _end_covariance(node, azimuths, zeniths, lag):
    """(2, ports, ports), by field. Random coupling makes every pair of an azimuth and a zenith equally likely."""
    azimuth, zenith = (grid.ravel() for grid in np.meshgrid(azimuths, zeniths))
    field = fields(node, azimuth, zenith)
    turn = np.exp(2j * np.pi * doppler(node.get("velocity", [0, 0, 0]), azimuth, zenith) * lag)
    return np.einsum("uad,vad->auv", field * turn, field.conj()) / len(azimuth)


def covariance(cluster, transmitter, receiver, lag=0.0):
    """E[h(t + lag) h(t)^H] over phases and couplings, where h is a cluster's gain matrix, flattened."""
    aod, aoa, zod, zoa = cluster.angles.values()
    if cluster.direct:
        gains = direct_gains(transmitter, receiver, aod, zod, aoa, zoa).ravel()
        shift = sum(
            doppler(node.get("velocity", [0, 0, 0]), *angles)
            for node, angles in ((transmitter, (aod, zod)), (receiver, (aoa, zoa)))
        )
        return cluster.power * np.outer(gains, gains.conj()) * np.exp(2j * np.pi * shift * lag)
    sent, received = _end_covariance(transmitter, aod, zod, lag), _end_covariance(receiver, aoa, zoa, lag)
    return cluster.power * sum(
        cluster.coupling[a, b] ** 2 * np.kron(received[a], sent[b]) for a in range(2) for b in range(2)
    )
