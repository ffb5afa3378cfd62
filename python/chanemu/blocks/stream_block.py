"""A Python sync block of complex ports that is fast, and safe to drop, to restart and to fail in."""

import logging
from typing import Any

import numpy as np
from gnuradio import gr

from chanemu.arrays import ComplexArray
from chanemu.blocks.thread_state import KeptThreadState
from chanemu.errors import ChanemuError
from chanemu.native import kernel

WORK_DONE = -1

log = logging.getLogger("chanemu")

# GNU Radio calls a Python block without holding a reference to it, and crashes if it is gone.
_connected: set["StreamBlock"] = set()

_SAMPLE = np.dtype(np.complex64)


class StreamBlock(gr.sync_block):
    """Subclasses write `work`, and may write `_open` and `_shut`.

    An exception in any of them would kill the block's thread and hang the flowgraph. Here it is
    logged and kept in `error`, and the block ends as a source at the end of its file does.
    """

    def __init__(self, name: str, inputs: int, outputs: int, chunk: int) -> None:
        super().__init__(name, [np.complex64] * inputs, [np.complex64] * outputs)
        self.error: Exception | None = None
        self._chunk = chunk
        self._thread_state = KeptThreadState()
        self.set_output_multiple(chunk)

    def work(self, inputs: list[ComplexArray], outputs: list[ComplexArray]) -> int:
        raise NotImplementedError

    def _open(self) -> None:
        """Called when the flowgraph starts or is unlocked."""

    def _shut(self) -> None:
        """Called when it stops or is locked."""

    def close(self) -> None:
        """Lets the block be freed. Call it only when no flowgraph will run it again."""
        self._shut()
        _connected.discard(self)

    def to_basic_block(self) -> Any:
        _connected.add(self)
        return super().to_basic_block()

    # A call costs about a hundred microseconds, so it must carry many samples. An output multiple is
    # the one setting that enlarges the buffers on both sides. They are made before start(), and
    # the multiple is 1 while the block runs, so that no sample waits for others.
    def start(self) -> bool:
        self._thread_state.keep()
        self.set_output_multiple(1)
        self.error = None
        try:
            self._open()
        except Exception as error:
            self._fail(error)
        return True

    def stop(self) -> bool:
        self._thread_state.release()
        self.set_output_multiple(self._chunk)
        try:
            self._shut()
        except Exception as error:
            self._fail(error)
        return True

    # GNU Radio would halve its request until the input suffices, and so cut each packet into several calls.
    def forecast(self, count: int, inputs: int) -> list[int]:
        return [1] * inputs

    def _count_to_work_on(self, room: int, available: Any) -> int:
        return min([room, *available])

    # GNU Radio's own version defines a class for each port in each call, and the garbage collector
    # then pauses the stream for milliseconds.
    def handle_general_work(self, count: int, available: Any, inputs: list[object], outputs: list[object]) -> int:
        if self.error is not None:
            return WORK_DONE
        count = self._count_to_work_on(count, available)
        try:
            done: int = self.work(port_arrays(inputs, count), port_arrays(outputs, count))
        except Exception as error:
            self._fail(error)
            return WORK_DONE
        if inputs:
            self.consume_items(done)
        return done

    def _fail(self, error: Exception) -> None:
        self.error = error
        log.error("%s stops: %s", self.name(), error, exc_info=not isinstance(error, ChanemuError))


def port_arrays(capsules: list[object], count: int) -> list[ComplexArray]:
    return [np.frombuffer(kernel.memory(capsule, count * _SAMPLE.itemsize), _SAMPLE) for capsule in capsules]
