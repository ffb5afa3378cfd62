"""The benchmark's radios, run as a process of their own so that their work is not counted as the bridge's."""

import os
import sys
import threading
from typing import Any

import numpy as np
import zmq

SLOT = 23_040  # samples: 1 ms
LEAD = 4  # slots by which an LTE stack transmits ahead of what it has received


def _radio(context: "zmq.Context[Any]", endpoints: list[str]) -> None:
    """Two antennas in lock-step. The endpoints are those from it, then those to it."""
    slot = np.random.default_rng(0).normal(0, 0.1, 2 * SLOT).astype(np.float32)
    transmitters, receivers = ([context.socket(kind) for _ in range(2)] for kind in (zmq.REP, zmq.REQ))
    for transmitter, receiver, source, target in zip(
        transmitters, receivers, endpoints[:2], endpoints[2:], strict=True
    ):
        transmitter.bind(source)
        receiver.connect(target)
        receiver.send(b"\0")
    ahead = [0, 0]
    while True:
        for port, transmitter in enumerate(transmitters):
            transmitter.recv()
            transmitter.send(slot, copy=False)
            ahead[port] += SLOT
        for port, receiver in enumerate(receivers):
            while ahead[port] >= LEAD * SLOT:
                ahead[port] -= len(receiver.recv(copy=False)) // 8
                receiver.send(b"\0")


def _serve(endpoints: list[str]) -> None:
    context: zmq.Context[Any] = zmq.Context()
    for start in range(0, len(endpoints), 4):
        threading.Thread(target=_radio, args=(context, endpoints[start : start + 4]), daemon=True).start()
    sys.stdin.read()  # which ends when the benchmark does, in whatever way


if __name__ == "__main__":
    _serve(sys.argv[1:])
    os._exit(0)  # the threads are blocked in ZMQ
