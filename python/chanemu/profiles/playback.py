"""The profile that streams a recorded channel."""

import math
import warnings
from functools import partial
from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from chanemu import limits
from chanemu.arrays import FloatArray
from chanemu.errors import ChanemuWarning
from chanemu.parsing.file_names import FileName, made_once
from chanemu.parsing.problems import Problem
from chanemu.parsing.quantities import SAMPLE_RATE
from chanemu.parsing.readers import Flag, one_of, quantity, whole_number
from chanemu.profiles.channel_files import Arrays, read_arrays
from chanemu.profiles.model import ChannelSize, Factors, LinkContext, Model, Modulation, Profile
from chanemu.profiles.player import Player
from chanemu.profiles.port_paths import PortSnapshot
from chanemu.profiles.recorded_channels import POSITIONS, TOO_COARSE, recording_from
from chanemu.profiles.sionna_arrays import Choice
from chanemu.propagation.geometry import Ends

Index = Annotated[int, whole_number(0, 1 << 30)]

_PATH_LOSS_DB = 30  # a mean gain this far under 0 dB is more than fading


class Playback(Profile):
    """A recorded or ray-traced channel, from a .npz or MATLAB .mat file."""

    has_angles = False
    drawn_by = None

    file: FileName
    loop: Flag = False
    sampling_frequency: Annotated[float, quantity(SAMPLE_RATE, 1e-6, 1e10)] | None = None
    batch: Index = 0
    receiver: Index = 0
    transmitter: Index = 0
    positions: Annotated[str, one_of(*POSITIONS)] | None = None
    normalize: Flag | None = None

    @model_validator(mode="after")
    def _readable(self) -> Self:
        player = self.player()
        doubts, loss_db = [*player.recording.doubts], -10 * math.log10(player.powers.sum())
        if player.is_coarse and not any(doubt.startswith(TOO_COARSE) for doubt in doubts):
            doubts.append(TOO_COARSE)
        is_from_sionna = "a" in self._arrays() and "version" not in self._arrays()
        if self.normalize is None and is_from_sionna and _PATH_LOSS_DB < loss_db < 1000:
            loss = f'holds a path loss of {loss_db:.0f} dB, which reference_loss_db = "auto" does not see'
            doubts.append(f"{loss}; give the link normalize = true to remove it, or normalize = false to keep it")
        for doubt in doubts:
            made_once(self.file, doubt, partial(_warn, f"{self.file} {doubt}"))
        return self

    def _arrays(self) -> Arrays:
        return made_once(self.file, "arrays", lambda: read_arrays(Path(self.file)))

    def player(self) -> Player:
        options = self.sampling_frequency, Choice(self.batch, self.receiver, self.transmitter), self.positions
        try:
            return made_once(
                self.file, (self.loop, options), lambda: Player(recording_from(self._arrays(), *options), self.loop)
            )
        except Problem as problem:
            raise Problem(("file",), f"{self.file}: {problem.text}") from None

    def longest_delay(self) -> float:
        return float(self.player().recording.delays.max())

    def shortest_delay(self) -> float:
        return float(self.player().recording.delays.min())

    def delay_key(self) -> str:
        return "file"

    def check_ports(self, first: int, second: int) -> None:
        _, receive, transmit, paths = self.player().recording.gains.shape
        if (receive, transmit) != (second, first):
            has = f"has {receive} receive and {transmit} transmit ports"
            raise Problem(
                ("file",), f"{self.file}: {has}, but the link's second node has {second} and its first {first}"
            )
        if paths > limits.RECORDED_PATHS:
            raise Problem(("file",), f"{self.file}: has {paths} paths; the limit is {limits.RECORDED_PATHS}")

    def keeps_rays(self, before: Self, old: LinkContext, new: LinkContext) -> bool:
        keys = "batch", "receiver", "transmitter", "positions"
        return all(getattr(self, key) == getattr(before, key) for key in keys)

    def carried_on(self, before: Self, link: LinkContext, ends: Ends) -> float:
        """The stream's time at which the recording would have had to start, to be at the same place now."""
        return ends.time - self.player().time_like(before.player(), ends.time - _start(link))

    def channel_sizes(self, pairs: int, carrier_frequency: float) -> tuple[ChannelSize, ...]:
        player = self.player()
        doppler = player.turn_rate(0, player.length) / (2 * math.pi)
        snapshots = int(np.searchsorted(player.recording.times, player.straight_for(0.0))) + 1
        return (ChannelSize(player.recording.delays[0], 1, "time", doppler, model_bytes=16, snapshots=snapshots),)

    def models(self, link: LinkContext) -> list[Model]:
        player = self.player()
        amplitude = player.powers.sum() ** -0.5 if self.normalize and player.recording.gains.any() else 1.0
        return [PlaybackModel(player, _start(link), amplitude)]


def _warn(message: str) -> None:
    warnings.warn(message, ChanemuWarning, stacklevel=1)


def _start(link: LinkContext) -> float:
    return link.created.time if link.carried is None else link.carried


class PlaybackModel(Model, Modulation):
    has_random_phases = follows_motion = False

    def __init__(self, player: Player, start: float, amplitude: float) -> None:
        self._player, self._start = player, start
        self.modulation = self
        self._amplitudes = np.full((*player.recording.gains.shape[1:], 1), amplitude, complex)
        self._powers = (player.powers / player.powers.sum())[:, None]

    def snapshot(self, ends: Ends) -> PortSnapshot:
        delays = self._player.delays(ends.time - self._start)
        return PortSnapshot(ends, delays, self._powers, self._amplitudes, 0 * self._powers)

    def lifetime(self, ends: Ends) -> float:
        return self._player.straight_for(ends.time - self._start)

    def factors(self, times: FloatArray, chord: float = 0.0) -> Factors:
        return self._player.gains(np.maximum(times - self._start, 0), chord)

    @property
    def mean_powers(self) -> FloatArray:
        return self._player.pair_powers

    def turn_rate(self, start: float, end: float) -> float:
        return self._player.turn_rate(max(start - self._start, 0), end - self._start)


PROFILES = {"playback": Playback}
