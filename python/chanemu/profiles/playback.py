"""Streams a recorded channel. Gains follow a cubic spline through the recording, and delays straight lines."""

import math
import warnings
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
from chanemu.parsing.readers import Flag, quantity, whole_number
from chanemu.profiles.channel_files import RecordedChannel, read_arrays, recording_from
from chanemu.profiles.model import Factors, LinkContext, Model, Modulation, Profile
from chanemu.profiles.port_paths import PortSnapshot
from chanemu.propagation.geometry import Ends

Index = Annotated[int, whole_number(0, 1 << 30)]

_COARSE_STEP = 1.0  # rad from one snapshot to the next, where a spline's error reaches about -50 dB
_LONGEST_SEGMENT = 0.05  # s
_DELAY_ERROR = 3e-12  # s, RMS over the power
_SETTLING_STEPS = 30


class Playback(Profile):
    """A recorded channel, from a .npz or MATLAB .mat file."""

    file: FileName
    loop: Flag = False
    sampling_frequency: Annotated[float, quantity(SAMPLE_RATE, 1e-6, 1e10)] | None = None
    batch: Index = 0
    receiver: Index = 0
    transmitter: Index = 0

    @model_validator(mode="after")
    def _readable(self) -> Self:
        self._player()
        return self

    def _player(self) -> "Player":
        choice = self.batch, self.receiver, self.transmitter

        def player() -> Player:
            arrays = made_once(self.file, "arrays", lambda: read_arrays(Path(self.file)))
            return Player(recording_from(arrays, self.sampling_frequency, choice), self.loop, self.file)

        try:
            return made_once(self.file, (self.loop, self.sampling_frequency, choice), player)
        except Problem as problem:
            raise Problem(("file",), f"{self.file}: {problem.text}") from None

    def longest_delay(self) -> float:
        return float(self._player().recording.delays.max())

    def delay_key(self) -> str:
        return "file"

    def check_ports(self, first: int, second: int) -> None:
        _, receive, transmit, paths = self._player().recording.gains.shape
        if (receive, transmit) != (second, first):
            has = f"has {receive} receive and {transmit} transmit ports"
            raise Problem(
                ("file",), f"{self.file}: {has}, but the link's second node has {second} and its first {first}"
            )
        if paths > limits.RECORDED_PATHS:
            raise Problem(("file",), f"{self.file}: has {paths} paths; the limit is {limits.RECORDED_PATHS}")

    def models(self, link: LinkContext) -> list[Model]:
        return [PlaybackModel(self._player(), link.created.time)]


