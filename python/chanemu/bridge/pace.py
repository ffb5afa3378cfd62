"""Holds a stream back to its sample rate."""

import math

_STEP_SECONDS = 0.002
_CATCH_UP_SECONDS = 0.1  # of a longer delay the rest is forgotten, or a radio that was waited for would get a rush


class Pace:
    def __init__(self, sample_rate: float) -> None:
        self.due = -math.inf  # when the next sample may go
        self._sample_rate = sample_rate

    def allowed(self, count: int, now: float) -> int:
        """How many of `count` samples may go now. They are counted as gone."""
        if now < self.due:
            return 0
        self.due = now if self.due == -math.inf else max(self.due, now - _CATCH_UP_SECONDS)
        count = min(count, math.ceil((now - self.due + _STEP_SECONDS) * self._sample_rate))
        self.due += count / self._sample_rate
        return count
