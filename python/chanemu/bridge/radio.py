"""What the bridge knows and says of one radio. Its samples are in lib/bridge."""

import logging
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from chanemu.bridge.faults import CHECK_LAYOUT, FAULTS
from chanemu.bridge.plan import RadioPlan

log = logging.getLogger("chanemu.bridge")


class PortState(NamedTuple):
    is_connected: bool
    lacks_samples: bool  # from the radio
    is_full: bool  # of samples for the radio
    unfinished_bytes: int


class Radio:
    def __init__(self, plan: RadioPlan) -> None:
        self.plan = plan
        self.name = plan.name
        self.faults: Counter[str] = Counter()
        self.clipped = 0  # samples that it has received
        self.present = False  # it has joined, and has neither hung up nor stalled since
        self.is_named = False  # as missing, since it last took part
        self.is_slow_to_start = False  # and that has been said
        self._lost: list[int] = []
        self._dropped: set[int] = set()  # ports on which the bridge has hung up, and said why

    def report(self, port: int, event: str, *figures: int) -> None:
        fault = FAULTS[event]
        if fault.ends_connection:
            self._dropped.add(port)
        self._complain(fault.kind, fault.text.format(*figures, where=self.plan.endpoints[port], layout=self._layout))

    def note_loss(self, port: int) -> None:
        self._lost.append(port)

    def start_over(self) -> dict[int, bool]:
        """Returns the ports that were lost, and whether that was for a fault."""
        lost = {port: port in self._dropped for port in self._lost}
        if unexplained := [self.plan.endpoints[port] for port, is_explained in lost.items() if not is_explained]:
            self._complain("disconnections", f"has disconnected from {', '.join(unexplained)}")
        self._lost, self._dropped, self.present, self.is_slow_to_start = [], set(), False, False
        return lost

    def hold_up(self, states: Sequence[PortState], is_starting: bool) -> str:
        """Why it is not ready."""
        reasons: dict[str, list[str]] = {}
        for port, state in enumerate(states):
            if why := self._reason(port < len(self.plan.from_radio), state):
                reasons.setdefault(why, []).append(self.plan.endpoints[port])
        text = "; ".join(f"{why} {', '.join(endpoints)}" for why, endpoints in reasons.items())
        may_be_misread = self.plan.rfsim and (is_starting or states[0].unfinished_bytes)
        return f"{text}; {CHECK_LAYOUT.format(layout=self._layout)}" if may_be_misread else text

    def _reason(self, is_dialled: bool, state: PortState) -> str:
        if self.plan.rfsim and state.is_full and state.is_connected:
            return "it does not read from"
        if state.lacks_samples and state.unfinished_bytes:
            return f"a block has stopped after {state.unfinished_bytes} bytes on"
        if state.lacks_samples and state.is_connected:
            return "no samples from"
        if is_dialled:
            return "nothing listens on" * state.lacks_samples
        if self.plan.rfsim:
            return "nothing has connected to"
        return "no request on" * (state.is_full or not state.is_connected)

    @property
    def _layout(self) -> str | None:
        return self.plan.rfsim.layout if self.plan.rfsim else None

    def _complain(self, kind: str, text: str) -> None:
        """The first few of a kind and then every power of ten, so that a broken radio cannot flood the log."""
        self.faults[kind] += 1
        count = self.faults[kind]
        if count <= 3 or str(count).rstrip("0") == "1":
            log.warning("%s %s%s", self.name, text, f" ({count} {kind} so far)" if count >= 3 else "")
