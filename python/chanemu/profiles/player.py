"""A recorded channel between its snapshots. Gains follow a cubic spline, and delays straight lines."""

import math
from typing import Self

import numpy as np

from chanemu.arrays import ComplexArray, FloatArray
from chanemu.caching import cached
from chanemu.profiles.model import Factors
from chanemu.profiles.recorded_channels import COARSE_STEP, RecordedChannel

_LONGEST_SEGMENT = 0.05  # s
_DELAY_ERROR = 3e-12  # s, RMS over the power
_SETTLING_STEPS = 30


class Player:
    """A recording as a smooth function of the seconds since its start."""

    def __init__(self, recording: RecordedChannel, loop: bool) -> None:
        from scipy.interpolate import make_interp_spline

        self.recording = recording
        times, delays, gains = recording.times, recording.delays, recording.gains
        if len(times) == 1:
            times, delays, gains = np.array([0.0, 1.0]), delays[[0, 0]], gains[[0, 0]]
        values: FloatArray = np.ascontiguousarray(gains).reshape(len(times), -1).view(float)
        power = max(float(np.mean(values**2)), 1e-300)
        self.is_coarse = math.sqrt(np.mean(np.diff(values, axis=0) ** 2) / power) > 2 * math.sin(COARSE_STEP / 2)

        self._last_step = float(times[-1] - times[-2])
        self._last_time, self._last = float(times[-1]), len(times) - 1
        # In a loop the last snapshot leads to the first in one more step.
        self._loop, self._times = loop, np.append(times, times[-1] + self._last_step) if loop else times
        self._delays = np.vstack([delays, delays[:1]]) if loop else delays
        self.length = float(self._times[-1])
        self._has_seam = loop and not _repeats(self._times, values)
        if loop and not self._has_seam:
            laps, index = np.divmod(np.arange(-8, len(times) + 9), len(times))
            spline = make_interp_spline(times[index] + laps * self.length, values[index], 3)
            values, curvatures = np.vstack([values, values[:1]]), spline(self._times, 2)
        else:
            spline = make_interp_spline(times, values, min(3, len(times) - 1))
            curvatures = spline(times, 2)
        if self._has_seam:  # A spline across it would ring into both ends, so it gets a cubic of its own.
            ends, slopes = values[[-1, 0]], spline(times[[-1, 0]], 1)
            bends = np.array([[-6, 6], [6, -6]]) @ ends / self._last_step + np.array([[-4, -2], [2, 4]]) @ slopes
            values, curvatures = np.vstack([values, ends]), np.vstack([curvatures, bends / self._last_step])
        # A cubic piece is set by the values and the second derivatives at its two ends.
        self._terms = np.stack([values, curvatures], axis=1, dtype=np.float32).view(np.complex64)
        self._turn_rates = (np.mean(curvatures**2, axis=1) / power) ** 0.25
        self._settling_rate = (np.mean((2 * spline(self.length, 1) / self._last_step) ** 2) / power) ** 0.25
        self.powers = np.mean(np.abs(gains) ** 2, axis=(0, 1, 2)) + 1e-300
        self._straight_for = self._longest_straight(times, delays, gains)
        self._delays_jump = self._has_seam and bool(np.any(delays[0] != delays[-1]))

    @cached
    def pair_powers(self) -> FloatArray:
        return np.mean(np.abs(self.recording.gains) ** 2, axis=0, dtype=float)

    def time_like(self, other: Self, time: float) -> float:
        """When it is at the place in the recording where another player of it is at `time`."""
        # A share of the snapshots, since their number on a route may depend on its pace.
        place = other._place(time) * self._last / other._last
        own = float(np.interp(place, np.arange(len(self._times)), self._times))
        if self._loop or other._loop:
            return own
        return own + max(time - other.length, 0) * self._last_step / other._last_step

    def _place(self, time: float) -> float:
        return float(np.interp(time % self.length if self._loop else time, self._times, np.arange(len(self._times))))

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
        starts, pieces = np.unique(starts + (starts == self._last) * self._has_seam, return_inverse=True)
        terms = self._terms[starts[:, None] + [0, 1]]
        return Factors(terms.reshape(-1, 4, *self.recording.gains.shape[1:]), pieces, weights)

    def delays(self, time: float) -> FloatArray:
        place = self._place(time)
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
        rate = self._turn_rates[max(first - 1, 0) : last + 1 + (last > self._last)].max()
        return float(max(rate, self._settling_rate * (end > self.length)))

    def straight_for(self, time: float) -> float:
        """Seconds over which the delays may be taken as linear."""
        if self._delays_jump:
            return min(self._straight_for, max(self._last_time - time % self.length, 0))
        return math.inf if self.is_over(time) else self._straight_for

    def _longest_straight(self, times: FloatArray, delays: FloatArray, gains: ComplexArray) -> float:
        silent = ~gains.any(axis=(1, 2))
        if self._loop and not self._has_seam:
            times, delays, silent = self._times, self._delays, np.vstack([silent, silent[:1]])
        stride, step = 1, float(times[-1]) / (len(times) - 1)
        while stride * step < _LONGEST_SEGMENT and 2 * stride < len(times):
            thinned, unheard = delays[::stride], silent[::stride]
            sag = ((thinned[2:] + thinned[:-2]) / 2 - thinned[1:-1]) * ~(unheard[2:] & unheard[1:-1] & unheard[:-2])
            if np.sqrt(np.average(np.mean(sag**2, axis=0), weights=self.powers)) > _DELAY_ERROR:
                return stride * step
            stride *= 2
        return _LONGEST_SEGMENT


def _repeats(times: FloatArray, values: FloatArray) -> bool:
    """Whether the end leads into the start as smoothly as it runs on either side. `times` has the period last."""
    if len(values) < 5:
        return True
    near = min(len(values), 8)
    laps, index = np.divmod(np.arange(-near, near), len(values))
    around, differences = times[index] + laps * times[-1], values[index]
    for order in range(1, 5):
        differences = np.diff(differences, axis=0) / (around[order:] - around[:-order])[:, None]
    sizes, across = np.linalg.norm(differences, axis=1), np.s_[near - 4 : near]
    return bool(sizes[across].max() <= 2 * np.delete(sizes, across).max())
