"""A flowgraph that a client moves over ZMQ while it is timed."""

import threading
import time
from contextlib import suppress

from gnuradio import blocks, gr

from chanemu.blocks.bench_flowgraphs import Timing
from chanemu.blocks.latency_flowgraph import PacedSource
from chanemu.blocks.scene_channel import channel
from chanemu.control.client import Client
from chanemu.errors import ControlError
from chanemu.scene.schema import Scene

_PACKET = 1e-3  # s


def steered(scene: Scene, samples: int, rate: float, paced: bool = False) -> tuple[Timing, list[float]]:
    """Sends `rate` moves a second. Also returns the stream time from sending each to the sample where it acts."""
    block, flowgraph, size = channel(scene, "tcp://127.0.0.1:*"), gr.top_block(), gr.sizeof_gr_complex
    ports, packets = len(scene.inputs), round(samples / scene.sample_rate / _PACKET)
    radio = PacedSource(ports, round(scene.sample_rate * _PACKET), _PACKET, packets) if paced else None
    for port in range(ports):
        feeders = [(radio, port)] if radio else [blocks.null_source(size), blocks.head(size, samples)]
        flowgraph.connect(*feeders, (block, port))
    for port in range(len(scene.outputs)):
        flowgraph.connect((block, port), blocks.null_sink(size))
    delays: list[float] = []
    ended = threading.Event()

    def steer() -> None:
        with Client(block.control or "", timeout=0.5) as client, suppress(ControlError):  # the port closes at the end
            due = time.perf_counter()
            while rate and not ended.wait((due := due + 1 / rate) - time.perf_counter()):
                sent = block.emulator.sample
                reply = client.move("ue", velocity=[18 + len(delays) % 2 / 10, 24, 0])
                delays.append((reply["sample"] - sent) / scene.sample_rate)

    steering = threading.Thread(target=steer)
    cpu, wall = time.process_time(), time.perf_counter()
    steering.start()
    try:
        flowgraph.run()
        timing = Timing(block.emulator.sample, time.process_time() - cpu, time.perf_counter() - wall)
    finally:
        ended.set()
        steering.join()
    for each in filter(None, (block, radio)):
        each.close()
    return timing, delays
