"""The ZMQ control port."""

import time
from functools import partial

import zmq

from chanemu import limits
from chanemu.control.endpoints import DEFAULT_ENDPOINT
from chanemu.control.keys import KeyFolder
from chanemu.control.messages import answer, refusal
from chanemu.control.port import Port
from chanemu.parsing.text import json_text
from chanemu.stream.emulator import Emulator

_OPTIONS = {
    zmq.RCVHWM: 4,
    zmq.SNDHWM: 64,  # replies beyond that to a client that never reads are dropped
    # Past the limit a message still earns a reply; far past it, ZMQ hangs up before reading it.
    zmq.MAXMSGSIZE: 16 * limits.COMMAND_BYTES,
}

# Commands take the GIL and the emulator from the stream. After a burst they get this share of the time.
_SHARE = 0.25
_BURST_SECONDS = 0.1


class ControlServer(Port):
    """Answers REQ clients in turn, from a thread of its own, until it is closed."""

    def __init__(
        self,
        emulator: Emulator,
        endpoint: str | int = DEFAULT_ENDPOINT,
        *,
        insecure: bool = False,
        keys: KeyFolder | None = None,
        telemetry: str | None = None,
    ) -> None:
        """`telemetry` is the endpoint to name in replies to `state`."""
        super().__init__(
            "control", zmq.ROUTER, _OPTIONS, partial(_serve, emulator, telemetry), endpoint, insecure, keys
        )


def _serve(emulator: Emulator, telemetry: str | None, socket: "zmq.Socket[bytes]") -> None:
    earned_until = 0.0
    while True:
        frames = socket.recv_multipart()
        began = time.thread_time()
        body = frames.index(b"", 1) + 1 if b"" in frames[1:-1] else 1  # after the return address
        if len(frames) - body == 1:
            reply = answer(emulator, frames[body])
        else:
            reply = refusal(f"a command is one frame of JSON, not {len(frames) - body}")
        if "nodes" in reply:
            reply["telemetry"] = telemetry
        socket.send_multipart([*frames[:body], json_text(reply).encode()])
        now = time.monotonic()
        earned_until = max(earned_until, now - _BURST_SECONDS / _SHARE) + (time.thread_time() - began) / _SHARE
        if earned_until > now:
            time.sleep(min(earned_until - now, 0.5))
