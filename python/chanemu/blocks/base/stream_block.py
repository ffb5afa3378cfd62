"""A Python sync block of complex ports that is fast, and safe to drop, to restart and to fail in."""

from typing import Any

import numpy as np
from gnuradio import gr

from chanemu.arrays import ComplexArray
from chanemu.blocks.base.lifetime import BlockLifetime
from chanemu.blocks.base.thread_state import KeptThreadState
from chanemu.native import kernel

WORK_DONE = -1

# GNU Radio calls a Python block without holding a reference to it, and crashes if it is gone.
_connected: set["StreamBlock"] = set()

_SAMPLE = np.dtype(np.complex64)


class StreamBlock(BlockLifetime, gr.sync_block):
    """Subclasses write `work`. An exception in it ends the block, as one in `_open` or `_shut` does."""

    def __init__(self, name: str, inputs: int, outputs: int, chunk: int) -> None:
        gr.sync_block.__init__(self, name, [np.complex64] * inputs, [np.complex64] * outputs)
        self._thread_state = KeptThreadState()
        self._is_running = False
        self._ask_for_chunks(chunk)

    def work(self, inputs: list[ComplexArray], outputs: list[ComplexArray]) -> int:
        raise NotImplementedError

    def close(self) -> None:
        """Lets the block be freed. Call it only when no flowgraph will run it again."""
        self._shut()
        _connected.discard(self)

    def to_basic_block(self) -> Any:
        _connected.add(self)
        return super().to_basic_block()

    def _gnuradio_block(self) -> Any:
        return self.gateway

    # A call costs about a hundred microseconds, so it must carry many samples. An output multiple is
    # the one setting that enlarges the buffers on both sides. They are made before start(), and
    # the multiple is 1 while the block runs, so that no sample waits for others.
    def _set_chunk(self, chunk: int) -> None:
        if not self._is_running:
            self.set_output_multiple(chunk)

    def start(self) -> bool:
        self._thread_state.keep()
        self._is_running = True
        self.set_output_multiple(1)
        self._starting()
        return True

    def stop(self) -> bool:
        self._thread_state.release()
        self._is_running = False
        self._ask_for_chunks(self._chunk)
        self._stopping()
        return True

    # GNU Radio would halve its request until the input suffices, and so cut each packet into several calls.
    def forecast(self, count: int, inputs: int) -> list[int]:
        return [int(self.error is None)] * inputs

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


def port_arrays(capsules: list[object], count: int) -> list[ComplexArray]:
    return [np.frombuffer(kernel.memory(capsule, count * _SAMPLE.itemsize), _SAMPLE) for capsule in capsules]
