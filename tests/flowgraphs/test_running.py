"""`running`, which every command with a flowgraph shares."""

import threading

import numpy as np
import pytest
from gnuradio import blocks, gr

from chanemu.errors import ChanemuError
from chanemu.flowgraphs.running import StartTimeoutError, running


class SlowStarter(gr.sync_block):
    def __init__(self):
        super().__init__("slow_starter", [np.complex64], [])
        self.may_start, self.stopped = threading.Event(), threading.Event()

    def start(self):
        return self.may_start.wait(60)

    def work(self, inputs, outputs):
        return len(inputs[0])

    def stop(self):
        self.stopped.set()
        return True


def test_a_flowgraph_that_starts_after_its_deadline_is_stopped():
    flowgraph, block, before = gr.top_block(), SlowStarter(), set(threading.enumerate())
    flowgraph.connect(blocks.null_source(gr.sizeof_gr_complex), block)
    with pytest.raises(StartTimeoutError, match=r"has not started after 0\.1 s"), running(flowgraph, 0.1):
        pass
    (runner,) = (thread for thread in set(threading.enumerate()) - before if thread.name == "chanemu-flowgraph")
    block.may_start.set()
    runner.join(60)
    assert block.stopped.is_set()


def test_a_flowgraph_that_gnu_radio_refuses_is_an_error():
    flowgraph = gr.top_block()
    flowgraph.connect(blocks.null_source(gr.sizeof_gr_complex), blocks.multiply_const_cc(1))
    with pytest.raises(ChanemuError, match="GNU Radio cannot start the flowgraph"), running(flowgraph):
        pass
