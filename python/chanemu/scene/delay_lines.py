"""How far back each link may reach into its inputs. That is fixed when a scene is loaded, and sizes their history."""

import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from chanemu import limits
from chanemu.arrays import FloatArray
from chanemu.errors import ChanemuWarning
from chanemu.native import kernel
from chanemu.parsing.problems import Problem, shown
from chanemu.profiles.model import Profile
from chanemu.propagation.earth import GRAVITY, MEAN_RADIUS
from chanemu.propagation.geometry import SPEED_OF_LIGHT
from chanemu.scene.curves import Arc, Polyline
from chanemu.scene.links import Link
from chanemu.scene.motion import Motion
from chanemu.scene.nodes import Node

_SPARE = 1.1  # of what a scene is seen to need, which leaves room for commands
_ROAMING_TIME = 600.0  # s, for which a node that never stops is followed
_ALOFT = 100e3  # m, within which a terminal may go anywhere on the Earth
_BEAM = 1000e3  # m, by which it may stray from a reference point
_OVERSHOOT = 1024  # samples by which a curve may pass the delays at its ends
_MOST_SAMPLES = limits.HISTORY_SAMPLES - limits.FILTER_TAPS - _OVERSHOOT
_CENTRE = 0, 0, -MEAN_RADIUS  # of the Earth, to within 25 km

Warn = Callable[[str, str], None]  # takes a topic and a message


def _warn(topic: str, message: str) -> None:
    warnings.warn(message, ChanemuWarning, stacklevel=1)


@dataclass(frozen=True)
class DelayLine:
    """The room before one link's filter, in samples."""

    link: str
    sample_rate: float
    for_flight: int
    for_paths: int  # for a delay that all the profile's paths share
    is_long: bool  # if so, its memory is taken before the stream starts
    remaining_delay: float = 0.0  # s at a reference point, where that is "auto"

    @property
    def depth(self) -> int:
        return limits.FILTER_TAPS + self.for_flight + self.for_paths + _OVERSHOOT * self.is_long

    def held(self, seconds: float, external_delay: float, warn: Warn = _warn) -> float:
        """What the emulator adds of a time of flight. It warns if it cannot give the whole."""
        longest, left = self.for_flight / self.sample_rate, seconds - external_delay
        if 0 <= left <= longest:
            return left
        if left > 0:
            message = f"a propagation delay has reached its limit of {longest:g} s, and is held there"
            message += "; for more, set the scene's max_delay"
        elif external_delay and seconds >= 0:
            message = (
                f"the link {self.link} is shorter than the {1e3 * external_delay:g} ms that samples spend outside the "
                "emulator, so its delay is held at that; shorten the USRP loop's delay, or external_delay"
            )
        else:
            message = f"the delay of {self.link} would be negative, and is held at 0; raise its remaining_delay"
        if left < -1e-12 or left > 0:  # and not just by rounding
            warn("held delay", message)
        return min(max(left, 0.0), longest)

    def check_reach(self, distance: float) -> None:
        """Raises a Problem."""
        reach = self.for_flight / self.sample_rate * SPEED_OF_LIGHT
        if distance <= reach:
            return
        needed = distance / SPEED_OF_LIGHT * self.sample_rate
        most = (_MOST_SAMPLES - self.for_paths) / self.sample_rate * SPEED_OF_LIGHT
        limit = (
            f"at this sample rate is {most / 1e3:.0f} km"
            if distance > most
            else f"in this scene is {reach / 1e3:.0f} km; for more, set the scene's {_max_delay(needed, self)}"
        )
        text = f"puts the nodes of {shown(self.link)} {distance / 1e3:g} km apart; with propagation_delay the limit"
        raise Problem((), f"{text} {limit}")

    def check_paths(self, profile: Profile, longest_filter: int) -> None:
        """Raises a Problem."""
        longest, shared = profile.longest_delay(), _shared_samples(profile, self.sample_rate)
        taps = math.ceil(longest * self.sample_rate) + kernel.SINC_TAPS
        if taps - min(shared, self.for_paths) <= longest_filter:
            return
        if taps - shared > longest_filter:
            text = f"a filter of {taps - shared} taps at this sample rate; "
            text += f"the limit for this link is {longest_filter} taps"
        elif shared + self.for_flight > _MOST_SAMPLES:
            text = f"and the limit at this sample rate is {(_MOST_SAMPLES - self.for_flight) / self.sample_rate:g} s"
        else:
            way_out = "this profile among its [profiles]" if self.for_flight else _max_delay(shared, self)
            text = f"more than the scene has kept room for; load it with {way_out}"
        raise Problem((profile.delay_key(),), f"gives a delay of {longest:g} s, {text}")


def _max_delay(samples: float, line: DelayLine) -> str:
    return f'max_delay = "{math.ceil(1e3 * samples / line.sample_rate)} ms"'


