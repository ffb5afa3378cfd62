"""A flowgraph whose sink checks every sample, and sends a command now and then."""

from collections.abc import Callable

import numpy as np
from gnuradio import blocks, gr

from chanemu.arrays import ComplexArray
from chanemu.blocks.base.stream_block import StreamBlock
from chanemu.blocks.scene_channel import channel
from chanemu.flowgraphs.running import running


class _CheckingSink(StreamBlock):
    def __init__(self, ports: int, interval: int, tick: Callable[[], None]) -> None:
        super().__init__("checking_sink", ports, 0, 1)
        self._interval, self._tick = interval, tick
        self.received = self.faulty = 0

    def work(self, inputs: list[ComplexArray], outputs: list[ComplexArray]) -> int:
        count = min(len(inputs[0]), self._interval - self.received % self._interval)
        for samples in inputs:
            self.faulty += count - np.count_nonzero(np.isfinite(samples[:count]))
        self.received += count
        if self.received % self._interval == 0:
            self._tick()
        return count


def soaked(
    block: channel, period: ComplexArray, samples: int, interval: int, tick: Callable[[], None]
) -> tuple[int, int]:
    """Repeats `period` for that many samples. Returns how many came out, and how many of those were not finite."""
    flowgraph, sink = gr.top_block(), _CheckingSink(len(block.emulator.outputs), interval, tick)
    for port, values in enumerate(period):
        flowgraph.connect(
            blocks.vector_source_c(values, True), blocks.head(gr.sizeof_gr_complex, samples), (block, port)
        )
    for port in range(len(block.emulator.outputs)):
        flowgraph.connect((block, port), (sink, port))
    with running(flowgraph) as goes_on:
        while goes_on(0.2):
            pass
    sink.close()
    if error := block.error or sink.error:
        raise error
    return sink.received, sink.faulty
