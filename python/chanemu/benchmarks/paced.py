"""Flowgraphs between a source in C++ that is paced as a radio is, and a sink in C++ that watches the clock."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from gnuradio import gr

from chanemu.arrays import FloatArray
from chanemu.benchmarks.contenders import Timing, timed_run
from chanemu.blocks.base.native_block import native_module
from chanemu.blocks.scene_channel import channel
from chanemu.errors import ChanemuError
from chanemu.flowgraphs.running import running
from chanemu.scene.loading import Scene
from chanemu.usrp.scheduling import Scheduling

START_SECONDS = 0.2  # for the other threads to start
_UNPACED_CHUNK = 1 << 14

# What the main thread does beside a stream. It is given the flowgraph before its start, and returns one round of work.
Company = Callable[[gr.top_block, Any], Callable[[], None]]


def timing_blocks() -> Any:
    if isinstance(module := native_module(), str):
        raise ChanemuError(f"this needs the blocks in C++: {module}")
    return module


def nothing(flowgraph: gr.top_block, block: Any) -> Callable[[], None]:
    return lambda: time.sleep(0.05)


def _between(source: Any, block: Any, sink: Any) -> gr.top_block:
    flowgraph = gr.top_block("timed")
    for port in range(source.output_signature().max_streams()):
        flowgraph.connect((source, port), (block, port))
    for port in range(sink.input_signature().max_streams()):
        flowgraph.connect((block, port), (sink, port))
    return flowgraph


def times_through(
    block: Any,
    ports: int,
    sample_rate: float,
    period: float,
    chunks: int,
    company: Company = nothing,
    realtime: bool = False,
) -> FloatArray:
    """Seconds from when each chunk was due, so that a block which holds up the source is charged for it."""
    chunk = round(period * sample_rate)
    source = timing_blocks().PacedSource(ports, chunk, period, chunks, START_SECONDS)
    sink = timing_blocks().TimingSink(ports, chunk, chunks)
    flowgraph = _between(source, block, sink)
    work = company(flowgraph, block)
    with running(flowgraph, scheduling=Scheduling(realtime)) as still_running:
        while still_running(0):
            work()
    flowgraph.disconnect_all()
    if error := getattr(block, "error", None):
        raise error
    return np.array(sink.arrivals) - (source.began + period * np.arange(chunks))


def unpaced(scene: Scene, samples: int) -> Timing:
    """One source and one sink serve all ports, as a radio's do. GNU Radio's own would take three threads a port."""
    block, chunks = channel(scene), -(-samples // _UNPACED_CHUNK)
    source = timing_blocks().PacedSource(len(scene.inputs), _UNPACED_CHUNK, 0, chunks, 0)
    sink = timing_blocks().TimingSink(len(scene.outputs), _UNPACED_CHUNK, chunks)
    return timed_run(_between(source, block, sink), [block], chunks * _UNPACED_CHUNK)
