"""The links' gains as means over the fading, through which the streamer carries the power that it measures."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from chanemu.arrays import FloatArray
from chanemu.channel.grid import grid_step, next_multiple
from chanemu.channel.link import LiveLink, Way
from chanemu.channel.network import Network
from chanemu.channel.ramps import Fade, GainRamp, Ramp
from chanemu.channel.segment import Segment
from chanemu.scene.world import World

_PIECES_OF_A_RAMP = 16
_SHORTEST_PIECE = 48  # samples


class Feeds:
    """Numbers each receiver's feeds: the transmitting ports of all its links."""

    def __init__(self, network: Network, world: World) -> None:
        self.counts: dict[str, int] = defaultdict(int)
        self.firsts: dict[tuple[int, Way], int] = {}  # by the link's number and its direction
        for number, live in enumerate(network.at_start):
            for sender, receiver in live.ways:
                self.firsts[number, (sender, receiver)] = self.counts[receiver]
                self.counts[receiver] += world.nodes[sender].antenna.ports


def way_number(number: int, live: LiveLink, way: Way) -> int:
    """The place of a link's direction among the powers of a reading."""
    return 2 * number + live.ways.index(way)


class MeanGains(NamedTuple):
    """Of power, as if the link were not muted. They are linear from `start` to `end`."""

    start: int
    end: int
    of_pairs: FloatArray  # (start and end, second's ports, first's ports)
    flights: tuple[float, float]  # samples, at the start and the end; 0 without an orbit

    def of_senders(self, live: LiveLink, way: Way, world: World) -> FloatArray:
        """(start and end, transmitting ports), as means over the receiving ports."""
        return self.of_pairs.mean(1 if way == live.link.between else 2) * 10 ** (
            world.nodes[way[0]].port_power_dbm / 10
        )

    def at(self, sample: int, live: LiveLink, way: Way, world: World) -> float:
        """At one receiving port, from all the transmitting ones."""
        return float(
            np.interp(sample - self.start, [0, self.end - self.start], self.of_senders(live, way, world).sum(1))
        )


def mean_gains(live: LiveLink, now: int) -> MeanGains:
    """Their start and end do not depend on `now`, so neither chunks nor skips show in the noise."""
    keys = [each.key for each in live.responses(now)]
    ramps = {ramp for _, own, _ in keys for ramp in own}
    start = max(since for _, _, since in keys)
    end = min([*(cursor.segment.end for cursor in live.cursors), *(ramp.end for ramp in ramps)])
    if flight := live.flight:
        end = min(end, flight.end)
    if ramps:
        step = grid_step(max(min(ramp.length for ramp in ramps) / _PIECES_OF_A_RAMP, _SHORTEST_PIECE))
        start, end = max(start, now // step * step), min(end, next_multiple(now, step))

    # A cross-fade keeps the power by what its sides have in common, so their weights say only how they share it.
    shares = {own: _fade_weights(own, start, end) for _, own, _ in keys}
    whole = np.maximum(sum(shares.values()), 1e-300)
    gains = np.zeros((2, live.context.second.ports, live.context.first.ports))
    for cursor, (_, own, _) in zip(live.cursors, keys, strict=True):
        if isinstance(segment := cursor.segment, Segment):
            gains += (shares[own] / whole)[:, None, None] * [_pair_powers(segment, each) for each in (start, end)]
    amplitudes = np.full(2, 10 ** (live.link.gain_db / 20))
    for ramp in ramps:
        if isinstance(ramp, GainRamp) and ramp.before and ramp.after:  # and not into a mute, or out of one
            amplitudes = ramp.values(np.array([start, end])).real
    flights = (flight.delay_at(start), flight.delay_at(end)) if flight else (0.0, 0.0)
    return MeanGains(start, end, gains * amplitudes[:, None, None] ** 2, flights)


def _fade_weights(ramps: Sequence[Ramp], start: int, end: int) -> FloatArray:
    weights = np.ones(2)
    for ramp in ramps:
        if isinstance(ramp, Fade):
            weights *= np.abs(ramp.values(np.array([start, end]))) ** 2
    return weights


def _pair_powers(segment: Segment, sample: int) -> FloatArray:
    """Rays fade by turning against each other, so their powers add up to the mean."""
    powers = np.square(np.abs(segment.coefficients_at(sample)), dtype=float).sum(axis=-1)
    # A recording's fading cannot be told from its loss, so its mean is that of the whole.
    return (powers * segment.modulation.mean_powers if segment.modulation else powers).sum(axis=-1)
