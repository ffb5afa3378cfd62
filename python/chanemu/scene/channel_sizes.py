"""How large a profile's channel is, told from its options and without building its models."""

import math
from dataclasses import dataclass
from functools import lru_cache
from types import ModuleType
from typing import Any, Literal

import numpy as np

from chanemu.arrays import FloatArray
from chanemu.profiles.cdl import Cdl
from chanemu.profiles.clusters import RAY_OFFSETS
from chanemu.profiles.custom import Custom
from chanemu.profiles.model import Profile
from chanemu.profiles.plain import Awgn, LineOfSight
from chanemu.profiles.playback import Playback
from chanemu.profiles.scenarios.options import ScenarioProfile
from chanemu.profiles.scenarios.parameters import state_parameters
from chanemu.profiles.storm import Storm
from chanemu.profiles.tdl.fading import TappedDelayLine
from chanemu.profiles.tdl.sinusoids import ray_count
from chanemu.profiles.tdl.train import Train

_USUAL_PATHS = 24  # of CDL-C, which stands in for a profile of another package


@dataclass(frozen=True, eq=False)
class ChannelSize:
    delays: FloatArray  # (paths,) in seconds; typical ones if they are random
    rays: int  # of each path
    # What gives it new coefficients: nothing, the turning of the line between the ends, any motion, or time alone.
    changes_with: Literal["nothing", "direction", "position", "time"] = "direction"
    doppler: float | None = None  # Hz at most, unless the nodes' motion sets it
    model_bytes: int = 0  # that the model keeps for each ray and pair of ports
    field_bytes: int = 0  # which links with the same options share
    snapshots: int = 0  # of a recording, in one response
    is_guess: bool = False


def channel_sizes(profile: Profile, pairs: int, carrier_frequency: float) -> tuple[ChannelSize, ...]:
    """One for each state that a link with so many pairs of ports may be in."""
    if isinstance(profile, Custom):
        delays, doppler = [path.delay for path in profile.paths], max(abs(path.doppler) for path in profile.paths)
        return (ChannelSize(np.array(delays), 1, "nothing", doppler, model_bytes=16),)
    if isinstance(profile, Playback):
        player = profile.player()
        doppler = player.turn_rate(0, player.length) / (2 * math.pi)
        snapshots = int(np.searchsorted(player.recording.times, player.straight_for(0.0))) + 1
        return (ChannelSize(player.recording.delays[0], 1, "time", doppler, model_bytes=16, snapshots=snapshots),)
    if isinstance(profile, Awgn):
        return (ChannelSize(np.zeros(1), 1, "nothing", 0.0, model_bytes=16),)
    if isinstance(profile, Train):
        return (ChannelSize(np.zeros(1), 1, "time", profile.max_doppler, model_bytes=16),)
    if isinstance(profile, LineOfSight):
        return (ChannelSize(np.zeros(1), 1),)
    if isinstance(profile, Cdl | TappedDelayLine | ScenarioProfile) and _is_hashable(profile):
        return _tabulated(profile, pairs, carrier_frequency)
    longest = profile.longest_delay()
    return (ChannelSize(np.linspace(0, longest, _USUAL_PATHS if longest else 1), len(RAY_OFFSETS), is_guess=True),)


def _is_hashable(profile: Profile) -> bool:
    """A subclass in another package may have a list among its options."""
    try:
        hash(profile)
    except TypeError:
        return False
    return True


@lru_cache(maxsize=64)
def _tabulated(profile: Cdl | TappedDelayLine | ScenarioProfile, pairs: int, carrier: float) -> tuple[ChannelSize, ...]:
    if isinstance(profile, Cdl):
        table = profile.table()
        delays = table.delays[table.kept_paths(profile.single_cluster, profile.truncate_db)]
        return (ChannelSize(delays * (profile.longest_delay() / (delays.max() or 1)), table.powers.shape[1]),)
    if isinstance(profile, TappedDelayLine):
        return (ChannelSize(profile.taps().delays, ray_count(pairs), "nothing", profile.max_doppler, model_bytes=16),)
    states = ["LOS"] * (profile.los is not False) + ["NLOS"] * (profile.los is not True)
    return tuple(_of_scenario(profile, state, carrier) for state in states)


def _of_scenario(profile: ScenarioProfile, state: str, carrier: float) -> ChannelSize:
    table = state_parameters(profile.scenario, state, profile.release, carrier)
    # The quantiles of the exponential law (TR 38.901, 7.5-1), at the median delay spread.
    quantiles = -np.log1p(-np.arange(table.clusters) / table.clusters)
    delays = table.delay_scaling * 10 ** table.log_spreads["ds"][0] * quantiles
    if not isinstance(profile, Storm):  # the two strongest clusters are split in three
        return ChannelSize(np.concatenate([delays, delays[:2], delays[:2]]), len(RAY_OFFSETS))
    # A cluster has 6 fields of 26 bytes a sinusoid, and a ray has 10 that share their frequencies.
    field_bytes = table.clusters * profile.sinusoids * (6 * 26 + 10 * 3 * profile.rays_per_cluster)
    return ChannelSize(np.repeat(delays, profile.rays_per_cluster), 1, "position", field_bytes=field_bytes)


def held_arrays(profile: Profile) -> dict[int, int]:
    """The bytes of each array that a profile holds, such as a recording's, by the array's identity."""
    found: dict[int, int] = {}
    seen: set[int] = set()
    waiting: list[Any] = [profile]
    while waiting:
        value = waiting.pop()
        if isinstance(value, np.ndarray):
            owner = value.base if isinstance(value.base, np.ndarray) else value
            found[id(owner)] = owner.nbytes
        elif not (id(value) in seen or callable(value) or isinstance(value, ModuleType)):
            seen.add(id(value))
            waiting += (value if isinstance(value, dict) else getattr(value, "__dict__", {})).values()
    return found
