"""All the radios of a scene: it connects them, waits for them and reports on them, while lib/bridge moves samples."""

import socket
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from chanemu.arrays import ComplexArray
from chanemu.bridge.connector import Connector
from chanemu.bridge.leakage import premix
from chanemu.bridge.levels import LevelWatch
from chanemu.bridge.plan import RadioPlan, loose_ends, planned_radios, trailing_receivers
from chanemu.bridge.radio import PortState, Radio, log
from chanemu.errors import ChanemuError, ControlError
from chanemu.native import kernel, vector_variant
from chanemu.scene.loading import Scene
from chanemu.scene.radios import RFSIM_LAYOUTS
from chanemu.scene.schema import Port

# Seconds:
PATIENCE = 10.0
START_PATIENCE = 300.0  # srsue's first start plans its transforms for 40 s, and for minutes on a busy machine
_START = 1.0  # of stream, in which a radio counts as starting
_LONGEST_TURN = 0.25  # a signal that lands on another thread does not end a turn, so it must end by itself
_PAUSE_AFTER_FAULT = 0.5


def _longest_step(scene: Scene) -> int:
    """Short enough that neither many port pairs nor the geometry of a slow stream keep a stop waiting."""
    return max(min(1 << 16, (1 << 24) // (len(scene.inputs) * len(scene.outputs)), int(scene.sample_rate / 20)), 16)


class Exchange:
    """Either `carry` takes the samples through streamers, or `take`, `give` and `wait` leave that to the caller.

    `outputs` are those of the last streamer, if it has not all of the scene's.
    One thread at a time may use it; any may call `wake`.
    """

    def __init__(
        self,
        scene: Scene,
        outputs: Sequence[Port] | None = None,
        *,
        fill_missing: bool = False,
        real_time: bool = False,
        patience: float = PATIENCE,
        insecure: bool = False,
        show_levels: Callable[[str], None] | None = None,
    ) -> None:
        if not 0 < patience <= 86400:
            raise ChanemuError(f"the patience is {patience:g} seconds; it must be more than 0, and at most 86400")
        plans = planned_radios(scene, insecure)
        self.radios = [Radio(plan) for plan in plans]
        self._fill_missing = fill_missing
        self._patience = patience
        self._start_patience = max(patience, START_PATIENCE) if patience >= PATIENCE else patience
        self._start_samples = _START * scene.sample_rate
        self._turn = min(_LONGEST_TURN, max(patience / 4, 0.01))
        self._levels = LevelWatch(scene, plans, show_levels)
        self._taken = np.empty((len(scene.inputs), _longest_step(scene)), np.complex64)
        self._bell, self._bell_pull = socket.socketpair()
        self._bell.setblocking(False)
        self._bell_pull.setblocking(False)
        leading = trailing_receivers(scene)
        at_front = {sender for link in scene.links for sender, receiver in link.ways if receiver in leading}
        at_front |= {plan.name for plan in plans if plan.rfsim and plan.rfsim.listen}
        receivers = [(plan.name, plan.receivers) for plan in plans]
        self._native = kernel.radio_exchange(
            vector_variant(),
            [_native_radio(plan, bool(leading) and plan.name not in at_front) for plan in plans],
            _antennas(scene.inputs, [(plan.name, plan.transmitters) for plan in plans]),
            _antennas([port for port in scene.outputs if port[0] in leading], receivers),
            _antennas(outputs or scene.outputs, receivers),
            scene.sample_rate,
            _longest_step(scene),
            self._levels.interval,
            fill_missing,
            real_time,
            bool(show_levels),
            self._bell.fileno(),
        )
        self._connector = Connector(self.wake)
        try:
            self._open_ports(plans)
        except BaseException:
            self.close()
            raise
        for note in loose_ends(scene):
            log.warning(note)

    @property
    def missing(self) -> list[str]:
        return [radio.name for radio in self.radios if not radio.present]

    def carry(self, leading: "kernel.Streamer | None", last: "kernel.Streamer", until: int) -> bool:
        """For a short while, and not past that sample. Returns False if a streamer's plan has run out."""
        has_plan = kernel.carry_radios(self._native, leading, last, until, self._turn)
        self._follow_news()
        return has_plan

    def take(self) -> ComplexArray | None:
        """(inputs, n): as many samples as every radio has sent, or None if the stream must wait."""
        count = kernel.take_from_radios(self._native, self._taken, self._taken.shape[1])
        return self._taken[:, :count].copy() if count else None

    def give(self, outputs: ComplexArray) -> None:
        """(outputs, n), in order, however the samples were grouped when they were taken."""
        kernel.give_to_radios(self._native, outputs, outputs.shape[1])

    def wait(self) -> None:
        """Sends what is due, and sleeps until a radio speaks, `take` may have more, or `wake` is called."""
        kernel.wait_for_radios(self._native, self._turn)
        self._follow_news()

    def wake(self) -> None:
        with suppress(OSError):  # rung already, or closed
            self._bell_pull.send(b"\0")

    def close(self) -> None:
        """The ports are free when this returns."""
        self._connector.close()
        vars(self).pop("_native", None)  # which holds the connections
        self._bell.close()
        self._bell_pull.close()

    def _open_ports(self, plans: Sequence[RadioPlan]) -> None:
        for number, plan in enumerate(plans):
            for port, endpoint in enumerate(plan.to_radio, len(plan.from_radio)):
                try:
                    self._connector.listen((number, port), endpoint, not plan.rfsim)
                except ControlError as error:
                    raise ControlError(f"{plan.name}: {error}") from None
        for number, plan in enumerate(plans):  # only now, as a stack does not survive a bridge that gives up
            for port, endpoint in enumerate(plan.from_radio):
                self._connector.dial((number, port), endpoint, not plan.rfsim)

    def _follow_news(self) -> None:
        with suppress(BlockingIOError):
            self._bell.recv(4096)
        while self._connector.arrivals:
            (number, port), connection, queues_requests = self._connector.arrivals.popleft()
            if connection:
                kernel.attach_radio(self._native, number, port, connection.detach(), queues_requests)
            else:
                self.radios[number].report(port, "handshake")
        notices, levels, held_seconds = kernel.radio_news(self._native)
        for notice in notices:
            self._follow_notice(*notice)
        for number, is_received, end, energy, peak, clipped in levels:
            self._levels.add(number, is_received, end, energy, peak, clipped)
            self.radios[number].clipped += clipped * is_received
        for number, seconds in enumerate(held_seconds):
            if seconds >= self._patience and not self.radios[number].is_named:
                self._lose_patience(number, seconds)

    def _follow_notice(self, number: int, port: int, event: str, *figures: int) -> None:
        radio = self.radios[number]
        if event == "joined":
            radio.present, radio.is_named = True, False
            others = ", ".join(self.missing)
            log.info("%s has joined%s", radio.name, f"; still missing: {others}" if others else "")
        elif event == "lost":
            radio.note_loss(port)
        elif event == "left":
            for lost, is_for_fault in radio.start_over().items():
                if lost < len(radio.plan.from_radio):
                    pause = _PAUSE_AFTER_FAULT if is_for_fault else 0.1 if radio.plan.rfsim else 0.0
                    self._connector.dial((number, lost), radio.plan.from_radio[lost], not radio.plan.rfsim, pause)
        else:
            radio.report(port, event, *figures)

    def _lose_patience(self, number: int, seconds: float) -> None:
        radio = self.radios[number]
        carried, ports = kernel.radio_state(self._native, number)
        states = [PortState(*port) for port in ports]
        # A stack's receiver may ask for nothing until it has started.
        is_open = all(state.is_connected for state in states[: len(radio.plan.from_radio) or None])
        is_starting = is_open and carried < self._start_samples and not any(each.unfinished_bytes for each in states)
        if is_starting and seconds < self._start_patience:
            if not radio.is_slow_to_start:
                radio.is_slow_to_start = True
                log.info("%s is connected and still starting; it has up to %g s", radio.name, self._start_patience)
            return
        radio.present, radio.is_named = False, True
        outcome = "the others go on without it" if self._fill_missing else "the bridge waits for it"
        log.warning("%s is missing (%s); %s", radio.name, radio.hold_up(states, is_starting), outcome)
        kernel.miss_radio(self._native, number)


def _native_radio(plan: RadioPlan, skips_front: bool) -> "kernel._Radio":
    radio = plan.rfsim
    rfsim = (RFSIM_LAYOUTS.index(radio.layout), bool(radio.listen), radio.full_scale) if radio else None
    gain = 10 ** ((plan.full_scale_db - plan.back_off_db) / 20)
    return plan.transmitters, plan.receivers, gain, skips_front, rfsim, premix(plan)


def _antennas(ports: Sequence[Port], counts: Sequence[tuple[str, int]]) -> list[tuple[int, int]]:
    """For each of a streamer's ports, the number of its radio or -1, and the antenna."""
    owners = {(name, index): number for number, (name, count) in enumerate(counts) for index in range(count)}
    return [(owners.get(port, -1), port[1]) for port in ports]
