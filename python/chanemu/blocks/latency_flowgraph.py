"""Times chunks through a block, between a source that is paced as a radio is and a sink that watches the clock."""

import time
from fractions import Fraction
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr

from chanemu.arrays import ComplexArray, FloatArray
from chanemu.blocks.running import running
from chanemu.blocks.stream_block import WORK_DONE, StreamBlock
from chanemu.blocks.time_tags import time_to_pmt

_BUFFER = 1 << 17  # samples
_START_SECONDS = 0.1  # for the other threads to start


class PacedSource(StreamBlock):
    """Chunk k is due at `began + k * period`, and leaves then or as soon after as it can."""

    def __init__(self, ports: int, chunk: int, period: float, chunks: int) -> None:
        super().__init__("paced_source", 0, ports, _BUFFER // 2)
        parts = np.random.default_rng(0).standard_normal((ports, chunk, 2), np.float32) / 10
        self._samples = parts.view(np.complex64)[..., 0]
        self._period, self._chunks = period, chunks
        self.began = 0.0

    def work(self, inputs: list[ComplexArray], outputs: list[ComplexArray]) -> int:
        index, offset = divmod(self.nitems_written(0), self._samples.shape[1])
        if index == self._chunks:
            return WORK_DONE
        if not (index or offset):
            self.began = time.perf_counter() + _START_SECONDS
            self.add_item_tag(0, 0, pmt.intern("rx_time"), time_to_pmt(Fraction()))
        if (early := self.began + index * self._period - time.perf_counter()) > 0:
            time.sleep(early)
        count = min(len(outputs[0]), self._samples.shape[1] - offset)
        for output, samples in zip(outputs, self._samples, strict=True):
            output[:count] = samples[offset : offset + count]
        return count


class _WatchingSink(StreamBlock):
    def __init__(self, ports: int, chunk: int, chunks: int) -> None:
        super().__init__("watching_sink", ports, 0, _BUFFER // 2)
        self._length = chunk
        self.arrivals = np.full(chunks, np.nan)  # of each chunk's last sample

    def handle_general_work(self, count: int, available: Any, inputs: list[object], outputs: list[object]) -> int:
        before, count = self.nitems_read(0), min(available)
        self.arrivals[before // self._length : (before + count) // self._length] = time.perf_counter()
        self.consume_each(count)
        return count


def plain_copy(ports: int) -> Any:
    """GNU Radio's own, in C++, with buffers as large as a channel's."""
    gr.logging().set_default_level(gr.log_levels.warn)  # or the buffer setting prints a line
    block = blocks.copy(gr.sizeof_gr_complex)
    for port in range(ports):
        block.set_min_output_buffer(port, _BUFFER)
    return block


def times_through(block: Any, ports: int, sample_rate: float, period: float, chunks: int) -> FloatArray:
    """Seconds from when each chunk was due, so that a block which holds up the source is charged for it."""
    chunk = round(period * sample_rate)
    source, sink = PacedSource(ports, chunk, period, chunks), _WatchingSink(ports, chunk, chunks)
    flowgraph = gr.top_block("latency")
    for port in range(ports):
        flowgraph.connect((source, port), (block, port), (sink, port))
    with running(flowgraph) as still_running:
        while still_running(1.0):
            pass
    flowgraph.disconnect_all()
    for ours in (source, block, sink):
        if isinstance(ours, StreamBlock):
            ours.close()
            if ours.error is not None:
                raise ours.error
    return sink.arrivals - (source.began + period * np.arange(chunks))
