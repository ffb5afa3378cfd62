"""The benchmark's radios, run as a process of their own so that their work is not counted as the bridge's."""

import os
import socket
import struct
import sys
import threading
from typing import Any

import numpy as np
import zmq

LEAD = 4  # blocks by which an LTE stack transmits ahead of what it has received

_HEADER = struct.Struct("=IIQQQ")  # of the rfsimulator's layout with a beam map


def _zmq_radio(block: int, antennas: int, endpoints: list[str]) -> None:
    """The endpoints are those from it, then those to it."""
    context: zmq.Context[Any] = zmq.Context.instance()
    samples = zmq.Frame(np.random.default_rng(0).normal(0, 0.05, 2 * block).astype(np.float32), track=False)
    transmitters, receivers = ([context.socket(kind) for _ in range(antennas)] for kind in (zmq.REP, zmq.REQ))
    for transmitter, receiver, source, target in zip(
        transmitters, receivers, endpoints[:antennas], endpoints[antennas:], strict=True
    ):
        transmitter.bind(source)
        receiver.connect(target)
        receiver.send(b"\0")
    ahead = [0] * antennas
    while True:
        for port, transmitter in enumerate(transmitters):
            transmitter.recv()
            transmitter.send(samples, copy=False)
            ahead[port] += block
        for port, receiver in enumerate(receivers):
            while ahead[port] >= LEAD * block:
                ahead[port] -= len(receiver.recv(copy=False)) // 8
                receiver.send(b"\0")


def _rfsim_radio(block: int, antennas: int, port: int, is_server: bool) -> None:
    samples = np.random.default_rng(0).normal(0, 1500, 2 * block * antennas).astype(np.int16).tobytes()
    heard = bytearray(1 << 20)

    def read_block() -> int:
        """Returns the timestamp of its end."""
        count, _, timestamp, *_ = _HEADER.unpack(connection.recv(_HEADER.size, socket.MSG_WAITALL))
        connection.recv_into(heard, 4 * count * antennas, socket.MSG_WAITALL)
        return timestamp + count

    if is_server:
        connection, written = socket.create_server(("127.0.0.1", port)).accept()[0], 0
        connection.sendall(_HEADER.pack(1, antennas, 0, 0, 1) + bytes(4 * antennas))
    else:
        connection = socket.create_connection(("127.0.0.1", port))
        written = read_block() - 1
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    read = written
    while True:
        connection.sendmsg([_HEADER.pack(block, antennas, written, 0, 1), samples])
        written += block
        while written - read >= LEAD * block:
            read = read_block()


def _until_the_bridge_ends(radio: Any, *arguments: Any) -> None:
    try:
        radio(*arguments)
    except (OSError, struct.error):
        os._exit(0)


def _serve(protocol: str, block: int, antennas: int, endpoints: list[str]) -> None:
    """The first half of the endpoints are the base station's."""
    half = len(endpoints) // 2
    for own, is_base_station in ((endpoints[:half], True), (endpoints[half:], False)):
        work: tuple[Any, ...] = _zmq_radio, block, antennas, own
        if protocol == "rfsim":
            work = _rfsim_radio, block, antennas, int(own[0].rpartition(":")[2]), is_base_station
        threading.Thread(target=_until_the_bridge_ends, args=work, daemon=True).start()
    sys.stdin.read()  # which ends when the benchmark does, in whatever way


if __name__ == "__main__":
    _serve(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]), sys.argv[4:])
    os._exit(0)  # the threads are blocked in their sockets
