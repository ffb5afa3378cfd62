import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr

import chanemu
import chanemu.blocks
from chanemu.benchmarks.paced import timing_blocks
from support.flowgraphs import SIZE, endless, until
from support.helpers import make_emulator, make_scene
from support.leaks import assert_no_leak, assert_restarts_leak_nothing, children

FOUR = {"antenna": {"columns": 4}}


def fed_by_a_radio(block):
    flowgraph = gr.top_block()
    flowgraph.connect(timing_blocks().PacedSource(1, 3000, 1e-3, 10**9, 0), block, blocks.null_sink(SIZE))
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
def test_a_hundred_restarts_and_locks_leak_nothing(kind, fed, caplog):
    caplog.set_level("ERROR", "chanemu")  # or pytest would keep a warning for each restart of the radio's clock
    scene = make_scene(ue={"velocity": [0, 30, 0]}, threads=2)
    block = getattr(chanemu.blocks, kind)(scene, "tcp://127.0.0.1:*", telemetry="tcp://127.0.0.1:*")

    def streams_and_answers():
        goal = block.emulator.sample + 1
        until(lambda: block.emulator.sample > goal)
        with chanemu.Client(block.control, timeout=30) as client:
            client.set(link="bs-ue", gain_db=-1)

    assert_restarts_leak_nothing(fed(block), streams_and_answers)
    assert block.error is None
    planners = children()
    block.close()
    assert len(planners - children()) == (kind in ("channel", "usrp_channel"))


def test_an_emulator_takes_its_threads_and_memory_with_it():
    samples = np.ones((4, 30_000), np.complex64)
    assert_no_leak(lambda: make_emulator(bs=FOUR, ue=FOUR | {"velocity": [0, 30, 0]}, threads=3).process(samples))
