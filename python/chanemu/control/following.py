"""Makes a node follow position reports that come late, unevenly and with noise.

Jumping to each report would turn that into false Doppler. So only the velocity is commanded: the
reported one, plus a slow pull towards the reported position.
"""

from collections import deque
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from chanemu.arrays import FloatArray
from chanemu.errors import CommandError
from chanemu.parsing.problems import shown, suggestion

PULL_SECONDS = 4.0
STRONGEST_PULL = 1.0  # m/s
JUMP_DISTANCE = 30.0  # m

_LONGEST_RAMP = 0.2  # s
_CLOCK_WINDOW = 20.0  # s of reports, among which the least delayed ties the two clocks


class Commanded(Protocol):
    def command(self, message: dict[str, Any]) -> dict[str, Any]: ...


@dataclass(frozen=True, eq=False)
class Fix:
    time: float  # by the vehicle's clock
    position: FloatArray
    velocity: FloatArray


class Follower:
    def __init__(self, channel: Commanded, node: str) -> None:
        self._channel, self._node = channel, node
        self._offsets: deque[tuple[float, float]] = deque()  # the vehicle's time, and the stream's less that
        self._latest: Fix | None = None
        self._now = 0.0  # the stream's time at the latest fix
        state = self._state()
        self.origin = state["origin"]
        self.is_round = state.get("earth") == "round"
        self.start = np.array(state["nodes"][node]["position"])

    def take(self, fix: Fix) -> None:
        before = self._latest
        if before and before.time - 1 < fix.time <= before.time:
            return  # it was overtaken on its way
        state = self._state()
        now, node = state["sample"] / state["sample_rate"], state["nodes"][self._node]
        if before and (fix.time < before.time or now < self._now):  # the vehicle or the stream has restarted
            self._offsets.clear()
            before = None
        self._latest, self._now = fix, now
        self._offsets.append((fix.time, now - fix.time))
        while self._offsets[0][0] < fix.time - _CLOCK_WINDOW:
            self._offsets.popleft()
        age = now - fix.time - min(offset for _, offset in self._offsets)
        position = fix.position + age * fix.velocity
        error = position - node["position"]
        if before is None or np.linalg.norm(error) > JUMP_DISTANCE:
            self._move(position=position.tolist(), velocity=fix.velocity.tolist())
            return
        pull = error / max(PULL_SECONDS, float(np.linalg.norm(error)) / STRONGEST_PULL)
        self._move(velocity=(fix.velocity + pull).tolist(), duration=min(fix.time - before.time, _LONGEST_RAMP))

    def hold(self) -> None:
        """Stops the node, as when the reports have ceased."""
        self._latest = None  # the vehicle may be anywhere by its next report
        self._offsets.clear()
        self._move(velocity=[0, 0, 0], duration=_LONGEST_RAMP)

    def _state(self) -> dict[str, Any]:
        state = self._channel.command({"op": "state"})
        if self._node not in state["nodes"]:
            raise CommandError(f"{shown(self._node)} is not a node; {suggestion(self._node, state['nodes'])}")
        return state

    def _move(self, **keys: Any) -> None:
        reply = self._channel.command({"op": "move", "node": self._node, **keys})
        if not reply["ok"]:
            raise CommandError(reply["error"])
