import gc
import sys
import tracemalloc
from pathlib import Path

import chanemu
import chanemu.blocks
from flowgraphs import endless, halt, until
from helpers import make_scene


def held():
    gc.collect()
    counts = {kind: len(list(Path("/proc/self", kind).iterdir())) for kind in ("task", "fd")}
    return counts | {"threads that Python has a state for": len(sys._current_exceptions())}


def test_a_hundred_restarts_and_locks_leak_nothing():
    scene = make_scene(ue={"velocity": [0, 30, 0]}, threads=2)
    block = chanemu.blocks.channel(scene, "tcp://127.0.0.1:*", telemetry="tcp://127.0.0.1:*")
    flowgraph = endless(block)

    def streams_and_answers():
        goal = block.emulator.sample + 1
        until(lambda: block.emulator.sample > goal)
        with chanemu.Client(block.control, timeout=30) as client:
            client.set(link="bs-ue", gain_db=-1)

    def cycle():
        flowgraph.start()
        streams_and_answers()
        flowgraph.lock()
        flowgraph.unlock()
        streams_and_answers()
        halt(flowgraph)

    cycle()
    before = held()
    for _ in range(80):
        cycle()
    tracemalloc.start()
    for _ in range(20):
        cycle()
    until(lambda: all(count <= before[kind] for kind, count in held().items()))
    kept, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert kept < 500_000  # the channel's present rays take a tenth of it
    assert block.error is None
