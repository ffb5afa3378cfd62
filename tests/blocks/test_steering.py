import time

import numpy as np
import pmt
import pytest
import zmq
from gnuradio import blocks as gr_blocks

import chanemu
from chanemu import blocks
from chanemu.control.server import ControlServer
from support.flowgraphs import endless, halt, streamed, until, within
from support.helpers import LIGHT, accepted, make_scene, power_db

ANY_PORT = "tcp://127.0.0.1:*"


def replies_to(block, messages):
    flowgraph, store = endless(block), gr_blocks.message_debug()
    flowgraph.msg_connect(block, "reply", store, "store")
    flowgraph.start()
    try:
        for message in messages:
            block.to_basic_block()._post(pmt.intern("command"), message)
        until(lambda: store.num_messages() == len(messages))
        reached = block.emulator.sample
        until(lambda: block.emulator.sample > reached)
    finally:
        halt(flowgraph)
    return [pmt.to_python(store.get_message(index)) for index in range(len(messages))]


def test_the_message_port_takes_commands_in_the_forms_that_blocks_send():
    move = {"op": "move", "node": "ue"}
    messages = [
        pmt.to_pmt(move | {"position": [1, 2, 3.5]}),
        pmt.to_pmt(move | {"velocity": (0, 0, 0)}),
        pmt.to_pmt(move | {"orientation": np.array([10.0, 0, 0])}),
        pmt.to_pmt({"op": "profile", "link": "bs-ue", "profile": "custom", "paths": [{"matrix": [[1j]]}]}),
        pmt.cons(pmt.to_pmt({"op": "set", "node": "ue", "snr_db": 7}), pmt.init_u8vector(0, [])),
        pmt.intern('{"op": "set", "link": "bs-ue", "gain_db": -2}'),
        pmt.cons(pmt.PMT_NIL, pmt.to_pmt(np.frombuffer(b'{"op": "state"}', np.uint8))),
    ]
    *changes, state = replies_to(blocks.channel(make_scene()), messages)
    assert [reply["ok"] for reply in changes] == [True] * 6
    node, link = state["nodes"]["ue"], state["links"]["bs-ue"]
    assert (node["position"], node["orientation"], node["snr_db"]) == ([1, 2, 3.5], [10, 0, 0], 7)
    assert (link["profile"], link["gain_db"]) == ("custom", -2)


def test_a_bad_message_gets_a_reply_and_the_stream_goes_on():
    messages = [
        pmt.PMT_NIL,
        pmt.from_double(2.5),
        pmt.intern("hello"),
        pmt.cons(pmt.intern("gain"), pmt.from_long(3)),
        pmt.to_pmt({"op": "move", "node": "ue", "position": [1, 2]}),
        pmt.make_f32vector(1_000_000, 0),
    ]
    replies = replies_to(blocks.channel(make_scene()), messages)
    assert [reply["ok"] for reply in replies] == [False] * len(messages)
    assert "must be three lengths" in replies[4]["error"]


def test_stopping_frees_the_port_despite_a_client_that_never_reads():
    block = blocks.channel(make_scene(), control=ANY_PORT)
    flowgraph = endless(block)
    flowgraph.start()
    with zmq.Context() as context, context.socket(zmq.DEALER) as deaf:
        deaf.linger = 0
        deaf.connect(block.control)
        for _ in range(500):
            deaf.send_multipart([b"", b'{"op": "state"}'])
        with chanemu.Client(block.control) as client:
            assert client.state()["ok"]
        halt(flowgraph)
        with ControlServer(block.emulator, block.control) as again:
            assert again.endpoint == block.control


def test_a_port_taken_before_a_restart_ends_the_flowgraph():
    block = blocks.channel(make_scene(), control=ANY_PORT)
    flowgraph = endless(block)
    flowgraph.start()
    halt(flowgraph)
    with ControlServer(block.emulator, block.control):
        within(30, flowgraph.run)
    assert "already in use" in str(block.error)


def test_an_idle_control_port_sleeps():
    with ControlServer(chanemu.Emulator(make_scene()), ANY_PORT) as server:
        clock = time.pthread_getcpuclockid(server._threads[0].ident)
        before = time.clock_gettime(clock)
        time.sleep(0.5)
        assert time.clock_gettime(clock) - before < 0.02 * 0.5  # CPU time, which load cannot inflate


@pytest.mark.parametrize(
    ("keys", "inputs", "outputs"),
    [
        ({"bs_antennas": 4, "ue_antennas": 2}, 4, 2),
        ({"bs_antennas": 4, "dual_polarized": True, "direction": "uplink"}, 1, 4),
        ({"bs_antennas": 3, "ue_antennas": 2, "direction": "both"}, 5, 5),
    ],
)
def test_the_cdl_blocks_ports_follow_its_antennas(keys, inputs, outputs):
    output = streamed(blocks.cdl_channel(sample_rate=1e6, **keys), np.ones((inputs, 500), np.complex64))
    assert output.shape == (outputs, 500)


def test_the_cdl_blocks_callbacks_change_the_running_channel():
    block = blocks.cdl_channel(sample_rate=1e5, carrier_frequency=2e9, speed=0)
    block.set_delay_spread(1e-6)
    block.set_profile("CDL-D")
    block.set_speed(30)
    block.set_heading(180)
    block.set_snr_db(10)
    rays = block.emulator.rays("bs", "ue")
    assert rays.delays.max() == pytest.approx(12.525e-6)
    assert rays.doppler[0] == pytest.approx(30 * 2e9 / LIGHT * np.sin(np.radians(81.5)))
    assert power_db(streamed(block, np.zeros((1, 50_000), np.complex64))) == pytest.approx(-10, abs=0.1)


def test_a_bad_callback_value_is_logged_and_changes_nothing(caplog):
    block = blocks.cdl_channel(sample_rate=1e6)
    block.set_delay_spread(300)
    block.set_profile("CDL-A")
    assert "is 300 seconds" in caplog.text
    link = accepted(block, op="state")["links"]["bs-ue"]
    assert (link["profile"], link["delay_spread"]) == ("CDL-A", 100e-9)
