"""The memory that one link takes while it streams. It follows the buffers of channel/, planner/ and lib/taps/."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from chanemu.arrays import FloatArray
from chanemu.native import kernel
from chanemu.profiles.model import ChannelSize
from chanemu.propagation.antennas import Antenna, AntennaArray
from chanemu.propagation.geometry import SPEED_OF_LIGHT
from chanemu.scene.links import Link
from chanemu.scene.schema import has_orbit, longest_filter
from chanemu.scene.world import World

COMPLEX = 8  # bytes

_LINK_BYTES = 30_000  # of Python's objects
_RAY_BYTES = 40  # of its shift and phase at one geometry instant
_PATH_BYTES = 330  # of a fixed delay's row of weights
_KNOT_ANGLES = {-40: 0.354, -60: 0.112, -80: 0.028}
_POLYNOMIAL_NODES, _POLYNOMIAL_RAYS, _POLYNOMIAL_TAPS = 8, 64, 1 << 19
_MODULATION_BYTES = 16 << 20  # of a recording's factors in one response, at most
_SHORT_SEGMENT = 0.05  # s, of which the plan holds several
_LEAST_SHARE = 0.6  # of the rays and the plan, that a stream in short chunks has been measured to take
_USUAL_SPEED = 10.0  # m/s, for a node that rests now and moves later


class LinkMemory(NamedTuple):
    """Bytes. The first three make up the whole."""

    rays: float  # in the planner: models, coefficients, and responses on their way
    plan: float  # the streamer's responses
    filters: float  # the taps and spectra of all threads
    other_threads: float  # of the filters; only long chunks fill them
    least_rays: float
    least_plan: float

    @property
    def total(self) -> float:
        return self.rays + self.plan + self.filters


class _Movement(NamedTuple):
    speed: float  # of both ends together
    turning_time: float  # in which the rays' directions change enough for a new geometry instant


def sizes_of(link: Link, world: World) -> tuple[ChannelSize, ...]:
    pairs = math.prod(world.nodes[name].antenna.ports for name in link.between)
    return link.profile.channel_sizes(pairs, world.scene.carrier_frequency)


def link_memory(link: Link, world: World, time: float | None) -> LinkMemory:
    """On one carrier, as the nodes move at `time`. Without a time, as they may move at worst."""
    movement = _Movement(1e-3, 0.0) if time is None else _movement(link, world, time)
    states = [_in_state(size, link, world, movement) for size in sizes_of(link, world)]
    return LinkMemory(*(sum(parts) / len(states) for parts in zip(*states, strict=True)))  # it is in one at a time


def _movement(link: Link, world: World, time: float) -> _Movement:
    ends = world.ends(link, time)
    antennas = [world.nodes[name].antenna for name in link.between]
    if any(world.motions[name].manoeuvre(time).end < math.inf for name in link.between) or ends.acceleration:
        return _Movement(ends.first.speed + ends.second.speed or _USUAL_SPEED, 0.0)
    angle = min(_smooth_angle(antenna, world.scene.carrier_frequency) for antenna in antennas)
    return _Movement(ends.first.speed + ends.second.speed, ends.time_to_turn(angle))


@lru_cache(maxsize=64)
def _smooth_angle(antenna: Antenna, carrier_frequency: float) -> float:
    return AntennaArray(antenna, 1.0, carrier_frequency).smooth_angle


def _in_state(size: ChannelSize, link: Link, world: World, movement: _Movement) -> LinkMemory:
    scene = world.scene
    first, second = (world.nodes[name].antenna.ports for name in link.between)
    pairs, paths = first * second, len(size.delays)
    coefficients = pairs * paths * size.rays * COMPLEX
    speed = movement.speed
    if has_orbit(scene, link):  # whose shift takes no knots
        speed = min(speed, _USUAL_SPEED)
    doppler = speed * scene.carrier_frequency / SPEED_OF_LIGHT if size.doppler is None else size.doppler

    # A response has the coefficients at both of its ends if they differ.
    responses = _responses_planned(size, link, movement)
    sets = 2 if responses > 1 and size.changes_with != "time" else 1
    factors = min(_MODULATION_BYTES, 4 * coefficients * size.snapshots)
    packed = sets * coefficients + factors + 24 * paths * size.rays
    instant = coefficients * (2 if size.model_bytes else 1) + _RAY_BYTES * paths * size.rays
    # The planner keeps each response, and copies it twice to send it.
    rays = _LINK_BYTES + coefficients // COMPLEX * size.model_bytes + (responses + 1) * instant + 3 * responses * packed
    plan = responses * ((packed - factors) * _rounded_up(paths) / paths + factors + _PATH_BYTES * paths)

    delays = np.minimum(
        (size.delays - size.delays.min()) * scene.sample_rate, longest_filter(scene, link) - kernel.SINC_TAPS
    )
    span, taps = _span_and_taps(delays)
    spacing = 0.0
    if doppler or responses > 1:
        spacing = max(_KNOT_ANGLES[scene.accuracy] * scene.sample_rate / (2 * math.pi * max(doppler, 0.1)), 1)
    transform = _transform_size(span, taps, first, second, spacing)
    values = (2 if spacing else 1) * (_rounded_up(taps) + transform)
    all_values = scene.threads * values
    if spacing and not factors and paths * size.rays >= _POLYNOMIAL_RAYS and pairs * span <= _POLYNOMIAL_TAPS:
        values += _POLYNOMIAL_NODES * _rounded_up(taps)
        all_values += _POLYNOMIAL_NODES * _rounded_up(taps) * (scene.threads + 2 * (scene.threads > 1))
    filters, one_thread = all_values * pairs * COMPLEX, values * pairs * COMPLEX
    least = _LEAST_SHARE / (size.rays if size.is_guess else 1)
    return LinkMemory(rays, plan, filters, filters - one_thread, least * rays, least * plan)


def _responses_planned(size: ChannelSize, link: Link, movement: _Movement) -> int:
    """One that lasts for ever, two where one follows the other, or the three that a slot always has room for."""
    if size.changes_with == "time":
        return 3
    if not movement.speed:
        return 1
    if size.changes_with == "position" or link.propagation_delay:
        return 3
    turning_time = movement.turning_time if size.changes_with == "direction" else math.inf
    if turning_time < _SHORT_SEGMENT:
        return 3
    return 2 if turning_time < math.inf or link.path_loss != "none" else 1


def _rounded_up(count: float) -> int:
    return math.ceil(count / kernel.LANES) * kernel.LANES


def _span_and_taps(delays: FloatArray) -> tuple[int, int]:
    """The filter's length, and the number of its taps that a path reaches."""
    gaps = np.diff(np.sort(delays))
    return int(gaps.sum()) + kernel.SINC_TAPS, int(np.minimum(gaps, kernel.SINC_TAPS).sum()) + kernel.SINC_TAPS


def _transform_size(span: int, taps: int, inputs: int, outputs: int, spacing: float) -> int:
    """0 for the direct form. It chooses by cost, much as lib/taps/filter_form.cpp does."""
    pairs, sums = inputs * outputs, 2 if spacing else 1
    costs = {0: pairs * (1.8 if spacing else 1.1) / kernel.LANES * (taps + 3)}
    for bits in range(span.bit_length(), max(8 * span, 1024).bit_length()):
        size = 1 << bits
        transform = size * (0.04 * bits + 0.25 * min(max(bits - 10, 0), 4))
        block = (inputs + sums * outputs) * (transform + 0.1 * size) + 0.12 * pairs * sums * size
        hop = size - span
        costs[size] = (math.ceil(spacing / hop) * block + pairs * transform) / spacing if spacing else block / hop
    return min(costs, key=costs.__getitem__)
