"""The bridge against one that only copies, between two stand-in radios on loopback."""

import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from typing import Any

import numpy as np
from rich.table import Column, Table

from chanemu.arrays import ComplexArray
from chanemu.benchmarks import bridge_radios as bench_radios
from chanemu.benchmarks.bridge_flowgraph import bridge_flowgraph
from chanemu.benchmarks.contenders import Timing
from chanemu.benchmarks.measuring import measured
from chanemu.benchmarks.scenes import one_link
from chanemu.bridge.exchange import Exchange
from chanemu.bridge.relay import Channel, channel_of, relay
from chanemu.errors import ChanemuError
from chanemu.flowgraphs.running import running
from chanemu.scene.loading import Scene
from chanemu.stream.emulator import Emulator

_SAMPLE_RATE = 23.04e6
_COPY = "Copy only"
_LONG = 60.0  # s: nobody is named as missing meanwhile


def _scene() -> Scene:
    with ExitStack() as stack:
        free = [stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(8)]
    data: dict[str, Any] = one_link(2).to_dict() | {"sample_rate": _SAMPLE_RATE}
    data["links"][0]["direction"] = "both"
    for node in data["nodes"].values():
        node["zmq"] = {key: [f"tcp://127.0.0.1:{free.pop()}" for _ in range(2)] for key in ("from_radio", "to_radio")}
    return Scene.from_dict(data)


def _emulated(scene: Scene) -> Channel:
    emulator = Emulator(scene)
    emulator.watch(lambda report: None, rate=1.0)  # as the command's level meter does
    return channel_of(emulator)


def _crossed(inputs: list[ComplexArray]) -> ComplexArray:
    return np.array(inputs[2:] + inputs[:2])


@contextmanager
def _carrier(scene: Scene) -> Iterator[Callable[[Channel, int], Timing]]:
    """Yields a function that carries some samples through a channel, with the radios running."""
    radios = [node.zmq for node in scene.nodes.values() if node.zmq]
    endpoints = [endpoint for radio in radios for endpoint in (*radio.from_radio, *radio.to_radio)]
    with (
        closing(Exchange(scene, patience=_LONG)) as exchange,
        subprocess.Popen([sys.executable, "-m", bench_radios.__name__, *endpoints], stdin=subprocess.PIPE),
    ):

        def carry(channel: Channel, samples: int) -> Timing:
            done, cpu, wall = 0, time.process_time(), time.perf_counter()
            last_step = wall

            def counted(inputs: list[ComplexArray]) -> ComplexArray:
                nonlocal done, last_step
                done, last_step = done + len(inputs[0]), time.perf_counter()
                return channel(inputs)

            relay(exchange, counted, lambda: done < samples and time.perf_counter() < last_step + _LONG)
            if done < samples:
                raise ChanemuError("the benchmark's stand-in radios do not answer")
            return Timing(done, time.process_time() - cpu, time.perf_counter() - wall)

        carry(_crossed, 1)  # until they have started
        yield carry


def _cpu_share(pass_time: Callable[[], object]) -> float:
    cpu, wall = time.process_time(), time.perf_counter()
    pass_time()
    return (time.process_time() - cpu) / (time.perf_counter() - wall)


def _idle_command(scene: Scene, seconds: float) -> float:
    channel = _emulated(scene)
    with closing(Exchange(scene, patience=_LONG + seconds)) as exchange:
        end = time.monotonic() + seconds
        return _cpu_share(lambda: relay(exchange, channel, lambda: time.monotonic() < end))


def _idle_blocks(scene: Scene, seconds: float) -> float:
    with bridge_flowgraph(scene, patience=_LONG + seconds) as flowgraph, running(flowgraph) as wait:
        wait(0.2)
        return _cpu_share(lambda: wait(seconds))


def table(seconds: float, rounds: int) -> Table:
    scene, idle_seconds = _scene(), seconds * rounds
    idle = f"command {_idle_command(scene, idle_seconds):.1%}, blocks {_idle_blocks(scene, idle_seconds):.1%}"
    with _carrier(scene) as carry:
        speeds = measured({"CDL-C": partial(carry, _emulated(scene)), _COPY: partial(carry, _crossed)}, seconds, rounds)
    headings = ("MS/s per CPU second", "Of the copy's", "MS/s", "Of the copy's")
    result = Table(
        Column("Bridge, 2x2 both ways, 23.04 MS/s"),
        *(Column(heading, justify="right") for heading in headings),
        caption=f"CPU while the radios are absent: {idle}",
    )
    copy = speeds[_COPY]
    for name, speed in speeds.items():
        figures = (speed.cpu / 1e6, speed.over(copy), speed.wall / 1e6, speed.wall / copy.wall)
        result.add_row(name, *(f"{figure:.3g}" for figure in figures))
    return result
