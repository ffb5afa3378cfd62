"""Running blocks in flowgraphs, under a watchdog."""

import threading
import time

import numpy as np
from gnuradio import blocks, gr

SIZE = gr.sizeof_gr_complex


def within(seconds, function):
    """Fails instead of hanging. The time is generous: it tells a hang from an end, not a speed."""
    thread = threading.Thread(target=function, daemon=True)
    thread.start()
    thread.join(seconds)
    assert not thread.is_alive(), "it hangs"


def until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.002)


def wired(block, x, tags=None):
    """`tags` maps an input to its tags."""
    flowgraph = gr.top_block()
    for port, samples in enumerate(x):
        flowgraph.connect(blocks.vector_source_c(samples, False, 1, (tags or {}).get(port, [])), (block, port))
    sinks = [blocks.vector_sink_c() for _ in block.emulator.outputs]
    for port, sink in enumerate(sinks):
        flowgraph.connect((block, port), sink)
    return flowgraph, sinks


def streamed(block, x):
    flowgraph, sinks = wired(block, x)
    within(60, flowgraph.run)
    return np.array([sink.data() for sink in sinks])


def endless(block):
    flowgraph = gr.top_block()
    for port in range(len(block.emulator.inputs)):
        flowgraph.connect(blocks.null_source(SIZE), blocks.throttle(SIZE, 5e6), (block, port))
    for port in range(len(block.emulator.outputs)):
        flowgraph.connect((block, port), blocks.null_sink(SIZE))
    return flowgraph


def halt(flowgraph):
    flowgraph.stop()
    within(30, flowgraph.wait)