class Player:
    """A recording as a smooth function of the seconds since its start."""

    def __init__(self, recording: RecordedChannel, loop: bool, name: str) -> None:
        from scipy.interpolate import make_interp_spline

        self.recording = recording
        times, delays, gains = recording.times, recording.delays, recording.gains
        if len(times) == 1:
            times, delays, gains = np.array([0.0, 1.0]), delays[[0, 0]], gains[[0, 0]]
        values: FloatArray = np.ascontiguousarray(gains).reshape(len(times), -1).view(float)
        power = max(float(np.mean(values**2)), 1e-300)
        step = math.sqrt(np.mean(np.diff(values, axis=0) ** 2) / power)
        if step > 2 * math.sin(_COARSE_STEP / 2):
            message = f"{name} is too coarse for its Doppler: its gains turn by over {_COARSE_STEP:g} rad a step"
            warnings.warn(message, ChanemuWarning, stacklevel=1)

        self._last_step = float(times[-1] - times[-2])
        if loop:  # the last snapshot leads to the first in one more step
            times = np.append(times, times[-1] + self._last_step)
            values, delays = np.vstack([values, values[:1]]), np.vstack([delays, delays[:1]])
        self._loop, self._times, self._delays = loop, times, delays
        self.length = float(times[-1])
        if loop:  # fitted across the seam, so that it has no kink
            laps, index = np.divmod(np.arange(-8, len(times) + 8), len(times) - 1)
            spline = make_interp_spline(times[index] + laps * self.length, values[index], 3)
        else:
            spline = make_interp_spline(times, values, min(3, len(times) - 1))
        curvatures = spline(times, 2)
        # A cubic piece is set by the values and the second derivatives at its two ends.
        self._terms = np.stack([values, curvatures], axis=1, dtype=np.float32).view(np.complex64)
        self._turn_rates = (np.mean(curvatures**2, axis=1) / power) ** 0.25
        self._settling_rate = (np.mean((2 * spline(self.length, 1) / self._last_step) ** 2) / power) ** 0.25
        self.powers = np.mean(np.abs(gains) ** 2, axis=(0, 1, 2)) + 1e-300
        self.straight_for = self._straight_for()

    def is_over(self, time: float) -> bool:
        return not self._loop and time > self.length + _SETTLING_STEPS * self._last_step

    def gains(self, times: FloatArray, chord: float) -> Factors:
        inside = times % self.length if self._loop else np.minimum(times, self.length)
        starts = np.minimum(np.searchsorted(self._times, inside, "right"), len(self._times) - 1) - 1
        steps = self._times[starts + 1] - self._times[starts]
        late = (inside - self._times[starts]) / steps
        nearness = np.array([1 - late, late])
        weights = np.stack([nearness, (nearness**2 - 1) * nearness * steps**2 / 6], axis=1)
        beyond = 0 * times if self._loop else times - inside
        # Raises each knot by half of the chords' sag, as the kernel does for rays.
        weights[:, 1] -= chord**2 / 16 * (beyond == 0) * nearness
        weights = weights.reshape(4, -1).T
        if beyond.any():  # it comes to rest at the last snapshot without a kink
            step = self._last_step
            weights += np.outer(beyond * np.exp(-beyond / step), [-1 / step, step / 6, 1 / step, step / 3])
        starts, pieces = np.unique(starts, return_inverse=True)
        terms = self._terms[starts[:, None] + [0, 1]]
        return Factors(terms.reshape(-1, 4, *self.recording.gains.shape[1:]), pieces, weights)

    def delays(self, time: float) -> FloatArray:
        place = np.interp(time % self.length if self._loop else time, self._times, np.arange(len(self._times)))
        index = min(int(place), len(self._times) - 2)
        return self._delays[index] + (place - index) * (self._delays[index + 1] - self._delays[index])

    def turn_rate(self, start: float, end: float) -> float:
        if self.is_over(start):
            return 0.0
        if self._loop:
            start, end = start % self.length, start % self.length + end - start
            if end > self.length:
                return float(self._turn_rates.max())
        first, last = np.searchsorted(self._times, [start, end])
        rate = self._turn_rates[max(first - 1, 0) : last + 1].max()
        return float(max(rate, self._settling_rate * (end > self.length)))

    def _straight_for(self) -> float:
        """Seconds over which the delays may be taken as linear."""
        stride, step = 1, self.length / (len(self._times) - 1)
        while stride * step < _LONGEST_SEGMENT and 2 * stride < len(self._times):
            thinned = self._delays[::stride]
            sag = (thinned[2:] + thinned[:-2]) / 2 - thinned[1:-1]
            if np.sqrt(np.average(np.mean(sag**2, axis=0), weights=self.powers)) > _DELAY_ERROR:
                return stride * step
            stride *= 2
        return _LONGEST_SEGMENT


class PlaybackModel(Model, Modulation):
    has_random_phases = False

    def __init__(self, player: Player, start: float) -> None:
        self._player, self._start = player, start
        self.modulation = self
        self._ones = np.ones((*player.recording.gains.shape[1:], 1), complex)
        self._powers = (player.powers / player.powers.sum())[:, None]

    def snapshot(self, ends: Ends) -> PortSnapshot:
        return PortSnapshot(
            ends, self._player.delays(ends.time - self._start), self._powers, self._ones, 0 * self._powers
        )

    def lifetime(self, ends: Ends) -> float:
        return math.inf if self._player.is_over(ends.time - self._start) else self._player.straight_for

    def factors(self, times: FloatArray, chord: float = 0.0) -> Factors:
        return self._player.gains(np.maximum(times - self._start, 0), chord)

    def turn_rate(self, start: float, end: float) -> float:
        return self._player.turn_rate(max(start - self._start, 0), end - self._start)


PROFILES = {"playback": Playback}
