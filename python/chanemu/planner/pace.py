"""How fast the stream goes, and so how far ahead the planner must work, and how soon a command can act."""

import math
import time
from collections import deque
from collections.abc import Hashable

from chanemu.planner.messages import StreamStatus

# Seconds of the wall clock:
HORIZON = 0.25  # for which the plan lasts
_STEERED_HORIZON = 0.03  # the same just after a command, as the next one may throw it away
_HALF_LIFE = 10.0  # of what a shortfall has added to that
_FIRST_GUESS = 4e-3  # of a command's work on one link
_SPARE = 0.4e-3
_IDLE = 0.05  # without a sample, after which the stream counts as standing still
_SPEED_WINDOW = 0.05

_REMEMBERED_COMMANDS = 50


class Pace:
    def __init__(self, sample_rate: float) -> None:
        self.is_running = False  # whether a flowgraph drives the stream
        self._sample_rate = sample_rate
        self._sightings: deque[tuple[float, int]] = deque()  # times and positions
        self._speed = sample_rate  # samples a second
        self._is_idle = True
        self._shortfall = 0.0, 0.0  # its time, and the seconds that it added to the horizon after a command
        self._costs: dict[Hashable, deque[float]] = {}  # the latest seconds for one link, by the kind of command

    def observe(self, status: StreamStatus) -> None:
        now, self._is_idle = time.monotonic(), status.idle_seconds > _IDLE
        if self._is_idle or not self.is_running:
            self._sightings.clear()
        self._sightings.append((now, status.position))
        while len(self._sightings) > 2 and now - self._sightings[1][0] > _SPEED_WINDOW:
            self._sightings.popleft()
        then, position = self._sightings[0]
        if now - then > _SPEED_WINDOW / 10:
            self._speed = (status.position - position) / (now - then)

    def samples_in(self, seconds: float) -> int:
        """A stream that is slower than real time may catch up at any moment."""
        return max(round(seconds * max(self._speed, self._sample_rate)), 1)

    def horizon(self, since_command: int | None) -> int:
        """Samples. It grows back while no command comes."""
        whole = self.samples_in(HORIZON)
        if since_command is None:
            return whole
        return min(whole, self.samples_in(self._steered_horizon) + 2 * max(since_command, 0))

    def lead(self, kind: Hashable, slots: int) -> int:
        """The samples that the stream will take while a command is worked out."""
        if not self.is_running or self._is_idle:
            return 0
        return round(self._speed * (slots * self._cost(kind) + _SPARE))

    def cover(self, kind: Hashable, slots: int) -> int:
        """The samples to plan at once, so that the stream has work until the planner is back.

        They are counted in real time. A faster stream has no deadline, and to cover it could take longer each time.
        """
        seconds = max(self._steered_horizon / 3, slots * self._cost(kind))
        return math.ceil(seconds * self._sample_rate) if self.is_running else 0

    def note_shortfall(self) -> None:
        """A link's plan has run out after a command: the stream comes in long chunks, or the machine is busy."""
        self._shortfall = time.monotonic(), min(2 * self._steered_horizon, HORIZON) - _STEERED_HORIZON

    @property
    def _steered_horizon(self) -> float:
        """One stall must not make every later command slower."""
        when, added = self._shortfall
        return _STEERED_HORIZON + added * 0.5 ** ((time.monotonic() - when) / _HALF_LIFE)

    def note_cost(self, kind: Hashable, slots: int, seconds: float) -> None:
        if self.is_running:
            self._costs.setdefault(kind, deque(maxlen=_REMEMBERED_COMMANDS)).append(seconds / max(slots, 1))

    def _cost(self, kind: Hashable) -> float:
        """Enough for all but a few commands in a hundred. Those take a second try, and never hold up the stream."""
        costs = sorted(self._costs.get(kind, [_FIRST_GUESS]))
        allowance = 1 + 0.5 / len(costs)  # the first few say little about the next
        return min(allowance * costs[round(0.97 * (len(costs) - 1))], 2 * costs[len(costs) // 2])
