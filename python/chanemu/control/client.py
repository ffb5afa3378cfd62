"""The Python client of the control port."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, Self

import zmq

from chanemu.control.endpoints import DEFAULT_ENDPOINT, full_endpoint
from chanemu.control.keys import KeyFolder, secure_client
from chanemu.errors import CommandError, ControlError
from chanemu.parsing.text import json_text


def connected(
    kind: int, endpoint: str | int, keys: KeyFolder | None, options: Mapping[Any, int]
) -> "zmq.Socket[bytes]":
    endpoint = full_endpoint(endpoint)
    socket: zmq.Socket[bytes] = zmq.Context.instance().socket(kind)
    try:
        for option, value in {zmq.LINGER: 0, zmq.IPV6: "[" in endpoint, **options}.items():
            socket.setsockopt(option, value)
        if keys:
            secure_client(socket, keys)
        socket.connect(endpoint)
    except (zmq.ZMQError, ControlError) as error:
        socket.close()
        raise ControlError(f"cannot connect to {endpoint}: {error}") from None
    return socket


class Client:
    """Steers an emulator over ZMQ. A refused command raises CommandError, and silence ControlError.

    Keyword arguments are the command's keys. Use a client from one thread at a time.
    """

    def __init__(
        self, endpoint: str | int = DEFAULT_ENDPOINT, *, timeout: float = 5.0, keys: KeyFolder | None = None
    ) -> None:
        self.endpoint = full_endpoint(endpoint)
        self._timeout = timeout
        self._keys = keys
        self._socket: zmq.Socket[bytes] | None = None

    def move(self, node: str, **keys: Any) -> dict[str, Any]:
        return self._accepted({"op": "move", "node": node, **keys})

    def profile(self, link: str, profile: str, **keys: Any) -> dict[str, Any]:
        return self._accepted({"op": "profile", "link": link, "profile": profile, **keys})

    def set(self, **keys: Any) -> dict[str, Any]:
        return self._accepted({"op": "set", **keys})

    def batch(self, commands: Sequence[Mapping[str, Any]], **keys: Any) -> dict[str, Any]:
        return self._accepted({"op": "batch", "commands": commands, **keys})

    def state(self) -> dict[str, Any]:
        return self._accepted({"op": "state"})

    def command(self, message: Mapping[str, Any]) -> dict[str, Any]:
        """Sends any command and returns its reply, accepted or not."""
        request = json_text(message).encode()
        options = dict.fromkeys((zmq.SNDTIMEO, zmq.RCVTIMEO), round(self._timeout * 1000))
        try:
            socket = self._socket = self._socket or connected(zmq.REQ, self.endpoint, self._keys, options)
            socket.send(request)
            reply = json.loads(socket.recv())
        except zmq.ZMQError as error:
            self.close()  # drops the request if it is still queued, so that it cannot act much later
            cause = (
                f"no reply in {self._timeout:g} s; is it running, with the same keys if any?"
                if isinstance(error, zmq.Again)
                else error
            )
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

    def _accepted(self, message: Mapping[str, Any]) -> dict[str, Any]:
        reply = self.command(message)
        if not reply["ok"]:
            raise CommandError(reply["error"])
        return reply
