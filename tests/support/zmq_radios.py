"""Stand-ins for radio stacks, which keep to the ZMQ radio's rules: every call blocks, and no request is resent."""

import itertools
import json
import os
import socket
import threading
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress

import numpy as np
import zmq

import chanemu
from chanemu.bridge.exchange import Exchange
from chanemu.bridge.relay import emulator_for, relay

HANG = 30  # s: tells a hang from an end, and is no measure of speed

# Below the ports that the system hands to clients, and apart for each of pytest's processes.
_FIRST_PORT = 21000 + 1000 * (int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:]) % 10)
_ports = itertools.cycle(range(_FIRST_PORT, _FIRST_PORT + 1000))


def free_endpoints(count):
    endpoints = []
    while len(endpoints) < count:
        port = next(_ports)
        with socket.socket() as probe, suppress(OSError):
            probe.bind(("127.0.0.1", port))
            endpoints.append(f"tcp://127.0.0.1:{port}")
    return endpoints


def cell_dict(terminals=("ue",), ports=1, direction="both", link=None, ue=None, sample_rate=1.92e6):
    """A base station "bs" and its terminals, each with a radio."""

    def node(sends, takes, **keys):
        radio = {"from_radio": free_endpoints(ports * sends), "to_radio": free_endpoints(ports * takes)}
        return {"antenna": {"columns": ports}, "zmq": radio, **keys}

    both = direction == "both"
    nodes = {"bs": node(True, both, position=[0, 0, 25])}
    for index, name in enumerate(terminals):
        nodes[name] = node(both, True, position=[200, 30 * index, 1.5], velocity=[10, 5, 0], **(ue or {}))
    link = link or {"profile": "CDL-C", "delay_spread": 300e-9}
    links = [{"between": ["bs", name], "direction": direction, **link} for name in terminals]
    return {"sample_rate": sample_rate, "carrier_frequency": 2e9, "seed": 3, "nodes": nodes, "links": links}


def cell(*arguments, **options):
    return chanemu.Scene.from_dict(cell_dict(*arguments, **options))


def saved(data, folder):
    (folder / "cell.json").write_text(json.dumps(data))
    return folder / "cell.json"


def in_background(function, *arguments, **options):
    future = Future()

    def run():
        try:
            future.set_result(function(*arguments, **options))
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


@contextmanager
def bridged(scene, is_watched=False, **options):
    """Yields the exchange and the emulator of a bridge that runs in a thread."""
    emulator, stop = emulator_for(scene, is_watched), threading.Event()
    exchange = Exchange(scene, emulator.outputs, **options)
    running = in_background(relay, exchange, emulator, lambda: not stop.is_set())
    try:
        yield exchange, emulator
    finally:
        stop.set()
        exchange.wake()
        running.result(HANG)
        exchange.close()


class StandIn(ExitStack):
    def __init__(self, scene, name, request=b"\xff"):
        super().__init__()
        radio, context = scene.nodes[name].zmq, zmq.Context()
        self.callback(context.destroy)
        self._request = request
        self.transmitters = [context.socket(zmq.REP) for _ in radio.from_radio]
        self.receivers = [context.socket(zmq.REQ) for _ in radio.to_radio]
        for one in self.transmitters + self.receivers:
            one.rcvtimeo, one.linger = HANG * 1000, 1000
        for one, endpoint in zip(self.transmitters, radio.from_radio, strict=True):
            one.bind(endpoint)
        for one, endpoint in zip(self.receivers, radio.to_radio, strict=True):
            one.connect(endpoint)
        self.sent = [0] * len(self.transmitters)
        self.replies = [[] for _ in self.receivers]

    def send(self, payload, port=0):
        assert len(self.transmitters[port].recv()) == 1
        self.transmitters[port].send(payload)
        self.sent[port] += memoryview(payload).nbytes // 8

    def receive(self, count):
        """Reads one antenna after the other, until each has had `count` samples since the start."""
        for receiver, replies in zip(self.receivers, self.replies, strict=True):
            had = sum(map(len, replies))
            while had < count:
                receiver.send(self._request)
                replies.append(np.frombuffer(receiver.recv(), np.complex64))
                had += len(replies[-1])
        return self

    def heard(self, count):
        self.receive(count)
        return np.array([np.concatenate(replies)[:count] for replies in self.replies])

    def lock_step(self, x, slot, blocks=None):
        """Transmits `x` up to the end of each slot, in blocks of each antenna's own size, then receives the slot."""
        total = x.shape[1]
        for end in [*range(slot, total, slot), total]:
            for port, block in enumerate(blocks or [slot] * len(self.transmitters)):
                while self.sent[port] < end:
                    self.send(x[port, self.sent[port] : self.sent[port] + block], port)
            self.receive(end)
        return self.heard(total)
