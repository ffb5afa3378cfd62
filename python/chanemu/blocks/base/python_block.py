"""The Python block over the streamer, for the burst blocks, and for all where the one in C++ cannot be had."""

import queue
import threading
from typing import Any

import pmt

from chanemu.arrays import ComplexArray
from chanemu.blocks.base.stream_block import StreamBlock
from chanemu.blocks.base.tag_watch import Range, TagWatch
from chanemu.blocks.base.tags import TagCarrier
from chanemu.stream.access import process_into
from chanemu.stream.emulator import Emulator

_COMMAND, _REPLY, _TELEMETRY = map(pmt.intern, ("command", "reply", "telemetry"))
_PATIENCE = 0.002  # s that the stream waits for a command, before it goes on beside it


class PythonBlock(StreamBlock):
    """It has the methods that lib/gnuradio/module.cpp gives the block in C++."""

    native = False
    _has_streams = True

    def __init__(self, name: str, emulator: Emulator, chunk: int) -> None:
        ports = (len(emulator.inputs), len(emulator.outputs), chunk) if self._has_streams else (0, 0, 1)
        super().__init__(name, *ports)
        self._tags = TagCarrier(self, emulator)
        self._inbox: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._finishing, self._unfinished = threading.Condition(), 0
        self.message_port_register_in(_COMMAND)
        self.message_port_register_out(_REPLY)
        self.message_port_register_out(_TELEMETRY)
        self.set_msg_handler(_COMMAND, self._on_command)

    def work(self, inputs: list[ComplexArray], outputs: list[ComplexArray]) -> int:
        count = len(outputs[0])
        process_into(self.emulator, inputs, outputs, count)
        self._tags.carry(self, count, self._check_tag)
        return count

    @staticmethod
    def _free_unused_blocks() -> None:
        """GNU Radio does not tell whether a flowgraph still holds a Python block."""

    def _set_command_limit(self, most_waiting: int, refusal: Any) -> None:
        self._most_waiting, self._refusal = most_waiting, refusal

    def _expect_tags(self, rate: Range, carriers: list[Range]) -> None:
        self._tag_watch = TagWatch(rate, carriers)

    def _check_tag(self, port: int, tag: Any) -> None:
        if self._tag_watch.objects_to(port, tag):
            self._put_message("unsuited tag", pmt.cons(tag.key, tag.value))

    def _check_tuning(self, key: Any, value: Any) -> None:
        if self._tag_watch.objects_to_tuning(key, value):
            self._put_message("unsuited tag", pmt.cons(key, value))

    def _pause_at(self, sample: int) -> None:
        """`work` delivers its reports before its samples anyway."""

    def _publish(self, port: Any, message: Any) -> None:
        self.message_port_pub(port, message)

    def _on_command(self, message: Any) -> None:
        """GNU Radio calls this on the stream's thread, which a switch to a new scenario would hold up."""
        waiting = self._unfinished
        if waiting >= self._most_waiting:
            self._publish(_REPLY, self._refusal)
            return
        self._put_message("command", message)
        if not (waiting and self.emulator.sample):
            with self._finishing:
                self._finishing.wait_for(lambda: not self._unfinished, _PATIENCE if self.emulator.sample else None)

    def _put_message(self, kind: str, content: Any = None) -> None:
        with self._finishing:
            self._unfinished += 1
        self._inbox.put((kind, content))

    def _take_message(self) -> tuple[str, Any]:
        return self._inbox.get()

    def _finish_message(self) -> None:
        with self._finishing:
            self._unfinished -= 1
            self._finishing.notify_all()
