"""All the radios of a scene, in lock-step on the sample count."""

import logging
import math
import socket
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import zmq

from chanemu.arrays import ComplexArray
from chanemu.bridge.pace import Pace
from chanemu.bridge.plan import loose_ends, planned_radios
from chanemu.bridge.queues import silence
from chanemu.bridge.radio import Radio
from chanemu.errors import ChanemuError
from chanemu.scene.loading import Scene

PATIENCE = 10.0  # s: srsue can pause for seconds while it starts, and fails its random access if it is left behind

log = logging.getLogger("chanemu.bridge")


def _longest_step(scene: Scene) -> int:
    """Short enough that neither many port pairs nor the geometry of a slow stream keep a stop waiting."""
    return max(min(1 << 16, (1 << 24) // (len(scene.inputs) * len(scene.outputs)), int(scene.sample_rate / 20)), 16)


class Exchange:
    """`take` gives the scene's next inputs, and `give` takes the outputs that belong to them.

    Nothing blocks but `wait`. One thread at a time may use it; any may call `wake`.
    """

    def __init__(
        self,
        scene: Scene,
        *,
        fill_missing: bool = False,
        real_time: bool = False,
        patience: float = PATIENCE,
        insecure: bool = False,
    ) -> None:
        if not 0 < patience <= 86400:
            raise ChanemuError(f"the patience is {patience:g} seconds; it must be more than 0, and at most 86400")
        plans = planned_radios(scene, insecure)
        self._inputs = scene.inputs
        self._output_rows = {port: row for row, port in enumerate(scene.outputs)}
        self._fill_missing = fill_missing
        self._patience = patience
        self._pace = Pace(scene.sample_rate) if real_time else None
        self._zeros = np.zeros(_longest_step(scene), np.complex64)
        self._held_since: dict[Radio, float] = {}
        self._named: set[Radio] = set()  # as missing, since they last took part
        self._alarm = math.inf
        self._context: zmq.Context[Any] = zmq.Context()
        self._context.set(zmq.MAX_SOCKETS, 1023 + 6 * sum(len(plan.from_radio + plan.to_radio) for plan in plans))
        self._bell, self._bell_pull = socket.socketpair()
        self._bell_pull.setblocking(False)
        self.radios: list[Radio] = []
        try:
            self.radios = [Radio(self._context, plan, log.warning) for plan in plans]
        except BaseException as error:
            self.close()
            if isinstance(error, zmq.ZMQError):
                raise ChanemuError(f"cannot open the radios' sockets: {error}; see ulimit -n") from None
            raise
        for note in loose_ends(scene):
            log.warning(note)

    @property
    def missing(self) -> list[str]:
        return [radio.name for radio in self.radios if not radio.present]

    def take(self) -> list[ComplexArray] | None:
        """As many samples of each input as every radio has sent, or None if the stream must wait."""
        now = time.monotonic()
        taking_part = [radio for radio in self.radios if self._takes_part(radio, now)]
        if not taking_part or (len(taking_part) < len(self.radios) and not self._goes_on_without(taking_part)):
            return None
        count = int(min(len(self._zeros), *(radio.available for radio in taking_part)))
        if self._pace:
            count = self._pace.allowed(count, now)
            if not count:
                self._alarm = min(self._alarm, self._pace.due)
                return None
        sent: dict[tuple[str, int], ComplexArray] = {}
        for radio in self.radios:
            if radio in taking_part:
                sent |= {(radio.name, port): row for port, row in enumerate(radio.take(count))}
            else:
                radio.sit_out(count)
        self._alarm = now  # there may be more
        return [sent.get(port, self._zeros[:count]) for port in self._inputs]

    def give(self, outputs: ComplexArray) -> None:
        """(outputs, n), in order, however the samples were grouped when they were taken. It keeps the array."""
        count = outputs.shape[1]
        for radio in self.radios:
            rows = [self._output_rows.get((radio.name, port)) for port in range(len(radio.outlets))]
            radio.give([silence(count) if row is None else outputs[row] for row in rows], count)

    def wait(self) -> None:
        """Sends what is due, and sleeps until a radio speaks, `take` may have more, or `wake` is called."""
        now = time.monotonic()
        before = [radio.ready for radio in self.radios]
        alarm = min(self._alarm, *(radio.serve(now) for radio in self.radios))
        if before != [radio.ready for radio in self.radios]:
            alarm = now
        self._alarm = math.inf
        handlers: dict[Any, Any] = {self._bell.fileno(): lambda _: self._bell.recv(4096)}
        for port in (port for radio in self.radios for port in radio.ports if not port.socket.closed):
            handlers |= {port.socket: port.read, port.monitor: port.watch}
        # A signal that lands on another thread does not end the poll, so it must end by itself.
        milliseconds = math.ceil(1e3 * min(max(alarm - now, 0), 0.25))
        events = zmq.zmq_poll([(source, zmq.POLLIN) for source in handlers], milliseconds)
        now = time.monotonic()
        for source, _ in events:
            handlers[source](now)

    def wake(self) -> None:
        with suppress(OSError):  # rung already, or closed
            self._bell_pull.send(b"\0")

    def close(self) -> None:
        """The ports are free when this returns."""
        for radio in self.radios:
            for port in radio.ports:
                port.close()
        self._context.destroy(linger=0)
        self._bell.close()
        self._bell_pull.close()

    def _goes_on_without(self, taking_part: Sequence[Radio]) -> bool:
        return self._fill_missing and not any(radio.present for radio in self.radios if radio not in taking_part)

    def _takes_part(self, radio: Radio, now: float) -> bool:
        """Also notes, and says, who joins and who is missing."""
        if radio.ready:
            self._held_since.pop(radio, None)
            if not (radio.present or radio.leaving):
                radio.present = True
                self._named.discard(radio)
                others = ", ".join(self.missing)
                log.info("%s has joined%s", radio.name, f"; still missing: {others}" if others else "")
            return True
        deadline = self._held_since.setdefault(radio, now) + self._patience
        if now < deadline:
            self._alarm = min(self._alarm, deadline)
        elif radio not in self._named:
            self._named.add(radio)
            radio.present = False
            outcome = "the others go on without it" if self._fill_missing else "the bridge waits for it"
            log.warning("%s is missing (%s); %s", radio.name, radio.hold_up(), outcome)
        return False
