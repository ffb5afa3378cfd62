"""The block that streams a scene."""

import math
import os
import weakref
from collections.abc import Mapping
from typing import Any

import pmt

from chanemu.arrays import ComplexArray
from chanemu.blocks.messages import command_from_pmt, to_pmt
from chanemu.blocks.stream_block import StreamBlock, log
from chanemu.blocks.tags import TagCarrier
from chanemu.control.messages import answer, refusal
from chanemu.control.server import ControlServer
from chanemu.parsing.problems import Problem
from chanemu.scene.loading import load_scene
from chanemu.scene.schema import Scene
from chanemu.stream.emulator import Emulator

_COMMAND, _REPLY, _TELEMETRY = map(pmt.intern, ("command", "reply", "telemetry"))


def _chunk_for(scene: Scene) -> int:
    """About 20 ms. More would only make a slow stream late to show its commands."""
    return 1 << min(max(math.ceil(math.log2(0.02 * scene.sample_rate)), 12), 16)


class channel(StreamBlock):
    """Applies a scene's channels to its complex streams, which are `emulator.inputs` and `.outputs`.

    `scene` is a Scene or the path of a scene file. `control` is a ZMQ endpoint to take commands on;
    the port is open from now until the flowgraph stops, and again whenever it starts.
    """

    def __init__(
        self,
        scene: Scene | Mapping[str, Any] | str | os.PathLike[str],
        control: str | int | None = None,
        *,
        insecure: bool = False,
    ) -> None:
        if not isinstance(scene, Scene):
            scene = Scene.from_dict(scene) if isinstance(scene, Mapping) else load_scene(scene)
        emulator = Emulator(scene)
        super().__init__("chanemu_channel", len(emulator.inputs), len(emulator.outputs), _chunk_for(scene))
        self.emulator = emulator
        self.control = control or None
        self._insecure = insecure
        self._close_server: weakref.finalize[[], channel] | None = None
        self._tags = TagCarrier(self, emulator)
        self.message_port_register_in(_COMMAND)
        self.message_port_register_out(_REPLY)
        self.message_port_register_out(_TELEMETRY)
        self.set_msg_handler(_COMMAND, self._on_command)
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
        if self.control and not (self._close_server and self._close_server.alive):
            server = ControlServer(self.emulator, self.control, insecure=self._insecure)
            self.control = server.endpoint  # a port chosen for `*` stays the same across restarts
            self._close_server = weakref.finalize(self, server.close)

    def _shut(self) -> None:
        if self._close_server:
            self._close_server()

    def _on_command(self, message: Any) -> None:
        try:
            reply = answer(self.emulator, command_from_pmt(message))
        except Problem as problem:
            reply = refusal(str(problem))
        except Exception as error:  # it would kill the block's thread
            reply = refusal(f"the message cannot be read: {error}")
        self._note_refusal(reply)
        self.message_port_pub(_REPLY, to_pmt(reply))

    def _note_refusal(self, reply: dict[str, Any]) -> None:
        if not reply["ok"]:
            log.warning("%s refused a command: %s", self.name(), reply["error"])
