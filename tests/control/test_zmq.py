import json
import threading

import numpy as np
import pytest
import zmq

import chanemu
from chanemu.control.server import ControlServer
from support.helpers import accepted, error_db, make_emulator, white_noise

ANY_PORT = "tcp://127.0.0.1:*"


@pytest.fixture
def served():
    emulator = make_emulator()
    with ControlServer(emulator, ANY_PORT) as server:
        yield emulator, server.endpoint


def raw_request(endpoint, *frames):
    with zmq.Context() as context, context.socket(zmq.REQ) as socket:
        socket.linger, socket.rcvtimeo = 0, 10_000
        socket.connect(endpoint)
        socket.send_multipart(frames)
        return json.loads(socket.recv())


def test_a_plain_req_socket_gets_the_same_reply_as_python(served):
    emulator, endpoint = served
    assert raw_request(endpoint, b'{"op": "state"}') == emulator.command({"op": "state"}) | {"telemetry": None}


@pytest.mark.parametrize(
    ("frames", "message"),
    [
        ([b""], "not valid JSON"),
        ([b'{"op": "sta'], "not valid JSON"),
        ([b"\xff\x00\x80"], "not valid JSON"),
        ([b"[" * 100_000], "nests too deeply"),
        ([b"7"], "a command is a table"),
        ([b'{"op": "set", "link": "bs-ue", "gain_db": NaN}'], "not a finite number"),
        ([b'{"op": "move", "node": "\\ud800", "velocity": [0, 0, 0]}'], "is not a name"),
        ([b" " * 2_000_000], "the limit is 1048576"),
        ([b"{}", b"{}"], "one frame"),
    ],
)
def test_a_bad_message_gets_an_error_and_the_port_goes_on(served, frames, message):
    _, endpoint = served
    assert message in raw_request(endpoint, *frames)["error"]
    assert raw_request(endpoint, b'{"op": "state"}')["ok"]


def test_the_client_steers_and_raises_what_is_refused(served):
    _, endpoint = served
    with chanemu.Client(endpoint) as client:
        assert client.move("ue", position=np.array([1, 2, 3])) == {"ok": True, "sample": 0}
        client.profile("bs-ue", "CDL-D", delay_spread="30 ns")
        client.set(link="bs-ue", gain_db=np.float32(-3))
        with pytest.raises(chanemu.CommandError, match='did you mean "ue"'):
            client.move("UE", position=[0, 0, 0])
        state = client.state()
    assert state["nodes"]["ue"]["position"] == [1, 2, 3]
    assert (state["links"]["bs-ue"]["profile"], state["links"]["bs-ue"]["gain_db"]) == ("CDL-D", -3)


def test_commands_that_arrive_during_the_stream_act_at_the_sample_they_report(served):
    emulator, endpoint = served
    x, parts, done = white_noise(1, 4096), [], threading.Event()

    def stream():
        while not done.wait(0.0005):
            parts.append(emulator.process(x))
        parts.append(emulator.process(x))

    thread = threading.Thread(target=stream)
    thread.start()
    twin = make_emulator()
    try:
        with chanemu.Client(endpoint) as client:
            for step in range(20):
                command = {"op": "move", "node": "ue", "position": [200, step, 1.5], "velocity": [step, 0, 0]}
                accepted(twin, **command, at=client.command(command)["sample"])
    finally:
        done.set()
        thread.join()
    assert error_db(np.concatenate(parts, axis=1), twin.process(np.tile(x, len(parts)))) < -100


def test_a_client_recovers_from_silence_and_its_lost_command_never_acts():
    emulator = make_emulator()
    with ControlServer(emulator, ANY_PORT) as server:
        endpoint = server.endpoint
    with chanemu.Client(endpoint, timeout=1) as client:
        with pytest.raises(chanemu.ControlError, match="no reply in 1 s"):
            client.set(link="bs-ue", gain_db=-50)
        with ControlServer(emulator, endpoint):
            assert client.state()["links"]["bs-ue"]["gain_db"] == 0


def test_a_port_in_use_is_named(served):
    emulator, endpoint = served
    with pytest.raises(chanemu.ControlError, match=f"{endpoint}: Address already in use"):
        ControlServer(emulator, endpoint)


@pytest.mark.parametrize("endpoint", ["*", ":*", "localhost:*", "tcp://localhost:*"])
def test_the_port_binds_loopback_by_default(endpoint):
    with ControlServer(make_emulator(), endpoint) as server:
        assert server.endpoint.startswith("tcp://127.0.0.1:")


@pytest.mark.parametrize("endpoint", ["tcp://*:5555", "0.0.0.0:5555", "tcp://[::]:5555"])
def test_an_address_beyond_loopback_is_refused_before_any_socket_is_made(endpoint, monkeypatch):
    monkeypatch.setattr(zmq, "Context", None)
    with pytest.raises(chanemu.ControlError, match="insecure"):
        ControlServer(make_emulator(), endpoint)


@pytest.mark.parametrize("endpoint", ["http://127.0.0.1:1", "127.0.0.1", "99999"])
def test_a_malformed_endpoint_is_explained(endpoint):
    with pytest.raises(chanemu.ControlError, match="is not an endpoint"):
        chanemu.Client(endpoint)
