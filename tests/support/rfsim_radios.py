"""Stand-ins for OpenAirInterface's gNB and nrUE, which keep to the habits of its rfsimulator."""

import socket
import struct
from contextlib import ExitStack, suppress

import numpy as np

import chanemu
from support.helpers import white_noise
from support.zmq_radios import HANG, cell_dict, free_endpoints

LAYOUTS = ["interleaved", "beam_map", "gains"]


def rfsim_cell_dict(terminals=("ue",), layout="interleaved", zmq=(), keys=None, **options):
    """As cell_dict, with the rfsimulator at every node but those in `zmq`."""
    data = cell_dict(terminals, **options)
    for name, node in data["nodes"].items():
        if name not in zmq:
            del node["zmq"]
            role = "connect" if name.startswith("bs") else "listen"
            node["rfsim"] = {role: free_endpoints(1)[0], "layout": layout, **(keys or {}).get(name, {})}
    return data


def rfsim_cell(*arguments, **options):
    return chanemu.Scene.from_dict(rfsim_cell_dict(*arguments, **options))


def int16_noise(ports, count, seed=0):
    """At -24 dBFS, and on the grid of int16."""
    return np.round(white_noise(ports, count, seed=seed) * 2048) / np.float32(32768)


def assert_rounded(y, expected, steps=0.51):
    assert np.abs((y - expected).astype(np.complex128).view(float)).max() <= steps / 32768
    assert np.abs(expected).max() > 100 / 32768


def header(layout, samples, antennas, timestamp, beam_map=1):
    return struct.pack("=IIQII", samples, antennas, timestamp, 0, 0) + struct.pack("=Q", beam_map) * (
        layout == "beam_map"
    )


def block(layout, timestamp, x, gains_db=None):
    values = np.round(np.stack([x.real, x.imag], -1) * 32768).astype(np.int16)
    gains = np.float32(np.zeros(len(x)) if gains_db is None else gains_db).tobytes() * (layout == "gains")
    values = values.swapaxes(0, 1) if layout == "interleaved" else values
    return header(layout, x.shape[1], len(x), timestamp) + gains + values.tobytes()


class _Peer(ExitStack):
    """Its samples are counted from the timestamp of the server's opening block."""

    def __init__(self, scene, name, layout=None):
        super().__init__()
        radio, ports = scene.nodes[name].rfsim, scene.nodes[name].antenna.ports
        self.layout = layout or radio.layout
        self.address = "127.0.0.1", int((radio.connect or radio.listen).rpartition(":")[2])
        self.transmitters, self.receivers = radio.tx_antennas or ports, radio.rx_antennas or ports
        self.leaks = radio.undo_leakage
        self.blocks, self.received = [], -1

    def _use(self, connection):
        self.socket = self.enter_context(connection)
        self.socket.settimeout(HANG)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._file = self.enter_context(connection.makefile("rb"))
        self.callback(self._end_reads)

    def _end_reads(self):
        with suppress(OSError):
            self.socket.shutdown(socket.SHUT_RD)

    def write(self, first, x, **options):
        self.socket.sendall(block(self.layout, self.start + first, x, **options))

    def read_block(self):
        samples, antennas, timestamp, *options = struct.unpack("=IIQII", self._file.read(24))
        assert antennas == self.receivers and options == [0, 0] and samples > 0
        assert self.layout != "beam_map" or self._file.read(8) == struct.pack("=Q", 1)
        assert self.layout != "gains" or not np.frombuffer(self._file.read(4 * antennas), np.float32).any()
        x = np.frombuffer(self._file.read(4 * samples * antennas), np.int16).astype(np.float32).view(np.complex64)
        x = x.reshape(samples, antennas).T if self.layout == "interleaved" else x.reshape(antennas, samples)
        return timestamp, x / 32768

    def receive(self, count):
        """Waits until the peer has written that far."""
        while self.received < count:
            timestamp, x = self.read_block()
            if timestamp >= self.start:
                assert timestamp - self.start == max(self.received, 0)
                self.blocks.append(x)
            self.received = timestamp + x.shape[1] - self.start

    def heard(self, count):
        """After the mixing of antennas that a receiver without a channel model does."""
        self.receive(count)
        shares = [1, 0.2, 0.1, 0.2 / 3] if self.leaks else [1, 0, 0, 0]
        mixing = [[shares[abs(row - column)] for column in range(self.receivers)] for row in range(self.receivers)]
        return np.array(mixing) @ np.concatenate(self.blocks, axis=1)[:, :count]

    def wait_for_hang_up(self):
        with suppress(ConnectionError):
            self._file.read()


class Gnb(_Peer):
    """A server that has been running for a while when the bridge connects."""

    def __init__(self, scene, name="bs", layout=None, start=123_456_789):
        super().__init__(scene, name, layout)
        self.start = start
        with socket.create_server(self.address) as listener:
            listener.settimeout(HANG)
            self._use(listener.accept()[0])
        self.write(0, np.full((self.transmitters, 1), 0.7))  # one version sends rubbish

    def run(self, x, slot, lead=6):
        """It reads a slot, and then writes the one that is `lead` slots later. It leaves out slots of silence."""
        total = x.shape[1]
        for first in range(0, total, slot):
            if first >= (lead - 1) * slot or first == 0:
                self.receive(max(first - (lead - 1) * slot, 0))
            if x[:, first : first + slot].any() or first + slot >= total:
                self.write(first, x[:, first : first + slot])
        return self.heard(total)


class NrUe(_Peer):
    def __init__(self, scene, name="ue", layout=None):
        super().__init__(scene, name, layout)
        self._use(socket.create_connection(self.address))
        self.start, opening = self.read_block()
        assert self.start > 0 and opening.shape[1] == 1
        self.received = self.written = 0

    def run(self, x, slot, lead=0):
        """While it searches for a cell it writes a slot only after it has read it, which is a `lead` of 0."""
        total = x.shape[1]
        while self.written < total:
            self.receive(min(max(self.written + (1 - lead) * slot, 0), total))
            self.write(self.written, x[:, self.written : self.written + slot])
            self.written = min(self.written + slot, total)
        return self.heard(total)
