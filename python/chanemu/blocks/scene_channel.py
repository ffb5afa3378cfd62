"""The block that streams a scene."""

import math
import os
import weakref
from collections.abc import Callable, Collection, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from typing import Any

import pmt

from chanemu import limits
from chanemu.arrays import ComplexArray
from chanemu.blocks.messages import command_from_pmt, to_pmt
from chanemu.blocks.stream_block import StreamBlock
from chanemu.blocks.stream_block import log as logger
from chanemu.blocks.tags import TagCarrier
from chanemu.control.command_log import CommandLog
from chanemu.control.command_log import replay as replay_log
from chanemu.control.keys import KeyFolder
from chanemu.control.messages import answer, refusal
from chanemu.control.services import Services
from chanemu.parsing.problems import Problem
from chanemu.scene.loading import load_scene
from chanemu.scene.schema import Scene
from chanemu.stream.emulator import Emulator
from chanemu.stream.reports import check_reporting

FilePath = str | os.PathLike[str]

_COMMAND, _REPLY, _TELEMETRY = map(pmt.intern, ("command", "reply", "telemetry"))
_PATIENCE = 0.002  # s that the stream waits for a command, before it goes on beside it


def _chunk_for(scene: Scene) -> int:
    """About 20 ms. More would only make a slow stream late to show its commands."""
    return 1 << min(max(math.ceil(math.log2(0.02 * scene.sample_rate)), 12), 16)


class channel(StreamBlock):
    """Applies a scene's channels to its complex streams, which are `emulator.inputs` and `.outputs`.

    `scene` is a Scene or the path of a scene file. `control` and `telemetry` are ZMQ endpoints, which
    are open from now until the flowgraph stops, and again whenever it starts. docs/blocks.md has the rest.
    """

    def __init__(
        self,
        scene: Scene | Mapping[str, Any] | FilePath,
        control: str | int | None = None,
        *,
        telemetry: str | int | None = None,
        telemetry_rate: float = 10.0,
        telemetry_bins: int = 0,
        insecure: bool = False,
        keys: KeyFolder | None = None,
        log: FilePath | None = None,
        replay: FilePath | None = None,
        receivers: Collection[str] | None = None,
    ) -> None:
        if not isinstance(scene, Scene):
            scene = Scene.from_dict(scene) if isinstance(scene, Mapping) else load_scene(scene)
        emulator = Emulator(scene, receivers=receivers or None)
        check_reporting(emulator.inputs, emulator.outputs, telemetry_rate, telemetry_bins)
        super().__init__("chanemu_channel", len(emulator.inputs), len(emulator.outputs), _chunk_for(scene))
        self.emulator = emulator
        self.control, self.telemetry = control or None, telemetry or None
        self._reporting = telemetry_rate, telemetry_bins
        self._security = insecure, keys or None
        self._close_services: weakref.finalize[[], channel] | None = None
        self._stop_reporting: Callable[[], None] | None = None
        self._answering: ThreadPoolExecutor | None = None
        self._asked = self._answered = 0
        self._tags = TagCarrier(self, emulator)
        self.message_port_register_in(_COMMAND)
        self.message_port_register_out(_REPLY)
        self.message_port_register_out(_TELEMETRY)
        self.set_msg_handler(_COMMAND, self._on_command)
        if replay:
            replay_log(emulator, replay)
        if log:
            weakref.finalize(self, CommandLog(emulator, log).close)
        self._open()

    def command(self, message: Mapping[str, Any]) -> dict[str, Any]:
        """As Emulator.command."""
        return self.emulator.command(message)

    def work(self, inputs: list[ComplexArray], outputs: list[ComplexArray]) -> int:
        count = len(outputs[0])
        self.emulator._process_into(inputs, outputs, count)
        self._tags.carry(self, count)
        return count

    def _open(self) -> None:
        if not (self._close_services and self._close_services.alive):
            services = Services(self.emulator, self.control, self.telemetry, *self._reporting, *self._security)
            self.control, self.telemetry = services.control, services.telemetry  # a port chosen for `*` stays
            self._close_services = weakref.finalize(self, services.close)
        if not self._stop_reporting and not pmt.is_null(self.message_subscribers(_TELEMETRY)):
            publish = partial(self._publish_report, self.emulator.sample)
            self._stop_reporting = self.emulator.watch(publish, *self._reporting)

    def _shut(self) -> None:
        if self._answering:
            self._answering.shutdown()
        if self._stop_reporting:
            self._stop_reporting()
        self._answering = self._stop_reporting = None
        if self._close_services:
            self._close_services()

    def _publish_report(self, started_at: int, report: dict[str, Any]) -> None:
        self.message_port_pub(_TELEMETRY, to_pmt(report | {"started_at": started_at}))

    def _on_command(self, message: Any) -> None:
        """GNU Radio calls this on the stream's thread, which a switch to a new scenario would hold up."""
        waiting = self._asked - self._answered
        if waiting >= limits.PENDING_COMMANDS:
            self.message_port_pub(_REPLY, to_pmt(refusal(f"{waiting} messages are waiting, which is the limit")))
            return
        self._asked += 1
        self._answering = self._answering or ThreadPoolExecutor(1, "chanemu-messages")
        answered = self._answering.submit(self._answer, message)
        if not (waiting and self.emulator.sample):
            wait([answered], _PATIENCE if self.emulator.sample else None)

    def _answer(self, message: Any) -> None:
        try:
            reply = answer(self.emulator, command_from_pmt(message))
        except Problem as problem:
            reply = refusal(str(problem))
        except Exception as error:  # every message gets its reply
            reply = refusal(f"the message cannot be read: {error}")
        self._answered += 1
        self._note_refusal(reply)
        self.message_port_pub(_REPLY, to_pmt(reply))

    def _note_refusal(self, reply: dict[str, Any]) -> None:
        if not reply["ok"]:
            logger.warning("%s refused a command: %s", self.name(), reply["error"])
