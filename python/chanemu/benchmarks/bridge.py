"""The bridge between two stand-in radios on loopback, against its filter alone."""

import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import Any

import numpy as np
from rich.table import Table

from chanemu.benchmarks import bridge_radios as bench_radios
from chanemu.benchmarks.bridge_flowgraph import bridge_flowgraph
from chanemu.benchmarks.contenders import Timing
from chanemu.benchmarks.measuring import Run, figures_table, measured
from chanemu.benchmarks.scenes import one_link
from chanemu.bridge.exchange import Exchange
from chanemu.bridge.relay import emulator_for, relay
from chanemu.errors import ChanemuError
from chanemu.flowgraphs.running import running
from chanemu.scene.loading import Scene
from chanemu.stream.emulator import Emulator

_CASES = ((1, 5.76e6), (2, 23.04e6))  # antennas, and the sample rate
_PROTOCOLS = {"zmq": "ZMQ", "rfsim": "rfsimulator"}
_BLOCK_SECONDS = 1e-3
_LONG = 60.0  # s: nobody is named as missing meanwhile


def _scene(protocol: str, antennas: int, sample_rate: float) -> Scene:
    with ExitStack() as stack:
        free = [stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(8)]
    data: dict[str, Any] = one_link(antennas).to_dict() | {"sample_rate": sample_rate}
    data["links"][0]["direction"] = "both"
    for node, role in zip(data["nodes"].values(), ("connect", "listen"), strict=True):
        if protocol == "rfsim":
            node["rfsim"] = {role: free.pop(), "layout": "beam_map"}
        else:
            node["zmq"] = {key: [str(free.pop()) for _ in range(antennas)] for key in ("from_radio", "to_radio")}
    return Scene.from_dict(data)


def _timed(work: Callable[[], int]) -> Timing:
    cpu, wall = time.process_time(), time.perf_counter()
    samples = work()
    return Timing(samples, time.process_time() - cpu, time.perf_counter() - wall)


def _filter_alone(scene: Scene) -> Run:
    """`Emulator.process` on blocks of the radios' length, with its planning."""
    emulator, length = Emulator(scene), round(_BLOCK_SECONDS * scene.sample_rate)
    block = np.random.default_rng(0).normal(0, 0.05, (len(scene.inputs), 2 * length)).astype(np.float32)
    samples = block.view(np.complex64)
    return lambda count: _timed(lambda: sum(emulator.process(samples).shape[1] for _ in range(0, count, length)))


@contextmanager
def _bridge(scene: Scene, protocol: str) -> Iterator[Run]:
    emulator, block = emulator_for(scene), round(_BLOCK_SECONDS * scene.sample_rate)
    with closing(Exchange(scene, emulator.outputs, patience=_LONG)) as exchange:
        endpoints = [endpoint for radio in exchange.radios for endpoint in radio.plan.endpoints]
        arguments = [protocol, str(block), str(len(scene.inputs) // 2), *endpoints]

        def carry(count: int) -> int:
            first, deadline = emulator.sample, time.monotonic() + _LONG
            relay(exchange, emulator, lambda: emulator.sample < first + count and time.monotonic() < deadline)
            if emulator.sample == first:
                raise ChanemuError("the benchmark's stand-in radios do not answer")
            return emulator.sample - first

        with subprocess.Popen([sys.executable, "-m", bench_radios.__name__, *arguments], stdin=subprocess.PIPE):
            carry(1)  # until they have started
            yield lambda count: _timed(lambda: carry(count))


def _cpu_share(pass_time: Callable[[], object]) -> float:
    cpu, wall = time.process_time(), time.perf_counter()
    pass_time()
    return (time.process_time() - cpu) / (time.perf_counter() - wall)


def _idle_command(scene: Scene, seconds: float) -> float:
    emulator = emulator_for(scene)
    with closing(Exchange(scene, patience=_LONG + seconds)) as exchange:
        end = time.monotonic() + seconds
        return _cpu_share(lambda: relay(exchange, emulator, lambda: time.monotonic() < end))


def _idle_blocks(scene: Scene, seconds: float) -> float:
    with bridge_flowgraph(scene, patience=_LONG + seconds) as flowgraph, running(flowgraph) as wait:
        wait(0.2)
        return _cpu_share(lambda: wait(seconds))


def table(seconds: float, rounds: int) -> Table:
    scene, idle_seconds = _scene("zmq", *_CASES[-1]), seconds * rounds
    idle = f"command {_idle_command(scene, idle_seconds):.1%}, blocks {_idle_blocks(scene, idle_seconds):.1%}"
    result = figures_table(
        "Bridge, CDL-C both ways, 1 ms blocks",
        "Filter's CPU",
        "Bridge's CPU",
        "Ratio",
        "Real time",
        caption=f"CPU seconds for a second of stream, and stream time over wall time. With the radios absent: {idle}",
    )
    for protocol, name in _PROTOCOLS.items():
        for antennas, rate in _CASES:
            scene = _scene(protocol, antennas, rate)
            with _bridge(scene, protocol) as run:
                alone, whole = measured({"filter": _filter_alone(scene), "bridge": run}, seconds, rounds).values()
            figures = rate / alone.cpu, rate / whole.cpu, alone.over(whole), whole.wall / rate
            result.add_row(f"{name}, {antennas}x{antennas}, {rate / 1e6:g} MS/s", *(f"{x:.3g}" for x in figures))
    return result
