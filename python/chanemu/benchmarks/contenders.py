"""The benchmark's contenders, each in a flowgraph between null sources and null sinks."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio import blocks, channels, gr
from gnuradio.filter import fft_filter_ccc

from chanemu.blocks.scene_channel import channel
from chanemu.scene.loading import Scene
from chanemu.stream.emulator import Emulator

LARGE_BUFFER = 1 << 17  # samples
STATIC_TAPS = 104

Endpoint = tuple[Any, int]


@dataclass(frozen=True)
class Connections:
    blocks: list[Any]
    inputs: list[list[Endpoint]]  # what each source feeds
    outputs: list[Endpoint]
    inner: list[tuple[Endpoint, Endpoint]]


@dataclass(frozen=True)
class Timing:
    samples: int  # of each port
    cpu_seconds: float  # of all threads, and the planners
    wall_seconds: float


Contender = Callable[[], Connections]


def emulated(scene: Scene) -> Connections:
    block = channel(scene)
    inputs = [[(block, port)] for port in range(len(scene.inputs))]
    return Connections([block], inputs, [(block, port) for port in range(len(scene.outputs))], [])


def copies(ports: int) -> Connections:
    """No channel at all, which shows what the flowgraph itself costs."""
    block = blocks.copy(gr.sizeof_gr_complex)
    return Connections(
        [block], [[(block, port)] for port in range(ports)], [(block, port) for port in range(ports)], []
    )


def static_filters(ports: int) -> Connections:
    """A matrix of FFT filters that never change, with an adder for each output."""
    taps = np.random.default_rng(0).standard_normal((ports, ports, STATIC_TAPS, 2)) @ [1, 1j]
    rows = [[fft_filter_ccc(1, pair.tolist()) for pair in row] for row in taps]
    adders = [blocks.add_cc() for _ in rows]
    return Connections(
        [*adders, *(block for row in rows for block in row)],
        [[(row[port], 0) for row in rows] for port in range(ports)],
        [(adder, 0) for adder in adders],
        [((row[port], 0), (adder, port)) for row, adder in zip(rows, adders, strict=True) for port in range(ports)],
    )


def selective_fading(scene: Scene) -> Connections:
    """gr-channels' fader, with its default of 8 sinusoids, on the delays and powers of the scene's link."""
    rays = Emulator(scene).rays(*scene.links[0].between)
    delays, path = np.unique(rays.delays * scene.sample_rate, return_inverse=True)
    amplitudes = np.sqrt(np.bincount(path, rays.powers))
    doppler = np.abs(rays.doppler).max() / scene.sample_rate
    block = channels.selective_fading_model(8, doppler, False, 0, 0, delays.tolist(), amplitudes.tolist(), STATIC_TAPS)
    return Connections([block], [[(block, 0)]], [(block, 0)], [])


def timed(contender: Contender, samples: int, large_buffers: bool = True) -> Timing:
    gr.logging().set_default_level(gr.log_levels.warn)  # or each buffer setting prints a line
    connections, flowgraph = contender(), gr.top_block()
    size = gr.sizeof_gr_complex
    feeders = [(blocks.null_source(size), blocks.head(size, samples)) for _ in connections.inputs]
    edges = [*connections.inner, *((output, (blocks.null_sink(size), 0)) for output in connections.outputs)]
    for (source, head), targets in zip(feeders, connections.inputs, strict=True):
        edges += [((source, 0), (head, 0)), *(((head, 0), target) for target in targets)]
    for (block, port), target in edges:
        flowgraph.connect((block, port), target)
        if large_buffers:  # port by port: the setting for all ports passes over a block that takes any number
            block.set_min_output_buffer(port, LARGE_BUFFER)

    return timed_run(flowgraph, [block for block in connections.blocks if isinstance(block, channel)], samples)


def timed_run(flowgraph: gr.top_block, channels: list[channel], samples: int) -> Timing:
    """Runs it to its end, and closes the channels."""
    cpu, wall = cpu_seconds(channels), time.perf_counter()
    flowgraph.run()
    timing = Timing(samples, cpu_seconds(channels) - cpu, time.perf_counter() - wall)
    for block in channels:
        block.close()
        if block.emulator.sample != samples:
            raise RuntimeError(f"the channel stopped at sample {block.emulator.sample}") from block.error
    return timing


def cpu_seconds(channels: Sequence[Any]) -> float:
    """Of this process, and of those channels' planners."""
    clocks = [~block.emulator.planner_pid << 3 | 2 for block in channels]  # as clock_getcpuclockid makes them
    return time.process_time() + sum(map(time.clock_gettime, clocks))
