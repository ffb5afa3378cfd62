"""The ZMQ control port."""

import json
import threading
from typing import Self

import zmq

from chanemu import limits
from chanemu.control.endpoints import DEFAULT_ENDPOINT, full_endpoint, is_local
from chanemu.control.messages import answer, refusal
from chanemu.errors import ControlError
from chanemu.stream.emulator import Emulator


class ControlServer:
    """Answers REQ clients from a thread of its own, until it is closed.

    `endpoint` holds the address that was bound; a port of `*` takes a free one.
    """

    def __init__(self, emulator: Emulator, endpoint: str | int = DEFAULT_ENDPOINT, *, insecure: bool = False) -> None:
        endpoint = full_endpoint(endpoint)
        if not (is_local(endpoint) or insecure):
            raise ControlError(
                f"{endpoint} would let anyone on the network steer the channel; "
                "bind 127.0.0.1, or allow it with the insecure option"
            )
        self._context = zmq.Context()
        socket = self._context.socket(zmq.ROUTER)
        socket.linger = 100  # ms, for the last reply
        socket.ipv6 = "[" in endpoint
        socket.rcvhwm = 4
        socket.sndhwm = 64  # replies beyond that to a client that never reads are dropped
        # Past the limit a message still earns a reply; far past it, ZMQ hangs up before reading it.
        socket.maxmsgsize = 16 * limits.COMMAND_BYTES
        try:
            socket.bind(endpoint)
        except zmq.ZMQError as error:
            self._context.destroy(linger=0)
            raise ControlError(f"cannot open the control port {endpoint}: {zmq.strerror(error.errno)}") from None
        self.endpoint = socket.getsockopt_string(zmq.LAST_ENDPOINT)
        self._thread = threading.Thread(target=_serve, args=(socket, emulator), name="chanemu-control", daemon=True)
        self._thread.start()

    def close(self) -> None:
        """The port is free when this returns."""
        self._context.term()
        self._thread.join()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def _serve(socket: "zmq.Socket[bytes]", emulator: Emulator) -> None:
    try:
        while True:
            frames = socket.recv_multipart()
            body = frames.index(b"", 1) + 1 if b"" in frames[1:-1] else 1  # after the return address
            if len(frames) - body == 1:
                reply = answer(emulator, frames[body])
            else:
                reply = refusal(f"a command is one frame of JSON, not {len(frames) - body}")
            socket.send_multipart([*frames[:body], json.dumps(reply).encode()])
    except zmq.ContextTerminated:
        pass
    finally:
        socket.close()