def check_max_delay(seconds: float, sample_rate: float) -> None:
    if seconds * sample_rate > _MOST_SAMPLES:
        text = f"is more than an input's history can hold at this sample rate: {_MOST_SAMPLES / sample_rate:.3g} s"
        raise Problem.of_value(("max_delay",), seconds, text)


def _shared_samples(profile: Profile, sample_rate: float) -> int:
    return math.floor(profile.shortest_delay() * sample_rate)


def reference_position(link: Link, motions: Mapping[str, Motion]) -> FloatArray:
    point = link.reference_point
    assert point
    return motions[point.node].pose(0).position if point.node else np.array(point.position or (0.0, 0.0, 0.0))


def _farthest(motion: Motion, point: FloatArray | tuple[float, ...]) -> float:
    """That a node without an orbit gets from a point."""
    if isinstance(motion.track, Polyline):
        return float(np.linalg.norm(motion.track.values - point, axis=1).max())
    leg = motion.track.leg(0)
    if isinstance(leg, Arc):
        inwards = leg.acceleration / leg.turn_rate**2
        return math.dist(leg.value + inwards, point) + math.hypot(*inwards)
    return max(math.dist(motion.track.leg(time).value_at(time), point) for time in (0, _ROAMING_TIME))


def _greatest_radius(node: Node, motion: Motion) -> float:
    """From the Earth's centre."""
    if not (node.trajectory and node.orbit_kind):
        return max(_farthest(motion, _CENTRE), MEAN_RADIUS + _ALOFT)
    if elements := node.trajectory.elements():
        semi_major_axis = (GRAVITY * (elements.period / (2 * math.pi)) ** 2) ** (1 / 3)
        return 1.02 * semi_major_axis * (1 + elements.eccentricity)
    return math.dist(motion.pose(0).position, _CENTRE) + _ALOFT


@dataclass(frozen=True)
class DelayLineSizer:
    sample_rate: float
    max_delay: float
    nodes: Mapping[str, Node]
    motions: Mapping[str, Motion]
    presets: Iterable[Profile]

    def line(self, link: Link, longest_filter: int) -> DelayLine:
        """Raises a Problem if no line could hold the link's delay at time 0."""
        rate, asked = self.sample_rate, math.ceil(self.max_delay * self.sample_rate)
        shared = [
            _shared_samples(profile, rate)
            for profile in (link.profile, *self.presets)
            if profile.shortest_delay() and profile.longest_delay() * rate + kernel.SINC_TAPS + 1 > longest_filter
        ]
        for_paths = min(math.ceil(_SPARE * max(shared, default=0)), _MOST_SAMPLES)
        if not link.propagation_delay:  # or else max_delay is for the flight
            for_paths = min(max(for_paths, asked), _MOST_SAMPLES)
            return DelayLine(link.name, rate, 0, for_paths, for_paths > 0)

        in_orbit = any(self.nodes[name].orbit_kind for name in link.between)
        metres, now, remaining = self._under_a_satellite(link) if in_orbit else self._on_the_ground(link)
        needed = math.ceil(metres / SPEED_OF_LIGHT * rate)
        if not in_orbit:
            needed = limits.PROPAGATION_SAMPLES if needed <= limits.PROPAGATION_SAMPLES else math.ceil(_SPARE * needed)
        for_flight = min(max(needed, asked), _MOST_SAMPLES - for_paths)
        is_long = in_orbit or for_flight + for_paths > limits.PROPAGATION_SAMPLES
        line = DelayLine(link.name, rate, for_flight, for_paths, is_long, remaining)
        line.check_reach(now)
        return line

    def _on_the_ground(self, link: Link) -> tuple[float, float, float]:
        """The longest way that the signal may take, that at time 0, and the delay that is left at a reference point."""
        first, second = (self.motions[name] for name in link.between)
        here, there = first.pose(0).position, second.pose(0).position
        return _farthest(first, here) + _farthest(second, here), math.dist(here, there), 0.0

    def _under_a_satellite(self, link: Link) -> tuple[float, float, float]:
        """The same. The satellite may be on the far side of the Earth, where the delay goes on though none hears it."""
        terminal, satellite = sorted(link.between, key=lambda name: bool(self.nodes[name].orbit_kind))
        if (point := link.reference_point) and point.removes_delay:
            # The terminal's way is shorter than the point's by no more than the distance between the two.
            apart = 1.001 * _farthest(self.motions[terminal], reference_position(link, self.motions))
            remaining = apart if point.remaining_delay == "auto" else point.remaining_delay * SPEED_OF_LIGHT
            return remaining + apart + _BEAM, remaining, apart / SPEED_OF_LIGHT
        others = [terminal, link.feeder.gateway] if link.feeder else [terminal]
        radii = [_greatest_radius(self.nodes[name], self.motions[name]) for name in (satellite, *others)]
        above = self.motions[satellite].pose(0).position
        now = sum(math.dist(above, self.motions[name].pose(0).position) for name in others)
        return len(others) * radii[0] + sum(radii[1:]), now, 0.0
