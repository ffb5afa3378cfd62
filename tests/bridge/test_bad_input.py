import re
import socket
import time

import numpy as np
import pytest
import zmq

import chanemu
from chanemu.bridge.exchange import Exchange
from chanemu.bridge.plan import planned_radios
from chanemu.errors import ChanemuError
from support.flowgraphs import until
from support.helpers import custom, error_db, white_noise
from support.zmq_radios import StandIn, bridged, cell, cell_dict


def spoiled(value):
    sent = white_noise(1, 1000, seed=5)[0]
    meant = sent.copy()
    sent[[0, 500, 999]], meant[[0, 500, 999]] = value, 0
    return sent, meant


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: (b"\x7f" * 8003, np.zeros(1000)), "sent 8003 bytes"),
        (lambda: (b"\x7f" * 8004, np.zeros(1000)), "sent 8004 bytes"),
        (lambda: (b"\x7f", np.zeros(0)), "sent 1 bytes"),
        (lambda: (np.ones(3_072_001, np.complex64), np.zeros(3_072_001)), "sent 3072001 samples"),
        (lambda: spoiled(np.nan), "in 3 of 1000 samples"),
        (lambda: spoiled(complex(0, -np.inf)), "in 3 of 1000 samples"),
        (lambda: spoiled(3e38), "in 3 of 1000 samples"),
    ],
)
def test_a_bad_reply_is_reported_and_becomes_silence_of_its_length(make, words, caplog):
    scene, (before, after), (bad, meant) = cell(direction="downlink"), white_noise(2, 3000), make()
    x = np.concatenate([before, meant, after])
    with bridged(scene), StandIn(scene, "bs") as bs, StandIn(scene, "ue") as ue:
        bs.send(before)
        bs.send(bad)
        ue.receive(len(x) - len(after))
        bs.send(after)
        assert error_db(ue.heard(len(x)), chanemu.Emulator(scene).process(x)) < -100
    assert re.search(f"bs at {scene.nodes['bs'].zmq.from_radio[0]} .*{words}", caplog.text)


def test_a_huge_reply_is_not_read_and_the_radio_can_go_on(caplog):
    scene, x = cell(direction="downlink"), white_noise(1, 3000)
    with bridged(scene), StandIn(scene, "bs") as bs, StandIn(scene, "ue") as ue:
        bs.send(bytes(50_000_000))
        bs.send(x[0])
        assert error_db(ue.heard(3000), chanemu.Emulator(scene).process(x)) < -100
    assert re.search("bs has disconnected .* oversized reply", caplog.text)


def test_a_radio_that_is_always_wrong_does_not_flood_the_log(caplog):
    scene = cell(direction="downlink", link=custom())
    with bridged(scene) as (exchange, _), StandIn(scene, "bs") as bs:
        for _ in range(200):
            bs.send(bytes(9))
        until(lambda: exchange.radios[0].faults.total() == 200)
    assert caplog.text.count("sent 9 bytes") == 5


def test_empty_replies_are_not_asked_for_in_a_spin():
    scene = cell(direction="downlink")
    with bridged(scene), StandIn(scene, "bs") as bs:
        bs.send(b"")
        started = time.monotonic()
        for _ in range(10):
            bs.send(b"")
        assert time.monotonic() - started > 0.15


def test_a_reply_of_several_frames_is_reported(caplog):
    scene, x = cell(direction="downlink"), white_noise(1, 2000)
    with bridged(scene), StandIn(scene, "bs") as bs, StandIn(scene, "ue") as ue:
        bs.transmitters[0].recv()
        bs.transmitters[0].send_multipart([x[0, :1000], b"more", b"and more"])
        bs.send(x[0, 1000:])
        assert error_db(ue.heard(2000), chanemu.Emulator(scene).process(x)) < -100
    assert "bs sent several frames" in caplog.text


def test_a_socket_of_another_kind_is_reported(caplog):
    scene = cell(direction="downlink")
    with bridged(scene), zmq.Context() as context, context.socket(zmq.PUB) as publisher:
        publisher.bind(scene.nodes["bs"].zmq.from_radio[0])
        until(lambda: "bs does not answer as a ZMQ REP socket" in caplog.text)


def test_a_stray_connection_does_not_disturb_the_receiver():
    scene, x = cell(direction="downlink"), white_noise(1, 2000)
    with bridged(scene) as (exchange, _), StandIn(scene, "bs") as bs, StandIn(scene, "ue") as ue:
        ue.receivers[0].send(b"\0")
        until(lambda: "ue" not in exchange.missing)
        with socket.create_connection(
            ("127.0.0.1", int(scene.nodes["ue"].zmq.to_radio[0].rpartition(":")[2]))
        ) as stray:
            stray.recv(1)
        time.sleep(0.1)
        bs.send(x[0])
        assert len(ue.receivers[0].recv()) == x.nbytes
        assert not exchange.radios[1].faults


def test_a_second_receiver_on_one_port_is_reported_and_takes_over(caplog):
    scene, x = cell(direction="downlink"), white_noise(1, 2000)
    with bridged(scene) as (exchange, _), StandIn(scene, "bs") as bs, StandIn(scene, "ue") as first:
        first.receivers[0].send(b"\0")
        until(lambda: "ue" not in exchange.missing)
        with StandIn(scene, "ue") as second:
            second.receivers[0].send(b"\0")
            until(lambda: "ue has a second receiver" in caplog.text)
            bs.send(x[0])
            assert len(second.receivers[0].recv()) == x.nbytes


def test_a_port_in_use_names_the_radio_and_frees_the_other_ports():
    scene = cell()
    endpoint = scene.nodes["ue"].zmq.to_radio[0]
    with socket.create_server(("127.0.0.1", int(endpoint.rpartition(":")[2]))):  # noqa: SIM117
        with pytest.raises(ChanemuError, match=f"ue: cannot open {endpoint}: Address already in use"):
            Exchange(scene)
    Exchange(scene).close()


@pytest.mark.parametrize(
    ("radio", "words"),
    [
        ({"to_radio": ["2001", "2003"]}, "to_radio = .* one endpoint for each port, and the antenna has 1"),
        ({"to_radio": ["udp://127.0.0.1:2001"]}, r"to_radio\[0\] = .* is not an endpoint"),
        ({"to_radio": ["tcp://127.0.0.1:*"]}, r"to_radio\[0\] = .* needs the port number"),
        ({"from_radio": ["tcp://*:2000"]}, r"from_radio\[0\] = .* needs the radio's address"),
        ({"from_radio": ["localhost:2000"], "to_radio": ["2000"]}, r"to_radio\[0\] = .* is also in from_radio of ue"),
        ({"to_radio": ["tcp://*:2001"]}, r"to_radio\[0\] = .* insecure option"),
    ],
)
def test_a_wrong_endpoint_is_refused_before_any_socket_opens(radio, words):
    data = cell_dict()
    data["nodes"]["ue"]["zmq"] = radio
    with pytest.raises(chanemu.SceneError, match=f"nodes.ue.zmq.{words}"):
        planned_radios(chanemu.Scene.from_dict(data))
