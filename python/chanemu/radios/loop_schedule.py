"""When a radio must send what it has received, so that the delay between the two never changes."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

PAUSE = 1e-3  # s between bursts, for the device to end one and arm the next
LONGEST_GAP = 60.0  # s; a longer jump means that the device's clock was set
_LONGEST_HOLD = 1.0  # s


@dataclass(frozen=True)
class Step:
    """What becomes of the next `count` received samples. "end" puts one zero in their place, to end the burst."""

    action: Literal["send", "drop", "end"]
    count: int
    start: Fraction | None = None  # the device's time, if they start a burst


class LoopSchedule:
    """Sends each sample `lead` samples after its reception, in timed bursts.

    Times are exact fractions of seconds: a double cannot tell samples apart at Unix or GPS times.
    """

    def __init__(self, sample_rate: float, lead: int) -> None:
        self.sample_rate = Fraction(sample_rate)
        self._lead = lead
        self._pause = math.ceil(PAUSE * sample_rate)
        self._stamp: Fraction | None = None
        self._since_stamp = 0
        self._burst_start: Fraction | None = None
        self._ending = False
        self._hold = 0

    @property
    def stamped(self) -> bool:
        return self._stamp is not None

    def stamp(self, time: Fraction) -> int | None:
        """The next sample was received at `time`. Returns how many were lost before it; None if the clock was set."""
        lost = round((time - self._time_after(0)) * self.sample_rate) if self.stamped else 0
        self._stamp, self._since_stamp = time, 0
        if not 0 <= lost <= LONGEST_GAP * self.sample_rate:
            self._interrupt(self._pause)
            return None
        if lost:
            self._interrupt(self._pause - lost)
        return lost

    def missed(self, time: Fraction | None) -> None:
        """The transmitter had no sample to send, or one too late, at `time`."""
        if self._burst_start is None or (time is not None and time < self._burst_start):
            return  # reports come late and in floods; this one is of a burst that has ended
        # Dropping is cheaper than filtering, so the host catches up, and resumes with half its lead in hand.
        behind = 0 if time is None else (time - self._time_after(self._lead // 2)) * self.sample_rate
        self._interrupt(max(self._pause, math.ceil(min(behind, _LONGEST_HOLD * self.sample_rate))))

    def restart(self) -> None:
        """The transmitter has ended the burst by itself."""
        self._burst_start, self._ending = None, False

    def step(self, available: int) -> Step:
        if self._ending:
            self.restart()
            step = Step("end", 1)
        elif self._hold:
            step = Step("drop", min(available, self._hold))
            self._hold -= step.count
        elif self._burst_start is None:
            self._burst_start = self._time_after(self._lead)
            step = Step("send", available, self._burst_start)
        else:
            step = Step("send", available)
        self._since_stamp += step.count
        return step

    def _interrupt(self, hold: int) -> None:
        self._ending = self._burst_start is not None
        self._hold = max(self._hold, hold)

    def _time_after(self, samples: int) -> Fraction:
        assert self._stamp is not None
        return self._stamp + (self._since_stamp + samples) / self.sample_rate
