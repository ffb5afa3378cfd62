"""The Python client of the control port."""

import json
from collections.abc import Mapping
from typing import Any, Self

import zmq

from chanemu.control.endpoints import DEFAULT_ENDPOINT, full_endpoint
from chanemu.errors import CommandError, ControlError


class Client:
    """Steers an emulator over ZMQ. A refused command raises CommandError, and silence ControlError.

    Keyword arguments are the command's keys. Use a client from one thread at a time.
    """

    def __init__(self, endpoint: str | int = DEFAULT_ENDPOINT, *, timeout: float = 5.0) -> None:
        self.endpoint = full_endpoint(endpoint)
        self._timeout = timeout
        self._socket: zmq.Socket[bytes] | None = None

    def move(self, node: str, **keys: Any) -> dict[str, Any]:
        return self._accepted({"op": "move", "node": node, **keys})

    def profile(self, link: str, profile: str, **keys: Any) -> dict[str, Any]:
        return self._accepted({"op": "profile", "link": link, "profile": profile, **keys})

    def set(self, **keys: Any) -> dict[str, Any]:
        return self._accepted({"op": "set", **keys})

    def state(self) -> dict[str, Any]:
        return self._accepted({"op": "state"})

    def command(self, message: Mapping[str, Any]) -> dict[str, Any]:
        """Sends any command and returns its reply, accepted or not."""
        request = json.dumps(message, default=_plain).encode()
        try:
            socket = self._socket = self._socket or self._connected()
            socket.send(request)
            reply = json.loads(socket.recv())
        except zmq.ZMQError as error:
            self.close()  # drops the request if it is still queued, so that it cannot act much later
            cause = f"no reply in {self._timeout:g} s; is it running?" if isinstance(error, zmq.Again) else error
            raise ControlError(f"{self.endpoint}: {cause}") from None
        except ValueError:
            reply = None
        if not isinstance(reply, dict) or "ok" not in reply:
            raise ControlError(f"{self.endpoint} answers, but it is not a chanemu control port")
        return reply

    def close(self) -> None:
        if self._socket is not None:
            self._socket.close()
            self._socket = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _connected(self) -> "zmq.Socket[bytes]":
        socket: zmq.Socket[bytes] = zmq.Context.instance().socket(zmq.REQ)
        socket.linger = 0
        socket.ipv6 = "[" in self.endpoint
        socket.sndtimeo = socket.rcvtimeo = round(self._timeout * 1000)
        socket.connect(self.endpoint)
        return socket

    def _accepted(self, message: Mapping[str, Any]) -> dict[str, Any]:
        reply = self.command(message)
        if not reply["ok"]:
            raise CommandError(reply["error"])
        return reply


def _plain(value: Any) -> Any:
    if isinstance(value, complex):
        return [value.real, value.imag]
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"a command cannot hold a {type(value).__name__}")
