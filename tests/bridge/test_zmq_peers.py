"""Every kind of ZMQ peer and endpoint that the library would serve. The bytes are those of ZMTP's RFC 37."""

import socket
import struct
from contextlib import ExitStack

import numpy as np
import pytest
import zmq

import chanemu
from support.flowgraphs import until
from support.helpers import custom, error_db, white_noise
from support.zmq_radios import HANG, StandIn, bridged, cell, cell_dict

X = white_noise(1, 3000)
PING, PONG = b"\x04\x0a\x04PING\x00\x32abc", b"\x04\x08\x04PONGabc"
REQUEST = b"\x01\x00\x00\x01\xff"


def downlink():
    return cell(direction="downlink", link=custom())


def assert_whole(scene, y):
    assert error_db(np.frombuffer(y, np.complex64)[None], chanemu.Emulator(scene).process(X)) < -100


def address(endpoint):
    return "127.0.0.1", int(endpoint.rpartition(":")[2])


@pytest.fixture
def opened():
    with zmq.Context() as context, ExitStack() as stack:

        def open_socket(kind, **options):
            one = stack.enter_context(context.socket(kind))
            for name, value in {"rcvtimeo": HANG * 1000, "linger": 0, **options}.items():
                setattr(one, name, value)
            return one

        yield open_socket


class Bare(ExitStack):
    """A peer that writes ZMTP 3.1 by hand, a byte at a time."""

    def __init__(self, connection, kind):
        super().__init__()
        self.socket = self.enter_context(connection)
        connection.settimeout(HANG)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.read = self.enter_context(connection.makefile("rb")).read
        ready = b"\x05READY\x08Identity\0\0\0\x02me\x0bsocket-type" + struct.pack(">I", len(kind)) + kind
        self.write(b"\xff" + bytes(7) + b"\x01\x7f")
        assert self.read(11)[10] == 3
        self.write(b"\x03\x01NULL" + bytes(48) + b"\x06" + struct.pack(">Q", len(ready)) + ready)
        self.read(53)
        assert self.read(self.read(2)[1]).startswith(b"\x05READY")

    def write(self, data):
        for byte in data:
            self.socket.sendall(bytes([byte]))

    def ping(self):
        """Returns the number of requests that came before the answer."""
        self.write(PING)
        requests = 0
        while (start := self.read(5)) == b"\x01\x00\x00\x01\x00":
            requests += 1
        assert start + self.read(5) == PONG
        return requests

    def answer(self):
        assert self.read(3) == b"\x01\x00\x02"
        return self.read(*struct.unpack(">Q", self.read(8)))


def bare_receiver(scene):
    return Bare(socket.create_connection(address(scene.nodes["ue"].zmq.to_radio[0])), b"REQ")


def tx_port(scene):
    server = socket.create_server(address(scene.nodes["bs"].zmq.from_radio[0]))
    server.settimeout(HANG)
    return server


def test_a_receivers_heartbeats_are_answered_before_during_and_after_a_request():
    scene = downlink()
    with bridged(scene) as (exchange, _), StandIn(scene, "bs") as bs, bare_receiver(scene) as ue:
        ue.ping()
        assert "ue" in exchange.missing  # a heartbeat alone makes no receiver
        ue.write(REQUEST)
        until(lambda: "ue" not in exchange.missing)
        ue.ping()
        bs.send(X[0])
        assert_whole(scene, ue.answer())
        ue.ping()
        assert not exchange.radios[1].faults


def test_a_transmitters_heartbeats_are_answered_also_when_the_bridge_wants_no_more():
    scene, payload = downlink(), bytes(8 * 30_000)
    with tx_port(scene) as server, bridged(scene) as (exchange, _), Bare(server.accept()[0], b"REP") as bs:
        sent = 0
        while requests := bs.ping() + bs.ping():  # nobody receives, so the queue fills
            bs.socket.sendall((b"\x01\x00\x02" + struct.pack(">Q", len(payload)) + payload) * requests)
            sent += 30_000 * requests
            assert sent < 1_300_000
        assert sent >= 1 << 20 and not exchange.radios[0].faults


def test_a_receiver_that_gives_up_and_asks_again_loses_no_samples():
    scene = downlink()
    with bridged(scene), StandIn(scene, "bs") as bs, bare_receiver(scene) as ue:
        for number in (b"one.", b"two.", b"last"):  # as ZMQ_REQ_RELAXED with ZMQ_REQ_CORRELATE
            ue.write(b"\x01\x04" + number + REQUEST)
        ue.ping()
        bs.send(X[0])
        assert ue.read(6) == b"\x01\x04last"
        assert_whole(scene, ue.answer())


@pytest.mark.parametrize(
    ("kind", "options", "route"),
    [
        (zmq.REQ, {"req_correlate": 1, "identity": b"ue" * 100}, []),
        (zmq.REQ, {"heartbeat_ivl": 1, "heartbeat_timeout": HANG * 1000}, [b"first", b"x" * 300]),
        (zmq.DEALER, {}, []),
        (zmq.DEALER, {}, [b""]),
    ],
)
def test_a_receivers_envelope_comes_back(kind, options, route, opened):
    scene, ue = downlink(), opened(kind, **options)
    with bridged(scene), StandIn(scene, "bs") as bs:
        ue.connect(scene.nodes["ue"].zmq.to_radio[0])
        ue.send_multipart([*route, b""])
        bs.send(X[0])
        *envelope, y = ue.recv_multipart()
    assert envelope == route
    assert_whole(scene, y)


def test_a_dealer_gets_an_answer_to_each_of_many_requests(opened):
    scene, ue = downlink(), opened(zmq.DEALER)
    with bridged(scene), StandIn(scene, "bs") as bs:
        ue.connect(scene.nodes["ue"].zmq.to_radio[0])
        for _ in range(30):
            ue.send(struct.pack("=I", 100))
        bs.send(X[0])
        assert_whole(scene, b"".join(ue.recv() for _ in range(30)))


def test_a_router_is_asked_for_one_reply_at_a_time():
    """It may keep only the latest request, as another bridge does."""
    scene = downlink()
    with tx_port(scene) as server, bridged(scene), Bare(server.accept()[0], b"ROUTER") as bs:
        for _ in range(3):
            assert bs.ping() + bs.ping() == 1
            bs.write(b"\x01\x00\x00\x08" + bytes(8))


def has_ipv6():
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        return False
    return True


@pytest.mark.parametrize(
    ("dialled", "bound", "host"),
    [
        ("LOCALHOST", "lo", "127.0.0.1"),  # in capitals it is looked up
        pytest.param("[::1]", "[::1]", "[::1]", marks=pytest.mark.skipif(not has_ipv6(), reason="needs IPv6")),
    ],
)
def test_hosts_may_be_names_interfaces_and_ipv6(dialled, bound, host, opened):
    data = cell_dict(direction="downlink", link=custom())
    bs, ue = opened(zmq.REP, ipv6="[" in host), opened(zmq.REQ, ipv6="[" in host)
    for name, key, written, join in (("bs", "from_radio", dialled, bs.bind), ("ue", "to_radio", bound, ue.connect)):
        _, port = address(data["nodes"][name]["zmq"][key][0])
        data["nodes"][name]["zmq"][key] = [f"tcp://{written}:{port}"]
        join(f"tcp://{host}:{port}")
    scene = chanemu.Scene.from_dict(data)
    with bridged(scene, insecure=True):
        ue.send(b"\0")
        bs.recv()
        bs.send(X[0])
        assert_whole(scene, ue.recv())
