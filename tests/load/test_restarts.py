import ctypes
import gc
import sys
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr

import chanemu
import chanemu.blocks
from chanemu.blocks.latency_flowgraph import PacedSource
from flowgraphs import SIZE, endless, halt, until
from helpers import make_emulator, make_scene

FOUR = {"antenna": {"columns": 4}}


class HeapFigures(ctypes.Structure):
    _fields_ = tuple((name, ctypes.c_size_t) for name in ("a", "b", "c", "d", "mapped", "e", "f", "used", "g", "h"))


def heap_bytes():
    """What malloc has handed out, to C++ and NumPy alike. Python's small objects are counted apart."""
    read = ctypes.CDLL(None).mallinfo2
    read.restype = HeapFigures
    figures = read()
    return figures.mapped + figures.used


def held():
    gc.collect()
    counts = {kind: len(list(Path("/proc/self", kind).iterdir())) for kind in ("task", "fd")}
    states = {"threads that Python has a state for": len(sys._current_exceptions())}
    return counts | states | {"heap bytes": heap_bytes(), "small objects": sys.getallocatedblocks()}


def assert_no_leak(cycle):
    """The slack is under 5 kB and 10 objects a cycle."""
    for _ in range(5):
        cycle()
    slack = {"heap bytes": 500_000, "small objects": 1000}
    most = {kind: count + slack.get(kind, 0) for kind, count in held().items()}
    for _ in range(100):
        cycle()
    until(lambda: all(count <= most[kind] for kind, count in held().items()))


def fed_by_a_radio(block):
    flowgraph = gr.top_block()
    flowgraph.connect(PacedSource(1, 3000, 1e-3, 10**9), block, blocks.null_sink(SIZE))
    return flowgraph


def fed_with_packets(block):
    flowgraph, packet = gr.top_block(), pmt.cons(pmt.make_dict(), pmt.make_c32vector(100, 1))
    flowgraph.msg_connect(blocks.message_strobe(packet, 2), "strobe", block, "pdus")
    return flowgraph


@pytest.mark.parametrize(
    ("kind", "fed"),
    [
        ("channel", endless),
        ("burst_channel", endless),
        ("usrp_channel", fed_by_a_radio),
        ("pdu_channel", fed_with_packets),
    ],
)
def test_a_hundred_restarts_and_locks_leak_nothing(kind, fed, monkeypatch, caplog):
    monkeypatch.setattr("chanemu.blocks.latency_flowgraph._START_SECONDS", 0)
    caplog.set_level("ERROR", "chanemu")  # or pytest would keep a warning for each restart of the radio's clock
    scene = make_scene(ue={"velocity": [0, 30, 0]}, threads=2)
    block = getattr(chanemu.blocks, kind)(scene, "tcp://127.0.0.1:*", telemetry="tcp://127.0.0.1:*")
    flowgraph = fed(block)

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

    assert_no_leak(cycle)
    assert block.error is None


def test_an_emulator_takes_its_threads_and_memory_with_it():
    samples = np.ones((4, 30_000), np.complex64)
    assert_no_leak(lambda: make_emulator(bs=FOUR, ue=FOUR | {"velocity": [0, 30, 0]}, threads=3).process(samples))
